"""Weigh all that can be done from each state of one kind of bridge. Tables are (states, columns).

Each search is written for NumPy, which takes a move at a time, and as machine code, which takes an option at a time.
"""

from collections.abc import Iterator

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled.rows import RowCode, run_on_rows, suits_machine_code
from lcma.formula.ops import maximum, minimum, where
from lcma.policies.asset_plan.kinds import Kind

NO_MOVE = -1


class Options:
    """An option is one move from one state. They are numbered through all the moves."""

    def __init__(self, kind: Kind) -> None:
        self._moves, none = kind.space.moves, np.zeros(0, np.int32)
        self.source = np.concatenate([none, *(move.sources for move in self._moves)], dtype=np.int32)
        self.target = np.concatenate([none, *(move.targets for move in self._moves)], dtype=np.int32)
        self.cost_row = np.concatenate([none, *kind.cost_rows], dtype=np.int32)
        ends = np.cumsum([len(move.sources) for move in self._moves], dtype=int)
        self.of_move = np.split(np.arange(len(self.source), dtype=np.int32), ends)[:-1]

    def take_best(self, year: int, after: Array, charges: Array, best: Array, choice: Array) -> None:
        """Put an option in the place of `best` and `choice` wherever its charge and the value `after` it are less."""
        if suits_machine_code(after):
            run_on_rows(write_best, *self._listed(year), after, charges, best, choice)
            return
        for options in self._open(year):
            sources = self.source[options]
            offered = after.take(self.target[options], axis=0) + charges.take(self.cost_row[options], axis=0)
            known = best.take(sources, axis=0)
            best[sources] = np.minimum(offered, known)
            choice[sources] = np.where(offered < known, options[:, None], choice.take(sources, axis=0))

    def best_ratios(self, year: int, after: Array, costs: Array) -> Array:
        """The most by which any option lowers the value `after` the year's work, for its cost."""
        best = np.zeros(after.shape)
        if suits_machine_code(after):
            run_on_rows(write_best_ratios, *self._listed(year), after, costs, best)
            return best
        for options in self._open(year):
            sources = self.source[options]
            gains = after.take(sources, axis=0) - after.take(self.target[options], axis=0)
            best[sources] = np.maximum(best.take(sources, axis=0), gains / costs.take(self.cost_row[options], axis=0))
        return best

    def _open(self, year: int) -> Iterator[Array]:
        """The options of each move that may be chosen in this year."""
        for move, options in zip(self._moves, self.of_move, strict=True):
            if move.years[year] and not move.is_committed:
                yield options

    def _listed(self, year: int) -> tuple[Array, Array, Array, Array]:
        return np.concatenate([self.source[:0], *self._open(year)]), self.source, self.target, self.cost_row


def write_best(code: RowCode) -> None:
    options, sources, targets, cost_rows = (code.positions() for _ in range(4))
    after, charges, best, choice = code.rows(), code.rows(), code.rows(), code.rows(is_whole=True)
    with code.for_each() as place:
        option = options[place]
        source = sources[option]
        offered, known = after[targets[option]] + charges[cost_rows[option]], best[source]
        best[source] = minimum(offered, known)
        choice[source] = where(offered < known, code.as_number(option), choice[source])


def write_best_ratios(code: RowCode) -> None:
    options, sources, targets, cost_rows = (code.positions() for _ in range(4))
    after, costs, best = code.rows(), code.rows(), code.rows()
    with code.for_each() as place:
        option = options[place]
        source = sources[option]
        best[source] = maximum(best[source], (after[source] - after[targets[option]]) / costs[cost_rows[option]])
