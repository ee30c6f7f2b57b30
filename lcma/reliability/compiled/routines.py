"""One limit state's routines, and how a batch of its problems is handed to them."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from lcma.arrays import Array
from lcma.formula import shape
from lcma.formula.compiled import machine
from lcma.formula.compiled.formats import DOUBLE, SINGLE
from lcma.formula.compiled.routine import Routine
from lcma.formula.compiled.template import Template
from lcma.formula.expr import Expr, symbol
from lcma.formula.gradient import gradient
from lcma.reliability.compiled.clearing import Kink, write_clearing
from lcma.reliability.compiled.iteration import write_iteration
from lcma.reliability.compiled.margin import Form
from lcma.reliability.limit_state import LimitState, Problems
from lcma.reliability.steering import allowance

_MOST_NODES, _MOST_VARIABLES = 1500, 24  # beyond these, compiling takes longer than it saves
_MOST_SWITCHES = 16  # among more, some branch nearly always has a point of its own


class Routines:
    def __init__(self, formula: LimitState, is_mixed: bool) -> None:
        self._formula, self._is_mixed = formula, is_mixed
        self._form = self._form_of([*formula.outputs, *(switch.gap for switch in formula.switches)], [])
        self._iteration, self._clearing = cache(self._new_iteration), cache(self._new_clearing)

    @property
    def can_compile(self) -> bool:
        formulas = self._form.formulas
        return formulas.is_compilable and len(formulas) <= _MOST_NODES and 0 < self._form.size <= _MOST_VARIABLES

    def iterate(self, problems: Problems, start: Any, reach: Any, known: Any) -> tuple[Array, Array, Array]:
        """Beta, alpha and the gradient's norm."""
        arguments = self._form.arguments(problems.fixed, problems.mixing)
        results = self._iteration()([*arguments, *start, reach, *known], problems.count)
        return results[0], results[2:], results[1]

    def clear(self, problems: Problems, beta: Array, alpha: Array, gradient_norm: Array) -> tuple[Array, Array]:
        """Where the design point has no rival, and there the curvature's error."""
        if len(self._formula.switches) > _MOST_SWITCHES:
            return np.zeros(problems.count, bool), np.zeros(problems.count)
        routine, held = self._clearing()
        arguments = [*self._form.arguments(problems.fixed, problems.mixing), beta, gradient_norm, *alpha]
        if held is not None:
            sides = [0.0] * len(self._formula.switches)  # the routine sets them
            arguments += held.arguments([*sides, *problems.fixed], problems.mixing)
        is_clear, curvature_error = routine(arguments, problems.count)
        return is_clear > 0, curvature_error

    def _form_of(self, outputs: Sequence[Expr], sides: Sequence[Expr]) -> Form:
        formula = self._formula
        inputs = [*map(symbol, formula.variables), *sides, *formula.fixed]
        return Form(Template(outputs, inputs), formula.size, self._is_mixed)

    def _new_iteration(self) -> Routine:
        return Routine(write_iteration, [self._form], DOUBLE, 2 + self._form.size)

    def _new_clearing(self) -> tuple[Routine, Form | None]:
        formula, held = self._formula, None
        if formula.switches:
            expr = shape.with_held_sides(formula.expr, formula.switches)[0]
            sides = [symbol(shape.side_name(number)) for number in range(len(formula.switches))]
            held = self._form_of([expr, *gradient(expr, formula.variables)], sides)
        kinks = tuple(
            Kink(switch.is_jump, allowance(switch), tuple(exposing))
            for switch, exposing in zip(formula.switches, np.transpose(formula.exposing_sides).tolist(), strict=True)
        )
        return Routine(write_clearing, [self._form, held, kinks], SINGLE, 2), held


def routines_of(problems: Problems) -> Routines | None:
    """None where NumPy must take the problems."""
    if not problems.formula.is_compiled or problems.formula.is_plane or machine.compiler() is None:
        return None
    found = _routines(problems.formula, problems.mixing is not None)
    return found if found.can_compile else None


@lru_cache(maxsize=512)
def _routines(formula: LimitState, is_mixed: bool) -> Routines:
    return Routines(formula, is_mixed)
