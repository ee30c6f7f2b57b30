"""The factorised expectation against the full tree, each branch typed in as a fixed plan."""

import itertools

import numpy as np
import pytest
from scipy.special import ndtr

from lcma.evaluate.indicators import AVAILABILITY
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline, plan_of
from lcma.policies.inspection import front
from tests.studies import analyze, load, lognormal, normal, of, study

HORIZON, ACCURACY, RATE, FEE = 12, 1.3, 0.03, 2.0


def case(seed, count=3, **changes):
    rng = np.random.default_rng(seed)
    names, losses = "abc"[:count], rng.uniform(0.02, 0.05, count)
    components = {
        name: {
            "variables": {"area": normal(f"3 - {loss} * age", 0.12), "own": lognormal(1, 0.04)},
            "limit_state": f"area * fy * own - {rng.uniform(0.9, 1.1)} * load - {rng.uniform(0, 1)} * wind",
            "lifetime": {"dist": "weibull", "rate": 0.03, "shape": 2},
            "cost": 100,
        }
        for name, loss in zip(names, losses, strict=True)
    }
    model = {
        "variables": {"fy": lognormal(25, 1), "load": normal("50 + 0.1 * t", 4), "wind": 0},
        "components": components,
        "system": ["series(a, b, c)", "parallel(a, b, c)", "series(parallel(a, b), c)"][seed % 3]
        if count == 3
        else None,
        "actions": {f"hold_{name}": {"effect": "pause", "years": 3, "components": name, "cost": 10} for name in names},
    }
    rules = [
        {"component": name, "measure": "area", "below": {f"hold_{name}": 0.98, f"replace_{name}": 0.9}}
        for name in names
    ]
    policy = {"kind": "inspection", "accuracy": ACCURACY, "cost": FEE, "rules": rules}
    return study(model | changes, HORIZON, discount_rate=RATE), policy, dict(zip(names, losses, strict=True))


def full_tree(data, policy, losses, years):
    """The expected pf and availability by year, the expected cost, and the likeliest branch's probability."""
    loaded = load(data)
    model = loaded.fleets["base", "m"].model
    options = [[*sorted(rule["below"], key=rule["below"].get), None] for rule in policy["rules"]]
    branches = list(itertools.product(itertools.product(*options), repeat=len(years)))
    chances, costs, plan = np.ones(len(branches)), np.zeros(len(branches)), []
    for i, branch in enumerate(branches):
        age, held, last = dict.fromkeys(losses, 0.0), dict.fromkeys(losses, 0.0), 0
        for year, actions in zip(years, branch, strict=True):
            for name in losses:
                age[name], held[name] = age[name] + max(year - last - held[name], 0), max(held[name] - year + last, 0)
            for rule, own, action in zip(policy["rules"], options, actions, strict=True):
                mean = 3 - losses[rule["component"]] * age[rule["component"]]
                below = [0, *(ndtr((3 * rule["below"][a] - mean) / (ACCURACY * 0.12)) for a in own[:-1]), 1]
                chances[i] *= np.diff(below)[own.index(action)]
            for action in filter(None, actions):
                plan.append((i, year, action))
                costs[i] += (10 if action.startswith("hold") else 100) / (1 + RATE) ** year
                for name in (model.names[c] for c in model.actions[action]):
                    age[name], held[name] = (age[name], 3) if action.startswith("hold") else (0, 0)
            costs[i], last = costs[i] + FEE / (1 + RATE) ** year, year
    life = Lifecycle(loaded.fleets["base", "m"], loaded.method)
    timeline = Timeline(life.states, np.zeros(len(branches), int))
    timeline.follow(plan_of(plan))
    pf, availability = ndtr(-life.beta(timeline.cases())), AVAILABILITY.value(life, timeline.cases())
    return (
        chances @ pf.reshape(len(branches), -1),
        chances @ availability.reshape(len(branches), -1),
        chances @ costs,
        chances.max(),
    )


