"""The worst moment (kN m) and shear (kN) in a segment of a continuous beam on simple supports.

`spans` are in m. Each is cut into `segments` equal parts, and the parts are numbered from 1 along the whole beam.
`dead` and `lane` are in kN/m and `point` in kN, all downward. The lane load covers whatever lengths make the effect
worse, and the point load stands where it is worst. `stiffness` is EI in any unit, since only its ratios matter.
`stiffness` and `dead` take one value, one for each span, or one for each segment.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lcma.formula.expr import Value
from lcma.formula.ops import equal, maximum, where
from lcma.physics.domain import TINY, clip, not_negative, number, positive
from lcma.physics.influence import Station, mesh
from lcma.physics.station import worst_effect

MAX_SEGMENTS = 200


def beam_sagging(
    segment: Value,
    spans: Sequence[Value],
    segments: Value | Sequence[Value],
    *,
    dead: Value | Sequence[Value] = 0.0,
    lane: Value = 0.0,
    point: Value = 0.0,
    stiffness: Value | Sequence[Value] = 1.0,
) -> Value:
    """The largest sagging moment in a segment of a continuous beam.

    ::

        M = the largest, over the sections of the segment, of
            integral(dead * eta) + lane * integral(max(eta, 0)) + point * max(eta, 0)

    eta is the section's influence line for the sagging moment. The integrals run along the whole beam, and the point
    load stands where eta is largest. The beam is elastic, its supports are rigid and free to rotate, and all loads act
    downward.

    Parameters
    ----------
    segment : int or array
        The segment's number, counted from 1 along the whole beam.
    spans : list of float or array
        The length of each span, in m.
    segments : int or list of int
        The number of equal segments in every span, or in each span.
    dead : float, array or list of them, default 0
        The dead load, in kN/m: one value, or a list with one for each span or each segment.
    lane : float or array, default 0
        The lane load, in kN/m. It covers just those lengths where it makes the effect worse.
    point : float or array, default 0
        The point load, in kN. It stands at the worst place.
    stiffness : float, array or list of them, default 1
        EI, in any unit: one value, or a list with one for each span or each segment.

    Returns
    -------
    float or array
        The moment, in kN m. It is negative in a segment that always hogs.

    Examples
    --------
    In a single span it is w L^2 / 8 + P L / 4:

    >>> from lcma.physics import beam_sagging
    >>> print(f"{beam_sagging(1, spans=[20], segments=1, dead=10, point=100):.0f}")
    1000
    """
    beam = _Beam.of(spans, segments, dead, lane, point, stiffness)
    return beam.in_segment(segment, beam.sagging)


def beam_hogging(
    segment: Value,
    spans: Sequence[Value],
    segments: Value | Sequence[Value],
    *,
    dead: Value | Sequence[Value] = 0.0,
    lane: Value = 0.0,
    point: Value = 0.0,
    stiffness: Value | Sequence[Value] = 1.0,
) -> Value:
    """The largest hogging moment in a segment of a continuous beam.

    ::

        M = the largest, over the sections of the segment, of
            integral(dead * eta) + lane * integral(max(eta, 0)) + point * max(eta, 0)

    eta is the section's influence line for the hogging moment. The integrals run along the whole beam, and the point
    load stands where eta is largest. The beam is elastic, its supports are rigid and free to rotate, and all loads act
    downward.

    Parameters
    ----------
    segment : int or array
        The segment's number, counted from 1 along the whole beam.
    spans : list of float or array
        The length of each span, in m.
    segments : int or list of int
        The number of equal segments in every span, or in each span.
    dead : float, array or list of them, default 0
        The dead load, in kN/m: one value, or a list with one for each span or each segment.
    lane : float or array, default 0
        The lane load, in kN/m. It covers just those lengths where it makes the effect worse.
    point : float or array, default 0
        The point load, in kN. It stands at the worst place.
    stiffness : float, array or list of them, default 1
        EI, in any unit: one value, or a list with one for each span or each segment.

    Returns
    -------
    float or array
        The moment, in kN m, positive where it hogs. It is negative in a segment that always sags.

    Examples
    --------
    Over the middle support of two equal spans it is w L^2 / 8:

    >>> from lcma.physics import beam_hogging
    >>> print(f"{beam_hogging(1, spans=[20, 20], segments=1, dead=10):.0f}")
    500
    """
    beam = _Beam.of(spans, segments, dead, lane, point, stiffness)
    return beam.in_segment(segment, beam.hogging)


def beam_shear(
    segment: Value,
    spans: Sequence[Value],
    segments: Value | Sequence[Value],
    *,
    dead: Value | Sequence[Value] = 0.0,
    lane: Value = 0.0,
    point: Value = 0.0,
    stiffness: Value | Sequence[Value] = 1.0,
) -> Value:
    """The largest magnitude of shear in a segment of a continuous beam.

    ::

        V = the largest, over the sections of the segment, of
            integral(dead * eta) + lane * integral(max(eta, 0)) + point * max(eta, 0)

    eta is the section's influence line for shear, with whichever sign gives more. The integrals run along the whole
    beam, and the point load stands where eta is largest. The beam is elastic, its supports are rigid and free to
    rotate, and all loads act downward.

    Parameters
    ----------
    segment : int or array
        The segment's number, counted from 1 along the whole beam.
    spans : list of float or array
        The length of each span, in m.
    segments : int or list of int
        The number of equal segments in every span, or in each span.
    dead : float, array or list of them, default 0
        The dead load, in kN/m: one value, or a list with one for each span or each segment.
    lane : float or array, default 0
        The lane load, in kN/m. It covers just those lengths where it makes the effect worse.
    point : float or array, default 0
        The point load, in kN. It stands at the worst place.
    stiffness : float, array or list of them, default 1
        EI, in any unit: one value, or a list with one for each span or each segment.

    Returns
    -------
    float or array
        The shear, in kN.

    Examples
    --------
    Beside the middle support of two equal spans it is 5 w L / 8:

    >>> from lcma.physics import beam_shear
    >>> print(f"{beam_shear(1, spans=[20, 20], segments=1, dead=10):.0f}")
    125
    """
    beam = _Beam.of(spans, segments, dead, lane, point, stiffness)
    return beam.in_segment(segment, beam.shear)


@dataclass(frozen=True)
class _Beam:
    """Under downward loads the shear falls along a span, so hogging and shear are worst at a segment's ends."""

    counts: tuple[int, ...]
    spans: list[Value]
    stiffness: list[Value]
    dead: list[Value]
    lane: Value
    point: Value

    @classmethod
    def of(cls, spans: Value, segments: Value, dead: Value, lane: Value, point: Value, stiffness: Value) -> "_Beam":
        lengths = [positive("spans", span) for span in _listed(spans)]
        counts = _counts(_listed(segments), len(lengths))
        rigidities = _by_segment("stiffness", [positive("stiffness", value) for value in _listed(stiffness)], counts)
        if len(counts) == 1 or all(value is rigidities[0] for value in rigidities):
            rigidities = [1.0] * len(rigidities)  # it moves no moment
        loads = _by_segment("dead", [not_negative("dead", value) for value in _listed(dead)], counts)
        return cls(counts, lengths, rigidities, loads, not_negative("lane", lane), not_negative("point", point))

    def in_segment(self, segment: Value, effect: Callable[[int, int, int], Value]) -> Value:
        """`effect(span, first node, last node)` of the segment with this number."""
        places = []
        for span, count in enumerate(self.counts):
            cells = mesh(count).cells // count
            places += [(span, i * cells, (i + 1) * cells) for i in range(count)]
        known = number(segment)
        if known is None:  # a name: all but one branch drops out when its value is put in
            result: Value = math.nan
            for i, place in enumerate(places, 1):
                result = where(equal(segment, i), effect(*place), result)
            return result
        if not (known.is_integer() and 1 <= known <= len(places)):
            raise ValueError(f"'segment' must be a whole number from 1 to {len(places)}, not {known:g}.")
        return effect(*places[int(known) - 1])

    def at(self, station: Station) -> Value:
        return worst_effect(self.counts, station, self.spans, self.stiffness, self.dead, self.lane, self.point)

    def sagging(self, span: int, first: int, last: int) -> Value:
        step = (last - first) // (2 * mesh(self.counts[span]).panels)
        moments = [self.at(Station(span, node, 1)) for node in range(first, last + 1, step)]
        return maximum(*moments[::2], *(_vertex(*moments[i : i + 3]) for i in range(0, len(moments) - 1, 2)))

    def hogging(self, span: int, first: int, last: int) -> Value:
        return maximum(self.at(Station(span, first, -1)), self.at(Station(span, last, -1)))

    def shear(self, span: int, first: int, last: int) -> Value:
        return maximum(self.at(Station(span, first, 1, True)), self.at(Station(span, last, -1, True)))


