"""What is asked of a system whose members are independent, as they are once their common factor is given.

The members' chances may be arrays or expressions, so NumPy and machine code integrate the very same functions.
"""

from dataclasses import dataclass
from typing import Any

from lcma.arrays import Array
from lcma.reliability.diagram import Diagram


@dataclass(frozen=True)
class Integrand:
    system: Diagram

    @property
    def sign(self) -> int:
        """1 if it is given each member's chance of failing, and -1 if that of surviving."""
        return 1

    def __len__(self) -> int:
        return 1

    def at(self, chances: Array) -> list[Any]:
        raise NotImplementedError


@dataclass(frozen=True)
class Failure(Integrand):
    def at(self, chances: Array) -> list[Any]:
        return [self.system.below(chances, 1 - chances)[-1]]


@dataclass(frozen=True)
class Survival(Integrand):
    """Apart from `Failure`, since one less that would lose a small chance's digits."""

    @property
    def sign(self) -> int:
        return -1

    def at(self, chances: Array) -> list[Any]:
        return [self.system.below(1 - chances, chances, failure=False)[-1]]


@dataclass(frozen=True)
class SingleFailures(Integrand):
    """For each group of members the chance that it alone fails, then the system's with each taken as failed, and
    last the system's own."""

    groups: tuple[tuple[int, ...], ...]

    def __len__(self) -> int:
        return 2 * len(self.groups) + 1

    def at(self, chances: Array) -> list[Any]:
        p, q = chances, 1 - chances
        below = self.system.below(p, q)
        slopes = self.system.importance(p, q, below)
        given = [below[-1] + q[group[0]] * slopes[group[0]] for group in self.groups]

        alone, survivals = [], []
        earlier_survive: Any = 1.0
        for first, *others in self.groups:
            fails, survives = p[first], q[first]
            for member in others:
                fails, survives = fails + survives * p[member], survives * q[member]
            alone.append(fails * earlier_survive)
            survivals.append(survives)
            earlier_survive = earlier_survive * survives
        later_survive: Any = 1.0
        for number in reversed(range(len(alone))):
            alone[number] = alone[number] * later_survive
            later_survive = later_survive * survivals[number]
        return [*alone, *given, below[-1]]
