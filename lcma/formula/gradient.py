"""Gradients by reverse-mode differentiation, as expressions. They are exact but for the user's own functions."""

from collections.abc import Sequence

from lcma.formula.calls import CALL
from lcma.formula.expr import ADD, EQUAL, NEGATE, SUBTRACT, SYMBOL, WHERE, Expr, Value, as_expr, constant, symbol, walk
from lcma.formula.ops import MAXIMUM, MINIMUM, sqrt

_SELECTING = (WHERE, MINIMUM, MAXIMUM)
_LINEAR = (ADD, SUBTRACT, NEGATE)
_STEP = 0.01  # of a standard deviation: a model that gives six digits stays smooth, and the error is of order 1e-5


def dependents(nodes: Sequence[Expr], names: Sequence[str]) -> set[Expr]:
    """Of nodes in `walk` order, those that read any of the named symbols."""
    found: set[Expr] = set()
    for node in nodes:
        if (node.op is SYMBOL and node.data[0] in names) or any(arg in found for arg in node.args):
            found.add(node)
    return found


def gradient(expr: Expr, names: Sequence[str]) -> list[Expr]:
    """The derivative of `expr` by each named symbol.

    A branch that `where`, `min` or `max` does not take adds exactly 0, even where it is undefined.
    """
    nodes = walk([expr])
    active = dependents(nodes, names)
    adjoint = {expr: constant(1)}
    switched: set[Expr] = set()  # nodes whose adjoint is 0 wherever their branch is not taken
    for node in reversed(nodes):
        if node not in adjoint or not node.args:
            continue
        above = adjoint[node]
        partials = _differences(node, names) if node.op is CALL else node.op.partials(node, *node.args)
        for arg, partial in zip(node.args, partials, strict=True):
            slope = as_expr(partial)
            if arg not in active or slope.number == 0:
                continue
            if node.op in _SELECTING:
                term = WHERE(slope, above, 0)
            elif node in switched and node.op not in _LINEAR and slope.number is None:
                term = WHERE(EQUAL(above, 0), 0, above * slope)
            else:
                term = -above if slope.number == -1 else above * slope
            if node.op in _SELECTING or node in switched:
                switched.add(arg)
            adjoint[arg] = adjoint[arg] + term if arg in adjoint else term
    return [adjoint.get(symbol(name), constant(0)) for name in names]


def _differences(call: Expr, names: Sequence[str]) -> list[Value]:
    """Central differences. Each step is a share of how fast its argument moves with the named symbols, so it suits
    any unit, a mean of 0, and a variable that is near a bound."""
    partials: list[Value] = []
    for i, arg in enumerate(call.args):
        step = as_expr(_STEP * sqrt(sum(slope**2 for slope in gradient(arg, names))))
        if step.number == 0:
            partials.append(0)
            continue
        above, below = (CALL(*call.args[:i], x, *call.args[i + 1 :], data=call.data) for x in (arg + step, arg - step))
        partials.append(WHERE(EQUAL(step, 0), 0, (above - below) / (2 * step)))
    return partials
