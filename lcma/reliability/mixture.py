"""The sampling density: a mixture of normal distributions that is fitted to the failure domain."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from lcma.arrays import Array
from lcma.reliability.draws import Draws

_DEFENSIVE = 0.25  # the share of each fitted shape that keeps a variance of 1 or more, which bounds the weights
_LEAST_VARIANCE = 0.1
_FEW_VARIABLES = 16  # for which one product with a full matrix is quicker than going along each axis


@dataclass(frozen=True)
class Shape:
    """A normal distribution with `variances` along orthonormal `axes` (variables, axes), and `bulk` across them."""

    mean: Array
    axes: Array
    variances: Array
    bulk: float = 1.0

    @classmethod
    def unit(cls, mean: Array) -> "Shape":
        return cls(mean, np.zeros((len(mean), 0)), np.zeros(0))

    def widened(self) -> "Shape":
        wide = self.variances > 1
        return Shape(self.mean, self.axes[:, wide], 1.2 * self.variances[wide], max(self.bulk, 1))

    def place(self, normals: Array, points: Array) -> None:
        """Move standard normal points to this distribution, and write them to `points`."""
        mean = np.asarray(self.mean[:, None], points.dtype)
        if points.dtype == np.float32 and len(self.variances) and len(mean) <= _FEW_VARIABLES:
            np.add(self._root @ normals, mean, out=points)
            return
        np.add(normals if self.bulk == 1 else normals * math.sqrt(self.bulk), mean, out=points)
        if len(self.variances):
            points += np.dot(np.asarray(self._stretches, points.dtype), np.asarray(self.axes.T, points.dtype) @ normals)

    @cached_property
    def _root(self) -> Array:
        """Of the covariance, in single precision."""
        return (math.sqrt(self.bulk) * np.eye(len(self.mean)) + self._stretches @ self.axes.T).astype(np.float32)

    @cached_property
    def _stretches(self) -> Array:
        return self.axes * (np.sqrt(self.variances) - math.sqrt(self.bulk))

    def refitted(self, u: Array, weights: Array, worth: float = 1.0) -> "Shape":
        """The shape of weighted points, as far as they tell it apart from noise. Each is `worth` so many draws."""
        weights = weights / weights.sum()
        count, size = worth / np.square(weights).sum(), len(u)
        if count < 5:
            return self
        mean = u @ weights
        shift = mean - self.mean
        moved = self.mean + shift * max(0, 1 - size / count / max(shift @ shift, 1e-12))
        if count < 30:
            return Shape(moved, self.axes, self.variances, self.bulk)
        centred = (u - mean[:, None]) * np.sqrt(weights)
        if count < 5 * size:
            bulk = np.square(centred).sum() / size
            return Shape(moved, np.zeros((size, 0)), np.zeros(0), bulk if abs(bulk - 1) > 3 / size**0.5 / 2 else 1.0)
        variances, axes = np.linalg.eigh(centred @ centred.T)
        noise, middle = 1.5 * np.sqrt(size / count), (variances[(size - 1) // 2] + variances[size // 2]) / 2
        apart = np.abs(np.sqrt(np.abs(variances) / middle) - 1) > noise
        bulk = variances[~apart].mean() if not apart.all() else 1.0
        return Shape(moved, axes[:, apart], np.maximum(variances[apart], _LEAST_VARIANCE), max(bulk, _LEAST_VARIANCE))


class _LogRatios:
    """The log of each part's share of the density over the standard normal density, (parts, points).

    Each is a quadratic in the point, so one product with all the parts' means and axes gives what they need of it.
    """

    def __init__(self, parts: list[Shape], shares: Array) -> None:
        means, bulks = np.array([part.mean for part in parts]), np.array([part.bulk for part in parts])
        self._directions = np.vstack([means / bulks[:, None], *(part.axes.T for part in parts)])
        self._centres = np.concatenate([part.axes.T @ part.mean for part in parts])[:, None]
        is_own_axis = np.eye(len(parts)).repeat([len(part.variances) for part in parts], axis=1)
        self._of_axes = is_own_axis * np.concatenate([1 / part.bulk - 1 / part.variances for part in parts]) / 2
        self._of_square = (1 - 1 / bulks[:, None]) / 2
        volumes = np.array([np.log(part.variances / part.bulk).sum() for part in parts]) + means.shape[1] * np.log(
            bulks
        )
        self._constant = (np.log(shares) - (np.square(means).sum(axis=1) / bulks + volumes) / 2)[:, None]

    def __call__(self, u: Array) -> Array:
        like_points = partial(np.asarray, dtype=u.dtype)
        products = like_points(self._directions) @ u
        logs, along_axes = products[: len(self._constant)], products[len(self._constant) :]
        logs += like_points(self._of_square) * np.einsum("vp,vp->p", u, u) + like_points(self._constant)
        if len(along_axes):
            along_axes -= like_points(self._centres)
            logs += like_points(self._of_axes) @ np.square(along_axes, out=along_axes)
        return logs


class Mixture:
    def __init__(self, shapes: list[Shape], shares: Array) -> None:
        self.shapes = shapes
        shares = 0.9 * shares / shares.sum() + 0.1 / len(shapes)
        self._parts = [part for shape in shapes for part in (shape, shape.widened())]
        self._shares = np.outer(shares, [1 - _DEFENSIVE, _DEFENSIVE]).ravel()

    def draw(self, count: int, draws: Draws) -> Array:
        counts = draws.counts(count, self._shares)
        points = np.empty((len(self.shapes[0].mean), count), draws.floats)
        for part, own, end in zip(self._parts, counts, counts.cumsum(), strict=True):
            if own:
                part.place(draws.normals(len(points), own), points[:, end - own : end])
        return points

    @cached_property
    def _log_ratios(self) -> "_LogRatios":
        return _LogRatios(self._parts, self._shares)

    def weigh(self, u: Array) -> tuple[Array, Array]:
        """The log of each point's importance weight, and how far each shape accounts for it (shapes, points)."""
        logs, parts, total = self._by_part(u)
        return logs, (parts[::2] + parts[1::2]) / total

    def log_weights(self, u: Array) -> Array:
        return self._by_part(u)[0]

    def _by_part(self, u: Array) -> tuple[Array, Array, Array]:
        """The log weights, each part's density over that of the densest part, and the sum of those."""
        parts = self._log_ratios(u)
        top = parts.max(axis=0)
        np.exp(np.subtract(parts, top, out=parts), out=parts)
        total = parts.sum(axis=0)
        return np.asarray(-top - np.log(total), float), parts, total

    def refitted(self, u: Array, weights: Array, belongs: Array) -> "Mixture":
        """One cross-entropy step towards the weighted failure points. Shapes that add nothing are dropped."""
        parts = belongs * weights
        shares = parts.sum(axis=1) / weights.sum()
        kept = np.flatnonzero(shares > 1e-5)
        near = parts > 1e-4 * parts.max(axis=1, keepdims=True)
        return Mixture([self.shapes[i].refitted(u[:, near[i]], parts[i, near[i]]) for i in kept], shares[kept])


