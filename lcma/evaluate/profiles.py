"""The four indicators and their importance factors, for the bridge and its components in every year of a plan."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle, shares
from lcma.evaluate.paths.passage import Passage
from lcma.evaluate.safety import ComponentReliability, Reliability
from lcma.evaluate.stakes import Stakes
from lcma.evaluate.survival import Survivals
from lcma.evaluate.survivors import by_importance, survivors
from lcma.evaluate.timeline import Timeline
from lcma.formula.expr import Value
from lcma.model.expand import Expansion
from lcma.probability.normal import index_of
from lcma.records import Record
from lcma.reliability.compiled.chances import pf_of


@dataclass(frozen=True)
class _Profile(Record):
    """Fields are the columns of the tables `system` and `components`. What the model does not define is None."""

    pf: Array | None = None
    beta: Array | None = None
    cov: Array | None = None
    risk: Array | None = None
    direct_risk: Array | None = None
    indirect_risk: Array | None = None
    availability: Array | None = None
    hazard: Array | None = None
    survivor: Array | None = None
    first_passage: Array | None = None
    first_passage_cov: Array | None = None
    failure_rate: Array | None = None
    failure_rate_cov: Array | None = None

    def with_passage(self, found: Passage, years: int, parts: int | slice) -> Self:
        first, first_cov = found.first_passage(years)
        return replace(
            self,
            pf=found.pf[parts],
            beta=index_of(found.pf[parts]),
            cov=found.pf_cov[parts],
            first_passage=first[parts],
            first_passage_cov=first_cov[parts],
            failure_rate=found.rate[parts],
            failure_rate_cov=found.rate_cov[parts],
        )

    def with_risks(self, direct: Array, indirect: Array) -> Self:
        return replace(self, risk=direct + indirect, direct_risk=direct, indirect_risk=indirect)


@dataclass(frozen=True)
class SystemProfile(_Profile):
    """Every array has the shape (bridges x years,)."""

    cumulative_pf: Array | None = None
    beta_exact: Array | None = None
    pf_lower: Array | None = None
    pf_upper: Array | None = None
    scaled_pf: Array | None = None
    structural_risk: Array | None = None
    scour_risk: Array | None = None
    earthquake_risk: Array | None = None


@dataclass(frozen=True)
class ComponentProfiles(_Profile):
    """Every array has the shape (components, bridges x years)."""

    age: Array | None = None
    importance: Array | None = None
    reliability_importance: Array | None = None
    risk_importance: Array | None = None
    hazard_importance: Array | None = None


@dataclass(frozen=True)
class Profiles(Record):
    system: SystemProfile
    components: ComponentProfiles

    @classmethod
    def of_ages(cls, age: Array) -> "Profiles":
        return cls(SystemProfile(), ComponentProfiles(age=age))

    def with_reliability(self, found: Reliability, years: int, is_compiled: bool = False) -> "Profiles":
        pf = pf_of(found.components.beta, is_compiled)
        components = replace(self.components, pf=pf, beta=found.components.beta, cov=found.components.cov)
        if found.system is None:
            return Profiles(self.system, components)
        beta = found.system.beta
        system_pf = pf[0] if np.array_equal(beta, found.components.beta[0]) else pf_of(beta, is_compiled)
        cumulative_pf = _cumulative(system_pf, years)
        system = replace(self.system, pf=system_pf, cumulative_pf=cumulative_pf, **found.system.arrays())
        rise = found.components.system_pf_if_failed
        if rise is not None:
            if len(pf) > 1:  # over the chance that the component stands, which makes it Birnbaum's importance
                exact = beta if found.system.beta_exact is None else found.system.beta_exact
                with np.errstate(all="ignore"):
                    rise = np.clip((rise - pf_of(exact, is_compiled)) / (1 - pf), 0, 1)
            importance = shares(rise)
            components = replace(components, importance=importance, reliability_importance=importance)
        return Profiles(system, components)

    def with_passage(self, found: Passage, years: int) -> "Profiles":
        system = self.system.with_passage(found, years, -1)
        system = replace(system, cumulative_pf=_cumulative(found.pf[-1], years))
        return Profiles(system, self.components.with_passage(found, years, slice(-1)))

    def with_risks(self, stakes: Stakes) -> "Profiles":
        pf = self.system.pf
        assert pf is not None
        return replace(self, system=self.system.with_risks(pf * stakes.direct, pf * stakes.indirect))

    def with_other_causes(self, rates: dict[str, Array], losses: Stakes, scale: Array) -> "Profiles":
        system, rate = self.system, sum(rates.values())
        assert system.pf is not None and system.direct_risk is not None and system.indirect_risk is not None
        by_cause = {f"{name}_risk": own * losses.total for name, own in rates.items()}
        split = replace(system, structural_risk=system.risk, scaled_pf=system.pf * scale + rate, **by_cause)
        direct, indirect = system.direct_risk + rate * losses.direct, system.indirect_risk + rate * losses.indirect
        return replace(self, system=split.with_risks(direct, indirect))

    def with_component_risks(self, direct: Array, indirect: Array) -> "Profiles":
        components = replace(self.components.with_risks(direct, indirect), risk_importance=shares(direct + indirect))
        return replace(self, components=components)

    def with_lifetimes(self, found: Survivals) -> "Profiles":
        lives, life = found.components, found.system
        components = replace(self.components, availability=lives.up, hazard=lives.hazard)
        if life is None:
            return Profiles(self.system, components)
        importance = shares(np.where(life.up > 0, life.importance, lives.up == 0))
        components = replace(components, importance=importance, hazard_importance=shares(life.criticality))
        return Profiles(replace(self.system, availability=life.up, hazard=life.hazard), components)


def _cumulative(pf: Array, years: int) -> Array:
    """1 - the product of (1 - pf), as a sum of the chances to fail first, so that a tiny pf keeps its digits."""
    by_year = pf.reshape(-1, years).T.copy()
    for before, now in pairwise(by_year):
        now *= 1 - before
        now += before
    return by_year.T.ravel()


def ages(life: Lifecycle, component: int, bridges: Array, numbers: Array) -> Array:
    """The mean age. For a component that has only a lifetime, a rejuvenation restarts it."""

    def age(now: Expansion) -> Value:
        restarts = [] if life.model.components[component].modes else list(now.restarts())
        return now.age - now.ages[restarts[-1]] if restarts else now.age

    return life.formulas.mean_of(component, age, bridges, numbers)


def _scaled_to(components: ComponentReliability, pf: Array) -> ComponentReliability:
    """Paths do not tell how often a component fails alone, so the linear margins give that share of its pf."""
    with np.errstate(all="ignore"):
        alone = np.nan_to_num(np.clip(components.pf_alone / ndtr(-components.beta), 0, 1), nan=1)
    return replace(components, pf_alone=alone * pf)


def profiles(
    life: Lifecycle, plan: pd.DataFrame, reliability: Reliability | None, passage: Passage | None = None
) -> Profiles:
    """`reliability` and `passage` are those of every bridge and year of this plan, if the model has them.

    With a passage alone, the components have no importance and no risk.
    """
    timeline = Timeline(life.states)
    timeline.follow(plan)
    cases = timeline.cases()
    found = Profiles.of_ages(np.array([ages(life, c, cases.bridge, own) for c, own in enumerate(cases.states)]))
    if reliability is not None:
        found = found.with_reliability(reliability, life.fleet.horizon + 1, life.method.is_compiled)
    if passage is not None:
        found = found.with_passage(passage, life.fleet.horizon + 1)
    if found.system.pf is not None and life.safety.system is not None and life.model.consequences:
        stakes = life.consequences.of_bridge(cases)
        found = found.with_risks(stakes)
        if reliability is not None:
            own = reliability.components if passage is None else _scaled_to(reliability.components, passage.pf[:-1])
            found = found.with_component_risks(*life.component_risks(cases, own, stakes.indirect))
        if (causes := life.other_causes).all:
            scale = life.formulas.of_bridge(life.model.consequences.scale, cases)
            found = found.with_other_causes(causes.rates(cases), causes.losses(cases), scale)
    if life.model.with_lifetimes:
        survivals = life.survival.evaluate(cases, details=True)
        found = found.with_lifetimes(survivals)
        of_components, of_system = survivors(life, timeline, survivals)
        if of_system is not None and life.model.rejuvenation == "importance":
            by_importance(life, plan, of_system.reshape(len(life.fleet), -1))
        found = Profiles(replace(found.system, survivor=of_system), replace(found.components, survivor=of_components))
    return found


def priced(life: Lifecycle, plan: pd.DataFrame) -> pd.DataFrame:
    """The plan with each action's `cost` and `user_cost`."""
    before = Timeline(life.states).follow(plan)
    prices = np.zeros((2, len(plan)))
    for action, rows in plan.groupby("action").indices.items():
        prices[:, rows] = life.prices(str(action), before.take(rows))
    return plan.assign(cost=prices[0], user_cost=prices[1])
