"""Probabilities of failure and risk, by crude Monte Carlo with exact binomial intervals."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from .draws import Draws, random_normals, sobol_normals
from .model import Bridge, Plan
from .plans import Branch
from .states import ComponentState, history, state_in
from .systems import copula_pf, system_fails

BATCH_SIZE = 2**16
TAIL = special.ndtr(-3.5)  # each end of an interval is as sure as 3.5 standard errors
SYSTEM = "system"  # stands where a component's name would


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float
    upper: float

    def distance(self, number: float) -> float:
        """How far a number lies outside the interval."""
        if number < self.lower:
            return self.lower - number
        if number > self.upper:
            return number - self.upper
        return 0.0

    def __str__(self) -> str:
        return f"{self.value:.4g} ({self.lower:.4g} to {self.upper:.4g})"


@dataclass(frozen=True)
class Case:
    year: int
    branches: tuple[Branch, ...] = (Branch(()),)


@dataclass(frozen=True)
class Reliability:
    beta: dict[str, Estimate]  # by component, and for SYSTEM
    consequence: Estimate | None  # the mean given that the system fails, which is risk / pf; None if too few failed


@dataclass
class _Counts:
    failures: Counter = field(default_factory=Counter)
    consequence_sum: float = 0.0
    consequence_square_sum: float = 0.0


def simulate_reliability(bridge: Bridge, cases: list[Case], batches: int, seed: int) -> dict[Case, Reliability]:
    counts = {(case.year, _past(branch.plan, case.year)): _Counts() for case in cases for branch in case.branches}
    for batch in range(batches):
        _count_failures(bridge, counts, Draws(bridge, random_normals((seed, batch), BATCH_SIZE)))

    samples = batches * BATCH_SIZE
    results = {}
    for case in cases:
        by_branch = [counts[case.year, _past(branch.plan, case.year)] for branch in case.branches]
        weights = np.array([branch.probability for branch in case.branches])
        pf_by_branch = [_probabilities(bridge, count, samples) for count in by_branch]
        # Averaging the ends of the branches' intervals errs on the wide side.
        beta = {part: _beta(weights @ [pf[part] for pf in pf_by_branch]) for part in pf_by_branch[0]}
        results[case] = Reliability(beta, _consequence_given_failure(bridge, case.year, weights, by_branch))
    return results


def _past(plan: Plan, year: int) -> Plan:
    return tuple(step for step in plan if step.year <= year)


def _consequence(bridge: Bridge, year: int, draws: Draws):
    # Consequences read the bridge's own age and variables, as an untreated component without any of its own would.
    state = ComponentState(bridge, replace(next(iter(bridge.components.values())), variables={}), draws)
    state.advance_to(year)
    return state.value(bridge.consequence)


def _count_failures(bridge: Bridge, counts: dict[tuple[int, Plan], _Counts], draws: Draws) -> None:
    known = {}  # plans share many of their components' histories
    for (year, plan), count in counts.items():
        failed = {}
        for name in bridge.components:
            key = (name, history(bridge, name, plan, year), year)
            if key not in known:
                known[key] = state_in(bridge, name, plan, year, draws).fails()
            failed[name] = known[key]
        failed[SYSTEM] = system_fails(bridge.system, failed)
        count.failures.update({part: np.count_nonzero(fails) for part, fails in failed.items()})

        if bridge.consequence_reads_load:
            losses = _consequence(bridge, year, draws)[failed[SYSTEM]]
            count.consequence_sum += losses.sum()
            count.consequence_square_sum += losses @ losses


def _probabilities(bridge: Bridge, count: _Counts, samples: int) -> dict[str, np.ndarray]:
    """Each part's pf as (estimate, lower end, upper end)."""
    pf = {name: _clopper_pearson(count.failures[name], samples) for name in bridge.components}
    if bridge.dependence is None:
        return pf | {SYSTEM: _clopper_pearson(count.failures[SYSTEM], samples)}
    # The system's pf rises with every component's, so the ends of their intervals bound it.
    ends = [copula_pf(bridge.system, {name: pf[name][end] for name in pf}, bridge.dependence) for end in range(3)]
    return pf | {SYSTEM: np.array(ends)}


def _clopper_pearson(failures: int, samples: int) -> np.ndarray:
    survivals = samples - failures
    lower = special.betaincinv(failures, survivals + 1, TAIL) if failures else 0.0
    upper = special.betaincinv(failures + 1, survivals, 1 - TAIL) if survivals else 1.0
    return np.array([failures / samples, lower, upper])


def _beta(pf: np.ndarray) -> Estimate:
    # Sums over branches and states are rounded, so they cannot tell such a pf from 0 or 1.
    rounding = 1e-13
    pf = np.select([pf < rounding, pf > 1 - rounding], [0.0, 1.0], pf)
    value, upper, lower = -special.ndtri(pf)
    return Estimate(value, lower, upper)


def _consequence_given_failure(
    bridge: Bridge, year: int, weights: np.ndarray, counts: list[_Counts]
) -> Estimate | None:
    if not bridge.consequence_reads_load:
        mean = np.mean(_consequence(bridge, year, Draws(bridge, sobol_normals(0))))
        return Estimate(mean, mean, mean)

    failures = weights @ [count.failures[SYSTEM] for count in counts]
    if failures < 50:  # too few for a standard error
        return None
    mean = weights @ [count.consequence_sum for count in counts] / failures
    mean_square = weights @ [count.consequence_square_sum for count in counts] / failures
    error = -special.ndtri(TAIL) * np.sqrt(max(mean_square - mean**2, 0.0) / failures)
    return Estimate(mean, mean - error, mean + error)
