"""Estimating the condition model from pairs of inspections, by penalised maximum likelihood."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_ndtr, logsumexp, ndtri

from lcma.arrays import Array
from lcma.condition.covariates import CONTINUOUS, COVARIATES
from lcma.condition.model import LONGEST_STAY, SHORTEST_STAY, Decay
from lcma.probability.chain import BEST, POOR, transitions

# Standard deviations of the normal prior about the model that a fit starts from.
STAY_SPREAD = 0.5  # of the logarithm of a stay
EFFECT_SPREAD = 0.2
CORRELATION_SPREAD = 0.15
RANGE_PAIRS = 200  # a fit to so many pairs moves the fitted ranges halfway from the prior's to its own
STRAY = 1e-4  # the probability of a pair that the chain cannot explain: a typing error, a flood, a truck's impact

_GRID = np.linspace(-6, 7, 66)  # of the logarithm of years times pace
_STEP = 1e-5
_STATES = BEST - POOR + 1


def fit_decay(pairs: pd.DataFrame, prior: Decay) -> Decay:
    """One component's model. Only the two ratings are known, not when each step between them was taken.

    A rise of one point counts as no fall; a pair marked `repaired` is left out.
    """
    pairs = pairs[~pairs["repaired"]]
    if pairs.empty:
        return Decay(prior.stays, prior.effects, prior.ranges, prior.pace_range, 0)
    weight = len(pairs) / (len(pairs) + RANGE_PAIRS)
    values = pairs[list(COVARIATES)].to_numpy(float)
    own = np.quantile(values[:, :CONTINUOUS], [0.01, 0.99], axis=0).T
    ranges = tuple(
        (low, high) for low, high in np.round(weight * own + (1 - weight) * np.array(prior.ranges), 4).tolist()
    )
    values = Decay(prior.stays, prior.effects, ranges, prior.pace_range, 0).clip(values)

    before = BEST - pairs["before"].to_numpy()
    after = np.maximum(BEST - np.maximum(pairs["after"].to_numpy(), POOR), before)
    centre = np.concatenate([np.log(prior.stays), prior.effects])
    spread = np.repeat([STAY_SPREAD, EFFECT_SPREAD], [len(prior.stays), len(prior.effects)])
    data = before * _STATES + after, np.log(pairs["years"].to_numpy()), values

    def cost(parameters: Array) -> tuple[float, Array]:
        likelihood, gradient = _log_likelihood(parameters, *data)
        away = (parameters - centre) / spread
        return (away @ away / 2 - likelihood) / len(pairs), (away / spread - gradient) / len(pairs)

    bounds = [np.log([SHORTEST_STAY, LONGEST_STAY])] * len(prior.stays) + [(-3, 3)] * len(prior.effects)
    best = minimize(cost, centre, jac=True, method="SLSQP", bounds=bounds, options={"ftol": 1e-10, "maxiter": 300}).x
    log_stays, effects = np.split(best, [len(prior.stays)])
    span = weight * np.quantile(values @ effects, [0.01, 0.99]) + (1 - weight) * np.log(prior.pace_range)
    slowest, fastest = np.clip(np.exp(span), 0.01, 100).round(4).tolist()
    stays = tuple(np.exp(log_stays).round(3).tolist())
    return Decay(stays, tuple(effects.round(4).tolist()), ranges, (slowest, fastest), len(pairs))


def _log_likelihood(parameters: Array, move: Array, log_years: Array, values: Array) -> tuple[float, Array]:
    """The log-likelihood and its gradient. Each pair looks its `move` up in a spline over elapsed time."""
    log_stays, effects = np.split(parameters, [_STATES - 1])
    shifts = np.vstack([np.zeros(len(log_stays)), _STEP * np.eye(len(log_stays))])
    matrices = np.array([transitions(np.exp(log_stays + shift).tolist(), np.exp(_GRID)) for shift in shifts])
    tables = np.log(matrices + STRAY).reshape(len(shifts), len(_GRID), -1)
    cubics = CubicSpline(_GRID, tables, axis=1).c.transpose(2, 0, 1, 3).reshape(len(shifts), 4, -1)

    position = np.clip(log_years + values @ effects, _GRID[0], _GRID[-1] - 1e-9)
    node = ((position - _GRID[0]) / (_GRID[1] - _GRID[0])).astype(np.intp)
    rest, cell = position - _GRID[node], node * _STATES**2 + move
    # The sum over pairs is linear in the spline's coefficients, so the pairs are gone through once for all shifts.
    moments = np.array([np.bincount(cell, rest**power, cubics.shape[2]) for power in (3, 2, 1, 0)])
    totals = (cubics * moments).sum(axis=(1, 2))
    a, b, c = cubics[0, :3][:, cell]
    slope = (3 * a * rest + 2 * b) * rest + c
    return totals[0], np.concatenate([(totals[1:] - totals[0]) / _STEP, slope @ values])


def fit_correlation(pairs: pd.DataFrame, forecast: Array, prior: float) -> float:
    """The Gaussian-copula correlation that best explains which components of a bridge became Poor together."""
    several = pairs["interval"].duplicated(keep=False).to_numpy()
    if not several.any():
        return prior
    intervals = pd.factorize(pairs["interval"][several])[0]
    limit = ndtri(np.clip(forecast[several], STRAY, 1 - STRAY))
    sign = np.where(pairs["after"][several] <= POOR, 1.0, -1.0)
    factors, weights = np.polynomial.hermite_e.hermegauss(32)

    def cost(correlation: float) -> float:
        shared, own = np.sqrt(correlation), np.sqrt(1 - correlation)
        given = [np.bincount(intervals, log_ndtr(sign * (limit - shared * factor) / own)) for factor in factors]
        likelihood = logsumexp(given, b=weights[:, None], axis=0).sum()
        return ((correlation - prior) / CORRELATION_SPREAD) ** 2 / 2 - likelihood

    return round(float(minimize_scalar(cost, bounds=(0, 0.9), method="bounded", options={"xatol": 1e-3}).x), 3)
