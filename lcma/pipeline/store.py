"""The store: every job's tables, named by a key that digests all that they depend on.

.lcma/tasks/<key>.pickle          what the job is given, compressed
.lcma/tasks/<key>.json            the files that it needs, and its size
.lcma/<rule>/<key>.parquet        its first table, written last: once it is there, so are the others
.lcma/<rule>/<key>.<name>.parquet
.lcma/<rule>/<key>.<name>.arrow   a raw one, see `lcma.pipeline.raw`
"""

import json
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lcma.pipeline.parquet.read import rows_of
from lcma.pipeline.parquet.write import write_table
from lcma.pipeline.raw import can_be_raw, read_raw, write_raw
from lcma.results.schema import Table, intermediate, of_bridges
from lcma.tasks import Output, pieces

FOLDER = ".lcma"
_ENCODED, _RAW = b"lcma.tables", b"lcma.raw"  # in the first table's metadata, the names of all of them
_ARROW = ".arrow"
_NOTHING = intermediate("nothing", "The first table of a job that has only raw ones.")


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


@contextmanager
def _in_turn() -> Iterator[Callable[[Path, Callable[[Path], object]], None]]:
    """Gives a function like `write_atomically`. Its files appear at the end, in the order of their writing."""
    written = []
    with ExitStack() as drafts, ThreadPoolExecutor(1) as disk:

        def put(path: Path, write: Callable[[Path], object]) -> None:
            write(draft := drafts.enter_context(_draft_of(path)))
            written.append((draft, path, disk.submit(_flush, draft)))

        yield put
        for draft, path, flushed in written:
            flushed.result()
            draft.replace(path)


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
        raw = {
            table.name: frame
            for table, frame in output.items()
            if table.is_intermediate and not is_compact and not callable(frame) and can_be_raw(frame)
        }
        encoded = {table: frame for table, frame in output.items() if table.name not in raw}
        encoded = encoded or {_NOTHING: pd.DataFrame({"nothing": []})}
        output.clear()  # so that a table's memory is free once it is written
        listing = {_ENCODED: [table.name for table in encoded], _RAW: list(raw)}
        files = self._files(listing[_ENCODED], listing[_RAW])
        with _in_turn() as put:
            while raw:
                name, numbers = raw.popitem()
                put(files[name], partial(write_raw, numbers))
            while encoded:
                table, frame = encoded.popitem()
                metadata = {} if encoded else {key: json.dumps(names).encode() for key, names in listing.items()}
                put(
                    files[table.name],
                    partial(write_table, table, pieces(frame), metadata=metadata, is_compact=is_compact),
                )

    def _files(self, encoded: list[str], raw: list[str]) -> dict[str, Path]:
        files = {name: self.path.with_suffix(f".{name}.parquet") for name in encoded} | {encoded[0]: self.path}
        return files | {name: self.path.with_suffix(f".{name}{_ARROW}") for name in raw}

    @cached_property
    def files(self) -> dict[str, Path]:
        listing = pq.read_schema(self.path).metadata
        return self._files(json.loads(listing[_ENCODED]), json.loads(listing.get(_RAW, "[]")))

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        if table.name not in self.files:
            return table.frame()
        path = self.files[table.name]
        if path.suffix == _ARROW:
            return of_bridges(read_raw(path), bridges)
        if bridges is not None:
            return rows_of(path, sorted(bridges), table.unneeded)
        with pq.ParquetFile(path) as file:
            wanted = [name for name in file.schema.names if name not in table.unneeded] if table.unneeded else None
            return file.read(wanted, use_threads=False).to_pandas(use_threads=False, split_blocks=True)
