"""Every failure mode's reliability, and the correlation between the modes."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from lcma.arrays import Array, at_rows
from lcma.evaluate.formulas import Formulas, Written
from lcma.evaluate.solver import ModeSolution, Solver
from lcma.evaluate.states import Cases
from lcma.formula import ops
from lcma.formula.expr import Value
from lcma.model import symbols
from lcma.model.expand import Expansion, normals_in
from lcma.reliability.methods import Method

Solved: TypeAlias = list[ModeSolution]
"""For each of the model's modes."""
Normal: TypeAlias = tuple[int | None, str]
"""A normal variable of the whole bridge: the component that owns it, if one does, and its symbol."""
Loadings: TypeAlias = dict[Normal, dict[int, Array]]
"""For each normal variable, the loading on it of each mode that reads it."""


def owner(component: int, normal: str) -> Normal:
    return component if symbols.read(normal).is_own else None, normal


def take_solved(solved: Solved, rows: Array | slice) -> Solved:
    return [mode.take(rows) for mode in solved]


class Modes:
    """`baseline` is the solution for every bridge and year without maintenance, where that is already known."""

    def __init__(self, formulas: Formulas, method: Method, baseline: Solved | None = None) -> None:
        self.formulas, self.method, self.baseline = formulas, method, baseline
        self.model, self.states = formulas.model, formulas.states
        self.all = self.model.modes
        self._solvers: dict[Written, Solver] = {}
        self._by_variant: dict[tuple[int, Expansion], Solver] = {}

    def solver(self, mode: int, expansion: Expansion) -> Solver:
        """Modes that are written alike share a solver. Where a distribution's arguments are impossible, which
        maintenance can bring about, the margin is undefined."""
        if (mode, expansion) not in self._by_variant:
            component, name = self.all[mode]
            margin = expansion.of(self.model.components[component].modes[name])
            valid: Value = 1
            for normal in normals_in(margin):
                for met, _, _ in expansion.marginals[normal].requirements():
                    valid = valid * met
            written = self.formulas.written(component, expansion, [margin + ops.where(valid, 0, np.nan)])
            if written not in self._solvers:
                self._solvers[written] = Solver(written, self.states, self.method)
            self._by_variant[mode, expansion] = self._solvers[written]
        return self._by_variant[mode, expansion]

    def solve_mode(self, mode: int, bridges: Array, numbers: Array) -> ModeSolution:
        years, component = self.states.fleet.horizon + 1, self.all[mode][0]
        parts: list[tuple[Array, ModeSolution]] = []
        rest = np.arange(len(numbers))
        if self.baseline is not None:  # a state without maintenance has its year's number
            known, rest = np.flatnonzero(numbers < years), np.flatnonzero(numbers >= years)
            parts.append((known, self.baseline[mode].take(bridges[known] * years + numbers[known])))
        for rows, expansion in self.formulas.by_variant(component, at_rows(numbers, rest)):
            own = at_rows(rest, rows)
            parts.append((own, self.solver(mode, expansion).solve(at_rows(bridges, own), at_rows(numbers, own))))
        if not parts:
            return self.solver(mode, self.formulas.expansion(component)).solve(bridges, numbers)
        return ModeSolution.joined(len(numbers), parts)

    def solve(self, cases: Cases) -> Solved:
        return [self.solve_mode(mode, cases.bridge, cases.states[c]) for mode, (c, _) in enumerate(self.all)]

    def loadings(self, solved: dict[int, ModeSolution]) -> Loadings:
        """Of some modes, by their numbers."""
        found: Loadings = {}
        for mode, solution in solved.items():
            for normal, loading in zip(solution.normals, solution.loading, strict=True):
                found.setdefault(owner(self.all[mode][0], normal), {})[mode] = loading
        return dict(sorted(found.items(), key=lambda item: (item[0][1], item[0][0] or 0)))

    def pairs(self, normals: set[Normal], cases: Cases) -> Iterator[tuple[Normal, Normal, Array]]:
        """The correlated pairs among these normal variables."""
        ends = {
            pair: [(c, symbols.normal_of(name)) for c, name in (pair.first, pair.second)]
            for pair in self.model.correlations
        }
        present = [pair for pair in ends if normals.issuperset(ends[pair])]
        for pair, rho in zip(present, self.formulas.correlations(present, cases), strict=True):
            yield ends[pair][0], ends[pair][1], rho

    def correlation(self, cases: Cases, solved: Solved) -> Array:
        """The correlation of the modes' linearised margins, (modes, modes, cases)."""
        return self.correlation_of(self.loadings(dict(enumerate(solved))), len(solved), cases)

    def correlation_of(self, loadings: Loadings, size: int, cases: Cases) -> Array:
        """The correlation of any `size` margins of unit variance, from their loadings."""
        matrix = np.zeros((size, size, len(cases)))
        terms = [(normal, normal, 0.5) for normal, users in loadings.items() if len(users) > 1]
        for first, second, rho in [*terms, *self.pairs(set(loadings), cases)]:
            others, theirs = list(loadings[second]), np.array(list(loadings[second].values())) * rho
            span = slice(others[0], others[-1] + 1) if others[-1] - others[0] < len(others) else others
            for mode, load in loadings[first].items():
                matrix[mode, span] += load * theirs
        matrix = np.clip(matrix + matrix.transpose(1, 0, 2), -1, 1)
        matrix[np.arange(size), np.arange(size)] = 1
        return matrix
