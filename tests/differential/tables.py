"""Find where two tables that should be equal differ."""

import numpy as np
import pandas as pd

KEYS = ["scenario", "bridge", "policy", "year", "component", "action", "limit"]
RELATIVE = 1e-3  # FORM's iterations stop at a tolerance, and where they start may differ
ABSOLUTE = {"beta": 1e-3, "beta_exact": 1e-3}
NEGLIGIBLE = 1e-9
VALUES = ["age", "pf", "beta", "risk", "availability", "hazard", "survivor", "cost", "user_cost", "probability"]


def first_difference(first: pd.DataFrame, second: pd.DataFrame, columns: list[str] = VALUES, **looser) -> str | None:
    """A description of a difference in these columns, or None. Keywords give a column's absolute tolerance."""
    keys = [key for key in KEYS if key in first]
    first = first.sort_values(keys).reset_index(drop=True)
    second = second.sort_values(keys).reset_index(drop=True)
    first_rows = list(first[keys].itertuples(index=False, name=None))
    second_rows = list(second[keys].itertuples(index=False, name=None))
    if first_rows != second_rows:
        unmatched = sorted(set(first_rows) ^ set(second_rows))
        return f"the rows differ, as in {unmatched[:2]}"

    for column in columns:
        if column not in first or first.empty:
            continue
        one, other = (table[column].to_numpy(dtype=float, na_value=np.nan) for table in (first, second))
        absolute = (ABSOLUTE | looser).get(column, NEGLIGIBLE)
        differs = ~np.isclose(one, other, rtol=RELATIVE, atol=absolute, equal_nan=True)
        if differs.any():
            row = np.flatnonzero(differs)[0]
            return f"{column} of {first_rows[row]} is {one[row]:.6g} against {other[row]:.6g}"
    return None
