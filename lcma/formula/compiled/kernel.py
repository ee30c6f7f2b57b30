"""One loop over rows and columns that computes many nodes of a formula at once, without arrays between them."""

from collections.abc import Sequence

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.arithmetic import OPERATIONS, Operand, Writer
from lcma.formula.compiled.formats import WIDE_DOUBLE
from lcma.formula.expr import Expr

WIDTH, REALS = WIDE_DOUBLE.lanes, WIDE_DOUBLE.reals


class Kernel:
    """`nodes` are in `walk` order. `inputs` tells of each whether it varies along a row."""

    def __init__(self, nodes: Sequence[Expr], inputs: dict[Expr, bool], outputs: Sequence[Expr]) -> None:
        compiler = machine.compiler()
        assert compiler is not None
        text = _text(nodes, inputs, outputs)
        self._function, self._outputs = compiler.function(text, lambda: text), len(outputs)

    def __call__(self, inputs: Sequence[Array], rows: int, columns: int) -> Array:
        """(outputs, rows, columns). An input is of floats, (1 or rows, 1 or columns), with each row in one piece.

        There must be `WIDTH` columns or more.
        """
        results = np.empty((self._outputs, rows, columns))
        table = [rows, columns - WIDTH]
        for values in inputs:
            table += (values.ctypes.data, values.strides[0] if len(values) > 1 else 0)
        first, step, row_step = results.ctypes.data, 8 * rows * columns, 8 * columns
        for output in range(self._outputs):
            table += (first + output * step, row_step)
        arguments = np.array(table, np.int64)
        self._function(arguments.ctypes.data)
        return results


def _text(nodes: Sequence[Expr], inputs: dict[Expr, bool], outputs: Sequence[Expr]) -> str:
    """Its argument is a table: the rows, the last column at which a vector starts, and each array's address and step
    from row to row. A row's last vector overlaps the one before it, so that none reaches past the end."""
    arrays = range(len(inputs) + len(outputs))
    entry, of_row, writer = [], [], Writer(WIDE_DOUBLE)
    for i in range(2 + 2 * len(arrays)):
        entry += [f"%at{i} = getelementptr i64, ptr %table, i64 {i}", f"%n{i} = load i64, ptr %at{i}"]
    for i in arrays:
        of_row += [f"%skip{i} = mul i64 %row, %n{3 + 2 * i}", f"%start{i} = add i64 %n{2 + 2 * i}, %skip{i}"]
        of_row.append(f"%array{i} = inttoptr i64 %start{i} to ptr")

    def place(array: int) -> str:
        return writer.emit(f"getelementptr double, ptr %array{array}, i64 %column")

    known: dict[Expr, Operand] = {}
    for i, (node, varies) in enumerate(inputs.items()):
        if varies:
            known[node] = writer.emit(f"load {REALS}, ptr {place(i)}, align 8")
        else:
            one = writer.emit(
                f"insertelement {REALS} poison, double {writer.emit(f'load double, ptr %array{i}')}, i64 0"
            )
            known[node] = writer.emit(f"shufflevector {REALS} {one}, {REALS} poison, <{WIDTH} x i32> zeroinitializer")
    for node in nodes:
        known[node] = OPERATIONS[node.op.name](writer, *(known[a] if a.number is None else a.number for a in node.args))
    for i, node in enumerate(outputs, len(inputs)):
        writer.lines.append(f"store {REALS} {writer.real(known[node])}, ptr {place(i)}, align 8")
    lines = [
        *WIDE_DOUBLE.declarations,
        f"define void @{machine.NAME}(ptr %table) #0 {{",
        "entry:",
        *entry,
        "br label %rows",
        "rows:",
        "%row = phi i64 [0, %entry], [%next_row, %row_done]",
        *of_row,
        "br label %columns",
        "columns:",
        "%column = phi i64 [0, %rows], [%next_column, %columns]",
        *writer.lines,
        f"%ahead = add i64 %column, {WIDTH}",
        "%fits = icmp slt i64 %ahead, %n1",
        "%next_column = select i1 %fits, i64 %ahead, i64 %n1",
        "%more_columns = icmp slt i64 %column, %n1",
        "br i1 %more_columns, label %columns, label %row_done",
        "row_done:",
        "%next_row = add i64 %row, 1",
        "%more_rows = icmp slt i64 %next_row, %n0",
        "br i1 %more_rows, label %rows, label %done",
        "done:",
        "ret void",
        "}",
        machine.ATTRIBUTES,
    ]
    return "\n".join(lines)
