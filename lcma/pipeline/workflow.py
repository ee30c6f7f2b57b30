"""What the Snakefile needs: the plan of a study, and each job's inputs and resources."""

import json
import os
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO, Any

from snakemake.common.configfile import load_configfile
from snakemake.exceptions import WorkflowError

from lcma.errors import StudyError
from lcma.formula.function_file import FileFunction
from lcma.pipeline import folder
from lcma.pipeline.job import FAILURE, MEMOS
from lcma.pipeline.store import FOLDER
from lcma.results.digits import ALL_DIGITS
from lcma.results.tables import PUBLISHED

PLANNED_TARGET = "lcma_target"
_BASE_MB, _MB_PER_MILLION = 700, 350


@dataclass(frozen=True)
class Config:
    """Snakemake's config, and where it came from."""

    values: Mapping[str, Any]
    default_file: Path
    files: Sequence[str | Path] = ()  # from --configfile; a later one wins
    command_line: Mapping[str, Any] = field(default_factory=dict)  # from --config, which wins over the files

    def out(self) -> Path:
        return Path(self._text("out")).expanduser()

    def budget(self) -> float | None:
        amount = self._value("budget")
        try:
            return None if amount is None else float(amount)
        except (TypeError, ValueError):
            raise StudyError(f"the budget '{amount}' is not a number.") from None

    def study(self) -> Path:
        return self._path("study")

    def functions(self) -> Path | None:
        return None if self._value("functions") is None else self._path("functions")

    def _path(self, key: str) -> Path:
        """A file that a config file names may lie beside that file, or where Snakemake is run."""
        here = Path(self._text(key)).expanduser()
        file = self._file_naming(key)
        if file is None or here.is_absolute():
            return here
        beside = Path(os.path.relpath(file.parent.resolve() / here))
        if file.resolve() == self.default_file.resolve() or not here.exists():
            return beside
        if beside.exists() and not beside.samefile(here):
            raise StudyError(f"the {key} '{here}' could be {beside} or ./{here}. Give its absolute path.", file)
        return here

    def _file_naming(self, key: str) -> Path | None:
        if key not in self.values:
            return self.default_file
        if self.command_line.get(key) == self.values[key]:
            return None
        for file in reversed(self.files):
            if read_config_file(file).get(key) == self.values[key]:
                return Path(file)
        return None  # a workflow that uses this one as a module has named it

    def _value(self, key: str) -> Any:
        if key in self.values:
            return self.values[key]
        return read_config_file(self.default_file).get(key) if self.default_file.is_file() else None

    def _text(self, key: str) -> str:
        value = self._value(key)
        if value is None:
            raise StudyError(f"the config has no value for '{key}'. Give one with --config {key}=...")
        return str(value)


def read_config_file(file: str | Path) -> dict[str, Any]:
    try:
        return load_configfile(str(file))
    except (OSError, WorkflowError) as error:
        raise StudyError(f"this config file cannot be read. {error}", file) from None


def prepare(study_file: Path, out: Path, budget: float | None, functions: Path | None) -> tuple[Path, IO[str]]:
    """Validate the study, lock the folder and write the tasks. Returns the last task's output, and the lock."""
    from lcma.pipeline.digest import Digester
    from lcma.pipeline.keys import write_tasks
    from lcma.pipeline.plan import Plan
    from lcma.pipeline.publication import publication
    from lcma.reading.functions import functions_of_file
    from lcma.study.load import read_study

    FileFunction.memos = out.absolute() / FOLDER / MEMOS
    study, digest = read_study(study_file, budget, functions_of_file(functions)), Digester()
    folder.refuse_to_overwrite(
        out, {f"{name}.parquet" for name in PUBLISHED} | {folder.MANIFEST, "report.html", "summary.txt"}
    )
    lock = folder.lock(out)
    try:
        (out / FOLDER / FAILURE).unlink(missing_ok=True)
        folder.note_destination(out)
        FileFunction.save_all()
        is_compact = study.digits < ALL_DIGITS  # whoever gives up digits is short of room
        target = write_tasks(publication(Plan(study), digest), out / FOLDER, digest, is_compact)
    except OSError as error:
        raise StudyError(
            f"the results cannot be written ({error.strerror}). Make room, or choose another folder.", out
        ) from None
    if not folder.is_current(out, target.stem):
        target.unlink(missing_ok=True)
    return target, lock


class Run:
    """The config holds `study`, `out` and perhaps `budget` and `functions`; or the target that `lcma run` has planned.

    Only Snakemake's main process plans. A cluster job parses the Snakefile again, and reads the plan from the store.
    """

    def __init__(self, config: Config, plans: bool) -> None:
        self.out: Path | None = None
        self.store = Path()  # `lcma run` starts Snakemake inside the store
        self.targets: list[str] = []
        self._facts = cache(self._read_facts)  # Snakemake asks for each input and resource of a job in turn
        if PLANNED_TARGET in config.values:
            self.targets = [config.values[PLANNED_TARGET]]
            return
        try:
            self.out = config.out()
            self.store = self.out / FOLDER
            if plans:
                _refuse_what_snakemake_misreads(self.out)
                target, self._lock = prepare(config.study(), self.out, config.budget(), config.functions())
                self.targets = [str(target)]
        except StudyError as error:  # Snakemake would print a traceback for any exception
            print(f"Error: {error}", file=sys.stderr, flush=True)
            os._exit(2)

    def _read_facts(self, key: str) -> dict[str, Any]:
        return json.loads((self.store / "tasks" / f"{key}.json").read_bytes())

    def made_by(self, *rules: str) -> Callable[[Any], list[str]]:
        """An input function, which gives the outputs of these rules that a job's task needs."""

        def needed(wildcards: Any) -> list[str]:
            files = self._facts(wildcards.key)["needs"]
            return [str(self.store / file) for file in files if file.partition("/")[0] in rules]

        return needed

    @property
    def resources(self) -> dict[str, Callable[..., int]]:
        return {"mem_mb": self.memory, "runtime": self.minutes}

    def memory(self, wildcards: Any, attempt: int) -> int:
        """In MB. It doubles with each retry."""
        return int(_BASE_MB + _MB_PER_MILLION * self._facts(wildcards.key)["size"] / 1e6) * 2 ** (attempt - 1)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """It grows fourfold with each retry, since sampling and searching can take far longer than their size tells."""
        return int(10 + 5 * self._facts(wildcards.key)["size"] / 1e6) * 4 ** (attempt - 1)

    def finished(self) -> None:
        _stop_scheduling()
        if self.out and self.targets and folder.is_current(self.out, Path(self.targets[0]).stem):
            print(closing_words(self.out))


def _stop_scheduling() -> None:
    """Snakemake's scheduler leaves timers to wake it in a second, and the process would wait for them to end."""
    for thread in threading.enumerate():
        owner = getattr(getattr(thread, "function", None), "__module__", None) or ""
        if isinstance(thread, threading.Timer) and owner.startswith("snakemake.scheduling"):
            thread.cancel()


def closing_words(out: Path) -> str:
    summary = (out / "summary.txt").read_text(encoding="utf-8").rstrip()
    return f"\n{summary}\n\nThe tables and plots are in {out}{os.sep}. Start with {out / 'report.html'}."


def _refuse_what_snakemake_misreads(out: Path) -> None:
    if {"{", "}"} & set(str(out)):
        raise StudyError("Snakemake cannot name a folder with braces. Use `lcma run`.", out)
    if Path(os.path.relpath(out)).parts[:1] == ("default",):
        raise StudyError("Snakemake would take a folder `default` for its profile next time. Use `lcma run`.", out)
