"""Share a program's nodes between NumPy and a kernel, by the shapes of its inputs.

The kernel takes those that have the full shape. NumPy keeps those that are the same in every row or in every column, as
it computes them only once, and those that the kernel does not know, with all that they read.
"""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from lcma.formula.compiled.arithmetic import OPERATIONS
from lcma.formula.compiled.kernel import WIDTH, Kernel
from lcma.formula.expr import Expr
from lcma.formula.steps import Steps, needed_nodes

_BY_ROW, _BY_COLUMN = 1, 2
_FEWEST_NODES, _MOST_NODES = 6, 4000  # with fewer the call costs more than it saves, and with more the compiling


class _Layout:
    """For inputs that vary in these ways."""

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[Expr], ways: Sequence[int], full: int) -> None:
        varies, nodes = dict(zip(inputs, ways, strict=True)), needed_nodes(outputs, inputs)
        for node in nodes:
            varies[node] = int(np.bitwise_or.reduce([0, *(varies[arg] for arg in node.args)]))
        wanted, fused = set(outputs), list[Expr]()
        for node in reversed(nodes):
            if node in wanted and varies[node] == full and node.op.name in OPERATIONS:
                fused.append(node)
                wanted.update(node.args)
        fused.reverse()
        inside = set(fused)
        given = list(
            dict.fromkeys(arg for node in fused for arg in node.args if arg not in inside and arg.number is None)
        )
        made = [node for node in dict.fromkeys(outputs) if node in inside]
        others = [node for node in outputs if node not in inside]
        self.is_useful = _FEWEST_NODES <= len(fused) <= _MOST_NODES
        if self.is_useful:
            self._before, self._given = Steps([*given, *others], inputs), len(given)
            self._kernel = Kernel(fused, {node: bool(varies[node] & _BY_COLUMN) for node in given}, made)
            self._shapes = [varies[node] for node in given]
            self._places = [[*others, *made].index(node) for node in outputs]

    def __call__(self, inputs: Sequence[Any], shape: tuple[int, ...], rows: int, columns: int) -> list[Any]:
        values, arrays = self._before(*inputs), []
        for value, way in zip(values, self._shapes, strict=False):
            array = np.asarray(value, float).reshape(rows if way & _BY_ROW else 1, columns if way & _BY_COLUMN else 1)
            arrays.append(np.ascontiguousarray(array) if way & _BY_COLUMN and array.strides[1] != 8 else array)
        found = [*values[self._given :], *self._kernel(arrays, rows, columns).reshape(-1, *shape)]
        return [found[place] for place in self._places]


class Fused:
    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[Expr]) -> None:
        self._outputs, self._inputs = outputs, inputs
        self._layouts: dict[tuple[int, ...], _Layout] = {}
        read = {*outputs, *(arg for node in needed_nodes(outputs, inputs) for arg in node.args)}
        last = {node: i for i, node in enumerate(inputs)}
        self._is_read = [node in read and last[node] == i for i, node in enumerate(inputs)]

    def __call__(self, inputs: Sequence[Any]) -> list[Any] | None:
        """None for shapes that NumPy must take."""
        shapes = [
            getattr(value, "shape", ()) if is_read else () for value, is_read in zip(inputs, self._is_read, strict=True)
        ]
        different = set(shapes)
        shape = max(different, key=len) if len(different - {()}) < 2 else np.broadcast_shapes(*different)
        size = prod(shape)
        if all(own == shape or not own for own in different):
            rows, columns, way_of = 1, size, {(): 0, shape: _BY_COLUMN}
        else:
            rows, columns, way_of = prod(shape[:-1]), shape[-1], {own: _way(own, shape) for own in different}
        if columns < WIDTH or not size or -1 in way_of.values():
            return None
        ways, full = tuple(way_of[own] for own in shapes), _BY_COLUMN | (_BY_ROW if rows > 1 else 0)
        if ways not in self._layouts:
            self._layouts[ways] = _Layout(self._outputs, self._inputs, ways, full)
        return self._layouts[ways](inputs, shape, rows, columns) if self._layouts[ways].is_useful else None


def _way(own: tuple[int, ...], shape: tuple[int, ...]) -> int:
    """-1 for an input that varies along some of the leading axes only."""
    rows = prod(own[:-1])
    if rows not in (1, prod(shape[:-1])):
        return -1
    return (_BY_ROW if rows > 1 else 0) | (_BY_COLUMN if own and own[-1] > 1 else 0)
