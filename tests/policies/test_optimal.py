"""The optimiser against every plan in turn."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from lcma.evaluate.indicators import INDICATORS, Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.profiles import priced
from lcma.evaluate.timeline import Timeline, plan_of
from lcma.policies.fixed import timely
from lcma.policies.optimal import solve as optimal
from tests.studies import analyze, fixed, load, lognormal, normal, of, run, steps, study

COLUMNS = {"reliability": "beta", "risk": "risk", "availability": "availability", "hazard": "hazard"}


def random_model(rng, count):
    names = "abc"[:count]
    components = {
        name: {
            "variables": {"r": lognormal(rng.uniform(9, 11), 0.8), "start": rng.uniform(1, 4), "extra": 0},
            "limit_state": f"r + extra - {rng.uniform(0.1, 0.4)} * max(age - start, 0) - load",
            "lifetime": {
                "dist": "weibull",
                "rate": rng.uniform(0.02, 0.05),
                "shape": rng.uniform(1.5, 3),
                "onset": "start",
            },
            "cost": round(rng.uniform(50, 150)),
        }
        for name in names
    }
    actions = {"all": {"effect": "replace", "components": list(names), "cost": round(rng.uniform(60, 90) * count)}}
    for name in names:
        own = {"components": [name]}
        actions[f"hold_{name}"] = own | {
            "effect": "pause",
            "years": int(rng.integers(2, 5)),
            "cost": round(rng.uniform(10, 50)),
        }
        actions[f"plate_{name}"] = own | {
            "effect": "strengthen",
            "set": {"extra": normal(0.8, 0.2)},
            "cost": round(rng.uniform(20, 70)),
        }
        actions[f"seal_{name}"] = own | {
            "effect": "delay",
            "variable": "start",
            "years": 2.5,
            "cost": round(rng.uniform(5, 40)),
        }
        actions[f"wash_{name}"] = own | {"effect": "rejuvenate", "cost": round(rng.uniform(20, 60))}
        actions[f"try_{name}"] = own | {
            "effect": "pause",
            "years": lognormal(3, 0.5),
            "cost": round(rng.uniform(10, 40)),
        }
    systems = [
        f"series({', '.join(names)})",
        f"parallel({', '.join(names)})",
        f"series(a, parallel({', '.join(names[1:])}))",
    ]
    return {
        "variables": {"load": normal("5 + 0.02 * t", 0.7)},
        "components": components,
        "system": str(rng.choice(systems, p=[0.5, 0.2, 0.3])),
        "dependence": str(rng.choice(["model", "0", "0.5", "1"], p=[0.4, 0.3, 0.2, 0.1])),
        "consequences": {"indirect": "1e4 * 1.01**t"},
        "actions": actions,
    }


def brute_force(data, indicator, actions, step):
    """The worst value and the discounted cost of every plan."""
    loaded = load(data)
    fleet = loaded.fleets["base", "m"]
    renews = [name for name in actions if next(iter(fleet.model.actions[name].values())).effect == "replace"]
    choices = [
        (year, name)
        for year in range(0, fleet.horizon + 1, step)
        for name in sorted(actions, key=lambda n: (n not in renews, n))
    ]
    plans = list(itertools.product([False, True], repeat=len(choices)))
    life = Lifecycle(fleet.take(np.zeros(len(plans), int)), loaded.method)
    plan = timely(
        life, plan_of((i, *choice) for i, taken in enumerate(plans) for choice in itertools.compress(choices, taken))
    ).plan
    timeline = Timeline(life.states)
    timeline.follow(plan)
    values = INDICATORS[indicator].value(life, timeline.cases()).reshape(len(plans), -1)
    costs = np.bincount(
        plan["bridge"], priced(life, plan)["cost"] * fleet.discounts(loaded.discount_rate)[plan["year"]], len(plans)
    )
    return values.min(axis=1) if indicator in ("reliability", "availability") else values.max(axis=1), costs


@pytest.mark.parametrize("seed", range(48))
def test_the_optimum_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    count, indicator = int(rng.integers(2, 4)), list(COLUMNS)[seed % 4]
    model = random_model(rng, count)
    replacing, holding = ([f"{kind}_{name}" for name in model["components"]] for kind in ("replace", "hold"))
    mixed = [str(name) for name in rng.choice([*replacing, *model["actions"]], 3, replace=False)]
    actions = [replacing, holding, [*replacing[:2], "all"], mixed, mixed, mixed][seed // 4 % 6]
    step = int(rng.integers(2, 4))
    data = study(
        model,
        12 // len(actions) * step - 1,
        discount_rate=float(rng.choice([0, 0.04])),
        bridges=[{"id": "B", "age": seed % 3}],
    )
    worst, costs = brute_force(data, indicator, actions, step)
    best = worst.max() if indicator in ("reliability", "availability") else worst.min()
    limits = [float(worst[0] + share * (best - worst[0])) for share in (0.31, 0.62, 0.93)]
    policy = {"kind": "optimal", "indicator": indicator, "limit": limits, "actions": actions, "step": step}
    found = analyze(data | {"policies": {"p": policy}}).optimum
    assert list(found["cost"]) == pytest.approx(
        [costs[~Limit(INDICATORS[indicator], limit).is_past(worst)].min() for limit in limits]
    )
    assert list(found["status"]) == ["optimal"] * 3
    assert list(found["lower_bound"]) == pytest.approx(list(found["cost"]))


@pytest.mark.parametrize("indicator", COLUMNS)
def test_the_plan_typed_in_gives_the_same_tables_and_beats_the_threshold(indicator):
    model = random_model(np.random.default_rng(7), 3) | {"system": "series(a, parallel(b, c))", "dependence": "model"}
    limit = {"reliability": 2.5, "risk": 80, "availability": 0.9, "hazard": 0.02}[indicator]
    terms = {"indicator": indicator, "limit": limit}
    policies = {
        "best": {"kind": "optimal", "actions": ["replace_a", "replace_b", "replace_c"]} | terms,
        "rule": {"kind": "threshold"} | terms,
    }
    found = run(model, 30, discount_rate=0.03, policies=policies)
    again = run(model, 30, discount_rate=0.03, policies={"best": fixed(*steps(found, "best"))})
    assert of(again.costs, "best").equals(of(found.costs, "best"))
    assert of(again.components, "best").equals(of(found.components, "best"))
    assert not Limit(INDICATORS[indicator], limit).is_past(of(again.system, "best")[COLUMNS[indicator]]).any()
    total = found.costs.groupby("policy")["discounted"].sum()
    assert 0 < total["best"] == pytest.approx(found.optimum["cost"].item())
    assert total["best"] <= total["rule"]


def test_an_impossible_limit_gives_the_first_year_and_the_best_value():
    component = {"variables": {"r": normal("10 - 0.2 * age", 1)}, "limit_state": "r - 5 - 0.1 * t", "cost": 1}
    found = run(
        {"components": {"c": component}},
        30,
        policies={"p": {"kind": "optimal", "indicator": "reliability", "limit": 3.25}},
    )
    row = found.optimum.iloc[0]
    assert (row["status"], row["first_failing_year"], row["best_value"]) == ("impossible", 18, pytest.approx(3.2))
    assert "impossible from year 18, when the best reachable value is 3.2" in found.warnings["message"][0]
    assert found.schedule.empty


def test_a_step_can_make_a_limit_impossible():
    lifetime = {"dist": "weibull", "rate": 0.1, "shape": 2}
    model = {
        "components": {"a": {"lifetime": lifetime, "cost": 1}, "b": {"lifetime": lifetime, "cost": 1}},
        "system": "parallel(a, b)",
    }
    policy = {"kind": "optimal", "indicator": "hazard", "limit": 1e-9, "step": 5}
    assert run(model, 12, policies={"p": policy}).optimum["first_failing_year"].item() == 1


def test_out_of_time_the_bound_is_honest():
    model = random_model(np.random.default_rng(3), 3) | {"system": "series(a, b, c)", "dependence": "0"}
    actions = [f"{kind}_{name}" for kind in ("replace", "hold") for name in "abc"]
    policy = {"kind": "optimal", "indicator": "reliability", "limit": 2.0, "actions": actions}
    found = run(model, 45, discount_rate=0.02, policies={"full": policy, "rushed": policy | {"time_limit": 1e-6}})
    full, rushed = of(found.optimum, "full").iloc[0], of(found.optimum, "rushed").iloc[0]
    assert (full["status"], rushed["status"]) == ("optimal", "stopped")
    assert rushed["lower_bound"] <= full["cost"] <= rushed["cost"] + 1e-9
    assert rushed["gap"] == pytest.approx(1 - rushed["lower_bound"] / rushed["cost"])
    assert not of(found.system, "rushed")["past_limit"].any()


def test_a_state_that_is_worse_by_itself_may_be_best_for_the_system():
    """Two girders fail together under one load. Propping one makes it weaker, but takes it out of that load's way."""
    girder = {"variables": {"r": normal(0, 1), "margin": "3 + 0.1 * r - load"}, "limit_state": "margin", "cost": 50}
    actions = {
        "prop": {"effect": "strengthen", "components": "a", "set": {"margin": "2 + r"}, "cost": 1},
        "plate": {"effect": "strengthen", "components": "b", "set": {"margin": "3.2 + 0.1 * r - load"}, "cost": 2},
    }
    model = {"variables": {"load": normal(0, 1)}, "components": {"a": girder, "b": girder}, "actions": actions}
    policy = {"kind": "optimal", "indicator": "reliability", "limit": [3.9, 4.1, 4.3]}
    found = run(model | {"system": "parallel(a, b)"}, 1, policies={"p": policy}).optimum
    propped, plated = (-ndtri(ndtr(-2) * ndtr(-strength / np.hypot(1, 0.1))) for strength in (3, 3.2))
    assert 3.9 < propped < 4.1 < plated < 4.3
    assert found["status"].tolist() == ["optimal", "optimal", "impossible"]
    assert found["cost"][:2].tolist() == [1, 3] and found["best_value"][2] == pytest.approx(plated)


