"""Routines that pick rows out of narrow tables by their numbers, as a dynamic programme does.

NumPy and SciPy pay for each row what they would pay for dozens of its cells. Here a row is one vector. Each cell has
the same arithmetic in the same order as there, so the results have the same bits wherever SciPy rounds every product.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NewType

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import HEAD, Code
from lcma.formula.compiled.formats import DOUBLE
from lcma.formula.compiled.routine import compiled
from lcma.formula.expr import Expr, Value

Position = NewType("Position", str)
"""A register with a whole number."""

_FEWEST_ROWS = 200
_MOST_COLUMNS = 48  # beyond which a row no longer fits the registers, and NumPy is nearly as fast


class RowCode(Code):
    """The routine's arguments are arrays, in the order in which it asks for them."""

    def __init__(self, columns: int) -> None:
        super().__init__(replace(DOUBLE, lanes=-(-columns // DOUBLE.lanes) * DOUBLE.lanes))
        self.columns = columns

    @property
    def identity(self) -> object:
        return self.format, self.columns

    def positions(self) -> "Positions":
        """A list of 32-bit integers."""
        return Positions(self, self._argument())

    def numbers(self) -> "Numbers":
        """A list of floats."""
        return Numbers(self, self._argument())

    def rows(self, is_whole: bool = False) -> "Rows":
        """A table of floats, or of 32-bit integers if it `is_whole`."""
        return Rows(self, self._argument(), is_whole)

    @contextmanager
    def for_each(self) -> Iterator[Position]:
        """The block runs for each place of the first argument."""
        with self.for_range(Position("0"), Position(self._given(1))) as place:
            yield place

    @contextmanager
    def for_range(self, first: Position, end: Position) -> Iterator[Position]:
        emit, counter = self.writer.emit, self._place("i64")
        start, body, done = self._label(), self._label(), self._label()
        self._line(f"store i64 {first}, ptr {counter}")
        self._line(f"br label %{start}")
        with self._block(start):
            place = emit(f"load i64, ptr {counter}")
            self._line(f"br i1 {emit(f'icmp slt i64 {place}, {end}')}, label %{body}, label %{done}")
            self._line(f"{body}:")
            yield Position(place)
            self._line(f"store i64 {emit(f'add i64 {place}, 1')}, ptr {counter}")
            self._line(f"br label %{start}")
        self._line(f"{done}:")

    def as_number(self, position: Position) -> Expr:
        return self.in_all_lanes(self.writer.emit(f"sitofp i64 {position} to double"))

    def _argument(self) -> str:
        return self.writer.emit(f"inttoptr i64 {self._given(HEAD + next(self._inputs))} to ptr")


@dataclass(frozen=True)
class Positions:
    code: RowCode
    address: str

    def __getitem__(self, place: Position) -> Position:
        emit = self.code.writer.emit
        short = emit(f"load i32, ptr {emit(f'getelementptr i32, ptr {self.address}, i64 {place}')}")
        return Position(emit(f"sext i32 {short} to i64"))


@dataclass(frozen=True)
class Numbers:
    code: RowCode
    address: str

    def __getitem__(self, place: Position) -> Expr:
        emit = self.code.writer.emit
        return self.code.in_all_lanes(
            emit(f"load double, ptr {emit(f'getelementptr double, ptr {self.address}, i64 {place}')}")
        )


@dataclass(frozen=True)
class Rows:
    code: RowCode
    address: str
    is_whole: bool

    def __getitem__(self, row: Position) -> Expr:
        emit, vector = self.code.writer.emit, self._vector
        values = emit(f"call {vector} {self._masked('load')}({self._cells(row)}, {vector} zeroinitializer)")
        if self.is_whole:
            values = emit(f"sitofp {vector} {values} to {self.code.format.reals}")
        return self.code.named(values)

    def __setitem__(self, row: Position, value: Value) -> None:
        writer, vector = self.code.writer, self._vector
        values = writer.real(self.code.computed(value))
        if self.is_whole:
            values = writer.emit(f"fptosi {self.code.format.reals} {values} to {vector}")
        writer.lines.append(f"call void {self._masked('store')}({vector} {values}, {self._cells(row)})")

    @property
    def _element(self) -> str:
        return "i32" if self.is_whole else "double"

    @property
    def _vector(self) -> str:
        return f"<{self.code.format.lanes} x {self._element}>"

    def _masked(self, access: str) -> str:
        return f"@llvm.masked.{access}.v{self.code.format.lanes}{'i32' if self.is_whole else 'f64'}.p0"

    def _cells(self, row: Position) -> str:
        """A row's address, its alignment, and which lanes of a vector it fills."""
        code = self.code
        start = code.writer.emit(f"getelementptr [{code.columns} x {self._element}], ptr {self.address}, i64 {row}")
        is_used = ", ".join(f"i1 {int(lane < code.columns)}" for lane in range(code.format.lanes))
        return f"ptr {start}, i32 4, {code.format.truths} <{is_used}>"


def suits_machine_code(table: Any) -> bool:
    if not isinstance(table, np.ndarray) or table.ndim != 2 or table.dtype != float:
        return False
    return len(table) >= _FEWEST_ROWS and 0 < table.shape[1] <= _MOST_COLUMNS and machine.compiler() is not None


def run_on_rows(write: Callable[[RowCode], None], *arguments: Array) -> None:
    """The caller answers for the positions, which must all lie within their tables."""
    (columns,) = {table.shape[1] for table in arguments if table.ndim == 2}
    if not all(own.flags.c_contiguous and own.dtype in (np.float64, np.int32) for own in arguments):
        raise ValueError("machine code cannot work on these arrays")
    head = [0, len(arguments[0]), 0]  # all of a row is one vector, which begins at its first case
    table = np.array([*head, *(own.ctypes.data for own in arguments)], np.int64)
    _routine(write, columns)(table.ctypes.data)


@cache
def _routine(write: Callable[[RowCode], None], columns: int) -> Callable[[int], None]:
    return compiled(write, RowCode(columns))
