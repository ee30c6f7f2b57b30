"""The three ways of judging a year's work: by the prices of the optimal plan, by benefit and cost, and worst first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array
from lcma.condition.ratings import BEST, LOWEST, LOWEST_GOOD
from lcma.policies.asset_plan.pricing import Prices, Pricing, Solved
from lcma.policies.asset_plan.states import NO_TREATMENT, Menu, States

_TIE = 1e-10  # of a value; a smaller gain is rounding
_FOR_INSTALMENTS = 0.7  # about the share of a year's money that a large project gets
_PLAINLY_MORE = 1.1


@dataclass(frozen=True, eq=False)
class Instalments:
    """Some bridges of one pool, (futures, bridges), and their options, (slots, futures, bridges)."""

    year: int
    pool: int
    budgets: Array
    """The pool's, by year."""
    bridges: Array
    states: Array
    to_pay: Array
    may_start: Array
    goes_on: Array
    """Whether it is under way, and this year's money will not finish it."""


class ByValue:
    """A treatment's gain is by how much it lowers the bridge's value, which is all its penalty and cost to come."""

    def __init__(self, states: States, parts: Sequence[Pricing], prices: Prices, solved: Sequence[Solved]) -> None:
        self.states, self.parts, self.prices = states, parts, prices
        self._values = [own.values for own in solved]
        self.value = sum(part.total(own) for part, own in zip(parts, self._values, strict=True))
        self._first_cell = _first_cells(states, [len(part.columns) for part in parts])
        shape = (max(len(part.columns.column) for part in parts), len(states.starts))
        self._column, self._weight = np.zeros(shape, np.intp), np.zeros(shape)
        for part in parts:
            own = (slice(len(part.columns.column)), part.kind.bridges)
            self._column[own], self._weight[own] = part.columns.column, part.columns.weight
        self._size = self._weight.sum(axis=0)

    def begin(self, year: int) -> None:
        is_last = year + 1 == self.states.clock.years
        later = [None if is_last else values[year + 1] for values in self._values]
        ahead = [part.ahead(own, self.prices) for part, own in zip(self.parts, later, strict=True)]
        after = [part.after_work(year, own, self.prices) for part, own in zip(self.parts, ahead, strict=True)]
        self._ahead, self._after = _flat(ahead), _flat(after)
        self._later = None if is_last else _flat([values[year + 1] for values in self._values])
        self._prepare_promises(year, after)

    def _prepare_promises(self, year: int, after: Sequence[Array]) -> None:
        self._promise = _flat([_best_ratios(part, year, own) for part, own in zip(self.parts, after, strict=True)])

    def _nearest(self, table: Array, states: Array, bridges: Array | slice) -> Array:
        return table.take(self._first_cell.take(states) + self._column[0, bridges])

    def promise(self, states: Array, bridges: Array) -> Array:
        """About the most gain for its cost that any of each bridge's treatments has."""
        return self._nearest(self._promise, states, bridges)

    def gains(self, menu: Menu, states: Array, bridges: Array, costs: Array) -> Array:
        """(slots, ...) for bridges in these states."""
        here, there = self._first_cell.take(states), self._first_cell.take(menu.target.take(states, axis=1))
        before, after = np.zeros(states.shape), np.zeros(there.shape)
        for column, weight in zip(self._column[:, bridges], self._weight[:, bridges], strict=True):
            before += weight * self._after.take(here + column)
            after += weight * self._after.take(there + column)
        gains = before - after
        return np.where(gains > _TIE * np.abs(before), gains, 0)

    def for_instalments(self, gains: Array, large: Instalments) -> Array:
        """The gains by which to rank, where some options are paid over several years."""
        return gains

    def luck(self, treated: Array, decayed: Array) -> Array:
        """By how much this year's decay was worse than expected, in each future. Its mean is 0 under any policy, and it
        explains most of the objective's scatter, so it serves as a control variate."""
        assert self._later is not None
        everyone = slice(None)
        return (
            self._nearest(self._later, decayed, everyone) - self._nearest(self._ahead, treated, everyone)
        ) @ self._size


def _first_cells(states: States, columns: Sequence[int]) -> Array:
    """Where each state's row starts, once each kind's table with so many columns is flattened after the one before."""
    widths = np.repeat(columns, np.diff(states.firsts))
    return widths.cumsum() - widths


def _flat(tables: Sequence[Array]) -> Array:
    return np.concatenate([table.ravel() for table in tables])


def _best_ratios(part: Pricing, year: int, after: Array) -> Array:
    costs = np.maximum(part.kind.costs_in(year) @ part.columns.loadings.T, 1e-30)
    return part.options.best_ratios(year, after, costs)


