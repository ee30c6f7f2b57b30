"""The one evaluator: every policy asks it, and it gives every policy its tables."""

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.causes import OtherCauses
from lcma.evaluate.exposure import onset
from lcma.evaluate.formulas import Formulas
from lcma.evaluate.modes import Modes, Solved
from lcma.evaluate.paths.passage import Passage, first_failures
from lcma.evaluate.paths.paths import Paths
from lcma.evaluate.safety import ComponentReliability, Reliability, Safety
from lcma.evaluate.stakes import Consequences
from lcma.evaluate.states import Cases, States
from lcma.evaluate.survival import Survival
from lcma.evaluate.timeline import Steps, timeline_of
from lcma.formula import ops
from lcma.formula.expr import Value
from lcma.model.expand import Expansion
from lcma.model.fleet import Fleet
from lcma.model.symbols import ONSET
from lcma.reliability.methods import Method

TOO_LATE = 1e-3  # a delay is too late once the chance that damage has not begun is below this


def shares(values: Array) -> Array:
    """Each component's share of the sum over components; NaN where that is 0."""
    with np.errstate(all="ignore"):
        return values / (values if len(values) == 1 else np.nansum(values, axis=0))


class Lifecycle:
    """`modes`, `reliability` and `passage` are the results without maintenance, where they are already known."""

    def __init__(
        self,
        fleet: Fleet,
        method: Method,
        modes: Solved | None = None,
        reliability: Reliability | None = None,
        passage: Passage | None = None,
    ) -> None:
        self.fleet, self.model, self.method = fleet, fleet.model, method
        self.states = States(fleet)
        self.formulas = Formulas(self.states)
        self.modes = Modes(self.formulas, method, modes)
        self.safety = Safety(self.modes, reliability)
        self.survival = Survival(self.formulas)
        self.consequences = Consequences(self.safety)
        self.other_causes = OtherCauses(self.formulas)
        self.paths = Paths(self.formulas, method.precision, passage)
        """If the model `has_paths`, they give its probabilities, and the modes only what they alone can."""

    def beta(self, cases: Cases) -> Array:
        """The system's reliability index."""
        return self.safety.system_beta(cases)

    def stakes_under(self, bridge: int, steps: Steps) -> Array:
        """What a failure costs in each year."""
        return self.consequences.of_bridge(timeline_of(self.states, bridge, steps).cases()).total

    def expected_loss(self, bridge: int, steps: Steps, discounts: Array) -> float:
        """The discounted consequence of the first failure."""
        return float(
            first_failures(self.paths.of(bridge, steps).rate[-1]) * self.stakes_under(bridge, steps) @ discounts
        )

    def component_risks(self, cases: Cases, components: ComponentReliability, indirect: Array) -> tuple[Array, Array]:
        """Each component's direct and indirect risk: that of its failing alone."""
        assert components.pf_alone is not None and components.system_pf_if_failed is not None
        direct_risk = components.pf_alone * self.consequences.of_components(cases)
        return direct_risk, components.pf_alone * components.system_pf_if_failed * indirect

    def prices(self, action: str, cases: Cases) -> Array:
        """The cost of an action in these cases, and its cost to road users: (2, cases)."""
        prices = np.zeros((2, len(cases)))
        for component, part in self.model.actions[action].items():
            for row, expr in zip(prices, (part.cost, part.user_cost), strict=True):
                row += self.formulas.mean(component, expr, cases.bridge, cases.states[component])
        return prices

    def in_time(self, action: str, cases: Cases) -> Array:
        """Where the action can still have an effect."""
        if not self.model.effect(action).delays_onset:
            return np.ones(len(cases), bool)
        chance = np.zeros(len(cases))
        for component, part in self.model.actions[action].items():
            chance = np.maximum(chance, self.undamaged(component, part.delayed, cases.bridge, cases.states[component]))
        return ~(chance < TOO_LATE)

    def undamaged(self, component: int, names: tuple[str, ...], bridges: Array, numbers: Array) -> Array:
        """The chance that at least one of these initiation times still lies ahead."""
        lifetime = self.model.components[component].lifetime

        def is_undamaged(now: Expansion) -> Value:
            starts = [onset(now, lifetime) if name == ONSET and lifetime else now.value(name) for name in names]
            return now.age < ops.maximum(*starts)

        return self.formulas.mean_of(component, is_undamaged, bridges, numbers)
