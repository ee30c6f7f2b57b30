"""The columns that follow from pf: its sums over the years, risk, importance, and what works cost road users."""

import numpy as np
import pytest
from scipy.special import ndtr

from tests.evaluate.integrals import WEIGHTS, Z, gumbel, lognormal, mean
from tests.studies import analyze, fixed, normal, of, run, study

YEARS = np.arange(11)


def part(beta, rate=0.02, cost=1):
    lifetime = {"dist": "weibull", "rate": rate, "shape": 2}
    return {"variables": {"r": normal(beta, 1)}, "limit_state": "r", "lifetime": lifetime, "cost": cost}


def test_the_cumulative_pf_takes_the_years_as_independent():
    found = run({"components": {"c": part("2 - 0.3 * age")}}, 10, policies={"p": fixed((8, "replace_c"))})
    pf = ndtr(0.3 * np.where(YEARS < 8, YEARS, YEARS - 8) - 2)
    assert of(found.system, "p")["cumulative_pf"].to_numpy() == pytest.approx(1 - np.cumprod(1 - pf))
    tiny = run({"components": {"c": part(9)}}, 10).system["cumulative_pf"]
    assert tiny.to_numpy() == pytest.approx((YEARS + 1) * ndtr(-9), rel=1e-9, abs=0)


def test_the_importance_factors_of_a_deck_on_two_girders():
    betas, rates, costs = np.array([2.5, 1.0, 1.5]), np.array([0.01, 0.02, 0.03]), np.array([5, 2, 3])
    parts = {name: part(*map(float, values)) for name, *values in zip("abc", betas, rates, costs, strict=True)}
    model = {"components": parts, "system": "series(a, parallel(b, c))", "consequences": {"indirect": 100}}
    found = run(model, bridges=[{"id": "B", "age": 30}]).components

    def birnbaum(p):
        return np.array([1 - p[1] * p[2], (1 - p[0]) * p[2], (1 - p[0]) * p[1]])

    pf, down = ndtr(-betas), -np.expm1(-((30 * rates) ** 2))
    alone = pf / (1 - pf) * np.prod(1 - pf)
    system_if_failed = np.array([1, 1 - (1 - pf[0]) * (1 - pf[2]), 1 - (1 - pf[0]) * (1 - pf[1])])
    expected = {
        "importance": birnbaum(down),
        "hazard_importance": birnbaum(down) * (1 - down),
        "reliability_importance": birnbaum(pf),
        "risk_importance": alone * (costs + 100 * system_if_failed),
    }
    for column, values in expected.items():
        assert found[column].to_numpy() == pytest.approx(values / values.sum()), column


def test_closed_days_cost_road_users_and_not_the_owner():
    action = {"effect": "replace", "components": "c", "closed_days": "10 + age"}
    model = {"parameters": {"closure_cost": 50}, "components": {"c": part(3, cost=700)}, "actions": {"renew": action}}
    bridges = [{"id": "A", "age": 5}, {"id": "B", "closure_cost": 8}]
    found = run(model, 10, discount_rate=0.05, bridges=bridges, policies={"p": fixed((4, "renew"))})
    assert found.schedule[["cost", "user_cost"]].to_numpy().tolist() == [[700, 19 * 50], [700, 14 * 8]]
    assert of(found.costs, "p", year=4)["user_cost"].tolist() == [950, 112]
    assert of(found.summary, "p")["user_cost"].tolist() == pytest.approx([950 / 1.05**4, 112 / 1.05**4])
    assert of(found.summary, "p")["cost"].tolist() == pytest.approx([700 / 1.05**4] * 2)


