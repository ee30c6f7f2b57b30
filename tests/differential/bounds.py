"""No typed-in plan beats a stated lower bound, or does what was called impossible. In the base scenario."""

import math
from dataclasses import dataclass
from itertools import product as every_combination

import numpy as np
import pandas as pd

from . import product
from .generator.dice import Dice
from .generator.studies import MAIN_MODEL
from .limits import SLACK, Limit, poor_share, spending, yearly_budgets
from .product import rows
from .rivals import PlanSpace, rival_plans
from .simulator.formulas import evaluate
from .simulator.model import Plan, Step, read_bridge
from .tables import first_difference
from .verdict import Count, Verdict

TOLERANCE = 1e-4  # relative, by which a plan must beat a bound


@dataclass(frozen=True)
class Outcome:
    """lcma's tables for one typed-in plan of one bridge."""

    plan: Plan
    system: pd.DataFrame
    components: pd.DataFrame
    schedule: pd.DataFrame
    cost: float  # discounted, road users' included
    risk: float  # discounted


@dataclass(frozen=True)
class Option:
    """What a plan of one bridge adds to a programme."""

    plan: Plan
    objective: float
    spending: np.ndarray
    poor_share: float
    keeps_floor: bool


def challenge_optimum(study: dict, results, policy: str, dice: Dice, verdict: Verdict) -> None:
    keys = study["policies"][policy]
    space = PlanSpace(keys["actions"], list(range(0, study["horizon"] + 1, keys.get("step", 1))))
    optima = rows(results.optimum, scenario="base", policy=policy).set_index("bridge")
    found = {bridge: product.reported_plan(study, results, "base", bridge, policy) for bridge in optima.index}
    plans = {bridge: rival_plans(study, space, found[bridge], dice) for bridge in _served(study) if bridge in found}

    for bridge, outcomes in _type_in(study, plans, verdict).items():
        _same_when_typed_in(results, bridge, policy, outcomes[0], verdict)
        optimum = optima.loc[bridge]
        if not math.isnan(optimum["cost"]) and not math.isclose(optimum["cost"], outcomes[0].cost, rel_tol=TOLERANCE):
            verdict.fail("typed in", f"{bridge}: the optimum costs {optimum['cost']}, typed in {outcomes[0].cost}")
        for outcome in outcomes:
            if Limit.of(keys).margin(outcome.system).min() <= SLACK:
                continue
            rival = f"{bridge}: {_describe(outcome.plan)} keeps the limit for {outcome.cost:.6g}"
            if optimum["status"] == "impossible":
                verdict.fail("false impossible", rival)
            elif outcome.cost < optimum["lower_bound"] * (1 - TOLERANCE):  # never true of a null bound
                verdict.fail("optimal bound", f"{rival}; the bound is {optimum['lower_bound']:.6g}")


def challenge_budget(study: dict, results, policy: str, dice: Dice, verdict: Verdict) -> None:
    """Without results, lcma has called the budget infeasible."""
    keys = study["policies"][policy]
    plans = {}
    for bridge in product.bridge_ids(study):
        projects = [project for project in keys.get("committed", []) if project["bridge"] == bridge]
        committed = frozenset(Step(project["year"], project["action"]) for project in projects)
        found = tuple(committed) if results is None else product.reported_plan(study, results, "base", bridge, policy)
        space = PlanSpace(keys["actions"], list(range(keys["years"])), committed)
        plans[bridge] = rival_plans(study, space, found, dice) if bridge in _served(study) else [found]

    outcomes = _type_in(study, plans, verdict)
    options = [[_option(study, keys, bridge, outcome) for outcome in outcomes[bridge]] for bridge in plans]
    # Bridges are independent, so every combination of their plans is a programme whose values are known.
    feasible = [programme for programme in every_combination(*options) if _is_feasible(keys, programme)]
    best = min(feasible, key=_objective, default=None)
    described = best and "; ".join(f"{name} {_describe(o.plan)}" for name, o in zip(plans, best, strict=True))
    if results is None:
        if best:
            verdict.fail("false infeasible", f"this meets every demand: {described}")
        return

    for bridge in plans:
        _same_when_typed_in(results, bridge, policy, outcomes[bridge][0], verdict)
    stated = rows(results.budget, scenario="base", policy=policy, strategy="optimal", main=True).iloc[0]
    typed_in = _objective([bridge_options[0] for bridge_options in options])
    allowance = TOLERANCE * (stated["cost"] + stated["risk"] + abs(stated["residual"]))
    if abs(typed_in - stated["objective"]) > allowance:
        verdict.fail("typed in", f"the budget's objective is {stated['objective']:.6g}, typed in {typed_in:.6g}")
    if best and _objective(best) < stated["lower_bound"] - allowance:
        numbers = f"{_objective(best):.6g} is below the bound {stated['lower_bound']:.6g}"
        verdict.fail("budget bound", f"{numbers}: {described}")


