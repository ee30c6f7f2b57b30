"""Which variables drive each failure mode: their sensitivities, and their values at the design point."""

from collections.abc import Iterator

import numpy as np

from lcma.arrays import Array, Columns
from lcma.evaluate.formulas import Formulas
from lcma.evaluate.states import Cases
from lcma.formula.program import evaluate


def _label(normal: str) -> str:
    """A variable's name; for the duration of an action, that action's name and its place among the events."""
    name, mark, event = normal.lstrip("~.").rpartition("#")
    return f"years of {name} ({int(event) + 1})" if mark else event


def design_points(
    formulas: Formulas, mode: int, cases: Cases, solved: Columns
) -> Iterator[tuple[Array, str, Array, Array]]:
    """For each random variable of a mode: the cases that have it, its name, its alpha and its design value."""
    component, name = formulas.model.modes[mode]
    for rows, expansion in formulas.by_variant(component, cases.states[component]):
        margin = expansion.of(formulas.model.components[component].modes[name])
        written = formulas.written(component, expansion, [margin])
        if not written.normals:
            continue
        inputs = formulas.states.inputs(written.inputs, cases.bridge[rows], cases.states[component, rows])
        alpha, distance = np.array([solved[normal][rows] for normal in written.normals]), solved["distance"][rows]
        point, root = alpha * np.where(np.isfinite(distance), distance, np.nan), written.mixing(inputs)[0]
        inputs |= dict(
            zip(written.normals, point if root is None else np.einsum("nij,jn->in", root, point), strict=True)
        )
        for normal, own in zip(written.normals, alpha, strict=True):
            value = evaluate(expansion.draws[normal], inputs)
            yield rows, _label(normal), np.where(np.isfinite(solved["beta"][rows]), own, np.nan), value