class AtPrices(ByValue):
    """The optimal plan: the value is that of the bridge's best further work, at the prices of the lower bound."""

    def __init__(self, states: States, parts: Sequence[Pricing], prices: Prices) -> None:
        solved = [part.solve(prices)._replace(choices=[]) for part in parts]
        super().__init__(states, parts, prices, solved)
        self._of_large = np.array([_flat(tables) for tables in zip(*(own.of_large for own in solved), strict=True)])
        self._first_large_cell = _first_cells(states, [part.columns.is_large.sum() for part in parts])
        self._large_column = np.zeros(self._column.shape, np.intp)
        for part in parts:
            places = np.maximum(part.columns.is_large.cumsum() - 1, 0)
            self._large_column[:, part.kind.bridges] = places[self._column[:, part.kind.bridges]]

    def for_instalments(self, gains: Array, large: Instalments) -> Array:
        prices, year, gains = self.prices.money[large.pool], large.year, gains.copy()

        # A project that starts now is worth what it gains in the year of its last instalment.
        slot, future, listed = starting = np.nonzero(large.may_start & (gains > 0))
        bridges, states = large.bridges[future, listed], large.states[future, listed]
        budgets = _FOR_INSTALMENTS * large.budgets[year:].cumsum()
        last = year + np.searchsorted(budgets, large.to_pay[starting])
        is_in_time, last = last < len(prices), np.minimum(last, len(prices) - 1)
        here, there = self._first_large_cell[[states, self.states.menu(year).target[slot, states]]]
        later = sum(
            weight * (self._of_large[last, here + column] - self._of_large[last, there + column])
            for column, weight in zip(self._large_column[:, bridges], self._weight[:, bridges], strict=True)
        )
        mean_price = prices[year:].cumsum()[last - year] / (last - year + 1)
        in_this_years_money = np.divide(prices[year], mean_price, out=np.ones(len(last)), where=mean_price > 0)
        gains[starting] = is_in_time * np.maximum(later, 0) * in_this_years_money

        # One that is under way would outrank all else, as its cost is partly sunk. Work that is plainly worth more than
        # the year's money still goes first, and among such projects the order stays.
        if prices[year] > 0:
            at_price = prices[year] * large.to_pay
            gains = np.where(large.goes_on, np.minimum(gains, _PLAINLY_MORE * at_price + 0.01 * gains), gains)
        return gains


class BenefitCost(ByValue):
    """The usual ratio: the gain is the penalty that the treatment avoids if no other follows."""

    def __init__(self, states: States, parts: Sequence[Pricing]) -> None:
        prices = Prices.none(parts[0].funds, parts[0].targets)
        solved = [part.solve(prices, may_choose=False)._replace(choices=[]) for part in parts]
        super().__init__(states, parts, prices, solved)


class WorstFirst(BenefitCost):
    """The lowest rating first, and among equals the highest penalty for the deck area. A bridge gets the cheapest
    treatment that makes it Good, or else that brings it nearest. The values serve only for `luck`."""

    _menu: Menu | None = None

    def _prepare_promises(self, year: int, after: Sequence[Array]) -> None:
        states, menu = self.states, self.states.menu(year)
        if menu is self._menu:  # then the penalties are the same too
            return
        self._menu, self._lowest, self._penalties = menu, LOWEST[states.codes], states.penalties(year)
        lifts = np.minimum(self._lowest[menu.target], LOWEST_GOOD) - self._lowest
        self._is_best = (lifts == lifts.max(axis=0)) & (lifts > 0) & (menu.treatment != NO_TREATMENT)
        self._has_any = self._is_best.any(axis=0)
        self._areas = np.maximum(states.problem.stock.areas, 1e-9)
        self._usual = np.abs(states.of_bridges(self._penalties, states.starts) / self._areas).mean() or 1.0

    def promise(self, states: Array, bridges: Array) -> Array:
        density = self.states.of_bridges(self._penalties, states, bridges) / self._areas[bridges] / self._usual
        among_equals = density / (1 + np.abs(density)) / 2
        return (BEST + 1 - self._lowest.take(states) + among_equals) * self._has_any.take(states)

    def gains(self, menu: Menu, states: Array, bridges: Array, costs: Array) -> Array:
        """Such that the gain for the cost is the bridge's priority."""
        is_best = self._is_best.take(states, axis=1)
        cheapest = np.where(is_best, costs, np.inf).argmin(axis=0)
        is_chosen = is_best & (np.arange(len(costs))[:, None, None] == cheapest)
        return is_chosen * np.maximum(costs, 1e-9) * self.promise(states, bridges)
