"""What the model's inputs do over the years without maintenance: corrosion, section loss, load growth."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lcma.arrays import Array, Columns
from lcma.evaluate.formulas import Formulas, Written
from lcma.evaluate.timeline import Timeline
from lcma.formula.expr import Expr
from lcma.model.expand import Expansion
from lcma.probability.distributions import Distribution

_POINTS = 400  # so that the percentiles fall between two points
_PERCENTILES = {"p05": 0.05, "median": 0.5, "p95": 0.95}


def _described(values: Array) -> Columns:
    ordered = np.sort(values, axis=1)
    mean = ordered.mean(axis=1)
    found = {"mean": mean, "std": np.sqrt(np.square(ordered - mean[:, None]).mean(axis=1))}
    for name, share in _PERCENTILES.items():
        place = round(share * ordered.shape[1])
        found[name] = (ordered[:, max(place - 1, 0)] + ordered[:, min(place, ordered.shape[1] - 1)]) / 2
    return found


def _value(name: str, expansion: Expansion) -> list[Expr]:
    return [expansion.value(name)]


def histories(formulas: Formulas) -> Iterator[tuple[str | None, str, Columns]]:
    """The component, the variable and its statistics over (bridge, year), for each formula and each distribution
    that changes with time."""
    model, cases = formulas.model, Timeline(formulas.states).cases()
    known: dict[Written, Columns] = {}
    owners = [(0, None, model.variables), *((i, c.name, c.variables) for i, c in enumerate(model.components))]
    for component, owner, variables in owners:
        new = formulas.expansion(component)
        for name, definition in variables.items():
            written = formulas.written(component, new, [new.value(name)])
            if isinstance(definition, Distribution) and not {"t", "#age"}.intersection(written.inputs):
                continue
            if written not in known:
                write = partial(_value, name)
                known[written] = formulas.statistics(
                    component, cases.bridge, cases.states[0], write, _described, _POINTS
                )
            yield owner, name.lstrip("."), known[written]
