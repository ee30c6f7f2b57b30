"""Each effect against a closed form, and the laws that maintenance obeys."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from tests.studies import fixed, normal, of, run, steps

YEARS = np.arange(31)


def bar(**actions):
    """Beta is (10 - 0.1 age - 4 - 0.02 t) / sqrt(2)."""
    return {
        "variables": {"load": normal("4 + 0.02 * t", 1)},
        "components": {
            "c": {
                "variables": {"base": normal(10, 1), "extra": 0},
                "limit_state": "base + extra - 0.1 * age - load",
                "lifetime": {"dist": "weibull", "rate": 0.02, "shape": 2},
                "cost": 100,
            }
        },
        "actions": {name: {"components": ["c"], "cost": 7} | action for name, action in actions.items()},
    }


def beta(age, extra=0.0):
    return (6 + extra - 0.1 * age - 0.02 * YEARS) / np.sqrt(2)


def test_pauses_hold_the_age_and_overlap():
    model = bar(hold={"effect": "pause", "years": 4.5})
    found = of(run(model, 30, policies={"p": fixed((5, "hold"), (8, "hold"), (20, "hold"))}).components, "p")
    age = YEARS - np.clip(YEARS - 5, 0, 7.5) - np.clip(YEARS - 20, 0, 4.5)
    held = ((YEARS >= 5) & (YEARS < 12.5)) | ((YEARS >= 20) & (YEARS < 24.5))
    assert found["age"].to_numpy() == pytest.approx(age)
    assert found["beta"].to_numpy() == pytest.approx(beta(age))
    assert found["availability"].to_numpy() == pytest.approx(np.exp(-((0.02 * age) ** 2)))
    assert found["hazard"].to_numpy() == pytest.approx(np.where(held, 0, 2 * 0.02**2 * age))


def test_a_duration_may_differ_from_bridge_to_bridge():
    model = bar(hold={"effect": "pause", "years": "span"}, short={"effect": "pause", "years": 6}) | {
        "parameters": {"span": 0}
    }
    plan = fixed((2, "short"), (4, "hold"), (13, "short"))
    found = run(model, 30, bridges=[{"id": "a", "span": 1, "age": 3}, {"id": "b", "span": 10}], policies={"p": plan})
    age = {
        "a": 3 + YEARS - np.clip(YEARS - 2, 0, 6) - np.clip(YEARS - 13, 0, 6),
        "b": YEARS - np.clip(YEARS - 2, 0, 17),
    }
    for bridge, expected in age.items():
        assert of(found.system, "p", bridge=bridge)["beta"].to_numpy() == pytest.approx(beta(expected))


@pytest.mark.parametrize(("method", "tolerance"), [("form", 1e-6), ("sampling", 0.015)])
def test_a_pause_of_random_length(method, tolerance):
    found = run(
        bar(hold={"effect": "pause", "years": normal(10, 2)}), 30, method=method, policies={"p": fixed((3, "hold"))}
    )
    last = of(found.components, "p").iloc[-1]
    assert last["beta"] == pytest.approx((6 - 2 - 0.6) / np.sqrt(2 + 0.2**2), abs=tolerance)
    assert last["age"] == pytest.approx(20, abs=1e-6)
    survival = integrate.quad(lambda d: np.exp(-((0.02 * (30 - d)) ** 2)) * stats.norm.pdf(d, 10, 2), 0, 20)[0]
    assert last["availability"] == pytest.approx(survival, rel=1e-4)


def test_strengthening_sets_variables_until_a_replacement():
    model = bar(
        plate={"effect": "strengthen", "set": {"extra": normal(2, 1)}},
        more={"effect": "strengthen", "set": {"base": "base + 0.5"}},
    )
    plan = fixed((5, "more"), (8, "more"), (10, "plate"), (20, "replace_c"))
    found = of(run(model, 30, policies={"p": plan}).system, "p")["beta"].to_numpy()
    expected = beta(YEARS, 0.5 * (YEARS >= 5) + 0.5 * (YEARS >= 8) + 2 * (YEARS >= 10)) * np.where(
        YEARS >= 10, (2 / 3) ** 0.5, 1
    )
    assert found == pytest.approx(np.where(YEARS >= 20, beta(YEARS - 20), expected))


def corroding(start, years):
    component = {"variables": {"r": normal(5, 1), "start": start}, "limit_state": "r - 0.1 * max(age - start, 0)"}
    action = {"effect": "delay", "variable": "start", "years": years, "components": "c", "cost": 3}
    return {"components": {"c": component}, "actions": {"seal": action}}


def test_a_delay_that_comes_too_late_is_not_made_or_charged():
    found = run(corroding(10, 4), 30, policies={"p": fixed((9, "seal"), (13, "seal"), (18, "seal"))})
    assert steps(found, "p") == [(9, "seal"), (13, "seal")]
    assert of(found.costs, "p")["cumulative"].iloc[-1] == 6
    assert of(found.system, "p")["beta"].to_numpy() == pytest.approx(5 - 0.1 * np.maximum(YEARS - 18, 0))
    assert "year 18 comes too late" in of(found.warnings, "p")["message"].item()


@pytest.mark.parametrize("method", ["form", "sampling"])
def test_a_delay_helps_only_where_corrosion_had_not_begun(method):
    """The nearest failure lies at the jump, which FORM cannot solve; it must not settle for the delayed branch."""
    found = run(corroding(normal(10, 3), 20), 30, method=method, policies={"p": fixed((6, "seal"))})

    def failing(start):
        return ndtr(0.1 * max(30 - start - 20 * (start > 6), 0) - 5) * stats.norm.pdf(start, 10, 3)

    expected = -ndtri(integrate.quad(failing, -20, 40, points=[6, 10])[0])
    assert of(found.system, "p")["beta"].iloc[-1] == pytest.approx(expected, abs=0.02)


def test_rejuvenation_restarts_the_hazard_and_keeps_what_was_lost():
    found = run(
        bar(wash={"effect": "rejuvenate"}),
        30,
        policies={"p": fixed((10, "wash"), (20, "wash")), "r": fixed((10, "replace_c"), (20, "replace_c"))},
    )
    spells = np.minimum(YEARS // 10, 2)
    since = YEARS - 10 * spells
    survivor = np.exp(-0.04 * spells - (0.02 * since) ** 2)
    assert of(found.system, "p")["availability"].to_numpy() == pytest.approx(survivor)
    assert of(found.system, "p")["hazard"].to_numpy() == pytest.approx(2 * 0.02**2 * since)
    assert of(found.system, "p")["beta"].to_numpy() == pytest.approx(beta(YEARS))
    assert of(found.system, "r")["availability"].to_numpy() == pytest.approx(np.exp(-((0.02 * since) ** 2)))
    for policy in "pr":
        assert of(found.system, policy)["survivor"].to_numpy() == pytest.approx(survivor)


ACTIONS = {
    "hold": {"effect": "pause", "years": 4},
    "about": {"effect": "pause", "years": {"dist": "gamma", "mean": 3, "std": 1}},
    "wash": {"effect": "rejuvenate"},
    "seal": {"effect": "delay", "years": 2},
    "plate": {"effect": "strengthen", "set": {"extra": 1}},
    "nothing": {"effect": "pause", "years": 0},
}
PLANS = st.lists(st.tuples(st.integers(0, 15), st.sampled_from(list(ACTIONS))), max_size=4).map(
    lambda plan: sorted(plan, key=lambda s: s[0])
)


def with_onset():
    model = bar(**ACTIONS)
    model["components"]["c"]["lifetime"]["onset"] = 5
    return model


@settings(max_examples=15)
@given(PLANS, st.integers(0, 20))
def test_a_pause_of_zero_changes_nothing(plan, year):
    found = run(with_onset(), 20, policies={"a": fixed(*plan), "b": fixed(*plan, (year, "nothing"))}).components
    assert of(found, "a").drop(columns="policy").equals(of(found, "b").drop(columns="policy"))


@settings(max_examples=25)
@given(PLANS, st.sampled_from(list(ACTIONS)))
def test_a_further_action_never_lowers_availability(plan, action):
    found = run(with_onset(), 30, policies={"a": fixed(*plan), "b": fixed(*plan, (15, action))}).system
    assert (of(found, "b")["availability"] >= of(found, "a")["availability"] - 1e-4).all()
    assert (of(found, "a")["availability"] >= of(found)["availability"] - 1e-12).all()


@settings(max_examples=15)
@given(PLANS, st.integers(0, 40))
def test_replacement_gives_a_new_component_under_that_years_load(plan, age):
    found = run(with_onset(), 30, bridges=[{"id": "B", "age": age}], policies={"p": fixed(*plan, (16, "replace_c"))})
    after = of(found.components, "p")[16:]
    assert after["beta"].to_numpy() == pytest.approx(beta(YEARS - 16)[16:])
    assert after["availability"].to_numpy() == pytest.approx(np.exp(-((0.02 * np.maximum(YEARS[16:] - 21, 0)) ** 2)))
