"""Put the shards' parts of a table together, for a user of the library."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.results.schema import Table

_GLANCE = 997  # one row in so many tells most columns apart


class Gatherer:
    """Many long columns are equal: those that are null throughout, the years, and an index that two tables both have.
    They share their memory, and pandas copies one when it is first written to."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, int], list[tuple[pd.Series, list[Array]]]] = defaultdict(list)
        """By type and length, each column with the parts that it was made of."""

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
        alike = self._known[parts[0].dtype, sum(map(len, arrays))]
        for column, sources in alike:
            if len(sources) == len(arrays) and all(map(_are_the_same, sources, arrays)):
                return column
        found = next((column for column, _ in alike if _consists_of(column.to_numpy(), arrays)), None)
        alike.append((pd.Series(np.concatenate(arrays), copy=False) if found is None else found, arrays))
        return alike[-1][0]


def _are_the_same(first: Array, second: Array) -> bool:
    """What shows without reading them: they are one stretch of memory, or each repeats the same one value."""
    if first.shape != second.shape or first.strides != second.strides:
        return False
    return first[:1].tobytes() == second[:1].tobytes() and (
        first.strides == (0,) or first.ctypes.data == second.ctypes.data
    )


def _consists_of(whole: Array, parts: list[Array]) -> bool:
    """Bit for bit, so that nulls are equal."""
    pieces = np.split(whole.view(np.int64), np.cumsum([len(part) for part in parts[:-1]]))
    pairs = [(piece, part.view(np.int64)) for piece, part in zip(pieces, parts, strict=True)]
    return all((piece[::step] == part[::step]).all() for step in (_GLANCE, 1) for piece, part in pairs)
