"""The key columns of the published tables, for arrays whose rows run over (bridge, year)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.model.fleet import Fleet
from lcma.results.schema import coded, coded_runs, texts


def keys(fleet: Fleet, labels: Mapping[str, str], each: int = 1, bridges: slice = slice(None)) -> dict[str, Any]:
    """The key columns, with so many rows for each bridge and year."""
    ids, years = fleet.ids[bridges], np.arange(fleet.horizon + 1).repeat(each)
    columns = {"bridge": coded_runs(ids, len(years)), "year": np.tile(years, len(ids))}
    return _labels(labels, len(ids) * len(years)) | columns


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


def mode_columns(fleet: Fleet, modes: Array, rounds: int) -> dict[str, Any]:
    """The key columns for these failure modes of the model, by their positions, so many times over."""
    return {name: coded_runs(own[modes], 1, rounds) for name, own in _mode_names(fleet).items()}


def mode_keys(fleet: Fleet, labels: Mapping[str, str], cases: Array, modes: Array) -> dict[str, Any]:
    """The key columns for these rows of (bridge, year), each with one of the model's failure modes."""
    return keys_at(fleet, labels, cases) | {name: coded(own, modes) for name, own in _mode_names(fleet).items()}


def _mode_names(fleet: Fleet) -> dict[str, Array]:
    model = fleet.model
    components, names = zip(*((model.names[component], name) for component, name in model.modes), strict=True)
    return {"component": np.array(components, object), "mode": np.array(names, object)}
