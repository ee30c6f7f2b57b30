"""Encode a stretch of a column of numbers, truths or text."""

from collections import deque
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from lcma.arrays import Array, runs
from lcma.pipeline.parquet import hybrid
from lcma.pipeline.parquet.layout import Chunk, Codec, Encoding, Field, Page, Type
from lcma.pipeline.parquet.packing import SEARCHED, Packing, bytes_apart

_SHORT_DICTIONARY = 64  # entries; of a longer one, each row group stores only those that it uses
_LONG_RUN = 16  # rows with one text, which are quicker to write and to read as a run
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
    return _TYPES.get(column.dtype.name)


class _Made(NamedTuple):
    numbers: Array
    texts: list[str] | None
    """Those of which the numbers are the codes."""
    chunk: Chunk


class Encoder:
    """Of one column of one file. `level` is that of the compression, if the codec has levels."""

    def __init__(self, field: Field, packing: Packing, codec: Codec, level: int | None = None) -> None:
        self.field, self.packing, self.codec = field, packing, codec
        self._compressed = _compressor(codec, level)
        self._made: deque[_Made] = deque(maxlen=2)  # a full row group, and the shorter one that ends a part
        self._nulls: dict[int, Chunk] = {}

    def of(self, column: pd.Series) -> Callable[[slice], Chunk]:
        """A function that gives the chunk of some rows."""
        if type_of(column) is not self.field.type:
            raise TypeError(f"the column '{self.field.name}' changes its type to {column.dtype}")
        if self.field.type is Type.BYTE_ARRAY:
            coded = column.array if isinstance(column.array, pd.Categorical) else pd.Categorical(column)
            codes, texts = coded.codes, coded.categories.tolist()
            return lambda rows: self._of_keys(codes[rows], texts)
        if self.field.type is Type.BOOLEAN:
            truths, is_known = column.to_numpy(bool, na_value=False), column.notna().to_numpy()
            return lambda rows: self._chunk(is_known[rows], hybrid.bits(truths[rows][is_known[rows]]), Encoding.PLAIN)
        values = column.to_numpy()
        encode = self._of_floats if self.field.type is Type.DOUBLE else self._of_keys
        return lambda rows: encode(values[rows])

    def _of_keys(self, numbers: Array, texts: list[str] | None = None) -> Chunk:
        """Integers, or the codes of texts. Most such columns come round again, bridge after bridge."""
        for made in self._made:
            if np.array_equal(made.numbers, numbers) and made.texts == texts:
                return made.chunk
        chunk = self._of_integers(numbers) if texts is None else self._of_texts(numbers, texts)
        self._made.appendleft(_Made(numbers.copy(), texts, chunk))
        return chunk

    def _of_texts(self, codes: Array, texts: list[str]) -> Chunk:
        is_known, codes = _known(codes, codes >= 0)
        if not len(codes):
            return self._of_nulls(len(is_known))
        starts, lengths = runs(codes)
        is_in_runs = len(starts) * _LONG_RUN <= len(codes)
        if is_in_runs:
            codes = codes[starts]
        if len(texts) > _SHORT_DICTIONARY or self.field.name in SEARCHED:
            codes, used = pd.factorize(codes)
            texts = [texts[code] for code in used.tolist()]
        encoded, width = [text.encode() for text in texts], _width(len(texts))
        entries = b"".join([len(text).to_bytes(4, "little") + text for text in encoded])
        if is_in_runs:
            data = hybrid.in_runs(tuple(codes.tolist()), tuple(lengths.tolist()), width)
        else:
            data = hybrid.packed(codes, width)
        span = (min(encoded), max(encoded)) if self.field.name in SEARCHED else None
        return self._with_dictionary(is_known, data, entries, len(texts), span)

    def _of_integers(self, values: Array) -> Chunk:
        is_known, least, most = np.ones(len(values), bool), int(values.min()), int(values.max())
        if most - least >= 2**8:
            return self._by_dictionary(is_known, values.astype("<i8"))
        entries = least + np.arange(most - least + 1, dtype="<i4" if self.field.type is Type.INT32 else "<i8")
        return self._coded(is_known, values - np.int64(least), entries)

    def _of_floats(self, values: Array) -> Chunk:
        """NaN is written as null."""
        if values.strides == (0,) and np.isnan(values[0]):
            return self._of_nulls(len(values))
        is_known, values = _known(values, ~np.isnan(values))
        if not len(values):
            return self._of_nulls(len(is_known))
        if self.packing is Packing.DICTIONARY:
            return self._by_dictionary(is_known, values.astype("<f8", copy=False))
        if self.packing.is_apart:
            return self._chunk(is_known, bytes_apart(values), Encoding.BYTE_STREAM_SPLIT)
        return self._chunk(is_known, values.astype("<f8", copy=False).tobytes(), Encoding.PLAIN)

    def _of_nulls(self, rows: int) -> Chunk:
        if rows not in self._nulls:
            self._nulls[rows] = self._chunk(np.zeros(rows, bool), b"", Encoding.PLAIN)
        return self._nulls[rows]

    def _by_dictionary(self, is_known: Array, values: Array) -> Chunk:
        return self._coded(is_known, *pd.factorize(values.view(np.int64)))  # by their bits, which tell -0 from 0

    def _coded(self, is_known: Array, codes: Array, entries: Array) -> Chunk:
        data = hybrid.repeated(0, len(codes)) if len(entries) == 1 else hybrid.packed(codes, _width(len(entries)))
        return self._with_dictionary(is_known, data, entries.tobytes(), len(entries))

    def _with_dictionary(
        self, is_known: Array, codes: bytes, entries: bytes, count: int, span: tuple[bytes, bytes] | None = None
    ) -> Chunk:
        dictionary = Page.of_dictionary(self._compressed(entries), len(entries), count)
        return self._chunk(is_known, bytes([8 * _width(count)]) + codes, Encoding.RLE_DICTIONARY, dictionary, span)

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
        levels = hybrid.packed_bits(is_known) if 0 < known < rows else hybrid.repeated(known // rows, rows)
        body = b"".join([len(levels).to_bytes(4, "little"), levels, values])
        page = Page.of_data(self._compressed(body), len(body), rows, encoding)
        pages = [page] if dictionary is None else [dictionary, page]
        return Chunk.of(self.field, pages, rows, rows - known, encoding, self.codec, span)


@lru_cache
def _compressor(codec: Codec, level: int | None) -> Callable[[bytes], bytes]:
    return partial(pa.Codec(codec.name, level).compress, asbytes=True)


def _known(values: Array, is_known: Array) -> tuple[Array, Array]:
    return is_known, values if is_known.all() else values[is_known]


def _width(entries: int) -> int:
    """The bytes of a code for a dictionary of this length. A row group has too few rows to need three."""
    return 1 if entries <= 2**8 else 2
