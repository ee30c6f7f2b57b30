"""How a column of floats takes the least room."""

from collections.abc import Collection
from enum import Enum, auto

import numpy as np
import pandas as pd
import pyarrow as pa

from lcma.arrays import Array

ROW_GROUP = 30_000  # rows; few, since the report picks some bridges out of every part
SEARCHED = ("scenario", "bridge", "policy")  # the columns whose range is noted, by which readers skip row groups
_SAMPLE = 4000  # rows, on which the packing is chosen
_THOROUGH = 7  # the level of compression where disk space matters more than time


class Packing(Enum):
    DICTIONARY = auto()
    PLAIN = auto()
    BYTES_APART = auto()
    """First bytes, then second bytes and so on. It suits floats that change little from row to row."""
    SHORTENED = auto()
    """The same, for floats that were cut to a few digits."""

    @property
    def is_apart(self) -> bool:
        return self in (Packing.BYTES_APART, Packing.SHORTENED)


def packing_of(column: Array) -> Packing:
    """Whichever makes a stretch from its middle smallest."""
    if len(column) < 2 * _SAMPLE or column.strides == (0,):
        return Packing.PLAIN
    sample = np.ascontiguousarray(column[len(column) // 2 :][:_SAMPLE])
    if (different := len(pd.unique(sample))) < _SAMPLE / 20:
        return Packing.DICTIONARY if different > 1 else Packing.PLAIN
    by_byte = bytes_apart(sample)
    if len(pa.compress(sample.tobytes(), "zstd")) < len(pa.compress(by_byte, "zstd")):
        return Packing.PLAIN
    return Packing.BYTES_APART if any(by_byte[: 4 * _SAMPLE]) else Packing.SHORTENED


def bytes_apart(values: Array) -> bytes:
    return np.ascontiguousarray(values, "<f8").view(np.uint8).reshape(-1, 8).T.tobytes()


def compression_level(packings: Collection[Packing]) -> int:
    return _THOROUGH if Packing.SHORTENED in packings else 1
