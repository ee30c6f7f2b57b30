"""The Hasofer-Lind-Rackwitz-Fiessler (HL-RF) iteration, which finds the design point nearest to where it starts."""

from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array, columns
from lcma.reliability.compiled.routines import routines_of
from lcma.reliability.limit_state import Problems
from lcma.reliability.steering import FAR_ITERATIONS, ITERATIONS, RETURNED, ROUGH_STEP, TOLERANCE


@dataclass(frozen=True)
class LocalPoint:
    """`alpha` (variables, problems) is the unit normal towards failure. Beta is NaN where nothing converged."""

    beta: Array
    alpha: Array
    gradient_norm: Array

    @property
    def u(self) -> Array:
        return self.alpha * self.beta

    def take(self, rows: Array | slice) -> "LocalPoint":
        return LocalPoint(self.beta[rows], columns(self.alpha, rows), self.gradient_norm[rows])


def dot(a: Array, b: Array) -> Array:
    """The scalar product of each problem's two vectors, which are (variables, problems)."""
    return np.einsum("in,in->n", a, b)


def iterate(problems: Problems, start: Array, reach: Array | None = None, known: Array | None = None) -> LocalPoint:
    """Linearise g at u, move to the point of that plane nearest the origin, and repeat.

    Beyond a problem's `reach`, a rough point will do, and one that keeps wandering there is given up. So is one that
    comes back to the `known` point.
    """
    if routines := routines_of(problems):
        nowhere = np.full(problems.size, np.nan)
        return LocalPoint(
            *routines.iterate(problems, start, np.inf if reach is None else reach, nowhere if known is None else known)
        )
    found = LocalPoint(np.full(problems.count, np.nan), np.zeros_like(start), np.full(problems.count, np.nan))
    rows, u, unsettled = np.arange(problems.count), start, np.ones(problems.count, bool)
    earlier: list[Array] = []
    with np.errstate(all="ignore"):
        for iteration in range(ITERATIONS if problems.count else 0):
            g, gradient = problems.slope(u)
            gradient_norm = np.sqrt(dot(gradient, gradient))
            along_gradient = dot(gradient, u) / gradient_norm
            beta = g / gradient_norm - along_gradient
            squared_step = dot(u, u) + beta * (beta + 2 * along_gradient)
            if problems.formula.is_plane:  # the first step lands on the design point
                squared_step = np.where(np.isfinite(beta), 0.0, np.nan)
            if reach is not None and iteration:
                is_far = np.abs(beta) > reach[rows] + 1
                squared_step[is_far & (squared_step < ROUGH_STEP**2)] = 0
                unsettled &= ~is_far | (squared_step == 0) | (iteration < FAR_ITERATIONS)
            if known is not None:
                offset = gradient * (-beta / gradient_norm) - known[:, rows]
                unsettled &= ~(dot(offset, offset) < RETURNED**2)
            done = np.flatnonzero(unsettled & (squared_step < TOLERANCE**2) & np.isfinite(gradient_norm))
            found.beta[rows[done]] = beta[done]
            found.gradient_norm[rows[done]] = gradient_norm[done]
            found.alpha[:, rows[done]] = gradient[:, done] / -gradient_norm[done]
            unsettled &= squared_step >= TOLERANCE**2
            if not unsettled.any():
                break
            target = np.multiply(gradient, -beta / gradient_norm, out=gradient)
            left = np.flatnonzero(unsettled)
            if len(left) < 0.8 * len(rows):  # dropping the settled ones costs a copy, so wait until it pays
                rows, unsettled, problems = rows[left], unsettled[left], problems.take(left)
                target, u, *earlier = (values.take(left, 1) for values in (target, u, *earlier))
            now = [target, target - u] if iteration else []
            u = _accelerated(*now, *earlier) if earlier else target
            earlier = now
    return found


def _accelerated(target: Array, step: Array, earlier_target: Array, earlier_step: Array) -> Array:
    """Anderson's secant step, which damps an oscillation and hastens a crawl, but is not drawn to a saddle."""
    change = step - earlier_step
    weight = dot(step, change) / dot(change, change)
    return target - np.where(weight < 1, np.maximum(weight, -5), 0) * (target - earlier_target)
