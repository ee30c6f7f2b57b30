"""The key columns of the published tables, for arrays whose rows run over (bridge, year)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.model.fleet import Fleet
from lcma.results.schema import coded, texts


def keys(fleet: Fleet, labels: Mapping[str, str], cases: Array | None = None) -> dict[str, Any]:
    """The key columns for these rows of (bridge, year); by default for all."""
    years = fleet.horizon + 1
    if cases is None:
        bridge, year = grid(len(fleet), years)
    else:
        bridge = cases // years  # several times as fast as `divmod`
        year = cases - bridge * years
    same = {name: coded([label], np.broadcast_to(0, len(year))) for name, label in labels.items()}
    return same | {"bridge": coded(fleet.ids, bridge), "year": year}


def grid(outer: int, inner: int) -> tuple[Array, Array]:
    """The two positions of each row of a table that runs over both."""
    return np.arange(outer).repeat(inner), np.tile(np.arange(inner), outer)


def by_id(fleet: Fleet, labels: Mapping[str, str], frame: pd.DataFrame) -> pd.DataFrame:
    """A table whose bridges are positions, with their ids and the labels."""
    return frame.assign(bridge=texts(fleet.ids, frame["bridge"].to_numpy(int)), **labels)


def mode_keys(fleet: Fleet, labels: Mapping[str, str], cases: Array, modes: Array) -> dict[str, Any]:
    """The key columns for these rows of (bridge, year), each with one of the model's failure modes."""
    components, names = zip(*((fleet.model.names[c], name) for c, name in fleet.model.modes), strict=True)
    return keys(fleet, labels, cases) | {"component": coded(components, modes), "mode": coded(names, modes)}
