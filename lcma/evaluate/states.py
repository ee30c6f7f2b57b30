"""All that a component's past leaves for its future, and how time and maintenance change it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lcma.arrays import Array, grown
from lcma.formula.expr import Expr
from lcma.model.expand import NEW, Variant
from lcma.model.fleet import Fleet
from lcma.model.model import Treatment


class State(NamedTuple):
    """The same for every bridge: the age is `run`, plus the bridge's own if the component is `original`.

    `since` is -1 until a pause of uncertain length begins. `marks` holds (run, since, t) for each of the variant's
    events. `lcma.model.expand` tells how they enter the formulas.
    """

    t: int = 0
    original: bool = True
    run: float = 0.0
    held: float = 0.0
    since: int = -1
    variant: Variant = NEW
    marks: tuple[tuple[float, int, int], ...] = ()

    def next(self) -> "State":
        t, original, run, held, since, variant, marks = self
        if since >= 0:
            return State(t + 1, original, run, held, since + 1, variant, marks)
        return State(
            t + 1, original, round(run + max(1 - held, 0), 9), round(max(held - 1, 0), 9), since, variant, marks
        )

    def after(self, action: str, part: Treatment) -> "State":
        settings, events = self.variant
        if part.restores and not self.original and settings:
            return State(self.t, False, variant=Variant(settings[:1]))
        if part.effect == "replace":
            return State(self.t, False, variant=Variant((action,)) if part.settings else NEW)
        if part.effect == "strengthen":
            builds_on = any(isinstance(new, Expr) and name in new.names for name, new in part.settings.items())
            if part.gradual:
                is_repeat = settings[-1:] == (action,) and not builds_on
                return self if is_repeat else self._with_event(Variant((*settings, action), (*events, action)))
            earlier = settings if builds_on else tuple(other for other in settings if other != action)
            return self._replace(variant=Variant((*earlier, action) if part.settings else settings, events))
        known = part.years.number if isinstance(part.years, Expr) else None
        if known == 0 or (part.effect == "delay" and not part.delayed):
            return self
        if part.effect == "pause" and known is not None and self.since < 0 and not part.dated:
            return self._replace(held=max(self.held, known))
        marked = self._with_event(Variant(settings, (*events, action)))
        return marked._replace(since=max(self.since, 0)) if part.effect == "pause" else marked

    def _with_event(self, variant: Variant) -> "State":
        return self._replace(variant=variant, marks=(*self.marks, (self.run, max(self.since, 0), self.t)))


@dataclass(frozen=True)
class Cases:
    """Bridges (by position in the fleet), each with a state for every component: (components, cases)."""

    bridge: Array
    states: Array

    def __len__(self) -> int:
        return len(self.bridge)

    def take(self, rows: Array | slice) -> "Cases":
        return Cases(self.bridge[rows], self.states[:, rows])


class States:
    """Numbers each state that occurs. The state of year t without maintenance has the number t."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.all: list[State] = []
        self.variants: list[Variant] = []
        self._numbers: dict[State, int] = {}
        self._variant_numbers: dict[Variant, int] = {}
        self._table, self._filled = np.zeros((6, 0)), 0
        self._next = np.zeros(0, np.int32)
        self._futures: dict[int, Array] = {}
        self.future(self.number(State()))

    def number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self.all))
        if number == len(self.all):
            self.all.append(state)
            if self._variant_numbers.setdefault(state.variant, len(self.variants)) == len(self.variants):
                self.variants.append(state.variant)
        return number

    def future(self, number: int) -> Array:
        """The states from this one to the horizon if nothing more is done, by year; -1 in earlier years."""
        if number not in self._futures:
            state, row = self.all[number], np.full(self.fleet.horizon + 1, -1, np.int32)
            for t in range(state.t, len(row)):
                row[t], state = self.number(state), state.next()
            self._futures[number] = row
        return self._futures[number]

    def after(self, numbers: Array, action: str, part: Treatment) -> Array:
        found, back = np.unique(numbers, return_inverse=True)
        return np.array([self.number(self.all[n].after(action, part)) for n in found], np.int32)[back]

    def next(self, numbers: Array) -> Array:
        self._next = grown(self._next, len(self.all), -1)
        for number in np.unique(numbers[self._next[numbers] < 0]).tolist():
            self._next[number] = self.number(self.all[number].next())
        return self._next[numbers]

    def column(self, name: str) -> Array:
        """One of `t`, `original`, `run`, `held`, `since` and `variant` (its number), by state."""
        if self._filled < len(self.all):
            self._table = grown(self._table, len(self.all))
            rows = [(*state[:5], self._variant_numbers[state.variant]) for state in self.all[self._filled :]]
            self._table[:, self._filled : len(self.all)], self._filled = np.array(rows).T, len(self.all)
        return self._table[State._fields.index(name), : self._filled]

    def years(self, numbers: Array) -> Array:
        return self.column("t").astype(int)[numbers]

    def inputs(self, names: Collection[str], bridges: Array, numbers: Array) -> dict[str, Any]:
        """The values of the parameters and clock symbols among `names`, for states of one variant."""
        fleet = self.fleet
        values = {name: fleet.parameters[name][bridges] for name in names if name in fleet.parameters}
        clocks = [name for name in names if name.startswith("#") or name == "t"]
        if any(name[-1].isdigit() for name in clocks):
            found, back = np.unique(numbers, return_inverse=True)
            marks = np.array([self.all[number].marks for number in found], float)
        for name in clocks:
            kind = name.rstrip("0123456789")
            if kind == name:
                values[name] = self.column({"#age": "run"}.get(name, name.lstrip("#")))[numbers]
            else:
                values[name] = marks[back, int(name[len(kind) :]), ("#age", "#since", "#year").index(kind)]
            if kind == "#age":
                values[name] = values[name] + self.column("original")[numbers] * fleet.ages[bridges]
        return values
