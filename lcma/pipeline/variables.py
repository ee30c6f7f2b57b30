"""The table `variables`, which has more rows than all the others together."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lcma.arrays import Array, blocks
from lcma.evaluate.design_points import ABSENT, design_points
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.modes import Solved
from lcma.evaluate.timeline import Timeline
from lcma.pipeline.rows import keys, mode_columns
from lcma.results import tables
from lcma.results.schema import coded

_PIECE = 240_000  # rows; the next piece reuses its memory, while the whole table would need fresh memory


def variables(life: Lifecycle, labels: Mapping[str, str], plan: pd.DataFrame, solved: Solved) -> Iterator[pd.DataFrame]:
    """In pieces of whole bridges. The rows run over (bridge, year, mode, variable)."""
    fleet, timeline = life.fleet, Timeline(life.states)
    timeline.follow(plan)
    every_year = timeline.cases()
    by_mode = [design_points(life.formulas, mode, every_year, own) for mode, own in enumerate(solved)]
    widths = [len(own.variable) for own in by_mode]
    if not sum(widths):
        yield tables.VARIABLES.frame()
        return
    names = [name for own in by_mode for name in own.names]
    first_name = np.cumsum([0, *(len(own.names) for own in by_mode[:-1])], dtype=np.int32).repeat(widths)
    mode_of_slot, years = np.arange(len(solved)).repeat(widths), fleet.horizon + 1

    for bridges in blocks(len(fleet), _PIECE // (years * sum(widths))):
        cases = slice(bridges.start * years, bridges.stop * years)
        variable = _by_case([own.variable for own in by_mode], cases)
        alpha = _by_case([own.alpha for own in by_mode], cases).ravel()
        columns = keys(fleet, labels, sum(widths), bridges) | mode_columns(fleet, mode_of_slot, len(variable))
        columns["variable"] = coded(names, (variable + first_name).ravel())
        columns["alpha"] = alpha
        columns["design_value"] = _by_case([own.value for own in by_mode], cases).ravel()
        if (is_absent := variable.ravel() == ABSENT).any():
            columns = {name: values[~is_absent] for name, values in columns.items()}
        yield tables.VARIABLES.frame(columns | {"share": columns["alpha"] ** 2})


def _by_case(of_modes: list[Array], cases: slice) -> Array:
    """A row for each of these cases, with the variables of one mode after those of another."""
    return np.ascontiguousarray(np.concatenate([values[:, cases] for values in of_modes]).T)
