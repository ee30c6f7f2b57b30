"""Each column's best policy when money and targets have prices in place of limits, by dynamic programming.

Values are in year 0's terms, and arrays of them are (states, columns).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcma.arrays import Array
from lcma.condition import ratings
from lcma.policies.asset_plan.columns import Columns, columns_of
from lcma.policies.asset_plan.kinds import Kind, Problem
from lcma.policies.asset_plan.options import NO_MOVE, Options
from lcma.policies.asset_plan.terms import Clock, Funds, Measure, Target

_LEEWAY = 1e-9  # of a cost, so that rounding never forbids here what the real policy may do


class Prices(NamedTuple):
    money: Array
    """(pools, years), on each year's own money."""
    shortfalls: Array
    """(targets, years)."""
    penalty: float = 1.0

    @classmethod
    def none(cls, funds: Funds, targets: Sequence[Target]) -> "Prices":
        return cls(np.zeros(funds.budgets.shape), np.zeros((len(targets), len(funds.prices))))


class Solved(NamedTuple):
    """Each is a list over the years."""

    values: list[Array]
    """Before the year's work."""
    choices: list[Array]
    of_large: list[Array]
    """The values after the year's work, of the columns that pay in instalments."""


class Use(NamedTuple):
    """What a policy is expected to give. The first axis runs over the columns."""

    penalty: Array
    spending: Array
    """(columns, years), from the column's own pool."""
    shortfalls: Array
    """(columns, targets, years)."""


def shortfall_by_code(measure: Measure, components: Sequence[str]) -> Array:
    if measure == "value":
        return 1 - ratings.worth(components)
    return (ratings.IS_POOR if measure == "poor" else ~ratings.IS_GOOD).astype(float)


def tail_of(kind: Kind, clock: Clock) -> Array:
    """(states, loadings): the penalty of the years past the horizon, from each state at the horizon."""
    penalties = kind.penalties_in(clock.years - 1)
    tail = np.zeros(penalties.shape)
    for year in reversed(range(clock.years, clock.years + clock.tail_years)):
        tail = kind.space.decay.expected(tail + clock.discount(year) * penalties)
    return tail


def untreated_objective(kind: Kind, clock: Clock) -> float:
    values = tail_of(kind, clock)
    for year in reversed(range(clock.years)):
        values = values + clock.discount(year) * kind.penalties_in(year)
        values = kind.space.decay.expected(values) if year else values
    return float((values[kind.space.starts] * kind.loadings).sum())


