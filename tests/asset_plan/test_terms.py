"""Targets, the least budget, and what real programmes need."""

import numpy as np
import pytest

import lcma
from tests.asset_plan.cases import RATE, TREATMENTS, best, condition, decks, keys, many_decks, plan, relaxed

TARGET = {"poor": 0.12, "from": 5}


def test_a_target_is_met_and_costs_what_the_linear_programme_says():
    bridges, penalty = many_decks(), "deck_area * (1 + 30 * nhs) * (poor + 0.2 * fair)"
    found = plan(bridges, annual=8000, penalty=penalty, targets=[TARGET | {"from": 2035}])
    alike = bridges.groupby(["deck_rating", "nhs"], as_index=False)["deck_area"].sum()
    weights = (alike["deck_area"] * (1 + 30 * alike["nhs"])).to_numpy()
    free, bound = (relaxed(alike, np.full(11, 8000), weights, most_poor=own) for own in (None, (5, 0.12)))
    assert bound > 1.05 * free  # so the target binds
    assert (condition(found)["poor"][5:] <= 0.12).all() and found.targets["met"].all() and len(found.targets) == 6
    assert 0.99 * bound <= best(found)["lower_bound"] <= bound * (1 + 1e-9) <= best(found)["objective"]
    assert (found.asset_plan["lower_bound"] <= found.asset_plan["objective"]).all()


def test_the_least_budget_and_a_budget_that_is_too_small():
    bridges = many_decks()
    least = relaxed(bridges, 11, most_poor=(5, 0.12))
    found = plan(bridges, annual="least", targets=[TARGET])
    assert found.targets["annual_bound"][0] <= least <= best(found)["annual"] <= 1.05 * least
    assert found.targets["met"].all() and (condition(found)["spending_max"] <= best(found)["annual"]).all()

    short = plan(bridges, annual=0.7 * least, targets=[TARGET])
    assert not short.targets["met"].all() and short.targets["annual_needed"][0] == best(found)["annual"]
    assert (
        f"{best(found)['annual']:,.0f} a year would meet"
        in short.warnings.query("kind == 'target missed'")["message"].item()
    )
    assert condition(short)["poor"][5:].sum() <= condition(plan(bridges, annual=0.7 * least))["poor"][5:].sum()


def test_a_target_that_no_budget_can_meet_gives_the_nearest_plan():
    found = plan(many_decks(), annual="least", treatments={"patch": TREATMENTS["patch"]}, targets=[TARGET])
    assert np.isinf(found.targets["annual_bound"]).all() and found.targets["annual_needed"].isna().all()
    assert found.warnings["message"].str.contains("No budget can meet").any()
    rows = condition(found)  # nothing mends a Poor deck, but patches keep nearly all others from joining them
    assert condition(found, "none")["poor"][0] < rows["poor"][10] < rows["poor"][0] + 0.06


def test_targets_on_groups_and_on_good():
    bridges = many_decks().assign(region=["North", "South", "South", "East"] * 50)
    targets = [
        {"poor": 0.02, "from": 4, "until": 6, "group": "Region = north"},
        {"good": 0.45, "from": 8, "group": "NHS"},
    ]
    found = plan(bridges, annual=16_000, targets=targets)
    assert (condition(found, group="region=North")["poor"][4:7] <= 0.02).all()
    assert (condition(found, group="nhs")["good"][8:] >= 0.45).all()
    assert len(condition(found, "none", "region=East")) == 11


def test_a_group_spends_its_own_budget_and_no_other():
    bridges = many_decks()
    found = plan(bridges, annual=9000, group_budgets={"nhs": 7000})
    nhs, whole = condition(found, group="nhs"), condition(found)
    assert (nhs["spending_max"] <= 7000).all() and (whole["spending"] - nhs["spending"] <= 2000).all()
    apart = sum(relaxed(bridges[bridges["nhs"] == side], np.full(11, money)) for side, money in ((1, 7000), (0, 2000)))
    assert best(found)["lower_bound"] == pytest.approx(apart, rel=1e-3)


