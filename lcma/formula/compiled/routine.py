"""Compile a routine, or find it on disk, and call it on arrays."""

import hashlib
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import HEAD, Code
from lcma.formula.compiled.formats import Format

_SHORT_CALL = 2000  # cases


class Routine:
    """`write(code, *settings)` writes it. Writing takes longer than most jobs run it, so a routine is known by the
    source of that function's layer and by the `repr` of the settings, which must tell all that they hold."""

    def __init__(self, write: Callable[..., None], settings: Sequence[Any], numbers: Format, results: int) -> None:
        def text() -> str:
            code = Code(numbers)
            write(code, *settings)
            return code.text()

        compiler = machine.compiler()
        assert compiler is not None
        layer = ".".join(write.__module__.split(".")[:2])
        sources = [_source(package) for package in ("lcma.formula", layer)]
        self._function = compiler.function(repr([sources, write.__module__, write.__name__, settings, numbers]), text)
        self._lanes, self._results = numbers.lanes, results

    def __call__(self, inputs: Sequence[Any], count: int, results: Array | None = None) -> Array:
        """(results, cases). An input has a value for each case, or one for all."""
        if results is None:
            results = np.empty((self._results, count))
        if results.shape != (self._results, count) or results.dtype != float or not results[0].flags.carray:
            raise ValueError("machine code cannot write to this array")
        if count:
            whole = results if count >= self._lanes else np.empty((self._results, self._lanes))
            arrays = [self._whole_vectors(np.asarray(values, float), count) for values in inputs]
            table = [whole.shape[1] - self._lanes, whole.ctypes.data, whole.strides[0]]
            for values, step in arrays:
                table += (values.ctypes.data, step)
            arguments = np.array(table, np.int64)
            self._function(arguments.ctypes.data)
            if whole is not results:
                results[:] = whole[:, :count]
        return results

    def _whole_vectors(self, values: Array, count: int) -> tuple[Array, int]:
        """An array from which vectors can be read, and the bytes from one case to the next."""
        if values.size == 1:
            return values.repeat(self._lanes), 0
        if values.shape != (count,):  # machine code would read past its end
            raise ValueError(f"an input of the shape {values.shape} does not fit {count} cases")
        if count < self._lanes:
            return values.take(np.arange(self._lanes), mode="clip"), 0
        return np.ascontiguousarray(values), values.itemsize


class WithNumbers:
    """A routine as a function of its first inputs, (rows, cases), for many short calls in which the others are the
    same. Finding an array's address takes longer than such a call, so all of them go through one pair of arrays."""

    def __init__(self, routine: Routine, rows: int, numbers: Sequence[float]) -> None:
        self._routine, self._lanes = routine, routine._lanes
        self._numbers = np.repeat(numbers, self._lanes).reshape(-1, self._lanes)
        self._table = np.zeros(HEAD + 2 * (rows + len(numbers)), np.int64)
        self._table[HEAD + 2 * rows :: 2] = _addresses(self._numbers)
        self._table[HEAD + 1 : HEAD + 2 * rows : 2] = self._numbers.itemsize
        self._address = self._table.ctypes.data
        self._make_room(rows, _SHORT_CALL)

    def __call__(self, values: Array) -> Array:
        rows, count = values.shape
        if rows != len(self._inputs):
            raise ValueError(f"{rows} rows do not fit {len(self._inputs)} inputs")
        if count > self._inputs.shape[1]:
            self._make_room(rows, count)
        self._inputs[:, :count] = values
        self._table[0] = max(count - self._lanes, 0)
        self._routine._function(self._address)
        return self._results[:, :count].copy()

    def _make_room(self, rows: int, count: int) -> None:
        self._inputs, self._results = np.empty((rows, count)), np.empty((self._routine._results, count))
        self._inputs[:, : self._lanes] = 0  # a call with fewer cases still reads a whole vector
        self._table[1:HEAD] = self._results.ctypes.data, self._results.strides[0]
        self._table[HEAD : HEAD + 2 * rows : 2] = _addresses(self._inputs)


def _addresses(rows: Array) -> Array:
    return rows.ctypes.data + rows.strides[0] * np.arange(len(rows))


@cache
def _source(package: str) -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(sys.modules[package].__path__[0]).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
