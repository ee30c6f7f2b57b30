"""Join the arguments after `--` with those that `lcma run` itself gives to Snakemake.

Snakemake's own parser reads them, so that every spelling of an option, and every profile, is understood as it would be.
"""

import io
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from snakemake.cli import parse_args

from lcma.cli.bundle import HOME
from lcma.errors import StudyError
from lcma.pipeline.workflow import read_config_file

_OWN_SETTINGS = {"study": "FILE", "out": "--out", "budget": "--budget", "functions": "--functions"}
"""The keys of the workflow's config, and the argument of `lcma run` that stands for each."""

NO_JOBS = (
    "archive",
    "cleanup_metadata",
    "cleanup_shadow",
    "conda_cleanup_envs",
    "conda_create_envs_only",
    "container_cleanup_images",
    "containerize",
    "d3dag",
    "dag",
    "delete_all_output",
    "delete_temp_output",
    "detailed_summary",
    "dryrun",
    "filegraph",
    "generate_unit_tests",
    "lint",
    "list_changes",
    "list_conda_envs",
    "list_input_changes",
    "list_params_changes",
    "list_rules",
    "list_target_rules",
    "list_untracked",
    "print_compilation",
    "rulegraph",
    "summary",
    "touch",
    "unlock",
)
"""The options with which Snakemake does something else than to run the jobs."""

PATHS_AS_TEXT = ("apptainer_prefix", "conda_base_path", "conda_prefix", "jobscript", "runtime_profile", "shadow_prefix")
"""The options that name a file or a folder, but that Snakemake does not parse into a `Path`."""


def parse(store: Path, cores: int | None, slurm: bool, extra: Sequence[str]) -> tuple[ArgumentParser, Namespace]:
    """An option after `--` wins over one of `lcma run`, that over a profile, and a profile over lcma's defaults."""
    snakefile = HOME / "Snakefile"
    own = []
    if sys.stderr.isatty():  # a person wants the progress, and not every job
        own += ["--quiet", "rules", "host", "reason"]
    if slurm:
        own += ["--profile", str(HOME / "workflow" / "profiles" / "slurm")]
    if cores:
        own += ["--local-cores" if slurm else "--cores", str(cores)]
    # Left to search for its profile, Snakemake would first take any `default` or `profiles/default` where the user is.
    own += ["--workflow-profile", str(HOME / "profiles" / "default" / "config.yaml")]
    own += ["--snakefile", str(snakefile), "--directory", str(store)]
    try:
        with _without_word_of_own_profile():
            parser, arguments = parse_args([*own, *extra])
    except Exception as error:  # Snakemake, its parser and YAML each have their own kinds
        raise StudyError(f"Snakemake cannot use the arguments after --. {error}") from None

    if Path(arguments.directory).resolve() != store:
        raise StudyError("`lcma run` sets Snakemake's --directory itself. Name the results' folder with --out.")
    if Path(arguments.snakefile).resolve() != snakefile.resolve():
        raise StudyError("`lcma run` sets Snakemake's --snakefile itself. Call `snakemake` for a workflow of your own.")
    _check_config(arguments)
    _anchor_paths(parser, arguments)
    _default_cores(arguments, slurm)
    return parser, arguments


@contextmanager
def _without_word_of_own_profile() -> Iterator[None]:
    """Snakemake prints which profiles it uses, which is news only if one of them is the user's."""
    printed = io.StringIO()
    try:
        with redirect_stderr(printed):
            yield
    finally:
        own = f"Using workflow specific profile {HOME}"
        sys.stderr.writelines(line for line in printed.getvalue().splitlines(True) if not line.startswith(own))


def runs_jobs(arguments: Namespace) -> bool:
    only_reports = (arguments.report or arguments.reporter) and not arguments.report_after_run
    return not only_reports and not any(getattr(arguments, option, None) for option in NO_JOBS)


def sets_logging(arguments: Namespace) -> bool:
    """Whether the user has said how much Snakemake should print, or where."""
    return arguments.quiet is not None or arguments.verbose or arguments.printshellcmds or bool(arguments.logger)


def _check_config(arguments: Namespace) -> None:
    """The study is planned before Snakemake starts, so no config can change the run. None is dropped in silence."""
    for entry in arguments.config or []:
        key = entry.partition("=")[0]
        if key in _OWN_SETTINGS:
            raise StudyError(f"`lcma run` takes no --config {entry}. Give it as {_OWN_SETTINGS[key]}, before the --.")
        print(f"Note: --config {entry} has no effect on `lcma run`.", file=sys.stderr)
    for file in arguments.configfile:
        if unused := sorted(read_config_file(file).keys() & _OWN_SETTINGS.keys()):
            print(f"Note: `lcma run` follows its own arguments, not {' or '.join(unused)} in {file}.", file=sys.stderr)


def _anchor_paths(parser: ArgumentParser, arguments: Namespace) -> None:
    """Snakemake would take a relative path from the store, where it works, and not from where the user is."""
    for option, value in vars(arguments).items():
        if str(value) == str(parser.get_default(option)):
            continue  # Snakemake's own folders belong in the store
        is_path = isinstance(value, Path) or (option in PATHS_AS_TEXT and bool(value))
        if is_path and not str(value).startswith(("$", "~")):  # those are expanded later, perhaps on another node
            setattr(arguments, option, type(value)(os.path.abspath(value)))


def _default_cores(arguments: Namespace, slurm: bool) -> None:
    if slurm:
        arguments.local_cores = arguments.local_cores or 1
    elif arguments.cores is None and arguments.jobs is None:
        arguments.cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
