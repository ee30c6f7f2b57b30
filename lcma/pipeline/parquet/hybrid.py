"""Parquet's hybrid of runs and packed values, in which a page holds its codes and says which rows have a value."""

from functools import lru_cache

import numpy as np

from lcma.arrays import Array
from lcma.pipeline.parquet.thrift import Reader, varint

_GROUP = 8  # values; a packed run has a whole number of such groups


def repeated(value: int, count: int, width: int = 1) -> bytes:
    """A run of one value, which takes `width` bytes."""
    return varint(count << 1) + value.to_bytes(width, "little")


@lru_cache(maxsize=16)
def in_runs(values: tuple[int, ...], counts: tuple[int, ...], width: int) -> bytes:
    return b"".join([repeated(value, count, width) for value, count in zip(values, counts, strict=True)])


def packed(values: Array, width: int) -> bytes:
    """Each takes whole bytes, and the compression finds what they have in common."""
    return _head_of_packed(len(values)) + values.astype(f"<u{width}").tobytes() + bytes(-len(values) % _GROUP * width)


def packed_bits(truths: Array) -> bytes:
    return _head_of_packed(len(truths)) + bits(truths)


def bits(truths: Array) -> bytes:
    return np.packbits(truths, bitorder="little").tobytes()


def _head_of_packed(count: int) -> bytes:
    return varint(-(-count // _GROUP) << 1 | 1)


def unpacked(data: bytes, bit_width: int, count: int) -> Array:
    """The values that one of these functions wrote: those of one packed run, or of any number of repeated ones."""
    reader, width = Reader(data), -(-bit_width // 8)
    if data[0] & 1:
        reader.varint()
        if bit_width == 1:
            return np.unpackbits(np.frombuffer(data, np.uint8, offset=reader.position), count=count, bitorder="little")
        return np.frombuffer(data, f"<u{width}", count, reader.position)
    values, counts = [], []
    while reader.position < len(data):
        counts.append(reader.varint() >> 1)
        values.append(int.from_bytes(reader.take(width), "little"))
    return np.array(values, f"<u{width}").repeat(counts)
