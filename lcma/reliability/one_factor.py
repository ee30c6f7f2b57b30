"""System probability where one normal variable carries all the dependence.

Given that variable the members are independent, so the decision diagram is exact, and one integral is left.
That covers independence, any single correlation up to 1, one shared load, and every pair of members.
Member i fails when load_i x v + sqrt(1 - load_i**2) x e_i > beta_i. Arrays are (members, rows).
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array, blocks
from lcma.probability.normal import between, density, index_of, legendre
from lcma.reliability.compiled import one_factor as compiled
from lcma.reliability.diagram import Diagram
from lcma.reliability.integrands import Failure, Integrand, SingleFailures, Survival

_NEAR, _WIDE, _FAR = 8.0, 14.0, 38.5  # how far the integral reaches
_SMALL = 1e-10  # below this a probability may lie beyond the near reach
_AROUND_STEP = np.array([-7, -3.5, -1.5, 0, 1.5, 3.5, 7])
_CELLS = 40_000  # numbers in one block's arrays, to stay in the cache


def fit(correlation: Array) -> tuple[Array, Array]:
    """The loadings for (members, members, rows) matrices, and the rows in which they leave nothing that matters."""
    count, _, rows = correlation.shape
    if count == 1:
        return np.zeros((1, rows)), np.ones(rows, bool)
    each = np.arange(rows)
    lower, higher = np.triu_indices(count, 1)
    pairs = correlation[lower, higher]
    strongest = np.abs(pairs).argmax(axis=0)
    first, second = lower[strongest], higher[strongest]
    of_first, of_second = correlation[first, :, each].T, correlation[second, :, each].T
    of_first[first, each] = of_second[second, each] = 0
    third = np.abs(of_first * of_second).argmax(axis=0)
    pair, near, far = of_first[second, each], of_first[third, each], of_second[third, each]
    with np.errstate(all="ignore"):
        pivot = np.sqrt(np.clip(np.where(np.abs(near * far) > 1e-18, pair * near / far, np.abs(pair)), 1e-300, 1))
    load = np.clip(of_first / pivot, -1, 1)
    load[first, each] = np.where(pair != 0, pivot, 0)
    load = np.where(np.abs(load) > 1 - 1e-13, np.sign(load), load)
    own = np.sqrt(1 - load**2)
    left = np.abs(pairs - load[lower] * load[higher]) - 5e-4 * own[lower] * own[higher]
    return load, left.max(axis=0) < 1e-10


def _piecewise(beta: Array, load: Array, own: Array, reach: float) -> tuple[Array, Array]:
    """Gauss-Legendre pieces that end at each member's step. Each piece has its exact probability."""
    slope = np.where(load == 0, 1, load)
    smooth = own.any() or not load.all()
    steps = (beta / slope)[:, None] + (own / slope)[:, None] * (_AROUND_STEP if smooth else np.zeros(1))[:, None]
    base = np.linspace(-reach, reach, int(3 * reach) if smooth else 2)[:, None]
    ends = np.concatenate([np.clip(steps, -reach, reach).reshape(-1, beta.shape[1]), base.repeat(beta.shape[1], 1)])
    ends.sort(axis=0)
    points, weights = legendre(6 if smooth else 1)
    nodes = ends[:-1, None] + np.diff(ends, axis=0)[:, None] * points[:, None]
    shares = weights[:, None] * np.exp((nodes[:, :1] ** 2 - nodes**2) / 2)
    shares *= between(ends[:-1], ends[1:])[:, None] / shares.sum(axis=1, keepdims=True)
    return nodes.reshape(-1, beta.shape[1]).T, shares.reshape(-1, beta.shape[1]).T


def _pieces(members: int, reach: float) -> int:
    return 6 * (len(_AROUND_STEP) * members + int(3 * reach))


def _node_counts(load: Array, reach: float) -> Array:
    """The trapezoid rule converges exponentially once its step is the width of the steepest possible integrand.

    The count is 0 where pieces take fewer nodes, and -1 where every member is a plain step.
    """
    own = np.sqrt(1 - load**2)
    with np.errstate(divide="ignore"):
        steepness = np.square(load / own).sum(axis=0)
    needed = np.minimum(2 * reach * np.sqrt(1 + steepness) / 1.1, 1e9)
    counts = np.ceil(2 ** (np.ceil(4 * np.log2(needed)) / 4)).astype(int)
    counts[counts > _pieces(len(load), reach)] = 0
    counts[~own.any(axis=0)] = -1
    counts[steepness == 0] = 1
    return counts


