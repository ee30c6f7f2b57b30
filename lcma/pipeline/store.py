"""The store: every job's tables, named by a key that digests all that they depend on.

.lcma/tasks/<key>.pickle          what the job is given, compressed
.lcma/tasks/<key>.json            the files that it needs, and its size
.lcma/<rule>/<key>.parquet        its first table, written last: once it is there, so are the others
.lcma/<rule>/<key>.<name>.parquet
"""

import json
import os
import pickle
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lcma.results.schema import Table
from lcma.tasks import Output, pieces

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


def write_table(parts: Iterable[pa.Table], path: Path) -> None:
    """The parts follow one another in the file, and have the first one's schema."""
    remaining = iter(parts)
    first = next(remaining)
    # Floats hardly repeat, but their leading bytes do. So those are stored apart, and the other columns by dictionary.
    reals = [field.name for field in first.schema if pa.types.is_floating(field.type)]
    others = [name for name in first.schema.names if name not in reals]
    settings = {"compression": "zstd", "compression_level": 1, "use_dictionary": others, "use_byte_stream_split": reals}
    with pq.ParquetWriter(path, first.schema, **settings) as file:
        for part in chain([first], remaining):
            file.write_table(part, _ROW_GROUP)


def write_task(task: object, path: Path) -> None:
    with pa.CompressedOutputStream(str(path), "zstd") as file:
        file.write(pickle.dumps(task, pickle.HIGHEST_PROTOCOL))


def read_task(path: Path) -> Any:
    with pa.CompressedInputStream(str(path), "zstd") as file:
        return pickle.loads(file.read())


@dataclass(frozen=True)
class Stored:
    """One job's tables."""

    path: Path

    def write(self, output: Output) -> None:
        names = [table.name for table in output]
        while output:
            table, frame = output.popitem()
            parts = map(table.to_arrow, pieces(frame))
            if not output:
                listed = {b"lcma.tables": json.dumps(names).encode()}
                parts = map(partial(_with_metadata, listed), parts)
            write_atomically(self._file(table.name, names), partial(write_table, parts))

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


def _with_metadata(metadata: dict[bytes, bytes], table: pa.Table) -> pa.Table:
    return table.replace_schema_metadata(table.schema.metadata | metadata)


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
