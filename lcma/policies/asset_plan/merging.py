"""Plan rare paces of decay with the nearest common one, where there are too many to give each its own states.

Every set of paces makes a kind with thousands of states, though it may have a single bridge. One state's inventory has
room for them all; that of many states has not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lcma.arrays import Array, distinct
from lcma.condition.stock import Stock


class Family(NamedTuple):
    """Bridges that have the same rules, and about how many states each of their kinds has."""

    bridges: Array
    states: int


@dataclass(frozen=True)
class Merged:
    share: float
    """Of the deck area, that is planned with another pace than its own."""
    change: float
    """In that area, the mean of the largest change in the logarithm of a pace."""


class _Paces:
    """The distinct ones of a family, each with the nearest that is kept."""

    def __init__(self, stock: Stock, family: Family) -> None:
        self.family = family
        paces = np.hstack([stock.paces[family.bridges], stock.new_paces[family.bridges]])
        self.first, self.number = distinct(list(paces.T), len(paces))
        self._logs = np.log(np.maximum(paces[self.first], 1e-9))
        self.areas = np.bincount(self.number, stock.areas[family.bridges])
        self.nearest, self.change = np.zeros(len(self.first), int), np.full(len(self.first), np.inf)
        self.keep(int(self.areas.argmax()))

    def keep(self, number: int) -> None:
        change = np.abs(self._logs - self._logs[number]).max(axis=1)
        self.nearest[change < self.change] = number
        self.change = np.minimum(change, self.change)

    @property
    def losses(self) -> Array:
        """What each one's change weighs, for each state that keeping it would add."""
        return self.areas * self.change / self.family.states


def with_merged_paces(stock: Stock, families: Sequence[Family], most_states: int) -> tuple[Stock, Merged | None]:
    """Paces are kept in the order of the deck area that they spare a change, until the states are used up."""
    every = [_Paces(stock, family) for family in families]
    if sum(len(own.first) * own.family.states for own in every) <= most_states:
        return stock, None
    states = sum(family.states for family in families)
    while states < most_states and (worst := max(every, key=lambda own: own.losses.max())).losses.any():
        worst.keep(int(worst.losses.argmax()))
        states += worst.family.states

    model = np.arange(len(stock))
    for own in every:
        model[own.family.bridges] = own.family.bridges[own.first[own.nearest[own.number]]]
    area = sum(own.areas[own.change > 0].sum() for own in every)
    merged = Merged(area / stock.areas.sum(), sum(own.areas @ own.change for own in every) / area) if area else None
    return replace(stock, paces=stock.paces[model], new_paces=stock.new_paces[model]), merged
