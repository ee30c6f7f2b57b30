"""A component as time and maintenance change it."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from .distributions import Marginal
from .draws import Draws
from .formulas import Formula, Value, evaluate, names_in
from .model import Action, Bridge, Component, Definition, Distribution, Plan


@dataclass(frozen=True)
class Postponed:
    """An initiation time that is its earlier value plus these years."""

    years: Value


class ComponentState:
    """One component in one year, for every sample at once.

    With `redraw`, a replacement draws the component's own variables afresh. That matters only where several of its
    lives enter one probability. Correlated variables are never redrawn, so that a new part keeps its correlations.
    """

    def __init__(self, bridge: Bridge, component: Component, draws: Draws, redraw: bool = False):
        self.bridge = bridge
        self.component = component
        self.draws = draws
        self.redraw = redraw
        self.year = 0
        self.replacements = 0
        self.actions_taken = 0
        self._start_life(bridge.age)

    def _start_life(self, age: float) -> None:
        self.age: Value = age
        self.paused_until: Value = 0.0
        self.onset_delay: Value = 0.0
        self.kept_loss: dict[Formula, Value] = {}
        # Each own variable has a list of definitions, since a later one may build on the one before.
        self.definitions = {name: [definition] for name, definition in self.component.variables.items()}

    def advance_to(self, year: int) -> None:
        ageing_from = np.clip(self.paused_until, self.year, year)
        self.age = self.age + (year - ageing_from)
        self.year = year

    def value(self, formula: Formula, t: Value | None = None, age: Value | None = None) -> Value:
        """A formula's value, now or at other readings of the two clocks."""
        clocks = {"t": self.year if t is None else t, "age": self.age if age is None else age}
        return self._evaluate(formula, clocks)

    def fails(self) -> np.ndarray:
        return reduce(np.logical_or, (self.value(mode) < 0 for mode in self.component.modes))

    def onset(self) -> Value:
        return self.value(self.component.lifetime.onset) + self.onset_delay

    def take(self, action: Action) -> None:
        self.actions_taken += 1
        match action.effect:
            case "replace":
                self.replacements += 1
                self._start_life(0.0)
                for name, definition in action.sets.items():
                    self.definitions[name].append(definition)
            case "pause":
                self.paused_until = np.maximum(self.paused_until, self.year + self._duration(action))
            case "delay":
                self._delay(action)
            case "strengthen":
                for name, definition in action.sets.items():
                    self._strengthen(name, definition)
            case "rejuvenate":
                pass  # only the lifetime changes
            case _:
                raise NotImplementedError(f"The simulator has no effect {action.effect}")

    def _duration(self, action: Action) -> Value:
        if isinstance(action.years, Distribution):
            label = f"duration of action {self.actions_taken} on {self.component.name}"
            return self._sample(label, action.years, {"t": self.year, "age": self.age})
        return self.value(action.years)

    def _delay(self, action: Action) -> None:
        initiation = self.onset() if action.variable is None else self.value(action.variable)
        gained = np.where(initiation >= self.age, self._duration(action), 0.0)
        if action.variable is None:
            self.onset_delay = self.onset_delay + gained
        else:
            self.definitions[action.variable].append(Postponed(gained))

    def _strengthen(self, name: str, definition: Definition) -> None:
        """Set a variable. A formula in which it acts only through age keeps the value that it has reached."""
        formulas = [*self.component.modes, *self.component.variables.values()]
        ageing = [f for f in formulas if isinstance(f, str) and {name, "age"} <= names_in(f)]
        before = [(self.value(formula), self.value(formula, age=0.0)) for formula in ageing]
        self.definitions[name].append(definition)
        for formula, (reached, as_new) in zip(ageing, before, strict=True):
            if np.allclose(self.value(formula, age=0.0), as_new):
                self.kept_loss[formula] = self.kept_loss.get(formula, 0.0) + reached - self.value(formula)

    def _evaluate(self, formula: Formula, known: dict[str, Value]) -> Value:
        value = evaluate(formula, lambda name: self._look_up(name, known))
        if formula in self.kept_loss:
            return value + self.kept_loss[formula]
        return value

    def _look_up(self, name: str, known: dict[str, Value]) -> Value:
        if name in known:
            return known[name]
        if name in self.definitions:
            return self._variable(name, self._own_label(name), self.definitions[name], known)
        if name in self.bridge.variables:
            return self._variable(name, name, [self.bridge.variables[name]], known)
        return self.bridge.parameters[name]

    def _variable(self, name: str, label: str, definitions: list, known: dict[str, Value]) -> Value:
        value = None
        for definition in definitions:
            if isinstance(definition, Distribution):
                value = self._sample(label, definition, known)
            elif isinstance(definition, Postponed):
                value = value + definition.years
            else:
                value = self._evaluate(definition, known | {name: value})
        return value

    def _own_label(self, name: str) -> str:
        label = f"{self.component.name}.{name}"
        is_correlated = any(label in (pair.first, pair.second) for pair in self.bridge.correlations)
        if self.redraw and not is_correlated:
            return f"{label} after {self.replacements} replacements"
        return label

    def _sample(self, label: str, distribution: Distribution, known: dict[str, Value]) -> np.ndarray:
        arguments = {key: float(self._evaluate(formula, known)) for key, formula in distribution.arguments.items()}
        return self.draws.value(label, Marginal(distribution.family, **arguments))


def history(bridge: Bridge, component: str, plan: Plan, year: int) -> Plan:
    """The steps that have touched a component by the end of a year's actions."""
    return tuple(step for step in plan if step.year <= year and component in bridge.actions[step.action].components)


def state_in(bridge: Bridge, component: str, plan: Plan, year: int, draws: Draws) -> ComponentState:
    state = ComponentState(bridge, bridge.components[component], draws)
    for step in history(bridge, component, plan, year):
        state.advance_to(step.year)
        state.take(bridge.actions[step.action])
    state.advance_to(year)
    return state