def test_inflation_is_a_budget_that_shrinks():
    bridges, prices = many_decks(), 1.05 ** np.arange(11)
    found, real = plan(bridges, annual=8000, study={"inflation": 0.05}), plan(bridges, annual=list(8000 / prices))
    assert best(found)["lower_bound"] == pytest.approx(relaxed(bridges, 8000 / prices), rel=1e-3)
    # The two searches part ways within their gap. A budget that is 1% off would move the objective by 1%.
    assert best(found)["objective"] == pytest.approx(best(real)["objective"], rel=3e-3)
    totals, rows = found.totals.query("policy == 'plan'"), condition(found)
    assert rows["spending"].between(7800, 8000).all() and rows["calendar_year"].tolist() == list(range(2030, 2041))
    for table, column in ((found.schedule, "cost"), (found.work_types, "spending"), (totals, "cost")):
        assert table.groupby("year")[column].sum().to_numpy() == pytest.approx(rows["spending"].to_numpy())
    assert totals["discounted"].to_numpy() == pytest.approx(
        (rows["spending"] / prices / (1 + RATE) ** rows.index).to_numpy()
    )
    assert totals["poor_share"].to_numpy() == pytest.approx(rows["poor"].to_numpy(), abs=1e-6)


def test_inflation_reaches_the_other_policies():
    def policies(year):
        repair = {"action": "repair", "year": year, "bridge": "B000"}
        fund = {"kind": "budget", "annual": 130_000, "years": 4, "committed": [repair]}
        return {"policies": {"fund": fund, "given": {"kind": "fixed", "actions": [repair]}}, "inflation": 0.05}

    found = plan(decks([100], [7]), study=policies(1))
    assert found.schedule["cost"].tolist() == pytest.approx([122_500 * 1.05] * 2)
    assert found.summary.query("policy == 'given'")["cost"].item() == pytest.approx(122_500 / (1 + RATE))
    assert found.budget.query("shown")["spending"].item() == pytest.approx([0, 122_500 * 1.05, 0, 0])
    assert "spends only 25%" in found.warnings.query("kind == 'unspent'")["message"].item()
    with pytest.raises(lcma.StudyError, match="policies.fund"):
        plan(decks([100], [7]), study=policies(2))


def test_a_committed_project_is_done_whatever_the_ratings_and_is_paid_first():
    bridges = many_decks()
    bridges.loc[0, ["deck_rating", "deck_area"]] = 9, 1500
    project = {"bridge": "B000", "action": "rebuild", "year": 2032, "paid_in": [1, 2]}
    found = plan(bridges, annual=8000, committed=[project], curve=[1000])
    steps = found.schedule.query("bridge == 'B000' and year <= 2")
    assert steps[["action", "probability", "cost"]].values.tolist() == [
        ["rebuild (instalment)", 1, 5250],
        ["rebuild", 1, 5250],
    ]
    assert (condition(found)["spending_max"] <= 8000).all()
    assert found.projects.query("bridge == 'B000'")["reason"].item().startswith("Committed")
    assert "committed projects take 5,250" in found.asset_plan["note"].dropna().item()


def test_a_project_larger_than_a_years_budget_is_paid_over_several():
    bridges = decks([100], [3])
    found = plan(bridges, annual=300)
    steps = found.schedule.query("year <= 2")
    assert steps["action"].tolist() == ["rebuild (instalment)"] * 2 + ["rebuild"]
    assert steps["cost"].tolist() == pytest.approx([300, 300, 100])
    assert condition(found)["poor"][:3].tolist() == [1, 1, 0]
    assert 100 * (1 + 1 / (1 + RATE)) <= best(found)["lower_bound"] <= best(found)["objective"]
    assert not len(plan(bridges, annual=300, instalments=False).schedule)
    assert not len(plan(bridges, annual=50).schedule)  # it could never be finished


def test_a_hold_lasts_its_years_and_a_count_its_times():
    seal = {"when": "deck_rating == 5", "holds": 3, "at_most": 2, "cost": 1}
    found = plan(decks([1], [5]), annual=5, treatments={"seal": seal})
    assert found.schedule[["year", "probability"]].values.tolist() == [[0, 1], [3, 1]]
    poor = 1 - np.exp(-np.maximum(np.arange(11) - 6, 0) / 3)
    assert condition(found)["poor"].to_numpy() == pytest.approx(poor)
    assert best(found)["objective"] == pytest.approx(((0.2 + 0.8 * poor) / (1 + RATE) ** np.arange(11)).sum())


