"""The standard normal distribution in one, two and many dimensions, accurate in the tails."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from lcma.arrays import Array


def density(x: Array) -> Array:
    return np.exp(-0.5 * np.square(x)) / np.sqrt(2 * np.pi)


def index_of(pf: Array) -> Array:
    """The reliability index of a failure probability."""
    return 0.0 - ndtri(pf)


def between(lower: Array, upper: Array) -> Array:
    """P(lower < Z < upper), taken from the nearer tail."""
    return np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower))


@lru_cache
def hermite(count: int) -> tuple[Array, Array]:
    """Nodes and weights for the expectation over one standard normal variable."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


@lru_cache
def legendre(count: int) -> tuple[Array, Array]:
    """Nodes and weights for the mean over (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def both_exceed(a: Array, b: Array, rho: Array) -> Array:
    """P(Z1 > a, Z2 > b), by integrating the density over the correlation.

    The error is small beside the lesser of the two single probabilities, which is what bounds on a union need.
    """
    a, b = np.clip(a, -40, 40), np.clip(b, -40, 40)
    angle = np.arcsin(np.clip(rho, -1, 1))
    total = np.zeros(np.broadcast(a, b, rho).shape)
    product, squares = a * b, (a * a + b * b) / 2
    for node, weight in zip(*legendre(24), strict=True):
        sine = np.sin(angle * (1 - node**2))  # the nodes crowd towards rho, where the integrand is steep
        total += 2 * node * weight * np.exp((product * sine - squares) / (1 - sine * sine))
    first, second = ndtr(-a), ndtr(-b)
    return np.clip(first * second + total * angle / (2 * np.pi), 0, np.minimum(first, second))


@lru_cache(maxsize=8)
def _root_primes(count: int) -> Array:
    numbers = np.arange(2, 20 * count + 20)
    for prime in range(2, int(numbers[-1] ** 0.5) + 1):
        numbers = numbers[(numbers == prime) | (numbers % prime > 0)]
    return np.sqrt(numbers[:count])


def even_uniforms(dimensions: int, count: int, stream: int = 0) -> Array:
    """Evenly spread points of the unit cube, one a column: Richtmyer's sequence, shifted by stream and folded."""
    shift = np.random.default_rng(stream).random((dimensions, 1))
    points = _root_primes(dimensions)[:, None] * np.arange(1, count + 1) + shift
    return np.clip(np.abs(2 * (points - np.floor(points)) - 1), 1e-12, 1 - 1e-12)


@lru_cache(maxsize=16)
def stratified_normals(dimensions: int, count: int) -> Array:
    """Evenly spread standard normal points, one a column, with exact means and covariances."""
    ranks = even_uniforms(dimensions, count).argsort(axis=1).argsort(axis=1)
    points = ndtri((ranks + 0.5) / count)
    if 0 < dimensions < count / 4:
        points = np.linalg.solve(np.linalg.cholesky(points @ points.T / count), points)
    return points
