"""Which variables drive each failure mode: their sensitivities, and their values at the design point."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.formulas import Formulas
from lcma.evaluate.solver import ModeSolution
from lcma.evaluate.states import Cases
from lcma.formula.program import evaluate
from lcma.model import symbols


@dataclass(frozen=True)
class DesignValues:
    """One random variable of a failure mode, in the cases (`rows`) that have it."""

    name: str
    rows: Array
    alpha: Array
    value: Array


def _label(normal: str) -> str:
    """A variable's name; for the duration of an action, that action's name and its place among the events."""
    symbol = symbols.read(normal)
    return symbol.name if symbol.event is None else f"years of {symbol.name} ({symbol.event + 1})"


def design_points(formulas: Formulas, mode: int, cases: Cases, solution: ModeSolution) -> Iterator[DesignValues]:
    component, name = formulas.model.modes[mode]
    for rows, expansion in formulas.by_variant(component, cases.states[component]):
        margin = expansion.of(formulas.model.components[component].modes[name])
        written = formulas.written(component, expansion, [margin])
        if not written.normals:
            continue
        inputs = formulas.states.inputs(written.inputs, cases.bridge[rows], cases.states[component, rows])
        alpha = solution.alpha[:, rows][[solution.normals.index(normal) for normal in written.normals]]
        distance = solution.distance[rows]

        # The design point is u* = beta * alpha in the independent normals, and z* = L u* in the correlated ones.
        design_point = alpha * np.where(np.isfinite(distance), distance, np.nan)
        root = written.mixing(inputs)[0]
        if root is not None:
            design_point = np.einsum("nij,jn->in", root, design_point)
        inputs |= dict(zip(written.normals, design_point, strict=True))

        can_fail = np.isfinite(solution.beta[rows])
        for normal, sensitivity in zip(written.normals, alpha, strict=True):
            value = np.broadcast_to(evaluate(expansion.draws[normal], inputs), len(rows))
            yield DesignValues(_label(normal), rows, np.where(can_fail, sensitivity, np.nan), value)