def washed(limit):
    """Every wash is an event that the state remembers, so a long row of them is out of the search's reach."""
    part = {"lifetime": {"dist": "weibull", "rate": 0.02, "shape": 2}}
    model = {"components": {"c": part}, "actions": {"wash": {"effect": "rejuvenate", "components": "c", "cost": 1}}}
    policy = {"kind": "optimal", "indicator": "hazard", "limit": limit, "actions": ["wash"]}
    return run(model, 40, policies={"p": policy})


def test_a_restricted_search_claims_no_bound():
    found = washed(2 * 0.02**2 * 14.5)  # at most 14 years between washes
    assert found.optimum[["status", "cost", "lower_bound", "gap"]].values.tolist() == [["restricted", 2, 0, 1]]
    assert "best found among plans with few" in of(found.warnings, "p", kind="not proven")["message"].item()


def test_a_restricted_search_that_finds_nothing_does_not_call_the_limit_impossible():
    found = washed(2 * 0.02**2 * 2.5)  # a wash every third year would do
    assert found.optimum["status"].item() == "no plan found" and steps(found, "p") == []
    assert "impossible" not in set(found.warnings["kind"])


def test_a_search_that_runs_out_of_time_before_its_first_plan_says_so(monkeypatch):
    """Time that was lost cannot be won back by pauses, so the one cheapest partial plan is a dead end."""
    part = {"variables": {"r": normal("3.5 - 0.1 * age", 1)}, "limit_state": "r"}
    holds = {f"hold_{name}": {"effect": "pause", "years": 1, "components": name, "cost": 1} for name in "ab"}
    holds["hold_both"] = {"effect": "pause", "years": 1, "components": ["a", "b"], "cost": 2}
    model = {"components": {"a": part, "b": part | {"limit_state": "r - 0.05 * t"}}, "actions": holds}
    policy = {"kind": "optimal", "indicator": "reliability", "limit": 2.6, "actions": list(holds)}
    monkeypatch.setattr(optimal, "_FIRST_WIDTH", 1)
    found = run(model, 12, discount_rate=0.05, policies={"full": policy, "rushed": policy | {"time_limit": 1e-9}})
    full, rushed = of(found.optimum, "full").iloc[0], of(found.optimum, "rushed").iloc[0]
    assert (full["status"], rushed["status"]) == ("optimal", "no plan found")
    assert rushed["lower_bound"] <= full["cost"] and steps(found, "rushed") == []
    assert "was found in time" in of(found.warnings, "rushed", kind="not proven")["message"].item()
