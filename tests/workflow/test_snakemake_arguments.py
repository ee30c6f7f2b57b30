"""The arguments after `--` reach Snakemake, and cannot turn `lcma run` to another study, folder or profile."""

import json
import os
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest

from lcma.cli import snakemake_arguments
from lcma.cli.main import main
from tests.workflow.commands import LCMA, ROOT, TINY, call, lcma_run, rules, shown

SUMMARY = "The tables and plots are in"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The user's folder, with a study, a config file and some profiles."""
    files = {
        "my.yaml": TINY,
        "other.yaml": f"study: {ROOT / 'config' / 'starter' / 'study.yaml'}\nout: elsewhere\n",
        "site/config.yaml": "cores: 7\njobs: 9\nconfig: {queue: short}\ndirectory: elsewhere\n",
        "studied/config.yaml": "config: {study: another.yaml}\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    return tmp_path


def parsed(extra, cores=None, slurm=False):
    return snakemake_arguments.parse(Path.cwd() / "store", cores, slurm, extra.split())[1]


def test_the_named_study_is_run_whatever_the_config(here):
    extra = ["--config", "x=1", "--configfile", "other.yaml", "--profile", "site", "--cores", "1"]
    done = lcma_run("my.yaml", "out", "--", *extra, cwd=here)
    assert done.returncode == 0 and SUMMARY in done.stdout, done.stderr
    assert pd.read_parquet(here / "out" / "bridges.parquet")["bridge"].tolist() == ["mine"]
    assert "not out or study in other.yaml" in done.stderr and "--config x" in done.stderr
    assert not list(here.rglob("elsewhere")) and not list(here.rglob("results"))


@pytest.mark.parametrize(
    "extra",
    [
        "-C queue=1",
        "--config=queue=1",
        "--config aa=1 --config bb=2",
        "--config",
        "--config lcma_target=publish/other.parquet",
        "--configfiles other.yaml other.yaml --replace-workflow-config",
        "--profile site",
    ],
)
def test_every_way_to_give_a_config_keeps_the_plan(finished, here, extra):
    assert rules(lcma_run(*finished, "--", "--dry-run", *extra.split(), cwd=here)) == set()


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("--config study=other.yaml", "Give it as FILE"),
        ("-C out=elsewhere", "Give it as --out"),
        ("--config=budget=5", "Give it as --budget"),
        ("--profile studied", "Give it as FILE"),
        ("--directory elsewhere", "with --out"),
        ("--directory=elsewhere", "with --out"),
        ("--direc elsewhere", "with --out"),
        ("-d elsewhere", "with --out"),
        ("-ndelsewhere", "with --out"),
        ("-s my.yaml", "--snakefile itself"),
        ("--configfile missing.yaml", "missing.yaml: this config file cannot be read"),
        ("--cores many", "number of cores"),
    ],
)
def test_what_contradicts_the_command_is_refused_before_anything_is_written(here, capsys, extra, message):
    before = set(here.iterdir())
    assert main(["run", "my.yaml", "--", *extra.split()]) == 2
    assert message in capsys.readouterr().err
    assert set(here.iterdir()) == before


@pytest.mark.parametrize(
    ("cores", "extra", "expected"),
    [
        (None, "", 32),
        (3, "", 3),
        (3, "--cores 5", 5),
        (3, "-c5", 5),
        (None, "--profile site", 7),
        (3, "--profile site", 3),
        (None, "--jobs 4", None),  # Snakemake then takes the jobs for the cores
    ],
)
def test_cores_come_from_the_most_specific_place(here, monkeypatch, cores, extra, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    assert parsed(extra, cores).cores == expected


@pytest.mark.skipif(not find_spec("snakemake_executor_plugin_slurm"), reason="needs the extra `slurm`")
def test_a_profile_adds_to_the_one_for_slurm(here):
    arguments = parsed("--profile site --slurm-status-command squeue --slurm-no-account", slurm=True)
    assert (arguments.executor, arguments.jobs, arguments.retries, arguments.local_cores) == ("slurm", 9, 2, 1)


@pytest.mark.parametrize("name", ["default", "profiles/default"])
def test_a_profile_that_lies_about_is_not_used(here, name):
    (here / name).mkdir(parents=True)
    (here / name / "config.yaml").write_text("dry-run: true\n")
    arguments = parsed("")
    assert arguments.nolock and not arguments.dryrun
    assert parsed(f"--workflow-profile {name}").dryrun


def test_results_may_be_called_default(here):
    assert "publish" in rules(lcma_run("my.yaml", "default", cwd=here))
    assert rules(lcma_run("my.yaml", "default", cwd=here)) == set()


@pytest.mark.parametrize("option", ["--report", "--conda-prefix", "--jobscript", "--archive", "--report-stylesheet"])
def test_a_path_is_taken_from_where_the_user_is(here, option):
    assert Path(getattr(parsed(f"{option} mine"), option[2:].replace("-", "_"))) == here / "mine"


def test_snakemakes_own_folders_stay_in_the_store(here):
    assert not Path(parsed("").local_storage_prefix).is_absolute()


def test_the_listed_options_are_snakemakes(here):
    assert {*snakemake_arguments.NO_JOBS, *snakemake_arguments.PATHS_AS_TEXT} <= vars(parsed("")).keys()


@pytest.mark.parametrize(
    ("extra", "runs"),
    [
        ("--forceall --until form", True),
        ("--report r.html --report-after-run", True),
        ("--report", False),
        ("--reporter html", False),
        ("--dag mermaid-js", False),
        ("--rulegr", False),
        ("-np", False),
        ("-D", False),
        ("--lint", False),
        ("--list-changes code", False),
        ("--unlock", False),
        ("--touch", False),
        ("--delete-all-output", False),
        ("--conda-create-envs-only", False),
    ],
)
def test_modes_without_jobs_are_told_apart(here, extra, runs):
    assert snakemake_arguments.runs_jobs(parsed(extra)) == runs


@pytest.mark.parametrize(
    ("mode", "is_whole"),
    [
        ("--dag", lambda text: text.startswith("digraph") and text.endswith("}")),
        ("--rulegraph", lambda text: text.startswith("digraph") and text.endswith("}")),
        ("--filegraph", lambda text: text.startswith("digraph") and text.endswith("}")),
        ("--d3dag", lambda text: json.loads(text)["nodes"]),
        ("--summary", lambda text: all("\t" in line for line in text.splitlines())),
        ("--list-rules", lambda text: "publish" in text.split()),
        ("-n", lambda text: "Nothing to be done" in text),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_without_jobs_the_output_is_snakemakes_alone(finished, mode, is_whole):
    study, out = finished
    before = shown(out)
    done = lcma_run(study, out, "--", mode)
    assert done.returncode == 0, done.stderr
    assert SUMMARY not in done.stdout and is_whole(done.stdout.strip())
    assert shown(out) == before


def test_snakemakes_report_is_written_where_it_is_asked_for(finished, here):
    study, out = finished
    done = call(*LCMA, "run", study, "--out", out, "--", "--report", "workflow.html", cwd=here)
    assert done.returncode == 0 and "Missing metadata" not in done.stderr, done.stderr
    assert '"rule": "form", "runtime"' in (here / "workflow.html").read_text()
    assert SUMMARY not in done.stdout
