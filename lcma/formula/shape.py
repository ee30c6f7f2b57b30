"""What a formula's form tells about its shape: whether it is a plane, and where it has kinks and jumps."""

from collections.abc import Sequence
from dataclasses import dataclass

from lcma.formula import ops
from lcma.formula.expr import (
    ADD,
    DIVIDE,
    LESS,
    LESS_EQUAL,
    LOG,
    MULTIPLY,
    NEGATE,
    POWER,
    SQUARE,
    SUBTRACT,
    SYMBOL,
    WHERE,
    Expr,
    symbol,
    walk,
)
from lcma.formula.gradient import dependents

_JUMPS = (LESS, LESS_EQUAL)
_KINKS = (ops.MINIMUM, ops.MAXIMUM, ops.absolute)


def is_affine(expr: Expr, names: Sequence[str]) -> bool:
    """Whether the formula is a plane in the named symbols. It sees through logarithms of lognormal products."""
    nodes = walk([expr])
    varying = dependents(nodes, names)
    affine: set[Expr] = set()
    exponential: set[Expr] = set()  # a constant times the exponential of a plane
    for node in (node for node in nodes if node in varying):
        moving = [arg for arg in node.args if arg in varying]
        only_first_moves = len(moving) == 1 and moving[0] is node.args[0]
        if node.op is SYMBOL:
            affine.add(node)
        elif affine.issuperset(moving):
            scaled = (node.op is MULTIPLY and len(moving) == 1) or (node.op is DIVIDE and only_first_moves)
            if scaled or node.op in (ADD, SUBTRACT, NEGATE):
                affine.add(node)
            elif node.op is ops.exp:
                exponential.add(node)
        elif exponential.issuperset(moving):
            if node.op in (MULTIPLY, DIVIDE, SQUARE, ops.sqrt) or (node.op is POWER and only_first_moves):
                exponential.add(node)
            elif node.op is LOG:
                affine.add(node)
    return expr in affine


@dataclass(frozen=True)
class Switch:
    """A `min`, `max`, `abs` or comparison. It is on its first side where its `gap` is below 0.

    The first side of a `min` or `max` is its first argument, that of `abs` is the negative numbers, and that of a
    comparison is true.
    """

    node: Expr
    variables: int
    """How many of the varying symbols it reads."""
    is_clip: bool
    """Whether it only keeps a value from passing a bound that does not vary."""

    @property
    def is_jump(self) -> bool:
        return self.node.op in _JUMPS

    @property
    def gap(self) -> Expr:
        if self.node.op is ops.absolute:
            return self.node.args[0]
        first, second = self.node.args
        return second - first if self.node.op is ops.MAXIMUM else first - second


def switches(expr: Expr, names: Sequence[str]) -> list[Switch]:
    """The kinks and jumps of a formula in the named symbols, the innermost first."""
    reads: dict[Expr, frozenset[Expr]] = {symbol(name): frozenset([symbol(name)]) for name in names}
    found = []
    for node in walk([expr]):
        moving = [reads[arg] for arg in node.args if arg in reads]
        if moving:
            reads[node] = frozenset().union(*moving)
            if node.op in (*_JUMPS, *_KINKS):
                found.append(Switch(node, len(reads[node]), node.op in _KINKS and len(moving) < len(node.args)))
    return found


def sides_that_expose(found: Sequence[Switch], expr: Expr) -> list[dict[int, int]]:
    """For each switch, the sides that others must be on for it to count: 1 for the first, and -1 for the second.

    In min(min(a, b), c), the inner one counts only while the outer one is on its first side.
    """
    number = {switch.node: i for i, switch in enumerate(found)}
    needed: dict[Expr, dict[int, int]] = {expr: {}}
    for node in reversed(walk([expr])):
        for position, arg in enumerate(node.args):
            by_this_path = dict(needed[node])
            if node in number and node.op in (ops.MINIMUM, ops.MAXIMUM):
                by_this_path[number[node]] = 1 if position == 0 else -1
            elif node.op is WHERE and position > 0 and node.args[0] in number and node.args[0].op in _JUMPS:
                by_this_path[number[node.args[0]]] = 1 if position == 1 else -1
            needed[arg] = dict(by_this_path.items() & needed.get(arg, by_this_path).items())
    return [needed[switch.node] for switch in found]


def side_name(number: int) -> str:
    return f"#side{number}"


def with_held_sides(expr: Expr, found: Sequence[Switch]) -> tuple[Expr, list[Expr]]:
    """The formula and its switches' gaps, with each switch held by the symbol `side_name` of its number.

    That symbol is 1 for the first side, -1 for the second, and 0 to leave the switch free.
    """
    number = {switch.node: i for i, switch in enumerate(found)}
    new: dict[Expr, Expr] = {}
    gaps: list[Expr] = []
    for node in walk([expr]):
        args = [new[arg] for arg in node.args]
        new[node] = node.op(*args, data=node.data) if args else node
        if node not in number:
            continue
        side = symbol(side_name(number[node]))
        gaps.append(Switch(new[node], 0, False).gap)
        if node.op in _JUMPS:
            new[node] = WHERE(side, side > 0, new[node])
        else:
            first, second = (-args[0], args[0]) if node.op is ops.absolute else args
            new[node] = WHERE(WHERE(side, side > 0, gaps[-1] < 0), first, second)
    return new[expr], gaps
