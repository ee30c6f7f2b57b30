"""From a problem, its money and its targets to simulated strategies, their bound, and the least budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lcma.arrays import Array
from lcma.condition.forecast import GOOD, POOR
from lcma.condition.groups import Groups
from lcma.policies.asset_plan.bounds import Proof, bound_out_of_reach, least_budget_bound
from lcma.policies.asset_plan.deciding import Decider, Ranking
from lcma.policies.asset_plan.exact import exact_policy
from lcma.policies.asset_plan.futures import Estimate, simulate
from lcma.policies.asset_plan.kinds import Problem
from lcma.policies.asset_plan.ledger import FullLedger, Ledger
from lcma.policies.asset_plan.master import FEW_STATES, Relaxation, Solution
from lcma.policies.asset_plan.pricing import Prices, Pricing, pricings, untreated_objective
from lcma.policies.asset_plan.states import States
from lcma.policies.asset_plan.strategies import AtPrices, BenefitCost, ByValue, WorstFirst
from lcma.policies.asset_plan.terms import NEGLIGIBLE_SHARE, Clock, Funds, Target

_SIMULATED = 300_000  # bridges x futures
_OVERHEAD = 100  # bridges that a future costs as much as, beside its own
_LEAST_FUTURES, _DOUBTED_FUTURES = 100, 200
_ENOUGH_FOR_SUMS = 3_000_000  # bridges x futures. So many bridges average their own luck out
_LEAST_FOR_RULES, _LEAST_FOR_GROUPS, _LEAST_FOR_RANGES = 10, 25, 50  # futures, however many bridges there are
_TOLERANCE, _ROUGH_TOLERANCE = 1e-3, 4e-3  # of the gain, to which the prices are found: for the plan, and for its curve
_MOST_CELLS = 10_000_000  # see `columns_of`
_CELLS_OF_PROOF = 25_000_000
_TIGHTENINGS = 5
_ALLOWANCES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 3.0)  # on the least budget that does on average
_CLOSE_ENOUGH = 0.02  # between a budget that failed and one that did


class _Follower(NamedTuple):
    strategy: ByValue
    decider: Decider


@dataclass(frozen=True, eq=False)
class Run:
    """One strategy, simulated."""

    estimate: Estimate
    ledger: Ledger
    shortfalls: Array
    """(targets, years)."""
    follower: Callable[[], _Follower]
    """It makes the strategy again. A strategy holds every state's value in every year, too much to keep for each."""


@dataclass(frozen=True, eq=False)
class Plan:
    funds: Funds
    parts: list[Pricing]
    proofs: tuple[Proof, ...]
    """The last has the prices that the plan follows."""
    run: Run
    exact_objective: float | None = None


@dataclass(frozen=True, eq=False)
class LeastBudget:
    annual: float
    """If the targets are out of reach, that of the plan which comes nearest."""
    bound: float
    """No less would do; infinite if nothing would."""
    plan: Plan


