"""Clear the design points that have no rival, so that only the others take the general way of `form.solve`.

A point is cleared if every probe finds the margin that it should, and every restart that `form.solve` would make comes
back to it. These tests are yes or no, so they run in single precision, which is four times as fast. A test that is too
close to call in so few digits leaves the point uncleared.
"""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from lcma.formula.compiled.code import Code
from lcma.formula.expr import Expr, Value
from lcma.formula.ops import absolute, all_of, any_of, equal, is_not, maximum, minimum, sqrt, where
from lcma.reliability.compiled.iteration import steps
from lcma.reliability.compiled.margin import Form, Margin, Vector, dot, scaled
from lcma.reliability.compiled.probes import Probes
from lcma.reliability.steering import (
    BEYOND,
    FAR_ITERATIONS,
    FARTHEST,
    REACH,
    ROUGH_STEP,
    SIDEWAYS_LOSS,
)

_CLOSE = 2e-3  # in units of beta: a margin that is nearer than this to a threshold is too close to call
_NOISE = 2e-4  # likewise: the rounding error that the margin may show beside the design point
_LEAST_RADIUS = 0.25  # nearer the origin, the probes lie too close together
_SETTLED = 0.02  # the step at which a branch's design point is known well enough to tell which side it is on
_STILL_TO_MOVE = 10  # times its last change: how far a gap may yet move, at worst


@dataclass(frozen=True)
class Kink:
    """What the routine needs of a `Switch`."""

    is_jump: bool
    allowance: float | None
    """See `steering.allowance`."""
    exposing_sides: tuple[int, ...]


def write_clearing(code: Code, form: Form, held_form: Form | None, kinks: tuple[Kink, ...]) -> None:
    """It reads what `Probes` do, with a margin whose last formulas are the gaps, and then the arguments of the held
    margin, which start with the sides. It gives whether the point is cleared, and the curvature's error."""
    point = _Point(code, form)
    point.require(point.radius > _LEAST_RADIUS)
    for probe in point.turned():
        point.require(probe.room > _CLOSE, any_of(probe.is_idle, (probe.room - _CLOSE) * point.to_plane > 0.5))
    # The margin close to the point is known from double precision, so it tells whether single will do. One that
    # moves in coarse steps might fit at one distance by luck, but not at two in the golden ratio.
    with code.for_rows(np.array([[BEYOND], [-0.618 * BEYOND]])) as (distance,):
        point.require(absolute(point.beyond(distance).room + distance) < _NOISE)
    for probe in chain(point.along(), point.on_axes()):
        point.require(probe.room > _CLOSE)
    sideways = point.sideways()
    point.restart(sideways.u, sideways.room < (1 - SIDEWAYS_LOSS) * point.origin.room + _CLOSE, math.inf)
    if held_form is not None:
        _Branches(point, held_form.read(code), kinks).follow_all()
    code.results(point.is_clear.value, point.curvature_error())


class _Point(Probes):
    """A design point, which is clear until a test fails."""

    def __init__(self, code: Code, form: Form) -> None:
        super().__init__(code, form)
        self.is_clear = code.variables(1)

    def require(self, *tests: Value) -> None:
        self.is_clear.set(all_of(self.is_clear.value, *tests))

    def restart(self, start: Vector, is_wanted: Value, reach: Value) -> None:
        """Where it is wanted, the iteration must come back to the design point."""
        is_away = self.code.variables(is_wanted)
        with steps(self.code, self.margin, start, all_of(is_wanted, self.is_clear.value)) as step:
            is_away.set(0, where=all_of(step.is_active, step.has_returned(self.u)))
            has_settled = any_of(step.is_shorter(_SETTLED), all_of(step.is_far(reach), step.is_shorter(ROUGH_STEP)))
            step.stop(any_of(step.has_returned(self.u), has_settled))
        self.require(is_not(is_away.value))


