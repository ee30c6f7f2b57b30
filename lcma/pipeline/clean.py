"""Prune the store."""

import json
import re
from pathlib import Path

from lcma.errors import StudyError
from lcma.pipeline import folder
from lcma.pipeline.job import PLANNED
from lcma.pipeline.store import FOLDER

_KEYED = re.compile(r"[0-9a-f]{24}(\..+)?\.(parquet|arrow|pickle|json|log|tsv|png|tmp)")


def clean(out: Path, everything: bool) -> int:
    """Remove what the last planned run does not need, or everything. The results stay. Returns the bytes freed."""
    store = out / FOLDER
    if not store.is_dir():
        raise StudyError("this is no folder of lcma results, or it has no store. Name the `--out` of a run.", out)
    with folder.lock(out), folder.lock(out, "publishing", wait=True):
        try:
            keys = set() if everything else {Path(file).stem for file in json.loads((store / PLANNED).read_bytes())}
        except (OSError, ValueError):
            keys = set()
        unneeded = [path for path in _keyed_files(store) if path.suffix == ".tmp" or _key(path) not in keys]
        # The shortest name is a job's first table, which must go first since it vouches for the others.
        unneeded.sort(key=lambda path: len(path.name))
        # Snakemake's records and conda environments serve the next run too, but its logs do not.
        snakemake = store / ".snakemake" if everything else store / ".snakemake" / "log"
        unneeded += [path for path in snakemake.rglob("*") if path.is_file()]
        freed = 0
        for path in unneeded:
            status = path.lstat()
            if status.st_nlink == 1:  # else the results hold it too
                freed += status.st_size
            path.unlink()
        folder.remove(snakemake)
        for interrupted in ("new", "old"):
            folder.remove(folder.staging(out) / interrupted)
    return freed


def _keyed_files(store: Path) -> list[Path]:
    """Only the files that lcma names by a key. The store may be a link to a folder that holds other things too."""
    paths = [*store.glob("*/*"), *store.glob("logs/*/*"), *store.glob("benchmarks/*/*"), *store.glob("plots/drawn/*")]
    return [path for path in paths if _KEYED.fullmatch(path.name) and path.is_file()]


def _key(path: Path) -> str:
    return path.name.partition(".")[0]
