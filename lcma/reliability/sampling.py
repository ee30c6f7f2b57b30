"""The probability of failure by adaptive importance sampling, run to a stated precision.

The density starts at every design point that the caller knows, and at whatever else subset simulation finds. It is
fitted to the failure domain by cross-entropy steps, then frozen, so that the estimate is unbiased.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from lcma.arrays import Array
from lcma.reliability import subset
from lcma.reliability.compiled.joint import CompiledMargin
from lcma.reliability.draws import Draws
from lcma.reliability.mixture import Mixture, Shape, clusters

MAX_SAMPLES = 4_000_000
_FITS = 6
_FRUITLESS_BATCHES = 25  # after which the rarer outcome is taken not to occur
_WORTH, _MOST_BATCHES = 500, 40  # failure points are drawn until their weights are worth so many equal ones


@dataclass(frozen=True)
class Precision:
    """Sampling stops at this coefficient of variation of pf, or at this standard error of beta."""

    cov: float = 0.01
    beta: float = 0.0
    seed: int = 0
    batch: int = 4000
    most: int = MAX_SAMPLES

    @property
    def accepted_cov(self) -> float:
        """With room for the rounding of a target that sampling has just reached."""
        return 1.001 * self.cov


@dataclass(frozen=True)
class Estimate:
    """`alpha` points from the origin to the centre of the failure domain. `undefined` is the share of pf at which
    the margin had no value, which counts as failure. Where no failure was found, beta is infinite and `cov` NaN."""

    beta: float
    cov: float
    alpha: Array
    undefined: float = 0.0


def estimate(margin: Callable[[Array], Array], centres: Array, precision: Precision) -> Estimate:
    """Sample a margin of standard normal points (variables, points), given design points (centres, variables)."""
    return Run(margin, centres, precision, Draws(precision.seed)).until(precision)


def failures(margin: Callable[[Array], Array], centres: Array, precision: Precision) -> tuple[Array, Array]:
    """Points at which the margin fails, (variables, points), after their weights, which are relative."""
    draws = Draws(precision.seed)
    side, mixture = _density(margin, centres, precision, draws)
    if side < 0 or mixture is None:  # failure is the likelier outcome, or was never seen
        mixture = Mixture([Shape.unit(np.zeros(centres.shape[1]))], np.ones(1))
    u, logs = np.zeros((centres.shape[1], 0)), np.zeros(0)
    for _ in range(_MOST_BATCHES):
        drawn = mixture.draw(2 * precision.batch, draws)
        drawn = drawn[:, ~(margin(drawn) >= 0)]
        u, logs = np.hstack([u, drawn]), np.append(logs, mixture.log_weights(drawn))
        weights = np.exp(logs - logs.max(initial=-np.inf))
        if not len(weights) or weights.sum() ** 2 > _WORTH * np.square(weights).sum():
            break
    return weights, u


def _signed(side: float, values: Array) -> Array:
    """The margin, below 0 at the outcome that is sampled. Where it is undefined, it has failed."""
    values = np.fmax(values, -np.inf)
    return values if side > 0 else np.where(values == 0, -1e-300, -values)


def _density(
    margin: Callable[[Array], Array], centres: Array, precision: Precision, draws: Draws
) -> tuple[float, Mixture | None]:
    """The rarer outcome, 1 for failure and -1 for survival, and a density fitted to it if it was found."""
    # A design point's last digits depend on the problems that were solved beside it, and the fit can magnify them.
    centres = centres.round(8)
    points = draws.normals(centres.shape[1], precision.batch // 2)
    values = margin(points)
    side = 1.0 if (values >= 0).mean() >= 0.5 else -1.0
    signed = partial(_signed, side)
    chains: subset.Chains = subset.PlainChains(lambda u: signed(margin(u)), draws)
    if isinstance(margin, CompiledMargin):
        chains = margin.chains(side, len(values) // subset.STEPS, draws)
    found = subset.explore(chains, points, signed(values))
    radius = np.linalg.norm(centres, axis=1)
    relevant = (radius**2 < radius.min(initial=np.inf) ** 2 + 25) & (radius < 38)
    centres, radius = centres[relevant], radius[relevant]
    if len(centres):  # a design point is of no use where the rarer outcome lies on its near side
        outward = signed(margin((centres * (1 + 1 / np.maximum(radius, 0.1))[:, None]).T))
        inward = signed(margin((centres * 0.5).T))
        useful = ~((inward < 0) & (outward >= 0))
        centres, radius = centres[useful], radius[useful]
    extra = clusters(found, centres)
    shapes = [*map(Shape.unit, centres), *extra]
    if not shapes:
        return side, None
    known = np.exp(log_ndtr(-radius) - log_ndtr(-radius.min(initial=np.inf)))
    mixture = Mixture(shapes, np.concatenate([known, np.ones(len(extra))]))
    return side, _fitted(mixture, lambda u: signed(margin(u)), precision, draws)


def _fitted(mixture: Mixture, margin: Callable[[Array], Array], goal: Precision, draws: Draws) -> Mixture:
    previous = 0.0
    for _ in range(_FITS):
        u = mixture.draw(goal.batch, draws)
        u = u.compress(margin(u) < 0, axis=1)
        if not u.shape[1]:
            continue
        logs, belongs = mixture.weigh(u)
        weights = np.exp(logs - logs.max())
        worth = weights.sum() ** 2 / np.square(weights).sum()
        while weights.sum() ** 2 / np.square(weights).sum() < min(40, len(weights) / 2):
            weights = weights**0.8  # tempered, so that a few heavy points do not decide the fit
        mixture = mixture.refitted(u, weights, belongs)
        if worth > 0.1 * goal.batch or 100 < worth < 1.2 * previous:
            break
        previous = worth
    return mixture


class Run:
    """The sampling of one margin. It can be taken further, to a higher precision."""

    def __init__(self, margin: Callable[[Array], Array], centres: Array, precision: Precision, draws: Draws) -> None:
        self._margin, self._draws = margin, draws
        self._side, self._mixture = _density(margin, centres, precision, draws)
        self._count, self._total, self._squares, self._undefined = 0, 0.0, 0.0, 0.0
        self._centre = np.zeros(centres.shape[1])
        self._log_unit: float | None = None  # of the weights; None until a point has the rarer outcome

    def until(self, goal: Precision) -> Estimate:
        while self._mixture is not None and self._count < goal.most and not self._has_reached(goal):
            self._add(self._mixture, min(max(goal.batch, self._count // 4), 20_000))
        if self._log_unit is None:
            return Estimate(self._side * np.inf, np.nan, self._centre)
        beta, cov = -ndtri_exp(self._log_chance), self._cov
        of_pf = cov if self._side > 0 else cov * ndtr(-beta) / ndtr(beta)
        alpha = self._side * self._centre / np.linalg.norm(self._centre)
        return Estimate(self._side * beta, of_pf, alpha, self._undefined / self._total)

    @property
    def _log_chance(self) -> float:
        assert self._log_unit is not None
        return min(self._log_unit + np.log(self._total / self._count), -1e-12)

    @property
    def _cov(self) -> float:
        return np.sqrt(max(self._squares / self._total**2 - 1 / self._count, 0))

    def _has_reached(self, goal: Precision) -> bool:
        if self._log_unit is None:
            return self._count > _FRUITLESS_BATCHES * goal.batch
        beta = -ndtri_exp(self._log_chance)
        error_in_beta = self._cov * np.exp(self._log_chance + beta**2 / 2) * np.sqrt(2 * np.pi)
        return bool(self._cov <= goal.cov or error_in_beta <= goal.beta)

    def _add(self, mixture: Mixture, count: int) -> None:
        u = mixture.draw(count, self._draws)
        values = self._margin(u)
        hit = np.flatnonzero(_signed(self._side, values) < 0)
        self._count += count
        if not len(hit):
            return
        u = u.take(hit, axis=1)
        logs = mixture.log_weights(u)
        if self._log_unit is None:
            self._log_unit = logs.max()
        weights = np.exp(np.minimum(logs - self._log_unit, 300))
        self._total += weights.sum()
        self._squares += weights @ weights
        self._centre = self._centre + u @ weights
        self._undefined += weights[np.isnan(values[hit])].sum()
