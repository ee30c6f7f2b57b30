"""Solve one limit state for any bridges and states, each distinct problem once."""

from functools import lru_cache

import numpy as np

from lcma.arrays import Array, Columns, blocks, distinct, grown
from lcma.evaluate.formulas import Written
from lcma.evaluate.states import State, States
from lcma.formula.expr import Expr
from lcma.reliability import form
from lcma.reliability.form import Solution
from lcma.reliability.limit_state import LimitState, Problems
from lcma.reliability.methods import Method, refine

_BATCH = 12_288  # problems at a time: enough to hide Python's overhead, and few enough to stay in the cache


@lru_cache(maxsize=512)
def compiled(expr: Expr, normals: tuple[str, ...]) -> LimitState:
    return LimitState(expr, normals)


class Solver:
    """Bridges that agree in all that the formula reads are one kind, and states that do are one column."""

    def __init__(self, written: Written, states: States, method: Method) -> None:
        self.written, self.states, self.method = written, states, method
        self.limit_state = compiled(written.exprs[0], written.normals)
        fleet, reads = states.fleet, written.inputs
        self._aging = any(name.startswith("#age") for name in reads)
        self._marked = any(name.startswith("#") and name[-1].isdigit() for name in reads)
        own = [fleet.parameters[name] for name in reads if name in fleet.parameters] + [fleet.ages] * self._aging
        self._bridges, self._kinds = distinct(own, len(fleet))
        self._columns: dict[State, int] = {}
        self._column_of = np.full(0, -1, np.int32)  # by the state's number
        self._numbers = np.zeros(0, np.int32)  # and back
        self._slots = np.full((len(self._bridges), 0), -1, np.int32)  # of the solutions, by kind and column
        self._count, self._solution = 0, Solution.of(np.zeros(0), np.zeros((self.limit_state.size, 0)))
        self._loadings = np.zeros((self.limit_state.size, 0))

    def solve(self, bridges: Array, numbers: Array) -> Columns:
        """`beta`, `distance`, `route`, `cov`, the estimated `error` of beta, the distance to a `rival` design point,
        and alpha under each normal variable's name.

        Where variables are correlated, `z` and that name gives the margin's loading on the variable itself.
        """
        self._column_of = grown(self._column_of, len(self.states.all), -1)
        for number in np.flatnonzero(np.bincount(numbers[self._column_of[numbers] < 0])):
            self._column_of[number] = self._column(self._as_read(self.states.all[number]))
        cells = self._kinds[bridges] * self._slots.shape[1] + self._column_of[numbers]
        self._compute(self._unsolved(cells))
        slots = self._slots.reshape(-1)[cells].astype(np.intp)
        found = self._solution.take(slots)
        result = {"beta": found.beta, "distance": found.distance, "route": found.route, "cov": found.cov}
        result |= {"error": found.curvature_error + found.rival_error, "rival": found.rival_distance}
        result |= dict(zip(self.written.normals, found.alpha, strict=True))
        if self.written.pairs:
            loadings = zip(self.written.normals, self._loadings, strict=True)
            result |= {f"z{name}": loading[slots] for name, loading in loadings}
        return result

    def problems(self, bridges: Array, numbers: Array) -> tuple[Problems, Array | None]:
        """The problems, and the pseudo-inverse of their mixing."""
        inputs = self.states.inputs(self.written.inputs, bridges, numbers)
        root, inverse = self.written.mixing(inputs)
        return self.limit_state.problems(inputs, len(bridges), root), inverse

    def _as_read(self, state: State) -> State:
        """The state without what the formula does not read."""
        reads = self.written.inputs
        return State(
            state.t * ("t" in reads),
            state.original and self._aging,
            state.run * ("#age" in reads),
            state.held * ("#held" in reads),
            state.since if "#since" in reads else -1,
            marks=state.marks if self._marked else (),
        )

    def _column(self, state: State) -> int:
        if state not in self._columns:
            column = self._columns[state] = len(self._columns)
            self._numbers, self._slots = grown(self._numbers, column + 1), grown(self._slots, column + 1, -1)
            self._numbers[column] = self.states.number(state)
        return self._columns[state]

    def _unsolved(self, cells: Array) -> Array:
        """Of these cells of `_slots`, each that is empty, once."""
        if len(cells) * 16 < self._slots.size:  # then sorting them is quicker than a pass over the table
            return np.unique(cells[self._slots.reshape(-1)[cells] < 0])
        wanted = np.zeros(self._slots.size, bool)
        wanted[cells] = True
        return np.flatnonzero(wanted & (self._slots.reshape(-1) < 0))

    def _compute(self, cells: Array) -> None:
        kinds, columns = np.divmod(cells, self._slots.shape[1])
        first, total = self._count, self._count + len(cells)
        self._solution = Solution(*(grown(values, total) for values in vars(self._solution).values()))
        if self.written.pairs:
            self._loadings = grown(self._loadings, total)
        for block in blocks(len(cells), _BATCH):
            problems, inverse = self.problems(self._bridges[kinds[block]], self._numbers[columns[block]])
            solution = form.solve(problems)
            refine(problems, solution, self.method)
            slots = slice(first + block.start, first + block.stop)
            self._solution.put(slots, solution)
            if inverse is not None:
                self._loadings[:, slots] = np.einsum("nij,jn->in", inverse, solution.alpha)
        self._slots.reshape(-1)[cells] = np.arange(first, total)
        self._count = total