class Pricing:
    def __init__(self, kind: Kind, columns: Columns, clock: Clock, funds: Funds, targets: Sequence[Target]) -> None:
        self.kind, self.columns, self.clock, self.funds, self.targets = kind, columns, clock, funds, targets
        space = kind.space
        self.pool = funds.pool[columns.example]
        self.start = np.zeros((len(space), len(columns)))
        np.add.at(self.start, (space.starts, columns.column), columns.weight)
        self._tail = tail_of(kind, clock) @ columns.loadings.T
        self._steady_penalties = kind.penalties_in(0) @ columns.loadings.T if len(kind.penalties) == 1 else None
        shortfalls = [shortfall_by_code(target.measure, space.components)[space.codes] for target in targets]
        self._shortfalls = np.array(shortfalls).reshape(len(targets), len(space))
        self._saving = np.flatnonzero(columns.is_one_bridge | columns.is_large)
        self._available = np.maximum(funds.available[self.pool[self._saving]], 0)
        at_hand = funds.available.cumsum(axis=1) if funds.carries_over else funds.available
        self._has_no_money = (at_hand[self.pool] <= 0) & columns.knows_amounts

        self.options = Options(kind)
        self._committed = self._committed_moves()

    def _committed_moves(self) -> dict[int, list[tuple[int, Array]]]:
        """By year, each move that is committed, with the columns that make it."""
        committed: dict[int, list[tuple[int, Array]]] = {}
        for bridge, year, treatment in self.funds.projects:
            if len(columns := np.flatnonzero(self.columns.example == bridge)):
                for number, move in enumerate(self.kind.space.moves):
                    if move.is_committed and move.treatment == treatment and move.years[year]:
                        committed.setdefault(year, []).append((number, columns))
        return committed

    def _penalties(self, year: int) -> Array:
        if self._steady_penalties is not None:
            return self._steady_penalties
        return self.kind.penalties_in(year) @ self.columns.loadings.T

    def ahead(self, later: Array | None, prices: Prices) -> Array:
        """What the years to come are expected to bring, from the next year's values; None stands for no next year."""
        return prices.penalty * self._tail if later is None else self.kind.space.decay.expected(later)

    def after_work(self, year: int, ahead: Array, prices: Prices) -> Array:
        """The value of being in each state once the year's work is done."""
        values = prices.penalty * self.clock.discount(year) * self._penalties(year)
        values += ahead
        if prices.shortfalls[:, year].any():
            values += self._shortfalls.T @ (self.columns.shares * prices.shortfalls[:, year]).T
        return values

    def solve(self, prices: Prices, may_choose: bool = True) -> Solved:
        """Committed work is done even if the columns may not choose."""
        values, choices, of_large = Solved([], [], [])
        moves = self.kind.space.moves
        for year in reversed(range(self.clock.years)):
            after = self.after_work(year, self.ahead(values[-1] if values else None, prices), prices)
            best, choice = after.copy(), np.full(after.shape, NO_MOVE, np.int32)
            if may_choose:
                self.options.take_best(year, after, self._charges(year, prices), best, choice)
            for number, columns in self._committed.get(year, ()):
                cells = np.ix_(moves[number].sources, columns)
                best[cells] = after[np.ix_(moves[number].targets, columns)]
                choice[cells] = self.options.of_move[number][:, None]
            values.append(best)
            choices.append(choice)
            of_large.append(after[:, self.columns.is_large])
        return Solved(values[::-1], choices[::-1], of_large[::-1])

    def total(self, values: Sequence[Array]) -> float:
        """Of all its bridges, in year 0."""
        return float((values[0] * self.start).sum())

    def use(self, choices: Sequence[Array], prices: Prices) -> Use:
        count, years = len(self.columns), self.clock.years
        use = Use(np.zeros(count), np.zeros((count, years)), np.zeros((count, len(self._shortfalls), years)))
        mass = self.start.copy()
        for year, choice in enumerate(choices):
            mass = self.kind.space.decay.advanced(mass) if year else mass
            flat = mass.reshape(-1)
            cells = np.flatnonzero((choice.ravel() != NO_MOVE) & (flat > 0))
            options, column, moved = choice.ravel()[cells], cells % count, flat[cells]
            flat[cells] = 0
            flat += np.bincount(self.options.target[options] * count + column, moved, len(flat))

            costs = self._costs(year)
            done = np.bincount(self.options.cost_row[options] * count + column, moved, costs.size).reshape(costs.shape)
            spent = (done * costs).sum(axis=0)
            spent[self._saving] = 0
            use.spending[:, year] += spent
            if len(self._saving):
                payments = self._payments(year, costs, prices)[0]
                use.spending[self._saving, : year + 1] += np.einsum("rc,rcy->cy", done[:, self._saving], payments)
            use.penalty[:] += self.clock.discount(year) * np.einsum("sc,sc->c", mass, self._penalties(year))
            use.shortfalls[:, :, year] = (self._shortfalls @ mass).T * self.columns.shares
        use.penalty[:] += np.einsum("sc,sc->c", mass, self._tail)
        return use

    def _costs(self, year: int) -> Array:
        """(rows, columns), in that year's money."""
        return self.kind.costs_in(year) @ self.columns.loadings.T * self.funds.prices[year]

    def _charges(self, year: int, prices: Prices) -> Array:
        """The costs at the price of the money that pays them; infinite for work that no money can pay for."""
        costs = self._costs(year)
        charges = costs * prices.money[self.pool, year]
        if self._has_no_money[:, year].any():
            charges[self._has_no_money[:, year] & (costs > _LEEWAY * costs.max(axis=0))] = np.inf
        if len(self._saving):
            payments, is_affordable = self._payments(year, costs, prices)
            paid = np.einsum("rcy,cy->rc", payments, prices.money[self.pool[self._saving], : year + 1])
            charges[:, self._saving] = np.where(is_affordable, paid, np.inf)
        return charges

    def _payments(self, year: int, costs: Array, prices: Prices) -> tuple[Array, Array]:
        """For the columns of large bridges: the cheapest way to pay each cost from this year and those before it,
        (rows, columns, years), and whether there is one. No real policy pays less, so the bound holds."""
        columns, costs = self.columns, costs[:, self._saving]
        most = self._available[:, : year + 1] * (1 + _LEEWAY)
        is_shared = ~columns.is_one_bridge[self._saving, None]
        most = np.where(is_shared & (most > 0), np.abs(costs).max(axis=0)[:, None], most)
        most[~(columns.is_large[self._saving] | self.funds.carries_over), :year] = 0
        order = np.argsort(prices.money[self.pool[self._saving], : year + 1], axis=1, kind="stable")
        in_order = np.take_along_axis(most, order, axis=1)
        cheaper = np.empty(most.shape)
        np.put_along_axis(cheaper, order, in_order.cumsum(axis=1) - in_order, axis=1)
        payments = np.clip(costs[..., None] - cheaper, 0, most)
        payments[..., year] += np.minimum(costs, 0)  # a corner of the grid may have a cost below 0
        return payments, costs <= most.sum(axis=1)


def pricings(
    problem: Problem, clock: Clock, funds: Funds, targets: Sequence[Target], most_cells: int, knows_amounts: bool = True
) -> list[Pricing]:
    columns = columns_of(problem, funds, targets, knows_amounts, most_cells)
    return [Pricing(kind, own, clock, funds, targets) for kind, own in zip(problem.kinds, columns, strict=True)]
