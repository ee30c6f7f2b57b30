"""Each bridge's best plan at given prices, by dynamic programming over the years with bounds.

It is the search of the `optimal` policy, for many bridges at once and with risk in place of a limit. A partial plan
goes when its value so far plus the bound on the rest passes a ceiling, or when a better one has reached the same state.
If more than `width` remain for a bridge, the least promising go too, and their bound is remembered. So the bound that
is returned holds over all plans, however narrow the search was.
"""

from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array, distinct
from lcma.policies.budget.space import PlanSpace, priced_standing
from lcma.policies.budget.terms import Prices


@dataclass(frozen=True)
class Found:
    bridge: Array
    """Of each plan, by its place in the space."""
    taken: Array
    """(plans, years, actions)."""
    value: Array
    others: Array
    """By bridge, a bound on the value of all plans that are not among these, nor worse copies of one."""

    @property
    def best(self) -> Array:
        """By bridge, the value of its best plan found."""
        best = np.full(len(self.others), np.inf)
        np.minimum.at(best, self.bridge, self.value)
        return best

    @property
    def bound(self) -> Array:
        return np.minimum(self.best, self.others)


@dataclass(frozen=True)
class _Partial:
    """Plans up to some decision. The last axis runs over them."""

    bridge: Array
    nodes: Array
    value: Array
    spent: Array
    """In the present year."""
    signature: Array
    """Equal for plans that spent alike in all earlier years."""
    last: Array
    """The entry of its last action in the log."""

    def take(self, rows: Array) -> "_Partial":
        return _Partial(*(values[..., rows] for values in vars(self).values()))

    def joined(self, other: "_Partial") -> "_Partial":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Partial(*(np.concatenate(pair, axis=-1) for pair in pairs))


def search(
    space: PlanSpace,
    prices: Prices,
    width: int,
    limits: Array | None = None,
    ceiling: Array | None = None,
    alternatives: bool = False,
) -> Found:
    """`limits` is the most that one bridge may spend in each year. With `alternatives`, every plan below the bridge's
    `ceiling` is returned unless one that spends the same is better; otherwise only the best."""
    limits = np.full(len(prices.spending), np.inf) if limits is None else limits * (1 + 1e-12)
    ceiling = np.full(len(space), np.inf) if ceiling is None else ceiling
    return _Search(space, prices, width, limits, ceiling, alternatives).run()


class _Search:
    def __init__(
        self, space: PlanSpace, prices: Prices, width: int, limits: Array, ceiling: Array, alternatives: bool
    ) -> None:
        self.space, self.prices, self.width, self.limits = space, prices, width, limits
        self.ceiling, self.alternatives, self.moves = ceiling, alternatives, space.moves
        self.ahead = [[f.ahead(own, space.moves, prices, limits) for own in f.standings] for f in space.factors]
        self.dropped = np.full(len(space), np.inf)
        self.log: list[tuple[int, int, Array]] = []  # the year, the action, and the entry before each of its own
        self.entries = 0

    def run(self) -> Found:
        space, count, years = self.space, len(self.space), len(self.moves.allowed)
        nodes = np.zeros((len(space.factors), count), np.int32)
        plans = _Partial(np.arange(count), nodes, np.zeros(count), np.zeros(count), np.zeros(count), np.full(count, -1))
        for year in range(years):
            plans = self._next_year(plans, year - 1) if year else plans
            plans = self._narrowed(plans, year, 0)
            for action in np.flatnonzero(self.moves.allowed[year]).tolist():
                plans = self._narrowed(self._decided(plans, year, action), year, action + 1)
            plans.value[:] += priced_standing(space.standing(year, plans.bridge, plans.nodes), self.prices)
        plans.value[:] -= self.prices.risk * space.residual(plans.bridge, plans.nodes)
        plans = self._below_ceiling(plans, plans.value)[0]
        if not self.alternatives:
            plans = plans.take(_rank_within(plans.bridge, plans.value) == 0)
        others = self.dropped if space.is_complete else np.full(count, -np.inf)
        return Found(plans.bridge, self._taken(plans.last), plans.value, others)

    def _next_year(self, plans: _Partial, year: int) -> _Partial:
        # Weights with no rational ratio between them keep different patterns of spending apart.
        signature = plans.signature + plans.spent * np.exp(year / 7) * self.alternatives
        nodes = self.space.following(year, plans.nodes)
        return _Partial(plans.bridge, nodes, plans.value, np.zeros(len(plans.value)), signature, plans.last)

    def _decided(self, plans: _Partial, year: int, action: int) -> _Partial:
        """The plans without the action, and with it."""
        is_committed = self.moves.committed[year, action]
        nodes, spending, cost = self.space.act(year, action, plans.bridge, plans.nodes)
        is_possible = (nodes >= 0).all(axis=0) & (plans.spent + spending <= self.limits[year]) & np.isfinite(cost)
        rows = np.flatnonzero(is_possible & (is_committed | (nodes != plans.nodes).any(axis=0)))
        value = plans.value[rows] + self.prices.cost * cost[rows] + self.prices.spending[year] * spending[rows]
        entries = self.entries + np.arange(len(rows))
        self.log.append((year, action, plans.last[rows]))
        self.entries += len(rows)
        spent = plans.spent[rows] + spending[rows]
        acting = _Partial(plans.bridge[rows], nodes[:, rows], value, spent, plans.signature[rows], entries)
        return acting if is_committed else plans.joined(acting)

    def _outlook(self, plans: _Partial, kind: int, year: int, decided: int) -> Array:
        pairs = zip(self.ahead, plans.nodes, strict=True)
        return plans.value + sum(ahead[kind][year][decided][nodes, plans.bridge] for ahead, nodes in pairs)

    def _below_ceiling(self, plans: _Partial, promise: Array) -> tuple[_Partial, Array]:
        is_kept = (promise <= self.ceiling[plans.bridge]) & (promise < np.inf)
        np.minimum.at(self.dropped, plans.bridge[~is_kept], promise[~is_kept])
        return plans.take(is_kept), promise[is_kept]

    def _narrowed(self, plans: _Partial, year: int, decided: int) -> _Partial:
        plans, promise = self._below_ceiling(plans, self._outlook(plans, 0, year, decided))
        order = np.argsort(promise, kind="stable")
        keys = [plans.bridge, *plans.nodes, plans.spent, plans.signature]
        best = order[distinct([key[order] for key in keys], len(order))[0]]
        plans, promise = plans.take(best), promise[best]
        is_kept = _rank_within(plans.bridge, promise) < self.width
        for guide in range(1, len(self.ahead[0])):
            is_kept |= _rank_within(plans.bridge, self._outlook(plans, guide, year, decided)) < self.width
        np.minimum.at(self.dropped, plans.bridge[~is_kept], promise[~is_kept])
        return plans.take(is_kept)

    def _taken(self, last: Array) -> Array:
        taken = np.zeros((len(last), *self.moves.allowed.shape), bool)
        last, first = last.copy(), self.entries
        for year, action, earlier in reversed(self.log):
            first -= len(earlier)
            rows = np.flatnonzero(last >= first)
            taken[rows, year, action] = True
            last[rows] = earlier[last[rows] - first]
        return taken


def _rank_within(bridge: Array, values: Array) -> Array:
    """Each value's place among those of its bridge, from 0 for the least."""
    order = np.lexsort([values, bridge])
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - np.searchsorted(bridge[order], bridge[order])
    return rank
