"""The engine's arrays as the tables that stages pass on, and back. Their rows run over (bridge, year)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array, Columns
from lcma.model.fleet import Fleet
from lcma.model.model import CLOSURE
from lcma.results.tables import Tables, texts


def from_columns(columns: Columns) -> pd.DataFrame:
    flat = {name: values for name, values in columns.items() if values.ndim == 1}
    rows = {f"{name}[{i}]": row for name, values in columns.items() if values.ndim == 2 for i, row in enumerate(values)}
    return pd.DataFrame(flat | rows, copy=False)


def to_columns(frame: pd.DataFrame) -> Columns:
    found: dict[str, list[Array]] = {}
    for name in frame:
        found.setdefault(name.partition("[")[0], []).append(frame[name].to_numpy())
    return {name: rows[0] if name in frame else np.array(rows) for name, rows in found.items()}


def from_modes(solved: list[Columns]) -> pd.DataFrame:
    """Columns such as `3 beta` and `3 ~truck`: the fourth mode's index, and its alpha for that variable."""
    return pd.DataFrame(
        {f"{mode} {name}": v for mode, columns in enumerate(solved) for name, v in columns.items()}, copy=False
    )


def to_modes(frame: pd.DataFrame) -> list[Columns]:
    solved: dict[str, Columns] = {}
    for column in frame:
        mode, _, name = column.partition(" ")
        solved.setdefault(mode, {})[name] = frame[column].to_numpy()
    return list(solved.values())


def with_closures(fleet: Fleet, closures: Tables) -> Fleet:
    """The fleet with the network's results as the parameters of the bridges that stand on it."""
    found = closures.read("_closures")
    if not len(found):
        return fleet
    own = found.set_index("bridge").reindex(fleet.ids)
    changed = {n: np.where(own[n].isna(), v, own[n]) for n, v in fleet.parameters.items() if n in CLOSURE}
    return replace(fleet, parameters={**fleet.parameters, **changed})


def keys(fleet: Fleet, labels: Mapping[str, str], cases: Array | None = None) -> dict[str, Any]:
    """The key columns for these rows of (bridge, year); by default for all."""
    years = fleet.horizon + 1
    bridge, year = np.divmod(np.arange(len(fleet) * years) if cases is None else cases, years)
    return {**labels, "bridge": texts(fleet.ids, bridge), "year": year}


def by_id(fleet: Fleet, labels: Mapping[str, str], frame: pd.DataFrame) -> pd.DataFrame:
    """A table whose bridges are positions, with their ids and the labels."""
    return frame.assign(bridge=texts(fleet.ids, frame["bridge"].to_numpy(int)), **labels)
