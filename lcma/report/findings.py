"""What a study found, as sentences. The summary prints them, and the page opens with them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lcma.report.wording import STRATEGIES, breach, counted, listed, money, number, percent, policy_name, short
from lcma.results.overview import BASE, UNTREATED, Overview, where

SCREENING = (
    "This is screening, not assessment: it ranks bridges from their inventory ratings, and says of none that it is "
    "safe or unsafe."
)
FIT = "Run `lcma fit` on your own inventories of two or more years: the shipped condition model is from two states."


def scope(view: Overview) -> str:
    about = view.about
    parts = [counted(view.count, "bridge"), f"years 0 to {about.horizon}" if about.horizon else "year 0 only"]
    if len(view.policies) > 1:
        parts.append(f"{counted(len(view.policies) - 1, 'policy', 'policies')} beside no maintenance")
    if len(view.scenarios) > 1:
        parts.append(counted(len(view.scenarios), "scenario"))
    return ", ".join(parts)


def state(view: Overview) -> Iterator[str]:
    """How bad it gets without maintenance."""
    rows, horizon = view.untreated, view.about.horizon
    index = f"{'notional ' * view.about.screening}reliability index"
    for column, name, form in (("beta", index, ".2f"), ("availability", "availability", ".4g")):
        if view.about.screening and column == "availability":
            continue
        if rows[f"lowest_{column}"].notna().any():
            row = rows.loc[rows[f"lowest_{column}"].idxmin()]
            today = [f"{number(row[f'{column}_now'], form)} in year 0"] * bool(horizon)
            detail = "; ".join([short(row["bridge"]), *today])
            yield f"Without maintenance the lowest {name} is {number(row[f'lowest_{column}'], form)} ({detail})."
    poor = {p: view.base("totals", policy=p).set_index("year")["poor_share"] for p in (UNTREATED, view.lead)}
    if view.about.screening and poor[UNTREATED].notna().all():
        later = f", and {percent(poor[UNTREATED][horizon])} will be in year {horizon} without maintenance"
        if view.lead != UNTREATED:
            later += f" ({percent(poor[view.lead][horizon])} under the policy “{short(view.lead)}”)"
        yield f"Of the deck area, {percent(poor[UNTREATED][0])} is Poor in year 0{later * bool(horizon)}."


def limits(view: Overview) -> Iterator[str]:
    for crossing in view.crossings:
        (verb, limit), years = breach(crossing.indicator, crossing.limit, view.about), crossing.years
        first = listed([f"{short(bridge, 24)} in year {year}" for bridge, year in years[:3].items()], len(years))
        if not len(years):
            yield f"Untreated, no bridge {verb}s {limit}."
        elif view.count == 1:
            yield f"Untreated, the bridge {verb}s {limit} in year {years.iloc[0]}."
        else:
            verb += "s" * (len(years) == 1)
            yield f"Untreated, {len(years):,} of {view.count:,} bridges {verb} {limit}: {first}."


def actions(view: Overview, name: str) -> str:
    expected = "expected " * (view.about.policies[name]["kind"] == "inspection")
    return counted(view.outcomes.loc[(BASE, name), "actions"], f"{expected}action")


def policy(view: Overview, name: str) -> str:
    """What it costs and what it leaves, without a subject."""
    row, currency = view.outcomes.loc[(BASE, name)], view.about.currency
    parts = []
    if name != UNTREATED:
        parts.append(actions(view, name))
        parts += [f"cost {money(row['cost'], currency)}"] * view.has("cost")
        parts += [f"road users {money(row['user_cost'], currency)}"] * bool(row["user_cost"] > 0)
    if view.has("risk"):
        some = f" (of {counted(row['with_risk'], 'bridge')})" * bool(row["with_risk"] < view.count)
        parts.append(f"risk left {money(row['risk'], currency)}{some}")
    if pd.notna(row["lowest_beta"]):
        parts += [f"lowest index {number(row['lowest_beta'], '.2f')}"] * (not view.about.screening)
    elif pd.notna(row["lowest_availability"]):
        parts.append(f"lowest availability {number(row['lowest_availability'], '.4g')}")
    if row["missed"] > 0:
        parts.append(f"LIMIT MISSED on {counted(row['missed'], 'bridge')}")
    return ", ".join(parts) or "no result"


def cheapest(view: Overview) -> Iterator[str]:
    rows = view.outcomes.loc[BASE].dropna(subset="total")
    if len(view.policies) > 1 and view.has("risk") and len(rows) > 1 and rows["with_risk"].nunique() == 1:
        best, currency = rows["total"].idxmin(), view.about.currency
        text = "with no maintenance" if best == UNTREATED else f"under the policy “{short(best)}”"
        text += f": {money(rows['total'][best], currency)}"
        if best != UNTREATED:
            text += f", against {money(rows['total'][UNTREATED], currency)} without maintenance"
        else:
            text += ". That counts only the consequences that the study prices, and sets no limit on safety"
        if view.base("budget")["residual"].fillna(0).any():
            text += ". It leaves out what the bridges are still worth at the horizon, which the budget's plan counts"
        missed = f" That policy misses its limit on {counted(rows['missed'][best], 'bridge')}."
        yield f"Cost plus risk is least {text}.{missed * bool(rows['missed'][best])}"


def optima(view: Overview) -> Iterator[str]:
    for name in view.of_kind("optimal"):
        rows = view.base("optimum", policy=name, limit=view.about.limits[name][1])
        found, currency = rows[rows["cost"].notna()], view.about.currency
        parts = []
        if len(found):
            cost, bound = found["cost"].sum(), found["lower_bound"].sum()
            proof = f"lower bound {money(bound, currency)}, gap {percent(1 - bound / cost if cost else 0)}"
            proof = "proven optimal, gap 0%" if (found["status"] == "optimal").all() else proof
            parts.append(f"least cost {money(cost, currency)} ({proof})")
        for status, text in (("impossible", "the limit is impossible"), ("no plan found", "no plan was found")):
            if count := len(where(rows, status=status)):
                parts.append(f"{text} for {counted(count, 'bridge')}")
        if parts:
            yield f"Optimal plan ({short(name)}): {'; '.join(parts)}."


def fronts(view: Overview) -> Iterator[str]:
    for name in view.of_kind("inspection"):
        rows = view.base("pareto", policy=name)
        if "count" in view.about.policies[name] and len(picks := where(rows, chosen=True)):
            pick = picks.loc[picks["max_failure_rate"].fillna(np.inf).idxmax()]
            own = where(rows, bridge=pick["bridge"])
            yield (
                f"Inspections ({short(name)}): {counted(len(own), 'plan')} on the "
                f"{'exact' if pick['exact'] else 'approximate'} Pareto front of {short(pick['bridge'])}; the tables "
                f"show years {', '.join(map(str, pick['years']))}, at an expected cost of "
                f"{money(pick['expected_cost'], view.about.currency)} and a failure rate of at most "
                f"{number(pick['max_failure_rate'])} a year."
            )


def _gain(plan: Any, nothing: Any, currency: str) -> str:
    """Money that is not spent or lost is told apart from the value that the bridges still have at the horizon."""
    saved, kept = nothing.risk - plan.risk - plan.cost, plan.residual - nothing.residual
    if saved >= 0:
        text = f"saves {money(saved, currency)} of cost plus risk over doing nothing"
    else:
        text = f"costs {money(-saved, currency)} more than the risk that it removes"
    if kept:
        text += (
            f". It leaves the bridges worth {money(abs(kept), currency)} {'more' if kept > 0 else 'less'} at the "
            f"horizon, for a net {'gain' if plan.saving >= 0 else 'loss'} of {money(abs(plan.saving), currency)}"
        )
    return text


def budgets(view: Overview) -> Iterator[str]:
    currency = view.about.currency
    for name in view.of_kind("budget"):
        if not (rows := view.strategies(name)):
            continue
        best, nothing = rows["optimal"], rows["do_nothing"]
        proof = "no bound on the optimum" if pd.isna(best.gap) else f"gap {percent(best.gap)}"
        yield (
            f"With {money(best.annual, currency)} a year for {counted(len(best.budgets), 'year')} "
            f"(policy “{short(name)}”), the best plan treats {counted(best.bridges_treated, 'bridge')} and "
            f"{_gain(best, nothing, currency)} ({proof})."
        )
        gains = [
            f"{money(max(best.saving - rows[other].saving, 0), currency)} over {STRATEGIES[other]}"
            for other in ("worst_first", "benefit_cost")
        ]
        shown = view.about.policies[name]["strategy"]
        also = f" The tables show the {STRATEGIES[shown]} plan." * (shown != "optimal")
        yield f"Optimising gains {' and '.join(gains)} ranking.{also}"


def scenarios(view: Overview) -> Iterator[str]:
    rows = view.outcomes.xs(UNTREATED, level="policy")
    names = {"lowest_beta": "lowest index", "lowest_availability": "lowest availability", "risk": "risk"}
    for column in [column for column in names if rows[column].nunique() > 1][:1]:
        low, high = (
            f"{money(rows[column][end], view.about.currency) if column == 'risk' else number(rows[column][end])} "
            f"({short(end)})"
            for end in (rows[column].idxmin(), rows[column].idxmax())
        )
        yield f"Across the scenarios, the {names[column]} without maintenance runs from {low} to {high}."


def connections(view: Overview) -> Iterator[str]:
    rows = view.base("connectivity", policy=UNTREATED).dropna(subset="cut_off")
    if len(rows):
        row = rows.loc[rows["cut_off"].idxmax()]
        treated = view.base("connectivity", policy=view.lead, connection=row["connection"], year=row["year"])
        also = f", and {number(treated['cut_off'].max())} under the policy “{short(view.lead)}”"
        yield (
            f"The connection most likely to be cut is {short(row['connection'])}: {number(row['cut_off'])} in year "
            f"{row['year']} without maintenance{also * (view.lead != UNTREATED)}."
        )


def intake(view: Overview) -> Iterator[str]:
    """Rows that were not used, and values that were not given."""
    bridges, rejected = view.table("bridges"), view.table("rejected")
    if len(rejected) or view.about.screening:
        filled = int((bridges["defaults"].fillna("") != "").sum()) if "defaults" in bridges else 0
        yield (
            f"Input: {counted(len(rejected), 'row')} rejected{' (see the table `rejected`)' * bool(len(rejected))}; "
            f"{counted(filled, 'bridge')} with values filled in by default."
        )


def shipped_model(view: Overview) -> bool:
    """Whether the bridges' condition may come from the model that ships with lcma."""
    own = [note for note in view.notes if note.startswith("Condition model:")]
    return view.about.screening and (not own or any("West Virginia" in note and "Delaware" in note for note in own))


def place(view: Overview, row: Any) -> str:
    """What a warning is about."""
    parts = [short(row.bridge)] if pd.notna(row.bridge) else []
    if pd.notna(row.policy):
        parts.append(f"{'policy ' * (row.policy != UNTREATED)}{policy_name(row.policy)}")
    if pd.notna(row.scenario) and len(view.scenarios) > 1:
        parts.append(f"scenario {short(row.scenario)}")
    return ", ".join(parts)