THREE_FACTORS = {
    "variables": {"fy": lognormal(25, 1), "load": normal(45, 4), "wind": {"dist": "gumbel", "mean": 6, "std": 3}}
}
CORRELATED = {"correlations": [{"between": ["a.area", "b.area", "c.area"], "rho": 0.6}]}


@pytest.mark.parametrize(
    ("seed", "changes", "tolerance"),
    [
        (0, {"dependence": 0}, 1e-9),
        (1, {"dependence": 0}, 1e-9),
        (2, {"dependence": 0.6}, 1e-4),
        (3, {"dependence": 1}, 1e-6),
        (4, {}, 0.01),
        (5, {}, 0.01),
        (6, THREE_FACTORS, 0.02),
        (8, CORRELATED, 0.02),
    ],
)
def test_a_plan_equals_the_full_tree(seed, changes, tolerance):
    data, policy, losses = case(seed, **changes)
    found = analyze(data | {"policies": {"p": policy | {"years": [4, 6]}}})
    pf, availability, cost, likeliest = full_tree(data, policy, losses, [4, 6])
    assert of(found.system, "p")["pf"].to_numpy() == pytest.approx(pf, rel=tolerance, abs=0)
    assert found.pareto["max_failure_rate"].item() == pytest.approx(pf[1:].max(), rel=tolerance, abs=0)
    assert found.pareto["expected_cost"].item() == pytest.approx(cost, rel=1e-9)
    assert of(found.costs, "p")["cumulative"].iloc[-1] == pytest.approx(cost, rel=1e-9)
    assert found.branches["probability"][0] == pytest.approx(likeliest)
    if not changes.get("dependence"):
        assert of(found.system, "p")["availability"].to_numpy() == pytest.approx(availability)


def test_an_action_on_several_components_ties_their_trees():
    data, policy, losses = case(1, dependence=0)
    data["models"]["m"]["actions"]["hold_a"]["components"] = ["a", "b"]
    del policy["rules"][1]
    found = analyze(data | {"policies": {"p": policy | {"years": [3, 8]}}})
    pf, _, cost, _ = full_tree(data, policy, losses, [3, 8])
    assert of(found.system, "p")["pf"].to_numpy() == pytest.approx(pf, rel=1e-9, abs=0)
    assert found.pareto["expected_cost"].item() == pytest.approx(cost)


def test_the_front_equals_that_of_every_plan_in_turn():
    data, policy, losses = case(0, count=2, dependence=0.4)
    points = {}
    for years in itertools.combinations(range(1, HORIZON), 2):
        if years[1] - years[0] >= 3:
            pf, _, cost, _ = full_tree(data, policy, losses, years)
            points[years] = (cost, pf[1:].max())
    best = sorted(
        (p, list(y))
        for y, p in points.items()
        if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points.values())
    )
    found = analyze(data | {"policies": {"p": policy | {"count": 2, "min_gap": 3, "limit": best[2][0][1] * 1.001}}})
    assert list(found.pareto["years"]) == [years for _, years in best]
    assert found.pareto[["expected_cost", "max_failure_rate"]].to_numpy() == pytest.approx(
        np.array([p for p, _ in best]), rel=1e-4
    )
    assert found.pareto["exact"].all()
    assert sorted(set(of(found.schedule, "p")["year"])) == best[2][1]


def test_a_front_that_was_searched_for_says_so(monkeypatch):
    data, policy, _ = case(0, count=2, dependence=0)
    data |= {"horizon": 20, "policies": {"p": policy | {"count": 3}}}
    exact = analyze(data).pareto
    monkeypatch.setattr(front, "MOST_WORK", 1)
    found = analyze(data)
    assert not found.pareto["exact"].any()
    assert "approximate" in found.warnings["message"][0]
    for row in found.pareto.itertuples():  # nothing found can beat the true front, and its ends come near
        assert (
            (exact["expected_cost"] <= row.expected_cost + 1e-9)
            & (exact["max_failure_rate"] <= row.max_failure_rate * 1.000001)
        ).any()
    assert found.pareto["max_failure_rate"].min() < 1.2 * exact["max_failure_rate"].min()