def _vertex(left: Value, middle: Value, right: Value) -> Value:
    """The top of the parabola through three evenly spaced values, or its higher end if the top lies outside."""
    slope, bend = (right - left) / 2, 2 * middle - left - right
    place = clip(slope / maximum(bend, TINY), -1.0, 1.0)
    return middle + place * (slope - place * bend / 2)


def _listed(value: Value) -> list[Value]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _counts(segments: list[Value], spans: int) -> tuple[int, ...]:
    if spans == 0:
        raise ValueError("'spans' is empty.")
    if len(segments) not in (1, spans):
        raise ValueError(f"'segments' has {len(segments)} values; give one, or one for each of the {spans} spans.")
    counts = []
    for value in segments * (spans // len(segments)):
        count = number(value)
        if count is None or not count.is_integer() or count < 1:
            raise ValueError(f"'segments' must be written as a whole number, 1 or more, not {value}.")
        counts.append(int(count))
    if sum(counts) > MAX_SEGMENTS:
        raise ValueError(f"the beam has {sum(counts):,} segments; the limit is {MAX_SEGMENTS}.")
    return tuple(counts)


def _by_segment(name: str, values: list[Value], counts: tuple[int, ...]) -> list[Value]:
    if len(values) == sum(counts):
        return values
    if len(values) == len(counts):
        return [value for value, count in zip(values, counts, strict=True) for _ in range(count)]
    if len(values) == 1:
        return values * sum(counts)
    raise ValueError(
        f"'{name}' has {len(values)} values; give one, one for each span ({len(counts)}) "
        f"or one for each segment ({sum(counts)})."
    )
