"""Simulate a policy in many futures, in none of which a budget is ever exceeded."""

from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array, blocks
from lcma.condition.forecast import even_errors
from lcma.policies.asset_plan.deciding import Decider, Jobs, Situation
from lcma.policies.asset_plan.ledger import Ledger
from lcma.policies.asset_plan.states import States
from lcma.policies.asset_plan.strategies import ByValue
from lcma.policies.asset_plan.terms import Funds

_BATCH = 200_000  # futures x bridges, to stay near the cache


@dataclass(frozen=True, eq=False)
class Estimate:
    objective: float
    error: float


def simulate(
    states: States,
    funds: Funds,
    strategy: ByValue,
    decider: Decider,
    ledger: Ledger,
    seed: int,
    is_doubted: bool = False,
) -> Estimate:
    """The `ledger` says how many futures there are, and is told all that happens in them.

    With `is_doubted`, each future has a pace of its own, of which the policy knows nothing.
    """
    clock, futures, count = states.clock, ledger.futures, len(states.starts)
    current = np.tile(states.starts.astype(np.int32), (futures, 1))
    saved, money = np.zeros((futures, count)), np.zeros((futures, len(funds.budgets)))
    penalty, luck = np.zeros((2, futures))
    available = funds.available
    for year in range(clock.years):
        strategy.begin(year)
        is_last = year + 1 == clock.years
        penalties = clock.discount(year) * states.penalties(year) + is_last * states.tail
        is_free = np.ones(count, bool)
        is_free[[project.bridge for project in funds.projects if project.year == year]] = False
        money = np.maximum(money * funds.carries_over + available[:, year], 0)
        for batch in blocks(futures, _BATCH // count):
            now = Situation(year, current[batch].astype(np.intp), is_free, money[batch], saved[batch])
            jobs = Jobs.concatenated([decider.decide(now), _committed(states, funds, now)])
            before = now.states[jobs.future, jobs.bridge]
            is_start = now.saved[jobs.future, jobs.bridge] == 0
            _carry_out(jobs, now, funds)
            ledger.enter(year, batch, now.states, jobs, before, is_start)
            penalty[batch] += states.of_bridges(penalties, now.states).sum(axis=1)
            if not is_last:
                paces = (
                    np.exp(np.outer(even_errors(futures)[batch], states.problem.stock.doubts)) if is_doubted else None
                )
                decayed = states.decay.drawn(now.states, np.random.default_rng([seed, year, batch.start]), paces)
                luck[batch] += strategy.luck(now.states, decayed)
                current[batch] = decayed
        ledger.close(year)
    return _estimate(penalty, luck)


def _committed(states: States, funds: Funds, now: Situation) -> Jobs:
    """Their money was set aside beforehand, so here they are `paid` nothing."""
    jobs, every = [Jobs.none()], np.arange(len(now.states))
    for project, payments in zip(funds.projects, funds.payments, strict=True):
        if project.year == now.year:
            jobs.append(
                Jobs(
                    future=every,
                    bridge=np.full(len(every), project.bridge),
                    treatment=np.full(len(every), project.treatment),
                    target=states.after_project(project, now.states[:, project.bridge]),
                    paid=np.zeros(len(every)),
                    cost=np.full(len(every), payments.sum()),
                    is_done=np.ones(len(every), bool),
                    ratio=np.full(len(every), np.inf),
                )
            )
    return Jobs.concatenated(jobs)


def _carry_out(jobs: Jobs, now: Situation, funds: Funds) -> None:
    cells = (jobs.future, jobs.bridge)
    now.states[cells] = np.where(jobs.is_done, jobs.target, now.states[cells])
    # Most bridges never save, and memory that is not written to takes no room.
    saving = jobs.take(~jobs.is_done | (now.saved[cells] != 0))
    cells = (saving.future, saving.bridge)
    now.saved[cells] = np.where(saving.is_done, 0, now.saved[cells] + saving.paid)
    np.subtract.at(now.money, (jobs.future, funds.pool[jobs.bridge]), jobs.paid)


def _estimate(penalty: Array, luck: Array) -> Estimate:
    """The mean penalty, less what the futures' mean luck explains of it."""
    scatter = luck - luck.mean()
    slope = (scatter @ penalty) / (scatter @ scatter) if np.ptp(luck) > 1e-12 * np.abs(penalty).max() else 0.0
    corrected = penalty - slope * luck
    return Estimate(float(corrected.mean()), float(corrected.std() / np.sqrt(len(penalty) - 2)))
