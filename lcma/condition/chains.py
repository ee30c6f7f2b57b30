"""The chain of each component's rating from 9 down, and how closely one bridge's components keep in step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from lcma.arrays import Array
from lcma.condition import ratings
from lcma.condition.decay import YearOfDecay
from lcma.condition.ratings import BEST, HIGHEST_POOR, PLACES
from lcma.nbi.items import COMPONENTS

PACE_STEP = 0.3
"""In its logarithm. Bridges whose paces round alike share their states, which makes a state's plan feasible."""

_LEVELS = BEST - HIGHEST_POOR + 1
COARSE_RATINGS = np.indices((_LEVELS,) * PLACES).reshape(PLACES, -1) + HIGHEST_POOR
"""(places, states): enough states to tell Good, Fair and Poor apart. In them, 4 stands for 4 or less."""
_COARSE_STRIDES = _LEVELS ** np.arange(PLACES)[::-1]
_MATCHED_YEARS = 20


@dataclass(frozen=True)
class Chains:
    stays: Mapping[str, tuple[float, ...]]
    """By component, the mean years at 9, 8 and so on at a pace of 1. The rating below the last is final."""
    sharing: float = 0.0
    """See `YearOfDecay`."""

    def falls(self, components: Sequence[str], paces: Sequence[float] | Array) -> Array:
        """(places, ratings, 9): the chance of falling by more than 0, 1, 2... steps in a year."""
        falls = np.zeros((PLACES, BEST + 1, BEST))
        for place, component in enumerate(components):
            falls[place] = _falls(self.stays[component], float(paces[place]))
        return falls

    def coarse(self, components: Sequence[str], paces: Sequence[float] | Array) -> YearOfDecay:
        """On the states of `COARSE_RATINGS`."""
        falls = self.falls(components, paces)
        steps_left = np.arange(BEST + 1)[:, None] - HIGHEST_POOR
        falls[:, np.arange(BEST) >= steps_left] = 0
        states = np.arange(COARSE_RATINGS.shape[1])
        return YearOfDecay(
            falls.reshape(-1, BEST),
            COARSE_RATINGS + (BEST + 1) * np.arange(PLACES)[:, None],
            states - _COARSE_STRIDES[:, None] * (COARSE_RATINGS > HIGHEST_POOR),
            states,
            self.sharing,
        )


def coarse_state(rated: Array) -> Array:
    """From ratings, (..., places)."""
    return (np.maximum(rated, HIGHEST_POOR).astype(int) - HIGHEST_POOR) @ _COARSE_STRIDES


def rounded(paces: Array) -> Array:
    """Of (bridges, places), in which 0 stands for no component. A bridge's components differ less than bridges do, so
    its mean pace is rounded, and then each one's departure from that more coarsely."""
    has_component = paces > 0
    logs = np.log(np.where(has_component, paces, 1))
    mean = logs.sum(axis=1, keepdims=True) / np.maximum(has_component.sum(axis=1, keepdims=True), 1)
    steps = np.round(mean / PACE_STEP) + 2 * np.round((logs - mean) / (2 * PACE_STEP))
    return np.where(has_component, np.exp(PACE_STEP * steps), 0)


@lru_cache(maxsize=4096)
def _falls(stays: tuple[float, ...], pace: float) -> Array:
    from scipy.linalg import expm  # whose import would delay the start of every run

    rates = np.zeros(BEST + 1)  # by rating
    rates[BEST + 1 - len(stays) :] = pace / np.array(stays[::-1])
    chances = np.maximum(expm(np.diag(rates[1:], -1) - np.diag(rates)), 0)
    at_most = chances.cumsum(axis=1)
    falls = np.zeros((BEST + 1, BEST))
    final = BEST - len(stays)
    for rating in range(final + 1, BEST + 1):
        falls[rating, : rating - final] = at_most[rating, final:rating][::-1]
    return falls


def sharing_for(stays: Mapping[str, tuple[float, ...]], correlation: float) -> float:
    """The `sharing` that matches a Gaussian copula of the times to Poor, which is what `lcma fit` estimates.

    The two agree on the chance that a bridge rated 7 throughout is not Poor twenty years on.
    """
    return _sharing_for(tuple(stays[component] for component in COMPONENTS[:PLACES]), correlation)


@lru_cache(maxsize=16)
def _sharing_for(stays: tuple[tuple[float, ...], ...], correlation: float) -> float:
    if correlation <= 0:
        return 0.0
    components = COMPONENTS[:PLACES]
    start = coarse_state(np.full(PLACES, ratings.LOWEST_GOOD))
    is_sound = COARSE_RATINGS > HIGHEST_POOR

    def chances(sharing: float) -> Array:
        decay = Chains(dict(zip(components, stays, strict=True)), sharing).coarse(components, np.ones(PLACES))
        result = np.eye(len(decay))[start]
        for _ in range(_MATCHED_YEARS):
            result = decay.advanced(result)
        return result

    common, weights = np.polynomial.hermite_e.hermegauss(64)
    correlation = min(correlation, 0.99)
    each = ndtri(np.minimum(is_sound @ chances(0), 1))[:, None]
    given_common = ndtr((each - np.sqrt(correlation) * common) / np.sqrt(1 - correlation)).prod(axis=0)
    levels = np.linspace(0, 1, 6)  # the chance is nearly a straight line in the sharing
    by_level = [is_sound.all(axis=0) @ chances(level) for level in levels]
    return round(float(np.interp(given_common @ weights / weights.sum(), by_level, levels)), 3)
