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
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import Format


def compiled(write: Callable[..., None], code: Code, settings: Sequence[Any] = ()) -> Callable[[int], None]:
    """`write(code, *settings)` writes it. Writing takes longer than most jobs run it, so a routine is known by the
    source of that function's layer and by the `repr` of the settings, which must tell all that they hold."""

    def text() -> str:
        write(code, *settings)
        return code.text()

    compiler = machine.compiler()
    assert compiler is not None
    layer = ".".join(write.__module__.split(".")[:2])
    sources = [_source(package) for package in ("lcma.formula", layer)]
    key = repr([sources, write.__module__, write.__name__, settings, code.identity])
    return compiler.function(key, text, has_variables=True)


class Routine:
    """One whose inputs and results have a value for each case."""

    def __init__(self, write: Callable[..., None], settings: Sequence[Any], numbers: Format, results: int) -> None:
        self.function = compiled(write, Code(numbers), settings)
        self.lanes, self.results = numbers.lanes, results

    def __call__(self, inputs: Sequence[Any], count: int, results: Array | None = None) -> Array:
        """(results, cases). An input has a value for each case, or one for all."""
        if results is None:
            results = np.empty((self.results, count))
        if results.shape != (self.results, count) or results.dtype != float or not results[0].flags.carray:
            raise ValueError("machine code cannot write to this array")
        if count:
            whole = results if count >= self.lanes else np.empty((self.results, self.lanes))
            arrays = [self._whole_vectors(np.asarray(values, float), count) for values in inputs]
            table = [whole.shape[1] - self.lanes, whole.ctypes.data, whole.strides[0]]
            for values, step in arrays:
                table += (values.ctypes.data, step)
            arguments = np.array(table, np.int64)
            self.function(arguments.ctypes.data)
            if whole is not results:
                results[:] = whole[:, :count]
        return results

    def _whole_vectors(self, values: Array, count: int) -> tuple[Array, int]:
        """An array from which vectors can be read, and the bytes from one case to the next."""
        if values.size == 1:
            return values.repeat(self.lanes), 0
        if values.shape != (count,):  # machine code would read past its end
            raise ValueError(f"an input of the shape {values.shape} does not fit {count} cases")
        if count < self.lanes:
            return values.take(np.arange(self.lanes), mode="clip"), 0
        return np.ascontiguousarray(values), values.itemsize


@cache
def _source(package: str) -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(sys.modules[package].__path__[0]).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
