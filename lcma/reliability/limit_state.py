"""A batch of reliability problems that share one formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lcma.arrays import Array, columns
from lcma.formula import ops, shape
from lcma.formula.calls import functions_in
from lcma.formula.expr import Expr, as_expr, replace_nodes, symbol, walk
from lcma.formula.gradient import gradient
from lcma.formula.program import CompiledProgram, Program, evaluate_all, fixed_parts

_CHOSEN = "#chosen"


class LimitState:
    """A formula of standard normal `variables`, with its gradient. It fails below 0.

    If it `is_compiled`, it runs as machine code where it can.
    """

    def __init__(self, expr: Expr, variables: Sequence[str], is_compiled: bool = False) -> None:
        self.is_compiled = is_compiled
        self.expr, self.variables, self.size = expr, variables, len(variables)
        self.functions = functions_in([expr])
        self.is_plane = shape.is_affine(expr, variables)
        self.outputs = [expr, *gradient(expr, variables)]
        self.fixed = fixed_parts(self.outputs, variables)
        """The parts that do not change from point to point."""
        self._inputs = [*map(symbol, variables), *self.fixed]
        self.sampled_value = Program([expr], self._inputs)
        """Never compiled: a sampler would turn the last digits into another sample, which would then depend on the
        size of the study."""
        self.value = CompiledProgram([expr], self._inputs) if is_compiled else self.sampled_value
        self.slope = Program(self.outputs, self._inputs)

    def problems(self, inputs: Mapping[str, Any], count: int, mixing: Array | None = None) -> "Problems":
        """`count` problems, for the formula's other symbols as numbers or arrays.

        `mixing` is the symmetric root of the variables' correlation: one matrix, or one for each problem.
        """
        return Problems(self, [np.asarray(a) for a in evaluate_all(self.fixed, inputs)], count, mixing)

    @cached_property
    def switches(self) -> list[shape.Switch]:
        return shape.switches(self.expr, self.variables)

    @cached_property
    def gaps(self) -> Program:
        return Program([switch.gap for switch in self.switches], self._inputs)

    @cached_property
    def read_by_switches(self) -> list[int]:
        """The positions of those variables."""
        nodes = set(walk([switch.gap for switch in self.switches]))
        return [position for position, name in enumerate(self.variables) if symbol(name) in nodes]

    @cached_property
    def exposing_sides(self) -> Array:
        """Column k holds the sides, 1, -1 or 0 for either, that the other switches must be on for switch k to count."""
        sides = np.zeros((len(self.switches), len(self.switches)), np.int8)
        for switch, needed in enumerate(shape.sides_that_expose(self.switches, self.expr)):
            sides[list(needed), switch] = list(needed.values())
        return sides

    @cached_property
    def _held(self) -> tuple[Expr, list[Expr]]:
        return shape.with_held_sides(self.expr, self.switches)

    @cached_property
    def held_margin(self) -> "LimitState":
        return self._on_fixed_parts(self._held[0])

    @cached_property
    def held_gap(self) -> "LimitState":
        """The gap of one chosen switch, signed so that it is below 0 on the side on which that switch is held."""
        chosen = sum(
            ops.where(ops.equal(symbol(_CHOSEN), k), symbol(shape.side_name(k)) * gap, 0)
            for k, gap in enumerate(self._held[1])
        )
        return self._on_fixed_parts(as_expr(chosen))

    def _on_fixed_parts(self, expr: Expr) -> "LimitState":
        """With the fixed parts as symbols, so that the values which a batch already has serve again."""
        named = {part: symbol(_fixed_name(i)) for i, part in enumerate(self.fixed)}
        return LimitState(replace_nodes(expr, named), self.variables, self.is_compiled)


def _fixed_name(number: int) -> str:
    return f"#fixed{number}"


@dataclass(frozen=True)
class Problems:
    """Points `u` are independent standard normal: (variables, problems), or (variables, points, problems)."""

    formula: LimitState
    fixed: list[Any]
    count: int
    mixing: Array | None

    @property
    def size(self) -> int:
        return self.formula.size

    def take(self, rows: Array | slice) -> "Problems":
        count = len(range(self.count)[rows] if isinstance(rows, slice) else rows)
        mixing = self.mixing if self.mixing is None or len(self.mixing) == 1 else self.mixing[rows]
        return Problems(self.formula, [columns(a, rows) if a.ndim else a for a in self.fixed], count, mixing)

    def mix(self, u: Array) -> Array:
        if self.mixing is None:
            return u
        return np.einsum("nij,j...n->i...n", self.mixing, u)

    def value(self, u: Array) -> Array:
        return np.broadcast_to(self.formula.value(*self.mix(u), *self.fixed)[0], (*u.shape[1:-1], self.count))

    def at_points(self, u: Array) -> Array:
        """The values of a single problem at (variables, points)."""
        if self.mixing is not None:
            u = self.mixing[0] @ u
        return np.broadcast_to(self.formula.sampled_value(*u, *self.fixed)[0], u.shape[1])

    def slope(self, u: Array) -> tuple[Array, Array]:
        """The value and the gradient."""
        results = np.empty((self.size + 1, *u.shape[1:]))
        for row, values in zip(results, self.formula.slope(*self.mix(u), *self.fixed), strict=True):
            row[...] = values
        return results[0], self.mix(results[1:])

    def gaps(self, z: Array) -> Array:
        """Each switch's gap at points that are already mixed: (switches, ..., problems)."""
        return np.array(
            [np.broadcast_to(gap, (*z.shape[1:-1], self.count)) for gap in self.formula.gaps(*z, *self.fixed)]
        )

    def sides(self, u: Array) -> Array:
        """The side that each switch is on, 1 for its first and -1 for its second: (switches, problems)."""
        return np.where(self.gaps(self.mix(u)) < 0, np.int8(1), np.int8(-1))

    def held(self, sides: Array) -> "Problems":
        """The same problems with their switches held on these sides, (switches, problems); 0 leaves one free."""
        return self.formula.held_margin.problems(self._held_inputs(sides), self.count, self.mixing)

    def held_gap(self, sides: Array, switch: Array) -> "Problems":
        """Problems whose margin is below 0 where one switch of each really is on the side on which it is held."""
        return self.formula.held_gap.problems(self._held_inputs(sides) | {_CHOSEN: switch}, self.count, self.mixing)

    def _held_inputs(self, sides: Array) -> dict[str, Array]:
        inputs = {_fixed_name(i): values for i, values in enumerate(self.fixed)}
        return inputs | {shape.side_name(k): side for k, side in enumerate(sides)}
