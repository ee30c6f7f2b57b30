"""Dynamic programming over the years, on the joint states of all components.

A partial plan is dropped when its bound reaches the best plan known, or when a cheaper one leaves every component at
least as well off. If more than `width` remain, the least promising are dropped too, and their bound is remembered.
"""

import time
from dataclasses import dataclass, field

import numpy as np

from lcma.arrays import Array, blocks, distinct
from lcma.policies.optimal.bounds import Bound
from lcma.policies.optimal.problem import Problem, Steps

_RIVALS = 8192  # the cheapest partial plans that each one is compared with


@dataclass
class Found:
    """The best plan as (year, action), and a lower bound on the cost of every plan."""

    steps: Steps | None = None
    cost: float = np.inf
    bound: float = 0.0
    dead_end: tuple[int, float] | None = None
    """The year in which no partial plan kept the limit, and the best value among them."""

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost * (1 - 1e-9)

    def improve(self, other: "Found") -> None:
        if other.cost < self.cost:
            self.steps, self.cost = other.steps, other.cost
        self.bound = min(max(self.bound, other.bound), self.cost)


@dataclass
class _Plans:
    states: Array
    cost: Array
    last: Array  # the entry of its last action in the log

    def __len__(self) -> int:
        return len(self.cost)

    def take(self, rows: Array) -> "_Plans":
        return _Plans(self.states[:, rows], self.cost[rows], self.last[rows])

    def __add__(self, other: "_Plans") -> "_Plans":
        return _Plans(
            *(np.concatenate(pair, axis=-1) for pair in zip(vars(self).values(), vars(other).values(), strict=True))
        )