def _served(study: dict) -> list[str]:
    """The bridges that have the policy's actions."""
    return [bridge["id"] for bridge in study["bridges"] if bridge.get("model", MAIN_MODEL) == MAIN_MODEL]


def _describe(plan: Plan) -> str:
    return "[" + ", ".join(f"{step.year}: {step.action}" for step in plan) + "]"


def _type_in(study: dict, plans: dict[str, list[Plan]], verdict: Verdict) -> dict[str, list[Outcome]]:
    """One run evaluates all plans: its nth policy holds the nth plan of every bridge."""
    policies = {}
    for position in range(max(map(len, plans.values()), default=0)):
        nth = {bridge: own[position] for bridge, own in plans.items() if position < len(own)}
        policies[f"rival{position}"] = product.fixed_policy(nth)
    results = product.analyze(study | {"policies": policies, "scenarios": {}})

    outcomes = {bridge: [] for bridge in plans}
    for bridge, own in plans.items():
        for position, plan in enumerate(own):
            keys = {"bridge": bridge, "policy": f"rival{position}"}
            summary = rows(results.summary, **keys).iloc[0]
            tables = [rows(table, **keys) for table in (results.system, results.components, results.schedule)]
            outcomes[bridge].append(Outcome(plan, *tables, summary["cost"] + summary["user_cost"], summary["risk"]))
            verdict.count(Count.RIVAL_PLANS)
    return outcomes


def _same_when_typed_in(results, bridge: str, policy: str, typed: Outcome, verdict: Verdict) -> None:
    for name in ("system", "components", "schedule"):
        found = rows(getattr(results, name), scenario="base", bridge=bridge, policy=policy)
        difference = first_difference(found.drop(columns="policy"), getattr(typed, name).drop(columns="policy"))
        if difference:
            verdict.fail("typed in", f"{policy}, {name}: {difference}")


def _option(study: dict, keys: dict, bridge: str, outcome: Outcome) -> Option:
    years = keys["years"]
    objective = 0.0
    if bridge in _served(study):
        objective = outcome.cost + outcome.risk - _residual(study, keys, bridge, outcome)

    keeps_floor = True
    if "floor" in keys:
        floor = Limit.of(keys["floor"])
        funded = outcome.system[outcome.system["year"] < years]
        keeps_floor = not floor.is_defined(funded) or floor.margin(funded).min() > SLACK

    poor = poor_share(study, bridge, outcome.system, years - 1) if "max_poor" in keys else 0.0
    return Option(outcome.plan, objective, spending(outcome.schedule, years), poor, keeps_floor)


def _residual(study: dict, keys: dict, bridge_id: str, outcome: Outcome) -> float:
    if "residual" not in keys:
        return 0.0
    bridge = read_bridge(study, bridge_id)
    total = 0.0
    for row in rows(outcome.components, year=study["horizon"]).itertuples():
        values = {"cost": bridge.components[row.component].cost, "age": row.age, "availability": row.availability}
        total += evaluate(keys["residual"], values.__getitem__)
    return total / (1 + study.get("discount_rate", 0)) ** study["horizon"]


def _objective(programme) -> float:
    return sum(option.objective for option in programme)


def _is_feasible(keys: dict, programme: tuple[Option, ...]) -> bool:
    if not all(option.keeps_floor for option in programme):
        return False
    if sum(option.poor_share for option in programme) > keys.get("max_poor", math.inf) - SLACK:
        return False
    return bool((sum(option.spending for option in programme) <= yearly_budgets(keys)).all())
