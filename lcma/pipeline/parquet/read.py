"""Read single bridges out of a long table."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq


def rows_of(path: Path, bridges: list[str], unneeded: Collection[str] = ()) -> pd.DataFrame:
    """Read only the row groups that can hold these bridges, which are in order, and spell out only their text."""
    metadata = pq.read_metadata(path)
    stored = metadata.schema.to_arrow_schema()
    schema = pa.schema([field for field in stored if field.name not in unneeded])
    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
    parts, column = [], stored.names.index("bridge")
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
        for group in range(file.num_row_groups):
            span = metadata.row_group(group).column(column).statistics
            known = span is not None and span.has_min_max
            near = bridges[bisect_left(bridges, span.min) : bisect_right(bridges, span.max)] if known else bridges
            # Shards are cut by a hash, so most of the bridges within a group's range are in other files.
            rows = (
                _positions(file.read_row_group(group, ["bridge"], use_threads=False)[0], near) if near else np.zeros(0)
            )
            if len(rows):
                parts.append(_rows(file, group, rows, schema))
    found = pa.concat_tables(parts) if parts else schema.empty_table()
    return found.combine_chunks().replace_schema_metadata(metadata.metadata).to_pandas(use_threads=False)


def _rows(file: pq.ParquetFile, group: int, rows: np.ndarray, schema: pa.Schema) -> pa.Table:
    """Half of the columns of most tables are null throughout, and need not be read."""
    described = file.metadata.row_group(group)
    chunks = map(described.column, range(described.num_columns))
    empty = {own.path_in_schema for own in chunks if own.statistics and own.statistics.null_count == described.num_rows}
    names = [name for name in schema.names if name not in empty]
    found = next(file.iter_batches(int(rows[-1]) + 1, [group], names, use_threads=False)).take(rows)
    columns = [pa.nulls(len(rows), own.type) if own.name in empty else found[own.name] for own in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def _positions(ids: pa.ChunkedArray, wanted: list[str]) -> np.ndarray:
    coded = ids.combine_chunks()
    is_wanted = pc.is_in(coded.dictionary, pa.array(wanted, coded.dictionary.type))
    if not is_wanted.true_count:
        return np.zeros(0, int)
    return pc.indices_nonzero(is_wanted.take(coded.indices)).to_numpy()
