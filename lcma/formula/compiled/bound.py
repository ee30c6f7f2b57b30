"""Call a routine again and again on a few cases."""

from collections.abc import Sequence

import numpy as np

from lcma.arrays import Array, blocks
from lcma.formula.compiled.code import HEAD
from lcma.formula.compiled.routine import Routine

_SHORT_CALL = 2080  # cases. Rows that lie a power of two apart would compete for the same places in the cache


class Bound:
    """A routine with its arrays, for many short calls: finding an array's address takes longer than such a call.

    Its inputs are the rows of `by_case`, and then the `numbers`, which are the same for all cases. The caller writes to
    those between calls. Vectors are taken in order, so a routine may read what it has written for earlier ones.
    """

    def __init__(self, routine: Routine, by_case: Sequence[Array], numbers: Sequence[float], results: Array) -> None:
        lanes, arrays = routine.lanes, (*by_case, results)
        self._room = results.shape[1]
        is_whole = all(own.dtype == float and own.shape[1] == self._room and own[0].flags.carray for own in arrays)
        if not is_whole or self._room < lanes or len(results) != routine.results:
            raise ValueError("machine code cannot work on these arrays")
        self.numbers = np.array(numbers, float).repeat(lanes).reshape(-1, lanes)
        self._routine, self._arrays = routine, arrays
        addresses = np.concatenate([*map(_addresses, by_case), _addresses(self.numbers)])
        self._table = np.zeros(HEAD + 2 * len(addresses), np.int64)
        self._table[1:HEAD] = results.ctypes.data, results.strides[0]
        self._table[HEAD::2] = addresses
        self._table[HEAD + 1 :: 2][: len(addresses) - len(numbers)] = results.itemsize
        self._address = self._table.ctypes.data

    def __call__(self, count: int) -> None:
        """For the first so many cases, or for the first vector if that holds more."""
        if count > self._room:
            raise ValueError(f"there is no room for {count} cases")
        self._table[0] = max(count - self._routine.lanes, 0)
        self._routine.function(self._address)


class WithNumbers:
    """A routine as a function of its first inputs, (rows, cases), where the others are the same in every call."""

    def __init__(self, routine: Routine, rows: int, numbers: Sequence[float]) -> None:
        self._inputs, self._results = np.empty((rows, _SHORT_CALL)), np.empty((routine.results, _SHORT_CALL))
        self._inputs[:, : routine.lanes] = 0  # a call with fewer cases still reads a whole vector
        self._bound = Bound(routine, [self._inputs], numbers, self._results)

    def __call__(self, values: Array) -> Array:
        rows, count = values.shape
        if rows != len(self._inputs):
            raise ValueError(f"{rows} rows do not fit {len(self._inputs)} inputs")
        results = np.empty((len(self._results), count))
        for block in blocks(count, _SHORT_CALL):  # whose copy is still in the cache when it is read
            length = block.stop - block.start
            self._inputs[:, :length] = values[:, block]
            self._bound(length)
            results[:, block] = self._results[:, :length]
        return results


def _addresses(rows: Array) -> Array:
    return rows.ctypes.data + rows.strides[0] * np.arange(len(rows))
