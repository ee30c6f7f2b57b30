"""Figures of single bridges against their limit, and of what their evidence changed."""

from collections.abc import Iterator

import numpy as np

from lcma.report import assessment, chart
from lcma.report.chart import GREY, INK, Figure, Panel, Series
from lcma.report.wording import axis, policy_name
from lcma.results.overview import BASE, UNTREATED, Overview, where
from lcma.wording import short

_BRIDGES, _VARIABLES = 4, 4
_WITHOUT = 1  # the style of the line without evidence


def against_limit(view: Overview) -> Iterator[Figure]:
    """For bridges with evidence, or for a study of a few bridges with a limit."""
    bridges, limits = assessment.with_evidence(view, _BRIDGES), [crossing.limit for crossing in view.crossings]
    has_evidence = bool(bridges)
    if not view.about.horizon or not (has_evidence or (limits and view.count <= _BRIDGES)):
        return
    bridges = bridges or view.worst(_BRIDGES)
    system = where(view.rows_of("system", bridges), scenario=BASE)
    before = where(view.rows_of("without_evidence", bridges), scenario=BASE)
    columns = [limit.indicator.column for limit in limits if not has_evidence or limit.indicator.column in before]
    column = columns[0] if columns else "failure_rate"
    levels = [chart.limit("limit", limit.level) for limit in limits if limit.indicator.column == column]
    panels = []
    for bridge in bridges:
        series = []
        if len(own := where(before, bridge=bridge)):
            series.append(Series("no maintenance, without the evidence", own["year"], own[column], _WITHOUT))
        for policy in dict.fromkeys([UNTREATED, view.lead]):
            own = where(system, bridge=bridge, policy=policy)
            marks = where(view.steps_of(bridge), policy=policy)["year"].tolist()
            style = GREY if policy == UNTREATED else 0
            if policy == UNTREATED or marks:
                series.append(Series(policy_name(policy), own["year"], own[column], style, marks=marks))
        is_log = column in ("failure_rate", "risk")
        panels.append(Panel(axis(column, view.about), series + levels, short(bridge), log=is_log))
    title = "With and without the evidence" if has_evidence else "Against the limit"
    yield Figure("evidence" if has_evidence else "limit", title, panels, "Markers show years of work.")


def posteriors(view: Overview, most: int = _BRIDGES) -> Iterator[Figure]:
    bridges = assessment.with_evidence(view, most)
    rows = where(view.rows_of("posterior", bridges), scenario=BASE) if bridges else None
    for number, bridge in enumerate(bridges, 1):
        assert rows is not None
        panels = []
        for _, row in assessment.shifts(where(rows, bridge=bridge))[:_VARIABLES].iterrows():
            series = [
                Series("", np.array([row[f"{own}p95"]]), np.array([place]), style, "bars", np.array([row[f"{own}p05"]]))
                for place, (own, style) in enumerate([("prior_", _WITHOUT), ("", 0)])
            ]
            series.append(Series("median", row[["prior_median", "median"]], np.arange(2), INK, "points"))
            panels.append(Panel("", series, x=short(row["variable"]), rows=["before", "after"], years=False))
        caption = "The quantities that moved most, at the start of the study. A bar holds 9 values of 10."
        yield Figure(f"posterior-{number}", f"Before and after the evidence: {short(bridge)}", panels, caption)
