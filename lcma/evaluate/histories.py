"""What the model's inputs do over the years without maintenance: corrosion, section loss, load growth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.formulas import Formulas, Written
from lcma.evaluate.timeline import Timeline
from lcma.formula.calls import functions_in
from lcma.formula.expr import Expr
from lcma.model.expand import Expansion
from lcma.model.symbols import AGE, YEAR, read
from lcma.probability.distributions import Distribution
from lcma.records import Record

_POINTS = 400  # so that the percentiles fall between two points
_PERCENTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Statistics(Record):
    """Every array has the shape (bridges x years,)."""

    mean: Array
    std: Array
    p05: Array
    median: Array
    p95: Array


@dataclass(frozen=True)
class History:
    component: str | None
    """None for a variable of the whole bridge."""
    variable: str
    statistics: Statistics


def _described(values: Array) -> Array:
    """The fields of `Statistics`, from values (cases, points)."""
    ordered, count = np.sort(values, axis=1), values.shape[1]
    mean = ordered.mean(axis=1)
    rows = [mean, np.sqrt(np.square(ordered - mean[:, None]).mean(axis=1))]
    for share in _PERCENTILES:
        place = round(share * count)
        rows.append((ordered[:, max(place - 1, 0)] + ordered[:, min(place, count - 1)]) / 2)
    return np.array(rows)


def _value(name: str, expansion: Expansion) -> list[Expr]:
    return [expansion.value(name)]


def histories(formulas: Formulas) -> Iterator[History]:
    """Of each formula, and of each distribution that changes with time."""
    model, cases = formulas.model, Timeline(formulas.states).cases()
    known: dict[Written, Array] = {}
    owners = [(0, None, model.variables), *((i, c.name, c.variables) for i, c in enumerate(model.components))]
    for component, owner, variables in owners:
        new = formulas.expansion(component)
        for name, definition in variables.items():
            written = formulas.written(component, new, [new.value(name)])
            if isinstance(definition, Distribution) and not {YEAR.text, AGE.text}.intersection(written.inputs):
                continue
            if functions_in(written.exprs):  # a history would cost hundreds of calls for each bridge and year
                continue
            if written not in known:
                write = partial(_value, name)
                known[written] = formulas.statistics(
                    component, cases.bridge, cases.states[0], write, _described, _POINTS
                )
            yield History(owner, read(name).name, Statistics(*known[written]))
