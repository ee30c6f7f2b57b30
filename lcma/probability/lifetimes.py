"""Lifetime distributions, as the cumulative hazard and the hazard after a given exposure."""

from collections.abc import Callable

import numpy as np

from lcma.arrays import Array
from lcma.probability.chain import time_to_poor


def _exponential_power(power: Array) -> tuple[Array, Array]:
    return np.expm1(power), np.exp(power)


# Each gives the cumulative hazard as a function of exposure**shape, and that function's slope.
_SHAPES: dict[str, Callable[[Array], tuple[Array, Array | float]]] = {
    "exponential": lambda power: (power, 1.0),
    "weibull": lambda power: (power, 1.0),
    "log_logistic": lambda power: (np.log1p(power), 1 / (1 + power)),
    "exponential_power": _exponential_power,
}

REQUIRED = {
    "exponential": ("rate",),
    "weibull": ("rate", "shape"),
    "log_logistic": ("rate", "shape"),
    "exponential_power": ("rate", "shape"),
    "condition": ("rate", "rating", "stays"),
}


def hazards(family: str, exposure: Array, shape: Array, stays: tuple[float, ...] = ()) -> tuple[Array, Array]:
    """The cumulative hazard (minus the log of the survivor function), and its derivative by the exposure.

    At a steady rate the exposure is that rate times the years since the onset. For the family `condition`, `shape` is
    the rating at the onset.
    """
    with np.errstate(all="ignore"):
        if family == "condition":
            rating, exposure = np.broadcast_arrays(shape, exposure)
            survival, slope = time_to_poor(stays, rating.astype(int), exposure)
            return -np.log(survival), slope
        total, outer = _SHAPES[family](exposure**shape)
        return total, outer * shape * exposure ** (shape - 1.0)
