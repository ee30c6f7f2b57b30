"""A policy's plan, and the failure modes and the system of the bridges that it treats."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline
from lcma.formula.expr import Expr
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import (
    FINDINGS,
    PLAN,
    read_modes,
    read_passage,
    read_reliability,
    stored_expectation,
    stored_modes,
    stored_passage,
    stored_reliability,
)
from lcma.policies.base import Policy, Setting
from lcma.policies.outcome import Finding
from lcma.reliability.methods import Method
from lcma.results.schema import Tables
from lcma.tasks import CLOSURES, Output, Stage


def run(
    fleet: Fleet,
    method: Method,
    policy: Policy,
    formulas: Mapping[str, Expr],
    discount_rate: float,
    form: Tables,
    system: Tables,
    passage: Tables,
    allocation: Tables,
    closures: Tables,
    file_order: tuple[int, ...] = (),
) -> Output:
    fleet = fleet.with_closures(closures.read(CLOSURES))
    life = Lifecycle(fleet, method, read_modes(form) or None, read_reliability(system), read_passage(passage))
    outcome = policy.schedule(life, Setting(discount_rate, file_order, formulas, allocation))
    output: Output = {PLAN: outcome.plan, FINDINGS: pd.DataFrame(outcome.findings, columns=Finding._fields)}
    output |= outcome.tables
    if outcome.expected:
        output |= stored_expectation(outcome.expected)
    elif fleet.model.modes:
        treated, tracks = np.unique(outcome.plan["bridge"].to_numpy(int), return_inverse=True)
        if len(treated):
            timeline = Timeline(life.states, treated)
            timeline.follow(outcome.plan.assign(bridge=tracks))
            solved = life.modes.solve(timeline.cases())
            output |= stored_modes(solved) | stored_reliability(life.safety.evaluate(timeline.cases(), solved))
        if fleet.model.has_paths:
            output |= stored_passage(life.paths.of_plan(outcome.plan))
    return output


STAGE = Stage("schedule", run)
