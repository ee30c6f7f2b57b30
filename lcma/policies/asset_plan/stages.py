"""The stages of an asset plan. The planner is imported only by the jobs that run it, since that is slow."""

from __future__ import annotations

import pickle
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from lcma.arrays import Array
from lcma.condition.groups import ALL, NHS, Groups
from lcma.condition.stock import Stock
from lcma.condition.treatments import Treatment
from lcma.formula.expr import Expr
from lcma.policies.asset_plan import comparison
from lcma.policies.asset_plan.terms import Clock, Funds, Target
from lcma.results import tables
from lcma.results.schema import Table, Tables, intermediate
from lcma.tasks import OWN_WARNINGS, Output, Stage

if TYPE_CHECKING:
    from lcma.policies.asset_plan.kinds import Problem

STEPS = intermediate("steps", "The chance of each treatment of each bridge in each year, with bridges by id.")
NOT_POOR = intermediate("not_poor", "The chance that each bridge, and each of its components, is not Poor.")
_PROBLEM = intermediate("problem", "The kinds of bridge and their states, pickled.")
_MERGED = intermediate("merged", "How far the paces were merged, if they were.")
_SUSTAINING = intermediate("sustaining", "The yearly spending that keeps the assets' value.")
_PUBLISHED = (
    tables.ASSET_PLAN,
    tables.CONDITION,
    tables.CONDITION_CURVE,
    tables.TARGETS,
    tables.FINANCIAL_PLAN,
    tables.WORK_TYPES,
    tables.PROJECTS,
)
_UNLABELLED = {
    table: intermediate(table.name, "Without its labels, so that renaming plans nothing again.") for table in _PUBLISHED
}


def _main_groups(targets: Sequence[Target]) -> set[str]:
    return {ALL, NHS, *(target.group for target in targets)}


def _states(stock: Stock, treatments: tuple[Treatment, ...], penalty: Expr, committed: list[tuple[int, int]]) -> Output:
    from lcma.policies.asset_plan.kinds import problem_of

    stored = pickle.dumps(problem_of(stock, treatments, penalty, committed))
    return {_PROBLEM: pd.DataFrame({"problem": pd.Series([stored], dtype=object)})}


def _problem(states: Tables) -> Problem:
    stored = states.read(_PROBLEM)["problem"].iloc[0]
    pa.default_memory_pool().release_unused()  # reading it took several times its size, which Arrow would keep
    return pickle.loads(stored)


def _main_plan(
    clock: Clock,
    funds: Funds,
    is_least: bool,
    targets: list[Target],
    groups: Groups,
    facts: Mapping[str, Array],
    seed: int,
    states: Tables,
) -> Output:
    from lcma.policies.asset_plan import outputs
    from lcma.policies.asset_plan.planner import Planner
    from lcma.policies.asset_plan.projects import projects

    values = facts["replacement_value"]
    planner = Planner(_problem(states), clock, targets, groups, groups.only(_main_groups(targets)), seed, values)
    plan, least = planner.least_plan(funds) if is_least else planner.plan_or_nearest(funds)
    plan = planner.with_more_proofs(plan)
    runs = planner.compared(plan)
    ledger = outputs.full(runs["optimal"].ledger)
    found = {
        tables.ASSET_PLAN: outputs.strategies(planner, plan, runs).assign(main=True),
        tables.CONDITION: outputs.condition(ledger, planner.doubted(runs["optimal"])),
        tables.CONDITION_CURVE: outputs.curve(planner, plan, runs),
        tables.TARGETS: outputs.targets(planner, runs["optimal"], least),
        tables.FINANCIAL_PLAN: outputs.finances(ledger, plan.funds),
        tables.WORK_TYPES: outputs.work_types(ledger),
        tables.PROJECTS: projects(ledger, facts),
    }
    by_bridge: Output = {
        STEPS: lambda: (outputs.steps(ledger, bridges) for bridges in ledger.blocks()),
        NOT_POOR: lambda: (outputs.not_poor(ledger, bridges) for bridges in ledger.blocks()),
    }
    if merged := planner.problem.merged:
        by_bridge[_MERGED] = pd.DataFrame([vars(merged)])
    return {_UNLABELLED[table]: frame for table, frame in found.items()} | by_bridge


def _curve_plan(clock: Clock, funds: Funds, targets: list[Target], groups: Groups, seed: int, states: Tables) -> Output:
    from lcma.policies.asset_plan import outputs
    from lcma.policies.asset_plan.planner import Planner

    planner = Planner(_problem(states), clock, targets, groups, groups.only(_main_groups(targets)), seed)
    plan = planner.with_more_proofs(planner.plan(funds))
    runs = planner.compared(plan)
    return {
        _UNLABELLED[tables.ASSET_PLAN]: outputs.strategies(planner, plan, runs).assign(main=False),
        _UNLABELLED[tables.CONDITION_CURVE]: outputs.curve(planner, plan, runs),
    }


def _sustaining(years: int, values: Array, states: Tables) -> Output:
    from lcma.policies.asset_plan.sustaining import sustaining

    return {_SUSTAINING: pd.DataFrame({"sustaining": [sustaining(_problem(states), years, values)]})}


def _publish(
    scenario: str,
    name: str,
    first_year: int,
    shortages: Mapping[float, str],
    main: Tables,
    curve: Tables,
    sustaining: Tables,
) -> Output:
    """`shortages` says why some budgets of the curve have no plan."""
    found: dict[Table, pd.DataFrame] = {
        table: own.stacked([main.read(own), curve.read(own)]) for table, own in _UNLABELLED.items()
    }
    found[tables.ASSET_PLAN] = comparison.completed(found[tables.ASSET_PLAN], shortages)
    found[tables.CONDITION_CURVE] = found[tables.CONDITION_CURVE].drop_duplicates(
        ["strategy", "annual", "group", "year"]
    )
    found[tables.FINANCIAL_PLAN] = found[tables.FINANCIAL_PLAN].assign(**sustaining.read(_SUSTAINING).iloc[0])
    warnings = comparison.warnings(found[tables.ASSET_PLAN], found[tables.TARGETS], first_year)
    found[OWN_WARNINGS] = pd.DataFrame([*warnings, *comparison.merging_notes(main.read(_MERGED))])
    output: Output = {}
    for table, frame in found.items():
        if "calendar_year" in table.names and len(frame):
            frame = frame.assign(calendar_year=frame["year"] + first_year)
        output[table] = table.frame(frame.assign(scenario=scenario, policy=name))
    return output


STATES = Stage("states", _states)
MAIN_PLAN = Stage("main_plan", _main_plan, calls_functions=False)
CURVE_PLAN = Stage("curve_plan", _curve_plan, calls_functions=False)
SUSTAINING = Stage("sustaining", _sustaining, calls_functions=False)
ASSET_PLAN = Stage("asset_plan", _publish, publishes=_PUBLISHED, warns=True, calls_functions=False)
