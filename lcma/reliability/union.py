"""System probability at any correlation, as the union of the minimal cut sets.

P = sum over cut sets of E[1 / (number of cut sets that have failed); this one has]. Each term is integrated on fixed,
evenly spread points that all lie inside its cut set: Genz's separation of variables, tilted towards the design point.
The relative error is bounded however rare failure is. Arrays are (rows, members) and (rows, members, members).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from lcma.arrays import Array, blocks
from lcma.probability.normal import density, even_uniforms, index_of

TOLERANCE = 0.004  # the standard error in beta that random points would leave; these points leave less
_POINTS = (256, 1024, 4096, 16_384, 65_536, 262_144)
_JITTER = 1e-10


def multipliers(beta: Array, correlation: Array) -> Array:
    """Lagrange multipliers of the nearest point at which all members fail, by projected Gauss-Seidel."""
    weights = np.zeros_like(beta)
    for _ in range(1 if beta.shape[1] == 1 else 12 if beta.shape[1] == 2 else 30):
        for i in range(beta.shape[1]):
            weights[:, i] = np.maximum(weights[:, i] + beta[:, i] - (correlation[:, i] * weights).sum(axis=1), 0)
    return weights


def _cholesky(correlation: Array) -> Array:
    """A matrix that falls short of positive definite, as rounding or Nataf's model can leave it, is lifted to that."""
    eye = np.eye(correlation.shape[1])
    try:
        return np.linalg.cholesky(correlation + _JITTER * eye)
    except np.linalg.LinAlgError:
        lowest = np.linalg.eigvalsh(correlation)[:, 0, None, None]
        return np.linalg.cholesky(correlation + (_JITTER - np.where(lowest < -_JITTER / 2, lowest, 0)) * eye)


@lru_cache(maxsize=128)
def _cached_points(inside: int, outside: int, count: int, stream: int) -> tuple[Array, Array]:
    points = even_uniforms(inside + outside, count, stream)
    return np.log(points[:inside]), ndtri(points[inside:])


def _points(inside: int, outside: int, count: int, stream: int) -> tuple[Array, Array]:
    make = _cached_points if count * (inside + outside) < 200_000 else _cached_points.__wrapped__
    return make(inside, outside, count, stream)


class _Cut:
    """One cut set in every row: the bound on its probability, and draws from inside it."""

    def __init__(self, cut: Sequence[int], beta: Array, correlation: Array, stream: int) -> None:
        self.stream, self.cut = stream, list(cut)
        each = np.arange(len(beta))[:, None]
        self.order = np.array(cut)[np.argsort(-beta[:, cut], axis=1, kind="stable")]
        self.beta, self.links = beta[each, self.order], correlation[each, self.order]
        inner = np.take_along_axis(self.links, self.order[:, None], axis=2)
        self.factor = _cholesky(inner)
        weights = multipliers(self.beta, inner)
        self.tilt = np.einsum("nj,njk->nk", weights, np.tril(self.factor, -1))
        length = np.sqrt(np.einsum("ni,nij,nj->n", weights, inner, weights).clip(0) + 1e-200)
        distance = np.where(weights.any(axis=1), (weights * self.beta).sum(axis=1) / length, -np.inf)
        self.bound = ndtr(-np.maximum(distance, self.beta[:, 0]))

    def draw(self, rows: Array, count: int, full: Array | None) -> tuple[Array, Array | None]:
        """Weights (rows, count) and, given the factor of the full matrix, all members' values at those points."""
        size = len(self.cut)
        logs, normals = _points(size, self.links.shape[2], count, self.stream)
        factor, tilt = self.factor[rows], self.tilt[rows]
        inside = np.zeros((len(rows), size, count))
        log_weight = np.zeros((len(rows), 1))
        for k in range(size):
            known = (factor[:, k, None, :k] @ inside[:, :k])[:, 0] if k else 0.0
            shift = tilt[:, k, None]
            mass = log_ndtr(shift - np.minimum((self.beta[rows, k, None] - known) / factor[:, k, k, None], 1e3))
            inside[:, k] = shift - ndtri_exp(mass + logs[k])
            log_weight = log_weight + mass + shift * (shift / 2 - inside[:, k])
        if full is None:
            return np.exp(log_weight), None
        inverse = np.linalg.inv(factor)
        regression = (inverse @ self.links[rows]).transpose(0, 2, 1)
        free = full[rows] - regression @ inverse @ full[rows[:, None], self.order[rows]]
        return np.exp(log_weight), free @ normals + regression @ inside


