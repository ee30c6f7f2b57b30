"""Run a frozen study, reduce its tables to what is compared, and find where two such tables differ."""

import shutil
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import lcma

FROZEN = Path(__file__).parent / "frozen_for_compatibility"

_CASE = ["scenario", "bridge", "policy"]
KEYS = {
    "system": [*_CASE, "year"],
    "components": [*_CASE, "year", "component"],
    "schedule": [*_CASE, "year", "action"],
    "costs": [*_CASE, "year"],
    "summary": _CASE,
    "totals": ["scenario", "policy", "year"],
    "modes": [*_CASE, "year", "component", "mode"],
    "variables": [*_CASE, "year", "component", "mode", "variable"],
    "inputs": ["scenario", "bridge", "year", "component", "variable"],
    "fits": [*_CASE, "year", "component", "mode"],
    "fitted": [*_CASE, "year"],
    "optimum": [*_CASE, "limit"],
    "pareto": [*_CASE, "years"],
    "branches": [*_CASE, "branch", "year"],
    "budget": ["scenario", "policy", "annual", "strategy"],
    "programme": [*_CASE, "year", "action"],
    "connectivity": ["scenario", "policy", "connection", "year"],
    "connectivity_importance": [*_CASE, "connection", "year"],
    "warnings": [*_CASE, "year", "kind"],
    "bridges": ["bridge"],
    "rejected": ["line", "id"],
}
"""The tables whose values are compared, and the columns that name a row."""

_YEAR_STEP = {"components": 7, "modes": 7, "branches": 7, "variables": 29, "inputs": 29, "connectivity_importance": 29}
_FREE_TEXT = {"warnings": ["message"], "budget": ["note"], "rejected": ["reason", "file"]}
_EDITS = {
    "box-girder": {"horizon: 100\n": "horizon: 100\ncheck: false\n", "{every: 10, samples": "{every: 50, samples"},
    "nineteen-modes-plan": {"    kind: optimal\n": "    kind: optimal\n    time_limit: 3600\n"},
}


def studies() -> list[str]:
    return sorted(path.parent.name for path in FROZEN.glob("studies/*/study.yaml"))


def analyze(study: str, without: tuple[str, ...] = ()) -> lcma.Results:
    """The results of a frozen study, with the edits that README.md states, and without these policies."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they are rows of a table too
        file = shutil.copytree(FROZEN / "studies" / study, Path(scratch) / study) / "study.yaml"
        for old, new in _EDITS.get(study, {}).items():
            text = file.read_text(encoding="utf-8")
            assert text.count(old) == 1, old
            file.write_text(text.replace(old, new), encoding="utf-8")
        loaded = lcma.load_study(file)
        return lcma.analyze(loaded.with_changes({f"policies.{name}": None for name in without}) if without else loaded)


def reduced(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table as it is compared: thinned, and with every column as floats or as text."""
    if name in _YEAR_STEP:
        table = table[table["year"] % _YEAR_STEP[name] == 0]
    columns = {}
    for column, values in table.items():
        if column in _FREE_TEXT.get(name, []):
            columns[column] = values.where(values.isna(), "(text)")
        elif pd.api.types.is_numeric_dtype(values):
            columns[column] = values.astype("float64")
        else:
            columns[column] = values.map(_as_text, na_action="ignore").astype("str")
    return pd.DataFrame(columns).reset_index(drop=True)


def _as_text(cell: object) -> str:
    if isinstance(cell, list | tuple | np.ndarray):
        return " ".join(f"{number:.6g}" for number in cell)
    return str(cell)


def write(name: str, table: pd.DataFrame, path: Path) -> None:
    """Values keep 20 bits, or six digits: far more than is compared, in a third of the space."""
    table = table.sort_values(KEYS[name])
    floats = [column for column in table.select_dtypes("float") if column not in KEYS[name]]
    for column in floats:
        mantissa, exponent = np.frexp(table[column].to_numpy())
        table[column] = np.ldexp(np.round(mantissa * 2**20), exponent - 20)
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(
        pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata(),
        path,
        compression="zstd",
        compression_level=19,
        use_dictionary=[column for column in table if column not in floats],
        use_byte_stream_split=floats,
        write_statistics=False,
        store_schema=False,
    )