@dataclass
class Search:
    problem: Problem
    bounds: list[Bound]
    to_beat: float
    width: int
    guide: Bound | None = None  # ranks the partial plans in place of the bounds
    dropped: float = np.inf
    log: list[tuple[int, int, str, Array]] = field(default_factory=list)  # first entry, year, action, earlier entries
    entries: int = 0

    def run(self, deadline: float) -> Found:
        space = self.problem.space
        plans = _Plans(np.zeros((len(space.graphs), 1), np.int32), np.zeros(1), np.full(1, -1))
        for stage, start in enumerate(range(0, space.years, space.step)):
            if time.monotonic() > deadline:
                return Found(bound=min(self.dropped, self._promise(plans, [0] * len(space.graphs), stage).min()))
            plans, failed = self._stage(plans, stage, start)
            if not len(plans):
                return Found(bound=min(self.dropped, self.to_beat), dead_end=self._dead_end(failed, start))
            for _ in range(min(space.step, space.years - start)):
                plans.states = self._following(plans.states)
        best = plans.cost.argmin()
        return Found(self._steps(plans.last[best]), plans.cost[best], min(self.dropped, plans.cost[best]))

    def _stage(self, plans: _Plans, stage: int, start: int) -> tuple[_Plans, _Plans]:
        """Decide the year's actions one by one. Returns the plans that keep the limit, and those that do not."""
        space = self.problem.space
        decided, kept = [0] * len(space.graphs), plans.take(np.zeros(0, int))
        if space.just_in_time:
            kept, plans = self._split(plans, start)
        for name in space.actions:
            for component in space.life.model.actions[name]:
                decided[component] += 1
            new = self._promising(self._acting(plans, name, decided), decided, stage)
            self.log.append((self.entries, start, name, new.last))
            new.last, self.entries = self.entries + np.arange(len(new)), self.entries + len(new)
            if space.just_in_time:
                enough, new = self._split(new, start)
                kept += enough
            plans = self._promising(plans, decided, stage) + new
            if len(plans) > 2 * self.width:
                plans = self._narrowed(plans, decided, stage, self.width * 3 // 2)
        if not space.just_in_time:
            kept, plans = self._split(self._undominated(plans), start)
        return self._narrowed(self._promising(kept, decided, stage), decided, stage, self.width), plans

    def _acting(self, plans: _Plans, name: str, decided: list[int]) -> _Plans:
        new = _Plans(plans.states.copy(), plans.cost.copy(), plans.last)
        for c in self.problem.space.life.model.actions[name]:
            graph = self.problem.space.graphs[c]
            new.cost += graph.price[decided[c] - 1][plans.states[c]]
            new.states[c] = graph.target[decided[c] - 1][plans.states[c]]
        return new.take(np.flatnonzero((new.states >= 0).all(axis=0) & (new.states != plans.states).any(axis=0)))

    def _following(self, states: Array) -> Array:
        return np.array([graph.following[own] for graph, own in zip(self.problem.space.graphs, states, strict=True)])

    def _split(self, plans: _Plans, start: int) -> tuple[_Plans, _Plans]:
        space, kept, states = self.problem.space, np.ones(len(plans), bool), plans.states
        for year in range(start, min(start + space.step, space.years)):
            kept[kept] = self.problem.keeps(states[:, kept], year)
            states = self._following(states)
        return plans.take(kept), plans.take(~kept)

    def _promise(self, plans: _Plans, decided: list[int], stage: int) -> Array:
        return plans.cost + np.max(
            [np.zeros(len(plans)), *(b.of(plans.states, decided, stage) for b in self.bounds)], axis=0
        )

    def _promising(self, plans: _Plans, decided: list[int], stage: int) -> _Plans:
        return plans.take(self._promise(plans, decided, stage) < self.to_beat * (1 - 1e-9))

    def _narrowed(self, plans: _Plans, decided: list[int], stage: int, width: int) -> _Plans:
        """The most promising, and a few from all along the rest, since the cheap ones may all be dead ends."""
        plans = self._undominated(plans)
        if len(plans) <= width:
            return plans
        promise = self._promise(plans, decided, stage)
        rank = promise if self.guide is None else plans.cost + self.guide.of(plans.states, decided, stage)
        order, few = np.argsort(rank, kind="stable"), min(width // 10, 50)
        self.dropped = min(self.dropped, promise[order[width - few :]].min())
        spread = np.linspace(width - few, len(order) - 1, few).astype(int)
        return plans.take(np.concatenate([order[: width - few], order[spread]]))

    def _undominated(self, plans: _Plans) -> _Plans:
        if len(plans) < 2:
            return plans
        plans = plans.take(np.argsort(plans.cost, kind="stable"))
        plans = plans.take(distinct(list(plans.states), len(plans))[0])
        qualities = self.problem.space.qualities
        if not any(quality.ordered for quality in qualities):
            return plans
        rivals = min(len(plans), _RIVALS)
        masks = []  # for each component: by distinct state, one bit for each rival that is at least as good
        for quality, own in zip(qualities, plans.states, strict=True):
            found, back = np.unique(own, return_inverse=True)
            bits = np.zeros((len(found), -(-rivals // 64) * 64), bool)
            bits[:, :rivals] = (
                quality.dominates(own[:rivals], found)
                if len(found) > rivals
                else quality.dominates(found, found)[:, back[:rivals]]
            )
            masks.append((np.packbits(bits, axis=1, bitorder="little").view(np.uint64), back))
        beaten = np.zeros(len(plans), bool)
        for block in blocks(len(plans), 512):
            rows, words = np.arange(block.start, block.stop), min(block.stop - 1, rivals - 1) // 64 + 1
            earlier = np.clip(rows[:, None] - 64 * np.arange(words), 0, 64).astype(np.uint64)
            common = ~(~np.uint64(0) << earlier)
            for mask, back in masks:
                common &= mask[back[block], :words]
            beaten[block] = common.any(axis=1)
        return plans.take(~beaten)

    def _dead_end(self, failed: _Plans, start: int) -> tuple[int, float] | None:
        space, states = self.problem.space, failed.states
        for year in range(start, min(start + space.step, space.years) if len(failed) else 0):
            values = space.value(states)
            if not (kept := self.problem.within(values)).any():
                return year, float(values[np.nan_to_num(space.indicator.badness(values), nan=np.inf).argmin()])
            states = self._following(states[:, kept])
        return None

    def _steps(self, entry: int) -> Steps:
        steps = []
        for first, year, name, earlier in reversed(self.log):
            if entry >= first and len(earlier):
                steps.append((year, name))
                entry = earlier[entry - first]
        return steps[::-1]
