"""Write a routine with loops and branches that works on a vector of cases at a time.

The arithmetic is that of formulas: a value is an `Expr`, and it never changes. What changes is held in `Variables`.
All the cases of a vector take every step together, so a routine masks what it stores, and no case affects another.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from lcma.arrays import Array
from lcma.formula import ops
from lcma.formula.compiled import machine
from lcma.formula.compiled.arithmetic import OPERATIONS, Operand, Writer
from lcma.formula.compiled.formats import Format
from lcma.formula.expr import Expr, Value, as_expr, symbol

HEAD = 3
"""A routine's argument is a table of integers. It starts with the last case at which a vector begins, the address of
the results, and the bytes from one of their rows to the next. Each input's address and bytes a case follow."""


class Code:
    def __init__(self, numbers: Format) -> None:
        self.writer, self.format = Writer(numbers), numbers
        self._known: dict[Expr, Operand] = {}
        self._constants: list[str] = []
        self._entry: list[str] = []
        self._names, self._inputs, self._results = count(), count(), count()

    @property
    def identity(self) -> object:
        """What the text depends on before anything is written."""
        return self.format

    def inputs(self, number: int) -> list[Expr]:
        """The next of the arrays that the routine is called with."""
        return [self._input(HEAD + 2 * next(self._inputs)) for _ in range(number)]

    def constants(self, number: int) -> list[Expr]:
        """As `inputs`, for those that are the same in all cases. They are read once, and so is what follows from them
        alone."""
        return [self._input(HEAD + 2 * next(self._inputs), is_constant=True) for _ in range(number)]

    def results(self, *values: Value) -> None:
        """The next rows of what the routine returns."""
        emit, wide = self.writer.emit, f"<{self.format.lanes} x double>"
        for value in values:
            register = self.writer.real(self.computed(value))
            if not self.format.is_double:
                register = emit(f"fpext {self.format.reals} {register} to {wide}")
            row = emit(f"add i64 {self._given(1)}, {emit(f'mul i64 {self._given(2)}, {next(self._results)}')}")
            self._line(f"store {wide} {register}, ptr {self._address(row, '8')}, align 8")

    def variables(self, *values: Value) -> "Variables":
        places = [self._place(self.format.reals) for _ in values]
        found = Variables(self, places)
        found.set(*values)
        return found

    @contextmanager
    def if_any(self, test: Value) -> Iterator[None]:
        """The block is skipped unless the test holds for some case."""
        body, end = self._label(), self._label()
        self._line(f"br i1 {self._any(test)}, label %{body}, label %{end}")
        with self._block(body):
            yield
            self._line(f"br label %{end}")
        self._line(f"{end}:")

    @contextmanager
    def while_any(self, is_active: "Variables") -> Iterator[None]:
        start = self._label()
        self._line(f"br label %{start}")
        with self._block(start):
            body, end = self._label(), self._label()
            self._line(f"br i1 {self._any(is_active.value)}, label %{body}, label %{end}")
            self._line(f"{body}:")
            yield
            self._line(f"br label %{start}")
        self._line(f"{end}:")

    @contextmanager
    def for_rows(self, table: Array) -> Iterator[list[Expr]]:
        """The block runs once for each row of a table of constants, which has at least one."""
        emit, name, place = self.writer.emit, f"@table{next(self._names)}", self._place("i64")
        numbers = ", ".join(map(self.format.number, table.ravel().tolist()))
        self._constants.append(f"{name} = private constant [{table.size} x {self.format.element}] [{numbers}]")
        body, end = self._label(), self._label()
        self._line(f"store i64 0, ptr {place}")
        self._line(f"br label %{body}")
        with self._block(body):
            first = emit(f"load i64, ptr {place}")
            yield [self._from_table(name, emit(f"add i64 {first}, {column}")) for column in range(table.shape[1])]
            following = emit(f"add i64 {first}, {table.shape[1]}")
            self._line(f"store i64 {following}, ptr {place}")
            self._line(f"br i1 {emit(f'icmp ult i64 {following}, {table.size}')}, label %{body}, label %{end}")
        self._line(f"{end}:")

    def compute(self, *values: Value) -> None:
        """A value is computed where it is first needed, or here. So this keeps work out of a loop that follows."""
        for value in values:
            self.computed(value)

    def computed(self, value: Value) -> Operand:
        """The register with the value."""
        waiting = [as_expr(value)]
        while waiting:
            node = waiting[-1]
            missing = [arg for arg in node.args if arg not in self._known]
            if node not in self._known and missing:
                waiting += reversed(missing)
                continue
            if node.number is not None:
                self._known[node] = node.number
            elif node not in self._known:
                self._known[node] = OPERATIONS[node.op.name](self.writer, *(self._known[arg] for arg in node.args))
            waiting.pop()
        return self._known[node]

    def named(self, register: str) -> Expr:
        self._known[value := symbol(register)] = register
        return value

    def in_all_lanes(self, number: str) -> Expr:
        """From a register with a single number."""
        emit, reals, lanes = self.writer.emit, self.format.reals, self.format.lanes
        first = emit(f"insertelement {reals} poison, {self.format.element} {number}, i64 0")
        return self.named(emit(f"shufflevector {reals} {first}, {reals} poison, <{lanes} x i32> zeroinitializer"))

    def text(self) -> str:
        """The last vector overlaps the one before it, so that none reaches past the end."""
        last = self._given(0)
        lines = [
            *self.format.declarations,
            *self._constants,
            f"define void @{machine.NAME}(ptr %table) #0 {{",
            "entry:",
            *self._entry,
            "br label %cases",
            "cases:",
            "%case = phi i64 [0, %entry], [%next_case, %advance]",
            *self.writer.lines,
            "br label %advance",
            "advance:",
            f"%ahead = add i64 %case, {self.format.lanes}",
            f"%fits = icmp slt i64 %ahead, {last}",
            f"%next_case = select i1 %fits, i64 %ahead, i64 {last}",
            f"%more = icmp slt i64 %case, {last}",
            "br i1 %more, label %cases, label %done",
            "done:",
            "ret void",
            "}",
            machine.ATTRIBUTES,
        ]
        return "\n".join(lines)

    @contextmanager
    def _block(self, label: str) -> Iterator[None]:
        """What is computed within a block is not there after it."""
        outside = self._known.copy()
        self._line(f"{label}:")
        yield
        self._known = outside

    def _line(self, text: str) -> None:
        self.writer.lines.append(text)

    def _label(self) -> str:
        return f"block{next(self._names)}"

    def _place(self, kind: str) -> str:
        name = f"%place{next(self._names)}"
        self._entry.append(f"{name} = alloca {kind}")
        return name

    def _given(self, position: int) -> str:
        name = f"%given{next(self._names)}"
        self._entry += [
            f"{name}.at = getelementptr i64, ptr %table, i64 {position}",
            f"{name} = load i64, ptr {name}.at",
        ]
        return name

    def _address(self, start: str, step: str) -> str:
        emit = self.writer.emit
        offset = emit(f"mul i64 %case, {step}")
        return emit(f"inttoptr i64 {emit(f'add i64 {start}, {offset}')} to ptr")

    def _input(self, position: int, is_constant: bool = False) -> Expr:
        emit, wide = self.writer.emit, f"<{self.format.lanes} x double>"
        step, promise = ("0", ", !invariant.load !{}") if is_constant else (self._given(position + 1), "")
        values = emit(f"load {wide}, ptr {self._address(self._given(position), step)}, align 8{promise}")
        return self.named(values if self.format.is_double else emit(f"fptrunc {wide} {values} to {self.format.reals}"))

    def _from_table(self, name: str, position: str) -> Expr:
        emit, element = self.writer.emit, self.format.element
        place = emit(f"getelementptr {element}, ptr {name}, i64 {position}")
        return self.in_all_lanes(emit(f"load {element}, ptr {place}"))

    def _any(self, test: Value) -> str:
        emit, bits = self.writer.emit, f"i{self.format.lanes}"
        holds = self.writer.truth(self.computed(test))
        return emit(f"icmp ne {bits} {emit(f'bitcast {self.format.truths} {holds} to {bits}')}, 0")


class Variables:
    """Values that a routine changes as it runs. Reading them gives what they hold at that point of the code."""

    def __init__(self, code: Code, places: Sequence[str]) -> None:
        self._code, self._places = code, places

    @property
    def values(self) -> list[Expr]:
        code = self._code
        return [code.named(code.writer.emit(f"load {code.format.reals}, ptr {place}")) for place in self._places]

    @property
    def value(self) -> Expr:
        (only,) = self.values
        return only

    def set(self, *values: Value, where: Value | None = None) -> None:
        """In all cases, or in those `where` a test holds."""
        code = self._code
        if where is not None:
            values = tuple(ops.where(where, new, old) for new, old in zip(values, self.values, strict=True))
        for place, value in zip(self._places, values, strict=True):
            register = code.writer.real(code.computed(value))
            code.writer.lines.append(f"store {code.format.reals} {register}, ptr {place}")
