"""Marginal distributions as functions of a standard normal variable, and Nataf's model."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

# Quantiles are tabulated and interpolated, because SciPy's are too slow for millions of gamma or beta samples.
Z_LIMIT = 7.0
Z_STEP = 0.005
Z_GRID = np.linspace(-Z_LIMIT, Z_LIMIT, round(2 * Z_LIMIT / Z_STEP) + 1)


@dataclass(frozen=True)
class Marginal:
    """A distribution whose arguments are numbers. The moments are those before truncation."""

    dist: str
    mean: float | None = None
    std: float | None = None
    cov: float | None = None
    lower: float = -np.inf
    upper: float = np.inf

    def from_normal(self, z: np.ndarray) -> np.ndarray:
        """The values that have the same rank as the standard normal values z."""
        quantiles = _quantiles(self)
        position = (np.clip(z, -Z_LIMIT, Z_LIMIT - Z_STEP) + Z_LIMIT) / Z_STEP
        below = position.astype(int)
        return quantiles[below] + (position - below) * np.diff(quantiles)[below]


@lru_cache(maxsize=1024)
def _quantiles(marginal: Marginal) -> np.ndarray:
    parent = _untruncated(marginal)
    cut_below = parent.cdf(marginal.lower)
    cut_above = parent.sf(marginal.upper)
    kept = 1 - cut_below - cut_above
    # Each tail is taken from its own side, where small probabilities keep their digits.
    lower_half = parent.ppf(cut_below + kept * special.ndtr(Z_GRID[Z_GRID < 0]))
    upper_half = parent.isf(cut_above + kept * special.ndtr(-Z_GRID[Z_GRID >= 0]))
    return np.concatenate([lower_half, upper_half])


def _untruncated(marginal: Marginal):
    width = marginal.upper - marginal.lower
    mean = marginal.mean
    if marginal.dist == "uniform":
        return stats.uniform(marginal.lower, width)
    if marginal.dist == "exponential":
        return stats.expon(scale=mean)

    std = marginal.std if marginal.cov is None else marginal.cov * abs(mean)
    match marginal.dist:
        case "normal":
            return stats.norm(mean, std)
        case "lognormal":
            log_variance = np.log1p((std / mean) ** 2)
            return stats.lognorm(np.sqrt(log_variance), scale=mean * np.exp(-log_variance / 2))
        case "gumbel":
            scale = std * np.sqrt(6) / np.pi
            return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
        case "gamma":
            return stats.gamma((mean / std) ** 2, scale=std**2 / mean)
        case "weibull":
            shape = optimize.brentq(lambda shape: _weibull_cov(shape) - std / mean, 0.2, 500)
            return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
        case "beta":
            unit_mean = (mean - marginal.lower) / width
            concentration = unit_mean * (1 - unit_mean) / (std / width) ** 2 - 1
            return stats.beta(unit_mean * concentration, (1 - unit_mean) * concentration, marginal.lower, width)
    raise NotImplementedError(f"The simulator has no distribution {marginal.dist}")


def _weibull_cov(shape: float) -> float:
    return np.sqrt(special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1)


@lru_cache(maxsize=1024)
def normal_correlation(first: Marginal, second: Marginal, pearson: float) -> float:
    """The correlation of two standard normals that gives their marginals this Pearson correlation (Nataf)."""
    if pearson == 1:
        return 1.0  # by the manual's convention: they rise and fall as one

    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    z1, z2 = (grid.ravel() for grid in np.meshgrid(nodes, nodes))
    joint_weights = np.outer(weights, weights).ravel()

    def excess(rho: float) -> float:
        x1 = first.from_normal(z1)
        x2 = second.from_normal(rho * z1 + np.sqrt(1 - rho**2) * z2)
        covariance = np.cov(x1, x2, aweights=joint_weights)
        return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]) - pearson

    return optimize.brentq(excess, -1, 1, xtol=1e-8)
