"""Figures of the plans of single bridges: timelines, cost against safety, Pareto fronts and branches."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lcma.evaluate.indicators import Indicator
from lcma.report import chart
from lcma.report.chart import INK, Figure, Panel, Series
from lcma.report.network_figures import LINES, first_of
from lcma.report.wording import axis, policy_name, with_unit
from lcma.results import tables
from lcma.results.overview import BASE, UNTREATED, Overview, where
from lcma.wording import listed, percent, short

_ROWS, _PANELS = 48, 4


def timeline(view: Overview, bridge: str) -> Iterator[Figure]:
    steps, styles = view.steps_of(bridge), chart.styles(view.policies, UNTREATED)
    rows: list[str] = []
    series = [Series("", np.array([0, view.about.horizon]), np.full(2, np.nan))]
    for policy in view.policies[:LINES]:
        own = where(steps, policy=policy)
        number, actions = pd.factorize(own["action"], sort=True)
        if (shown := len(rows) + number < _ROWS).any():
            series.append(Series(policy_name(policy), own["year"][shown], len(rows) + number[shown], styles[policy]))
            series[-1].kind = "points"
        rows += actions.tolist()
    caption = first_of(_ROWS, len(rows), "rows") + first_of(LINES, len(view.policies), "policies")
    if (steps["probability"] < 1).any():
        caption += " Work after an inspection depends on what it finds."
    yield Figure("schedule", f"Schedule: {short(bridge)}", [Panel("", series, rows=rows[:_ROWS])], caption.strip())


def _worst_of(view: Overview, rows: pd.DataFrame, count: int) -> tuple[list[str], str]:
    """The worst bridges that have such rows, and a sentence if there are more."""
    ids = view.untreated["bridge"]
    ids = ids[ids.isin(rows["bridge"].unique())]
    return ids[:count].tolist(), f" The worst {count} of {len(ids):,} bridges are shown." if len(ids) > count else ""


def cost_of_safety(view: Overview) -> Iterator[Figure]:
    """Every policy as a point, and the optimum of a list of limits as a curve."""
    about, styles = view.about, chart.styles(view.policies, UNTREATED)
    optimum = view.base("optimum").dropna(subset="cost")
    curves = optimum[optimum.duplicated(["bridge", "policy"], keep=False)]
    bridges, caption = _worst_of(view, curves, _PANELS)
    panels = []
    for bridge in bridges:
        by_indicator: dict[Indicator, list[Series]] = {}
        for policy, own in where(curves, bridge=bridge).sort_values("limit").groupby("policy"):
            name, x = str(policy), own["limit"]
            series = by_indicator.setdefault(about.limits[name].indicator, [])
            series.append(Series(policy_name(name), x, own["cost"], styles[name], marks=x.tolist()))
            if (own["gap"] > 1e-6).any():
                series.append(Series("down to the lower bound", x, own["cost"], INK, "band", own["lower_bound"]))
        for indicator, series in by_indicator.items():
            x_label = f"Limit: {axis(indicator.column, about)}"
            panels.append(Panel(with_unit("Least discounted cost", about), series, bridge, x_label, years=False))
    yield Figure("optimum", "The least cost of each limit", panels[:_PANELS], caption.strip())

    rows, panels = view.outcomes.loc[BASE].iloc[:LINES], []
    is_telling = len(rows) > 2 and view.has("cost") and about.presentation.shows_extremes
    for column in ("beta", "availability") if is_telling else ():
        points = [
            Series(policy_name(name), [row["cost"]], [row[f"lowest_{column}"]], styles[name], "points")  # type: ignore[arg-type]
            for name, row in rows.iterrows()
        ]
        title = "Lowest in any year" + (", of any bridge" if view.count > 1 else "")
        panels.append(Panel(axis(column, about), points, title, with_unit("Discounted cost", about), years=False))
    yield Figure("cost-safety", "Cost against safety", panels, first_of(LINES, len(view.policies), "policies").strip())


def fronts(view: Overview) -> Iterator[Figure]:
    rows, styles = view.base("pareto"), chart.styles(view.policies, UNTREATED)
    bridges, caption = _worst_of(view, rows, _PANELS)
    panels = []
    for bridge in bridges:
        series = []
        for policy in view.publishing(tables.PARETO)[:LINES]:
            own = where(rows, bridge=bridge, policy=policy).sort_values("expected_cost")
            if len(own):
                x, label = (
                    own["expected_cost"],
                    policy_name(policy) + (" (approximate)" if not own["exact"].all() else ""),
                )
                tips = [f"inspect in years {', '.join(map(str, years))}" for years in own["years"]]
                kind: chart.Kind = "line" if len(own) > 1 else "points"
                series.append(Series(label, x, own["max_failure_rate"], styles[policy], kind, None, x.tolist(), tips))
        x_label = with_unit("Expected discounted cost", view.about)
        panels.append(Panel("Highest failure rate (a year)", series, bridge, x_label, chart.wide_range(series)))
        panels[-1].years = False
    text = "Each point is a choice of inspection years. On a front, none is both cheaper and safer than another."
    yield Figure("pareto", "Inspection plans: cost against failure rate", panels, text + caption)


def branches(view: Overview, count: int) -> Iterator[Figure]:
    """For the worst bridges and the first policies, `count` figures in all."""
    policies = sorted(view.publishing(tables.PARETO), key=lambda name: -view.about.policies[name].prominence)
    chosen = view.base("pareto", chosen=True)
    bridges = _worst_of(view, chosen, count)[0]
    if not bridges:
        return
    frames = [where(view.rows_of(name, bridges), scenario=BASE) for name in ("branches", "system", "costs")]
    pairs = [(b, p) for p in policies for b in bridges if len(where(chosen, bridge=b, policy=p))]
    for number, (bridge, policy) in enumerate(pairs[:count], 1):
        tree, system, costs = (where(rows, bridge=bridge, policy=policy) for rows in frames)
        rates, spent = [], []
        for style, (_, own) in enumerate(tree.groupby("branch")):
            steps = [step.split(": ", 1) for step in own["actions"].iloc[0].split("; ") if ": " in step]
            work = listed([f"{action} in {year}" for year, action in steps[:3]], len(steps)) or "no work"
            label = f"branch {style + 1} ({percent(own['probability'].iloc[0])}): {work}"
            rates.append(Series(label, own["year"], own["pf"], style))
            spent.append(Series(label, own["year"], own["cumulative"], style, "step"))
        users = (costs["user_cost"] / (1 + view.about.discount_rate) ** costs["year"]).cumsum()
        rates.append(Series("expected", system["year"], system["pf"], INK))
        spent.append(Series("expected", costs["year"], costs["cumulative"] + users, INK, "step"))
        panels = [Panel(axis("pf", view.about), rates, log=True), Panel(axis("cumulative", view.about), spent)]
        years = ", ".join(map(str, where(chosen, bridge=bridge, policy=policy)["years"].iloc[0]))
        caption = f"Inspections in years {years}. Each branch is given with its probability and its years of work."
        yield Figure(f"branches-{number}", f"Likeliest branches: {short(bridge)}, {short(policy)}", panels, caption)
