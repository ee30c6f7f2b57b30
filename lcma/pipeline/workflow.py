"""What the Snakefile needs: the plan of a study, and each job's inputs and resources."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import yaml

from lcma.errors import StudyError
from lcma.pipeline import folder
from lcma.pipeline.job import FAILURE
from lcma.pipeline.store import FOLDER
from lcma.tables import SCHEMAS

_BASE_MB, _MB_PER_MILLION = 700, 350


def settings(config: Mapping[str, Any], home: Path) -> dict[str, Any]:
    """Snakemake's config, over the defaults in config/config.yaml. The study named there is relative to that file."""
    file = home / "config" / "config.yaml"
    defaults = yaml.safe_load(file.read_text(encoding="utf-8")) if file.is_file() else {}
    if "study" in defaults:
        defaults["study"] = os.path.relpath(file.parent / Path(str(defaults["study"])).expanduser())
    return defaults | dict(config)


def prepare(study_file: Path, out: Path, budget: float | None) -> tuple[Path, IO[str]]:
    """Validate the study, lock the folder and write the tasks. Returns the last task's output, and the lock."""
    from lcma.pipeline.digest import Digester
    from lcma.pipeline.keys import write_tasks
    from lcma.pipeline.plan import Plan
    from lcma.pipeline.publication import publication
    from lcma.study.load import load_study

    study, digest = load_study(study_file, budget=budget), Digester()
    folder.refuse_to_overwrite(
        out, {f"{name}.parquet" for name in SCHEMAS} | {folder.MANIFEST, "report.html", "summary.txt"}
    )
    lock = folder.lock(out)
    try:
        (out / FOLDER / FAILURE).unlink(missing_ok=True)
        folder.note_destination(out)
        target = write_tasks(publication(Plan(study), digest), out / FOLDER, digest)
    except OSError as error:
        raise StudyError(
            f"the results cannot be written ({error.strerror}). Make room, or choose another folder.", out
        ) from None
    if not folder.is_current(out, target.stem):
        target.unlink(missing_ok=True)
    return target, lock


class Run:
    """`config` holds `study`, `out` and, for a bare inventory, `budget`; or, from `lcma run`, what it has `planned`.

    Only Snakemake's main process plans. A cluster job parses the Snakefile again, and reads the plan from the store.
    """

    def __init__(self, config: Mapping[str, Any], plans: bool) -> None:
        self.out = None if "planned" in config else Path(str(config["out"])).expanduser()
        self.store = self.out / FOLDER if self.out else Path()
        self.targets = [config["planned"]] if "planned" in config else []
        if self.out and plans:
            try:
                if {"{", "}"} & set(str(self.out)):
                    raise StudyError("Snakemake cannot name a folder with braces. Use `lcma run`.", self.out)
                target, self._lock = prepare(Path(str(config["study"])).expanduser(), self.out, _budget(config))
            except StudyError as error:  # Snakemake would print a traceback for any exception
                print(f"Error: {error}", file=sys.stderr, flush=True)
                os._exit(2)
            self.targets = [str(target)]

    def _facts(self, key: str) -> dict[str, Any]:
        return json.loads((self.store / "tasks" / f"{key}.json").read_bytes())

    def output(self, rule: str) -> str:
        return str(self.store / rule / "{key}.parquet")

    def log(self, rule: str) -> str:
        return str(self.store / "logs" / rule / "{key}.log")

    def needs(self, wildcards: Any) -> list[str]:
        return [str(self.store / file) for file in self._facts(wildcards.key)["needs"]]

    def memory(self, wildcards: Any, attempt: int) -> int:
        """In MB. It doubles with each retry."""
        return int(_BASE_MB + _MB_PER_MILLION * self._facts(wildcards.key)["size"] / 1e6) * 2 ** (attempt - 1)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """It grows fourfold with each retry, since sampling and searching can take far longer than their size tells."""
        return int(10 + 5 * self._facts(wildcards.key)["size"] / 1e6) * 4 ** (attempt - 1)

    def finished(self) -> None:
        if self.out and self.targets and folder.is_current(self.out, Path(self.targets[0]).stem):
            print(closing_words(self.out))


def closing_words(out: Path) -> str:
    summary = (out / "summary.txt").read_text(encoding="utf-8").rstrip()
    return f"\n{summary}\n\nThe tables and plots are in {out}{os.sep}. Start with {out / 'report.html'}."


def _budget(config: Mapping[str, Any]) -> float | None:
    try:
        return None if config.get("budget") is None else float(config["budget"])
    except (TypeError, ValueError):
        raise StudyError(f"the budget '{config['budget']}' is not a number.") from None
