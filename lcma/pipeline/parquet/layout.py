"""The parts of a Parquet file. The names and numbers are those of Apache Parquet's specification, parquet.thrift."""

from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import lcma
from lcma.pipeline.parquet.thrift import Encoded, Reader, binary, i32, i64, listed, struct

MAGIC = b"PAR1"
WRITER = "lcma"
_VERSION = 2
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_OPTIONAL = 1
_UTF8, _INT_8 = 0, 15
_NO_OFFSET = i64(0)
_FIRST_CHOICE = struct({1: struct({})})  # of a union: the logical type of text, and the order that a type defines


class Type(IntEnum):
    BOOLEAN = 0
    INT32 = 1
    """Here only for single bytes."""
    INT64 = 2
    DOUBLE = 5
    BYTE_ARRAY = 6


class Codec(IntEnum):
    SNAPPY = 1
    ZSTD = 6


class Encoding(IntEnum):
    PLAIN = 0
    RLE = 3
    RLE_DICTIONARY = 8
    BYTE_STREAM_SPLIT = 9


class Page(NamedTuple):
    header: bytes
    body: bytes
    plain_size: int
    """Of the body before it was compressed."""

    @classmethod
    def of_data(cls, body: bytes, plain_size: int, rows: int, encoding: Encoding) -> "Page":
        header = struct({1: i32(_DATA_PAGE), 2: i32(plain_size), 3: i32(len(body)), 5: _of_data(rows, encoding)})
        return cls(header.data, body, plain_size)

    @classmethod
    def of_dictionary(cls, body: bytes, plain_size: int, entries: int) -> "Page":
        own = struct({1: i32(entries), 2: i32(Encoding.PLAIN)})
        header = struct({1: i32(_DICTIONARY_PAGE), 2: i32(plain_size), 3: i32(len(body)), 7: own})
        return cls(header.data, body, plain_size)

    @classmethod
    def all_in(cls, chunk: bytes) -> Iterator["Page"]:
        reader = Reader(chunk)
        while (start := reader.position) < len(chunk):
            header = reader.struct()
            yield cls(chunk[start : reader.position], reader.take(header[3]), header[2])


@lru_cache(maxsize=16)
def _of_data(rows: int, encoding: Encoding) -> Encoded:
    return struct({1: i32(rows), 2: i32(encoding), 3: i32(Encoding.RLE), 4: i32(Encoding.RLE)})


class Field(NamedTuple):
    name: str
    type: Type

    def element(self) -> Encoded:
        meanings = {Type.BYTE_ARRAY: {6: i32(_UTF8), 10: _FIRST_CHOICE}, Type.INT32: {6: i32(_INT_8)}}
        return struct({1: i32(self.type), 3: i32(_OPTIONAL), 4: binary(self.name), **meanings.get(self.type, {})})


class Description(NamedTuple):
    """What the footer says of a chunk, but for its place."""

    field: Field
    rows: int
    nulls: int
    encoding: Encoding
    codec: Codec
    span: tuple[bytes, bytes] | None
    """The least and the greatest text, by which readers skip row groups."""
    size: int
    plain_size: int
    dictionary_size: int

    def at(self, offset: int) -> Encoded:
        metadata = {
            **_kind_of_chunk(self.field, self.encoding, self.codec, self.rows),
            6: i64(self.plain_size),
            7: i64(self.size),
            9: i64(offset + self.dictionary_size),
            11: i64(offset) if self.dictionary_size else None,
            12: _statistics(self.nulls, self.span),
        }
        return struct({2: _NO_OFFSET, 3: struct(metadata)})


class Chunk(NamedTuple):
    """One column of one row group."""

    pages: Sequence[Page]
    """A page of data, after its dictionary's if it has one."""
    description: Description

    @classmethod
    def of(
        cls,
        field: Field,
        pages: Sequence[Page],
        rows: int,
        nulls: int,
        encoding: Encoding,
        codec: Codec,
        span: tuple[bytes, bytes] | None,
    ) -> "Chunk":
        sizes = [len(page.header) + len(page.body) for page in pages]
        plain_size = sum(len(page.header) + page.plain_size for page in pages)
        return cls(
            pages, Description(field, rows, nulls, encoding, codec, span, sum(sizes), plain_size, sum(sizes[:-1]))
        )


@lru_cache(maxsize=256)
def _kind_of_chunk(field: Field, encoding: Encoding, codec: Codec, rows: int) -> dict[int, Encoded]:
    """What most chunks of a column have in common. A large table has tens of thousands."""
    encodings = {Encoding.RLE, encoding, *([Encoding.PLAIN] if encoding is Encoding.RLE_DICTIONARY else [])}
    return {
        1: i32(field.type),
        2: listed([i32(own) for own in sorted(encodings)]),
        3: listed([binary(field.name)]),
        4: i32(codec),
        5: i64(rows),
    }


@lru_cache(maxsize=256)
def _statistics(nulls: int, span: tuple[bytes, bytes] | None) -> Encoded:
    return struct({3: i64(nulls), **({5: binary(span[1]), 6: binary(span[0])} if span else {})})


def _row_groups(groups: Sequence[Sequence[Description]]) -> Iterator[Encoded]:
    offset = len(MAGIC)
    for chunks in groups:
        placed = []
        for chunk in chunks:
            placed.append(chunk.at(offset))
            offset += chunk.size
        yield struct({1: listed(placed), 2: i64(sum(chunk.plain_size for chunk in chunks)), 3: i64(chunks[0].rows)})


def footer(groups: Sequence[Sequence[Description]], metadata: Mapping[bytes, bytes]) -> bytes:
    """For at least one row group. Their chunks follow `MAGIC` in the file, without a gap."""
    fields = [chunk.field for chunk in groups[0]]
    root = struct({4: binary("schema"), 5: i32(len(fields))})
    described = {
        1: i32(_VERSION),
        2: listed([root, *(field.element() for field in fields)]),
        3: i64(sum(chunks[0].rows for chunks in groups)),
        4: listed([*_row_groups(groups)]),
        5: listed([struct({1: binary(key), 2: binary(value)}) for key, value in metadata.items()]),
        6: binary(f"{WRITER} version {lcma.__version__} (build 0)"),
        7: listed([_FIRST_CHOICE] * len(fields)),
    }
    data = struct({**described}).data
    return data + len(data).to_bytes(4, "little") + MAGIC
