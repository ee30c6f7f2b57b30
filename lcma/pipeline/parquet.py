"""Write tables as Parquet, and read single bridges out of them."""

import base64
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from enum import Enum, auto
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lcma.arrays import blocks

_ROW_GROUP = 20_000  # rows; small, since the report picks a few bridges out of every part
_SEARCHED = ("scenario", "bridge", "policy")  # the columns whose range is noted, by which readers skip row groups
_SHORT_DICTIONARY = 64
_SAMPLE = 4000  # rows, on which a column's packing is chosen
_THOROUGH = 7  # the level of compression where disk space matters more than time


class _Packing(Enum):
    DICTIONARY = auto()
    PLAIN = auto()
    BYTES_APART = auto()
    """First bytes, then second bytes and so on. It suits floats that change little from row to row."""
    SHORTENED = auto()
    """The same, for floats that were cut to a few digits."""


_BYTES_APART = (_Packing.BYTES_APART, _Packing.SHORTENED)


def write_table(parts: Iterable[pa.Table], path: Path) -> None:
    """The parts follow one another in the file, and have the first one's schema.

    Text that comes as codes into a dictionary is written as it is, which takes half the time of spelling it out and
    coding it again. The file says that it is plain text.
    """
    remaining = iter(parts)
    first = next(remaining)
    schema = first.schema
    packings = {name: _packing(first[name]) for name in schema.names}
    with pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        compression_level=_THOROUGH if _Packing.SHORTENED in packings.values() else 1,
        use_dictionary=[name for name, packing in packings.items() if packing is _Packing.DICTIONARY],
        use_byte_stream_split=[name for name, packing in packings.items() if packing in _BYTES_APART],
        write_statistics=[name for name in schema.names if name in _SEARCHED],
        write_batch_size=_ROW_GROUP,
        store_schema=False,
    ) as file:
        for part in chain([first], remaining):
            for rows in blocks(len(part), _ROW_GROUP):
                columns = [_without_unused_texts(column) for column in part[rows].columns]
                file.write_table(pa.Table.from_arrays(columns, schema=schema))
        fields = [own.with_type(own.type.value_type) if pa.types.is_dictionary(own.type) else own for own in schema]
        plain = base64.b64encode(pa.schema(fields, schema.metadata).serialize())
        file.add_key_value_metadata((schema.metadata or {}) | {b"ARROW:schema": plain})


def _packing(column: pa.ChunkedArray) -> _Packing:
    """Whichever makes a stretch from its middle smallest."""
    if column.type != pa.float64():
        return _Packing.DICTIONARY
    if len(column) < 2 * _SAMPLE or column.null_count == len(column):
        return _Packing.PLAIN
    sample = np.ascontiguousarray(column.slice(len(column) // 2, _SAMPLE).to_numpy())
    if 1 < len(pd.unique(sample)) < _SAMPLE / 20:
        return _Packing.DICTIONARY
    by_byte = sample.view(np.uint8).reshape(-1, sample.itemsize).T.copy()
    if len(pa.compress(sample.tobytes(), "zstd")) < len(pa.compress(by_byte.tobytes(), "zstd")):
        return _Packing.PLAIN
    is_shortened = not by_byte[:4].any() and np.ptp(sample) > 0
    return _Packing.SHORTENED if is_shortened else _Packing.BYTES_APART


def _without_unused_texts(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    """Each row group stores its dictionary. Ids are in order, so a group needs only a short stretch of theirs."""
    if not pa.types.is_dictionary(column.type) or column.num_chunks != 1:
        return column
    codes, texts = column.chunk(0).indices, column.chunk(0).dictionary
    if len(texts) <= _SHORT_DICTIONARY or codes.null_count:
        return column
    numbers = codes.to_numpy()
    return pa.DictionaryArray.from_arrays(
        numbers - numbers.min(), texts[numbers.min() : int(numbers.max()) + 1], safe=False
    )


def rows_of(path: Path, bridges: list[str]) -> pd.DataFrame:
    """Read only the row groups that can hold these bridges, which are in order, and spell out only their text."""
    metadata = pq.read_metadata(path)
    schema = metadata.schema.to_arrow_schema()
    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
    parts, column = [schema.empty_table()], schema.names.index("bridge")
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
        for group in range(file.num_row_groups):
            span = metadata.row_group(group).column(column).statistics
            known = span is not None and span.has_min_max
            near = bridges[bisect_left(bridges, span.min) : bisect_right(bridges, span.max)] if known else bridges
            if not near:
                continue
            # Shards are cut by a hash, so most of the bridges within a group's range are in other files.
            ids = file.read_row_group(group, ["bridge"], use_threads=False)["bridge"]
            is_wanted = pc.is_in(ids, pa.array(near, pa.string()))
            if pc.any(is_wanted).as_py():
                parts.append(file.read_row_group(group, use_threads=False).filter(is_wanted).cast(schema))
    return pa.concat_tables(parts).replace_schema_metadata(metadata.metadata).to_pandas(use_threads=False)
