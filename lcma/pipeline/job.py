"""Run one task from its file. A job never reads the study, so an edit during a run cannot reach it."""

import errno
import gc
import os
import re
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from lcma.errors import StudyError
from lcma.formula.function_file import FileFunction, has_run_own_code
from lcma.pipeline.code import changed_since, code_digest
from lcma.pipeline.store import Stored, read_task
from lcma.progress import log_to_stderr

FAILURE = "failure.txt"
PLANNED = "planned.json"
MEMOS = "memos"
_MOST_KEPT = 650  # MB that a process may hold between jobs, which is less than any job reserves


def run_job(output: Path, log: Path) -> int:
    """Make `<store>/<rule>/<key>.parquet`, and return the exit status."""
    output = output.absolute()
    store, rule = output.parents[1], output.parent.name
    threads = int(os.environ.get("OMP_NUM_THREADS", "1"))
    pa.set_cpu_count(threads)
    pa.set_io_thread_count(threads)
    _forget_peak_memory()
    started = time.monotonic()
    FileFunction.memos = store / MEMOS
    log_to_stderr()
    try:
        stage, modules, code, args, needs, is_compact = read_task(store / "tasks" / f"{output.stem}.pickle")
        if changed_since((store / PLANNED).stat().st_mtime - 1) and code_digest(*modules) != code:
            raise StudyError("lcma's own code changed during the run. Run it again.")
        upstream = {name: [Stored(store / file) for file in files] for name, files in needs.items()}
        if stage.keeps_files:
            args["output"] = output
        try:
            Stored(output).write(stage(args, upstream), is_compact)
        finally:  # what a slow function has given is kept even if the job fails
            FileFunction.save_all()
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        message = _explained(error, rule, log)
        print(f"Error: {message}", file=sys.stderr)
        with suppress(OSError):
            log.write_text(traceback.format_exc(), encoding="utf-8")
            (store / FAILURE).write_text(message, encoding="utf-8")
        return 1
    with suppress(OSError):
        log.write_text(f"{rule}: {time.monotonic() - started:.2f} s{_peak_memory()}\n", encoding="utf-8")
    return 0


def can_take_another() -> bool:
    """Whether this process is as good as new for a further job. The user's own code may have changed anything."""
    if not _is_small():
        gc.collect()
    return not has_run_own_code() and _is_small()


def _is_small() -> bool:
    return (_megabytes("VmRSS") or 0) < _MOST_KEPT


def _forget_peak_memory() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_memory() -> str:
    """From Linux's own record: `getrusage` would count the memory of the scheduler that started the job."""
    peak = _megabytes("VmHWM")
    return "" if peak is None else f", {peak:.0f} MB"


def _megabytes(measure: str) -> float | None:
    status = Path("/proc/self/status")
    found = re.search(rf"{measure}:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) / 1024 if found else None


def _explained(error: Exception, rule: str, log: Path) -> str:
    if isinstance(error, StudyError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full. Make room (`lcma clean` can help) and run again: what was done is kept."
    if isinstance(error, MemoryError):
        return f"the rule '{rule}' ran out of memory. Run again with fewer cores."
    if isinstance(error, OSError | pa.ArrowInvalid):
        return (
            f"the rule '{rule}' could not read or write the store ({error}). If it is damaged, run `lcma clean --all`."
        )
    cause = f"{type(error).__name__}: {error}"
    return f"the rule '{rule}' failed ({cause}). This is a fault of lcma; {log.resolve()} has the details."
