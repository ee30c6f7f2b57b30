"""The store: every job's tables, named by a key that digests all that they depend on.

.lcma/tasks/<key>.pickle          what the job is given
.lcma/tasks/<key>.json            the files that it needs, and its size
.lcma/<rule>/<key>.parquet        its first table, written last: once it is there, so are the others
.lcma/<rule>/<key>.<name>.parquet
"""

import json
import os
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lcma.results.schema import Table
from lcma.tasks import Output

FOLDER = ".lcma"
_ROW_GROUP = 20_000  # rows; small, since the report picks a few bridges out of every part


def write_atomically(path: Path, write: Callable[[Path], object], durable: bool = True) -> None:
    """The file appears whole or not at all; if `durable`, even when the machine loses power."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{path.name}.{os.uname().nodename}.{os.getpid()}.tmp")
    try:
        write(temporary)
        if durable:
            with temporary.open("rb") as file:
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_table(frame: pa.Table, path: Path) -> None:
    """Floats hardly repeat, so only the other columns get dictionaries."""
    repeating = [field.name for field in frame.schema if not pa.types.is_floating(field.type)]
    pq.write_table(
        frame, path, row_group_size=_ROW_GROUP, compression="zstd", compression_level=1, use_dictionary=repeating
    )


@dataclass(frozen=True)
class Stored:
    """One job's tables."""

    path: Path

    def write(self, output: Output) -> None:
        names = [table.name for table in output]
        while output:
            table, frame = output.popitem()
            data = table.to_arrow(frame() if callable(frame) else frame)
            if not output:
                data = data.replace_schema_metadata(data.schema.metadata | {b"lcma.tables": json.dumps(names).encode()})
            write_atomically(self._file(table.name, names), partial(write_table, data))

    def _file(self, name: str, names: list[str]) -> Path:
        return self.path if name == names[0] else self.path.with_suffix(f".{name}.parquet")

    @cached_property
    def files(self) -> dict[str, Path]:
        names = json.loads(pq.read_schema(self.path).metadata[b"lcma.tables"])
        return {name: self._file(name, names) for name in names}

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        if table.name not in self.files:
            return table.frame()
        if bridges is not None:
            return _rows_of(self.files[table.name], sorted(bridges))
        with pq.ParquetFile(self.files[table.name]) as file:
            return file.read(use_threads=False).to_pandas(use_threads=False, split_blocks=True)


def _rows_of(path: Path, bridges: list[str]) -> pd.DataFrame:
    """Read only the row groups that can hold these bridges, which are in order, and spell out only their text."""
    metadata = pq.read_metadata(path)
    schema = metadata.schema.to_arrow_schema()
    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
    parts, column = [schema.empty_table()], schema.names.index("bridge")
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
        for group in range(file.num_row_groups):
            span = metadata.row_group(group).column(column).statistics
            known = span is not None and span.has_min_max
            if near := bridges[bisect_left(bridges, span.min) : bisect_right(bridges, span.max)] if known else bridges:
                rows = file.read_row_group(group, use_threads=False)
                parts.append(rows.filter(pc.is_in(rows["bridge"], pa.array(near, pa.string()))).cast(schema))
    return pa.concat_tables(parts).replace_schema_metadata(metadata.metadata).to_pandas(use_threads=False)
