"""Each bridge's inspection plan, with its expected indicators and its likeliest branches."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lcma.arrays import Array, distinct
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.profiles import Profiles, priced
from lcma.evaluate.timeline import Timeline, plan_of
from lcma.formula.expr import Expr
from lcma.policies.inspection.expectation import Inspections, Plans
from lcma.policies.inspection.front import chosen, front, pareto
from lcma.policies.inspection.indicators import expected_indicators
from lcma.policies.inspection.joint import expected_safety, has_plain_margins, joint_states
from lcma.policies.inspection.policy import Inspection
from lcma.policies.outcome import BRANCH_STEPS, Finding, Outcome
from lcma.progress import Progress
from lcma.results import tables
from lcma.wording import short

BRANCHES = 5
_FAITHFUL = 0.03  # rates this close to the linear margins' are within the error of the integrals

Branch = tuple[float, list[tuple[int, str]]]
"""Its probability, and its actions with their years."""


def inspection_plans(life: Lifecycle, policy: Inspection, cost: Expr, discount_rate: float) -> Outcome:
    fleet = life.fleet
    first, kinds = distinct([fleet.ages, *fleet.parameters.values()], len(fleet))
    found, progress = [], Progress(__name__)
    for number, example in enumerate(first, 1):
        progress.say(f"Planning the inspections of bridge {short(fleet.ids[example])}, {number} of {len(first)}")
        found.append(_one(Lifecycle(fleet.take([example]), life.method), policy, cost, discount_rate))
    each = [found[kind] for kind in kinds]

    def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([frame.assign(bridge=bridge) for bridge, frame in enumerate(frames)], ignore_index=True)

    expected = [one.expected for one in each if one.expected]
    return Outcome(
        stacked([one.plan for one in each]),
        [finding._replace(bridge=bridge) for bridge, one in enumerate(each) for finding in one.findings],
        {name: stacked([one.tables[name] for one in each]) for name in each[0].tables},
        Profiles.concatenated(expected),
    )


def _one(life: Lifecycle, policy: Inspection, cost: Expr, discount_rate: float) -> Outcome:
    inspections, findings = Inspections(life, policy, cost, discount_rate), []
    years, points, exact = np.array([sorted(policy.years or [])]), None, True
    if policy.count:
        years, points, exact = front(inspections, policy.count, policy.min_gap, life.method.precision.seed)
        if not len(years):  # no rate could be computed
            years, points = 1 + np.arange(policy.count)[None] * policy.min_gap, None
    if points is not None and not has_plain_margins(life):
        linear_rates = points[:, 1].copy()
        points[:, 1] = [_rate(Plans(inspections, own[None])) for own in years]
        if exact and not np.allclose(points[:, 1], linear_rates, rtol=_FAITHFUL, atol=0):
            message = (
                "The plans were ranked on one linear margin for each component, and the study's own method gives other "
                "rates. The Pareto front has those rates, but a better plan may be missing from it."
            )
            findings.append(Finding(0, None, "not proven", message))
        kept = pareto(points)
        years, points = years[kept], points[kept]
    is_approximate = not exact or bool(findings)
    plan, expected, pick, points = _chosen(inspections, years, points, policy.limit)
    if not exact:
        message = (
            "There are too many plans to try them all, so the Pareto front is approximate: it comes from a search."
        )
        findings.append(Finding(0, None, "not proven", message))
    if policy.limit is not None and points[pick, 1] > policy.limit:
        message = f"No plan keeps the rate within {policy.limit:g}; the tables show the safest ({points[pick, 1]:.3g})."
        findings.append(Finding(0, None, "impossible", message))
    table = pd.DataFrame(
        {
            "years": years.tolist(),
            "max_failure_rate": points[:, 1],
            "expected_cost": points[:, 0],
            "exact": not is_approximate,
            "chosen": np.arange(len(years)) == pick,
        }
    )
    likeliest = _likeliest(plan)
    steps = [(rank, *step) for rank, (_, own) in enumerate(likeliest) for step in own]
    own = {tables.PARETO: table, tables.BRANCHES: _followed(plan, likeliest)}
    own[BRANCH_STEPS] = plan_of(steps).rename(columns={"bridge": "branch"})
    return Outcome(_expected_plan(plan), findings, own, expected)


def _rate(plan: Plans) -> float:
    """The failure rate by the study's own method, in the year that the linear margins make the worst."""
    year = max(range(1, plan.of.years), key=lambda year: plan.pf(year)[0])
    return float(expected_safety(plan.of.life, joint_states(plan, year)).pf[0])


