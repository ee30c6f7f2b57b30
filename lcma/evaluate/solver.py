"""Solve one limit state for any bridges and states, each distinct problem once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lcma.arrays import Array, blocks, distinct, grown, runs
from lcma.evaluate.formulas import Written
from lcma.evaluate.states import States
from lcma.formula.expr import Expr, symbol
from lcma.formula.program import Program, evaluate_all, fixed_parts
from lcma.model import symbols
from lcma.model.states import State
from lcma.model.symbols import AGE, HELD, SINCE, YEAR, Role
from lcma.progress import Progress
from lcma.records import Record
from lcma.reliability import form
from lcma.reliability.form import Solution
from lcma.reliability.limit_state import LimitState, Problems
from lcma.reliability.methods import Method, refine

_COMPILED_BATCH = 600_000  # machine code needs no cache, and leaves only a few of them to NumPy


@lru_cache(maxsize=512)
def limit_state_of(expr: Expr, normals: tuple[str, ...], is_compiled: bool = False) -> LimitState:
    return LimitState(expr, normals, is_compiled)


@lru_cache(maxsize=512)
def _lasting_parts(limit_state: LimitState, clocks: tuple[str, ...]) -> tuple[list[Expr], Program]:
    """What its fixed parts have that reads no clock, and the program from those and the clocks to the fixed parts."""
    lasting = fixed_parts(limit_state.fixed, clocks)
    return lasting, Program(limit_state.fixed, [*lasting, *map(symbol, clocks)])


@dataclass(frozen=True)
class ModeSolution(Record):
    """One failure mode. `alpha` and the loadings are (normals, cases), and the rest (cases,)."""

    normals: tuple[str, ...]
    """The symbols of the standard normal variables that it reads."""
    beta: Array
    distance: Array
    """FORM's index, which `beta` refines under another method."""
    route: Array
    cov: Array
    error: Array
    """An estimate of how much too high beta is."""
    rival_distance: Array
    alpha: Array
    correlated_loading: Array | None = None
    """None where its variables are not correlated with one another."""

    @property
    def loading(self) -> Array:
        """The linear margin's weight on each variable itself. Alpha is that on the independent ones behind them."""
        return self.alpha if self.correlated_loading is None else self.correlated_loading

    @classmethod
    def joined(cls, count: int, parts: Sequence[tuple[Array, "ModeSolution"]]) -> "ModeSolution":
        """As `merged`, for parts that may read different variables."""
        if len(parts) == 1:
            return parts[0][1]
        normals = tuple(sorted({normal for _, part in parts for normal in part.normals}))
        is_correlated = any(part.correlated_loading is not None for _, part in parts)
        return cls.merged(count, ((rows, part._widened(normals, is_correlated)) for rows, part in parts))

    def _widened(self, normals: tuple[str, ...], is_correlated: bool) -> "ModeSolution":
        """With the variables and correlations that only other states of its component have. It reads none of those."""
        places = [normals.index(normal) for normal in self.normals]
        alpha, loading = np.zeros((2, len(normals), len(self.beta)))
        alpha[places], loading[places] = self.alpha, self.loading
        return replace(self, normals=normals, alpha=alpha, correlated_loading=loading if is_correlated else None)


