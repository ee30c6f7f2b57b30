"""What the release offered is still there. These tests show what changed, and never that a number is right."""

import json
import shutil
from importlib.util import find_spec

import pandas as pd
import pytest

import lcma
from lcma.cli.init import examples
from lcma.cli.main import main
from tests.released import compare, interface, values
from tests.released.values import FROZEN
from tests.workflow.commands import lcma_run, rules

RELEASED = json.loads((FROZEN / "interface.json").read_text())
SLOW_STUDIES = ("box-girder", "nineteen-modes-plan")
SLOW_POLICIES = {"e-17-ah": ("rough", "perfect")}
QUICK_STUDIES = [study for study in RELEASED["bridge_columns"] if study not in SLOW_STUDIES]


@pytest.mark.parametrize("study", RELEASED["bridge_columns"])
def test_a_released_study_loads_without_the_edits_that_save_time(study):
    if study == "county" and not find_spec("aequilibrae"):
        pytest.skip("needs the extra `network`")
    assert len(lcma.load_study(FROZEN / "studies" / study / "study.yaml").bridges)


@pytest.mark.parametrize(
    ("study", "without"),
    [
        *(pytest.param(study, SLOW_POLICIES.get(study, ()), id=study) for study in QUICK_STUDIES),
        *(pytest.param(own, (), id=f"{own}-whole", marks=pytest.mark.slow) for own in (*SLOW_STUDIES, *SLOW_POLICIES)),
    ],
)
def test_a_released_study_keeps_its_columns_and_values(study, without):
    if study == "county" and not find_spec("aequilibrae"):
        pytest.skip("needs the extra `network`")
    results = values.analyze(study, without)
    for name, columns in (RELEASED["tables"] | {"bridges": RELEASED["bridge_columns"][study]}).items():
        assert columns.items() <= interface.dtypes(getattr(results, name)).items(), name
    faults = {
        table.name: table.fault() for table in compare.comparisons(study, results, compare.corrections(), without)
    }
    report = "\n".join(f"{name}: {fault}" for name, fault in faults.items() if fault)
    assert not report, f"See tests/released/README.md.\n{report}"


def test_commands_and_flags_stay_and_new_ones_are_optional():
    today = interface.commands()
    for command, arguments in RELEASED["commands"].items():
        assert {name: today[command].get(name) for name in arguments} == arguments, command
        assert not [name for name in today[command].keys() - arguments if today[command][name]["required"]]


def test_examples_stay():
    assert set(examples()) >= set(values.studies()) - {"screening"} | {"costs"}


def test_signatures_stay_and_new_parameters_are_optional():
    today = interface.signatures()
    for name, parameters in RELEASED["signatures"].items():
        assert today[name][: len(parameters)] == parameters, name
        assert all("=" in added or added.startswith("*") for added in today[name][len(parameters) :]), name


def test_rules_stay():
    assert set(interface.rules()) >= set(RELEASED["rules"])


def test_study_keys_stay_and_new_ones_are_optional(capsys):
    assert main(["schema"]) == 0
    accepted, demanded = interface.schema_terms(json.loads(capsys.readouterr().out))
    released, released_demands = interface.schema_terms(json.loads((FROZEN / "schema.json").read_text()))
    assert "study.policies.*(budget).floor.indicator = risk" in released  # the walk reaches the leaves
    assert not released - accepted
    assert not {key for key in demanded - released_demands if f"{key.rpartition('.')[0]} as object" in released}


def test_released_results_open_whole(tmp_path):
    tables = {path.stem: pd.read_parquet(path) for path in (FROZEN / "results").glob("*.parquet")}
    assert {"system", "budget", "check", "pareto"} <= tables.keys()
    assert main(["export", str(FROZEN / "results"), str(tmp_path / "all.xlsx")]) == 0
    assert main(["export", str(FROZEN / "results"), str(tmp_path / "csv")]) == 0
    sheets = pd.read_excel(tmp_path / "all.xlsx", sheet_name=None)
    for name, table in tables.items():
        assert RELEASED["tables"][name].items() <= interface.dtypes(table).items(), name
        numbers = table.select_dtypes("float")
        for exported in (sheets[name], pd.read_csv(tmp_path / "csv" / f"{name}.csv")):
            assert list(exported.columns) == list(table.columns) and len(exported) == len(table), name
            pd.testing.assert_frame_equal(exported[numbers.columns].astype(float), numbers, atol=0, obj=name)


def test_a_run_takes_released_results_for_its_own(tmp_path):
    out = shutil.copytree(FROZEN / "results", tmp_path / "results")
    assert "publish" in rules(lcma_run(FROZEN / "results-study.yaml", out, "--", "--dry-run"))
