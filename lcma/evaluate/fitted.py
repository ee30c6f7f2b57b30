"""Tian and Li's route: sample each resistance and load effect, fit a distribution to each, and solve from those."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lcma.arrays import Array, groups
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.solver import limit_state_of
from lcma.evaluate.states import Cases
from lcma.formula.expr import SUBTRACT, Expr, symbol
from lcma.model.expand import Expansion
from lcma.model.model import Fit
from lcma.probability.distributions import Distribution
from lcma.probability.fitting import CANDIDATES, best_fit
from lcma.records import Record
from lcma.reliability import form
from lcma.reliability.methods import Method, refine
from lcma.reliability.system import Margins, system_index

_SIDES = ("resistance", "load")


@dataclass(frozen=True)
class SideFit(Record):
    """The distribution that fits a resistance or a load effect best. Every array has the shape (cases,)."""

    family: Array
    """Its place among the `CANDIDATES`."""
    mean: Array
    std: Array
    ks: Array
    """The Kolmogorov-Smirnov distance."""


@dataclass(frozen=True)
class ModeFit(Record):
    resistance: SideFit
    load: SideFit
    beta: Array
    load_alpha: Array


def _sides(margin: Expr, expansion: Expansion) -> list[Expr]:
    """In r - a - b, the resistance is r and the load effect a + b."""
    loads = []
    while margin.op is SUBTRACT:
        margin, load = margin.args
        loads.append(load)
    return [expansion.of(margin), expansion.of(sum(loads[1:], loads[0]))]


def _fitted(*samples: Array) -> Array:
    """The fields of a `SideFit` for each side in turn, from its samples (cases, points)."""
    sides = []
    for rows in samples:
        fits = [best_fit(row) for row in rows]
        sides.append(np.array([(CANDIDATES.index(fit.family), fit.mean, fit.std, ks) for fit, ks in fits]).T)
    return np.concatenate(sides)


def _solved(resistance: SideFit, load: SideFit) -> ModeFit:
    """FORM on resistance less load, for each pair of families."""
    beta, load_alpha = np.zeros((2, len(load.family)))
    moments = {"resistance_mean": resistance.mean, "resistance_std": resistance.std}
    moments |= {"load_mean": load.mean, "load_std": load.std}
    for pair, rows in groups((resistance.family * len(CANDIDATES) + load.family).astype(int)):
        r, s = (
            Distribution(CANDIDATES[family], symbol(f"{side}_mean"), symbol(f"{side}_std")).value(symbol(side))
            for side, family in zip(_SIDES, divmod(pair, len(CANDIDATES)), strict=True)
        )
        inputs = {name: values[rows] for name, values in moments.items()}
        problems = limit_state_of(r - s, _SIDES).problems(inputs, len(rows))
        solution = form.solve(problems)
        refine(problems, solution, Method())
        beta[rows], load_alpha[rows] = solution.beta, solution.alpha[1]
    return ModeFit(resistance, load, beta, load_alpha)


def fitted(life: Lifecycle, cases: Cases, settings: Fit) -> tuple[list[ModeFit], Array]:
    """Each mode's fits, and the system's beta.

    Resistances are independent. The load effects of like-named modes, n components apart, are correlated by the
    n-th power of the stated correlation.
    """
    modes = []
    for c, name in life.model.modes:
        write = partial(_sides, life.model.components[c].modes[name])
        fits = life.formulas.statistics(c, cases.bridge, cases.states[c], write, _fitted, settings.samples)
        resistance, load = np.split(fits, 2)
        modes.append(_solved(SideFit(*resistance), SideFit(*load)))
    loads = np.array([mode.load_alpha for mode in modes])
    if life.safety.system is None:
        return modes, np.full(len(cases), np.nan)
    places, names = (np.array(column) for column in zip(*life.model.modes, strict=True))
    linked = (names[:, None] == names) * settings.load_correlation ** np.abs(places[:, None] - places)
    matrix = linked[:, :, None] * loads[:, None] * loads
    matrix[np.arange(len(modes)), np.arange(len(modes))] = 1
    beta = np.array([mode.beta for mode in modes])
    system = system_index(life.safety.over_modes, Margins(np.where(np.isnan(beta), np.inf, beta), matrix))
    return modes, np.where(np.isnan(beta).any(axis=0), np.nan, system)