def test_treatments_can_share_a_count_that_another_restarts():
    def lift(rating, **more):
        return {"when": f"deck_rating == {rating}", "set": {"deck": rating + 1}, "cost": 1} | more

    counted = {"counted_as": "minor", "at_most": 2}
    study = {"nbi": {"stays": {"deck": {9: 1e6}}}}
    for restarts, last in (([], 3), (["minor"], 4)):
        study["nbi"]["treatments"] = {
            "a": lift(3, **counted),
            "b": lift(4, **counted),
            "c": lift(5, restarts=restarts),
            "d": lift(6, **counted),
        }
        assert plan(decks([1], [3]), annual=1, penalty="9 - deck_rating", study=study).schedule[
            "action"
        ].tolist() == list("abcd"[:last])


def test_the_backlog_the_value_and_the_spending_that_keeps_it():
    row = plan(decks([100, 50, 10], [4, 6, 9]), annual=0).financial_plan.iloc[0]
    assert row[["backlog", "replacement_value"]].tolist() == [700, 160 * 3500]
    assert row["asset_value"] == pytest.approx(3500 * (100 / 6 + 50 / 2 + 10))

    # Only 9 and 8 occur. To have half the area at 9 in the last year, it is best to renew as late as the money allows.
    study = {"nbi": {"stays": {"deck": {9: 10}}, "treatments": {"renew": {"set": {"deck": 9}, "cost": "deck_area"}}}}
    found = plan(decks([100, 100], [9, 8]), annual=0, study=study)
    kept = np.exp(-np.arange(11) / 10)
    assert found.financial_plan["sustaining"][0] == pytest.approx(100 * (1 - kept[10]) / kept.sum(), rel=0.011)


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ({"annual": "least"}, "needs `targets`"),
        ({"annual": "lots"}, "plan.annual: 'lots' is not a number"),
        ({"annual": -1}, "cannot be negative"),
        ({"annual": [1] * 12}, "lists 12 budgets"),
        ({"targets": [{"poor": 10}]}, r"targets\[1\].poor: 10 is too large"),
        ({"targets": [{"poor": 0.1, "form": 3}]}, "Did you mean 'from'"),
        ({"targets": [{"poor": 0.1, "from": 2050}]}, r"targets\[1\].from: .*2030 to 2040"),
        ({"targets": [{"poor": 0.1, "group": "nsh"}]}, r"targets\[1\].group: .*Did you mean 'nhs'"),
        ({"penalty": "area * poor"}, "plan.penalty: unknown name 'area'"),
        ({"group_budgets": {"nhs": 200}}, "add up to more than the budget"),
        ({"group_budgets": {"nhs": 1, "all": 1}}, "overlap"),
        ({"committed": [{"bridge": "B9", "action": "patch", "year": 0}]}, "no screened bridge"),
        ({"committed": [{"bridge": "B000", "action": "pach", "year": 0}]}, "Did you mean 'patch'"),
        ({"committed": [{"bridge": "B000", "action": "rebuild", "year": 0}]}, "paid_in"),
        ({"treatments": {"x": {"cost": 1}}}, "nbi.treatments.x: this treatment does nothing"),
        ({"treatments": {"x": {"cost": 1, "set": {"dek_rating": 8}}}}, "Did you mean 'deck_rating'"),
        ({"treatments": {"x": {"cost": 1, "holds": 2, "restarts": "y"}}}, "nothing is counted as 'y'"),
        ({"study": {"nbi": {"stays": {"deck": {9: 3, 7: 4}}}}}, "nbi.stays.deck: .*rating 8 are missing"),
        ({"study": {"nbi": {"groups": "ward"}}}, "nbi.groups: .*no column 'ward'"),
    ],
)
def test_keys_that_do_not_fit_are_refused(policy, cause):
    with pytest.raises(lcma.StudyError, match=cause):
        lcma.load_study(keys(many_decks(4), **{"annual": 100} | policy))


@pytest.mark.parametrize(
    ("treatment", "cause"),
    [
        ({"set": {"deck": "deck_rating + 0.5"}, "cost": 1}, r"treatments.x.set: .*no whole rating to bridge 'B000'"),
        ({"set": {"deck": 8}, "cost": "5 - deck_rating"}, r"treatments.x.cost: it is -1 for bridge 'B000' .*deck 6"),
    ],
)
def test_a_formula_without_a_value_names_its_key_and_the_bridge(treatment, cause):
    with pytest.raises(lcma.StudyError, match=cause):
        plan(decks([1], [6]), annual=1, treatments={"x": treatment})
