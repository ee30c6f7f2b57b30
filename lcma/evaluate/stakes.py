"""What a failure costs.

A consequence that reads a random variable of a limit state, such as the damage of a flood, is larger when the bridge
fails than it is on average. It is averaged over the failures alone, so that pf times it is the expected loss.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from lcma.arrays import Array, blocks
from lcma.evaluate.joint import JointSampler
from lcma.evaluate.modes import Normal, Solved, owner, take_solved
from lcma.evaluate.safety import Safety
from lcma.evaluate.states import Cases
from lcma.formula.expr import Expr, constant
from lcma.formula.program import evaluate
from lcma.model.symbols import normal_of
from lcma.probability.normal import stratified_normals
from lcma.reliability.form import Route
from lcma.reliability.structure import Structure, cut_sets, series
from lcma.reliability.union import Union

_POINTS = 4096  # for each case, over all cut sets
_CLOSE_RIVAL = 0.8  # a design point within this of the nearest may hold a tenth of the failures


@dataclass(frozen=True)
class Stakes:
    """The consequences of the bridge's failure, (cases,)."""

    direct: Array
    indirect: Array

    @property
    def total(self) -> Array:
        return self.direct + self.indirect


@dataclass(frozen=True)
class _Amount:
    """A formula of money, which reads the variables and the age of one component, or the bridge's own if None."""

    component: int | None
    formula: Expr


