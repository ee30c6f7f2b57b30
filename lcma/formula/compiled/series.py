"""The coefficients by which machine code computes the mathematical functions, lowest power first."""

import math
from functools import cache

import numpy as np
from scipy.special import erfcx, factorial, log_ndtr

from lcma.arrays import Array

TAIL_CENTRE = 5.0
GUMBEL_REACH = 20.0
_GUMBEL_DEGREES = 12, 10


@cache
def exp_polynomial(degree: int) -> list[float]:
    """Of (exp(x) - 1) / x within ln 2 / 2 of 0: its series, less the highest of its Chebyshev terms."""
    series, powers = np.polynomial.chebyshev, (math.log(2) / 2) ** np.arange(20)
    terms = series.poly2cheb(powers / factorial(np.arange(20) + 1))[: degree + 1]
    return (series.cheb2poly(terms) / powers[: degree + 1]).tolist()


@cache
def tail_polynomial(degree: int) -> list[float]:
    """Of (z + c) exp(z^2 / 2) P(Z > z) in t = (z - c) / (z + c), which is smooth from z = 0 to infinity."""

    def smooth(t: np.ndarray) -> np.ndarray:
        z = TAIL_CENTRE * (1 + t) / (1 - t)
        return (z + TAIL_CENTRE) * erfcx(z / math.sqrt(2)) / 2

    series = np.polynomial.chebyshev
    return series.cheb2poly(series.chebinterpolate(smooth, degree)).tolist()  # type: ignore[type-var, arg-type]


@cache
def gumbel_fraction(of_slope: bool) -> tuple[list[float], list[float]]:
    """The numerator and the denominator, in z / `GUMBEL_REACH` from -1 to 1, of the standard Gumbel variable that goes
    with a normal z, or of its slope."""
    z = 2 * np.sinh(np.linspace(-1, 1, 1001) * np.arcsinh(GUMBEL_REACH / 2))
    value = -np.log(-log_ndtr(z))
    slope = np.exp(value - log_ndtr(z) - z**2 / 2) / math.sqrt(2 * math.pi)
    allowed = slope * (1 + (z / 8) ** 2)  # an error in z, which matters most where design points lie
    return _fraction(z / GUMBEL_REACH, slope if of_slope else value, allowed)


def _fraction(x: Array, y: Array, allowed: Array) -> tuple[list[float], list[float]]:
    """By Sanathanan and Koerner's iteration: linear least squares, weighed by the last round's denominator."""
    above, below = (np.vander(x, degree + 1, increasing=True) for degree in _GUMBEL_DEGREES)
    denominator = np.eye(below.shape[1])[0]
    for _ in range(12):
        weights = 1 / np.abs(below @ denominator * allowed)
        terms = np.hstack([above, -y[:, None] * below[:, 1:]]) * weights[:, None]
        sizes = np.linalg.norm(terms, axis=0)
        numerator, denominator[1:] = np.split(np.linalg.lstsq(terms / sizes, y * weights)[0] / sizes, [above.shape[1]])
    return numerator.tolist(), denominator.tolist()
