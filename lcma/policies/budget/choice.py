"""Choose one plan for each bridge from a list, within the budgets: a multiple-choice knapsack, solved with HiGHS.

Pricing the budgets gives a bound, and tells how much each plan would lose against its bridge's best. The integer
programme is solved over the plans that lose least; any other plan costs at least its loss more than the bound.
"""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_array, hstack

from lcma.arrays import Array
from lcma.policies.duality import best_prices
from lcma.policies.highs import linprog, milp

TARGET_GAP = 2e-3
_EXACT = 600  # up to so many plans, the search goes on to a gap of 0
_FEW_BRIDGES = 12  # and for so many bridges, however many plans they have
_NODES_A_SECOND = 10  # of HiGHS's tree, for each second allowed: unlike the clock, that ends alike on all machines
_CORES = (400, 1500, 6000, 25_000)  # plans in the integer programme, beside one for each bridge
_WHOLE_PROGRAMME = 15_000  # plans, up to which the linear programme is quicker than cutting planes
_PARTS = 8  # groups of bridges with cutting planes of their own
_HIGHEST_PRICE = 100.0  # of a whole year's budget, over the whole value at stake
_CUTS = 5  # answers that overspend within HiGHS's tolerance are cut off so often, before the budgets are shaved
_SHAVE = 1e-7  # of a budget: well beyond that tolerance
_MAGNIFY_VALUE, _MAGNIFY_USE = 1e6, 1e4  # HiGHS's tolerances are absolute


@dataclass(frozen=True)
class Options:
    """Plans, sorted by `bridge`, each of which has at least one. `use` is (plans, constraints)."""

    bridge: Array
    value: Array
    use: Array

    @cached_property
    def starts(self) -> Array:
        return np.flatnonzero(np.diff(self.bridge, prepend=-1))

    def cheapest(self, values: Array) -> Array:
        """Each bridge's first plan with the least of these values."""
        least = np.flatnonzero(values == np.minimum.reduceat(values, self.starts)[self.bridge])
        return least[np.diff(self.bridge[least], prepend=-1) > 0]

    def overuse(self, chosen: Array, room: Array) -> Array:
        """Of each constraint; 0 where it is kept but for rounding."""
        over = self.use[chosen].sum(axis=0) - room
        return np.where(over > 1e-12 * np.abs(room), over, 0)

    def fits(self, chosen: Array, room: Array) -> bool:
        return not self.overuse(chosen, room).any()


