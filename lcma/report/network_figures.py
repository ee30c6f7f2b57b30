"""Figures of all the bridges together: policies, scenarios, condition, budgets and connections."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lcma.evaluate.indicators import RELIABILITY
from lcma.report import chart
from lcma.report.chart import GREY, PALE, Figure, Panel, Series
from lcma.report.wording import axis, policy_name, with_unit
from lcma.results import tables
from lcma.results.overview import BASE, STRATEGIES, UNTREATED, Overview, where
from lcma.wording import short

LINES = 13
"""The most policies or scenarios in one figure."""
_MANY = 100  # bridges, from which a percentile says more than the single lowest
_ACTIONS, _CONNECTIONS, _BUDGETS = 8, 4, 2


def first_of(shown: int, total: int, things: str) -> str:
    return f" Only the first {shown} of {total:,} {things} are shown." if total > shown else ""


def _lines(rows: pd.DataFrame, by: str, column: str, styles: Mapping[str, int]) -> list[Series]:
    found = []
    for name, style in list(styles.items())[:LINES]:
        own = where(rows, **{by: name}).sort_values("year")
        label = policy_name(name) if by == "policy" else short(name)
        if column == "discounted" and own[column].any():
            found.append(Series(label, own["year"], own[column].cumsum(), style, "step"))
        elif column != "discounted" and own[column].notna().any():
            found.append(Series(label, own["year"], own[column], style))
    return found


def _panels(view: Overview, rows: pd.DataFrame, by: str, styles: Mapping[str, int]) -> dict[str, Panel]:
    about, several = view.about, view.count > 1
    beta, title = (
        ("beta_p10", "10th percentile of the bridges") if view.count >= _MANY else ("lowest_beta", "Lowest bridge")
    )
    levels = {limit.level for limit in about.limits.values() if limit.indicator == RELIABILITY}
    limits = [chart.limit("limit", level) for level in sorted(levels)]
    risks = _lines(rows, by, "risk", styles) if view.has("risk") else []
    condition = _lines(rows.assign(poor=100 * rows["poor_share"]), by, "poor", styles)
    panels = {
        "beta": Panel(axis("beta", about), _lines(rows, by, beta, styles) + limits, title * several),
        "risk": Panel(axis("risk", about), risks, "All bridges" if several else "", log=chart.wide_range(risks)),
        "poor": Panel(about.presentation.unavailable_share, condition),
        "cost": Panel(
            axis("cumulative", about), _lines(rows, by, "discounted", styles), "All bridges" if several else ""
        ),
    }
    return {name: panel.from_year(about.first_year) for name, panel in panels.items()}


def policies(view: Overview) -> Iterator[Figure]:
    rows = view.outcomes.loc[BASE].iloc[: 2 * LINES]
    rows = rows.drop(view.publishing(tables.ASSET_PLAN), errors="ignore")  # which have no risk to set beside their cost
    parts = {"cost": ("cost of work", 0), "user_cost": ("cost to road users", 5), "risk": ("risk left", 1)}
    series, end = [], np.zeros(len(rows))
    for column, (label, style) in parts.items():
        if view.has(column):
            start, end = end, end + rows[column].fillna(0).to_numpy()
            series.append(Series(label, end, np.arange(len(rows)), style, "bars", start))
    if len(rows) > 1 and not view.leads_with_asset_plan:
        names = [policy_name(name) for name in rows.index]
        x = with_unit("Discounted sum over the horizon", view.about)
        title = "What each policy costs" + (", and the risk that it leaves" if view.has("risk") else "")
        caption = first_of(2 * LINES, len(view.policies), "policies").strip()
        yield Figure("policies", title, [Panel("", series, x=x, rows=names, years=False)], caption)


def network(view: Overview) -> Iterator[Figure]:
    if view.count > 1 and view.about.horizon:
        panels = _panels(view, view.base("totals"), "policy", chart.styles(view.policies, UNTREATED))
        caption = first_of(LINES, len(view.policies), "policies").strip()
        names = ("beta", "risk", "poor", "cost") if view.about.presentation.shows_extremes else ("risk", "cost")
        shown = [panels[name] for name in names]
        yield Figure("network", f"All {view.count:,} bridges over the years", shown, caption)


def scenarios(view: Overview) -> Iterator[Figure]:
    if len(view.scenarios) > 1:
        styles, shown = chart.styles(view.scenarios, BASE), []
        for policy in dict.fromkeys([UNTREATED, view.lead]):
            panels = _panels(view, where(view.table("totals"), policy=policy), "scenario", styles)
            safety = [panels[name] for name in ("beta", "risk", "poor") if panels[name].drawn]
            for panel in safety[:2] if policy == UNTREATED else [*safety[:1], panels["cost"]]:
                panel.title = ": ".join(filter(None, [policy_name(policy), panel.title.lower()]))
                shown.append(panel)
        caption = first_of(LINES, len(view.scenarios), "scenarios")
        if np.isinf(view.table("totals")["lowest_beta"]).any():
            caption += " An infinite index is not drawn."
        yield Figure("scenarios", "Scenarios", shown, caption.strip())


def _by_action(steps: pd.DataFrame, years: int) -> list[Series]:
    largest = steps.groupby("action")["cost"].sum().nlargest(_ACTIONS).index
    found = []
    for style, action in [*enumerate(largest), (PALE, None)]:
        own = steps[~steps["action"].isin(largest)] if action is None else where(steps, action=action)
        spent = np.bincount(own["year"], own["cost"].fillna(0), years)
        if spent.any():
            found.append(Series(action or "others", np.arange(years), spent, style, "columns"))
    return chart.stacked(found)


def programme(view: Overview) -> Iterator[Figure]:
    if view.count > 1 and not view.leads_with_asset_plan and len(steps := view.base("schedule", policy=view.lead)):
        own = view.strategies(view.lead)
        budgets = list(own["optimal"].budgets) if own else []
        years = max(len(budgets), steps["year"].max() + 1) if own else view.about.horizon + 1
        series = _by_action(steps, years)
        if own:
            edges = np.arange(len(budgets) + 1) - 0.5
            series.append(Series("budget", edges, np.array([*budgets, budgets[-1]]), chart.INK, "step"))
        panel = Panel(with_unit("Cost", view.about, "a year"), series)
        yield Figure("programme", f"Spending by year, policy “{short(view.lead)}”", [panel], "Not discounted.")


def budgets(view: Overview) -> Iterator[Figure]:
    about, styles = view.about, chart.styles(STRATEGIES, "do_nothing")
    for number, policy in enumerate(view.publishing(tables.BUDGET)[:_BUDGETS], 1):
        rows = view.base("budget", policy=policy).dropna(subset="objective")
        rows = rows.drop_duplicates(["annual", "strategy"]).sort_values("annual")
        best = where(rows, strategy="optimal").set_index("annual")["objective"]
        rows = rows.assign(excess=rows["objective"] - rows["annual"].map(best), poor=100 * rows["poor_share"])
        gain = "Gain, with residual value" if rows["residual"].any() else "Saving over doing nothing"
        labels = {
            "risk": with_unit("Discounted risk left", about),
            "poor": f"{about.presentation.unavailable} in the last budget year (%)",
            "saving": with_unit(gain, about),
            "excess": with_unit("Lost by not optimising", about),
        }
        by_strategy = {name: where(rows, strategy=name) for name in STRATEGIES}
        panels = []
        for column, label in labels.items():
            if len(best) > 1:
                series = [
                    Series(STRATEGIES[name], own["annual"], own[column], styles[name], marks=own["annual"].tolist())
                    for name, own in by_strategy.items()
                    if name != "do_nothing"
                ]
                if column in ("risk", "poor") and len(idle := by_strategy["do_nothing"][column].dropna()):
                    series.append(chart.limit(STRATEGIES["do_nothing"], idle.iloc[0], GREY))
                log = column == "risk" and chart.wide_range(series)
                panels.append(Panel(label, series, x=with_unit("Budget", about, "a year"), log=log, years=False))
            elif column in ("risk", "poor"):
                bars = [
                    Series("", own[column], np.full(len(own), row), styles[name], "bars")
                    for row, (name, own) in enumerate(by_strategy.items())
                ]
                panels.append(Panel("", bars, x=label, rows=list(STRATEGIES.values()), years=False))
        title = "Risk and condition against money" if len(best) > 1 else "Risk and condition by strategy"
        yield Figure(f"budget-{number}", f"{title}, policy “{short(policy)}”", panels)


def connectivity(view: Overview) -> Iterator[Figure]:
    rows, styles = view.base("connectivity"), chart.styles(view.policies, UNTREATED)
    order = rows.groupby("connection")["cut_off"].max().sort_values(ascending=False, kind="stable").index
    lines = {name: _lines(where(rows, connection=name), "policy", "cut_off", styles) for name in order[:_CONNECTIONS]}
    panels = [Panel("Probability of being cut off", series, name, log=True) for name, series in lines.items()]
    caption = f" The {_CONNECTIONS} most exposed of {len(order):,} connections." if len(order) > _CONNECTIONS else ""
    yield Figure("connectivity", "Places cut off by failed bridges", panels, f"Bridges fail independently.{caption}")
