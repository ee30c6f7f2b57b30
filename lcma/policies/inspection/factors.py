"""Make the components independent by conditioning on what they share, and integrate over that.

Each component is one linear margin in each of its states: a loading on a few common factors, and a rest of its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.states import Cases
from lcma.probability import nataf
from lcma.probability.normal import between, density, even_uniforms, hermite
from lcma.reliability.classical import equivalent_component
from lcma.reliability.structure import Structure, series
from lcma.reliability.system import Margins, design_points, system_index

_MOST_NODES = 12_000
_POINTS = 8192


@dataclass(frozen=True)
class Planes:
    """One component's states: `beta` (states) and `loads` (states, factors)."""

    beta: Array
    loads: Array

    def failing(self, nodes: Array) -> Array:
        """The probability of failure at each node of the factors, (states, nodes)."""
        own = np.sqrt(np.maximum(1 - np.square(self.loads).sum(axis=1), 1e-20))
        return ndtr((self.loads @ nodes - self.beta[:, None]) / own[:, None])


def planes(life: Lifecycle, year: int, states: dict[int, Array]) -> list[Planes]:
    """The planes of these states of each component that has limit states."""
    plain = Cases(np.zeros(1, int), np.full((len(life.model.components), 1), year))
    margins = {c: _margin(life, c, numbers, plain) for c, numbers in states.items()}
    if life.model.dependence is not None:
        root = np.sqrt(life.formulas.of_bridge(life.model.dependence, plain))
        return _reduced([Planes(beta, np.tile(root, (len(beta), 1))) for beta, _ in margins.values()])
    everything = {normal for _, loads in margins.values() for normal in loads}
    pairs = list(life.modes.pairs(everything, plain))
    users = {normal: sum(normal in loads for _, loads in margins.values()) for normal in everything}
    linked = sorted({n for n in everything if users[n] > 1} | {n for pair in pairs for n in pair[:2]}, key=str)
    matrix = nataf.matrices(len(linked), {(linked.index(a), linked.index(b)): rho for a, b, rho in pairs})[0]
    # What the correlation leaves to each component's own variables is independent, and need not be a factor.
    own = np.array([users[normal] == 1 for normal in linked], bool)
    given = matrix[np.ix_(own, ~own)]
    rest = matrix[np.ix_(own, own)] - given @ np.linalg.pinv(matrix[np.ix_(~own, ~own)]) @ given.T
    values, vectors = np.linalg.eigh(matrix - np.diag(own) * max(min(np.linalg.eigvalsh(rest), default=0), 0))
    factors = vectors * np.sqrt(np.maximum(values, 0))
    loads = [
        np.array([own.get(n, np.zeros(len(beta))) for n in linked]).reshape(-1, len(beta))
        for beta, own in margins.values()
    ]
    found = [Planes(beta, load.T @ factors) for (beta, _), load in zip(margins.values(), loads, strict=True)]
    return _reduced(found if len(found) > 1 else [Planes(found[0].beta, found[0].loads[:, :0])])


def _margin(life: Lifecycle, component: int, numbers: Array, plain: Cases) -> tuple[Array, dict]:
    """The index, and the loading on each normal variable. Several modes are reduced to one equivalent margin."""
    modes, cases = life.safety.groups[component], plain.take(np.zeros(len(numbers), int))
    cases.states[component] = numbers
    solved = {mode: life.modes.solve_mode(mode, cases.bridge, numbers) for mode in modes}
    loadings = life.modes.loadings(solved)
    beta, weights = solved[modes[0]].beta, np.ones((1, len(numbers)))
    if len(modes) > 1:
        betas = np.array([solution.beta for solution in solved.values()])
        correlation = life.modes.correlation_of(loadings, len(life.modes.all), cases)[np.ix_(modes, modes)]
        margins = Margins(np.where(np.isnan(betas), 0, betas), correlation)
        beta = np.where(np.isnan(betas).any(axis=0), np.nan, system_index(series(range(len(modes))), margins))
        weights = equivalent_component(series(range(len(modes))), margins)[1]
    return beta, {
        normal: sum(weights[modes.index(m)] * load for m, load in users.items()) for normal, users in loadings.items()
    }


