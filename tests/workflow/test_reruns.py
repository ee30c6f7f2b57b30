"""On the real workflow: only what depends on an edit runs again."""

import json
import shutil

import pytest
import yaml

import lcma
from tests.workflow.commands import LCMA, ROOT, SNAKEMAKE, STUDY, assert_same_tables, call, lcma_run, rules, shown

ENDING = {"totals", "plots", "report", "publish"}


def test_the_tables_equal_those_of_analyze(first_run):
    folder, done = first_run
    assert_same_tables(folder / "out", lcma.analyze(lcma.load_study(folder / "study.yaml")))
    assert "report.html" in done.stdout and (folder / "out" / "summary.txt").read_text().strip() in done.stdout
    manifest = json.loads((folder / "out" / "manifest.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["versions"]["lcma"]) == (1, 0, lcma.__version__)
    assert set(manifest["inputs"]) == {"bridges", "policies", "model m, scenario base"}


def reversed_(data):
    if isinstance(data, dict):
        return {key: reversed_(value) for key, value in reversed(data.items())}
    return [reversed_(item) for item in reversed(data)] if isinstance(data, list) else data


def test_an_unchanged_resaved_or_reordered_study_computes_nothing(finished):
    study, out = finished
    before = shown(out)
    assert rules(lcma_run(study, out)) == set()
    text = yaml.safe_dump(
        reversed_(yaml.load(STUDY.replace("5 * 1.002", "5.0*1.002"), yaml.BaseLoader)), sort_keys=False
    )
    study.write_bytes(("# saved again\n" + text).replace("\n", "\r\n").encode("utf-16"))
    shutil.rmtree(out / ".lcma" / ".snakemake")
    assert rules(lcma_run(study, out)) == set()
    assert shown(out) == before


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("price: 100", "price: 90", {"indicators", "costs", "check", "candidates", "budget", "schedule"}),
        ("limit: 3.0", "limit: 3.2", {"schedule", "indicators", "costs", "check"}),
        ("annual: 120", "annual: 60", {"budget", "schedule", "indicators", "costs", "check"}),
        (
            "discount_rate: 0.02",
            "discount_rate: 0.05",
            {"candidates", "budget", "schedule", "indicators", "costs", "check"},
        ),
        (
            "mean: 5 *",
            "mean: 5.1 *",
            {"inputs", "form", "system", "candidates", "budget", "schedule", "indicators", "costs", "check"},
        ),
    ],
)
def test_an_edit_reruns_what_depends_on_it(finished, old, new, expected):
    study, out = finished
    study.write_text(STUDY.replace(old, new))
    assert rules(lcma_run(study, out, "--", "--dry-run")) == expected | ENDING


def test_going_back_only_publishes_and_cleaning_keeps_what_is_needed(finished):
    study, out = finished
    before = shown(out)
    (out / "plots" / "mine.txt").write_text("mine")
    study.write_text(STUDY.replace("  fund: {kind: budget, annual: 120, years: 3}\n", ""))
    assert "form" not in rules(lcma_run(study, out))
    assert not (out / "budget.parquet").exists()
    assert_same_tables(out, lcma.analyze(lcma.load_study(study)))
    study.write_text(STUDY)
    assert rules(lcma_run(study, out)) == {"publish"}
    (out / "plots" / "mine.txt").unlink()
    assert shown(out) == before
    stored = len(list((out / ".lcma").glob("*/*.parquet")))
    assert call(*LCMA, "clean", out).returncode == 0
    assert len(list((out / ".lcma").glob("*/*.parquet"))) < stored
    (out / "system.parquet").unlink()
    assert rules(lcma_run(study, out)) == {"publish"}
    assert shown(out) == before


def test_plain_snakemake_follows_the_code(first_run, tmp_path):
    for name in ("lcma", "workflow", "scripts", "profiles", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    shutil.copytree(first_run[0], tmp_path / "my study")

    def planned():
        return rules(call(*SNAKEMAKE, "-n", "--config", "study=my study/study.yaml", "out=my study/out", cwd=tmp_path))

    solver = tmp_path / "lcma" / "reliability" / "form.py"
    solver.write_text(solver.read_text().replace('"""FORM for', '# a comment\n"""Reworded FORM for'))
    assert planned() == set()
    solver.write_text(solver.read_text().replace("_SAME_POINT = ", "_SAME_POINT = 0.1 + "))
    assert "form" in planned() and "inputs" not in planned()


def test_a_stored_schedule_does_not_outlive_the_order_that_broke_its_tie(tmp_path):
    twins = ["a: &c {lifetime: {dist: weibull, rate: 0.1, shape: 2}}", "b: *c"]
    text = "horizon: 3\nbridges: [{id: x}]\npolicies: {p: {kind: threshold, indicator: availability, limit: 0.9}}\n"
    study, out = tmp_path / "study.yaml", tmp_path / "out"
    study.write_text(text + f"models: {{m: {{components: {{{', '.join(twins)}}}}}}}")
    assert "schedule" in rules(lcma_run(study, out, "--", "--until", "schedule"))
    assert "schedule" not in rules(lcma_run(study, out, "--", "-n"))
    study.write_text(study.read_text().replace("a: &c", "z: &c").replace("b: *c", "a: *c").replace("z: &c", "b: &c"))
    assert "schedule" in rules(lcma_run(study, out, "--", "-n"))
