"""The event tree of one group of components: the chance of each decision at each inspection."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.states import Cases
from lcma.model.states import State
from lcma.policies.inspection.rules import Rule

_POINTS = 16_384


@dataclass(frozen=True)
class Level:
    """The branches after an inspection, for several plans: `states` is (components, plans, branches), in that
    inspection's year. `taken[action]` marks the branches that take it then, and `prices[action]` is
    (2, plans, branches). A branch's number, divided by the number of outcomes, is its parent's."""

    states: Array
    probability: Array
    taken: dict[str, Array]
    prices: dict[str, Array]


class Tree:
    """Other components than the group's stay as they are without maintenance."""

    def __init__(self, life: Lifecycle, components: set[int], rules: list[Rule], accuracy: float) -> None:
        self.life, self.components, self.rules, self.accuracy = life, sorted(components), rules, accuracy
        self._moments: dict[tuple[str, str, int], tuple[float, float]] = {}

    def root(self) -> Level:
        return Level(np.zeros((len(self.components), 1, 1), np.int32), np.ones((1, 1)), {}, {})

    def later(self, states: Array, years: Array | int) -> Array:
        """The states in a later year, if nothing is done."""
        found, back = np.unique(states, return_inverse=True)
        return np.array([self.life.states.future(number) for number in found])[back.reshape(states.shape), years]

    def _measure(self, rule: Rule, numbers: Array) -> Array:
        """The measure's mean and standard deviation in each state."""
        component = self.life.model.names.index(rule.component)
        measure = rule.variable(self.life.model)
        found, back = np.unique(numbers, return_inverse=True)
        new = np.array([n for n in found if (rule.component, rule.measure, n) not in self._moments], int)
        if len(new):
            moments = self.life.formulas.statistics(
                component,
                np.zeros(len(new), int),
                new,
                lambda now: [now.value(measure)],
                lambda values: np.array([values.mean(axis=1), values.std(axis=1)]),
                _POINTS,
            )
            keys = ((rule.component, rule.measure, n) for n in new)
            self._moments.update(zip(keys, zip(*moments, strict=True), strict=True))
        return np.array([self._moments[rule.component, rule.measure, n] for n in found]).T[
            :, back.reshape(numbers.shape)
        ]

    def _chances(self, rule: Rule, numbers: Array) -> Array:
        """The chance of each of the rule's actions, lowest fraction first, and of none; along a new last axis."""
        initial = self._measure(rule, np.array([self.life.states.number(State(original=False))]))[0, 0]
        mean, std = self._measure(rule, numbers)[..., None]
        gap, spread = np.sort(list(rule.below.values())) * initial - mean, self.accuracy * std
        below = np.where(spread > 0, ndtr(gap / np.where(spread > 0, spread, 1)), gap > 1e-12 * abs(initial))
        return np.diff(np.maximum.accumulate(below, axis=-1), prepend=0, append=1)

    def inspect(self, before: Level, parents: Array, years: Array) -> Level:
        """The level after one more inspection, in these years, of these plans of the level before."""
        seen = self.later(before.states[:, parents], years[:, None])
        level = Level(seen, before.probability[parents], {}, {})
        for rule in self.rules:
            chances = self._chances(rule, seen[self.components.index(self.life.model.names.index(rule.component))])
            outcomes = chances.shape[-1]
            seen, states = seen.repeat(outcomes, axis=-1), level.states.repeat(outcomes, axis=-1)
            taken, prices = (
                {k: v.repeat(outcomes, axis=-1) for k, v in old.items()} for old in (level.taken, level.prices)
            )
            for outcome, name in enumerate(sorted(rule.below, key=rule.below.__getitem__)):
                chosen = np.zeros(states.shape[1:], bool)
                chosen[:, outcome::outcomes] = True
                self._take(name, chosen & ~taken.get(name, np.False_), states, taken, prices)
            level = Level(states, (level.probability[..., None] * chances).reshape(len(parents), -1), taken, prices)
        return level

    def _take(self, name: str, chosen: Array, states: Array, taken: dict[str, Array], prices: dict[str, Array]) -> None:
        life = self.life
        joint = np.zeros((len(life.model.components), chosen.sum()), np.int32)
        joint[self.components] = states[:, chosen]
        cases = Cases(np.zeros(joint.shape[1], int), joint)
        made = life.in_time(name, cases)
        chosen[chosen], cases = made, cases.take(made)
        taken[name] = taken.get(name, np.False_) | chosen
        prices.setdefault(name, np.zeros((2, *chosen.shape)))[:, chosen] = life.prices(name, cases)
        for component, part in life.model.actions[name].items():
            states[self.components.index(component), chosen] = life.states.after(cases.states[component], name, part)
