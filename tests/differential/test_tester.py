"""The tester passes right tables, and fails when a fault is planted in them."""

from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

from tests.differential import __main__ as command
from tests.differential import product
from tests.differential.generator.studies import random_study
from tests.differential.trial import check_by_reruns, check_results, try_study
from tests.differential.verdict import Count, Verdict

# Linear margins of normal variables, on which FORM is exact.
STUDY = yaml.safe_load("""
horizon: 6
discount_rate: 0.02
models:
  main:
    parameters: {deck_area: 100, strength: 1, decay: 1, exposure: 1}
    components:
      a:
        variables: {r: {dist: normal, mean: 33, std: 10}}
        limit_state: r - 0.5 * age
        lifetime: {dist: weibull, rate: 0.02, shape: 2}
        cost: 100
    consequences: {indirect: 10000}
bridges:
  - {id: A, model: main, age: 10, deck_area: 100}
  - {id: B, model: main, age: 20, deck_area: 100}
policies:
  threshold: {kind: threshold, indicator: reliability, limit: 2.62}
  optimal: {kind: optimal, indicator: reliability, limit: 2.62, actions: [replace_a], step: 2}
  budget: {kind: budget, annual: 120, years: 2, actions: [replace_a]}
""")
TABLES = ["system", "components", "schedule", "costs", "summary", "warnings", "optimum", "budget"]


@pytest.fixture(scope="module")
def right_results():
    return product.analyze(STUDY)


@pytest.fixture
def results(right_results):
    return SimpleNamespace(**{name: getattr(right_results, name).copy() for name in TABLES})


def plant(table, column, change, **keys):
    index = product.rows(table, **keys).index
    assert len(index)
    table.loc[index, column] = change(table.loc[index, column])


def warn(results, bridge):
    row = {"scenario": "base", "bridge": bridge, "policy": "none", "year": 6, "kind": "inaccurate"}
    results.warnings = pd.concat([results.warnings, pd.DataFrame([row])], ignore_index=True)


def judge(results, check=check_results):
    verdict = Verdict()
    check(STUDY, results, 0, verdict)
    return verdict


def test_right_tables_pass():
    verdict = try_study(STUDY)
    assert verdict.lines() == []
    assert all(verdict.counts[count] for count in (Count.BETAS, Count.RISKS, Count.LIFETIME_VALUES, Count.RIVAL_PLANS))


@pytest.mark.parametrize(
    ("check", "table", "column", "change", "keys"),
    [
        ("silent beta", "components", "beta", lambda x: x + 0.25, {"policy": "none", "year": 6}),
        ("null beta", "system", "beta", lambda x: x * float("nan"), {"policy": "none", "year": 6}),
        ("availability", "system", "availability", lambda x: x**1.05, {}),
        ("hazard", "components", "hazard", lambda x: x * 1.05, {}),
        ("risk", "system", "risk", lambda x: x * 1.01, {}),
        ("cost", "schedule", "cost", lambda x: x * 0.99, {}),
        ("discounted sum", "summary", "cost", lambda x: x * 1.01, {}),
        ("survivor rises", "system", "survivor", lambda x: x + 0.1, {"year": 3}),
        ("differs from none", "system", "beta", lambda x: x + 0.01, {"policy": "threshold", "bridge": "A"}),
        ("limit", "system", "beta", lambda x: x - 1, {"policy": "optimal", "year": 5}),
        ("overspent", "schedule", "cost", lambda x: x + 20.01, {"policy": "budget"}),
    ],
)
def test_a_wrong_value_is_found(results, check, table, column, change, keys):
    plant(getattr(results, table), column, change, **keys)
    assert check in judge(results).failures


def test_faults_that_need_another_run_are_found(results):
    plant(results.system, "risk", lambda x: x * 1.01)
    plant(results.optimum, "lower_bound", lambda x: x + 1, bridge="A")
    plant(results.optimum, "status", lambda x: "impossible", bridge="B")
    plant(results.budget, "lower_bound", lambda x: x + 1)
    expected = {"depends on other bridges", "typed in", "optimal bound", "false impossible", "budget bound"}
    assert judge(results, check_by_reruns).failures.keys() == expected


def test_a_warning_excuses_its_own_bridge_only(results):
    plant(results.components, "beta", lambda x: x + 0.3, policy="none", bridge="B", year=6)
    warn(results, "A")
    counts = judge(results).counts
    assert (counts[Count.OFF_SILENT], counts[Count.OFF_WARNED], counts[Count.FALSE_ALARMS]) == (1, 0, 1)

    warn(results, "B")
    counts = judge(results).counts
    assert (counts[Count.OFF_SILENT], counts[Count.OFF_WARNED], counts[Count.WARNINGS_CONFIRMED]) == (0, 1, 1)


def test_a_feasible_budget_that_is_called_infeasible_is_found(monkeypatch):
    analyze = product.analyze

    def refuse_budgets(study):
        if "budget" in study["policies"]:
            raise product.Infeasible
        return analyze(study)

    monkeypatch.setattr(product, "analyze", refuse_budgets)
    assert try_study(STUDY).failures.keys() == {"false infeasible"}


def test_a_crash_fails_the_command_with_its_seed(monkeypatch, capsys):
    monkeypatch.setattr(product, "analyze", lambda study: 1 / 0)
    assert command.main(["--studies", "1", "--first", "7"]) == 1
    assert "seed 7: crash (1x): ZeroDivisionError" in capsys.readouterr().out


def test_the_command_shows_a_seeds_study(capsys):
    assert command.main(["--show", "7"]) == 0
    assert yaml.safe_load(capsys.readouterr().out) == random_study(7)


def test_the_generator_uses_every_feature():
    text = " ".join(str(random_study(seed)) for seed in range(200))
    words = """
        'normal' 'lognormal' 'gumbel' 'weibull' 'gamma' 'uniform' 'exponential' 'beta' 'log_logistic'
        'exponential_power' min( max( where( abs( crane 'shear' 'between' 'onset' 'dependence' series( parallel(
        k_of_n( adjacent( 'replace' 'pause' 'delay' 'rejuvenate' 'strengthen' 'threshold' 'fixed' 'optimal'
        'inspection' 'budget' 'committed' 'floor' 'max_poor' 'residual' 'form' 'sorm' 'sampling' 'equivalent'
        'ditlevsen' 'scenarios' 'deck_rating' 'closed_days'
    """
    assert [word for word in words.split() if word not in text] == []
