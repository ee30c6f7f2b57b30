"""Evaluate a model's formulas for components in given states."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from lcma.arrays import Array, at_rows, blocks, distinct, groups
from lcma.evaluate.states import Cases, States
from lcma.formula.expr import Expr, Value, as_expr, symbol
from lcma.formula.program import Program, evaluate
from lcma.model.expand import Expansion
from lcma.model.model import Correlation, names_in
from lcma.model.states import NEW, Variant
from lcma.model.symbols import normal_of, normals_among
from lcma.probability import nataf
from lcma.probability.distributions import Distribution
from lcma.probability.normal import stratified_normals

POINTS = 1024


@lru_cache(maxsize=4096)
def _constant_correlation(first: Distribution, second: Distribution, rho: float) -> Array:
    return nataf.normal_correlation(first, second, np.array(rho))


def _normal_correlation(first: Distribution, second: Distribution, rho: Any) -> Array:
    if all(isinstance(value, float) for value in (rho, *first.arguments.values(), *second.arguments.values())):
        return _constant_correlation(first, second, rho)
    return nataf.normal_correlation(first, second, rho)


@dataclass(frozen=True)
class Written:
    """Formulas written out for one variant, with the correlations among the normal variables that they read."""

    exprs: tuple[Expr, ...]
    normals: tuple[str, ...]
    pairs: tuple[tuple[int, int, Distribution, Distribution, Expr], ...]

    @cached_property
    def inputs(self) -> list[str]:
        """The parameters and clocks that they read."""
        return sorted(names_in([*self.exprs, *(part for pair in self.pairs for part in pair[2:])]) - set(self.normals))

    @cached_property
    def program(self) -> Program:
        return Program(self.exprs, [symbol(name) for name in (*self.normals, *self.inputs)])

    def mixing(self, inputs: Mapping[str, Any]) -> tuple[Array, Array] | tuple[None, None]:
        """The root of the normal variables' correlation, and its pseudo-inverse."""
        if not self.pairs:
            return None, None
        known = partial(evaluate, values=inputs)
        values = {
            (i, j): _normal_correlation(a.mapped(known), b.mapped(known), known(rho)) for i, j, a, b, rho in self.pairs
        }
        return nataf.square_root(nataf.matrices(len(self.normals), values))

    def draw(self, inputs: Mapping[str, Array], rows: int, points: int) -> list[Array]:
        """Each formula's values, (rows, points), at evenly spread points; at one point if nothing is random."""
        normals = stratified_normals(len(self.normals), points) if self.normals else np.zeros((0, 1))
        root = self.mixing(inputs)[0]
        normals = normals[:, None] if root is None else np.einsum("nij,jp->inp", root, normals)
        values = self.program(*normals, *(inputs[name][:, None] for name in self.inputs))
        return [np.broadcast_to(value, (rows, normals.shape[2])) for value in values]

    def reduced(self, inputs: Mapping[str, Array], count: int, reduce: Callable[..., Array], points: int) -> Array:
        if not self.normals:
            return reduce(*self.draw(inputs, count, 1))
        first, back = distinct(list(inputs.values()), count)
        parts = []
        for rows in (first[block] for block in blocks(len(first), 32_768 // points)):  # to stay in the cache
            parts.append(reduce(*self.draw({name: own[rows] for name, own in inputs.items()}, len(rows), points)))
        return np.concatenate(parts, axis=1)[:, back]


class Formulas:
    def __init__(self, states: States) -> None:
        self.states, self.model = states, states.fleet.model
        self._expansions: dict[tuple[int, Variant], Expansion] = {}
        self._written: dict[tuple[Any, ...], Written] = {}

    def expansion(self, component: int, variant: Variant = NEW) -> Expansion:
        if (component, variant) not in self._expansions:
            self._expansions[component, variant] = Expansion(self.model, component, variant)
        return self._expansions[component, variant]

    def by_variant(self, component: int, numbers: Array) -> Iterator[tuple[Array, Expansion]]:
        if len(self.states.variants) == 1 and len(numbers):
            yield np.arange(len(numbers)), self.expansion(component, self.states.variants[0])
            return
        for variant, rows in groups(self.states.column("variant").astype(int).take(numbers)):
            yield rows, self.expansion(component, self.states.variants[variant])

    def written(self, component: int, expansion: Expansion, exprs: Sequence[Any]) -> Written:
        exprs = tuple(map(as_expr, exprs))
        if (expansion, exprs) not in self._written:
            normals = normals_among(names_in(exprs))
            pairs = []
            for pair in self.model.correlations:
                ends = (pair.first, pair.second)
                if all(owner in (None, component) and normal_of(name) in normals for owner, name in ends):
                    (i, a), (j, b) = sorted(
                        (normals.index(normal_of(name)), expansion.marginal(name)) for _, name in ends
                    )
                    assert a and b
                    pairs.append((i, j, a, b, pair.rho))
            self._written[expansion, exprs] = Written(exprs, tuple(normals), tuple(sorted(pairs, key=lambda p: p[:2])))
        return self._written[expansion, exprs]

    def statistics(
        self,
        component: int,
        bridges: Array,
        numbers: Array,
        write: Callable[[Expansion], Sequence[Value]],
        reduce: Callable[..., Array],
        points: int = POINTS,
    ) -> Array:
        """Draw the formulas that `write` gives, each as (cases, points), and `reduce` them to (statistics, cases).

        There must be at least one case. Equal cases are drawn once.
        """
        result = None
        for rows, expansion in self.by_variant(component, numbers):
            written = self.written(component, expansion, write(expansion))
            inputs = self.states.inputs(written.inputs, at_rows(bridges, rows), at_rows(numbers, rows))
            with np.errstate(all="ignore"):
                found = written.reduced(inputs, len(rows), reduce, points)
            if len(rows) == len(numbers):
                return np.require(found, float, ["C", "W"])
            if result is None:
                result = np.empty((len(found), len(numbers)))
            result[:, rows] = found
        assert result is not None
        return result

    def mean_of(self, component: int, write: Callable[[Expansion], Value], bridges: Array, numbers: Array) -> Array:
        """The expected value of a formula that is written out for each variant."""
        if not len(numbers):
            return np.zeros(0)
        return self.statistics(component, bridges, numbers, lambda now: [write(now)], lambda v: v.mean(axis=1)[None])[0]

    def mean(self, component: int, expr: Expr | None, bridges: Array, numbers: Array) -> Array:
        """The expected value of one of the model's formulas; 0 for None."""
        if expr is None or expr.number is not None:
            return np.full(len(numbers), 0.0 if expr is None else expr.number)
        return self.mean_of(component, lambda now: now.of(expr), bridges, numbers)

    def of_bridge(self, expr: Expr | None, cases: Cases) -> Array:
        """The expected value of a formula of the whole bridge, in which `age` is the bridge's own."""
        if expr is None or expr.number is not None:
            return self.mean(0, expr, cases.bridge, cases.states[0])
        years = self.states.years(cases.states[0])
        return self.mean_of(0, lambda now: now.of_bridge(expr), cases.bridge, years)

    def correlations(self, pairs: Sequence[Correlation], cases: Cases) -> Iterator[Array]:
        """The correlation of the normal variables behind each pair; 0 where one of them is no longer random."""

        @cache
        def variants(component: int) -> list[tuple[Array, Expansion]]:
            return list(self.by_variant(component, cases.states[component]))

        @cache
        def marginals(component: int, name: str) -> list[tuple[Array, Distribution]]:
            found = []
            for rows, expansion in variants(component):
                if marginal := expansion.marginal(name):
                    inputs = self.states.inputs(names_in([marginal]), cases.bridge[rows], cases.states[component, rows])
                    found.append((rows, marginal.mapped(partial(evaluate, values=inputs))))
            return found

        for pair in pairs:
            owners = [owner for owner, _ in (pair.first, pair.second) if owner is not None] or [0]
            rho: Any = self.of_bridge(pair.rho, cases) if pair.rho.number is None else pair.rho.number
            result = np.zeros(len(cases))
            for (rows, first), (others, second) in product(
                marginals(owners[0], pair.first[1]), marginals(owners[-1], pair.second[1])
            ):
                if len(rows) == len(others) == len(cases):
                    result[:] = _normal_correlation(first, second, rho)
                elif len((both := np.intersect1d(rows, others, True, True))[0]):
                    some = [d.mapped(partial(_rows, own)) for d, own in ((first, both[1]), (second, both[2]))]
                    result[both[0]] = _normal_correlation(some[0], some[1], _rows(both[0], rho))
            yield result


def _rows(rows: Array, values: Any) -> Any:
    return values[rows] if np.ndim(values) else values