def test_the_first_year_past_a_limit_with_and_without_the_policy():
    model = {"parameters": {"growth": 0}, "components": {"c": part("4 - 0.22 * age - growth * t")}}
    bridges = [{"id": "held"}, {"id": "lost", "growth": 0.15}, {"id": "never", "growth": -0.2}]
    policy = {"kind": "threshold", "indicator": "reliability", "limit": 3}
    summary = run(model, 10, bridges=bridges, policies={"p": policy}).summary
    columns = ["first_year_past_limit_untreated", "first_year_past_limit"]
    assert of(summary, "p")[columns].fillna(-1).to_numpy().tolist() == [[5, -1], [3, 7], [-1, -1]]
    assert of(summary)[columns].isna().all(axis=None)


@pytest.mark.parametrize("method", ["form", "sampling"])
def test_a_consequence_that_reads_the_load_is_averaged_over_the_failures(method):
    pier = {"variables": {"r": {"dist": "lognormal", "mean": 100, "cov": 0.1}}, "limit_state": "r - flood"}
    model = {
        "variables": {"flood": {"dist": "gumbel", "mean": 40, "cov": 0.3}},
        "components": {"a": pier, "b": pier | {"cost": "flood"}},
        "system": "parallel(a, b)",
        "consequences": {"indirect": "flood**2"},
    }
    found = run(model, method=method)

    def given_failure(power, piers):
        fails = [lambda q, k=k: q**k * lognormal(100, 0.1).cdf(q) ** piers for k in (power, 0)]
        return mean(fails[0], gumbel(40, 0.3)) / mean(fails[1], gumbel(40, 0.3))

    row = found.system.iloc[0]
    assert given_failure(2, 2) > 6 * 40**2
    assert row["indirect_risk"] / row["pf"] == pytest.approx(given_failure(2, 2), rel=0.03)
    assert row["direct_risk"] / row["pf"] == pytest.approx(given_failure(1, 2), rel=0.03)


def test_the_summed_risk_says_that_it_counts_a_failure_again():
    deck = {"variables": {"r": normal(100, 10), "q": normal(55, 10)}, "limit_state": "r - age - q"}
    found = run({"components": {"a": deck}, "consequences": {"direct": 1e6}}, 50, discount_rate=0.02)
    years, discounts = np.arange(51), 1.02 ** -np.arange(51)
    standing = ndtr((45 + 10 * Z[:, None] - years) / 10).cumprod(axis=1).T @ WEIGHTS  # with a new load in each year
    loss_at_first_failure = -1e6 * np.diff(standing, prepend=1) @ discounts
    assert loss_at_first_failure == pytest.approx(506_972, rel=1e-5)
    assert found.summary["risk"].item() == pytest.approx(1e6 * ndtr((years - 45) / 200**0.5) @ discounts)
    assert found.summary["risk"].item() > 7 * loss_at_first_failure
    assert "counts a failure again in every year" in found.warnings["message"].item()


@pytest.mark.parametrize(("areas", "share"), [((200, 20_000), 200 / 20_200), ((200, None), 0.5), ((None, None), 0.5)])
def test_the_poor_share_is_by_deck_area_though_no_model_declares_it(areas, share):
    model = {"components": {"c": {"lifetime": {"dist": "exponential", "rate": 1}}}}
    bridges = [{"id": str(age), "age": age, "deck_area": area} for age, area in zip((50, 0), areas, strict=True)]
    found = analyze(study(model, bridges=bridges))
    assert found.totals["poor_share"].item() == pytest.approx(share)
    assert ("have no `deck_area`" in " ".join(found.warnings["message"])) == (areas == (200, None))


def test_a_replacement_that_undoes_a_strengthening_is_warned_of():
    deck = {"variables": {"r": normal(2, 1), "plate": 0}, "limit_state": "r + plate"}
    actions = {"plate": {"effect": "strengthen", "components": "c", "set": {"plate": 2}}}
    found = run(
        {"components": {"c": deck}, "actions": actions}, 5, policies={"p": fixed((1, "plate"), (4, "replace_c"))}
    )
    assert "year 4 lower beta from 4.00 to 2.00" in of(found.warnings, "p", kind="harmful")["message"].item()
