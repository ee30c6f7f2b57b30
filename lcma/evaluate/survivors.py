"""The survivor function: the probability of never having failed, whatever was renewed since."""

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle, shares
from lcma.evaluate.survival import Survivals
from lcma.evaluate.timeline import Timeline
from lcma.model.effects import Replace, Treatment
from lcma.reliability.availability import conditioned


def survivors(life: Lifecycle, timeline: Timeline, after: Survivals) -> tuple[Array, Array | None]:
    """The components' (components, tracks x years), and the system's. `after` holds the timeline's availabilities.

    It is the availability, less what that had lost before each action restored it. A variable of the whole bridge
    outlasts the renewals, so it is averaged over only afterwards.
    """
    outlasting = any(owner is None for owner, _ in life.survival.linked)
    result = _log_survivors(life, timeline, after, outlasting)
    if outlasting and life.model.dependence is not None and not isinstance(life.survival.system, int | None):
        result[-1] = _log_survivors(life, timeline, after, False)[-1]  # a copula joins the components' averages
    never_failed = _never_rising(np.exp(result)).reshape(len(result), -1)
    return (never_failed, None) if after.system is None else (never_failed[:-1], never_failed[-1])


def _log_survivors(life: Lifecycle, timeline: Timeline, after: Survivals, point_by_point: bool) -> Array:
    """The components' and then the system's, (parts, tracks, years)."""
    survival, (_, tracks, years) = life.survival, timeline.states.shape
    acted = np.zeros((tracks, years), bool)
    for track, year, _ in timeline.steps:
        acted[track, year] = True
    result = _log_availabilities(after).reshape(-1, tracks, years)
    treated = np.flatnonzero(acted.any(axis=1))
    for block in survival.blocks(len(treated), years):
        some = treated[block]
        rows, when = np.nonzero(acted[some])
        just_before = timeline.before_actions(some[rows], when)
        if point_by_point:
            every_year = timeline.at(some.repeat(years), np.tile(np.arange(years), len(some)))
            now = _log_availabilities(survival.at_points(every_year, details=False))
            now = now.reshape(len(result), len(some), years, -1)
            before = _log_availabilities(survival.at_points(just_before, details=False))
        else:
            now = result[:, some, :, None]
            before = _log_availabilities(survival.evaluate(just_before, details=False))[..., None]
        restored = np.zeros(now.shape)
        with np.errstate(invalid="ignore"):
            restored[:, rows, when] = np.where(now[:, rows, when] > -np.inf, now[:, rows, when] - before, 0)
        weights = survival.rule.weights if point_by_point else np.ones(1)
        result[:, some] = conditioned(now - restored.cumsum(axis=2), weights)[0]
    return result


def _log_availabilities(found: Survivals) -> Array:
    """The components', and then the system's."""
    return np.concatenate([found.components.log_up, *([] if found.system is None else [found.system.log_up[None]])])


def _never_rising(survivor: Array) -> Array:
    """A correlation that changes with the years can raise an availability, but it cannot undo a failure."""
    return np.minimum.accumulate(survivor, axis=-1)


def by_importance(life: Lifecycle, plan: pd.DataFrame, survivor: Array) -> None:
    """Yang's model, in place, for bridges that are only ever rejuvenated: between no maintenance and the renewal of
    the whole system each time, by the importance of the components that are treated."""
    everything = dict.fromkeys(range(len(life.model.components)), Treatment(Replace()))
    for bridge, steps in plan.groupby("bridge"):
        parts = [part for action in set(steps["action"]) for part in life.model.actions[action].items()]
        if all(part.effect.restarts_lifetime for _, part in parts):
            timeline = Timeline(life.states, np.array([bridge]))
            untreated = life.survival.evaluate(timeline.cases(), details=True).system
            assert untreated is not None
            for year in steps["year"].unique():
                timeline.apply("", np.zeros(1, int), np.array([year]), everything)
            perfect = survivors(life, timeline, life.survival.evaluate(timeline.cases(), False))[1]
            share = np.nan_to_num(shares(untreated.importance)[sorted({c for c, _ in parts})].sum(axis=0))
            survivor[bridge] = _never_rising(untreated.up + (perfect - untreated.up) * share)
