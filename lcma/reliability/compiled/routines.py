"""One limit state's routines, and how a batch of its problems is handed to them."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from lcma.arrays import Array, blocks
from lcma.formula import shape
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import DOUBLE, NARROW_SINGLE, SINGLE, Format
from lcma.formula.compiled.routine import Routine
from lcma.formula.compiled.template import Template
from lcma.formula.expr import Expr, symbol
from lcma.formula.gradient import gradient
from lcma.reliability.compiled.clearing import Kink, write_clearing
from lcma.reliability.compiled.iteration import write_approach, write_iteration, write_last_step
from lcma.reliability.compiled.margin import Form
from lcma.reliability.compiled.probes import write_probing
from lcma.reliability.compiled.rewriting import rough, shortest
from lcma.reliability.limit_state import LimitState, Problems
from lcma.reliability.steering import allowance

_MOST_NODES, _MOST_VARIABLES = 1500, 24  # beyond these, compiling takes longer than it saves
_IN_CACHE = 50_000  # problems whose points pass from one routine to the next
_MOST_SWITCHES = 16  # among more, some branch nearly always has a point of its own


class Routines:
    def __init__(self, formula: LimitState, is_mixed: bool) -> None:
        self._formula, self._is_mixed = formula, is_mixed
        self._form = self._form_of(self._with_gradient(shortest(formula.expr, formula.variables)))
        self._routine, self._clearing = cache(self._new_routine), cache(self._new_clearing)

    @property
    def can_compile(self) -> bool:
        formulas = self._form.formulas
        return formulas.is_compilable and len(formulas) <= _MOST_NODES and 0 < self._form.size <= _MOST_VARIABLES

    @cached_property
    def _rough_form(self) -> Form:
        """For single precision. Its last formulas are the switches' gaps."""
        formula = self._formula
        gaps = (rough(switch.gap, formula.variables) for switch in formula.switches)
        return self._form_of([*self._with_gradient(rough(formula.expr, formula.variables)), *gaps])

    def iterate(self, problems: Problems, start: Any, reach: Any, known: Any) -> tuple[Array, Array, Array]:
        """Beta, alpha and the gradient's norm."""
        arguments = self._form.arguments(problems.fixed, problems.mixing)
        routine = self._routine(write_iteration, DOUBLE, 2 + problems.size)
        results = routine([*arguments, *start, reach, *known], problems.count)
        return results[0], results[2:], results[1]

    def from_origin(self, problems: Problems) -> tuple[Array, Array, Array]:
        """As `iterate` from there, but with all the steps before the last in single precision wherever that works."""
        size = problems.size
        approach = self._routine(write_approach, _single(), size)
        last_step = self._routine(write_last_step, DOUBLE, 2 + size)
        results = np.empty((2 + size, problems.count))
        for block in blocks(problems.count, _IN_CACHE):
            some = problems.take(block)
            near = approach(self._rough_form.arguments(some.fixed, some.mixing), some.count)
            last_step([*self._form.arguments(some.fixed, some.mixing), *near], some.count, results[:, block])
        beta, alpha, gradient_norm = results[0], results[2:], results[1]
        if len(left := np.flatnonzero(np.isnan(beta))):
            again = self.iterate(problems.take(left), np.zeros(size), np.inf, np.full(size, np.nan))
            beta[left], alpha[:, left], gradient_norm[left] = again
        return beta, alpha, gradient_norm

    def probe(self, problems: Problems, beta: Array, alpha: Array, gradient_norm: Array) -> Array:
        """The fields of a `Probed`, row by row."""
        arguments = [*self._form.arguments(problems.fixed, problems.mixing), beta, gradient_norm, *alpha]
        return self._routine(write_probing, DOUBLE, 3 + 2 * problems.size)(arguments, problems.count)

    def clear(self, problems: Problems, beta: Array, alpha: Array, gradient_norm: Array) -> tuple[Array, Array]:
        """Where the design point has no rival, and there the curvature's error."""
        if len(self._formula.switches) > _MOST_SWITCHES:
            return np.zeros(problems.count, bool), np.zeros(problems.count)
        routine, held = self._clearing()
        arguments = [*self._rough_form.arguments(problems.fixed, problems.mixing), beta, gradient_norm, *alpha]
        if held is not None:
            sides = [0.0] * len(self._formula.switches)  # the routine sets them
            arguments += held.arguments([*sides, *problems.fixed], problems.mixing)
        is_clear, curvature_error = routine(arguments, problems.count)
        return is_clear > 0, curvature_error

    def _with_gradient(self, margin: Expr) -> list[Expr]:
        return [margin, *gradient(margin, self._formula.variables)]

    def _form_of(self, outputs: Sequence[Expr], sides: Sequence[Expr] = ()) -> Form:
        formula = self._formula
        inputs = [*map(symbol, formula.variables), *sides, *formula.fixed]
        return Form(Template(outputs, inputs), formula.size, self._is_mixed)

    def _new_routine(self, write: Callable[[Code, Form], None], numbers: Format, results: int) -> Routine:
        return Routine(write, [self._form if numbers is DOUBLE else self._rough_form], numbers, results)

    def _new_clearing(self) -> tuple[Routine, Form | None]:
        formula, held = self._formula, None
        if formula.switches:
            expr = shape.with_held_sides(formula.expr, formula.switches)[0]
            sides = [symbol(shape.side_name(number)) for number in range(len(formula.switches))]
            held = self._form_of(self._with_gradient(rough(expr, formula.variables)), sides)
        kinks = tuple(
            Kink(switch.is_jump, allowance(switch), tuple(exposing))
            for switch, exposing in zip(formula.switches, np.transpose(formula.exposing_sides).tolist(), strict=True)
        )
        return Routine(write_clearing, [self._rough_form, held, kinks], _single(), 2), held


def _single() -> Format:
    """No case affects another, so the number of lanes changes no result."""
    compiler = machine.compiler()
    return SINGLE if compiler and compiler.has_wide_registers else NARROW_SINGLE


def routines_of(problems: Problems) -> Routines | None:
    """None where NumPy must take the problems."""
    if not problems.formula.is_compiled or problems.formula.is_plane or machine.compiler() is None:
        return None
    found = _routines(problems.formula, problems.mixing is not None)
    return found if found.can_compile else None


@lru_cache(maxsize=512)
def _routines(formula: LimitState, is_mixed: bool) -> Routines:
    return Routines(formula, is_mixed)
