"""Expressions as an immutable graph in which equal subexpressions are one node."""

from __future__ import annotations

import hashlib
import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

Value: TypeAlias = Any
"""A number, a NumPy array or an `Expr`. Code written on values serves all three."""


@dataclass(frozen=True, eq=False)
class Op:
    """An elementwise operation. Calling it computes on numbers and builds a node on expressions.

    `compute(*data, *arguments)` works on arrays that broadcast. `partials(node, *arguments)` gives the
    derivative by each argument as a value. `data` holds settings that are not numbers of the problem.
    """

    name: str
    compute: Callable[..., Any]
    partials: Callable[..., Sequence[Value]]

    _known: ClassVar[dict[str, Op]] = {}

    def __post_init__(self) -> None:
        Op._known[self.name] = self

    def __call__(self, *args: Value, data: tuple[Any, ...] = ()) -> Value:
        if not any(isinstance(arg, Expr) for arg in args):
            return self.compute(*data, *args)
        nodes = tuple(as_expr(arg) for arg in args)
        if all(node.op is CONSTANT for node in nodes):
            with np.errstate(all="ignore"):
                return constant(self.compute(*data, *(np.float64(node.data[0]) for node in nodes)))
        return _simplified(self, nodes) or _node(self, nodes, data)

    def __reduce__(self) -> tuple[Any, ...]:
        return _find_op, (self.partials.__module__, self.name)


def _find_op(module: str, name: str) -> Op:
    importlib.import_module(module)
    return Op._known[name]


class Expr:
    """A node of the graph. Build nodes with `symbol`, `constant`, the operators and an `Op`."""

    __array_ufunc__ = None  # makes NumPy scalars defer to the reflected operators below

    def __init__(self, op: Op, args: tuple[Expr, ...], data: tuple[Any, ...]) -> None:
        self.op, self.args, self.data = op, args, data
        text = "|".join([op.name, repr(data), *(arg.digest for arg in args)])
        self.digest: str = hashlib.blake2b(text.encode(), digest_size=12).hexdigest()

    @cached_property
    def names(self) -> frozenset[str]:
        """The symbols that the expression reads."""
        return frozenset(node.data[0] for node in walk([self]) if node.op is SYMBOL)

    @property
    def number(self) -> float | None:
        """The value, if the expression is a constant."""
        return self.data[0] if self.op is CONSTANT else None

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = walk([self])
        place = {node: i for i, node in enumerate(nodes)}
        return _rebuild, ([(node.op, [place[arg] for arg in node.args], node.data) for node in nodes],)

    def __repr__(self) -> str:
        return str(self.data[0]) if not self.args else f"<{self.op.name} of {', '.join(sorted(self.names))}>"

    def __add__(self, other: Value) -> Expr:
        return ADD(self, other)

    def __radd__(self, other: Value) -> Expr:
        return ADD(other, self)

    def __sub__(self, other: Value) -> Expr:
        return SUBTRACT(self, other)

    def __rsub__(self, other: Value) -> Expr:
        return SUBTRACT(other, self)

    def __mul__(self, other: Value) -> Expr:
        return MULTIPLY(self, other)

    def __rmul__(self, other: Value) -> Expr:
        return MULTIPLY(other, self)

    def __truediv__(self, other: Value) -> Expr:
        return DIVIDE(self, other)

    def __rtruediv__(self, other: Value) -> Expr:
        return DIVIDE(other, self)

    def __pow__(self, other: Value) -> Expr:
        return POWER(self, other)

    def __rpow__(self, other: Value) -> Expr:
        return POWER(other, self)

    def __neg__(self) -> Expr:
        return NEGATE(self)

    def __lt__(self, other: Value) -> Expr:
        return LESS(self, other)

    def __le__(self, other: Value) -> Expr:
        return LESS_EQUAL(self, other)

    def __gt__(self, other: Value) -> Expr:
        return LESS(other, self)

    def __ge__(self, other: Value) -> Expr:
        return LESS_EQUAL(other, self)


