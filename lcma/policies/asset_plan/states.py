"""The states of all kinds in one numbering, so that a simulation can take all bridges at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcma.arrays import Array
from lcma.condition.decay import YearOfDecay
from lcma.policies.asset_plan.kinds import Problem
from lcma.policies.asset_plan.pricing import tail_of
from lcma.policies.asset_plan.terms import Clock, Project

NO_TREATMENT = -1


@dataclass(frozen=True, eq=False)
class Menu:
    """The treatments that each state allows in one year, (slots, states). An empty slot leads to the same state."""

    treatment: Array
    target: Array
    cost: Array
    """(loadings, slots, states), in year 0's prices."""


class States:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock, kinds = problem, clock, problem.kinds
        self.firsts = np.cumsum([0, *(len(kind.space) for kind in kinds)])
        self.codes = np.concatenate([kind.space.codes for kind in kinds])
        self.decay = YearOfDecay.joined([kind.space.decay for kind in kinds])
        count, self._rank = len(problem.stock), max(kind.loadings.shape[1] for kind in kinds)
        self.starts, self.kind = np.zeros((2, count), np.intp)
        self.loadings = np.zeros((self._rank, count))
        for number, kind in enumerate(kinds):
            self.starts[kind.bridges], self.kind[kind.bridges] = self.firsts[number] + kind.space.starts, number
            self.loadings[: kind.loadings.shape[1], kind.bridges] = kind.loadings.T
        self.tail = self._joined([tail_of(kind, clock) for kind in kinds])
        self._is_steady = all(len(kind.costs) == 1 for kind in kinds)
        self._latest: tuple[object, Menu] | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def _joined(self, tables: list[Array]) -> Array:
        """(loadings, states), from each kind's (states, loadings)."""
        return np.vstack([np.pad(table, ((0, 0), (0, self._rank - table.shape[1]))) for table in tables]).T.copy()

    def penalties(self, year: int) -> Array:
        return self._steady_penalties if self._is_steady else self._penalties_in(year)

    @cached_property
    def _steady_penalties(self) -> Array:
        return self._penalties_in(0)

    def _penalties_in(self, year: int) -> Array:
        return self._joined([kind.penalties_in(year) for kind in self.problem.kinds])

    def of_bridges(self, table: Array, states: Array, bridges: Array | slice = slice(None)) -> Array:
        """The values of a table (loadings, ..., states) for these bridges in these states."""
        pairs = zip(table, self.loadings, strict=True)
        return np.asarray(sum(values.take(states, axis=-1) * loadings[bridges] for values, loadings in pairs))

    def menu(self, year: int) -> Menu:
        kinds = self.problem.kinds
        key = (self._is_steady or -1 - year, [move.years[year] for kind in kinds for move in kind.space.moves])
        if self._latest is None or self._latest[0] != key:
            self._latest = (key, self._menu(year))
        return self._latest[1]

    def _menu(self, year: int) -> Menu:
        offers = [
            (first + move.sources, first + move.targets, move.treatment, kind.costs_in(year)[rows])
            for kind, first in zip(self.problem.kinds, self.firsts, strict=False)
            for move, rows in zip(kind.space.moves, kind.cost_rows, strict=True)
            if move.years[year] and not move.is_committed
        ]
        slots = np.bincount(np.concatenate([np.zeros(1, int), *(offer[0] for offer in offers)])).max()
        shape = (slots, len(self))
        menu = Menu(
            np.full(shape, NO_TREATMENT, np.int32),
            np.tile(np.arange(len(self), dtype=np.int32), (slots, 1)),
            np.zeros((self._rank, *shape)),
        )
        filled = np.zeros(len(self), int)
        for sources, targets, treatment, costs in offers:
            slot = filled[sources]
            menu.treatment[slot, sources], menu.target[slot, sources] = treatment, targets
            menu.cost[: costs.shape[1], slot, sources] = costs.T
            filled[sources] += 1
        return menu

    def after_project(self, project: Project, states: Array) -> Array:
        number = self.kind[project.bridge]
        (move,) = (
            move
            for move in self.problem.kinds[number].space.moves
            if move.is_committed and move.treatment == project.treatment and move.years[project.year]
        )
        return self.firsts[number] + move.targets[states - self.firsts[number]]  # its sources are all states, in order
