"""A policy's plan, and the failure modes and the system under it."""

from typing import Any

import pandas as pd

from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline, plan_of
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import from_columns, from_modes, to_columns, to_modes, with_closures
from lcma.policies import fixed, threshold
from lcma.policies.budget.programme import risk_removed
from lcma.policies.outcome import Finding, Outcome
from lcma.reliability.methods import Method
from lcma.results.tables import Tables
from lcma.study.policy_keys import Fixed, Inspection, Optimal, Policy, Threshold
from lcma.tasks import Output


def run(
    fleet: Fleet,
    method: Method,
    policy: Policy | None,
    form: Tables,
    system: Tables,
    budget: Tables,
    closures: Tables,
    **terms: Any,
) -> Output:
    """`policy` is None where the plan comes from a budget. `terms` are what that kind of policy needs besides."""
    life = Lifecycle(
        with_closures(fleet, closures),
        method,
        to_modes(form.read("_modes")) or None,
        to_columns(system.read("_safety")),
    )
    outcome = _allocated(life, budget, **terms) if policy is None else _outcome(life, policy, terms)
    output: Output = {"_plan": outcome.plan, "_findings": pd.DataFrame(outcome.findings, columns=Finding._fields)}
    output |= {f"_{name}": frame for name, frame in outcome.tables.items()}
    if outcome.expected:
        output |= {f"_expected_{part}": from_columns(columns) for part, columns in vars(outcome.expected).items()}
    elif fleet.model.modes:
        timeline = Timeline(life.states)
        timeline.follow(outcome.plan)
        solved = life.modes.solve(timeline.cases())
        output |= {
            "_modes": from_modes(solved),
            "_safety": from_columns(life.safety.evaluate(timeline.cases(), True, solved)),
        }
    return output


def _outcome(life: Lifecycle, policy: Policy, terms: dict[str, Any]) -> Outcome:
    """The optimisers are imported only when needed, which saves every other job a third of its start."""
    if isinstance(policy, Threshold):
        return threshold.schedule(life, policy, **terms)
    if isinstance(policy, Optimal):
        from lcma.policies.optimal import policy as optimal

        return optimal.schedule(life, policy, **terms)
    if isinstance(policy, Inspection):
        from lcma.policies.inspection import policy as inspection

        return inspection.schedule(life, policy, terms["fee"], terms["discount_rate"])
    assert isinstance(policy, Fixed)
    return fixed.schedule(life, policy)


def _allocated(life: Lifecycle, budget: Tables, discount_rate: float) -> Outcome:
    own = budget.read("_plan", list(life.fleet.ids))
    positions = pd.Index(life.fleet.ids).get_indexer(own["bridge"])
    outcome = fixed.timely(life, plan_of(zip(positions, own["year"], own["action"], strict=True)))
    outcome.plan["risk_removed"] = risk_removed(life, outcome.plan, discount_rate)
    return outcome
