"""The event tree of an inspection policy, and what plans cost."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import special

from .draws import Draws, sobol_normals
from .model import Bridge, Plan, Step
from .states import state_in


@dataclass(frozen=True)
class Branch:
    """One course of events. A policy without inspections has a single one."""

    plan: Plan
    probability: float = 1.0


@dataclass
class Expense:
    """One action in one year, as expectations over the branches."""

    probability: float = 0.0
    cost: float = 0.0
    user_cost: float = 0.0
    is_sampled: bool = False


def event_tree(bridge: Bridge, years: list[int], accuracy: float, rules: list[dict]) -> list[Branch]:
    draws = Draws(bridge, sobol_normals(0))
    branches = [Branch(())]
    for year in years:
        for rule in rules:
            branches = [twig for branch in branches for twig in _findings(bridge, branch, year, accuracy, rule, draws)]
    return branches


def _findings(bridge: Bridge, branch: Branch, year: int, accuracy: float, rule: dict, draws: Draws) -> list[Branch]:
    as_new = state_in(bridge, rule["component"], (), 0, draws).value(rule["measure"], age=0.0)
    measure = state_in(bridge, rule["component"], branch.plan, year, draws).value(rule["measure"])

    outcomes = []
    below_previous = 0.0
    for action, fraction in sorted(rule["below"].items(), key=lambda item: item[1]):
        below = special.ndtr((fraction * np.mean(as_new) - np.mean(measure)) / (accuracy * np.std(measure)))
        outcomes.append(Branch((*branch.plan, Step(year, action)), branch.probability * (below - below_previous)))
        below_previous = below
    return [*outcomes, Branch(branch.plan, branch.probability * (1 - below_previous))]


def expenses(bridge: Bridge, branches: list[Branch]) -> dict[Step, Expense]:
    draws = Draws(bridge, sobol_normals(0))
    totals = defaultdict(Expense)
    for branch in branches:
        for position, step in enumerate(branch.plan):
            action = bridge.actions[step.action]
            just_before = state_in(bridge, action.components[0], branch.plan[:position], step.year, draws)
            cost = just_before.value(action.cost)
            user_cost = just_before.value(action.closed_days) * bridge.parameters.get("closure_cost", 0.0)

            total = totals[step]
            total.probability += branch.probability
            total.cost += branch.probability * np.mean(cost)
            total.user_cost += branch.probability * user_cost
            total.is_sampled |= np.ndim(cost) > 0
    return dict(totals)
