"""The store may be a link to scratch space. The results still go to the output folder."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from lcma.cli.main import main
from tests.workflow.commands import LCMA, SNAKEMAKE, TINY, call, lcma_run, rules, shown


@pytest.fixture
def scratch():
    """On another file system where there is one, since no file can be renamed or linked from there."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as folder:
        yield Path(folder)


@pytest.fixture
def linked(finished, scratch):
    study, out = finished
    shutil.move(out / ".lcma", scratch / "store")
    (out / ".lcma").symlink_to(scratch / "store")
    return study, out


@pytest.mark.parametrize("runner", ["lcma", "snakemake"])
def test_results_are_published_in_the_output_folder(tmp_path, scratch, runner):
    study, out = tmp_path / "study.yaml", tmp_path / "out"
    study.write_text(TINY)
    out.mkdir()
    (scratch / "store").mkdir()
    (out / ".lcma").symlink_to(scratch / "store")
    commands = {
        "lcma": [*LCMA, "run", study, "--out", out],
        "snakemake": [*SNAKEMAKE, "--config", f"study={study}", f"out={out}"],
    }
    done = call(*commands[runner])
    assert done.returncode == 0 and str(out / "report.html") in done.stdout, done.stderr
    assert {"manifest.json", "system.parquet", "report.html"} <= shown(out).keys()
    assert [path.name for path in scratch.iterdir()] == ["store"]


def test_a_shared_store_serves_each_folder_and_claims_no_file_of_the_other(linked, scratch, tmp_path):
    study, out = linked
    second = tmp_path / "second"
    second.mkdir()
    (second / ".lcma").symlink_to(scratch / "store")
    (second / "report.html").write_text("mine")
    assert "lcma did not write this file" in lcma_run(study, second).stderr
    (second / "report.html").unlink()
    (scratch / "figures").mkdir()
    (second / "plots").symlink_to(scratch / "figures")
    assert rules(lcma_run(study, second)) == {"publish"}
    assert (second / "manifest.json").read_bytes() == (out / "manifest.json").read_bytes()
    assert {path.name for path in (scratch / "figures").iterdir()} == {path.name for path in (out / "plots").iterdir()}


def test_cleaning_removes_only_what_lcma_wrote(linked, scratch):
    _, out = linked
    store = scratch / "store"
    mine, environment = store / "thesis" / "data.parquet", store / ".snakemake" / "conda" / "env" / "python"
    for file in (mine, environment):
        file.parent.mkdir(parents=True)
        file.write_text("kept")
    assert main(["clean", str(out)]) == 0
    assert mine.exists() and environment.exists() and list(store.glob("form/*.parquet"))
    assert main(["clean", str(out), "--all"]) == 0
    assert [path for path in store.glob("*/**/*") if path.is_file()] == [mine]


def test_a_link_to_purged_scratch_space_is_explained(linked, scratch, capsys):
    study, out = linked
    shutil.rmtree(scratch / "store")
    assert main(["run", str(study), "--out", str(out)]) == 2
    assert f"this links to {scratch / 'store'}, which is not there" in capsys.readouterr().err
