"""Encode a stretch of a column of numbers, truths or text."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pandas as pd
import pyarrow as pa

from lcma.arrays import Array
from lcma.pipeline.parquet.layout import Chunk, Codec, Encoding, Field, Page, Type
from lcma.pipeline.parquet.packing import SEARCHED, Packing, bytes_apart
from lcma.pipeline.parquet.thrift import varint

_SHORT_DICTIONARY = 64  # entries; of a longer one, each row group stores only those that it uses
_TYPES = {
    "float64": Type.DOUBLE,
    "int8": Type.INT32,
    "int64": Type.INT64,
    "bool": Type.BOOLEAN,
    "boolean": Type.BOOLEAN,
    "str": Type.BYTE_ARRAY,
    "category": Type.BYTE_ARRAY,
}


def type_of(column: pd.Series) -> Type | None:
    """None for a column that only Arrow can write."""
    return _TYPES.get(str(column.dtype))


@dataclass(frozen=True)
class Encoder:
    field: Field
    packing: Packing
    codec: Codec
    level: int | None = None
    """Of the compression, if the codec has levels."""

    def of(self, column: pd.Series) -> Callable[[slice], Chunk]:
        """A function that gives the chunk of some rows."""
        if type_of(column) is not self.field.type:
            raise TypeError(f"the column '{self.field.name}' changes its type to {column.dtype}")
        if self.field.type is Type.BYTE_ARRAY:
            coded = column.astype("category").array
            texts = np.array([text.encode() for text in coded.categories.tolist()], object)
            return lambda rows: self._of_texts(coded.codes[rows], texts)
        if self.field.type is Type.BOOLEAN:
            truths, is_known = column.to_numpy(bool, na_value=False), column.notna().to_numpy()
            return lambda rows: self._chunk(is_known[rows], _bits(truths[rows][is_known[rows]]), Encoding.PLAIN)
        values = column.to_numpy()
        encode = self._of_floats if self.field.type is Type.DOUBLE else self._of_integers
        return lambda rows: encode(values[rows])

    def _of_texts(self, codes: Array, texts: Array) -> Chunk:
        if len(texts) <= _SHORT_DICTIONARY:
            return _few_texts(self, tuple(texts), codes.astype(np.int8, copy=False).tobytes())
        return self._of_any_texts(codes, texts)

    def _of_any_texts(self, codes: Array, texts: Array) -> Chunk:
        is_known, codes = _known(codes, codes >= 0)
        if not len(codes):
            return _nulls(self, len(is_known))
        if len(texts) > _SHORT_DICTIONARY or self.field.name in SEARCHED:
            codes, texts = _used(codes, texts)
        entries = b"".join([len(text).to_bytes(4, "little") + text for text in texts.tolist()])
        span = (texts.min(), texts.max()) if self.field.name in SEARCHED else None
        return self._coded(is_known, codes, entries, len(texts), span)

    def _of_integers(self, values: Array) -> Chunk:
        is_known, least, most = np.ones(len(values), bool), int(values.min()), int(values.max())
        if most - least >= 2**8:
            return self._by_dictionary(is_known, values.astype("<i8"))
        entries = least + np.arange(most - least + 1, dtype="<i4" if self.field.type is Type.INT32 else "<i8")
        return self._coded(is_known, values - np.int64(least), entries.tobytes(), len(entries))

    def _of_floats(self, values: Array) -> Chunk:
        """NaN is written as null."""
        if values.strides == (0,) and np.isnan(values[0]):
            return _nulls(self, len(values))
        is_known, values = _known(values, ~np.isnan(values))
        if not len(values):
            return _nulls(self, len(is_known))
        if self.packing is Packing.DICTIONARY:
            return self._by_dictionary(is_known, values.astype("<f8"))
        if self.packing.is_apart:
            return self._chunk(is_known, bytes_apart(values), Encoding.BYTE_STREAM_SPLIT)
        return self._chunk(is_known, values.astype("<f8", copy=False).tobytes(), Encoding.PLAIN)

    def _by_dictionary(self, is_known: Array, values: Array) -> Chunk:
        codes, entries = pd.factorize(values.view(np.int64))  # by their bits, which tell -0 from 0
        return self._coded(is_known, codes, entries.tobytes(), len(entries))

    def _coded(
        self, is_known: Array, codes: Array, entries: bytes, count: int, span: tuple[bytes, bytes] | None = None
    ) -> Chunk:
        """Each code takes whole bytes, and the compression finds what they have in common."""
        width = np.dtype(np.min_scalar_type(count - 1)).newbyteorder("<")
        if count == 1:
            runs = _repeated(0, len(codes))
        else:
            runs = _packed(len(codes)) + codes.astype(width).tobytes() + bytes(-len(codes) % 8 * width.itemsize)
        dictionary = Page.of_dictionary(self._compressed(entries), len(entries), count)
        return self._chunk(is_known, bytes([8 * width.itemsize]) + runs, Encoding.RLE_DICTIONARY, dictionary, span)

    def _chunk(
        self,
        is_known: Array,
        values: bytes,
        encoding: Encoding,
        dictionary: Page | None = None,
        span: tuple[bytes, bytes] | None = None,
    ) -> Chunk:
        """The page starts with its definition levels, which say what rows have a value."""
        rows, known = len(is_known), int(np.count_nonzero(is_known))
        levels = _packed(rows) + _bits(is_known) if 0 < known < rows else _repeated(known // rows, rows)
        body = b"".join([len(levels).to_bytes(4, "little"), levels, values])
        page = Page.of_data(self._compressed(body), len(body), rows, encoding)
        pages = [page] if dictionary is None else [dictionary, page]
        return Chunk(pages, rows, rows - known, encoding, self.codec, span)

    def _compressed(self, data: bytes) -> bytes:
        return _compressor(self.codec, self.level)(data)


@lru_cache(maxsize=64)
def _nulls(encoder: Encoder, rows: int) -> Chunk:
    return encoder._chunk(np.zeros(rows, bool), b"", Encoding.PLAIN)


@lru_cache(maxsize=64)
def _few_texts(encoder: Encoder, texts: tuple[bytes, ...], codes: bytes) -> Chunk:
    """Such columns come round again, bridge after bridge, and so do their chunks."""
    return encoder._of_any_texts(np.frombuffer(codes, np.int8), np.array(texts, object))


@lru_cache
def _compressor(codec: Codec, level: int | None) -> Callable[[bytes], bytes]:
    return partial(pa.Codec(codec.name, level).compress, asbytes=True)


def _known(values: Array, is_known: Array) -> tuple[Array, Array]:
    return is_known, values if is_known.all() else values[is_known]


def _used(codes: Array, texts: Array) -> tuple[Array, Array]:
    """Ids are in order, so a row group needs only a short stretch of theirs."""
    least, most = int(codes.min()), int(codes.max())
    stretch = texts[least : most + 1]
    if len(stretch) <= len(codes) // 2 and (stretch[:-1] < stretch[1:]).all():
        return codes - codes.dtype.type(least), stretch
    codes, used = pd.factorize(codes)
    return codes, texts[used]


def _repeated(byte: int, count: int) -> bytes:
    """A run of one value."""
    return varint(count << 1) + bytes([byte])


def _packed(count: int) -> bytes:
    """The head of a run of values that are spelt out, in groups of eight."""
    return varint(-(-count // 8) << 1 | 1)


def _bits(truths: Array) -> bytes:
    return np.packbits(truths, bitorder="little").tobytes()
