"""The probes around a vector of design points. They are those of `reliability/probes.py`, where the reasons are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcma.formula.compiled.code import Code
from lcma.formula.expr import Value
from lcma.formula.ops import absolute, all_of, any_of, equal, exp, is_not, log, maximum, minimum, ndtr, sqrt, where
from lcma.reliability.compiled.margin import Form, Vector, dot, minus, scaled
from lcma.reliability.steering import ALONG, AT_ORIGIN, BEYOND, INSIDE, SIDEWAYS_LOSS, TURN

_FALL = 1 - math.cos(TURN)  # the margin that a plane leaves at a turned probe, over the radius


@dataclass(frozen=True)
class Probe:
    u: Vector
    room: Value
    """The margin in units of beta, above 0 on the origin's side of the surface."""
    is_idle: Value = 0
    """Where a turned probe is the design point itself."""


class Probes:
    """It reads the margin's arguments, then beta, the gradient's norm and alpha.

    What the caller writes while it iterates over some probes becomes the body of their loop.
    """

    def __init__(self, code: Code, form: Form) -> None:
        self.code, self.margin = code, form.read(code)
        beta, gradient_norm, *self.alpha = code.inputs(2 + form.size)
        self.side, self.radius = where(beta < 0, -1, 1), absolute(beta)
        self.direction, self.u = scaled(self.alpha, self.side), scaled(self.alpha, beta)
        self.scale = self.side / gradient_norm
        self.to_plane = 1 / (self.radius * _FALL)
        """It takes the room at a turned probe of a plane to 1."""
        self.origin = self.at(self.margin.origin)
        self._mills_ratio, self._log_factor = _mills_ratio(self.radius), code.variables(0)
        self._losses: list[Value] = []
        code.compute(self.radius, self.to_plane, self.origin.room, *self.direction, *self.u)

    def at(self, u: Vector, is_idle: Value = 0) -> Probe:
        return Probe(u, self.scale * self.margin.value(u), is_idle)

    def beyond(self, distance: Value) -> Probe:
        return self.at(scaled(self.direction, self.radius + distance))

    def turned(self) -> Iterator[Probe]:
        to_factor = 2 * _FALL * self._mills_ratio / (maximum(self.radius, AT_ORIGIN) * math.sin(TURN) ** 2)
        # The roots are slow to come, so they are all worked on at once, before the probes that wait for them.
        acrosses = [self.radius * math.sin(TURN) / sqrt(maximum(1 - along**2, 1e-6)) for along in self.direction]
        self.code.compute(to_factor, *acrosses)
        with self.code.for_rows(np.eye(self.margin.form.size)) as axis:
            along, across = dot(axis, self.direction), dot(axis, acrosses)
            factors = []
            for aside in (across, -across):
                ahead = scaled(self.direction, self.radius * math.cos(TURN) + along * aside)
                yield (probe := self.at(minus(ahead, scaled(axis, aside)), along**2 > 1 - 1e-6))
                bend = where(probe.is_idle, 0, _known((probe.room * self.to_plane - 1) * to_factor))
                factors.append(1 / sqrt(minimum(maximum(1 + bend, 0.1), 100)))
            self._log_factor.set(self._log_factor.value + (1 - along**2) * log(sum(factors) * 0.5))

    def curvature_error(self) -> Value:
        """After the turned probes."""
        return _known(self.side * self._log_factor.value / self._mills_ratio)

    def along(self) -> Iterator[Probe]:
        yield self.origin
        with self.code.for_rows(ALONG[ALONG != 0, None]) as (fraction,):
            yield self.at(scaled(self.u, fraction))

    def on_axes(self) -> Iterator[Probe]:
        """These are written out one by one, since each leaves most of the formula as it is at the origin."""
        for axis in np.eye(self.margin.form.size).tolist():
            both = [self.at(scaled(axis, sign * INSIDE * self.radius)) for sign in (1, -1)]
            yield from both
            upwards, downwards = (_known(self.origin.room - probe.room) for probe in both)
            self._losses.append(where(upwards > downwards, maximum(upwards, 0), -maximum(downwards, 0)))

    def sideways(self) -> Probe:
        """After the probes on the axes."""
        direction = minus(self._losses, scaled(self.alpha, dot(self._losses, self.alpha)))
        return self.at(scaled(direction, self.radius / sqrt(dot(direction, direction))))


def write_probing(code: Code, form: Form) -> None:
    """It reads what `Probes` do, and gives the fields of a `Probed` in their order."""
    probes = Probes(code, form)
    is_apart = probes.radius >= AT_ORIGIN
    has_failed, least, telling = code.variables(0), code.variables(math.inf), code.variables(*probes.u)
    for some, needed in ((probes.turned(), 0.5), (probes.on_axes(), 0.0), (probes.along(), 0.0)):
        for probe in some:
            has_failed.set(any_of(has_failed.value, probe.room < 0))
            spare = probe.room * probes.to_plane - needed
            is_least = all_of(is_apart, is_not(probe.is_idle), spare < least.value)
            telling.set(*probe.u, where=is_least)
            least.set(spare, where=is_least)
    has_no_point = is_not(equal(probes.radius, probes.radius))
    is_refuted = any_of(all_of(has_failed.value, is_apart), probes.beyond(BEYOND).room >= 0, has_no_point)
    sideways = probes.sideways()
    is_weak = sideways.room < (1 - SIDEWAYS_LOSS) * probes.origin.room
    code.results(is_refuted, least.value < 0, *telling.values)
    code.results(*(where(is_weak, x, math.nan) for x in sideways.u), probes.curvature_error())


def _known(value: Value) -> Value:
    return where(equal(value, value), value, 0)


def _mills_ratio(radius: Value) -> Value:
    """The normal density over its tail. Far out both are too small for single precision, and a series holds."""
    plain = exp(-0.5 * radius**2) / (math.sqrt(2 * math.pi) * ndtr(-radius))
    return where(radius < 8, plain, radius + 1 / radius - 2 / radius**3 + 10 / radius**5)
