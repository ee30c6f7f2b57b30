"""`lcma run`: plan the study, and start Snakemake on the bundled workflow."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

from snakemake.cli import args_to_api
from snakemake.exceptions import print_exception

from lcma.cli import snakemake_arguments
from lcma.cli.job_log import one_line_for_each_job
from lcma.errors import StudyError
from lcma.pipeline import folder
from lcma.pipeline.job import FAILURE
from lcma.pipeline.store import FOLDER
from lcma.pipeline.workflow import PLANNED_TARGET, closing_words, prepare


def run(
    study: Path,
    out: Path,
    cores: int | None,
    budget: float | None,
    functions: Path | None,
    slurm: bool,
    extra: Sequence[str],
) -> int:
    """Snakemake works inside the store, so that it leaves nothing elsewhere and never sees the user's paths."""
    if slurm and find_spec("snakemake_executor_plugin_slurm") is None:
        raise StudyError('--slurm needs the Slurm plugin. Run `pip install ".[slurm]"` in the lcma checkout.')
    store = Path(os.path.realpath(out / FOLDER))
    parser, arguments = snakemake_arguments.parse(store, cores, slurm, extra)
    runs_jobs = snakemake_arguments.runs_jobs(arguments)

    target, lock = prepare(study, out, budget, functions)
    # Set after parsing, where no --config of the user's can replace it.
    arguments.config = [f"{PLANNED_TARGET}=publish/{target.name}"]
    is_brief = not sys.stderr.isatty() and runs_jobs and not snakemake_arguments.sets_logging(arguments)
    with lock, one_line_for_each_job() if is_brief else nullcontext():
        status = _snakemake(parser, arguments)

    if not runs_jobs:
        return status  # the output is Snakemake's alone, so that a graph or a table can be piped on
    if status == 0 and folder.is_current(out, target.stem):
        print(closing_words(out))
    elif status and (store / FAILURE).exists():
        raise StudyError((store / FAILURE).read_text(encoding="utf-8"), study)
    elif status == 1:
        print(
            "The run did not finish. What was done is kept, and the same command goes on from there.", file=sys.stderr
        )
    return status


def _snakemake(parser: ArgumentParser, arguments: Namespace) -> int:
    """In this process, so that killing the command leaves no scheduler behind."""
    here = os.getcwd()
    try:
        return 0 if args_to_api(arguments, parser) else 1
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except Exception as error:
        print_exception(error)
        return 1
    finally:
        os.chdir(here)
