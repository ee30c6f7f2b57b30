"""Branch and bound on the limit of the last year alone.

That is a relaxation, so its cost is a lower bound. Where components can only be held and never renewed, the last year
is the worst, and its plan is the optimum.
"""

import time

import numpy as np

from lcma.arrays import Array, blocks
from lcma.policies.optimal.graph import Graph
from lcma.policies.optimal.problem import Problem, Steps
from lcma.policies.optimal.search import Found


def applies(problem: Problem) -> bool:
    space = problem.space
    single = all(len(space.life.model.actions[name]) == 1 and space.effect(name).stops_age for name in space.actions)
    return single and all(quality.chain for quality in space.qualities)


def _levels(problem: Problem, graph: Graph) -> list[tuple[float, int, Steps]]:
    """The cheapest way to each last state that is younger than every cheaper one: (cost, state, steps)."""
    reached: dict[int, tuple[float, Steps]] = {0: (0.0, [])}
    for stage, span in enumerate(graph.spans):
        for k, name in enumerate(graph.actions):
            for state, (cost, steps) in list(reached.items()):
                target, total = int(graph.target[k][state]), cost + graph.price[k][state]
                if target >= 0 and total < reached.get(target, (np.inf,))[0]:
                    reached[target] = (total, [*steps, (stage * problem.space.step, name)])
        ends = span[-1] if stage == len(graph.spans) - 1 else graph.following[span[-1]]
        kept = problem.possible[graph.component][span].all(axis=0)
        ways = [
            (*reached[state], int(end))
            for state, end in zip(span[0][kept], ends[kept], strict=True)
            if state in reached
        ]
        reached = {end: (cost, steps) for cost, steps, end in sorted(ways, reverse=True)}
    age, levels = problem.space.qualities[graph.component].keys[0], list[tuple[float, int, Steps]]()
    for cost, _, state in sorted((cost, age[state], state) for state, (cost, _) in reached.items()):
        if not levels or age[state] < age[levels[-1][1]]:
            levels.append((cost, state, reached[state][1]))
    return levels


class LastYear:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.levels = [_levels(problem, graph) for graph in problem.space.graphs]
        self.costs = [np.array([level[0] for level in levels]) for levels in self.levels]
        self.states = [np.array([level[1] for level in levels], np.int32) for levels in self.levels]
        self.top = np.array([len(levels) - 1 for levels in self.levels])
        self.best, self.cost = self.top, np.inf

    def _joint(self, chosen: Array) -> Array:
        return np.array([states[own] for states, own in zip(self.states, chosen, strict=True)])

    def _total(self, chosen: Array) -> Array:
        return np.sum([costs[own] for costs, own in zip(self.costs, chosen, strict=True)], axis=0)

    def _keeps(self, chosen: Array) -> Array:
        return self.problem.keeps(self._joint(chosen), self.problem.space.years - 1)

    def solve(self, deadline: float) -> Found:
        if (self.top < 0).any() or not self._keeps(self.top[:, None])[0]:
            return Found()
        self._greedy()
        bound = float(self._total(np.zeros_like(self.top)))
        for gap in (0.03, 0.008, 1e-9):
            if not self._branch(np.zeros((len(self.top), 1), int), self.top[:, None].copy(), gap, deadline):
                break
            bound = self.cost * (1 - gap)
        steps = [step for levels, own in zip(self.levels, self.best, strict=True) for step in levels[own][2]]
        return Found(sorted(steps, key=lambda step: step[0]), self.cost, bound)

    def _greedy(self) -> None:
        """From the cheapest levels, raise the one that gains most for its cost until the limit holds."""
        space, chosen = self.problem.space, np.zeros_like(self.top)
        while not self._keeps(chosen[:, None])[0]:
            trials = (chosen[:, None] + np.eye(len(chosen), dtype=int))[:, chosen < self.top]
            values = space.indicator.badness(space.value(self._joint(np.column_stack([chosen, trials]))))
            chosen = trials[
                :, np.argmax((values[0] - values[1:]) / (self._total(trials) - self._total(chosen) + 1e-300))
            ]
        self.best, self.cost = chosen, float(self._total(chosen))

    def _branch(self, low: Array, high: Array, gap: float, deadline: float) -> bool:
        """Search boxes of levels for a plan that is cheaper by the gap. False if time ran out.

        A box shrinks to the levels that the money left can buy, and goes if its best corner breaks the limit.
        """
        stack = [(low, high)]
        while stack:
            if time.monotonic() > deadline:
                return False
            low, high = stack.pop()
            spare = self.cost * (1 - gap) - self._total(low)
            affordable = [
                np.searchsorted(costs, costs[own] + spare) - 1 for costs, own in zip(self.costs, low, strict=True)
            ]
            high = np.minimum(high, affordable)
            alive = np.flatnonzero((high >= low).all(axis=0))
            alive = alive[self._keeps(high[:, alive])]
            low, high = low[:, alive], high[:, alive]
            if len(alive) and (totals := self._total(high)).min() < self.cost:
                self.best, self.cost = high[:, totals.argmin()], float(totals.min())
            low, high = (corner[:, (high > low).any(axis=0)] for corner in (low, high))
            widths = np.array([costs[b] - costs[a] for costs, a, b in zip(self.costs, low, high, strict=True)])
            axis, each = widths.argmax(axis=0), np.arange(low.shape[1])
            middle, raised, lowered = (low[axis, each] + high[axis, each]) // 2, low.copy(), high.copy()
            raised[axis, each], lowered[axis, each] = middle + 1, middle
            low, high = np.hstack([raised, low]), np.hstack([high, lowered])
            stack += [(low[:, block], high[:, block]) for block in blocks(low.shape[1], 2048)]
        return True
