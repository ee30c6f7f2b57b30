"""Bad input, crashes and a full disk: the earlier results stay whole, and the same command finishes the work."""

import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import lcma
from lcma.pipeline import folder
from tests.workflow.commands import LCMA, SNAKEMAKE, STUDY, TINY, assert_same_tables, call, lcma_run, rules, shown

HEAVIER = STUDY.replace("mean: 5 *", "mean: 5.1 *").replace("  fund: {kind: budget, annual: 120, years: 3}\n", "")


def test_a_bad_study_is_refused_before_any_job(finished, tmp_path):
    study, out = finished
    before = shown(out)
    study.write_text(STUDY.replace("r - truck", "r - truk"))
    (tmp_path / "bad.yaml").write_text(study.read_text())
    plain = call(*SNAKEMAKE, "--config", f"study={tmp_path / 'bad.yaml'}", f"out={tmp_path / 'new'}")
    for done in (lcma_run(study, out), call(*LCMA, "check", study), plain):
        assert done.returncode == 2
        assert (
            done.stderr.count("line 12: models.m.components.a.limit_state: unknown name 'truk'. Did you mean 'truck'?")
            == 1
        )
        assert "Traceback" not in done.stderr and "rule " not in done.stderr
    assert shown(out) == before and not (tmp_path / "new").exists()


def test_an_infeasible_budget_ends_the_run_with_its_message(finished):
    study, out = finished
    before = shown(out)
    study.write_text(
        STUDY.replace("annual: 120", "annual: 10, committed: [{bridge: 0123, action: replace_a, year: 0}]")
    )
    done = lcma_run(study, out)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "The least that would do is 100 a year" in done.stderr.splitlines()[-1]
    assert shown(out) == before


def test_a_second_run_and_a_foreign_file_are_refused(finished, tmp_path):
    study, out = finished
    with folder.lock(out):
        assert "another run is already using this folder" in lcma_run(study, out).stderr
    (tmp_path / "bridges.parquet").write_text("mine")
    assert "lcma did not write this file" in lcma_run(study, tmp_path).stderr
    assert (tmp_path / "bridges.parquet").read_text() == "mine"


@pytest.fixture
def as_a_background_job():
    """A shell starts such a job with SIGINT ignored, and its children inherit that."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGINT, handler)


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})


def stop_midway(study, out, sign):
    known = set((out / ".lcma" / "system").glob("*.parquet"))
    run = subprocess.Popen(
        [*LCMA, "run", study, "--out", out], stderr=subprocess.DEVNULL, start_new_session=True, preexec_fn=heed_ctrl_c
    )
    while set((out / ".lcma" / "system").glob("*.parquet")) == known:
        assert run.poll() is None
        time.sleep(0.02)
    os.killpg(run.pid, sign)
    assert run.wait(60) != 0


def fill_the_disk(study, out, _):
    """No file may grow past a size that the tables keep within, and the figures do not."""
    done = lcma_run(study, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000)))
    assert done.returncode == 2 and "the disk is full" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("fault", "sign"), [(stop_midway, signal.SIGINT), (stop_midway, signal.SIGKILL), (fill_the_disk, None)]
)
@pytest.mark.usefixtures("as_a_background_job")
def test_recovery(finished, fault, sign):
    study, out = finished
    before = shown(out)
    study.write_text(HEAVIER)
    fault(study, out, sign)
    assert shown(out) == before
    again = rules(lcma_run(study, out))
    assert "publish" in again and "form" not in again
    assert_same_tables(out, lcma.analyze(lcma.load_study(study)))


def processes_of(marker):
    """Those whose environment holds this text."""
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            found += [environment.parent.name] * (marker.encode() in environment.read_bytes())
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="there are workers only on Linux")
def test_a_killed_run_leaves_no_process_behind(finished):
    """Only the run's first process is killed, so nothing tells the others."""
    study, out = finished
    study.write_text(HEAVIER)
    known, marker = set((out / ".lcma" / "system").glob("*.parquet")), f"run-in-{out}"
    run = subprocess.Popen(
        [*LCMA, "run", study, "--out", out], stderr=subprocess.DEVNULL, env=os.environ | {"MARK": marker}
    )
    while set((out / ".lcma" / "system").glob("*.parquet")) == known:
        assert run.poll() is None
        time.sleep(0.02)
    assert len(processes_of(marker)) > 1
    run.kill()
    run.wait()
    deadline = time.monotonic() + 60
    while processes_of(marker) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert processes_of(marker) == []


@pytest.mark.skipif(sys.platform != "linux", reason="there are workers only on Linux")
def test_a_worker_takes_further_jobs_unless_it_has_run_the_users_code(tmp_path):
    """A spy notes the process of every job, and the user's file that of every import."""
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "def spy(event, args):\n"
        "    if event == 'open' and str(args[0]).endswith('.log'):\n"
        f"        with open({str(tmp_path / 'jobs')!r}, 'a') as file: print(os.getpid(), file=file)\n"
        "if '--serve' in sys.argv: sys.addaudithook(spy)\n"
    )
    (tmp_path / "own.py").write_text(
        f"import os\nwith open({str(tmp_path / 'imports')!r}, 'a') as file: print(os.getpid(), file=file)\n"
        "def same(r): return r\n"
    )
    part = "{variables: {r: {dist: normal, mean: 3, std: 1}}, limit_state: same(r)}"
    (tmp_path / "s.yaml").write_text(TINY.replace("{limit_state: 1}", part))
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert rules(lcma_run(tmp_path / "s.yaml", tmp_path / "out", "--functions", tmp_path / "own.py", env=environment))
    jobs, imports = ((tmp_path / name).read_text().split() for name in ("jobs", "imports"))
    assert len(set(jobs)) < len(jobs)
    assert len(set(imports)) == len(imports) > 3
