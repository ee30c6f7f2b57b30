"""Subset simulation, used to find where failure happens without gradients or design points."""

import math
from collections.abc import Callable

import numpy as np

from lcma.arrays import Array, blocks
from lcma.reliability.draws import Draws

_STEPS = 8  # of each chain; one in this many points seeds the next level
_LEVELS = 60


def explore(margin: Callable[[Array], Array], points: Array, values: Array, draws: Draws) -> Array:
    """Walk a standard normal sample (variables, points) down to a margin below 0, and return the points there.

    It returns none where the margin stops falling.
    """
    chains, spread, level = len(values) // _STEPS, 0.6, np.inf
    for _ in range(_LEVELS):
        order = np.argsort(values)[:chains]
        if values[order[-1]] < 0 or not values[order[-1]] < level:
            break
        level = values[order[-1]]
        here, now = points.take(order, axis=1), values[order]
        points, values = np.empty((len(here), _STEPS * chains)), np.empty(_STEPS * chains)
        for step in blocks(len(values), chains):
            proposal = math.sqrt(1 - spread**2) * here + spread * draws.normals(*here.shape)
            proposed = margin(proposal)
            accepted = proposed <= level
            points[:, step] = here = np.where(accepted, proposal, here)
            values[step] = now = np.where(accepted, proposed, now)
            spread = min(spread * math.exp(np.count_nonzero(accepted) / chains - 0.4), 1.0)
    return points[:, values < 0]
