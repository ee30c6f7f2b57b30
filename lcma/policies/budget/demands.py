"""Plans that meet the commitments, the floor and the cap on Poor area for little money: where every strategy starts.

A budget is called infeasible only with a proof. A search that merely found nothing says that.
"""

import math

import numpy as np

from lcma.arrays import Array
from lcma.errors import StudyError
from lcma.policies.budget.generation import Generation, Goal
from lcma.policies.budget.policy import Budget
from lcma.policies.budget.pool import Pool
from lcma.policies.budget.space import PlanSpace
from lcma.policies.budget.terms import Prices

_THRIFT = 1e-4  # the weight of the cost beside the shortfall: enough to choose among plans that all fit
_ROUGH_GAP = 0.02  # a start need not be the very cheapest
_FIRST_PLAN_SECONDS = 120.0  # without a first plan there is no result at all, so `time_limit` does not cut this short


class UnmetError(StudyError):
    """No plan that meets the demands exists, or none was found."""


def required(policy: Budget, pool: Pool, spaces: list[PlanSpace], room: Array) -> Array:
    """Each bridge's plan, by its number in the pool, which must hold plans that can meet the cap."""
    years = pool.change.spending.shape[1]
    seconds = max(policy.time_limit, _FIRST_PLAN_SECONDS)

    def generation(cost_weight: float, **settings: float) -> Generation:
        goal = Goal(Prices(cost_weight, 0.0, np.zeros(years)), room, is_elastic=True, **settings)
        return Generation(pool, spaces, goal, seconds)

    def overuse(plans: Array) -> Array:
        options, numbers = generation(0).options()
        return options.overuse(np.flatnonzero(np.isin(numbers, plans)), room)

    options, numbers = generation(1).options()
    start = numbers[options.cheapest(options.value)]
    if not overuse(start).any():
        return start
    if overuse(start)[years:].any():
        start = numbers[options.cheapest(options.use[:, -1])]
    start = generation(_THRIFT, target_gap=_ROUGH_GAP).solve(start).plans
    if not overuse(start).any():
        return start
    least = generation(0, enough=0.0).solve(start)
    if not overuse(least.plans).any():
        return least.plans
    raise UnmetError(_shortfall(policy, room[:years], overuse(least.plans)[:years], least.bound))


def _shortfall(policy: Budget, budgets: Array, over: Array, proved: float) -> str:
    """`over` is what the best plan found overspends in each year, and `proved` a bound on the largest of that."""
    keys = [f"`{key}`" for key in ("committed", "floor", "max_poor") if getattr(policy, key) not in (None, [])]
    demands, is_level = " and ".join(keys), np.ptp(budgets) == 0

    def amount(more: float) -> str:
        text = f"{(budgets[0] if is_level else 0) + more:,.2f}".removesuffix(".00")
        return f"{text} a year" if is_level else f"{text} more a year"

    enough = amount(math.ceil(over.max() * 100 - 1e-6) / 100)
    if not proved > 1e-9 * max(budgets.max(), over.max()):
        return (
            f"the search ended before it found a plan that pays for {demands} within the budget, and could not show "
            f"that there is none. It found one for {enough}. Raise `annual` or `time_limit`, or ask for less."
        )
    least = f"The least that would do is {enough}."
    if over.max() - proved > 1e-6 * over.max():
        least = f"It takes at least {amount(math.floor(proved * 100) / 100)}, and {enough} is enough."
    return (
        f"the budget is infeasible: it cannot pay for {demands}, and year {over.argmax()} falls shortest. {least} "
        "Raise `annual`, or ask for less."
    )
