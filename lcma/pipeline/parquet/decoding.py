"""Pick some rows out of a chunk that `chunks` has encoded. Arrow would decode every row before them too."""

from functools import cached_property, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lcma.arrays import Array
from lcma.pipeline.parquet import hybrid
from lcma.pipeline.parquet.footer import encoding_of, start_of
from lcma.pipeline.parquet.layout import Codec, Encoding, Page, Type

_STORED = {Type.INT32: "<i4", Type.INT64: "<i8", Type.DOUBLE: "<f8"}
_SMALL = 4000  # bytes; the chunks of keys are, and the same ones come in row group after row group


class Decoded:
    """A chunk's pages, of which each is unpacked when it is first needed."""

    def __init__(self, data: bytes, kind: Type, encoding: Encoding, codec: Codec, rows: int) -> None:
        self._pages, self._type, self._encoding = list(Page.all_in(data)), kind, encoding
        self._codec, self._rows = codec, rows

    def _body(self, page: Page) -> bytes:
        return pa.decompress(page.body, page.plain_size, self._codec.name, asbytes=True)

    @cached_property
    def texts(self) -> list[bytes]:
        """The dictionary of a column of text."""
        data = self._body(self._pages[0]) if self._encoding is Encoding.RLE_DICTIONARY else b""
        found, end = [], 0
        while end < len(data):
            start = end + 4
            end = start + int.from_bytes(data[end:start], "little")
            found.append(data[start:end])
        return found

    @cached_property
    def _dictionary(self) -> pa.Array:
        if self._type is Type.BYTE_ARRAY:
            return pa.array(self.texts, pa.large_string())
        return pa.array(np.frombuffer(self._body(self._pages[0]), _STORED[self._type]))

    @cached_property
    def _data(self) -> tuple[Array, bytes]:
        """Which rows have a value, and those values as they are encoded."""
        body = self._body(self._pages[-1])
        end = 4 + int.from_bytes(body[:4], "little")
        return hybrid.unpacked(body[4:end], 1, self._rows).view(bool), body[end:]

    @cached_property
    def _codes(self) -> Array:
        is_known, values = self._data
        return hybrid.unpacked(values[1:], values[0], int(np.count_nonzero(is_known)))

    def rows_with(self, is_wanted: Array) -> Array:
        """The positions of the rows whose text is wanted, which is given for each of the `texts`."""
        found = np.flatnonzero(is_wanted.take(self._codes))
        is_known, _ = self._data
        return found if is_known.all() else np.flatnonzero(is_known)[found]

    def take(self, rows: Array) -> pa.Array:
        is_known, _ = self._data
        if is_known.all():
            return self._values(rows)
        if not (is_given := is_known[rows]).any():
            return pa.nulls(len(rows))
        given = self._values(is_known.cumsum()[rows[is_given]] - 1)
        return given.take(pa.array(is_given.cumsum() - 1, mask=~is_given))

    def _values(self, positions: Array) -> pa.Array:
        """By their positions among the values that are not null."""
        if self._encoding is Encoding.RLE_DICTIONARY:
            return self._dictionary.take(self._codes[positions])
        data = np.frombuffer(self._data[1], np.uint8)
        if self._type is Type.BOOLEAN:
            return pa.array(np.unpackbits(data, bitorder="little")[positions].view(bool))
        if self._encoding is Encoding.BYTE_STREAM_SPLIT:
            return pa.array(data.reshape(8, -1).take(positions, axis=1).T.ravel().view("<f8"))
        return pa.array(data.view("<f8")[positions])


_small = lru_cache(maxsize=32)(Decoded)


def decoded(file: pa.NativeFile, chunk: pq.ColumnChunkMetaData) -> Decoded:
    data = file.read_at(chunk.total_compressed_size, start_of(chunk))
    decode = _small if len(data) <= _SMALL else Decoded
    return decode(data, Type[chunk.physical_type], encoding_of(chunk), Codec[chunk.compression], chunk.num_values)
