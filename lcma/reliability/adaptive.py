"""Normal densities that are fitted to where a weight lies, and their mixture, for importance sampling.

The fit is the cross-entropy method with tempering (Papaioannou, Geyer and Straub 2019). It needs no gradients, so
kinks, jumps and a likelihood of any shape are all alike to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lcma.arrays import Array
from lcma.reliability.nets import REPLICATES, net

_ELITE = 0.15  # the share of the points that must still count after a step
_PATIENCE = 3  # steps without a rise, after which a climb has got as far as a normal density can
_NARROWEST = 0.02  # the least factor on a variance, in one step
_WIDE_SHARE, _PLAIN_SHARE = 0.2, 0.03
_ALIKE = 0.5  # two densities whose means and spreads differ by less, in standard deviations, are one

Weigh: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]
"""From some of the targets and their points (targets, dimensions, points): the logarithm of a weight that counts in
full, and a badness that is tempered. Both are (targets, points)."""


@dataclass(frozen=True)
class Gaussians:
    means: Array
    """(densities, dimensions)."""
    roots: Array
    """(densities, dimensions, dimensions); each times its transpose is a covariance."""

    def __len__(self) -> int:
        return len(self.means)

    @classmethod
    def standard(cls, dimensions: int) -> "Gaussians":
        return cls(np.zeros((1, dimensions)), np.eye(dimensions)[None])

    @classmethod
    def joined(cls, parts: list["Gaussians"]) -> "Gaussians":
        return cls(np.concatenate([part.means for part in parts]), np.concatenate([part.roots for part in parts]))

    def take(self, rows: Array | list[int]) -> "Gaussians":
        return Gaussians(self.means[rows], self.roots[rows])

    def resized(self, dimensions: int) -> "Gaussians":
        """The marginals of the first so many dimensions, or with further ones that are standard."""
        size = self.means.shape[1]
        if dimensions < size:
            roots = self.roots[:, :dimensions]
            return Gaussians(self.means[:, :dimensions], np.linalg.cholesky(roots @ roots.transpose(0, 2, 1)))
        means, roots = np.zeros((len(self), dimensions)), np.tile(np.eye(dimensions), (len(self), 1, 1))
        means[:, :size], roots[:, :size, :size] = self.means, self.roots
        return Gaussians(means, roots)

    def refitted(self, normals: Array, weights: Array) -> "Gaussians":
        """To weights (densities, points) on the points that these normal variables (dimensions, points) give.

        A direction changes its spread only if that differs by more than noise would (Marchenko and Pastur's edges).
        """
        weights = weights / weights.sum(axis=1, keepdims=True)
        shift = weights @ normals.T
        second = (weights[:, None] * normals) @ normals.T
        variances, directions = np.linalg.eigh(second - shift[:, :, None] * shift[:, None])
        noise = np.sqrt(len(normals) * np.square(weights).sum(axis=1, keepdims=True))
        is_real = (variances > (1 + noise) ** 2) | (variances < np.maximum(1 - noise, 0) ** 2)
        spreads = np.sqrt(np.where(is_real & (noise < 0.8), np.maximum(variances, _NARROWEST), 1))
        change = (directions * spreads[:, None]) @ directions.transpose(0, 2, 1)
        return Gaussians(self.means + (self.roots @ shift[:, :, None])[:, :, 0], self.roots @ change)


def climb(start: Gaussians, weigh: Weigh, powers: Array, steps: int, seed: int) -> tuple[Gaussians, Array]:
    """Move each density to the standard normal one times weight x exp(-power x badness), for ever higher of `powers`.

    Returns the densities, and the power that each has reached.
    """
    dimensions = start.means.shape[1]
    points = net(dimensions, 0, max(256, 2 ** int(np.ceil(np.log2(24 * dimensions)))), seed + 1).normals
    means, roots = start.means.copy(), start.roots.copy()
    reached, idle, active = np.full(len(start), -1), np.zeros(len(start), int), np.arange(len(start))
    for step in range(steps):
        normals, now = points[:, :, step % REPLICATES], Gaussians(means[active], roots[active])
        u = now.means[:, :, None] + now.roots @ normals
        log_weight, badness = weigh(active, u)
        log_weight = log_weight + (np.square(normals).sum(axis=0) - np.square(u).sum(axis=1)) / 2
        tempered = np.fmax(log_weight[:, None] - powers[:, None] * badness[:, None], -1e300)
        weights = np.exp(np.maximum(tempered - tempered.max(axis=2, keepdims=True), -100))
        counting = np.square(weights.sum(axis=2)) / np.square(weights).sum(axis=2)
        is_enough = counting >= np.minimum(_ELITE * normals.shape[1], counting.max(axis=1, keepdims=True) / 2)
        level = len(powers) - 1 - is_enough[:, ::-1].argmax(axis=1)
        each = np.arange(len(active))
        new = now.refitted(normals, weights[each, level])
        means[active], roots[active] = new.means, new.roots
        has_moved = np.square(new.means - now.means).sum(axis=1) > 0.5
        idle[active] = np.where((level > reached[active]) | has_moved, 0, idle[active] + 1)
        reached[active] = level
        active = active[(level < len(powers) - 1) & (idle[active] < _PATIENCE)]
        if not len(active):
            break
    return Gaussians(means, roots), powers[reached]


class Mixture:
    """Each density, a wider twin of it, and the standard normal one, which keeps every weight bounded.

    Each takes a fixed run of a net's positions. The first density is the measure of what is wide.
    """

    def __init__(self, densities: Gaussians, shares: Array) -> None:
        self.densities, self.shares = _merged(densities, shares / shares.sum())
        dimensions = densities.means.shape[1]
        every = Gaussians.joined([self.densities, _widened(self.densities), Gaussians.standard(dimensions)])
        self._all = _turned(every)
        wanted = np.concatenate([(1 - _WIDE_SHARE) * self.shares, _WIDE_SHARE * self.shares, [_PLAIN_SHARE]])
        self.positions = max(64, 2 ** int(np.ceil(np.log2(4 * len(wanted)))))
        """The fewest that a net must have."""
        spare = np.round(np.cumsum(wanted) / wanted.sum() * (self.positions - len(wanted))).astype(int)
        self._edges = np.concatenate([[0], spare + np.arange(1, len(wanted) + 1)])
        inverses = np.linalg.inv(self._all.roots)
        self._whitening = np.dstack([inverses, -inverses @ self._all.means[:, :, None]]).reshape(-1, dimensions + 1)
        """Times a point with a 1 appended, it gives the point's standard coordinates under every density."""
        self._log_heights = np.log(np.diff(self._edges) / self.positions) - np.linalg.slogdet(self._all.roots)[1]

    def points(self, normals: Array) -> Array:
        """(dimensions, points), from a net's (dimensions, positions, replicates)."""
        dimensions, positions, _ = normals.shape
        flat, edges = normals.reshape(dimensions, positions * REPLICATES), self._edges * (positions // self.positions)
        parts = zip(self._all.means, self._all.roots, edges * REPLICATES, edges[1:] * REPLICATES, strict=False)
        return np.hstack([mean[:, None] + root @ flat[:, start:stop] for mean, root, start, stop in parts])

    def log_weights(self, u: Array) -> Array:
        """Of the standard normal density over the mixture's."""
        whitened = (self._whitening @ np.vstack([u, np.ones(u.shape[1])])).reshape(len(self._all), len(u), u.shape[1])
        logs = self._log_heights[:, None] - np.einsum("kdn,kdn->kn", whitened, whitened) / 2
        top = logs.max(axis=0)
        return -np.square(u).sum(axis=0) / 2 - top - np.log(np.exp(np.maximum(logs - top, -100)).sum(axis=0))


def _merged(densities: Gaussians, shares: Array) -> tuple[Gaussians, Array]:
    """Without those that an earlier one covers. Fewer and longer runs of points are spread more evenly."""
    inverses, kept, total = np.linalg.inv(densities.roots), [0], shares.copy()
    for k in range(1, len(densities)):
        apart = np.linalg.norm(inverses[kept] @ (densities.means[k] - densities.means[kept])[:, :, None], axis=(1, 2))
        relative = inverses[kept] @ densities.roots[k]
        unlike = np.linalg.norm(relative @ relative.transpose(0, 2, 1) - np.eye(relative.shape[1]), axis=(1, 2))
        distance = np.maximum(apart, unlike)
        if distance.min() < _ALIKE:
            total[kept[distance.argmin()]] += shares[k]
        else:
            kept.append(k)
    return densities.take(kept), total[kept]


def _widened(densities: Gaussians) -> Gaussians:
    """No narrower than the first in any direction, and then wider still; in many dimensions, by less."""
    first = densities.roots[0]
    relative = np.linalg.inv(first) @ densities.roots
    variances, directions = np.linalg.eigh(relative @ relative.transpose(0, 2, 1))
    spreads = np.sqrt(np.maximum(variances, 1)) * (1 + 1.3 / np.sqrt(max(len(first), 1)))
    return Gaussians(densities.means, first @ (directions * spreads[:, None]) @ directions.transpose(0, 2, 1))


def _turned(densities: Gaussians) -> Gaussians:
    """The same densities, with roots whose first columns point where the weights change most: from the first density
    towards each other, and across the first's narrowest direction. A net is at its most even in its first
    dimensions."""
    size, first = densities.means.shape[1], densities.roots[0]
    precision = np.linalg.inv(first @ first.T)
    away = (densities.means - densities.means[0]) @ precision
    rest = np.random.default_rng(0).standard_normal((size, size))  # it also keeps the columns independent
    directions = np.tile(rest, (len(densities), 1, 1))
    directions[:, :, 0] = away + 0.05 * away[:-1].mean(axis=0) + 1e-4 * rest[:, 0]
    if size > 1:
        directions[:, :, 1] = precision @ rest[:, 1]
    turns, triangles = np.linalg.qr(densities.roots.transpose(0, 2, 1) @ directions)
    signs = np.where(np.diagonal(triangles, axis1=1, axis2=2) < 0, -1, 1)
    return Gaussians(densities.means, densities.roots @ (turns * signs[:, None]))
