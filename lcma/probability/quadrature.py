"""Fixed points and weights for expectations over standard normal variables, with enough points in the tails.

Equal weights leave nothing beyond the last point's share, so a chance of 1e-5 would come out as 0. These rules spread
their points wider than the distribution, and weigh them down again.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, ndtri

from lcma.arrays import Array

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_SCATTERED_SPACING = 0.2  # more would smooth better, and would bias a tail at 4 standard deviations by over 3%


@dataclass(frozen=True)
class Rule:
    """`points` is (variables, points), and the `weights` add up to 1."""

    points: Array
    weights: Array
    spacing: float
    """About how far apart the points are. A jump in the integrand should be spread over this much."""


@lru_cache(maxsize=32)
def tail_rule(dimensions: int, count: int) -> Rule:
    """`count` is a power of 2."""
    if dimensions == 0:
        return Rule(np.zeros((0, 1)), np.ones(1), 0.0)
    if dimensions == 1:
        points = np.linspace(-8, 8, count)[None]
        log_weights = -(points[0] ** 2) / 2
    elif dimensions == 2:  # a sunflower spiral: even over the disc, with no rows for a kink to fall between
        number = np.arange(count) + 0.5
        radius = 7 * np.sqrt(number / count)
        points = radius * np.array([np.cos(number * _GOLDEN_ANGLE), np.sin(number * _GOLDEN_ANGLE)])
        log_weights = -(radius**2) / 2
    else:
        points, log_weights = _widened(dimensions, count)
    weights = np.exp(log_weights - log_weights.max())
    return Rule(points, weights / weights.sum(), 16 / (count - 1) if dimensions == 1 else _SCATTERED_SPACING)


def _widened(dimensions: int, count: int) -> tuple[Array, Array]:
    """Sobol's points, half of them as they are and half spread out. In many dimensions few wide points land anywhere
    that matters, so there the spread is less."""
    from scipy.stats import qmc  # slow to import, and few studies need it

    spread = 1 + 2.6 / np.sqrt(dimensions)
    normals = ndtri(qmc.Sobol(dimensions, rng=0).random(count // 2)).T
    points = np.concatenate([normals, spread * normals], axis=1)
    squares = np.square(points).sum(axis=0)
    log_wide_over_normal = squares / 2 * (1 - spread**-2) - dimensions * np.log(spread)
    return points, -logsumexp([np.zeros(count), log_wide_over_normal], axis=0)
