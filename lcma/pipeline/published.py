"""Read the results that a run has published."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lcma.errors import StudyError
from lcma.pipeline.description import from_json
from lcma.pipeline.folder import MANIFEST
from lcma.results.about import About
from lcma.results.schema import Table
from lcma.results.tables import FORMAT


class PublishedFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.manifest = self._manifest()
        if self.manifest["format"] > FORMAT:
            raise StudyError(
                f"this lcma reads results of format {FORMAT}, not {self.manifest['format']}. Upgrade lcma.", folder
            )

    def _manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.folder / MANIFEST).read_bytes())
            if isinstance(manifest["format"], int) and "lcma_files" in manifest:
                return manifest
        except (OSError, ValueError, KeyError, TypeError):
            pass
        raise StudyError(f"there is no {MANIFEST} of lcma here. Name the folder that `lcma run` wrote.", self.folder)

    def about(self) -> About | None:
        return from_json(self.manifest["about"]) if "about" in self.manifest else None

    def _path(self, name: str) -> Path:
        """Tables are read one by one, and must not come from two runs."""
        if self._manifest().get("key") != self.manifest.get("key"):
            raise StudyError("another run has replaced these results since. Read them again.", self.folder)
        if not (self.folder / name).exists():
            raise StudyError(f"{name} is missing. Run the study again.", self.folder)
        return self.folder / name

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        name = f"{table.name}.parquet"
        if name not in self.manifest["lcma_files"]:
            return table.frame()
        path = self._path(name)
        parts = (
            [path]
            if path.is_file()
            else [self._path(own) for own in self.manifest["sizes"] if own.startswith(f"{name}/")]
        )
        try:
            wanted = None if bridges is None else [("bridge", "in", list(bridges))]
            return table.stacked([pq.read_table(part, filters=wanted).to_pandas() for part in parts])
        except (OSError, pa.ArrowException) as error:
            raise StudyError(f"this table cannot be read ({error}). Run the study again.", path) from None

    def file(self, name: str) -> bytes:
        return self._path(name).read_bytes()

    def figures(self) -> list[str]:
        return [Path(name).stem for name in self.manifest["lcma_files"] if name.startswith("plots/")]
