"""The formulas of a study, evaluated on NumPy arrays."""

import ast
import operator
from collections.abc import Callable
from functools import cache, reduce

import numpy as np

Formula = str | float
Value = float | np.ndarray  # a number, or one number for each sample

OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
FUNCTIONS = {
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "where": np.where,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


@cache
def parse(formula: Formula) -> ast.expr:
    return ast.parse(str(formula), mode="eval").body


@cache
def names_in(formula: Formula) -> frozenset[str]:
    """The parameters, variables and clocks that a formula reads directly."""
    names = {node.id for node in ast.walk(parse(formula)) if isinstance(node, ast.Name)}
    return frozenset(names - FUNCTIONS.keys())


def evaluate(formula: Formula, value_of: Callable[[str], Value]) -> Value:
    return _visit(parse(formula), value_of)


def _visit(node: ast.expr, value_of: Callable[[str], Value]) -> Value:
    match node:
        case ast.Constant(value=number):
            return float(number)
        case ast.Name(id=name):
            return value_of(name)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_visit(operand, value_of)
        case ast.BinOp(left=left, op=op, right=right):
            return OPERATORS[type(op)](_visit(left, value_of), _visit(right, value_of))
        case ast.Compare(left=left, ops=[op], comparators=[right]):
            return 1.0 * OPERATORS[type(op)](_visit(left, value_of), _visit(right, value_of))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return FUNCTIONS[name](*(_visit(argument, value_of) for argument in arguments))
    raise NotImplementedError(f"The simulator cannot evaluate {ast.unparse(node)}")
