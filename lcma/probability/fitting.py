"""Choose a distribution for a sample by the Kolmogorov-Smirnov statistic."""

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.probability.distributions import FAMILIES, Distribution

CANDIDATES = ("normal", "lognormal", "gumbel", "weibull", "gamma")
_STRIDE = 20


def _distance(distribution: Distribution, ordered: Array, stride: int) -> float:
    """The statistic at every `stride`-th point, which is short of the whole by less than stride / size."""
    to_normal, places = FAMILIES[str(distribution.family)].normal, np.arange(0, len(ordered), stride)
    assert to_normal is not None
    with np.errstate(all="ignore"):
        below = ndtr(to_normal(distribution, ordered[places])) * len(ordered)
    return float(np.nan_to_num(np.maximum(below - places, places + 1 - below), nan=np.inf).max() / len(ordered))


def best_fit(sample: Array) -> tuple[Distribution, float]:
    """Of the families with the sample's mean and standard deviation, the nearest, and its statistic."""
    ordered = np.sort(sample)
    mean, std = ordered.mean(), ordered.std()
    if not std > 1e-12 * abs(mean):
        return Distribution("normal", mean, 0 * std), 0 * std
    fits = [Distribution(name, mean, std) for name in CANDIDATES if mean > 0 or not FAMILIES[name].positive]
    rough = [_distance(fit, ordered, _STRIDE) for fit in fits]
    close = (fit for fit, distance in zip(fits, rough, strict=True) if distance <= min(rough) + _STRIDE / len(ordered))
    return min(((fit, _distance(fit, ordered, 1)) for fit in close), key=lambda pair: pair[1])