class Consequences:
    def __init__(self, safety: Safety) -> None:
        self.safety, self.modes, self.formulas = safety, safety.modes, safety.modes.formulas
        self.model = model = safety.model
        self._sampler = JointSampler(self.modes, safety.method.precision, thorough=safety.method.name == "sampling")
        self._known: dict[tuple[object, ...], Array] = {}
        money = model.consequences
        scale = money.scale if money else constant(1)
        self._costs = [_Amount(c, scale * (part.cost or 0)) for c, part in enumerate(model.components)]
        self._direct = self._costs if not money or money.direct is None else [_Amount(None, scale * money.direct)]
        self._indirect = _Amount(None, scale * (money.indirect if money else 0))
        deciding = model.deciding_variables
        self._on_failure = {
            amount
            for amount in (*self._costs, *self._direct, self._indirect)
            if model.random_reads(amount.component or 0, [amount.formula]) & deciding
        }

    @cached_property
    def follow_the_state(self) -> bool:
        """Whether maintenance can change what is at stake."""
        own = ((amount.component, amount.formula) for amount in self._direct)
        reads_changes = any(c is not None and self.model.reads_state(c, [formula]) for c, formula in own)
        return reads_changes or not self._on_failure.isdisjoint([*self._direct, self._indirect])

    def of_bridge(self, cases: Cases) -> Stakes:
        failure = None if self.safety.system is None else self.safety.over_modes
        *direct, indirect = self._means([*self._direct, self._indirect], failure, cases)
        return Stakes(reduce(np.add, direct), indirect)

    def of_components(self, cases: Cases) -> Array:
        """Each component's cost when it fails, (components, cases)."""
        failures = {c: series(modes) for c, modes in self.safety.groups.items()}
        return np.array([self._means([cost], failures.get(c), cases)[0] for c, cost in enumerate(self._costs)])

    def _means(self, amounts: list[_Amount], failure: Structure | None, cases: Cases) -> Array:
        means = np.array([self._plain_mean(amount, cases) for amount in amounts])
        conditional = [i for i, amount in enumerate(amounts) if amount in self._on_failure]
        if failure is None or not conditional:
            return means
        asked = tuple(amounts[i] for i in conditional)
        # A policy asks for a case many times over, and each answer takes thousands of points.
        keys = [(asked, failure, *case) for case in np.vstack([cases.bridge, cases.states]).T.tolist()]
        new = np.array(list({key: row for row, key in enumerate(keys) if key not in self._known}.values()), int)
        found = self._in_failures(asked, failure, cases.take(new), means[conditional][:, new])
        self._known.update(zip((keys[row] for row in new), found.T, strict=True))
        means[conditional] = np.array([self._known[key] for key in keys]).reshape(-1, len(asked)).T
        return means

    def _in_failures(self, amounts: tuple[_Amount, ...], failure: Structure, cases: Cases, means: Array) -> Array:
        """The means (amounts, cases) given the failure. The plain ones stay where a case cannot fail."""
        reads = (self.model.random_reads(amount.component or 0, [amount.formula]) for amount in amounts)
        normals = sorted({(component, normal_of(name)) for some in reads for component, name in some}, key=str)
        for rows, weights, points in self._failures(failure, normals, cases) if len(cases) else ():
            for amount, mean in zip(amounts, means, strict=True):
                values = self._at_points(amount, cases.take(rows), dict(zip(normals, points, strict=True)))
                with np.errstate(all="ignore"):
                    in_failures = np.where(weights > 0, weights * values, 0).sum(axis=1) / weights.sum(axis=1)
                mean[rows] = np.where(weights.sum(axis=1) > 0, in_failures, mean[rows])
        return means

    def _plain_mean(self, amount: _Amount, cases: Cases) -> Array:
        if amount.component is None:
            return self.formulas.of_bridge(amount.formula, cases)
        return self.formulas.mean(amount.component, amount.formula, cases.bridge, cases.states[amount.component])

    def _failures(
        self, failure: Structure, normals: list[Normal], cases: Cases
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Rows of the cases, with weights (rows, points) and the normal variables (normals, rows, points) at failure.

        They come from the linear margins, unless a case is sampled anyway or has failures that those do not show.
        """
        solved, cuts = self.modes.solve(cases), cut_sets(failure)
        is_sampled = np.full(len(cases), cuts is None)
        for mode in solved:
            is_sampled |= (mode.route == Route.SAMPLED) | (mode.rival_distance < np.abs(mode.beta) + _CLOSE_RIVAL)
        is_known = ~np.isnan([mode.beta for mode in solved]).any(axis=0)
        for row in np.flatnonzero(is_known & is_sampled)[:, None]:
            own = take_solved(solved, row)
            weights, points = self._sampler.failures(failure, cases.take(row), own, normals)
            yield row, weights[None], points[:, None]
        linear = np.flatnonzero(is_known & ~is_sampled)
        for block in blocks(len(linear), 200 // (len(solved) + len(normals))):
            assert cuts is not None
            rows = linear[block]
            own = take_solved(solved, rows)
            weights, points = self._on_planes(cuts, normals, cases.take(rows), own)
            yield rows, weights, points

    def _on_planes(
        self, cuts: tuple[tuple[int, ...], ...], normals: list[Normal], cases: Cases, solved: Solved
    ) -> tuple[Array, Array]:
        """A variable joins the margins as one more member, which has a loading of 1 on itself and never fails."""
        loadings = self.modes.loadings(dict(enumerate(solved)))
        for i, normal in enumerate(normals):
            loadings.setdefault(normal, {})[len(solved) + i] = np.ones(len(cases))
        matrix = self.modes.correlation_of(loadings, len(solved) + len(normals), cases)
        beta = np.array([*(mode.beta for mode in solved), *np.full((len(normals), len(cases)), np.inf)])
        weights, values = Union(cuts, beta.T, np.nan_to_num(matrix).transpose(2, 0, 1)).failures(_POINTS)
        return weights, values[:, len(solved) :].transpose(1, 0, 2)

    def _at_points(self, amount: _Amount, cases: Cases, points: dict[Normal, Array]) -> Array:
        states, component = self.formulas.states, amount.component or 0
        numbers = states.years(cases.states[0]) if amount.component is None else cases.states[component]
        count = next(iter(points.values())).shape[1]
        result = np.empty((len(cases), count))
        for rows, expansion in self.formulas.by_variant(component, numbers):
            write = expansion.of_bridge if amount.component is None else expansion.of
            written = self.formulas.written(component, expansion, [write(amount.formula)])
            inputs = states.inputs(written.inputs, cases.bridge[rows], numbers[rows])
            values = {name: column[:, None] for name, column in inputs.items()}
            durations = stratified_normals(len(written.normals), max(count, 8))[:, :count]
            for name, plain in zip(written.normals, durations, strict=True):
                normal = owner(component, name)
                values[name] = points[normal][rows] if normal in points else plain
            result[rows] = evaluate(written.exprs[0], values)
        return result
