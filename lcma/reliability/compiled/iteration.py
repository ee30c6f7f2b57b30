"""The HL-RF iteration for a vector of problems at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lcma.formula.compiled.code import Code, Variables
from lcma.formula.expr import Expr, Value
from lcma.formula.ops import absolute, all_of, any_of, is_finite, is_not, maximum, sqrt, where
from lcma.reliability.compiled.margin import Form, Margin, Vector, dot, minus, scaled, squared_distance
from lcma.reliability.steering import FAR_ITERATIONS, ITERATIONS, RETURNED, ROUGH_STEP, TOLERANCE

_EARLY = 1.01  # so that rounding does not carry the approach past the step at which NumPy's iteration stops


@dataclass(frozen=True)
class Step:
    """From `start` to `target`, which is beta x alpha of the plane that touches the margin at the start."""

    number: Expr
    start: Vector
    target: Vector
    beta: Value
    alpha: Vector
    gradient_norm: Value
    is_active: Expr
    _goes_on: Variables

    def is_shorter(self, length: float) -> Value:
        return squared_distance(self.target, self.start) < length**2

    def is_far(self, reach: Value) -> Value:
        return all_of(self.number > 0, absolute(self.beta) > reach + 1)

    def has_returned(self, known: Vector) -> Value:
        return squared_distance(self.target, known) < RETURNED**2

    def stop(self, where: Value) -> None:
        self._goes_on.set(0, where=where)


def _plane(margin: Margin, u: Vector) -> tuple[Value, Vector, Value]:
    """Beta, alpha and the gradient's norm of the plane that touches the margin at a point."""
    g, gradient = margin.slope(u)
    gradient_norm = sqrt(dot(gradient, gradient))
    alpha = scaled(gradient, -1 / gradient_norm)
    return g / gradient_norm + dot(alpha, u), alpha, gradient_norm


@contextmanager
def steps(code: Code, margin: Margin, start: Vector, is_wanted: Value) -> Iterator[Step]:
    """The block runs for each step, and says where to stop."""
    goes_on, number, point = code.variables(is_wanted), code.variables(0), code.variables(*start)
    earlier_target, earlier_step = code.variables(*start), code.variables(*start)
    with code.while_any(goes_on):
        u, count = point.values, number.value
        beta, alpha, gradient_norm = _plane(margin, u)
        target = scaled(alpha, beta)
        yield Step(count, u, target, beta, alpha, gradient_norm, goes_on.value, goes_on)
        goes_on.set(all_of(goes_on.value, is_finite(beta), is_finite(gradient_norm), count < ITERATIONS - 1))

        step = minus(target, u)
        point.set(*target)
        # Anderson's secant step, once there are two steps beside the first to draw it through.
        with code.if_any(all_of(goes_on.value, count > 1)):
            change = minus(step, earlier_step.values)
            weight = dot(step, change) / dot(change, change)
            weight = where(weight < 1, maximum(weight, -5), 0)
            point.set(*minus(target, scaled(minus(target, earlier_target.values), weight)))
        earlier_target.set(*target)
        earlier_step.set(*step)
        number.set(count + 1)


def write_iteration(code: Code, form: Form) -> None:
    """It reads the margin's arguments, the start, the reach and the known point, and gives a `LocalPoint`."""
    margin = form.read(code)
    start, (reach,), known = code.inputs(form.size), code.inputs(1), code.inputs(form.size)
    found = code.variables(np.nan, np.nan, *margin.origin)
    with steps(code, margin, start, 1) as step:
        is_far = step.is_far(reach)
        is_settled = any_of(step.is_shorter(TOLERANCE), all_of(is_far, step.is_shorter(ROUGH_STEP)))
        is_done = all_of(step.is_active, is_settled, is_finite(step.gradient_norm), is_not(step.has_returned(known)))
        found.set(step.beta, step.gradient_norm, *step.alpha, where=is_done)
        step.stop(any_of(is_settled, step.has_returned(known), all_of(is_far, step.number >= FAR_ITERATIONS)))
    code.results(*found.values)


def write_approach(code: Code, form: Form) -> None:
    """It reads the margin's arguments, and gives the point from which the iteration from the origin takes its last
    step. Single precision will do for that, since `write_last_step` takes the step itself."""
    margin = form.read(code)
    found = code.variables(*[np.nan] * form.size)
    with steps(code, margin, margin.origin, 1) as step:
        is_last = step.is_shorter(_EARLY * TOLERANCE)
        found.set(*step.start, where=all_of(step.is_active, is_last))
        step.stop(is_last)
    code.results(*found.values)


def write_last_step(code: Code, form: Form) -> None:
    """It reads the margin's arguments and a point, and gives a `LocalPoint`, which is NaN unless the step settles."""
    margin, u = form.read(code), code.inputs(form.size)
    beta, alpha, gradient_norm = _plane(margin, u)
    is_done = all_of(squared_distance(scaled(alpha, beta), u) < TOLERANCE**2, is_finite(gradient_norm))
    code.results(where(is_done, beta, np.nan), gradient_norm, *alpha)
