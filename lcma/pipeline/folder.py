"""The output folder: who may write to it, and which of its files are lcma's."""

import errno
import fcntl
import json
import os
import shutil
from pathlib import Path
from typing import IO

from lcma.errors import StudyError
from lcma.pipeline.store import FOLDER, write_atomically

MANIFEST = "manifest.json"
_LEDGER = "published.json"
_DESTINATION = "destination.txt"
_STAGING = ".lcma-staging"


def note_destination(out: Path) -> None:
    """Tell the jobs where to publish. They know only the store, which may be a link to somewhere else."""
    write_atomically(out / FOLDER / _DESTINATION, lambda path: path.write_bytes(os.fsencode(out.resolve())))


def destination(store: Path) -> Path:
    return Path(os.fsdecode((store / _DESTINATION).read_bytes()))


def staging(out: Path) -> Path:
    """A hidden folder that serves this output folder alone, and from which a rename can move a file into it."""
    store = out / FOLDER
    if store.is_symlink() or store.is_mount():
        return out / _STAGING
    return store


def lock(out: Path, name: str = "lock", wait: bool = False) -> IO[str]:
    """Hold the folder until the file is closed. The system lets go when the process ends, however it ends."""
    if os.path.islink(out / FOLDER) and not os.path.exists(out / FOLDER):
        target = os.readlink(out / FOLDER)
        raise StudyError(
            f"this links to {target}, which is not there. Make that folder, or remove the link.", out / FOLDER
        )
    try:
        (out / FOLDER).mkdir(parents=True, exist_ok=True)
        file = (out / FOLDER / name).open("a+")
    except OSError as error:
        raise StudyError(
            f"the results cannot be written here ({error.strerror}). Choose another folder.", out
        ) from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            raise StudyError("another run is already using this folder. Wait for it, or choose another.", out) from None
    return file  # on a file system without locks, runs go unguarded


def owned(out: Path) -> set[str]:
    """The paths in the folder that lcma has published, or begun to."""
    names: set[str] = set()
    for file in (staging(out) / _LEDGER, out / MANIFEST):
        try:
            names.update(json.loads(file.read_text(encoding="utf-8"))["lcma_files"])
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return {name for name in names if not os.path.isabs(name) and ".." not in Path(name).parts and Path(name).parts}


def claim(out: Path, names: set[str]) -> None:
    text = json.dumps({"lcma_files": sorted(names)})
    write_atomically(staging(out) / _LEDGER, lambda path: path.write_text(text, encoding="utf-8"))


def refuse_to_overwrite(out: Path, names: set[str]) -> None:
    for name in sorted(names - owned(out)):
        if os.path.lexists(out / name):
            raise StudyError(
                "lcma did not write this file, and its results would replace it. Choose another folder.", out / name
            )


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def is_current(out: Path, key: str) -> bool:
    """Whether the folder shows the whole of the results with this key."""
    try:
        manifest = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        return manifest["key"] == key and all(
            (out / name).stat().st_size == size for name, size in manifest["sizes"].items()
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False
