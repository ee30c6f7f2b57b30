"""The standard normal variables behind a bridge's random variables."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from .distributions import Marginal, normal_correlation
from .formulas import evaluate
from .model import Bridge

SOBOL_POINTS = 2**11
SOBOL_DIMENSIONS = 24


def random_normals(seed: tuple[int, ...], size: int) -> Iterator[np.ndarray]:
    generator = np.random.default_rng(seed)
    while True:
        yield generator.standard_normal(size)


def sobol_normals(replicate: int) -> Iterator[np.ndarray]:
    """Evenly spread normals for means. Variables beyond the sequence's dimensions get random ones."""
    yield from _sobol_block(replicate)
    yield from random_normals((replicate,), SOBOL_POINTS)


@cache
def _sobol_block(replicate: int) -> np.ndarray:
    points = qmc.Sobol(SOBOL_DIMENSIONS, rng=replicate).random(SOBOL_POINTS)
    return special.ndtri(points).T.copy()


class Draws:
    """One sample of every random variable of a bridge, each drawn when it is first read."""

    def __init__(self, bridge: Bridge, normals: Iterator[np.ndarray]):
        self._source = normals
        self._normals = _correlated_normals(bridge, normals)
        self._values: dict[tuple[str, Marginal], np.ndarray] = {}

    def value(self, label: str, marginal: Marginal) -> np.ndarray:
        """A label keeps its normal, so a variable that is given a new distribution keeps its rank."""
        if label not in self._normals:
            self._normals[label] = next(self._source)
        if (label, marginal) not in self._values:
            self._values[label, marginal] = marginal.from_normal(self._normals[label])
        return self._values[label, marginal]


def _correlated_normals(bridge: Bridge, source: Iterator[np.ndarray]) -> dict[str, np.ndarray]:
    labels = sorted({label for pair in bridge.correlations for label in (pair.first, pair.second)})
    if not labels:
        return {}

    matrix = np.eye(len(labels))
    for pair in bridge.correlations:
        i, j = labels.index(pair.first), labels.index(pair.second)
        rho = normal_correlation(_new_marginal(bridge, pair.first), _new_marginal(bridge, pair.second), pair.rho)
        matrix[i, j] = matrix[j, i] = rho

    # Cholesky's factor does not exist at a correlation of 1.
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    assert eigenvalues.min() > -1e-9, "the correlations contradict one another"
    root = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
    return dict(zip(labels, root @ np.array([next(source) for _ in labels]), strict=True))


def _new_marginal(bridge: Bridge, label: str) -> Marginal:
    """The marginal in year 0 at age 0. It serves for all years if time and actions change only its scale."""
    owner, _, name = label.rpartition(".")
    distribution = bridge.components[owner].variables[name] if owner else bridge.variables[name]
    numbers = bridge.parameters | {"t": 0.0, "age": 0.0}
    arguments = {key: evaluate(formula, numbers.__getitem__) for key, formula in distribution.arguments.items()}
    return Marginal(distribution.family, **arguments)