def _grids(beta: Array, load: Array, reach: float, size: int) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Blocks of (rows, nodes, weights, each member's standardised excess at the nodes).

    A row's grid depends on that row alone.
    """
    own, counts, pieces = np.sqrt(1 - load**2), _node_counts(load, reach), _pieces(len(beta), reach)
    for count in np.unique(counts):
        group = np.flatnonzero(counts == count)
        width = count if count > 0 else pieces if count == 0 else len(beta) + 1
        for block in blocks(len(group), min(max(_CELLS // len(beta), 4096), 30_000_000 // size) // width):
            rows = group[block]
            if count > 0:
                nodes = np.linspace(-reach, reach, count)[None] * (count > 1)
                weights = density(nodes) / density(nodes).sum()
            else:
                nodes, weights = _piecewise(beta[:, rows], load[:, rows], own[:, rows], reach if count == 0 else _FAR)
            scale = 1 / np.maximum(own[:, rows, None], 1e-100)
            yield rows, nodes, weights, (load[:, rows, None] * scale) * nodes - beta[:, rows, None] * scale


def _integrals(integrand: Integrand, beta: Array, load: Array, reach: float, is_compiled: bool) -> Array:
    """(the integrand's values, rows)."""
    totals, rest = np.empty((len(integrand), beta.shape[1])), np.arange(beta.shape[1])
    if is_compiled and compiled.can_compile(integrand):
        counts = _node_counts(load, reach)
        if (counts > 1).all():
            return compiled.integrals(integrand, beta, load, counts, reach)
        even, rest = np.flatnonzero(counts > 1), np.flatnonzero(counts <= 1)
        if len(even):
            totals[:, even] = compiled.integrals(integrand, beta[:, even], load[:, even], counts[even], reach)
    for rows, _, weights, excess in _grids(beta[:, rest], load[:, rest], reach, len(integrand.system.nodes)):
        values = integrand.at(ndtr(excess if integrand.sign > 0 else -excess))
        totals[:, rest[rows]] = [(own * weights).sum(axis=-1) for own in values]
    return totals


def index(system: Diagram, beta: Array, load: Array, is_compiled: bool = False, pf: Array | None = None) -> Array:
    """The system's reliability index, accurate in both tails. `pf` is that of `single_failures`, if it is at hand."""
    if pf is None:
        pf = _integrals(Failure(system), beta, load, _NEAR, is_compiled)[0]
    result = index_of(np.minimum(pf, 1))
    for rarer, is_in_tail in ((Failure(system), pf < _SMALL), (Survival(system), pf > 1 - 1e-6)):
        if len(rows := np.flatnonzero(is_in_tail)):
            (tail,) = _integrals(rarer, beta[:, rows], load[:, rows], _FAR, is_compiled)
            result[rows] = rarer.sign * index_of(tail)
    return result


def single_failures(
    system: Diagram, groups: Sequence[Sequence[int]], beta: Array, load: Array, is_compiled: bool = False
) -> tuple[Array, Array, Array]:
    """For each group of members: the probability that it alone fails, and the system's with it taken as failed. And
    the system's own, which comes with them."""
    totals = _integrals(SingleFailures(system, tuple(map(tuple, groups))), beta, load, _NEAR, is_compiled)
    return totals[: len(groups)], totals[len(groups) : -1], totals[-1]


def importance(system: Diagram, beta: Array, load: Array) -> Array:
    """The derivative of the system's failure probability by each member's, for loadings below 1.

    That is the chance that the member decides the system, given that it is just failing. For a member that
    cannot fail, or surely has, it is taken at an index of 8.
    """
    result = np.empty(beta.shape)
    beta = np.where(load == 0, beta, np.clip(beta, -8, 8))
    reach = np.where(np.abs(load * np.clip(beta, -8, 8)).max(axis=0) > 3, _WIDE, _NEAR)
    for far in np.unique(reach):
        group = np.flatnonzero(reach == far)
        for rows, _, weights, excess in _grids(beta[:, group], load[:, group], far, len(system.nodes)):
            p = ndtr(excess)
            slopes = system.importance(p, 1 - p, system.below(p, 1 - p))
            there = weights * np.exp(-0.5 * excess**2) if excess.shape[-1] > 1 else np.ones(1)
            result[:, group[rows]] = (slopes * there).sum(axis=-1) / there.sum(axis=-1)
    return result
