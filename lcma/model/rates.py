"""Tell the variables that act as rates from those that act at once, by the form of the formula that reads them.

Lowering k in r - k * age slows the loss from then on, and does not give back what is gone. Raising r counts at once.
A variable is a rate if it enters only through terms that grow from nothing with age, such as k * age, A * age**B or
k * max(age - start, 0). The time at which such a term starts counts as a rate too.
"""

from collections.abc import Collection

from lcma.formula import ops
from lcma.formula.expr import ADD, DIVIDE, MULTIPLY, NEGATE, POWER, SQUARE, SUBTRACT, WHERE, Expr, walk
from lcma.formula.gradient import dependents

_NEXT_TO_NOTHING = 1e-6  # the named models keep roots and divisors above 0 with bounds below this


def loss_terms(expr: Expr, age: Expr, variables: Collection[Expr]) -> list[Expr]:
    """The smallest terms through which those of the variables that are rates enter the formula."""
    nodes = walk([expr])
    growing = _growing_terms(nodes, age)
    terms: list[Expr] = []
    for variable in variables:
        reads_at_once, own_terms = {variable}, []
        for node in nodes:
            if not reads_at_once.isdisjoint(node.args):
                if node in growing:
                    own_terms.append(node)
                else:
                    reads_at_once.add(node)
        if expr not in reads_at_once:
            terms += own_terms
    return terms


def is_compound(term: Expr, age: Expr) -> bool:
    """Whether the term grows by a factor each year, as (1 - k)**age does, and not by an amount."""
    return term.op is POWER and age.names.isdisjoint(term.args[0].names)


def _growing_terms(nodes: list[Expr], age: Expr) -> set[Expr]:
    """Of nodes in `walk` order, those that measure what has happened since the component was new."""
    reads_age = dependents(nodes, list(age.names))
    growing = {age}
    clocks = {age}  # with age - start, which is a loss only once it is clipped or scaled
    for node in nodes:
        aging = [arg for arg in node.args if arg in reads_age]
        if not aging:
            continue
        first = node.args[0]
        if node.op is SUBTRACT and aging == [first] and first is age:
            clocks.add(node)
        elif _grows(node, aging, clocks):
            growing.add(node)
            clocks.add(node)
    return growing


def _grows(node: Expr, aging: list[Expr], clocks: set[Expr]) -> bool:
    """`aging` are the node's arguments that read the age, and `clocks` all nodes below that grow with it from 0."""
    first, last = node.args[0], node.args[-1]
    if node.op is MULTIPLY:
        return not clocks.isdisjoint(node.args)
    if node.op is SUBTRACT:
        return _is_age_from(first, last, clocks)
    if node.op is DIVIDE:
        return first in clocks
    if node.op in (NEGATE, SQUARE, POWER, ops.sqrt, ops.MINIMUM):
        return clocks.issuperset(aging)
    if node.op in (ADD, ops.MAXIMUM, WHERE):
        values = node.args[-2:]
        return not clocks.isdisjoint(values) and all(value in clocks or _is_nothing(value) for value in values)
    return False


def _is_nothing(node: Expr) -> bool:
    return node.number is not None and abs(node.number) <= _NEXT_TO_NOTHING


def _is_age_from(clipped: Expr, start: Expr, clocks: set[Expr]) -> bool:
    """Whether `clipped` is max(age, start), or that kept below some end."""
    if clipped.op is ops.MINIMUM:
        clipped = clipped.args[0]
    return clipped.op is ops.MAXIMUM and start in clipped.args and not clocks.isdisjoint(clipped.args)
