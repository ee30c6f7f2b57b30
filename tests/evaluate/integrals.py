"""Probabilities worked out apart from lcma, with SciPy's distributions and plain sums."""

import numpy as np
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

Z = np.linspace(-9, 9, 3601)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()


def lognormal(mean, cov):
    scatter = np.sqrt(np.log1p(cov**2))
    return stats.lognorm(scatter, scale=mean * np.exp(-(scatter**2) / 2))


def gumbel(mean, cov):
    scale = mean * cov * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def at(distribution, z):
    """The value that is exceeded as often as z is by a standard normal variable."""
    return np.where(z > 0, distribution.isf(ndtr(-z)), distribution.ppf(ndtr(z)))


def mean(function, distribution):
    return function(at(distribution, Z)) @ WEIGHTS


def index(pf):
    return -ndtri(pf)


def nearest(margin, distributions):
    """FORM's index of a smooth margin, by SLSQP."""

    def in_normal_space(u):
        return margin(*(at(distribution, z) for distribution, z in zip(distributions, u, strict=True)))

    start, surface = np.full(len(distributions), 0.1), {"type": "eq", "fun": in_normal_space}
    return np.sqrt(optimize.minimize(lambda u: u @ u, start, method="SLSQP", constraints=surface, tol=1e-10).fun)


def sampled(margin, distributions, count=2**21):
    """The index from scrambled Sobol points; good to about 0.01 at 3.5."""
    points = stats.qmc.Sobol(len(distributions), rng=1).random(count).T
    values = (distribution.ppf(own) for distribution, own in zip(distributions, points, strict=True))
    return index((margin(*values) < 0).mean())
