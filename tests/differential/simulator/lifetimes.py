"""Availability, hazard and survivor function, by stepping through the years."""

from dataclasses import dataclass

import numpy as np

from .draws import Draws, sobol_normals
from .formulas import Value, names_in
from .limit_states import SYSTEM
from .model import Action, Bridge, Plan
from .states import ComponentState
from .systems import Survival, copula_system, independent_system, is_series

REPLICATES = 8  # scrambled Sobol sets, whose scatter is the sampling error
GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
HIGHEST_EXPONENT = 600  # keeps exp() finite


@dataclass(frozen=True)
class Life:
    """Each array has one value for each replicate, or a single one if nothing is random. NaN means no opinion."""

    availability: np.ndarray
    hazard: np.ndarray
    survivor: np.ndarray


def cumulative_hazard(family: str, x: Value, shape: Value) -> Value:
    """F(x), which is minus the logarithm of the survivor function."""
    match family:
        case "exponential" | "weibull":
            return x**shape
        case "log_logistic":
            return np.log1p(x**shape)
        case "exponential_power":
            return np.expm1(np.minimum(x**shape, HIGHEST_EXPONENT))
    raise NotImplementedError(f"The simulator has no lifetime {family}")


def hazard_per_exposure(family: str, x: Value, shape: Value) -> Value:
    """F'(x)."""
    power_slope = shape * np.power(x, shape - 1)
    if family == "log_logistic":
        return power_slope / (1 + x**shape)
    if family == "exponential_power":
        return np.where(x**shape < HIGHEST_EXPONENT, power_slope * np.exp(x**shape), np.nan)
    return power_slope


class Ageing:
    """A component's exposure x, the integral of its rate over its age, and the cumulative hazard that follows."""

    def __init__(self, state: ComponentState):
        self.state = state
        self.lifetime = state.component.lifetime
        self.exposure: Value = 0.0
        self.cumulative_hazard: Value = 0.0
        self.rejuvenated_at: Value = 0.0  # an age
        self._expose(0.0, state.age, lambda age: 0.0)  # before year 0, t counts as 0

    def _first_exposed_age(self) -> Value:
        return self.rejuvenated_at + self.state.onset()

    def _expose(self, from_age: Value, to_age: Value, time_at) -> None:
        start = np.clip(self._first_exposed_age(), from_age, to_age)
        half_length = (to_age - start) / 2
        gained = 0.0
        for node, weight in zip(GAUSS_NODES, GAUSS_WEIGHTS, strict=True):
            age = start + (1 + node) * half_length
            gained = gained + weight * half_length * self.state.value(self.lifetime.rate, t=time_at(age), age=age)

        shape = self.state.value(self.lifetime.shape)
        before = cumulative_hazard(self.lifetime.dist, self.exposure, shape)
        self.exposure = self.exposure + gained
        after = cumulative_hazard(self.lifetime.dist, self.exposure, shape)
        self.cumulative_hazard = self.cumulative_hazard + (after - before)

    def pass_one_year(self) -> None:
        from_age = self.state.age
        self.state.advance_to(self.state.year + 1)
        # Pauses begin at whole years, so whatever ageing a year has is at its end.
        self._expose(from_age, self.state.age, lambda age: self.state.year - (self.state.age - age))

    def take(self, action: Action) -> None:
        self.state.take(action)
        if action.effect == "replace":
            self.exposure = self.cumulative_hazard = self.rejuvenated_at = 0.0
        if action.effect == "rejuvenate":
            self.exposure = 0.0
            self.rejuvenated_at = self.state.age

    def survival(self) -> Survival:
        state = self.state
        is_exposed = (state.age >= self._first_exposed_age()) & (state.year >= state.paused_until)
        slope = hazard_per_exposure(self.lifetime.dist, self.exposure, state.value(self.lifetime.shape))
        return Survival(-self.cumulative_hazard, np.where(is_exposed, state.value(self.lifetime.rate) * slope, 0.0))


def simulate_lifetimes(bridge: Bridge, plan: Plan, years: list[int]) -> dict[tuple[int, str], Life]:
    """By year and component, and for SYSTEM."""
    runs = []
    for replicate in range(REPLICATES):
        run, is_random = _one_replicate(bridge, plan, years, Draws(bridge, sobol_normals(replicate)))
        runs.append(run)
        if not is_random:
            break

    lives = {}
    for year, part in runs[0]:
        availability, hazard, survivor = np.array([run[year, part] for run in runs]).T
        if not _survivor_is_defined(bridge, plan, year, part, is_random):
            survivor = np.full_like(survivor, np.nan)
        lives[year, part] = Life(availability, hazard, survivor)
    return lives


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _one_replicate(bridge: Bridge, plan: Plan, years: list[int], draws: Draws) -> tuple[dict, bool]:
    ageing = {name: Ageing(ComponentState(bridge, c, draws, redraw=True)) for name, c in bridge.components.items()}
    log_restored = dict.fromkeys([*ageing, SYSTEM], 0.0)
    values = {}
    is_random = False
    for year in range(max(years) + 1):
        actions = [bridge.actions[step.action] for step in plan if step.year == year]
        if actions:
            before = _survivals(bridge, ageing)
            for action in actions:
                for name in action.components:
                    ageing[name].take(action)
            for part, after in _survivals(bridge, ageing).items():
                log_restored[part] = log_restored[part] + (after.log_availability - before[part].log_availability)

        if year in years:
            for part, survival in _survivals(bridge, ageing).items():
                mean = survival.mean()
                survivor = np.mean(np.exp(survival.log_availability - log_restored[part]))
                values[year, part] = (np.exp(mean.log_availability), mean.hazard, survivor)

        for component in ageing.values():
            component.pass_one_year()
            is_random |= np.ndim(component.exposure) > 0
    return values, is_random


def _survivals(bridge: Bridge, ageing: dict[str, Ageing]) -> dict[str, Survival]:
    parts = {name: component.survival() for name, component in ageing.items()}
    if bridge.dependence is None:
        return parts | {SYSTEM: independent_system(bridge.system, parts)}
    marginals = {name: part.mean() for name, part in parts.items()}
    return parts | {SYSTEM: copula_system(bridge.system, marginals, bridge.dependence)}


def _survivor_is_defined(bridge: Bridge, plan: Plan, year: int, part: str, is_random: bool) -> bool:
    """Whether the manual fixes the survivor function. After a replacement, it does not in three random cases."""
    actions = [bridge.actions[step.action] for step in plan if step.year <= year]
    replacements = [action for action in actions if action.effect == "replace"]
    if not replacements or not is_random:
        return True

    correlated = {label.rpartition(".")[2] for pair in bridge.correlations for label in (pair.first, pair.second)}
    if any(correlated & names_in(component.lifetime.rate) for component in bridge.components.values()):
        return False  # it does not say how a new part's rate is correlated with the old part's
    if part != SYSTEM:
        return True
    if bridge.dependence is not None:
        return False  # a copula joins the components of one year, not their successive lives
    is_renewed_whole = all(len(action.components) == len(bridge.components) for action in replacements)
    # For a redundant system renewed in part, it does not say over which variables the hazard is averaged first.
    return is_renewed_whole or is_series(bridge.system, tuple(bridge.components))
