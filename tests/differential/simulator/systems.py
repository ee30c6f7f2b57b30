"""Systems of a few components, by a sum over all their states."""

import ast
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import special

from .formulas import Value, parse

# The common factor of the Gaussian copula. A very old bridge stands only if it is far out in the tail.
FACTOR = np.linspace(-60, 60, 2401)
FACTOR_LOG_WEIGHTS = special.log_softmax(-(FACTOR**2) / 2)
LOWEST_INDEX = -45  # below this, the factor's range no longer covers the bridges that stand


@dataclass(frozen=True)
class Survival:
    """The logarithm keeps an old bridge's availability from underflowing."""

    log_availability: Value
    hazard: Value

    def mean(self, log_weights: np.ndarray | None = None) -> "Survival":
        """E[S] and E[h S] / E[S] over the samples."""
        log_availability, hazard = np.broadcast_arrays(np.atleast_1d(self.log_availability), self.hazard)
        if log_weights is None:
            log_weights = -np.log(len(log_availability))
        terms = log_availability + log_weights
        largest = terms.max()
        shares = np.exp(terms - largest)
        return Survival(min(largest + np.log(shares.sum()), 0.0), shares @ hazard / shares.sum())


def system_fails(system: str, failed: dict[str, np.ndarray | bool]) -> np.ndarray:
    return _gate_fails(parse(system), failed)


def _gate_fails(node: ast.expr, failed: dict) -> np.ndarray:
    if isinstance(node, ast.Name):
        return failed[node.id]
    gate = node.func.id
    parts = np.array([_gate_fails(part, failed) for part in node.args if not isinstance(part, ast.Constant)])
    if gate == "series":
        return parts.any(axis=0)
    if gate == "parallel":
        return parts.all(axis=0)
    k = node.args[0].value
    if gate == "k_of_n":
        return parts.sum(axis=0) >= k
    if gate == "adjacent":
        return np.any([parts[first : first + k].all(axis=0) for first in range(len(parts) - k + 1)], axis=0)
    raise NotImplementedError(f"The simulator has no gate {gate}")


@cache
def standing_states(system: str, names: tuple[str, ...]) -> list[tuple[dict[str, bool], list[str]]]:
    """Each state in which the system stands, with the components whose failure would then bring it down."""
    states = []
    for pattern in product([False, True], repeat=len(names)):
        failed = dict(zip(names, pattern, strict=True))
        if not system_fails(system, failed):
            critical = [name for name in names if system_fails(system, failed | {name: True})]
            states.append((failed, critical))
    return states


def is_series(system: str, names: tuple[str, ...]) -> bool:
    return len(standing_states(system, names)) == 1


@np.errstate(divide="ignore", invalid="ignore")
def independent_system(system: str, parts: dict[str, Survival]) -> Survival:
    """The system of independent components, sample by sample."""
    log_up = {name: part.log_availability for name, part in parts.items()}
    log_down = {name: np.log(-np.expm1(log_up[name])) for name in parts}
    states = standing_states(system, tuple(parts))
    log_probabilities = [sum(log_down[n] if failed[n] else log_up[n] for n in parts) for failed, _ in states]
    log_probabilities = np.array(np.broadcast_arrays(*log_probabilities))

    largest = log_probabilities.max(axis=0)
    shares = np.exp(log_probabilities - largest)
    total = shares.sum(axis=0)
    exit_rates = [sum(parts[name].hazard for name in critical) for _, critical in states]
    hazard = sum(share * rate for share, rate in zip(shares, exit_rates, strict=True)) / total
    return Survival(largest + np.log(total), hazard)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def copula_system(system: str, marginals: dict[str, Survival], rho: float) -> Survival:
    """The system whose components' marginals are joined by a Gaussian copula. What it cannot resolve is NaN."""
    if rho == 0:
        return independent_system(system, marginals)
    if rho == 1:
        return _comonotone_system(system, marginals)

    given_factor = {}
    for name, marginal in marginals.items():
        index = special.ndtri_exp(marginal.log_availability)
        if index < LOWEST_INDEX:
            return Survival(np.nan, np.nan)
        conditional_index = (index + np.sqrt(rho) * FACTOR) / np.sqrt(1 - rho)
        log_availability = special.log_ndtr(conditional_index)
        # The chain rule through both indices. It is singular for a component that is new and already has a hazard.
        log_ratio = (index**2 - conditional_index**2) / 2 + marginal.log_availability - log_availability
        hazard = 0.0 if marginal.hazard == 0 else marginal.hazard * np.exp(log_ratio) / np.sqrt(1 - rho)
        given_factor[name] = Survival(log_availability, hazard)
    return independent_system(system, given_factor).mean(FACTOR_LOG_WEIGHTS)


def _comonotone_system(system: str, marginals: dict[str, Survival]) -> Survival:
    """The components fail in order of their availability, and the system goes with one of them."""
    failed = dict.fromkeys(marginals, False)
    for name in sorted(marginals, key=lambda name: (marginals[name].log_availability, -marginals[name].hazard)):
        failed[name] = True
        if system_fails(system, failed):
            return marginals[name]
    raise ValueError(f"{system} never fails")


def copula_pf(system: str, pf: dict[str, float], rho: float) -> float:
    almost_one = 1 - 1e-15  # keeps the logarithm finite
    marginals = {name: Survival(np.log1p(-min(p, almost_one)), 0.0) for name, p in pf.items()}
    return max(-np.expm1(copula_system(system, marginals, rho).log_availability), 0.0)