class _Branches:
    """The first generation of `branches.py`. None of them may have a point to offer, or a second generation."""

    def __init__(self, point: _Point, held: Margin, kinks: tuple[Kink, ...]) -> None:
        self.point, self.code, self.held, self.kinks = point, point.code, held, kinks
        self.reach = minimum(point.radius, FARTHEST) + REACH
        self.sides = [where(gap < 0, 1, -1) for gap in self._gaps(point.margin.mix(point.u))]
        self.can_turn = self._can_turn()
        self.code.compute(*self.sides, *self.can_turn)

    def _gaps(self, z: Vector) -> list[Expr]:
        return self.point.margin.formulas(z)[-len(self.kinks) :]

    def _can_turn(self) -> list[Value]:
        axes = np.eye(self.held.form.size).tolist()
        at_origin = self._gaps(self.held.origin)
        on_axes = [[self._gaps(scaled(axis, sign * self.reach)) for sign in (1, -1)] for axis in axes]
        result: list[Value] = []
        for number, (kink, gap) in enumerate(zip(self.kinks, at_origin, strict=True)):
            if kink.allowance is None:
                result.append(1)
                continue
            changes = [
                [(gap - moved[number]) * where(gap < 0, -1, 1) for moved in both]
                for both in on_axes
                if both[0][number] is not gap
            ]
            movement = sum(maximum(*both, 0) for both in changes)
            result.append(is_not(kink.allowance * (1 + _CLOSE) * movement < absolute(gap)))
        return result

    def follow_all(self) -> None:
        """Each switch is turned; or, if it takes others to expose it, also left on its side while those turn."""
        count = len(self.kinks)
        rows = [
            [kink.is_jump, turn, *np.eye(count)[number], *kink.exposing_sides]
            for number, kink in enumerate(self.kinks)
            for turn in ((-1, 1) if any(kink.exposing_sides) else (-1,))
        ]
        with self.code.for_rows(np.array(rows, float)) as (is_jump, turn, *rest):
            is_own, exposing = rest[:count], rest[count:]
            held = [
                where(own, turn * side, needed) for own, side, needed in zip(is_own, self.sides, exposing, strict=True)
            ]
            turns = [own * side < 0 for own, side in zip(held, self.sides, strict=True)]
            is_stuck = any_of(*(all_of(t, is_not(can)) for t, can in zip(turns, self.can_turn, strict=True)))
            is_wanted = all_of(self.point.is_clear.value, dot(is_own, self.can_turn), any_of(*turns), is_not(is_stuck))
            with self.code.if_any(is_wanted):
                self._follow(held, is_jump, is_wanted)

    def _follow(self, held: Vector, is_jump: Value, is_wanted: Value) -> None:
        point, code, margin = self.point, self.code, self.held.starting_with(held)
        has_no_point = point.scale * margin.value(margin.origin) < -_CLOSE
        ended, before = (code.variables(*[math.nan] * margin.form.size) for _ in range(2))
        with steps(code, margin, margin.origin, all_of(is_wanted, is_not(has_no_point))) as step:
            is_far = step.is_far(self.reach)
            is_settled = any_of(step.is_shorter(_SETTLED), all_of(is_far, step.is_shorter(ROUGH_STEP)))
            ended.set(*step.plane.target, where=all_of(step.is_active, is_settled))
            before.set(*step.start, where=step.is_active)
            step.stop(any_of(is_settled, all_of(is_far, step.number >= FAR_ITERATIONS)))

        u = ended.values
        gaps, earlier_gaps = (self._gaps(margin.mix(own)) for own in (u, before.values))
        is_off_its_branch = any_of(
            *(
                side * gap > _STILL_TO_MOVE * absolute(gap - earlier)
                for side, gap, earlier in zip(held, gaps, earlier_gaps, strict=True)
            )
        )
        is_last = is_not(any_of(*(all_of(equal(side, 0), can) for side, can in zip(held, self.can_turn, strict=True))))
        is_beyond_reach = all_of(sqrt(dot(u, u)) > self.reach + _SETTLED, any_of(is_off_its_branch, is_last))
        # At a jump, a branch without a point of its own has a corner, which only the general way can find.
        is_hidden = all_of(is_off_its_branch, point.at(u).room < -_CLOSE, is_not(is_jump))
        point.require(any_of(is_not(is_wanted), all_of(has_no_point, is_not(is_jump)), is_beyond_reach, is_hidden))
        point.restart(u, all_of(is_wanted, is_hidden, is_not(is_beyond_reach)), self.reach)