class Knapsack:
    """`start` must fit, unless it is by the `elastic` constraints. Those may all be widened by one amount, which
    counts in the value. Inside, values and constraints are scaled to about 1."""

    def __init__(self, options: Options, room: Array, start: Array, elastic: Array, seconds: float) -> None:
        self.options, self.room, self.start, self.elastic = options, room, start, elastic
        self._unit = np.maximum(np.abs(room), np.abs(options.use).max(axis=0, initial=0) * 1e-3) + (room == 0) * 1e-9
        sizes = (np.abs(options.value[plans]).sum() for plans in (options.cheapest(options.value), start))
        self._scale = max(*sizes, 1e-3 * np.abs(options.value).max(initial=0)) or 1.0
        if elastic.any():
            self._unit[elastic] = self._scale = self._unit[elastic].max()
        self._scaled = Options(options.bridge, options.value / self._scale, options.use / self._unit)
        self._space = room / self._unit
        self._nodes = int(np.clip(_NODES_A_SECOND * seconds, 10**6 if len(start) <= _FEW_BRIDGES else 100, 10**9))
        self.is_small = len(options.value) - len(start) <= _EXACT or len(start) <= _FEW_BRIDGES

    def total(self, chosen: Array) -> float:
        widening = self.options.overuse(chosen, self.room)[self.elastic].max(initial=0)
        return float(self.options.value[chosen].sum() + widening)

    def prices(self, deadline: float, near: Array | None) -> Array:
        """Of each constraint, in the unit of the value: the duals of the linear programme."""
        found = self._by_programme() if len(self.options.value) <= _WHOLE_PROGRAMME else None
        if found is None:
            found = self._by_cutting_planes(deadline, None if near is None else near * self._unit / self._scale)
        # The bound needs the prices of the elastic constraints to add up to no more than that of widening them.
        found[self.elastic] /= max(found[self.elastic].sum(), 1)
        return found * self._scale / self._unit

    def _by_programme(self) -> Array | None:
        options, count = self._scaled, len(self._scaled.value)
        one_each = csr_array((np.ones(count), (options.bridge, np.arange(count))), (len(self.start), count + 1))
        result = linprog(
            _MAGNIFY_VALUE * np.append(options.value, 1),
            A_ub=hstack([csr_array(options.use.T), csr_array(-1.0 * self.elastic[:, None])]),
            b_ub=self._space,
            A_eq=one_each,
            b_eq=np.ones(len(self.start)),
        )
        return np.maximum(-result.ineqlin.marginals, 0) / _MAGNIFY_VALUE if result.status == 0 else None

    def _by_cutting_planes(self, deadline: float, near: Array | None) -> Array:
        options = self._scaled
        parts = np.arange(len(options.starts)) % _PARTS
        member = (parts == np.arange(min(_PARTS, len(parts)))[:, None]).astype(float)

        def choose(prices: Array) -> tuple[Array, Array]:
            chosen = options.cheapest(options.value + options.use @ prices)
            return member @ options.value[chosen], member @ options.use[chosen]

        ceiling, capped = np.full(len(self.room), _HIGHEST_PRICE), self.elastic if self.elastic.any() else None
        return best_prices(choose, self._space, ceiling, deadline, capped, near)[0]

    def choose(self, prices: Array, deadline: float, target: float, enough: float) -> tuple[Array, float]:
        """The best plans found, and a lower bound on the total of any from the list.

        It stops within the `target` gap of that bound, or at a total of `enough`.
        """
        priced = self.options.value + self.options.use @ prices
        least = np.minimum.reduceat(priced, self.options.starts)
        loss, relaxed = priced - least[self.options.bridge], float(least.sum() - self.room @ prices)
        order, best, bound = np.argsort(loss, kind="stable"), self.start, relaxed
        gap = 0.0 if self.is_small else target
        for size in (_EXACT, *_CORES[1:]) if self.is_small else _CORES:
            is_late = time.monotonic() > deadline and size > _EXACT
            if self.total(best) <= max(bound + (gap + 1e-10) * abs(bound), enough) or is_late:
                break
            count = len(self.start) + size
            found, lower = self._solve_core(np.union1d(order[:count], best), gap / 2, deadline)
            if found is not None and self.total(found) < self.total(best):
                best = found
            bound = max(bound, min(lower, relaxed + loss[order[count]] if count < len(order) else np.inf))
            is_too_hard = self.total(best) - lower > (gap + 1e-6) * abs(lower) and found is not None
            if count >= len(order) or (is_too_hard and not self.elastic.any()):  # then a larger core is harder still
                break
        return best, min(bound, self.total(best))

    def _solve_core(self, core: Array, gap: float, deadline: float) -> tuple[Array | None, float]:
        """HiGHS may overspend within its tolerance, a cent in 1e9. Such an answer is ruled out, and it tries again."""
        cuts: list[Array] = []
        answers, bound = [], -np.inf
        # Widening allows any spending, so with it a cut would spoil the bound.
        for shave in [0.0] * (1 if self.elastic.any() else _CUTS + 1) + [_SHAVE]:
            found, lower = self._programme(core, cuts, shave, gap, max(deadline - time.monotonic(), 1))
            if not shave:
                bound = max(bound, lower * self._scale)
            if found is None:
                break
            over = self.options.overuse(found, self.room)
            if not over[~self.elastic].any():
                answers.append(found)
                if not 0 < (over / self._unit).max() < _SHAVE:
                    break
            use = self.options.use[:, over.argmax()]
            cuts.append(found[use[found] > 0] if (use >= 0).all() else found)  # these cannot all be chosen
        return min(answers, key=self.total, default=None), bound

    def _programme(
        self, core: Array, cuts: list[Array], shave: float, gap: float, seconds: float
    ) -> tuple[Array | None, float]:
        options = self._scaled
        has_choice = np.bincount(options.bridge[core])[options.bridge[core]] > 1
        settled, free = core[~has_choice], core[has_choice]
        # The last two variables are the widening, and a 1 that carries the value of the settled plans.
        size = len(free) + 2
        rows = np.unique(options.bridge[free], return_inverse=True)[1]
        one_each = csr_array((np.ones(len(free)), (rows, np.arange(len(free)))), (rows.max(initial=-1) + 1, size))
        use = hstack([csr_array(options.use[free].T), csr_array(np.outer(self.elastic, [-1.0, 0.0]))])
        left = self._space - shave * np.abs(self._space) - options.use[settled].sum(axis=0)
        constraints = [LinearConstraint(one_each, 1, 1), LinearConstraint(_MAGNIFY_USE * use, ub=_MAGNIFY_USE * left)]
        for cut in cuts:
            marks = np.append(np.isin(free, cut), [0, 0])
            constraints.append(LinearConstraint(marks, ub=marks.sum() - 1))
        result = milp(
            _MAGNIFY_VALUE * np.append(options.value[free], [1, options.value[settled].sum()]),
            integrality=np.append(np.ones(len(free)), [0, 0]),
            bounds=Bounds(np.append(np.zeros(len(free)), [0, 1]), np.append(np.ones(len(free)), [np.inf, 1])),
            constraints=constraints,
            options={
                "mip_rel_gap": gap,
                "time_limit": seconds,
                "node_limit": self._nodes,
                "mip_feasibility_tolerance": 1e-9,
            },
        )
        if result.x is None:
            return None, -np.inf
        lower = result.fun if result.mip_dual_bound is None or not len(free) else result.mip_dual_bound
        return np.sort(np.concatenate([settled, free[result.x[: len(free)] > 0.5]])), lower / _MAGNIFY_VALUE