class Solver:
    """Bridges that agree in all that the formula reads are one kind, and states that do are one column."""

    def __init__(self, written: Written, states: States, method: Method) -> None:
        self.written, self.states, self.method = written, states, method
        self.limit_state = limit_state_of(written.exprs[0], written.normals, method.is_compiled)
        fleet, reads = states.fleet, written.inputs
        self._clocks = {clock for clock in map(symbols.read, reads) if clock.role is Role.CLOCK}
        self._aging = any(clock.name == AGE.name for clock in self._clocks)
        own = [fleet.parameters[name] for name in reads if name in fleet.parameters] + [fleet.ages] * self._aging
        self._bridges, self._kinds = distinct(own, len(fleet))
        self._columns: dict[State, int] = {}
        self._column_of = np.full(0, -1, np.int32)  # by the state's number
        self._numbers = np.zeros(0, np.int32)  # and back
        self._slots = np.full((len(self._bridges), 0), -1, np.int32)  # of the solutions, by kind and column
        self._count, self._solution = 0, Solution.of(np.zeros(0), np.zeros((self.limit_state.size, 0)))
        self._loadings = np.zeros((self.limit_state.size, 0))

    def solve(self, bridges: Array, numbers: Array) -> ModeSolution:
        self._column_of = grown(self._column_of, len(self.states.all), -1)
        asked = np.flatnonzero(np.bincount(numbers))
        for number in asked[self._column_of[asked] < 0]:
            self._column_of[number] = self._column(self._as_read(self.states.all[number]))
        cells = (self._kinds * self._slots.shape[1]).take(bridges)
        cells += self._column_of.take(numbers)
        slots: Array | slice
        if not self._count and (cells[1:] > cells[:-1]).all():  # all are new and differ, so none needs a copy
            self._compute(cells, bridges, numbers)
            slots = slice(len(cells))
        else:
            new = self._unsolved(cells)
            kinds = new // self._slots.shape[1]
            self._compute(new, self._bridges[kinds], self._numbers[new - kinds * self._slots.shape[1]])
            slots = self._slots.reshape(-1).take(cells).astype(np.intp)
        found = self._solution.take(slots)
        return ModeSolution(
            normals=self.written.normals,
            beta=found.beta,
            distance=found.distance,
            route=found.route,
            cov=found.cov,
            error=found.error,
            rival_distance=found.rival_distance,
            alpha=found.alpha,
            correlated_loading=self._loadings[:, slots] if self.written.pairs else None,
        )

    def problems(self, bridges: Array, numbers: Array) -> tuple[Problems, Array | None]:
        """The problems, and the pseudo-inverse of their mixing."""
        inputs = self.states.inputs(self.written.inputs, bridges, numbers) if self.written.pairs else {}
        root, inverse = self.written.mixing(inputs)
        return Problems(self.limit_state, self._fixed(bridges, numbers), len(bridges), root), inverse

    def _fixed(self, bridges: Array, numbers: Array) -> list[Array]:
        """A bridge's years follow one another, and what reads no clock is computed once for all of them."""
        clocks = tuple(sorted(clock.text for clock in self._clocks))
        lasting, from_lasting = _lasting_parts(self.limit_state, clocks)
        starts, lengths = runs(bridges)
        parameters = self.states.inputs(set(self.written.inputs) - set(clocks), bridges[starts], numbers[starts])
        of_bridges = (np.repeat(own, lengths) if np.ndim(own) else own for own in evaluate_all(lasting, parameters))
        readings = self.states.inputs(clocks, bridges, numbers)
        return [np.asarray(own) for own in from_lasting(*of_bridges, *(readings[clock] for clock in clocks))]

    def _as_read(self, state: State) -> State:
        """The state without what the formula does not read."""
        return State(
            t=state.t if YEAR in self._clocks else 0,
            original=state.original and self._aging,
            run=state.run if AGE in self._clocks else 0.0,
            held=state.held if HELD in self._clocks else 0.0,
            since=state.since if SINCE in self._clocks else -1,
            marks=state.marks if any(clock.event is not None for clock in self._clocks) else (),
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

    def _compute(self, cells: Array, bridges: Array, numbers: Array) -> None:
        """For these cells of `_slots`, each with a bridge of its kind and a state of its column."""
        first, total = self._count, self._count + len(cells)
        if self.written.pairs:
            self._loadings = grown(self._loadings, total)
        progress = Progress(__name__)
        for block in blocks(len(cells), _COMPILED_BATCH if self.method.is_compiled else form.BATCH):
            progress.say(f"Solving a limit state: {block.start:,} of {len(cells):,} cases are done")
            problems, inverse = self.problems(bridges[block], numbers[block])
            solution = form.solve(problems)
            refine(problems, solution, self.method)
            slots = slice(first + block.start, first + block.stop)
            if slots == slice(0, total):
                self._solution = solution
            else:
                self._solution = Solution(*(grown(values, total) for values in vars(self._solution).values()))
                self._solution.put(slots, solution)
            if inverse is not None:
                self._loadings[:, slots] = np.einsum("nij,jn->in", inverse, solution.alpha)
        self._slots.reshape(-1)[cells] = np.arange(first, total, dtype=np.int32)
        self._count = total