def clusters(points: Array, known: Array, most: int = 8) -> list[Shape]:
    """Shapes for the groups of points (variables, points) that no known centre (centres, variables) explains."""
    if len(known):
        reach = np.linalg.norm(known, axis=1)[:, None]
        points = points[:, ~((known @ points > reach * (reach - 0.7)) & (reach > 0.5)).any(axis=0)]
    if points.shape[1] < 5:
        return []
    groups = [points]
    for _ in range(most - 1):
        splits = [_split(group) for group in groups]
        widest = int(np.argmax([spread for spread, _ in splits]))
        if splits[widest][0] < 1.3:
            break
        group, half = groups.pop(widest), splits[widest][1]
        groups += [group[:, half], group[:, ~half]]
    return [Shape.unit(np.zeros(len(g))).refitted(g, np.ones(g.shape[1]), 0.2) if g.shape[1] > 100 else
            Shape.unit(g.mean(axis=1)) for g in groups]  # fmt: skip


def _split(points: Array) -> tuple[float, Array]:
    """The widest variance of a group, over what noise alone would give, and the two halves along it."""
    size, count = points.shape
    if count < 20:
        return 0.0, np.zeros(count, bool)
    centred = points - points.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / count)
    return variances[-1] / (1 + np.sqrt(5 * size / count)) ** 2, axes[:, -1] @ centred > 0
