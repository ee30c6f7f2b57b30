"""Put the shards' parts of a table together, for a user of the library."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import numpy as np
import pandas as pd

from lcma.arrays import Array, have_same_bits
from lcma.results.schema import Table

_GLANCE = 997  # one row in so many tells most columns apart


class Gatherer:
    """Many long columns are equal: the years, and an index that two tables both have. They share their memory, and one
    that holds a single value takes none. Pandas copies such a column when it is first written to."""

    def __init__(self) -> None:
        self._known: list[pd.Series] = []

    def gathered(self, table: Table, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """The parts stacked, as a table that is the caller's own to change."""
        filled = [part for part in parts if len(part)]
        if len(filled) < 2 or not all(part.dtypes.equals(filled[0].dtypes) for part in filled):
            return table.stacked(parts).copy()
        return pd.DataFrame({name: self._column([part[name] for part in filled]) for name in filled[0]}, copy=False)

    def _column(self, parts: list[pd.Series]) -> pd.Series:
        if parts[0].dtype not in (np.dtype(np.float64), np.dtype(np.int64)):
            return pd.concat(parts, ignore_index=True)
        arrays = [part.to_numpy() for part in parts]
        if _consists_of(np.broadcast_to(arrays[0][0], sum(map(len, arrays))), arrays):
            return _constant(arrays[0][:1].tobytes(), arrays[0].dtype, sum(map(len, arrays)))
        for known in self._known:
            if _consists_of(known.to_numpy(), arrays):
                return known
        self._known.append(pd.Series(np.concatenate(arrays), copy=False))
        return self._known[-1]


@cache
def _constant(value: bytes, dtype: np.dtype, count: int) -> pd.Series:
    """It is kept for good. Pandas copies a column only while another holds it too, and this one cannot be written
    to."""
    return pd.Series(np.broadcast_to(np.frombuffer(value, dtype), count), copy=False)


def _consists_of(whole: Array, parts: list[Array]) -> bool:
    ends = list(accumulate(map(len, parts)))
    if len(whole) != ends[-1] or whole.dtype != parts[0].dtype:
        return False
    pairs = [(whole[end - len(part) : end], part) for part, end in zip(parts, ends, strict=True)]
    return all(have_same_bits(piece[::step], part[::step]) for step in (_GLANCE, 1) for piece, part in pairs)
