"""The manual says what the product does."""

import json
import os
import re
import sys
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
import yaml

import lcma
from lcma.cli import reference
from lcma.physics.catalog import MODELS
from lcma.reading.keys import Section
from lcma.results import manual
from tests.asset_plan.rhode_island import check_rhode_island_at_one_percent
from tests.reference import shared
from tests.studies import analyze
from tests.workflow.commands import LCMA, ROOT, SNAKEMAKE, call

PAGES = {path: path.read_text() for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[ROOT / "docs" / page], re.MULTILINE | re.DOTALL)


def follow(commands, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = call("bash", "-ec", commands, cwd=folder, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr[-2000:]
    return done


def test_the_owners_tutorial_starts_as_written(tmp_path):
    download, first, *_, spreadsheet = blocks("tutorial.md", "sh")
    assert download.strip().endswith("/RI22.txt")
    (tmp_path / "RI22.txt").symlink_to(shared("data/nbi/RI22.txt"))
    assert "(NHS), 16.4% is Poor" in follow(first, tmp_path).stdout
    check_rhode_island_at_one_percent(lcma.read_results(tmp_path / "first"), tmp_path)
    assert "adt on 1" in follow(spreadsheet, tmp_path).stdout


@pytest.mark.slow
def test_the_owners_tutorial_goes_on_to_a_target_and_another_budget(tmp_path):
    _, _, at_90, at_120, _ = blocks("tutorial.md", "sh")
    (tmp_path / "RI22.txt").symlink_to(shared("data/nbi/RI22.txt"))
    follow(at_90, tmp_path)
    again = follow(at_120, tmp_path).stderr
    assert "rule main_plan:" in again and "rule states:" not in again and "rule form:" not in again
    less, more = (
        pd.read_excel(tmp_path / f"at-{budget}.xlsx", "Forecast").query("Policy == 'plan' and Year == 2042")
        for budget in (90, 120)
    )
    assert (more["Poor (% of deck area)"] < 0.8 * less["Poor (% of deck area)"]).all() and len(more) == 2


def test_the_engineers_tutorial_runs_as_written(tmp_path):
    years = []
    for commands in blocks("tutorial-assessment.md", "sh"):
        assert "Warning" not in follow(commands, tmp_path).stdout
        years.append(pd.read_parquet(tmp_path / "results" / "schedule.parquet")["year"].min())
    on_paper, with_evidence, rustier = years
    assert on_paper == 0
    assert pd.isna(with_evidence)
    assert rustier == pytest.approx(24, abs=1)  # as the page says


def test_the_workflow_serves_as_a_module(tmp_path):
    """No target is named, so the copy is made only if the host's `rule all` stays the default."""
    (tmp_path / "lcma-checkout").symlink_to(ROOT)
    (tmp_path / "Snakefile").write_text(blocks("running.md", "python")[0])
    (tmp_path / "study.yaml").write_text(
        "horizon: 0\nbridges: [{id: a}]\nmodels: {m: {components: {c: {limit_state: 1}}}}"
    )
    done = call(*SNAKEMAKE, "--rerun-triggers", "mtime", "--ignore-incomplete", cwd=tmp_path)
    assert done.returncode == 0, done.stderr[-2000:]
    assert (tmp_path / "copy.html").read_bytes() == (tmp_path / "bridges" / "report.html").read_bytes()


def test_the_example_of_the_study_page_runs():
    assert set(analyze(blocks("study.md", "yaml")[0]).schedule["scenario"]) == {"base", "salty"}


def test_the_library_page_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("library.md", "python")), names)
    assert names["results"].calls["evaluations"].item() > 0
    assert (tmp_path / "profile.pdf").read_bytes().startswith(b"%PDF")


def test_the_page_of_tables_is_that_of_their_declarations():
    assert PAGES[ROOT / "docs" / "tables.md"] == manual.page() + "\n"


def test_the_reference_is_that_of_the_code():
    assert PAGES[ROOT / "docs" / "reference.md"] == reference.page() + "\n"


def test_the_gallery_names_every_example():
    names = {path.parent.name for path in (ROOT / "config").glob("*/study.yaml")}
    assert not {name for name in names if f"`{name}`" not in PAGES[ROOT / "docs" / "gallery.md"]}


def test_the_schema_takes_every_example_and_no_typo():
    schema = json.loads(call(*LCMA, "schema").stdout)
    studies = [yaml.safe_load(path.read_text()) for path in (ROOT / "config").glob("*/study.yaml")]
    studies += [{"bridges": "b.csv", "policies": yaml.safe_load(text)} for text in blocks("policies.md", "yaml")]
    studies += [{"bridges": "b.csv"} | yaml.safe_load(text) for text in blocks("asset-plans.md", "yaml")]
    numbers = re.compile(r'"(\d+(\.\d*)?e-?\d+)"')  # which PyYAML reads as text, and editors as numbers
    validator = jsonschema.Draft202012Validator(schema)
    for study in studies:
        validator.validate(json.loads(numbers.sub(r"\1", json.dumps(study))))
    with pytest.raises(jsonschema.ValidationError, match="horizn"):
        jsonschema.validate(studies[0] | {"horizn": 3}, schema)


def test_every_key_and_named_model_is_described():
    sections = [Section]
    for section in sections:
        sections += [own for own in section.__subclasses__() if own.__module__.startswith("lcma.")]
    keys = {field.alias or name for section in sections for name, field in section.model_fields.items()}
    assert {"horizon", "annual", "dist"} < keys
    written = "".join(text for page, text in PAGES.items() if page.name != "reference.md")
    assert not {name for name in keys if not re.search(rf"[`{{ ]{name}[`:,}}]", written)}
    assert not {name for name in MODELS if name not in PAGES[ROOT / "docs" / "named-models.md"]}


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), (page, file)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                page,
                anchor,
            )
