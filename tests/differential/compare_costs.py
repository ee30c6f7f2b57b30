"""Compare the schedule's costs with the simulator's, and the sums over the years with their terms."""

import math

from . import product
from .simulator.model import Step
from .simulator.plans import Expense, expenses
from .subjects import Subject
from .verdict import Count, Verdict

KNOWN_COST = 1e-6  # relative
RANDOM_COST = 0.01
FINDING_TOLERANCE = 0.01  # absolute, of the probability of an action after an inspection


def compare_costs(study: dict, results, subject: Subject, verdict: Verdict) -> None:
    keys = {"scenario": subject.scenario, "bridge": subject.bridge_id, "policy": subject.policy}
    schedule = product.rows(results.schedule, **keys)
    reported = {}
    for row in schedule.itertuples():
        expense = reported.setdefault(Step(int(row.year), row.action), Expense())
        expense.probability += row.probability
        expense.cost += row.cost
        expense.user_cost += row.user_cost

    simulated = expenses(subject.bridge, subject.branches)
    for step in reported:
        if step.action == product.INSPECTION:
            simulated[step] = Expense(probability=1.0, cost=subject.policy_keys["cost"])
    for step in sorted(reported.keys() | simulated.keys()):
        verdict.count(Count.COSTS)
        pair = reported.get(step, Expense()), simulated.get(step, Expense())
        if not _agree(*pair, subject.is_inspected):
            verdict.fail("cost", f"{subject}, {step}: {pair[0]}, simulated {pair[1]}")

    if subject.policy_keys["kind"] == "fixed":
        for step in product.typed_plan(study, subject.policy_keys, subject.bridge_id):
            may_come_too_late = subject.bridge.actions[step.action].effect == "delay"
            if step not in reported and not may_come_too_late:
                verdict.fail("schedule", f"{subject}: {step} is missing")

    growth = 1 + study.get("discount_rate", 0)
    summary = product.rows(results.summary, **keys).iloc[0]
    cost = sum(expense.cost / growth**step.year for step, expense in reported.items())
    user_cost = sum(expense.user_cost / growth**step.year for step, expense in reported.items())
    sums = {
        "summary.cost": (summary["cost"], cost),
        "summary.user_cost": (summary["user_cost"], user_cost),
        "costs.discounted": (product.rows(results.costs, **keys)["discounted"].sum(), cost),
    }
    if subject.bridge.has_limit_states:
        sums["summary.risk"] = (summary["risk"], (subject.system["risk"] / growth**subject.system.index).sum())
    for name, (stated, added) in sums.items():
        verdict.count(Count.COSTS)
        if not math.isclose(stated, added, rel_tol=KNOWN_COST, abs_tol=1e-12):
            verdict.fail("discounted sum", f"{subject}: {name} is {stated:.8g}, its terms add up to {added:.8g}")


def _agree(reported: Expense, simulated: Expense, is_inspected: bool) -> bool:
    if abs(reported.probability - simulated.probability) > (FINDING_TOLERANCE if is_inspected else 0):
        return False
    if min(reported.probability, simulated.probability) < FINDING_TOLERANCE:
        return True  # too rare an action to have a cost worth comparing
    # Under inspection, a cost is a mean over branches whose probabilities are sampled.
    tolerance = RANDOM_COST if simulated.is_sampled or is_inspected else KNOWN_COST
    return all(
        math.isclose(stated / reported.probability, expected / simulated.probability, rel_tol=tolerance)
        for stated, expected in [(reported.cost, simulated.cost), (reported.user_cost, simulated.user_cost)]
    )
