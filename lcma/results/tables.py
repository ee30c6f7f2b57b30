"""The result tables: their columns and types. docs/results.md says what each means."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from lcma.arrays import Array

FORMAT = 1

_KEYS = "scenario:str bridge:str policy:str"
_RISKS = "risk direct_risk indirect_risk"
_FIT = "{0}_dist:str {0}_mean {0}_std {0}_ks"
_COLUMNS = {
    "system": f"{_KEYS} year:int pf beta cov {_RISKS} cumulative_pf availability hazard survivor past_limit:boolean",
    "components": f"{_KEYS} year:int component:str age pf beta cov {_RISKS} availability hazard survivor importance "
    "reliability_importance risk_importance hazard_importance",
    "schedule": f"{_KEYS} year:int action:str components:str cost user_cost probability",
    "costs": f"{_KEYS} year:int cost discounted cumulative user_cost",
    "summary": f"{_KEYS} actions cost user_cost risk beta_now lowest_beta availability_now lowest_availability "
    "risk_now first_year_past_limit:Int64 first_year_past_limit_untreated:Int64",
    "totals": "scenario:str policy:str year:int bridges:int cost discounted risk discounted_risk lowest_beta beta_p10 "
    "median_beta mean_availability poor_share past_limit",
    "modes": f"{_KEYS} year:int component:str mode:str pf beta cov form_beta method:str",
    "variables": f"{_KEYS} year:int component:str mode:str variable:str alpha share design_value",
    "inputs": "scenario:str bridge:str year:int component:str variable:str mean std p05 median p95",
    "check": f"{_KEYS} year:int case:str component:str beta sampled_beta cov difference flagged:bool undefined_share",
    "fits": f"{_KEYS} year:int component:str mode:str {_FIT.format('resistance')} {_FIT.format('load')} beta",
    "fitted": f"{_KEYS} year:int beta direct_beta",
    "optimum": f"{_KEYS} limit status:str cost lower_bound gap plan:str first_failing_year:Int64 best_value",
    "pareto": f"{_KEYS} years:object max_failure_rate expected_cost exact:bool chosen:bool",
    "branches": f"{_KEYS} branch:int probability actions:str year:int pf cumulative",
    "budget": "scenario:str policy:str annual strategy:str main:bool shown:bool cost risk residual objective saving "
    "lower_bound gap poor_share bridges_treated:Int64 budgets:object spending:object note:str",
    "programme": f"{_KEYS} year:int action:str cost risk_removed",
    "connectivity": "scenario:str policy:str connection:str year:int cut_off error",
    "connectivity_importance": f"{_KEYS} connection:str year:int importance contribution",
    "warnings": f"{_KEYS} year:Int64 kind:str message:str",
    "bridges": "bridge:str model:str",
    "rejected": "line:int reason:str file:str id:str",
}
SCHEMAS = {
    name: {column.partition(":")[0]: column.partition(":")[2] or "float" for column in columns.split()}
    for name, columns in _COLUMNS.items()
}
ALWAYS = ("system", "components", "schedule", "costs", "pareto", "bridges", "rejected", "warnings")
"""These are published even if they have no rows."""


class Tables(Protocol):
    def read(self, name: str, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        """A table, or its rows for some bridges. One that is not there has no rows."""


def texts(values: Sequence[str | None] | Array, positions: Array) -> Any:
    """A column of text, without making a Python string for each row."""
    return pd.array(values, dtype="str").take(positions)


def table(name: str, columns: Mapping[str, Any] | pd.DataFrame | None = None) -> pd.DataFrame:
    """A table in its published form. A single value stands for every row, and a column that is absent is null.

    Such columns take no memory, and cannot be written to until the table is copied.
    """
    given = {
        column: getattr(values, "array", values) for column, values in ({} if columns is None else columns).items()
    }
    count = next((len(values) for values in given.values() if np.ndim(values)), 0)
    if not count and given.keys() <= SCHEMAS[name].keys():
        return _empty(name).copy(deep=False)
    made = {column: _column(given.pop(column, None), kind, count) for column, kind in SCHEMAS[name].items()}
    return pd.DataFrame(made | given, copy=False)


def _column(values: Any, kind: str, count: int) -> Any:
    if kind in ("float", "int", "bool"):
        return np.asarray(values, kind) if np.ndim(values) else np.broadcast_to(np.array(values, kind), count)
    if kind == "str" and not np.ndim(values):
        return pd.array(pa.repeat(pa.scalar(values, pa.large_string()), count), dtype=kind)
    if not np.ndim(values):
        return pd.array([values], dtype=kind).take(np.zeros(count, np.intp))
    return pd.Series(values, dtype=kind, copy=False).array


@cache
def _empty(name: str) -> pd.DataFrame:
    return pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in SCHEMAS.get(name, {}).items()})


def stacked(name: str, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    parts = [part for part in parts if len(part)] or parts[:1] or [_empty(name).copy(deep=False)]
    return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)