def by_key(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Index the rows by their keys, as text. Rows with the same keys, such as two notes, are numbered."""
    parts = [table[key].astype("str").fillna("-").str.removesuffix(".0") for key in KEYS[name]]
    label = parts[0].str.cat(parts[1:], sep=", ") if len(parts) > 1 else parts[0]
    repeat = label.groupby(label).cumcount()
    return table.set_axis(label.where(repeat == 0, label + " #" + repeat.astype("str")).to_numpy())


@dataclass(frozen=True)
class Difference:
    """What differs in one column of a table, or in which rows it has."""

    column: str
    rows: pd.Index
    example: str

    def __str__(self) -> str:
        return f"{self.column}: {len(self.rows):,}; {self.example}"


def differences(
    name: str, before: pd.DataFrame, now: pd.DataFrame, sampled: pd.DataFrame | None = None
) -> list[Difference]:
    """Compare two tables that are indexed `by_key`, in the columns of the first. `sampled` are the rows of `modes`
    that FORM has left to sampling."""
    changes = []
    for label, rows in (
        ("rows gone", before.index.difference(now.index)),
        ("rows added", now.index.difference(before.index)),
    ):
        if len(rows):
            changes.append(Difference(label, rows, f"the first is ({rows[0]})"))
    shared = before.index.intersection(now.index)
    if shared.empty:
        return changes
    before = before.loc[shared]
    now = now.loc[shared].reindex(columns=before.columns)
    is_sampled = _rest_on(sampled, name, before)
    for column in before.columns.difference(KEYS[name], sort=False):
        old, new = before[column], now[column]
        numeric = pd.api.types.is_float_dtype(old) and pd.api.types.is_float_dtype(new)
        same = (old == new) | (old.isna() & new.isna())
        if numeric:
            same |= np.isfinite(old) & ((new - old).abs() <= _tolerance(name, column, before, is_sampled))
        if same.all():
            continue
        rows = shared[~same.to_numpy()]
        if numeric:
            row = (new - old).abs()[rows].fillna(np.inf).idxmax()
            example = f"the largest change is {old[row]:.6g} to {new[row]:.6g} at ({row})"
        else:
            example = f"the first is {str(old[rows[0]])[:60]!r} to {str(new[rows[0]])[:60]!r} at ({rows[0]})"
        changes.append(Difference(column, rows, example))
    return changes


def _rest_on(modes: pd.DataFrame | None, name: str, table: pd.DataFrame) -> np.ndarray:
    """The rows of a yearly table that one of these modes enters. Another processor draws another sample."""
    if modes is None or name not in ("system", "components", "totals"):
        return np.zeros(len(table), bool)
    keys = [key for key in KEYS[name] if key != "component"]  # each one's importance depends on all the others
    return pd.MultiIndex.from_frame(table[keys]).isin(list(modes[keys].itertuples(index=False)))


def _tolerance(name: str, column: str, table: pd.DataFrame, is_sampled: np.ndarray) -> pd.Series:
    """How far each value may move on another machine, or with other versions of the libraries."""
    size = table[column].abs()
    precision = pd.Series(1e-4, table.index)
    if name in ("fits", "fitted"):
        precision[:] = 0.02  # fitted to samples
    precision[is_sampled] = 0.002
    if "cov" in table:
        precision[table["cov"] > 0] = 0.02  # sampled to a cov of 0.01

    if column in ("beta_p10", "median_beta"):
        return precision + 0.02  # the width of their bins
    if "beta" in column.split("_") or column == "gap":
        return precision
    if column in ("alpha", "share", "design_value"):
        return 2e-3 * np.maximum(size, 1)  # the index is flat about the design point, which so converges more slowly
    if column == "cov":
        return size / 2  # it is the sample's own noise, which a few heavy points decide
    if column == "closure_error":
        return size + 1  # it is the assignment's own noise
    if column.endswith("importance") or column == "contribution":
        return precision * size + 1e-6  # shares, of which the smallest are differences of nearly equal numbers
    if column == "pf" or column.endswith("risk"):
        index = table["beta"].abs().clip(1, 40).fillna(1) if "beta" in table else 1
        return precision * index * size + 1e-15  # a step in the index moves pf by the index times as much
    return precision * size + 1e-12