def _reduced(found: list[Planes]) -> list[Planes]:
    """The same planes on their principal axes, without those that carry next to nothing."""
    loads = np.concatenate([plane.loads for plane in found])
    axes = np.linalg.eigh(loads.T @ loads)[1][:, ::-1]
    axes = axes[:, np.abs(loads @ axes).max(axis=0, initial=0) > 3e-3]
    return [Planes(plane.beta, plane.loads @ axes) for plane in found]


def nodes(structure: Structure, found: list[Planes]) -> tuple[Array, Array]:
    """Nodes (factors, nodes) and weights: a product grid where one is small enough, or else importance sampling."""
    size = found[0].loads.shape[1]
    safest = np.array([[np.nan_to_num(plane.beta).max()] for plane in found])
    reach = float(np.clip(system_index(structure, Margins(safest, 0.0))[0] + 4, 7, 38))
    slopes = [np.square(p.loads) / np.maximum(1 - np.square(p.loads).sum(axis=1, keepdims=True), 1e-20) for p in found]
    axes = [_axis(steepness, reach) for steepness in np.sum([slope.max(axis=0) for slope in slopes], axis=0)]
    if size == 1 and axes[0] is None:  # cells that end at every step
        steps = np.concatenate([plane.beta / np.where(plane.loads[:, 0], plane.loads[:, 0], np.nan) for plane in found])
        ends = np.union1d(np.linspace(-reach, reach, 2001), steps[np.abs(steps) < reach])
        return (ends[None, 1:] + ends[None, :-1]) / 2, between(ends[:-1], ends[1:])
    points, weights = np.zeros((0, 1)), np.ones(1)
    for axis in axes:
        if axis is None or len(weights) * len(axis[0]) > 4 * _MOST_NODES:
            return _sampled(structure, found)
        points = np.vstack([points.repeat(len(axis[0]), axis=1), np.tile(axis[0], len(weights))])
        weights = np.outer(weights, axis[1]).ravel()
        inside = np.square(points).sum(axis=0) <= reach**2 + 1e-9
        points, weights = points[:, inside], weights[inside]
    return (points, weights) if len(weights) <= _MOST_NODES else _sampled(structure, found)


def _axis(steepness: float, reach: float) -> tuple[Array, Array] | None:
    if steepness * reach**2 < 2:  # a weak factor: the integrand is nearly a polynomial
        return hermite(3 if steepness * reach**2 < 0.1 else 6)
    count = 2 * reach * np.sqrt(1 + steepness) / 1.25
    if count > 2000:
        return None
    points = np.linspace(-reach, reach, int(count) + 2)
    return points, density(points) * (points[1] - points[0])


def _sampled(structure: Structure, found: list[Planes]) -> tuple[Array, Array]:
    """Evenly spread points about the origin and the design points of the safest and of the weakest states."""
    size, centres = found[0].loads.shape[1], []
    for pick in (np.argmin, np.argmax):
        rows = [pick(np.nan_to_num(plane.beta)) for plane in found]
        beta, loads = (
            np.array([getattr(p, name)[row] for p, row in zip(found, rows, strict=True)]) for name in ("beta", "loads")
        )
        alpha = np.hstack([loads, np.diag(np.sqrt(np.maximum(1 - np.square(loads).sum(axis=1), 0)))])
        centres.append(design_points(structure, np.nan_to_num(beta).clip(-60, 60), alpha, 7)[:, :size])
    around = np.concatenate([np.zeros((1, size)), *centres])
    spread = ndtri(even_uniforms(size, _POINTS // len(around)))
    points = np.hstack([centre[:, None] + spread for centre in around])
    ratio = logsumexp(around @ points - np.square(around).sum(axis=1)[:, None] / 2, axis=0)
    return points, np.exp(-ratio) / spread.shape[1]
