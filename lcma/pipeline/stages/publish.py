"""Show one whole set of results in the output folder.

The set is put together out of sight. Then the old files go, and only then do the new ones come, the manifest last:
the folder never holds a half-written table, or tables of two runs.
"""

import json
import os
import platform
import shutil
import signal
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

import lcma
from lcma.pipeline import folder
from lcma.pipeline.code import library_version
from lcma.pipeline.parquet.join import join
from lcma.pipeline.parquet.write import write_table
from lcma.pipeline.store import Stored
from lcma.results import tables
from lcma.results.schema import Table, intermediate
from lcma.tasks import FILES, Output, Parts, Stage

_SHOWN = intermediate("published", "The names of the files in the output folder.")
_ONE_FILE = 4_000_000  # bytes, up to which a table's parts are joined; beyond, the parts are links into the store


def run(facts: dict[str, Any], results: Parts, files: Parts, output: Path) -> Output:
    out = folder.destination(store=output.parents[1])
    with folder.lock(out, "publishing", wait=True):
        new, old = folder.staging(out) / "new", folder.staging(out) / "old"
        for scratch in (new, old):
            folder.remove(scratch)
            scratch.mkdir(parents=True)
        try:
            names = _assemble(new, results, files)
            sizes = {
                path.relative_to(new).as_posix(): path.stat().st_size
                for path in sorted(new.rglob("*"))
                if path.is_file()
            }
            names.append(folder.MANIFEST)
            manifest = _manifest(facts) | {"key": output.stem, "lcma_files": names, "sizes": sizes}
            (new / folder.MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
            _swap(out, new, old, names)
        finally:
            folder.remove(new)
            folder.remove(old)
    return {_SHOWN: pd.DataFrame({"name": names})}


def _assemble(new: Path, results: Parts, files: Parts) -> list[str]:
    names = []
    for name, table in tables.PUBLISHED.items():
        parts = [part.files[name] for part in results.parts if isinstance(part, Stored) and name in part.files]
        parts = [part for part in parts if pq.read_metadata(part).num_rows]
        if parts or table.is_always_written:
            names.append(f"{name}.parquet")
            _place(table, parts, new / names[-1])
    for name, data in files.read(FILES).itertuples(index=False):
        (new / name).parent.mkdir(exist_ok=True)
        (new / name).write_bytes(data)
        names.append(name)
    return names


def _place(table: Table, parts: list[Path], target: Path) -> None:
    if not parts:
        write_table(table, [table.frame()], target)
    elif len(parts) == 1:
        shutil.copyfile(parts[0], target)
    elif sum(part.stat().st_size for part in parts) < _ONE_FILE:
        join(parts, target)
    else:
        target.mkdir()
        for number, part in enumerate(parts):
            try:
                os.link(part, target / f"part-{number:05}.parquet")
            except OSError:
                shutil.copyfile(part, target / f"part-{number:05}.parquet")


def _manifest(facts: dict[str, Any]) -> dict[str, Any]:
    versions = {
        name: library_version(name) for name in ("numpy", "scipy", "pandas", "pyarrow", "snakemake", "aequilibrae")
    }
    return {
        "format": tables.FORMAT,
        "versions": {"lcma": lcma.__version__, "python": platform.python_version()} | versions,
    } | facts


def _swap(out: Path, new: Path, old: Path, names: list[str]) -> None:
    earlier = folder.owned(out)
    folder.refuse_to_overwrite(out, set(names))
    folder.claim(out, earlier | set(names))
    for name in names:
        (out / name).parent.mkdir(exist_ok=True)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    # These are renames, unless `plots` is a link to another file system.
    for number, name in enumerate(sorted(earlier, key=lambda name: name != folder.MANIFEST)):
        if os.path.lexists(out / name):
            shutil.move(out / name, old / str(number))
    for name in names:
        shutil.move(new / name, out / name)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    folder.claim(out, set(names))


STAGE = Stage("publish", run, keeps_files=True)
