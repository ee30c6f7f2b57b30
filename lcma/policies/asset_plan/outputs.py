"""The rows of an asset plan's tables, without their labels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lcma.condition.forecast import COMPONENTS_POOR, GOOD, POOR
from lcma.condition.groups import ALL
from lcma.policies.asset_plan.ledger import FullLedger, Ledger
from lcma.policies.asset_plan.planner import LeastBudget, Plan, Planner, Run
from lcma.policies.asset_plan.terms import NEGLIGIBLE_SHARE, Funds
from lcma.results.condition import condition_rows, share_columns
from lcma.results.schema import texts

_FIRST_YEARS = 10  # those of a federal financial plan
_STANDARD_ERRORS = 5


def full(ledger: Ledger) -> FullLedger:
    assert isinstance(ledger, FullLedger)
    return ledger


def _annual(funds: Funds) -> float:
    return float(f"{funds.budgets.sum(axis=0).mean():.14g}")


def strategies(planner: Planner, plan: Plan, runs: Mapping[str, Run]) -> pd.DataFrame:
    untreated, funds, rows = planner.untreated, plan.funds, []
    first_money = funds.budgets[:, :_FIRST_YEARS].sum()
    for strategy, run in runs.items():
        objective, error, bound = run.estimate.objective, run.estimate.error, planner.bound(plan, run)
        unseen = abs(untreated) / (run.ledger.futures * len(planner.problem.stock))  # an event too rare to be drawn
        if 0 < bound - objective <= _STANDARD_ERRORS * (error + unseen):
            objective = bound  # the true value is not below it, whatever the futures' luck
        gain, excess = untreated - objective, objective - bound
        is_tight = abs(excess) <= 1e-7 * abs(untreated) or untreated - bound <= 1e-7 * abs(untreated)
        spent = run.ledger.spent(ALL)[:_FIRST_YEARS].sum()
        rows.append(
            {
                "strategy": strategy,
                "annual": _annual(funds),
                "objective": objective,
                "objective_error": error,
                "objective_untreated": untreated,
                "lower_bound": bound,
                "gap": 0.0 if is_tight else excess / gain if gain > 0 else np.inf,
                "share_spent": min(spent / first_money, 1) if first_money else np.nan,
                "meets_targets": not planner.missed(run) if planner.targets else None,
                "futures": run.ledger.futures,
                "is_promised": bool(funds.projects) or len(funds.budgets) > 1,
            }
        )
    return pd.DataFrame(rows).astype({"meets_targets": "boolean"})


def curve(planner: Planner, plan: Plan, runs: Mapping[str, Run]) -> pd.DataFrame:
    frames = []
    for strategy, run in runs.items():
        names = (planner.groups if strategy == "optimal" else planner.main_groups).names
        good, poor = (np.array([run.ledger.expected(event, name) for name in names]) for event in (GOOD, POOR))
        frames.append(pd.DataFrame(share_columns(names, good, poor)).assign(strategy=strategy))
    return pd.concat(frames, ignore_index=True).assign(annual=_annual(plan.funds))


def condition(ledger: FullLedger, doubted: Ledger) -> pd.DataFrame:
    budgets = ledger.funds.budgets.sum(axis=0)
    most = ledger.spending.max(axis=2)
    most = np.where(np.isclose(most, budgets, rtol=1e-10, atol=0), budgets, most)  # sums round in their last bits
    areas = ledger.states.problem.stock.areas
    return condition_rows(ledger.groups, areas, ledger.shares(doubted), ledger.spending.mean(axis=2), most)


def targets(planner: Planner, run: Run, least: LeastBudget | None) -> pd.DataFrame:
    rows = []
    for target, shortfalls in zip(planner.targets, run.shortfalls, strict=True):
        for year in np.flatnonzero(np.isfinite(target.ceilings)):
            shares = np.array([target.ceilings[year], shortfalls[year]])
            asked, expected = shares if target.measure == "poor" else 1 - shares
            is_met = shortfalls[year] <= target.ceilings[year] + NEGLIGIBLE_SHARE
            rows.append((target.group, target.measure, year, round(asked, 12), expected, is_met))
    frame = pd.DataFrame(rows, columns=["group", "measure", "year", "target", "expected", "met"])
    needed = least.annual if least and not planner.missed(least.plan.run) else np.nan
    return frame.assign(annual_needed=needed, annual_bound=least.bound if least else np.nan)


def finances(ledger: FullLedger, funds: Funds) -> pd.DataFrame:
    columns = {
        "year": np.arange(len(ledger.backlog)),
        "budget": funds.budgets.sum(axis=0),
        "spending": ledger.spent(ALL),
    }
    columns |= {"backlog": ledger.backlog, "asset_value": ledger.asset_value}
    return pd.DataFrame(columns).assign(replacement_value=ledger.values.sum())


def work_types(ledger: FullLedger) -> pd.DataFrame:
    problem, by_block = ledger.states.problem, []
    for rows in map(ledger.steps, ledger.blocks()):
        done = rows["probability"] * rows["is_done"]
        parts = {"spending": rows["paid"], "bridges": done, "deck_area": done * problem.stock.areas[rows["bridge"]]}
        by_block.append(pd.DataFrame(parts).groupby([rows["year"], rows["treatment"]]).sum())
    sums = pd.concat(by_block).groupby(["year", "treatment"]).sum().reset_index()
    numbers = sums.pop("treatment").to_numpy()
    return sums.assign(
        work_type=texts([own.work_type for own in problem.treatments], numbers),
        action=texts([own.name for own in problem.treatments], numbers),
    )


def steps(ledger: FullLedger, bridges: slice) -> pd.DataFrame:
    """For the table `schedule`, and so in year 0's prices."""
    rows, problem = ledger.steps(bridges).sort_values(["bridge", "year"], kind="stable"), ledger.states.problem
    stock, treatments = problem.stock, problem.treatments
    bridge, year, treatment = (rows[name].to_numpy() for name in ("bridge", "year", "treatment"))
    actions = [name for own in treatments for name in (f"{own.name} (instalment)", own.name)]
    treated = [", ".join(own.treated(components)) for components in stock.builds for own in treatments]
    columns = {
        "bridge": texts(stock.ids, bridge),
        "year": year,
        "action": texts(actions, 2 * treatment + rows["is_done"].to_numpy()),
        "components": texts(treated, stock.build[bridge] * len(treatments) + treatment),
        "probability": rows["probability"].to_numpy(),
        "cost": rows["paid"].to_numpy() / ledger.funds.prices[year],
    }
    return pd.DataFrame(columns)


def not_poor(ledger: FullLedger, bridges: slice) -> pd.DataFrame:
    stock = ledger.states.problem.stock
    bridge, year = np.divmod(np.arange(bridges.start * stock.years, bridges.stop * stock.years), stock.years)
    sound = 1 - ledger.chances[..., bridges].transpose(1, 2, 0).reshape(ledger.chances.shape[1], -1)
    places = {f"place {place}": values for place, values in enumerate(sound[COMPONENTS_POOR])}
    return pd.DataFrame({"bridge": texts(stock.ids, bridge), "year": year, "whole": sound[POOR]} | places)
