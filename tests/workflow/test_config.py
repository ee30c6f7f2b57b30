"""Plain Snakemake finds the study that its config names."""

from pathlib import Path

import pytest

from lcma.errors import StudyError
from lcma.pipeline.workflow import Config
from tests.workflow.commands import ROOT, SNAKEMAKE, TINY, call, rules

DEFAULT = ROOT / "config" / "config.yaml"


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "config.yaml").write_text("study: study.yaml\nout: out\n")
    monkeypatch.chdir(tmp_path)
    return Path("project")


def test_the_default_config_can_be_named(tmp_path):
    pytest.importorskip("aequilibrae")
    done = call(*SNAKEMAKE, "-n", "--configfile", "config/config.yaml", "--config", f"out={tmp_path}")
    assert "traffic" in rules(done)  # only the county has roads


def test_a_study_beside_its_config_file_is_found(project, tmp_path):
    (project / "study.yaml").write_text(TINY)
    command = [*SNAKEMAKE, "-n", "--snakefile", ROOT / "Snakefile", "--configfile", "project/config.yaml"]
    planned = rules(call(*command, cwd=tmp_path))
    assert "publish" in planned and "traffic" not in planned
    assert (tmp_path / "out" / ".lcma").is_dir()


def test_a_study_where_snakemake_runs_is_found_unless_there_are_two(project):
    named = {"study": "study.yaml"}
    Path("study.yaml").write_text(TINY)
    assert Config(named, DEFAULT, [project / "config.yaml"]).study() == Path("study.yaml")
    (project / "study.yaml").write_text(TINY)
    with pytest.raises(StudyError, match="could be project/study.yaml or ./study.yaml"):
        Config(named, DEFAULT, [project / "config.yaml"]).study()
    assert Config(named, DEFAULT, [project / "config.yaml"], command_line=named).study() == Path("study.yaml")


def test_the_default_study_is_never_one_that_lies_about(project):
    Path("county").mkdir()
    Path("county/study.yaml").write_text(TINY)
    for config in (Config({}, DEFAULT), Config({"study": "county/study.yaml"}, DEFAULT, [DEFAULT])):
        assert config.study().resolve() == ROOT / "config" / "county" / "study.yaml"


def test_a_folder_that_snakemake_would_take_for_a_profile_is_refused(tmp_path):
    done = call(*SNAKEMAKE, "-n", "--snakefile", ROOT / "Snakefile", "--config", "out=default", cwd=tmp_path)
    assert done.returncode == 2 and "for its profile" in done.stderr
    assert not (tmp_path / "default").exists()
