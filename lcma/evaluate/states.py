"""Number the states that occur, so that many bridges' states are arrays of integers."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array, grown
from lcma.model import symbols
from lcma.model.effects import Treatment
from lcma.model.fleet import Fleet
from lcma.model.states import Mark, State, Variant
from lcma.model.symbols import AGE, HELD, ORIGINAL, SINCE, YEAR, Role

_FIELDS = {YEAR.name: "t", AGE.name: "run", SINCE.name: "since", HELD.name: "held", ORIGINAL.name: "original"}
"""The field of a state, or of a mark, that each clock reads."""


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
        return np.array([self.number(part.after(self.all[n], action)) for n in found], np.int32)[back]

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

    def depths(self, numbers: Array) -> Array:
        return np.array([variant.depth for variant in self.variants])[self.column("variant").astype(int)[numbers]]

    def years(self, numbers: Array) -> Array:
        return self.column("t").astype(int).take(numbers)

    def inputs(self, names: Collection[str], bridges: Array, numbers: Array) -> dict[str, Array]:
        """The values of the parameters and clocks among these symbols, for states of one variant."""
        fleet = self.fleet
        values = {name: fleet.parameters[name].take(bridges) for name in names if name in fleet.parameters}
        clocks = [clock for clock in map(symbols.read, names) if clock.role is Role.CLOCK]
        if any(clock.event is not None for clock in clocks):
            found, back = np.unique(numbers, return_inverse=True)
            marks = np.array([self.all[number].marks for number in found], float)
        for clock in clocks:
            if clock.event is None:
                reading = self.column(_FIELDS[clock.name]).take(numbers)
            else:
                reading = marks[back, clock.event, Mark._fields.index(_FIELDS[clock.name])]
            if clock.name == AGE.name and fleet.ages.any():
                reading = reading + self.column("original").take(numbers) * fleet.ages.take(bridges)
            values[clock.text] = reading
        return values
