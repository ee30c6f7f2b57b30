"""A budget's bound holds over all plans, and a budget is called infeasible only with a proof."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import ndtr

import lcma
from lcma.policies.budget import choice, space
from tests.reference import shared
from tests.studies import analyze, fixed, normal, of, run, steps


def girders(count, **keys):
    girder = {"variables": {"r": normal(55, 14)}, "limit_state": "r - 0.35 * age", "cost": 1e5}
    return {"components": {f"g{i}": girder for i in range(count)}, "consequences": {"indirect": 5e6}} | keys


def best(found, policy="b"):
    return of(found.budget, policy, strategy="optimal", main=True).iloc[0]


def objective(found, policy):
    return of(found.summary, policy)[["cost", "user_cost", "risk"]].sum().sum()


@pytest.mark.parametrize("count", [4, 9])
def test_a_plan_may_have_as_many_actions_as_it_needs(count):
    policy = {"kind": "budget", "annual": 1e6, "years": 10}
    found = run(girders(count), 30, discount_rate=0.02, bridges=[{"id": "A", "age": 60}], policies={"b": policy})
    years = np.arange(31)
    risk = (1 - ndtr((55 - 0.35 * years) / 14) ** count) * (5e6 + 1e5 * count) @ 1.02**-years
    assert count != 4 or 4e5 + risk == pytest.approx(514_245, abs=1)
    assert steps(found, "b") == [(0, f"replace_g{i}") for i in range(count)]
    assert best(found)["objective"] == pytest.approx(1e5 * count + risk)
    assert best(found)["lower_bound"] <= best(found)["objective"] and best(found)["gap"] < 0.01


def test_redundant_girders_get_a_plan_that_no_typed_one_beats():
    model = girders(6, system="adjacent(2, g0, g1, g2, g3, g4, g5)", consequences={"indirect": 2e8})
    typed = {f"{k}": fixed(*((0, f"replace_g{i}") for i in range(1, 6, k))) for k in (1, 2, 3)}
    policies = {"b": {"kind": "budget", "annual": 1e6, "years": 4}} | typed
    found = run(model, 20, discount_rate=0.02, bridges=[{"id": "A", "age": 60}], policies=policies)
    assert best(found)["objective"] == pytest.approx(objective(found, "b"))
    assert best(found)["lower_bound"] <= best(found)["objective"] <= min(objective(found, k) for k in typed) + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_components_that_plan_apart_give_what_the_joint_graph_gives(seed, monkeypatch):
    """The lower bounds of single components, against a graph that has the true figures at every node."""
    rng = np.random.default_rng(seed)
    parts = {
        name: {
            "variables": {"r": normal(f"6 - {rng.uniform(0.05, 0.1)} * age", 1)},
            "limit_state": "r - load",
            "lifetime": {"dist": "weibull", "rate": 0.02, "shape": 2},
            "cost": rng.uniform(30, 60),
        }
        for name in "abc"
    }
    actions = {
        "hold": {"effect": "pause", "years": 4, "components": "a", "cost": 8},
        "both": {"effect": "replace", "components": ["b", "c"], "cost": 70},
    }
    model = {"variables": {"load": normal("0.02 * t", 1)}, "components": parts, "actions": actions}
    model |= {"consequences": {"indirect": 2000}} | [{}, {"dependence": 0.7}, {"system": "series(a, parallel(b, c))"}][
        seed % 3
    ]
    extra = [
        {},
        {"max_poor": 0.45},
        {"residual": "cost * availability"},
        {"floor": {"indicator": "reliability", "limit": 1.7}},
    ]
    policy = {"kind": "budget", "annual": 150, "years": 3} | extra[seed % 4]
    bridges = [{"id": f"B{i}", "age": rng.uniform(15, 32)} for i in range(3)]
    whole = best(run(model, 12, discount_rate=0.03, bridges=bridges, policies={"b": policy}))
    monkeypatch.setattr(space, "MOST_JOINT_STATES", 0)
    apart = best(run(model, 12, discount_rate=0.03, bridges=bridges, policies={"b": policy}))
    assert whole["gap"] < 1e-6
    assert apart["lower_bound"] <= whole["objective"] + 1e-6
    assert apart["objective"] == pytest.approx(whole["objective"], rel=1e-3)


def test_a_committed_strengthening_follows_a_replacement_of_its_year():
    deck = {"variables": {"r": normal(45, 14), "up": 0}, "limit_state": "r + up - 0.4 * age", "cost": 100}
    plate = {"effect": "strengthen", "components": "c", "set": {"up": 7}, "cost": 45}
    model = {"components": {"c": deck}, "consequences": {"indirect": 20_000}, "actions": {"plate": plate}}
    policy = {"kind": "budget", "annual": 200, "years": 2, "committed": [{"bridge": "A", "action": "plate", "year": 0}]}
    found = run(model, 10, bridges=[{"id": "A", "age": 50}], policies={"b": policy})
    expected = 145 + 20_100 * ndtr((0.4 * np.arange(11) - 52) / 14).sum()
    assert expected == pytest.approx(186.5, abs=0.05)
    assert steps(found, "b") == [(0, "replace_c"), (0, "plate")]
    assert best(found)[["objective", "lower_bound"]].tolist() == pytest.approx([expected, expected])


def test_too_many_states_give_no_bound_and_say_so():
    wash = {"effect": "pause", "years": normal(3, 1), "components": "g0", "cost": 2000}
    policy = {"kind": "budget", "annual": 1e4, "years": 9, "actions": ["wash"]}
    found = run(girders(1, actions={"wash": wash}), 9, bridges=[{"id": "A", "age": 60}], policies={"b": policy})
    assert np.isnan(best(found)["lower_bound"]) and np.isnan(best(found)["gap"]) and best(found)["saving"] > 0
    assert "no bound is claimed" in of(found.warnings, "b", kind="not proven")["message"].item()


def with_a_culvert(**policy):
    lifetime = {"lifetime": {"dist": "weibull", "rate": 0.015, "shape": 3}, "cost": 100}
    girder = lifetime | {"variables": {"r": normal("4 - 0.02 * age", 1)}, "limit_state": "r"}
    return analyze(
        {
            "horizon": 10,
            "models": {"girder": {"components": {"a": girder}}, "culvert": {"components": {"a": lifetime}}},
            "bridges": [{"id": "A", "model": "girder", "age": 10}, {"id": "B", "model": "culvert", "age": 90}],
            "policies": {"b": {"kind": "budget", "annual": 1000, "years": 2} | policy},
        }
    )


def test_bridges_that_a_budget_cannot_serve_count_in_its_demands():
    poor = -np.expm1(-((0.015 * np.array([11, 91])) ** 3))
    assert poor.mean() == pytest.approx(0.463, abs=1e-3)
    found = with_a_culvert(floor={"indicator": "availability", "limit": 0.5})
    assert best(found)["poor_share"] == pytest.approx(poor.mean())
    assert of(found.totals, "b", year=1)["poor_share"].item() == pytest.approx(poor.mean())
    assert of(found.warnings, "b", kind="limit missed")["bridge"].item() == "B"
    with pytest.raises(lcma.StudyError, match=f"`max_poor` is out of reach.* {poor[1] / 2:.4g}.*cannot serve"):
        with_a_culvert(max_poor=0.1)


def capped(bridges, annual, **keys):
    policy = {
        "kind": "budget",
        "annual": annual,
        "years": 10,
        "residual": "cost * availability",
        "max_poor": 0.1,
    } | keys
    found = analyze(
        {"horizon": 30, "discount_rate": 0.03, "check": False, "bridges": bridges, "policies": {"b": policy}}
    )
    assert of(found.totals, "b", year=9)["poor_share"].item() <= 0.1 + 1e-9
    assert of(found.totals, "b")["cost"].max() <= annual * (1 + 1e-12)


def test_running_out_of_time_does_not_make_a_budget_infeasible():
    rng = np.random.default_rng(0)
    bridges = [
        {"id": f"B{i}", "age": 50, "deck_area": rng.uniform(100, 900), "deck_rating": int(rng.integers(4, 8))}
        | {"superstructure_rating": 6, "substructure_rating": 7}
        for i in range(150)
    ]
    capped(bridges, 5e6, time_limit=1e-3)


@pytest.mark.slow
def test_rhode_island_can_keep_its_cap_for_14_million():
    capped(str(shared("data/nbi/RI22.txt")), 13.95e6, time_limit=1)


@pytest.mark.parametrize("excess", [0.01, 0.003, 0.5])
def test_an_answer_that_overspends_within_the_solvers_tolerance_is_not_the_last_word(excess):
    prices, gains = np.array([6e8, 4e8 + excess, 3e8, 3.5e8, 2e8]), np.array([9.0, 6.1, 4.0, 5.1, 2.5])
    options = choice.Options(
        np.arange(5).repeat(2), np.outer(-gains, [0, 1]).ravel(), np.outer(prices, [0, 1]).reshape(-1, 1)
    )
    knapsack = choice.Knapsack(options, np.array([1e9]), np.arange(0, 10, 2), np.zeros(1, bool), 60)
    chosen, bound = knapsack.choose(knapsack.prices(np.inf, None), np.inf, 0, -np.inf)
    most = max(gains @ taken for taken in itertools.product([0, 1], repeat=5) if prices @ taken <= 1e9)
    assert (knapsack.total(chosen), bound) == pytest.approx((-most, -most))


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="threads are counted through Linux's /proc")
def test_the_solver_starts_as_many_threads_as_the_job_has():
    """By itself HiGHS goes by the machine's cores, whatever this variable says."""
    program = (
        "import os; from lcma.policies import highs; before = len(os.listdir('/proc/self/task'));"
        "assert highs.milp([1], integrality=[1]).success; print(len(os.listdir('/proc/self/task')) - before)"
    )
    for threads in (1, 4):
        environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
        done = subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True
        )
        assert int(done.stdout) == threads - 1
