"""Array types, and the few array helpers that several layers need."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover `count` rows, `size` at a time."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def distinct(columns: Sequence[Array], count: int) -> tuple[Array, Array]:
    """The first row of each distinct combination of numbers, in order of appearance, and each row's class."""
    bits = [np.ascontiguousarray(column, float).view(np.uint64) for column in columns]
    mixed = np.zeros(count, np.uint64)
    for column in bits:
        mixed = (mixed ^ column) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    code, found = pd.factorize(mixed)
    first = np.zeros(len(found), np.int64)
    first[code[::-1]] = np.arange(count)[::-1]
    if len(found) == count or all(np.array_equal(column[first][code], column) for column in bits):
        return first, code
    return np.arange(count), np.arange(count)  # two different rows share a hash


def groups(codes: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct integer, and the rows that hold it."""
    if len(codes) and codes.min() == codes.max():
        yield int(codes[0]), np.arange(len(codes))
    elif len(codes):
        order = np.argsort(codes, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            yield int(codes[rows[0]]), rows


def grown(values: Array, length: int, fill: float = 0) -> Array:
    """The array, with room for at least `length` along its last axis."""
    if values.shape[-1] >= length:
        return values
    shape = (*values.shape[:-1], max(length, 2 * values.shape[-1]))
    larger = np.full(shape, fill, values.dtype) if fill else np.zeros(shape, values.dtype)
    larger[..., : values.shape[-1]] = values
    return larger


def first_true(holds: ArrayLike) -> int | None:
    """The first position at which a condition holds, if it does anywhere."""
    positions = np.flatnonzero(holds)
    return int(positions[0]) if len(positions) else None


def at_rows(values: Array, rows: Array) -> Array:
    """For rows in rising order, as `groups` gives them. If they are all the rows, nothing is copied."""
    return values if len(rows) == len(values) else values[rows]


def columns(values: Array, which: Array | slice) -> Array:
    """`values[..., which]` for positions, with each row in one piece. Indexing would lay it out by column."""
    return values[..., which] if isinstance(which, slice) else values.take(which, axis=-1)


def have_same_bits(first: Array, second: Array) -> bool:
    """Of two rows of one length, of floats or long integers. So NaN equals itself."""
    return bool((first.view(np.int64) == second.view(np.int64)).all())


def runs(values: Array) -> tuple[Array, Array]:
    """Where each run of equal values starts, and its length."""
    starts = np.flatnonzero(np.concatenate([[len(values) > 0], values[1:] != values[:-1]]))
    return starts, np.diff(starts, append=len(values))


def as_matrix(rows: Sequence[Array]) -> Array:
    """The rows stacked, to be read only. Those that were cut from one matrix are not copied."""
    first, addresses = rows[0], [row.ctypes.data for row in rows]
    steps = set(np.diff(addresses).tolist())
    are_alike = all(row.base is first.base and _layout(row) == _layout(first) for row in rows)
    if len(rows) > 1 and (first.base is None or not are_alike or len(steps) > 1):
        return np.array(rows)
    return as_strided(first, (len(rows), len(first)), (max(steps, default=0), *first.strides), writeable=False)


def _layout(values: Array) -> tuple[object, ...]:
    return values.shape, values.strides, values.dtype