_NODES: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()


def _node(op: Op, args: tuple[Expr, ...], data: tuple[Any, ...]) -> Expr:
    key = (op, args, repr(data))
    node = _NODES.get(key)
    if node is None:
        node = _NODES[key] = Expr(op, args, data)
    return node


def _rebuild(flat: list[tuple[Op, list[int], tuple[Any, ...]]]) -> Expr:
    nodes: list[Expr] = []
    for op, args, data in flat:
        nodes.append(_node(op, tuple(nodes[i] for i in args), data))
    return nodes[-1]


def constant(value: float) -> Expr:
    return _node(CONSTANT, (), (float(value) + 0.0,))


def symbol(name: str) -> Expr:
    return _node(SYMBOL, (), (name,))


def as_expr(value: Value) -> Expr:
    return value if isinstance(value, Expr) else constant(value)


def walk(roots: Iterable[Expr]) -> list[Expr]:
    """Every node below the roots, once, arguments first. It does not recurse, so depth is no limit."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return order


def substitute(expr: Expr, values: Mapping[str, Value]) -> Expr:
    """The expression with the named symbols replaced."""
    if expr.names.isdisjoint(values):
        return expr
    return replace_nodes(expr, {symbol(name): values[name] for name in expr.names if name in values})


def replace_nodes(expr: Expr, replacements: Mapping[Expr, Value]) -> Expr:
    """The expression with whole subexpressions replaced. Where one lies within another, the outer one counts."""
    new: dict[Expr, Expr] = {}
    for node in walk([expr]):
        if node in replacements:
            new[node] = as_expr(replacements[node])
        else:
            new[node] = node.op(*(new[arg] for arg in node.args), data=node.data) if node.args else node
    return new[expr]


def _simplified(op: Op, args: tuple[Expr, ...]) -> Expr | None:
    """Drop operations that change nothing; gradients are full of them."""
    first, last = args[0], args[-1]
    if op is WHERE and first.number is not None and not np.isnan(first.number):
        return args[1] if first.number else last
    if op in (ADD, SUBTRACT) and last.number == 0 or op in (MULTIPLY, DIVIDE, POWER) and last.number == 1:
        return first
    if op is ADD and first.number == 0 or op is MULTIPLY and first.number == 1:
        return last
    if op is MULTIPLY and 0 in (first.number, last.number):
        return constant(0)
    if op is POWER and last.number == 2:
        return SQUARE(first)
    if op is NEGATE and first.op is NEGATE:
        return first.args[0]
    return None


def _compare(test: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Comparisons give 1 or 0, so that they can be added and multiplied."""
    return lambda a, b: test(a, b) * 1.0


def _flat(_: Expr, *args: Expr) -> tuple[float, ...]:
    return (0.0,) * len(args)


def _power_partials(y: Expr, a: Expr, b: Expr) -> tuple[Value, Value]:
    return b * a ** (b - 1), WHERE(EQUAL(y, 0), 0, y * LOG(a))


CONSTANT = Op("constant", float, _flat)
SYMBOL = Op("symbol", str, _flat)
ADD = Op("add", np.add, lambda y, a, b: (1, 1))
SUBTRACT = Op("subtract", np.subtract, lambda y, a, b: (1, -1))
MULTIPLY = Op("multiply", np.multiply, lambda y, a, b: (b, a))
DIVIDE = Op("divide", np.divide, lambda y, a, b: (1 / b, -y / b))
POWER = Op("power", np.float_power, _power_partials)
SQUARE = Op("square", np.square, lambda y, a: (2 * a,))
NEGATE = Op("negate", np.negative, lambda y, a: (-1,))
LOG = Op("log", np.log, lambda y, a: (1 / a,))
LESS = Op("less", _compare(np.less), _flat)
LESS_EQUAL = Op("less_equal", _compare(np.less_equal), _flat)
EQUAL = Op("equal", _compare(np.equal), _flat)
WHERE = Op("where", np.where, lambda y, test, a, b: (0, test, EQUAL(test, 0)))
