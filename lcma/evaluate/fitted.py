"""Tian and Li's route: sample each resistance and load effect, fit a distribution to each, and solve from those."""

from functools import partial

import numpy as np

from lcma.arrays import Array, Columns, groups
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.solver import compiled
from lcma.evaluate.states import Cases
from lcma.formula.expr import SUBTRACT, Expr, symbol
from lcma.model.expand import Expansion
from lcma.model.model import Fit
from lcma.probability.distributions import Distribution
from lcma.probability.fitting import CANDIDATES, best_fit
from lcma.reliability import form
from lcma.reliability.methods import Method, refine
from lcma.reliability.system import Margins, system_index

SIDES = ("resistance", "load")


def _sides(margin: Expr, expansion: Expansion) -> list[Expr]:
    """In r - a - b, the resistance is r and the load effect a + b."""
    loads = []
    while margin.op is SUBTRACT:
        margin, load = margin.args
        loads.append(load)
    return [expansion.of(margin), expansion.of(sum(loads[1:], loads[0]))]


def _fitted(*samples: Array) -> Columns:
    found: Columns = {}
    for side, rows in zip(SIDES, samples, strict=True):
        fits = [best_fit(row) for row in rows]
        values = np.array([(CANDIDATES.index(fit.family), fit.mean, fit.std, distance) for fit, distance in fits])
        found |= {
            f"{side}_{name}": column for name, column in zip(("dist", "mean", "std", "ks"), values.T, strict=True)
        }
    return found


def _solved(fits: Columns) -> tuple[Array, Array]:
    """Beta of resistance less load, and the load's alpha."""
    beta, alpha = np.zeros((2, len(fits["load_dist"])))
    for pair, rows in groups((fits["resistance_dist"] * len(CANDIDATES) + fits["load_dist"]).astype(int)):
        resistance, load = (
            Distribution(CANDIDATES[family], symbol(f"{side}_mean"), symbol(f"{side}_std")).value(symbol(side))
            for side, family in zip(SIDES, divmod(pair, len(CANDIDATES)), strict=True)
        )
        problems = compiled(resistance - load, SIDES).problems(
            {name: values[rows] for name, values in fits.items()}, len(rows)
        )
        solution = form.solve(problems)
        refine(problems, solution, Method())
        beta[rows], alpha[rows] = solution.beta, solution.alpha[1]
    return beta, alpha


def fitted(life: Lifecycle, cases: Cases, settings: Fit) -> tuple[list[Columns], Array]:
    """Each mode's fits with its `beta`, and the system's beta.

    Resistances are independent. The load effects of like-named modes, n components apart, are correlated by the
    n-th power of the stated correlation.
    """
    modes, loads = [], []
    for c, name in life.model.modes:
        write = partial(_sides, life.model.components[c].modes[name])
        fits = life.formulas.statistics(c, cases.bridge, cases.states[c], write, _fitted, settings.samples)
        fits["beta"], load = _solved(fits)
        modes.append(fits)
        loads.append(load)
    if life.safety.system is None:
        return modes, np.full(len(cases), np.nan)
    places, names = (np.array(column) for column in zip(*life.model.modes, strict=True))
    linked = (names[:, None] == names) * settings.load_correlation ** np.abs(places[:, None] - places)
    matrix = linked[:, :, None] * np.array(loads)[:, None] * np.array(loads)
    matrix[np.arange(len(modes)), np.arange(len(modes))] = 1
    beta = np.array([mode["beta"] for mode in modes])
    system = system_index(life.safety.over_modes, Margins(np.where(np.isnan(beta), np.inf, beta), matrix))
    return modes, np.where(np.isnan(beta).any(axis=0), np.nan, system)
