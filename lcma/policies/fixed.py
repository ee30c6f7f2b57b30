"""A plan that is given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lcma.evaluate.check import TOLERANCE
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline, plan_of, rounds
from lcma.policies.outcome import Finding, Outcome
from lcma.study.policy_keys import Fixed


def schedule(life: Lifecycle, policy: Fixed) -> Outcome:
    fleet = life.fleet
    steps = (
        (bridge, year, step.action)
        for step in policy.actions
        if step.action in life.model.actions
        for bridge in (range(len(fleet)) if step.bridge is None else np.flatnonzero(fleet.ids == step.bridge).tolist())
        for year in step.years(fleet.horizon)
    )
    outcome = timely(life, plan_of(steps))
    outcome.findings += _harmful(life, outcome.plan)
    return outcome


def _harmful(life: Lifecycle, plan: pd.DataFrame) -> Iterator[Finding]:
    """A plain replacement undoes an earlier strengthening or a stronger design, which a plan seldom means to."""
    has_settings = any(part.settings for name in set(plan["action"]) for part in life.model.actions[name].values())
    if not has_settings or not life.model.defines("reliability"):
        return
    timeline = Timeline(life.states)
    timeline.follow(plan)
    bridges, years = np.unique(plan[["bridge", "year"]].to_numpy(), axis=0).T
    before = life.value("reliability", timeline.before_actions(bridges, years))
    after = life.value("reliability", timeline.at(bridges, years))
    for row in np.flatnonzero(after < before - TOLERANCE):
        message = (
            f"The actions of year {years[row]} lower beta from {before[row]:.2f} to {after[row]:.2f}. A replacement "
            "drops what earlier actions set, unless its own `set` repeats that."
        )
        yield Finding(int(bridges[row]), int(years[row]), "harmful", message)


def timely(life: Lifecycle, plan: pd.DataFrame) -> Outcome:
    """The plan without the actions that come too late to have an effect."""
    if not any(part.effect == "delay" for name in set(plan["action"]) for part in life.model.actions[name].values()):
        return Outcome(plan)
    timeline, made = Timeline(life.states), np.ones(len(plan), bool)
    bridges, years = plan["bridge"].to_numpy(), plan["year"].to_numpy()
    for name, rows in rounds(plan):
        made[rows] = life.in_time(name, timeline.at(bridges[rows], years[rows]))
        if len(rows := rows[made[rows]]):
            timeline.apply(name, bridges[rows], years[rows])
    findings = []
    for (bridge, name), late in plan[~made].groupby(["bridge", "action"])["year"]:
        more = f" and {len(late) - 1} more times" if len(late) > 1 else ""
        message = f"'{name}' in year {late.min()}{more} comes too late, as damage has begun. It is not made or charged."
        findings.append(Finding(bridge, late.min(), "too late", message))
    return Outcome(plan[made].reset_index(drop=True), findings)
