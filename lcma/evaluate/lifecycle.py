"""The one evaluator: every policy asks it, and it gives every policy its tables."""

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array, Columns
from lcma.evaluate.exposure import onset
from lcma.evaluate.formulas import Formulas
from lcma.evaluate.modes import Modes, Solved
from lcma.evaluate.safety import Safety
from lcma.evaluate.stakes import Consequences
from lcma.evaluate.states import Cases, States
from lcma.evaluate.survival import Survival
from lcma.formula import ops
from lcma.formula.expr import Value
from lcma.model.expand import Expansion
from lcma.model.fleet import Fleet
from lcma.model.model import BY_LIFETIME, ONSET
from lcma.reliability.availability import Lives
from lcma.reliability.methods import Method

COLUMN = {"reliability": "beta", "risk": "risk", "availability": "availability", "hazard": "hazard"}
TOO_LATE = 1e-3  # a delay is too late once the chance that damage has not begun is below this
_SURELY_DOWN = 1e-9  # an availability below which the components' importance no longer tells them apart


def badness(indicator: str, value: Value) -> Value:
    """The indicator, signed so that more is worse."""
    return -value if indicator in ("reliability", "availability") else value


def past(indicator: str, value: Array, limit: float) -> Array:
    """Where a value breaks the limit. One that meets it but for rounding does not."""
    return badness(indicator, value) > badness(indicator, limit) + 1e-12 * abs(limit)


def limited_values(indicator: str, system: Columns) -> Array:
    """What a limit applies to. A system that is surely down has no hazard, and is past any limit on it."""
    values = system[COLUMN[indicator]]
    return (
        np.where(np.isnan(values) & (system["availability"] == 0), np.inf, values) if indicator == "hazard" else values
    )


def shares(values: Array) -> Array:
    """Each component's share of the sum over components; NaN where that is 0."""
    with np.errstate(all="ignore"):
        return values / np.nansum(values, axis=0)


class Lifecycle:
    """`modes` and `system` are the results without maintenance, where they are already known."""

    def __init__(
        self, fleet: Fleet, method: Method, modes: Solved | None = None, system: Columns | None = None
    ) -> None:
        self.fleet, self.model, self.method = fleet, fleet.model, method
        self.states = States(fleet)
        self.formulas = Formulas(self.states)
        self.modes = Modes(self.formulas, method, modes)
        self.safety = Safety(self.modes, system or None)
        self.survival = Survival(self.formulas)
        self.consequences = Consequences(self.safety)

    def value(self, indicator: str, cases: Cases) -> Array:
        """The system's value of one of the four indicators. A system that is surely down has an infinite hazard."""
        if not len(cases):
            return np.zeros(0)
        if indicator in BY_LIFETIME:
            system = self.survival.evaluate(cases, details=indicator == "hazard").system
            assert system is not None
            if indicator == "availability":
                return system.up
            return np.where(system.log_up == -np.inf, np.inf, system.hazard)
        beta = self.safety.evaluate(cases, details=False)["beta"]
        if indicator == "reliability":
            return beta
        return ndtr(-beta) * self.consequences.of_bridge(cases).total

    def own_badness(self, indicator: str, cases: Cases) -> Array:
        """How bad each component is by itself, (components, cases), in the terms of this indicator."""
        if indicator not in BY_LIFETIME:
            return -self.safety.of_components(cases, self.modes.solve(cases))
        lives = Lives.stacked([self.survival.component(c, cases.bridge, own) for c, own in enumerate(cases.states)])
        if indicator == "availability":
            return -lives.log_up
        return np.where(lives.log_up == -np.inf, np.inf, lives.hazard)

    def ranking(self, indicator: str, cases: Cases) -> Array:
        """How urgently the indicator points at each component, (components, cases); NaN for one that it ignores."""
        if indicator in BY_LIFETIME:
            found = self.survival.evaluate(cases, details=True)
            assert found.system is not None
            factor = found.system.criticality if indicator == "hazard" else found.system.importance
            return np.where(found.system.up > _SURELY_DOWN, factor, -found.components.log_up)
        if indicator == "reliability":
            return self.own_badness(indicator, cases)
        indirect = self.consequences.of_bridge(cases).indirect
        return np.add(*self.component_risks(cases, self.safety.evaluate(cases, details=True), indirect))

    def component_risks(self, cases: Cases, safety: Columns, indirect: Array) -> tuple[Array, Array]:
        """Each component's direct and indirect risk: that of its failing alone."""
        return safety["alone"] * self.consequences.of_components(cases), safety["alone"] * safety["given"] * indirect

    def prices(self, action: str, cases: Cases) -> Array:
        """The cost of an action in these cases, and its cost to road users: (2, cases)."""
        prices = np.zeros((2, len(cases)))
        for component, part in self.model.actions[action].items():
            for row, expr in zip(prices, (part.cost, part.user_cost), strict=True):
                row += self.formulas.mean(component, expr, cases.bridge, cases.states[component])
        return prices

    def in_time(self, action: str, cases: Cases) -> Array:
        """Where the action can still have an effect."""
        chance = np.zeros(len(cases))
        for component, part in self.model.actions[action].items():
            if part.effect != "delay":
                return np.ones(len(cases), bool)
            chance = np.maximum(chance, self.undamaged(component, part.delayed, cases.bridge, cases.states[component]))
        return ~(chance < TOO_LATE)

    def undamaged(self, component: int, names: tuple[str, ...], bridges: Array, numbers: Array) -> Array:
        """The chance that at least one of these initiation times still lies ahead."""
        lifetime = self.model.components[component].lifetime

        def write(now: Expansion) -> list[Value]:
            starts = [onset(now, lifetime) if name == ONSET and lifetime else now.value(name) for name in names]
            return [now.age < ops.maximum(*starts)]

        return self.formulas.statistics(component, bridges, numbers, write, lambda v: {"": v.mean(axis=1)})[""]
