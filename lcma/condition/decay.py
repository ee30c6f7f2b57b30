"""One year's decay on a list of states: as an expectation, as a change of their chances, and as a random draw.

Each component falls by its own chain. In a share of the years, `sharing`, all the components of a bridge take their
falls from one random number, and otherwise each from its own. That ties them together, leaves each one's own chain
exactly as it is, and keeps today's ratings all that there is to know of tomorrow's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lcma.arrays import Array
from lcma.condition.product import product

_NEGLIGIBLE = 1e-13  # a chance that is not worth a matrix's entry


@dataclass(frozen=True, eq=False)
class YearOfDecay:
    falls: Array
    """(rows, 9): the chance of falling by more than 0, 1, 2... steps."""
    row: Array
    """(places, states): each component's row of `falls`."""
    lower: Array
    """(places, states): the state in which that component is rated one less."""
    later: Array
    """(states,): the state with the same ratings, and a year less of any hold."""
    sharing: float

    def __len__(self) -> int:
        return len(self.later)

    @classmethod
    def joined(cls, parts: Sequence["YearOfDecay"]) -> "YearOfDecay":
        """On the states of all the parts, one after another."""
        first_states = np.cumsum([0, *map(len, parts)])
        first_rows = np.cumsum([0, *(len(part.falls) for part in parts)])
        return cls(
            np.concatenate([part.falls for part in parts]),
            np.concatenate([part.row + first_rows[i] for i, part in enumerate(parts)], axis=1),
            np.concatenate([part.lower + first_states[i] for i, part in enumerate(parts)], axis=1),
            np.concatenate([part.later + first_states[i] for i, part in enumerate(parts)]),
            parts[0].sharing,
        )

    def expected(self, values: Array) -> Array:
        """For each state, the mean a year on of `values`, which is (states, anything)."""
        factors, together = self._matrices
        mean = values
        for factor in reversed(factors):
            mean = product(factor, mean)
        if together is not None:
            mean += product(together, values)
        return mean

    def advanced(self, chances: Array) -> Array:
        """The chances of the states, (states, anything), a year on."""
        factors, together = self._transposed
        result = chances
        for factor in factors:
            result = product(factor, result)
        if together is not None:
            result += product(together, chances)
        return result

    def matrix(self) -> sparse.csr_array:
        """From (rows) and to (columns)."""
        return sparse.csr_array(self.expected(sparse.eye_array(len(self), format="csr")))

    def drawn(self, states: Array, generator: np.random.Generator, paces: Array | None = None) -> Array:
        """Where bridges in these states are a year on. It takes as many random numbers whatever the states are, so that
        policies which are compared meet the same luck. `paces` are factors on each one's rate of taking a step."""
        result = states.ravel().copy()
        draws = generator.random((len(self.row), len(result)), np.float32)
        if self.sharing:
            np.copyto(draws[1:], draws[0], where=generator.random(len(result), np.float32) < self.sharing)
        if paces is not None:
            draws = -np.expm1(np.log1p(-draws) / paces.ravel().astype(np.float32))
        for place, draw in enumerate(draws):
            falling = np.flatnonzero(draw < self._any_fall[place].take(result))
            rows, draw = self.row[place].take(result[falling]), draw[falling]
            for steps in range(1, self.falls.shape[1] + 1):
                result[falling] = self.lower[place].take(result[falling])
                goes_on = draw < self.falls[rows, steps] if steps < self.falls.shape[1] else np.zeros(len(draw), bool)
                if not goes_on.any():
                    break
                falling, rows, draw = falling[goes_on], rows[goes_on], draw[goes_on]
        return self.later.take(result).reshape(states.shape)

    @cached_property
    def _any_fall(self) -> Array:
        return self.falls[self.row, 0].astype(np.float32)

    @cached_property
    def _matrices(self) -> tuple[list[sparse.csr_array], sparse.csr_array | None]:
        """The independent years as a product over the components, which has far fewer entries than its result, and
        the shared years."""
        places = [place for place, rows in enumerate(self.row) if self.falls[rows].any()] or [0]
        is_shared = self.sharing > 0 and len(places) > 1
        factors = [self._from_one_number([place], ends_year=place == places[-1]) for place in places]
        if not is_shared:
            return factors, None
        factors[0] = factors[0] * (1 - self.sharing)
        return factors, self._from_one_number(places, ends_year=True) * self.sharing

    @cached_property
    def _transposed(self) -> tuple[list[sparse.csr_array], sparse.csr_array | None]:
        factors, together = self._matrices
        return [factor.T.tocsr() for factor in factors], None if together is None else together.T.tocsr()

    def _from_one_number(self, places: list[int], ends_year: bool) -> sparse.csr_array:
        """As a number falls from 1 to 0, it passes one chance of `falls` after another, and each takes a step more."""
        depth = max(int((self.falls > _NEGLIGIBLE).any(axis=0).sum()), 1)
        edges = np.hstack([self.falls[self.row[place], :depth] for place in places])
        order = np.argsort(-edges, axis=1, kind="stable")
        chances = -np.diff(np.take_along_axis(edges, order, axis=1), prepend=1, append=0, axis=1)
        reached = [np.arange(len(self))]
        for place in np.repeat(places, depth)[order.T]:
            reached.append(self.lower[place, reached[-1]])
        start, step = np.nonzero(chances > _NEGLIGIBLE)
        end = np.array(reached)[step, start]
        end = self.later[end] if ends_year else end
        indices = (start.astype(np.int32), end.astype(np.int32))
        return sparse.csr_array((chances[start, step], indices), shape=(len(self), len(self)))
