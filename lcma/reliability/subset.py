"""Subset simulation, used to find where failure happens without gradients or design points."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from lcma.arrays import Array, blocks
from lcma.reliability.draws import Draws

STEPS = 8  # of each chain; one in this many points seeds the next level
FIRST_SPREAD, ACCEPTED = 0.6, 0.4  # the proposals' spread is steered so that this share of them is accepted
_LEVELS = 60


class Chains(Protocol):
    """Markov chains that keep to a standard normal distribution, cut off where the margin is above a level."""

    def walk(self, seeds: Array, values: Array, level: float) -> tuple[Array, Array]:
        """The points (variables, points) of `STEPS` steps from each seed, and their margins."""


class PlainChains:
    def __init__(self, margin: Callable[[Array], Array], draws: Draws) -> None:
        self._margin, self._draws, self._spread = margin, draws, FIRST_SPREAD

    def walk(self, seeds: Array, values: Array, level: float) -> tuple[Array, Array]:
        here, now, chains = seeds, values, len(values)
        points, values = np.empty((len(here), STEPS * chains)), np.empty(STEPS * chains)
        for step in blocks(len(values), chains):
            proposal = math.sqrt(1 - self._spread**2) * here + self._spread * self._draws.normals(*here.shape)
            proposed = self._margin(proposal)
            accepted = proposed <= level
            points[:, step] = here = np.where(accepted, proposal, here)
            values[step] = now = np.where(accepted, proposed, now)
            self._spread = min(self._spread * math.exp(np.count_nonzero(accepted) / chains - ACCEPTED), 1.0)
        return points, values


def explore(chains: Chains, points: Array, values: Array) -> Array:
    """Walk a standard normal sample (variables, points) down to a margin below 0, and return the points there.

    It returns none where the margin stops falling.
    """
    count, level = len(values) // STEPS, np.inf
    for _ in range(_LEVELS):
        lowest = np.argpartition(values, count - 1)[:count]
        order = lowest[np.argsort(values[lowest])]
        if values[order[-1]] < 0 or not values[order[-1]] < level:
            break
        level = values[order[-1]]
        points, values = chains.walk(points.take(order, axis=1), values[order], level)
    return points[:, values < 0]