class Union:
    def __init__(self, cuts: Sequence[Sequence[int]], beta: Array, correlation: Array) -> None:
        self.beta = np.clip(beta, -40, 40)
        self.correlation = correlation
        self.full = _cholesky(correlation) if len(cuts) > 1 else None
        self.cuts = [_Cut(cut, self.beta, correlation, i) for i, cut in enumerate(cuts)]
        self.by_size = [np.array([cut for cut in cuts if len(cut) == size]) for size in sorted(set(map(len, cuts)))]
        self.bounds = np.array([cut.bound for cut in self.cuts])

    def _draws(self, cut: _Cut, rows: Array, count: int) -> tuple[Array, Array | None]:
        weights, values = cut.draw(rows, count, self.full)
        return weights, None if values is None else self._failed(cut, rows, values)

    def _failed(self, cut: _Cut, rows: Array, values: Array) -> Array:
        failed = values > self.beta[rows, :, None]
        failed[:, cut.cut] = True  # whatever rounding makes of a point on the edge
        return failed

    def _failed_cuts(self, failed: Array) -> Array:
        return np.sum([failed[:, sets].all(axis=2).sum(axis=1) for sets in self.by_size], axis=0)

    def _terms(self, rows: Array, shares: Array, total: int) -> tuple[Array, Array, Array]:
        """Each cut set's term, its standard deviation at one point, and the number of points; (cuts, rows)."""
        means, spreads = np.zeros((2, *shares.shape))
        counts = 2 ** np.ceil(np.log2(np.maximum(total * shares, 16))).astype(int)
        for i, cut in enumerate(self.cuts):
            for count in np.unique(counts[i][shares[i] > 0]):
                group = np.flatnonzero((counts[i] == count) & (shares[i] > 0))
                for block in blocks(len(group), 200_000 // (count * self.beta.shape[1])):
                    weights, failed = self._draws(cut, rows[group[block]], int(count))
                    if failed is not None:
                        weights = weights / self._failed_cuts(failed)
                    scale = np.maximum(weights.max(axis=1), 1e-300)
                    means[i, group[block]] = weights.mean(axis=1)
                    spreads[i, group[block]] = (weights / scale[:, None]).std(axis=1) * scale
        missed = (shares > 0) & (means == 0)  # no point hit a thin cut set: only its bound is known
        return means, np.where(missed, self.bounds[:, rows] / np.sqrt(counts), spreads), counts

    def index(self, up_to: float = 1.0) -> Array:
        """The reliability index; NaN where the tolerance was not met, or where pf is above `up_to`."""
        result = np.where(self.bounds.any(axis=0), np.nan, np.inf)
        rows = np.flatnonzero(np.isnan(result))
        shares = self.bounds[:, rows] / self.bounds[:, rows].sum(axis=0)
        shares[shares < 1e-7] = 0
        for total in _POINTS:
            means, spreads, counts = self._terms(rows, shares, total)
            pf = np.maximum(means.sum(axis=0), 1e-300)
            beta = index_of(np.minimum(pf, 1))
            skipped = (self.bounds[:, rows] * (shares == 0)).sum(axis=0)
            with np.errstate(all="ignore"):
                error = (pf * np.sqrt((np.square(spreads / pf) / counts).sum(axis=0)) + skipped) / density(beta)
            done = (error < TOLERANCE * np.maximum(1, np.abs(beta) / 5) ** 2) & (pf < up_to)
            result[rows[done]] = np.where(beta[done] > 37, np.inf, beta[done])
            left = ~done & (pf < up_to)
            rows, need = rows[left], np.maximum(spreads[:, left] + 0.1 * means[:, left], 1e-300)
            if not len(rows):
                break
            shares = need / need.sum(axis=0) * (self.bounds[:, rows] > 1e-6 * pf[left])
        return result

    def failures(self, total: int) -> tuple[Array, Array]:
        """About `total` points at which the system fails: their weights (rows, points), which add up to a multiple of
        pf, and all members' values (rows, members, points)."""
        rows, count = np.arange(len(self.beta)), max(total // len(self.cuts), 64)
        full = _cholesky(self.correlation)
        all_weights, all_values = [], []
        for cut in self.cuts:
            weights, values = cut.draw(rows, count, full)
            assert values is not None
            all_weights.append(weights / self._failed_cuts(self._failed(cut, rows, values)))
            all_values.append(values)
        return np.concatenate(all_weights, axis=1), np.concatenate(all_values, axis=2)

    def alone(self, groups: Sequence[Sequence[int]]) -> Array:
        """For cut sets that are the single members in order: the probability that each group alone fails."""
        result, count = np.zeros((len(groups), len(self.beta))), 1024 if len(self.cuts) <= 12 else 256
        for i, group in enumerate(groups):
            for member in group:
                for block in blocks(len(self.beta), 200_000 // (count * self.beta.shape[1])):
                    weights, failed = self._draws(self.cuts[member], np.arange(len(self.beta))[block], count)
                    assert failed is not None
                    inside = failed[:, group].sum(axis=1)
                    result[i, block] += (weights * (failed.sum(axis=1) == inside) / inside).mean(axis=1)
        return result
