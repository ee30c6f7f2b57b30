"""The store: every job's tables, named by a key that digests all that they depend on.

.lcma/tasks/<key>.pickle          what the job is given, compressed
.lcma/tasks/<key>.json            the files that it needs, and its size
.lcma/<rule>/<key>.parquet        its first table, written last: once it is there, so are the others
.lcma/<rule>/<key>.<name>.parquet
"""

import json
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lcma.pipeline.parquet.read import rows_of
from lcma.pipeline.parquet.write import write_table
from lcma.results.schema import Table
from lcma.tasks import Output, pieces

FOLDER = ".lcma"


def write_atomically(path: Path, write: Callable[[Path], object], durable: bool = True) -> None:
    """The file appears whole or not at all; if `durable`, even when the machine loses power."""
    with _draft_of(path) as draft:
        write(draft)
        if durable:
            _flush(draft)
        draft.replace(path)


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{os.uname().nodename}.{os.getpid()}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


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

    def write(self, output: Output, is_compact: bool = True) -> None:
        """Each table goes to the disk while the next is computed."""
        names = [table.name for table in output]
        with ExitStack() as drafts, ThreadPoolExecutor(1) as disk:
            written = []
            while output:
                table, frame = output.popitem()
                path = self._file(table.name, names)
                draft = drafts.enter_context(_draft_of(path))
                metadata = {} if output else {b"lcma.tables": json.dumps(names).encode()}
                write_table(table, pieces(frame), draft, metadata, is_compact)
                written.append((draft, path, disk.submit(_flush, draft)))
            for draft, path, flushed in written:
                flushed.result()
                draft.replace(path)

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
            return rows_of(self.files[table.name], sorted(bridges), table.unneeded)
        with pq.ParquetFile(self.files[table.name]) as file:
            return file.read(use_threads=False).to_pandas(use_threads=False, split_blocks=True)
