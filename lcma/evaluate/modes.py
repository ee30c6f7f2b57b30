"""Every failure mode's reliability, and the correlation between the modes."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from lcma.arrays import Array, Columns, merged, take
from lcma.evaluate.formulas import Formulas, Written
from lcma.evaluate.solver import Solver
from lcma.evaluate.states import Cases
from lcma.formula import ops
from lcma.formula.expr import Value
from lcma.model.expand import Expansion, normals_in
from lcma.reliability.methods import Method

Solved: TypeAlias = list[Columns]
"""`Solver.solve`'s columns for each of the model's modes."""
Normal: TypeAlias = tuple[int | None, str]
"""A normal variable of the whole bridge: the component that owns it, if one does, and its name."""


def owner(component: int, name: str) -> Normal:
    return component if name.startswith("~.") else None, name


def _completed(solution: Columns, names: Iterable[str]) -> Columns:
    """A solution with the variables and correlations that only other states of its component have."""
    completed = dict(solution)
    for name in (name for name in names if name not in solution):
        if name.startswith("z~") and name[1:] in solution:
            completed[name] = solution[name[1:]]  # without correlations, the loading on a variable is its alpha
        elif name.startswith(("~", "z~")):
            completed[name] = np.zeros(len(solution["beta"]))  # the margin does not read it
    return completed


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

    def solve_mode(self, mode: int, bridges: Array, numbers: Array) -> Columns:
        years = self.states.fleet.horizon + 1
        parts: list[tuple[Array, Columns]] = []
        rest = np.arange(len(numbers))
        if self.baseline is not None:
            known, rest = np.flatnonzero(numbers < years), np.flatnonzero(numbers >= years)
            parts.append((known, take(self.baseline[mode], bridges[known] * years + numbers[known])))
        for rows, expansion in self.formulas.by_variant(self.all[mode][0], numbers[rest]):
            parts.append((rest[rows], self.solver(mode, expansion).solve(bridges[rest[rows]], numbers[rest[rows]])))
        names = dict.fromkeys(name for _, part in parts for name in part)
        return merged(len(numbers), ((rows, _completed(part, names)) for rows, part in parts))

    def solve(self, cases: Cases) -> Solved:
        return [self.solve_mode(mode, cases.bridge, cases.states[c]) for mode, (c, _) in enumerate(self.all)]

    def loadings(self, solved: Solved) -> dict[Normal, dict[int, Array]]:
        """For each normal variable, the loading on it of each mode that reads it."""
        found: dict[Normal, dict[int, Array]] = {}
        for mode, columns in enumerate(solved):
            for name in columns:
                if name.startswith("~"):
                    found.setdefault(owner(self.all[mode][0], name), {})[mode] = columns.get(f"z{name}", columns[name])
        return dict(sorted(found.items(), key=lambda item: (item[0][1], item[0][0] or 0)))

    def pairs(self, normals: set[Normal], cases: Cases) -> Iterator[tuple[Normal, Normal, Array]]:
        """The correlated pairs among these normal variables."""
        ends = {pair: [(c, f"~{name}") for c, name in (pair.first, pair.second)] for pair in self.model.correlations}
        present = [pair for pair in ends if normals.issuperset(ends[pair])]
        for pair, rho in zip(present, self.formulas.correlations(present, cases), strict=True):
            yield ends[pair][0], ends[pair][1], rho

    def correlation(self, cases: Cases, solved: Solved) -> Array:
        """The correlation of the modes' linearised margins, (modes, modes, cases)."""
        return self.correlation_of(self.loadings(solved), len(solved), cases)

    def correlation_of(self, loadings: dict[Normal, dict[int, Array]], size: int, cases: Cases) -> Array:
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
