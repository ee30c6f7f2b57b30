"""The key columns of the published tables, for arrays whose rows run over (bridge, year)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.model.fleet import Fleet
from lcma.results.schema import coded, coded_runs, texts


def keys(fleet: Fleet, labels: Mapping[str, str], each: int = 1) -> dict[str, Any]:
    """The key columns, with so many rows for each bridge and year."""
    years = np.arange(fleet.horizon + 1).repeat(each)
    columns = {"bridge": coded_runs(fleet.ids, len(years)), "year": np.tile(years, len(fleet))}
    return _labels(labels, len(fleet) * len(years)) | columns


def keys_at(fleet: Fleet, labels: Mapping[str, str], cases: Array) -> dict[str, Any]:
    """The key columns for these rows of (bridge, year)."""
    years = fleet.horizon + 1
    bridge = cases // years  # several times as fast as `divmod`
    return _labels(labels, len(cases)) | {"bridge": coded(fleet.ids, bridge), "year": cases - bridge * years}


def _labels(labels: Mapping[str, str], count: int) -> dict[str, Any]:
    return {name: coded_runs([label], count) for name, label in labels.items()}


def grid(outer: int, inner: int) -> tuple[Array, Array]:
    """The two positions of each row of a table that runs over both."""
    return np.arange(outer).repeat(inner), np.tile(np.arange(inner), outer)


def by_id(fleet: Fleet, labels: Mapping[str, str], frame: pd.DataFrame) -> pd.DataFrame:
    """A table whose bridges are positions, with their ids and the labels."""
    return frame.assign(bridge=texts(fleet.ids, frame["bridge"].to_numpy(int)), **labels)


def mode_keys(fleet: Fleet, labels: Mapping[str, str], cases: Array, modes: Array) -> dict[str, Any]:
    """The key columns for these rows of (bridge, year), each with one of the model's failure modes."""
    components, names = zip(*((fleet.model.names[c], name) for c, name in fleet.model.modes), strict=True)
    return keys_at(fleet, labels, cases) | {"component": coded(components, modes), "mode": coded(names, modes)}