def _highest_rate(expected: Profiles) -> float:
    """From year 1 on, since no inspection can change year 0."""
    assert expected.system.pf is not None
    return float(expected.system.pf[1:].max())


def _chosen(
    inspections: Inspections, years: Array, points: Array | None, limit: float | None
) -> tuple[Plans, Profiles, int, Array]:
    """The plan for the tables, its indicators, its place on the front, and the front with the rate that they show."""
    if points is None:
        plan = Plans(inspections, years)
        expected = expected_indicators(plan)
        return plan, expected, 0, np.array([[plan.cost[0], _highest_rate(expected)]])
    pick = chosen(points, limit)
    while True:  # the worst year by the study's method may be another, and then the plan may miss the limit after all
        plan = Plans(inspections, years[[pick]])
        expected = expected_indicators(plan)
        points[pick, 1] = _highest_rate(expected)
        if limit is None or not points[pick, 1] > limit or pick == len(points) - 1:
            return plan, expected, pick, points
        pick += 1


def _expected_plan(plan: Plans) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for year, levels in zip(plan.years[0].tolist(), plan.levels[1:], strict=True):
        rows.append((0, year, "inspection", plan.of.fee[year], 0.0, 1.0))
        for level in levels:
            for name, taken in level.taken.items():
                if (probability := level.probability[taken].sum()) > 0:
                    rows.append(
                        (0, year, name, *(level.prices[name] * level.probability).sum(axis=(1, 2)), probability)
                    )
    return pd.DataFrame(rows, columns=["bridge", "year", "action", "cost", "user_cost", "probability"])


def _branches(plan: Plans, tree: int) -> Iterator[Branch]:
    levels = [level[tree] for level in plan.levels[1:]]
    chances = levels[-1].probability[0]
    for branch in np.argsort(-chances, kind="stable")[:BRANCHES]:
        steps = []
        for year, level in zip(plan.years[0].tolist(), levels, strict=True):
            ancestor = branch * level.probability.shape[1] // len(chances)
            steps += [(year, name) for name, taken in level.taken.items() if taken[0, ancestor]]
        yield chances[branch], steps


def _likeliest(plan: Plans) -> list[Branch]:
    """Of the whole tree."""
    best: list[Branch] = [(1.0, [])]
    for tree in range(len(plan.of.trees)):
        pairs = [(p * q, steps + more) for p, steps in best for q, more in _branches(plan, tree) if p * q > 0]
        best = sorted(pairs, key=lambda pair: -pair[0])[:BRANCHES]
    return best


def _followed(plan: Plans, branches: list[Branch]) -> pd.DataFrame:
    """Each branch year by year, as if it were a fixed plan."""
    life, years = plan.of.life, plan.of.years
    frames = []
    for rank, (probability, steps) in enumerate(branches, 1):
        timeline, fixed = Timeline(life.states), priced(life, plan_of((0, *step) for step in steps))
        timeline.follow(fixed)
        spent = np.bincount(fixed["year"], fixed["cost"] + fixed["user_cost"], years).astype(float)
        spent[plan.years[0]] += plan.of.fee[plan.years[0]]
        pf = ndtr(-life.beta(timeline.cases()))
        actions = "; ".join(f"{year}: {name}" for year, name in zip(fixed["year"], fixed["action"], strict=True))
        columns = {"branch": rank, "probability": probability, "actions": actions, "year": np.arange(years), "pf": pf}
        frames.append(pd.DataFrame(columns | {"cumulative": np.cumsum(spent * plan.of.discounts)}))
    return pd.concat(frames, ignore_index=True)
