"""Rewrite a limit state so that machine code takes fewer instructions for it.

Most margins are products of lognormal variables less a Gumbel load, and nearly all their time goes to those variables.
What reads no variable stays as it is, so that the values of those parts serve again.
"""

import math
from collections.abc import Sequence

import numpy as np

from lcma.arrays import Array
from lcma.formula import ops
from lcma.formula.expr import DIVIDE, MULTIPLY, POWER, SQUARE, Expr, Op, Value, as_expr, replace_nodes, walk
from lcma.formula.gradient import dependents
from lcma.probability.distributions import MINUS_LOG_NDTR


def _gumbel_slope(z: Array) -> Array:
    y = MINUS_LOG_NDTR(z)
    return np.exp(y - z**2 / 2) / (y * math.sqrt(2 * math.pi))


_GUMBEL_SLOPE = Op("rough_gumbel_slope", _gumbel_slope, lambda y, z: (ops.central_difference(y, 0),))
_GUMBEL = Op("rough_gumbel", lambda z: -np.log(MINUS_LOG_NDTR(z)), lambda y, z: (_GUMBEL_SLOPE(z),))


def rough(expr: Expr, variables: Sequence[str]) -> Expr:
    """The same function to five digits, which suits single precision."""
    moving = dependents(walk([expr]), variables)
    gumbels = [node for node in moving if node.op is ops.log and node.args[0].op is MINUS_LOG_NDTR]
    return shortest(replace_nodes(expr, {node: -_GUMBEL(*node.args[0].args) for node in gumbels}), variables)


def shortest(expr: Expr, variables: Sequence[str]) -> Expr:
    """The same function, with as few exponentials as merging them leaves. It suits either precision."""
    return min(expr, _with_merged_powers(expr, variables), key=_exponentials)


def _exponentials(expr: Expr) -> int:
    return sum(node.op is ops.exp for node in walk([expr]))


def _with_merged_powers(expr: Expr, variables: Sequence[str]) -> Expr:
    """Each product of exponentials as the exponential of a sum."""
    nodes = walk([expr])
    moving = dependents(nodes, variables)
    split: dict[Expr, tuple[Value, Value]] = {}  # each node as a factor times the exponential of an exponent

    def whole(node: Expr) -> Expr:
        factor, exponent = split[node]
        return as_expr(factor * ops.exp(exponent))

    one, zero = as_expr(1), as_expr(0)
    for node in nodes:
        factors, exponents = [split[arg][0] for arg in node.args], [split[arg][1] for arg in node.args]
        if node not in moving or not node.args:
            split[node] = node, zero
        elif node.op is ops.exp:
            split[node] = one, whole(node.args[0])
        elif node.op is MULTIPLY:
            split[node] = factors[0] * factors[1], exponents[0] + exponents[1]
        elif node.op is DIVIDE:
            split[node] = factors[0] / factors[1], exponents[0] - exponents[1]
        elif node.op is SQUARE:
            split[node] = factors[0] ** 2, 2 * exponents[0]
        elif node.op is POWER and node.args[1].number is not None:
            split[node] = factors[0] ** node.args[1], node.args[1] * exponents[0]
        else:
            split[node] = node.op(*map(whole, node.args), data=node.data), zero
    return whole(expr)