class Planner:
    """With `values`, the bridges' replacement values, it keeps the plan's details. The plan is followed in all
    `groups`, and the rules only in the `main_groups`."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        targets: Sequence[Target],
        groups: Groups,
        main_groups: Groups,
        seed: int,
        values: Array | None = None,
    ) -> None:
        self.problem, self.clock, self.targets = problem, clock, targets
        self.groups, self.seed, self.values = groups, seed, values
        self.main_groups = main_groups
        self.states = States(problem, clock)
        self.ceilings = np.array([target.ceilings for target in targets]).reshape(-1, clock.years)
        self.untreated = sum(untreated_objective(kind, clock) for kind in problem.kinds)
        self.futures = int(max(_SIMULATED // (len(problem.stock) + _OVERHEAD), _LEAST_FUTURES))
        self._tolerance = _ROUGH_TOLERANCE if values is None else _TOLERANCE
        if sum(len(kind.space) for kind in problem.kinds) <= FEW_STATES:
            self._tolerance /= 10

    def missed(self, run: Run, ceilings: Array | None = None) -> float:
        """The sum over the targets and years of the shares by which they are missed."""
        excess = run.shortfalls - (self.ceilings if ceilings is None else ceilings)
        return float(excess[excess > NEGLIGIBLE_SHARE].sum())

    def plan(self, funds: Funds) -> Plan:
        """A budget that always holds does a little worse than one that holds on average. So the targets that the prices
        aim at are tightened by what the simulation misses, until it meets the real ones."""
        relaxation, parts = Relaxation(self.problem, self.clock, funds, self.targets), self._parts(funds)
        aims, plans = self.ceilings, list[Plan]()
        for _ in range(_TIGHTENINGS):
            solution = relaxation.best_policy(aims, self._tolerance)
            plans.append(self._plan_at(funds, parts, solution.prices))
            if not self.missed(plans[-1].run) or not solution.is_within_reach:
                break
            aims = _tightened(aims, self.ceilings, solution.shortfalls, plans[-1].run.shortfalls)
        best = min(plans, key=lambda plan: self.missed(plan.run))
        return replace(best, proofs=(*(plan.proofs[0] for plan in plans), *best.proofs))

    def _parts(self, funds: Funds, knows_amounts: bool = True) -> list[Pricing]:
        return pricings(self.problem, self.clock, funds, self.targets, _MOST_CELLS, knows_amounts)

    def _plan_at(self, funds: Funds, parts: list[Pricing], prices: Prices) -> Plan:
        exact = None if self.targets else exact_policy(self.states, funds)
        ledger = self._ledger(funds)
        ledger.exact_chances = exact.chances if exact else None
        follower = partial(self._follower, partial(AtPrices, self.states, parts, prices), funds, exact)
        first = follower()
        run = self._run(first, follower, ledger)
        plan = Plan(funds, parts, (Proof(prices, first.strategy.value),), run)
        if exact is None:
            return plan
        return replace(plan, run=replace(run, estimate=Estimate(exact.objective, 0.0)), exact_objective=exact.objective)

    def _follower(self, strategy_of: Callable[[], ByValue], funds: Funds, decider: Decider | None = None) -> _Follower:
        strategy = strategy_of()
        return _Follower(strategy, decider or Ranking(self.states, strategy, funds))

    def _for_sums(self, futures: int, least: int) -> int:
        """Fewer than these futures do where there are very many bridges, and only sums over them are kept."""
        return min(futures, max(_ENOUGH_FOR_SUMS // len(self.problem.stock), least))

    def _ledger(self, funds: Funds) -> Ledger:
        if self.values is None:
            return Ledger(self.states, funds, self.groups, self._for_sums(self.futures // 2, _LEAST_FOR_GROUPS))
        return FullLedger(self.states, funds, self.groups, self.futures, self.values)

    def _run(self, follower: _Follower, again: Callable[[], _Follower], ledger: Ledger) -> Run:
        estimate = simulate(self.states, ledger.funds, *follower, ledger, self.seed)
        shortfalls = [
            ledger.expected(POOR, target.group) if target.measure == "poor" else 1 - ledger.expected(GOOD, target.group)
            for target in self.targets
        ]
        return Run(estimate, ledger, np.array(shortfalls).reshape(self.ceilings.shape), again)

    def doubted(self, run: Run) -> Ledger:
        """The same strategy in futures whose pace of decay is as uncertain as the condition model says."""
        if not self.problem.stock.doubts.any():
            return run.ledger
        futures = self._for_sums(min(run.ledger.futures, _DOUBTED_FUTURES), _LEAST_FOR_RANGES)
        ledger = Ledger(self.states, run.ledger.funds, self.groups, futures)
        simulate(self.states, ledger.funds, *run.follower(), ledger, self.seed, is_doubted=True)
        return ledger

    def compared(self, plan: Plan) -> dict[str, Run]:
        """The plan and the two rules, which have the same treatments, money and committed projects."""
        runs, funds = {"optimal": plan.run}, plan.funds
        for name, kind in (("benefit_cost", BenefitCost), ("worst_first", WorstFirst)):
            follower = partial(self._follower, partial(kind, self.states, plan.parts), funds)
            futures = self._for_sums(plan.run.ledger.futures // 2, _LEAST_FOR_RULES)
            runs[name] = run = self._run(follower(), follower, Ledger(self.states, funds, self.main_groups, futures))
            if plan.exact_objective is None and self._is_plainly_better(run, runs["optimal"]):
                # Among a few large bridges the prices can mislead. The plan is then the rule.
                runs["optimal"] = self._run(follower(), follower, self._ledger(funds))
                runs[name] = runs["optimal"]
        return runs

    def _is_plainly_better(self, run: Run, other: Run) -> bool:
        noise = (run.estimate.error + other.estimate.error) / 2 + 1e-7 * abs(self.untreated)
        return run.estimate.objective + noise < other.estimate.objective and self.missed(run) <= self.missed(other)

    def with_more_proofs(self, plan: Plan) -> Plan:
        """A proof takes one pass and keeps nothing, so it can afford a finer grid of columns than the plan can.

        The prices of targets prove little of a rule that misses them, so the bound that leaves them out is added too.
        """
        prices = [plan.proofs[-1].prices]
        if self.targets:
            relaxation = Relaxation(self.problem, self.clock, plan.funds, ())
            money = relaxation.best_policy(self.ceilings[:0], _ROUGH_TOLERANCE).prices.money
            prices.append(Prices.none(plan.funds, self.targets)._replace(money=money))
        finer = pricings(self.problem, self.clock, plan.funds, self.targets, _CELLS_OF_PROOF)
        return replace(plan, proofs=(*(Proof.at(own, finer) for own in prices), *plan.proofs))

    def bound(self, plan: Plan, run: Run) -> float:
        """Over all policies that keep the budgets, and meet the targets or come as near to them as this run does."""
        if plan.exact_objective is not None:
            return plan.exact_objective
        ceilings = np.where(np.isfinite(self.ceilings), np.maximum(self.ceilings, run.shortfalls), np.inf)
        return max(proof.least_objective(plan.funds, ceilings) for proof in plan.proofs)

    def plan_or_nearest(self, funds: Funds) -> tuple[Plan, LeastBudget | None]:
        """The plan, and if it misses its targets, the budget that would do."""
        plan = self.plan(funds)
        if not self.missed(plan.run):
            return plan, None
        least = self.least_budget(funds.plus(-funds.budgets.sum(axis=0)))
        is_within_means = (least.plan.funds.budgets <= funds.budgets).all()
        if is_within_means and not self.missed(least.plan.run):
            plan = replace(plan, run=least.plan.run)
        return plan, least

    def least_plan(self, without: Funds) -> tuple[Plan, LeastBudget]:
        least = self.least_budget(without)
        return least.plan, least

    def least_budget(self, without: Funds) -> LeastBudget:
        """`without` are the funds at a total budget of 0."""
        relaxation = Relaxation(self.problem, self.clock, without, self.targets, knows_amounts=False)
        least = relaxation.least_budget(self.ceilings, _ROUGH_TOLERANCE)
        if least.is_within_reach:
            bound, goals = self._least_bound(least, without), self.ceilings
        else:
            bound = self._least_bound(least, without)
            goals = np.maximum(self.ceilings, least.shortfalls + 0.002)
            least = relaxation.least_budget(goals, _ROUGH_TOLERANCE)

        aims, failed, prices = goals, 0.0, None
        lowest = max(-without.available[-1].min(), 0.0)
        for allowance in _ALLOWANCES:
            annual = _rounded_up(max(least.value * (1 + allowance), failed * (1 + allowance), lowest))
            plan, predicted = self._aimed(without.plus(annual), aims, prices)
            if not self.missed(plan.run, goals):
                break
            failed, prices = annual, plan.proofs[-1].prices
            tighter = _tightened(aims, goals, predicted, plan.run.shortfalls)
            if (found := relaxation.least_budget(tighter, _ROUGH_TOLERANCE)).is_within_reach:
                aims, least = tighter, found
        else:
            return LeastBudget(annual, bound, plan)

        while failed and (between := _rounded_up((failed + annual) / 2)) < annual > failed * (1 + _CLOSE_ENOUGH):
            cheaper = self._aimed(without.plus(between), aims, plan.proofs[-1].prices)[0]
            if self.missed(cheaper.run, goals):
                failed = between
            else:
                annual, plan = between, cheaper
        return LeastBudget(annual, min(bound, annual) if math.isfinite(bound) else bound, plan)

    def _least_bound(self, least: Solution, without: Funds) -> float:
        """Instalments let a year draw on those before it, so a bound must let all money be carried over."""
        if without.pays_instalments and not without.carries_over:
            without = replace(without, carries_over=True)
            relaxation = Relaxation(self.problem, self.clock, without, self.targets, knows_amounts=False)
            least = relaxation.least_budget(self.ceilings, 0.01)
        bound = least_budget_bound if least.is_within_reach else bound_out_of_reach
        return bound(least.prices, self._parts(without, knows_amounts=False), without, self.ceilings)

    def _aimed(self, funds: Funds, aims: Array, start: Prices | None) -> tuple[Plan, Array]:
        """And the shortfalls that it would have if the budgets held only on average."""
        relaxation = Relaxation(self.problem, self.clock, funds, self.targets)
        solution = relaxation.best_policy(aims, self._tolerance, start)
        return self._plan_at(funds, self._parts(funds), solution.prices), solution.shortfalls


def _tightened(aims: Array, goals: Array, predicted: Array, simulated: Array) -> Array:
    error = np.maximum(simulated - predicted, 0)
    is_missed = simulated > goals
    return np.minimum(aims, goals - error - is_missed * (0.25 * error + 2e-4))


def _rounded_up(amount: float) -> float:
    """To three digits, as a budget would be written."""
    if amount <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return math.ceil(amount / unit - 1e-9) * unit
