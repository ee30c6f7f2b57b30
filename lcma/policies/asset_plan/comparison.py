"""What follows from an asset plan's rows at all its budgets together: the rules' loss in money, and the warnings."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lcma.wording import percent

_WIDE_GAP = 0.05
_LITTLE_SPENT = 0.5


def completed(rows: pd.DataFrame, shortages: Mapping[float, str]) -> pd.DataFrame:
    """With `optimal_annual`, and with a row for each budget that has no plan."""
    best = rows[rows["strategy"] == "optimal"].sort_values("annual")
    annuals, objectives = best["annual"].tolist(), best["objective"].tolist()
    if not (shortages or best["is_promised"].any()):  # then a budget of 0 is possible too
        annuals, objectives = [0.0, *annuals], [best["objective_untreated"].iloc[0], *objectives]
    # More money gains less and less, so a straight line between two budgets errs towards too much money.
    equal = np.interp(-rows["objective"], -np.minimum.accumulate(objectives), annuals)
    is_rule = rows["strategy"] != "optimal"
    rows = rows.drop(columns="is_promised").assign(optimal_annual=np.minimum(equal, rows["annual"]).where(is_rule))
    without = [{"annual": level, "strategy": "optimal", "main": False, "note": why} for level, why in shortages.items()]
    return pd.concat([rows, pd.DataFrame(without)], ignore_index=True) if without else rows


def warnings(rows: pd.DataFrame, targets: pd.DataFrame, first_year: int) -> Iterator[dict[str, object]]:
    plan = rows[rows["main"]].set_index("strategy").loc["optimal"]
    is_missed = len(targets) and not targets["met"].all()
    if is_missed:
        for _, missed in targets[~targets["met"]].groupby(["group", "measure", "target"], sort=False):
            yield {"kind": "target missed", "year": missed["year"].min(), "message": _missed(missed, first_year)}
    if plan["gap"] > _WIDE_GAP and not is_missed:
        proof = f"proved only to be within {plan['gap']:.0%} of" if plan["gap"] < 1 else "not proved to be near"
        message = (
            f"The plan is {proof} the best gain. The bound lets a budget hold on average, which is generous where "
            "single projects take much of a year's money."
        )
        yield {"kind": "not proven", "message": message}
    if plan["share_spent"] < _LITTLE_SPENT:
        message = (
            f"The plan spends only {plan['share_spent']:.0%} of the first ten years' money. The rest finds no work "
            "that is allowed, that it can pay for and that lowers the penalty."
        )
        yield {"kind": "unspent", "message": message}


def merging_notes(merged: pd.DataFrame) -> Iterator[dict[str, object]]:
    for share, change in merged.itertuples(index=False):
        message = (
            f"The bridges decay at too many different paces to plan each with its own. So {percent(share)} of the "
            f"deck area takes the nearest common pace, which differs by {percent(np.expm1(change))} on average. "
            "The plan's forecast, bound and gap are those of these paces."
        )
        yield {"kind": "note", "message": message}


def _missed(rows: pd.DataFrame, first_year: int) -> str:
    worst = rows.loc[(rows["expected"] - rows["target"]).abs().idxmax()]
    text = (
        f"The target of {worst['target']:.1%} {worst['measure'].capitalize()} for the group '{worst['group']}' is "
        f"missed in {len(rows)} of its years, most in {first_year + worst['year']} with {worst['expected']:.1%}. "
        "This is the nearest plan that was found."
    )
    if pd.notna(worst["annual_needed"]):
        return f"{text} A level budget of {worst['annual_needed']:,.0f} a year would meet all targets."
    if np.isinf(worst["annual_bound"]):
        return f"{text} No budget can meet all targets with these treatments."
    return f"{text} No budget was found that meets all targets."
