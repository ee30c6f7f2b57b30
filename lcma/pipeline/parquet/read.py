"""Read single bridges out of a long table."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lcma.arrays import Array
from lcma.pipeline.parquet.layout import WRITER


def rows_of(path: Path, bridges: list[str], unneeded: Collection[str] = ()) -> pd.DataFrame:
    """Read only the row groups that hold these bridges, which are in order, and spell out only their text."""
    metadata = pq.read_metadata(path)
    stored = metadata.schema.to_arrow_schema()
    column_of = {name: column for column, name in enumerate(stored.names)}
    wanted = [field for field in stored if field.name not in unneeded]
    texts = [field.name for field in wanted if field.type in (pa.string(), pa.large_string())]
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
        positions = (_positions(file, group, column_of["bridge"], bridges) for group in range(file.num_row_groups))
        by_group = {group: rows for group, rows in enumerate(positions) if len(rows)}
        # Half of the columns of most tables are null throughout, and need not be read.
        schema = pa.schema([own for own in wanted if not _is_null(metadata, by_group, column_of[own.name], own)])
        batches = [_rows(file, group, rows, schema.names) for group, rows in by_group.items()]
    table = pa.Table.from_batches(batches).cast(schema) if batches else schema.empty_table()
    found = (
        table.combine_chunks()
        .replace_schema_metadata(metadata.metadata)
        .to_pandas(use_threads=False, split_blocks=True)
    )
    null = np.broadcast_to(np.nan, len(found))
    return pd.DataFrame({own.name: found.get(own.name, null) for own in wanted}, copy=False)


def _is_null(metadata: pq.FileMetaData, groups: Collection[int], column: int, field: pa.Field) -> bool:
    """Whether it is one of floats that has no value in these row groups."""
    if field.type != pa.float64():
        return False
    for described in map(metadata.row_group, groups):
        statistics = described.column(column).statistics
        if statistics is None or statistics.null_count != described.num_rows:
            return False
    return True


def _rows(file: pq.ParquetFile, group: int, rows: Array, names: list[str]) -> pa.RecordBatch:
    first, count = int(rows[0]), int(rows[-1]) + 1
    start = _start(file, group, count, names)
    return start[first:] if len(rows) == count - first else start.take(rows)


def _start(file: pq.ParquetFile, group: int, count: int, names: list[str]) -> pa.RecordBatch:
    return next(file.iter_batches(count, [group], names, use_threads=False))


def _positions(file: pq.ParquetFile, group: int, column: int, bridges: list[str]) -> Array:
    """Of these bridges' rows in a row group. `column` is that of their ids."""
    span, none = file.metadata.row_group(group).column(column).statistics, np.zeros(0, int)
    if span is not None and span.has_min_max:
        bridges = bridges[bisect_left(bridges, span.min) : bisect_right(bridges, span.max)]
    if not bridges:
        return none
    # Shards are cut by a hash, so most of the bridges within a group's range are in other files. The first row comes
    # with the whole dictionary, unless Arrow wrote the file, which gives a dictionary up when it grows long.
    is_own = file.metadata.created_by.startswith(WRITER)
    if is_own and not _is_wanted(_start(file, group, 1, ["bridge"])[0], bridges).true_count:
        return none
    ids = file.read_row_group(group, ["bridge"], use_threads=False)[0].combine_chunks()
    return pc.indices_nonzero(_is_wanted(ids, bridges).take(ids.indices)).to_numpy()


def _is_wanted(ids: pa.DictionaryArray, bridges: list[str]) -> pa.BooleanArray:
    """For each entry of the dictionary."""
    return pc.is_in(ids.dictionary, pa.array(bridges, ids.dictionary.type))
