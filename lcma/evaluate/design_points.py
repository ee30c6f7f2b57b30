"""Which variables drive each failure mode: their sensitivities, and their values at the design point."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array, at_rows
from lcma.evaluate.formulas import Formulas
from lcma.evaluate.solver import ModeSolution
from lcma.evaluate.states import Cases
from lcma.formula.program import evaluate
from lcma.model import symbols

ABSENT = -1


@dataclass(frozen=True)
class DesignPoints:
    """The random variables of one failure mode. Each array has a row for each variable, and a column for each case."""

    names: list[str]
    variable: Array
    """A position in `names`. An action can add variables, so some cases end with `ABSENT`."""
    alpha: Array
    value: Array


def _label(normal: str) -> str:
    """A variable's name; for the duration of an action, that action's name and its place among the events."""
    symbol = symbols.read(normal)
    return symbol.name if symbol.event is None else f"years of {symbol.name} ({symbol.event + 1})"


def design_points(formulas: Formulas, mode: int, cases: Cases, solution: ModeSolution) -> DesignPoints:
    by_variant = list(_by_variant(formulas, mode, cases, solution))
    count = len(solution.beta)
    if len(by_variant) == 1 and len(by_variant[0][0]) == count:
        return by_variant[0][1]
    shape = (max((len(own.names) for _, own in by_variant), default=0), count)
    whole = DesignPoints([], np.full(shape, ABSENT, np.int32), np.empty(shape), np.empty(shape))
    for rows, own in by_variant:
        place = np.s_[: len(own.names), rows]
        whole.variable[place] = own.variable + len(whole.names)
        whole.alpha[place], whole.value[place] = own.alpha, own.value
        whole.names.extend(own.names)
    return whole


def _by_variant(
    formulas: Formulas, mode: int, cases: Cases, solution: ModeSolution
) -> Iterator[tuple[Array, DesignPoints]]:
    """The cases that share their formulas, and so their variables."""
    component, name = formulas.model.modes[mode]
    for rows, expansion in formulas.by_variant(component, cases.states[component]):
        margin = expansion.of(formulas.model.components[component].modes[name])
        written = formulas.written(component, expansion, [margin])
        if not written.normals:
            continue
        bridges, states = at_rows(cases.bridge, rows), at_rows(cases.states[component], rows)
        inputs = formulas.states.inputs(written.inputs, bridges, states)
        alpha = np.array([at_rows(solution.alpha[solution.normals.index(own)], rows) for own in written.normals])
        distance = at_rows(solution.distance, rows)

        # The design point is u* = beta * alpha in the independent normals, and z* = L u* in the correlated ones.
        design_point = alpha * np.where(np.isfinite(distance), distance, np.nan)
        root = written.mixing(inputs)[0]
        if root is not None:
            design_point = np.einsum("nij,jn->in", root, design_point)
        inputs |= dict(zip(written.normals, design_point, strict=True))

        value = np.empty_like(alpha)
        for position, normal in enumerate(written.normals):
            value[position] = evaluate(expansion.draws[normal], inputs)
        alpha[:, ~np.isfinite(at_rows(solution.beta, rows))] = np.nan  # it cannot fail, or cannot stand
        variable = np.broadcast_to(np.arange(len(alpha), dtype=np.int32)[:, None], alpha.shape)
        yield rows, DesignPoints([_label(normal) for normal in written.normals], variable, alpha, value)
