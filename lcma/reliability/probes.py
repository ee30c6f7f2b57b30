"""Test a design point against the limit state at fixed points around it.

The probes tell whether a nearer failure may exist, and how much the surface bends away from FORM's plane.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from lcma.arrays import Array, blocks
from lcma.reliability.compiled.routines import routines_of
from lcma.reliability.iteration import LocalPoint, dot
from lcma.reliability.limit_state import Problems
from lcma.reliability.steering import ALONG, AT_ORIGIN, BEYOND, INSIDE, SIDEWAYS_LOSS, TURN

_ORIGIN = list(ALONG).index(0)


@dataclass(frozen=True)
class Probed:
    """Points are (variables, problems), and the rest (problems,)."""

    is_refuted: Array
    """Where a nearer probe has failed, the surface is not crossed at the point, or there is no point."""
    is_low: Array
    """Where a probe has less margin than a plane would leave it, so that a nearer failure may lie beyond it."""
    telling_point: Array
    """The probe that is nearest to failing."""
    sideways_point: Array
    """Where several variables that the design point hardly moves take much of the margin together; else NaN."""
    curvature_error: Array
    """By how much the bend of the surface makes FORM's index too high."""

    def put(self, rows: Array | slice, other: "Probed") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[..., rows] = theirs


def probe(problems: Problems, point: LocalPoint) -> Probed:
    count, size = problems.count, problems.size
    if routines := routines_of(problems):
        rows = routines.probe(problems, point.beta, point.alpha, point.gradient_norm)
        return Probed(rows[0] > 0, rows[1] > 0, rows[2 : 2 + size], rows[2 + size : -1], rows[-1])
    flags, points = np.zeros((2, count), bool), np.zeros((2, size, count))
    probed = Probed(flags[0], flags[1], points[0], points[1], np.zeros(count))
    for block in blocks(count, max(60_000 // size**2, 16)):  # that keeps the probes in the cache
        probed.put(block, _probe(problems.take(block), point.take(block)))
    return probed


def _probe(problems: Problems, point: LocalPoint) -> Probed:
    """The surface must be crossed at the design point and not before it. The margin must keep its sign at every other
    probe, and half of its linear value at the turned ones."""
    size, radius = problems.size, np.abs(point.beta)
    side = np.where(point.beta < 0, -1.0, 1.0)
    with np.errstate(all="ignore"):
        points, is_idle = _points(radius, side * point.alpha)
        values = side * problems.value(points)
        of_plane = values[:-1] / (point.gradient_norm * radius * (1 - np.cos(TURN)))  # 1 at a turned probe of a plane
        curvature_error = side * _curvature_error(np.where(is_idle, 1, of_plane[: 2 * size]), radius, point.alpha)
        on_axes, at_origin = values[2 * size : 4 * size], values[4 * size + _ORIGIN]
        sideways = _sideways(on_axes, at_origin, point.alpha) * radius
        is_weak_sideways = side * problems.value(sideways) < (1 - SIDEWAYS_LOSS) * at_origin
    of_plane[: 2 * size] = np.where(is_idle, np.inf, of_plane[: 2 * size] - 0.5)
    of_plane[np.isnan(of_plane) | (radius < AT_ORIGIN)] = np.inf
    return Probed(
        is_refuted=(values[:-1] < 0).any(axis=0) & (radius >= AT_ORIGIN) | (values[-1] >= 0) | np.isnan(radius),
        is_low=of_plane.min(axis=0) < 0,
        telling_point=points[:, of_plane.argmin(axis=0), np.arange(problems.count)],
        sideways_point=np.where(is_weak_sideways, sideways, np.nan),
        curvature_error=np.nan_to_num(curvature_error),
    )


def _points(radius: Array, direction: Array) -> tuple[Array, Array]:
    """Points (variables, probes, problems), and which of the first 2 x variables are none, being the point itself.

    They are: the design point turned towards each axis; each axis, just inside the sphere through that point; and
    points on the line through it, of which the last lies just beyond.
    """
    size = len(direction)
    along = np.concatenate([direction, -direction])
    across = np.sin(TURN) / np.sqrt(np.maximum(1 - along**2, 1e-6))
    points = np.zeros((size, 4 * size + len(ALONG) + 1, len(radius)))
    np.multiply(direction[:, None], radius * (np.cos(TURN) - along * across), out=points[:, : 2 * size])
    axis, number, sign = np.tile(np.arange(size), 2), np.arange(2 * size), np.repeat([1.0, -1.0], size)[:, None]
    points[axis, number] += sign * radius * across
    points[axis, 2 * size + number] = sign * INSIDE * radius
    points[:, 4 * size :] = direction[:, None] * np.vstack([ALONG[:, None] * radius, radius + BEYOND])
    return points, along**2 > 1 - 1e-6


def _curvature_error(of_plane: Array, radius: Array, alpha: Array) -> Array:
    """Hohenbichler's correction, from the curvatures that the turned probes show, each side of an axis for itself.

    The axes' shadows in the tangent plane have the squared lengths 1 - alpha**2, so that is the weight of each.
    """
    size = len(alpha)
    curvature = 2 * (of_plane - 1) * (1 - np.cos(TURN)) / (np.maximum(radius, AT_ORIGIN) * np.sin(TURN) ** 2)
    mills_ratio = np.exp(-(radius**2) / 2 - log_ndtr(-radius)) / np.sqrt(2 * np.pi)
    factors = np.clip(1 + mills_ratio * np.nan_to_num(curvature), 0.1, 100) ** -0.5  # on pf; the formula fails near 0
    log_factor = dot(1 - alpha**2, np.log((factors[:size] + factors[size:]) / 2))
    return log_factor / mills_ratio


def _sideways(on_axes: Array, at_origin: Array, alpha: Array) -> Array:
    """The unit direction in which the axes lose margin, less its part along the design point."""
    size = len(alpha)
    upwards, downwards = np.nan_to_num(at_origin - on_axes[:size]), np.nan_to_num(at_origin - on_axes[size:])
    loss = np.where(upwards > downwards, np.maximum(upwards, 0), -np.maximum(downwards, 0))
    direction = loss - alpha * dot(loss, alpha)
    return direction / np.sqrt(dot(direction, direction))
