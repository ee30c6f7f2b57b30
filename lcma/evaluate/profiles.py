"""The four indicators and their importance factors, for the bridge and its components in every year of a plan."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr

from lcma.arrays import Array, Columns
from lcma.evaluate.lifecycle import Lifecycle, shares
from lcma.evaluate.stakes import Stakes
from lcma.evaluate.survival import Survivals
from lcma.evaluate.survivors import by_importance, survivors
from lcma.evaluate.timeline import Timeline
from lcma.formula.expr import symbol


@dataclass
class Indicators:
    """Columns over (bridge, year) for the system, and over (component; bridge, year). What is not defined is absent."""

    system: Columns = field(default_factory=dict)
    components: Columns = field(default_factory=dict)

    def add_reliability(self, safety: Columns, years: int) -> None:
        pf = ndtr(-safety["betas"])
        self.components |= {"pf": pf, "beta": safety["betas"], "cov": safety["covs"]}
        if "beta" not in safety:
            return
        self.system |= {name: values for name, values in safety.items() if values.ndim == 1}
        self.system["pf"] = ndtr(-safety["beta"])
        with np.errstate(all="ignore"):
            safe = np.log1p(-self.system["pf"])
            failing = safety["beta"] < 0
            safe[failing] = log_ndtr(safety["beta"][failing])
            self.system["cumulative_pf"] = 0 - np.expm1(safe.reshape(-1, years).cumsum(axis=1).ravel())
            if "given" in safety:
                exact = ndtr(-safety["beta_exact"]) if "beta_exact" in safety else self.system["pf"]
                rise = np.clip((safety["given"] - exact) / (1 - pf), 0, 1) if len(pf) > 1 else safety["given"]
                self.components["importance"] = self.components["reliability_importance"] = shares(rise)

    def add_risks(self, stakes: Stakes) -> None:
        self.system |= _risks(self.system["pf"] * stakes.direct, self.system["pf"] * stakes.indirect)

    def add_component_risks(self, direct: Array, indirect: Array) -> None:
        self.components |= _risks(direct, indirect)
        self.components["risk_importance"] = shares(self.components["risk"])

    def add_lifetimes(self, survivals: Survivals) -> None:
        lives, system = survivals.components, survivals.system
        self.components |= {"availability": lives.up, "hazard": lives.hazard}
        if system is not None:
            self.system |= {"availability": system.up, "hazard": system.hazard}
            self.components["importance"] = shares(np.where(system.up > 0, system.importance, lives.up == 0))
            self.components["hazard_importance"] = shares(system.criticality)


def _risks(direct: Array, indirect: Array) -> Columns:
    return {"risk": direct + indirect, "direct_risk": direct, "indirect_risk": indirect}


def ages(life: Lifecycle, component: int, bridges: Array, numbers: Array) -> Array:
    """The mean age. For a component that has only a lifetime, a rejuvenation restarts it."""
    if life.model.components[component].modes:
        return life.formulas.mean(component, symbol("age"), bridges, numbers)
    return life.formulas.statistics(
        component,
        bridges,
        numbers,
        lambda now: [now.age - ([0, *(now.ages[k] for k in now.restarts())])[-1]],
        lambda values: {"": values.mean(axis=1)},
    )[""]


def indicators(life: Lifecycle, plan: pd.DataFrame, safety: Columns) -> Indicators:
    """`safety` is `Safety.evaluate`'s result, with details, for every bridge and year of this plan."""
    timeline = Timeline(life.states)
    timeline.follow(plan)
    cases, found = timeline.cases(), Indicators()
    found.components["age"] = np.array([ages(life, c, cases.bridge, own) for c, own in enumerate(cases.states)])
    if safety:
        found.add_reliability(safety, life.fleet.horizon + 1)
    if "beta" in safety and life.model.consequences:
        stakes = life.consequences.of_bridge(cases)
        found.add_risks(stakes)
        found.add_component_risks(*life.component_risks(cases, safety, stakes.indirect))
    if life.survival.described:
        survivals = life.survival.evaluate(cases, details=True)
        found.add_lifetimes(survivals)
        found.components["survivor"], of_system = survivors(life, timeline, survivals)
        if of_system is not None:
            found.system["survivor"] = of_system
            if life.model.rejuvenation == "importance":
                by_importance(life, plan, of_system.reshape(len(life.fleet), -1))
    return found


def priced(life: Lifecycle, plan: pd.DataFrame) -> pd.DataFrame:
    """The plan with each action's `cost` and `user_cost`."""
    before = Timeline(life.states).follow(plan)
    prices = np.zeros((2, len(plan)))
    for action, rows in plan.groupby("action").indices.items():
        prices[:, rows] = life.prices(str(action), before.take(rows))
    return plan.assign(cost=prices[0], user_cost=prices[1])
