"""Figures of one bridge's model: what its inputs do over the years, and how the methods compare."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lcma.report.chart import INK, Figure, Panel, Series
from lcma.report.network_figures import first_of
from lcma.report.wording import axis, policy_name
from lcma.results.overview import BASE, UNTREATED, Overview, where
from lcma.wording import short

_INPUTS, _POLICIES = 6, 6


def inputs(view: Overview, bridge: str) -> Iterator[Figure]:
    """Different variables come before the same one in another component, and equal histories are drawn once."""
    rows = where(view.rows_of("inputs", [bridge]), scenario=BASE).fillna({"component": ""})
    found: dict[tuple[str, bytes], tuple[list[str], pd.DataFrame]] = {}
    for _, own in rows.groupby(["component", "variable"], sort=False):
        mean = own["mean"].to_numpy()
        if np.isfinite(mean).all() and np.ptp(mean) > 1e-9 * np.abs(mean).max():
            key = (own["variable"].iloc[0], mean.tobytes())
            found.setdefault(key, ([], own))[0].append(own["component"].iloc[0])
    names = pd.Series([variable for variable, _ in found], dtype="str")
    histories, panels = list(found.values()), []
    for number in np.sort(np.argsort(names.groupby(names).cumcount().to_numpy(), kind="stable")[:_INPUTS]):
        components, own = histories[number]
        band = Series("5th to 95th percentile", own["year"], own["p95"], 0, "band", own["p05"])
        title = ", ".join(filter(None, components)) or "whole bridge"
        panels.append(Panel(names[number], [Series("mean", own["year"], own["mean"]), band], title))
    caption = "Without maintenance, in the model's own units." + first_of(_INPUTS, len(found), "histories")
    yield Figure("inputs", f"Deterioration and loads: {short(bridge)}", panels, caption)


def bounds(view: Overview, bridge: str, system: pd.DataFrame) -> Iterator[Figure]:
    panels = []
    for policy in dict.fromkeys([UNTREATED, view.lead]) if "pf_lower" in system else ():
        own = where(system, scenario=BASE, bridge=bridge, policy=policy)
        series = [
            Series("between the bounds", own["year"], own["pf_upper"], 0, "band", own["pf_lower"]),
            Series("upper bound", own["year"], own["pf_upper"], 0),
            Series("lower bound", own["year"], own["pf_lower"], 1),
        ]
        panels.append(Panel(axis("pf", view.about), series, policy_name(policy), log=True))
    yield Figure("bounds", f"Ditlevsen bounds: {short(bridge)}", panels)


def fitted(view: Overview, bridges: list[str]) -> Iterator[Figure]:
    """For the first of these bridges that has fits."""
    rows = where(view.rows_of("fitted", bridges), scenario=BASE)
    if with_rows := [bridge for bridge in bridges if len(where(rows, bridge=bridge))]:
        bridge = with_rows[0]
        panels = []
        for policy in view.policies[:_POLICIES]:
            own = where(rows, bridge=bridge, policy=policy)
            series = [
                Series("direct, from the limit states", own["year"], own["direct_beta"], INK),
                Series("from fitted resistances and loads", own["year"], own["beta"], 1, "points"),
            ]
            panels.append(Panel(axis("beta", view.about), series, policy_name(policy)))
        caption = first_of(_POLICIES, len(view.policies), "policies").strip()
        yield Figure("fitted", f"Fitted beside direct: {short(bridge)}", panels, caption)
