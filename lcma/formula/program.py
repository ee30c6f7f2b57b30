"""Run expressions on arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from lcma.formula.expr import CONSTANT, SYMBOL, Expr, walk
from lcma.formula.gradient import dependents
from lcma.formula.steps import Steps


class Program:
    """Expressions that are run again and again, by NumPy.

    `inputs` are the nodes whose values the caller gives; they need not be symbols.
    """

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[Expr]) -> None:
        self._steps = Steps(outputs, inputs)

    def __call__(self, *inputs: Any) -> list[Any]:
        """The outputs. Outside a function's domain they are NaN, without a warning."""
        return self._steps(*inputs)


class CompiledProgram(Program):
    """The same as machine code, where this machine can make it. The two agree but for the last digits.

    An adaptive sampler turns last digits into another sample. So whether a program is compiled must follow from what
    it is for, and never from how much it has run: that would make a bridge's results depend on the bridges before it.
    """

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[Expr]) -> None:
        super().__init__(outputs, inputs)
        self._fused = _fused(outputs, inputs)

    def __call__(self, *inputs: Any) -> list[Any]:
        found = self._fused(inputs) if self._fused else None
        return super().__call__(*inputs) if found is None else found


def _fused(outputs: Sequence[Expr], inputs: Sequence[Expr]) -> Callable[[Sequence[Any]], list[Any] | None] | None:
    from lcma.formula.compiled.fused import Fused  # most jobs never need it
    from lcma.formula.compiled.machine import compiler

    return Fused(outputs, inputs) if compiler() else None


@lru_cache(maxsize=4096)
def _program(exprs: tuple[Expr, ...]) -> tuple[Program, list[str]]:
    symbols = [node for node in walk(exprs) if node.op is SYMBOL]
    return Program(exprs, symbols), [node.data[0] for node in symbols]


def evaluate_all(exprs: Sequence[Expr], values: Mapping[str, Any]) -> list[Any]:
    """Each expression's value, for symbols given as numbers or arrays that broadcast."""
    program, names = _program(tuple(exprs))
    return program(*(values[name] for name in names))


def evaluate(expr: Expr, values: Mapping[str, Any]) -> Any:
    return np.float64(expr.number) if expr.op is CONSTANT else evaluate_all([expr], values)[0]


def fixed_parts(outputs: Sequence[Expr], varying: Sequence[str]) -> list[Expr]:
    """The largest subexpressions that read none of the varying symbols: an iteration computes them once."""
    nodes = walk(outputs)
    moving = dependents(nodes, varying)
    used = [arg for node in nodes if node in moving for arg in node.args] + list(outputs)
    return [node for node in dict.fromkeys(used) if node not in moving and node.op is not CONSTANT]
