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


class Plane:
    """The plane that touches the margin at a point. `target` is beta x alpha, its point nearest the origin."""

    def __init__(self, margin: Margin, u: Vector) -> None:
        g, gradient = margin.slope(u)
        squared_norm, at_origin = dot(gradient, gradient), g - dot(gradient, u)
        self.target = scaled(gradient, -at_origin / squared_norm)  # the next step waits for this, and for no root
        self.gradient_norm = sqrt(squared_norm)
        self.beta, self.alpha = at_origin / self.gradient_norm, scaled(gradient, -1 / self.gradient_norm)


@dataclass(frozen=True)
class Step:
    """From `start` to the target of the plane that touches the margin there."""

    number: Expr
    start: Vector
    plane: Plane
    is_active: Expr
    _goes_on: Variables

    def is_shorter(self, length: float) -> Value:
        return squared_distance(self.plane.target, self.start) < length**2

    def is_far(self, reach: Value) -> Value:
        return all_of(self.number > 0, absolute(self.plane.beta) > reach + 1)

    def has_returned(self, known: Vector) -> Value:
        return squared_distance(self.plane.target, known) < RETURNED**2

    def stop(self, where: Value) -> None:
        self._goes_on.set(0, where=where)


@contextmanager
def steps(code: Code, margin: Margin, start: Vector, is_wanted: Value) -> Iterator[Step]:
    """The block runs for each step, and says where to stop."""
    goes_on, number, point = code.variables(is_wanted), code.variables(0), code.variables(*start)
    earlier_target, earlier_step = code.variables(*start), code.variables(*start)
    with code.while_any(goes_on):
        u, count = point.values, number.value
        plane = Plane(margin, u)
        yield Step(count, u, plane, goes_on.value, goes_on)
        is_defined = all_of(is_finite(plane.beta), is_finite(plane.gradient_norm))
        goes_on.set(all_of(goes_on.value, is_defined, count < ITERATIONS - 1))

        target = plane.target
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
        is_done = all_of(
            step.is_active, is_settled, is_finite(step.plane.gradient_norm), is_not(step.has_returned(known))
        )
        found.set(step.plane.beta, step.plane.gradient_norm, *step.plane.alpha, where=is_done)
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
    plane = Plane(margin, u)
    is_done = all_of(squared_distance(plane.target, u) < TOLERANCE**2, is_finite(plane.gradient_norm))
    code.results(where(is_done, plane.beta, np.nan), plane.gradient_norm, *plane.alpha)
