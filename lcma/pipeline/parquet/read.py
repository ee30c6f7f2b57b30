"""Read single bridges out of a long table."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lcma.arrays import Array
from lcma.pipeline.parquet.decoding import Decoded, decoded
from lcma.pipeline.parquet.footer import is_own


def rows_of(path: Path, bridges: list[str], unneeded: Collection[str] = ()) -> pd.DataFrame:
    """Read only the row groups that hold these bridges, which are in order, and spell out only their text."""
    metadata = pq.read_metadata(path)
    stored = metadata.schema.to_arrow_schema()
    column_of = {name: column for column, name in enumerate(stored.names)}
    wanted = [field for field in stored if field.name not in unneeded]
    with _opened(path, metadata, stored) as file:
        by_group = {}
        for group in range(metadata.num_row_groups):
            possible = _within(metadata.row_group(group).column(column_of["bridge"]), bridges)
            if possible and len(rows := file.positions(group, possible)):
                by_group[group] = rows
        # Half of the columns of most tables are null throughout, and need not be read.
        schema = pa.schema([own for own in wanted if not _is_null(metadata, by_group, column_of[own.name], own)])
        batches = [file.rows(group, rows, schema) for group, rows in by_group.items()]
    found = (
        pa.Table.from_batches(batches, schema)
        .combine_chunks()
        .replace_schema_metadata(metadata.metadata)
        .to_pandas(use_threads=False, split_blocks=True)
    )
    null = np.broadcast_to(np.nan, len(found))
    return pd.DataFrame({own.name: found.get(own.name, null) for own in wanted}, copy=False)


def _within(ids: pq.ColumnChunkMetaData, bridges: list[str]) -> list[str]:
    span = ids.statistics
    if span is None or not span.has_min_max:
        return bridges
    return bridges[bisect_left(bridges, span.min) : bisect_right(bridges, span.max)]


def _is_null(metadata: pq.FileMetaData, groups: Collection[int], column: int, field: pa.Field) -> bool:
    """Whether it is one of floats that has no value in these row groups."""
    if field.type != pa.float64():
        return False
    for described in map(metadata.row_group, groups):
        statistics = described.column(column).statistics
        if statistics is None or statistics.null_count != described.num_rows:
            return False
    return True


class _OwnFile:
    """One that lcma has encoded."""

    def __init__(self, file: pa.NativeFile, metadata: pq.FileMetaData, names: list[str]) -> None:
        self._file, self._metadata, self._names = file, metadata, names

    def _chunk(self, group: int, name: str) -> Decoded:
        return decoded(self._file, self._metadata.row_group(group).column(self._names.index(name)))

    def positions(self, group: int, bridges: list[str]) -> Array:
        """Shards are cut by a hash, so most of the bridges within a group's range are in other files."""
        ids, wanted = self._chunk(group, "bridge"), {bridge.encode() for bridge in bridges}
        is_wanted = np.array([text in wanted for text in ids.texts], bool)
        return ids.rows_with(is_wanted) if is_wanted.any() else np.zeros(0, int)

    def rows(self, group: int, rows: Array, schema: pa.Schema) -> pa.RecordBatch:
        return pa.record_batch([self._chunk(group, name).take(rows) for name in schema.names], schema=schema)


class _ArrowsFile:
    def __init__(self, file: pq.ParquetFile) -> None:
        self._file = file

    def positions(self, group: int, bridges: list[str]) -> Array:
        ids = self._file.read_row_group(group, ["bridge"], use_threads=False)[0].combine_chunks()
        is_wanted = pc.is_in(ids.dictionary, pa.array(bridges, ids.dictionary.type))
        return pc.indices_nonzero(is_wanted.take(ids.indices)).to_numpy()

    def rows(self, group: int, rows: Array, schema: pa.Schema) -> pa.RecordBatch:
        start = next(self._file.iter_batches(int(rows[-1]) + 1, [group], schema.names, use_threads=False))
        return start.take(rows).cast(schema)


@contextmanager
def _opened(path: Path, metadata: pq.FileMetaData, stored: pa.Schema) -> Iterator[_OwnFile | _ArrowsFile]:
    if not is_own(metadata):
        texts = [field.name for field in stored if field.type in (pa.string(), pa.large_string())]
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as parquet:
            yield _ArrowsFile(parquet)
        return
    with pa.OSFile(str(path)) as file:
        try:
            yield _OwnFile(file, metadata, stored.names)
        except (LookupError, ValueError) as error:
            raise OSError(f"a page of {path} cannot be decoded") from error
