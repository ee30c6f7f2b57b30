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

    def __call__(self, inputs: Sequence[Any], count: int) -> Array:
        """(results, cases). An input has a value for each case, or one for all."""
        width = max(count, self._lanes)
        results = np.empty((self._results, width))
        if count:
            arrays = [self._whole_vectors(np.asarray(values, float), count) for values in inputs]
            table = [width - self._lanes, results.ctypes.data, results.strides[0]]
            for values, step in arrays:
                table += (values.ctypes.data, step)
            arguments = np.array(table, np.int64)
            self._function(arguments.ctypes.data)
        return results[:, :count]

    def with_numbers(self, rows: int, numbers: Sequence[float]) -> Callable[[Array], Array]:
        """As a function of its first inputs, (rows, cases), for many short calls in which the others are the same."""
        lanes, repeated = self._lanes, np.repeat(numbers, self._lanes).reshape(-1, self._lanes)
        table = np.zeros(HEAD + 2 * (rows + len(numbers)), np.int64)
        addresses, steps, table_address = table[HEAD::2], table[HEAD + 1 :: 2], table.ctypes.data
        addresses[rows:] = repeated.ctypes.data + repeated.strides[0] * np.arange(len(numbers))
        steps[:rows], row_numbers = repeated.itemsize, np.arange(rows)

        def call(values: Array) -> Array:
            count = values.shape[1]
            if count < lanes or len(values) != rows:
                return self([*values, *repeated[:, 0]], count)
            values, results = np.ascontiguousarray(values, float), np.empty((self._results, count))
            table[:HEAD] = count - lanes, results.ctypes.data, results.strides[0]
            addresses[:rows] = values.ctypes.data + values.itemsize * count * row_numbers
            self._function(table_address)
            return results

        return call

    def _whole_vectors(self, values: Array, count: int) -> tuple[Array, int]:
        """An array from which vectors can be read, and the bytes from one case to the next."""
        if values.size == 1:
            return values.repeat(self._lanes), 0
        if values.shape != (count,):  # machine code would read past its end
            raise ValueError(f"an input of the shape {values.shape} does not fit {count} cases")
        if count < self._lanes:
            return values.take(np.arange(self._lanes), mode="clip"), 0
        return np.ascontiguousarray(values), values.itemsize


@cache
def _source(package: str) -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(sys.modules[package].__path__[0]).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
