"""What happens in the simulated futures: the condition and spending by group, and for the main plan its work."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from lcma.arrays import Array, blocks
from lcma.condition import ratings
from lcma.condition.forecast import EVENTS, GOOD, POOR, Shares
from lcma.condition.groups import Groups
from lcma.policies.asset_plan.deciding import Jobs
from lcma.policies.asset_plan.states import NO_TREATMENT, States
from lcma.policies.asset_plan.terms import Funds

PROJECT_YEARS = 5
"""The years that the list of projects covers."""
_BRIDGES_AT_A_TIME = 20_000

# A nation's bridges have tens of millions of steps and starts, so their columns are no wider than they must be.
_JOB = {"bridge": "int32", "treatment": "int16", "is_done": "bool"}
_STEPS = _JOB | {"times": "int16", "paid": "float64"}
_STARTS = _JOB | {"future": "int16", "year": "int8", "before": "int16", "result": "int16"}
_STARTS |= {"cost": "float64", "ratio": "float64"}


class Ledger:
    def __init__(self, states: States, funds: Funds, groups: Groups, futures: int) -> None:
        self.states, self.funds, self.groups, self.futures = states, funds, groups, futures
        stock = states.problem.stock
        self._sums, self._means = groups.sums(), groups.means(stock.areas)
        self._events = EVENTS[: self._event_count(), states.codes]
        self._expected = np.zeros((2, len(groups.names), stock.years))
        self._drawn = np.zeros((*self._expected.shape, futures), np.float32)
        self._counts = np.zeros((len(self._events), len(stock)))
        self._is_treated = np.zeros(len(stock), bool)
        self.exact_chances: Array | None = None
        """(years, events, bridges), where the policy knows them."""
        self.spending = np.zeros((len(groups.names), stock.years, futures))
        for project, payments in zip(funds.projects, funds.payments, strict=True):
            self.spending += np.outer(self._sums[:, [project.bridge]].toarray(), payments)[..., None]

    def _event_count(self) -> int:
        return POOR + 1

    def enter(self, year: int, batch: slice, states: Array, jobs: Jobs, before: Array, is_start: Array) -> None:
        """`states` are those after the `jobs`. `before` is the state in which each job found its bridge."""
        self._is_treated[jobs.bridge[jobs.is_done]] = True
        for event, by_state in enumerate(self._events):
            happens = by_state.take(states)
            self._counts[event] += np.count_nonzero(happens, axis=0)
            if event in (GOOD, POOR):
                self._drawn[event, :, year, batch] = self._means @ happens.T.astype(float, order="C")
        paid = sparse.csr_array((jobs.paid, (jobs.bridge, jobs.future)), states.shape[::-1])
        self.spending[:, year, batch] += (self._sums @ paid).toarray()

    def close(self, year: int) -> Array:
        """Returns each bridge's chances, (events, bridges). They are exact until some future treats that bridge."""
        untreated = self.states.problem.untreated.of_year(year)[: len(self._events)]
        chances = np.where(self._is_treated, self._counts / self.futures, untreated)
        if self.exact_chances is not None:
            chances = self.exact_chances[year, : len(self._events)]
        self._expected[:, :, year] = (self._means @ chances[[GOOD, POOR]].T).T
        self._counts[:] = 0
        return chances

    def shares(self, doubted: "Ledger") -> Shares:
        """With the ranges of another ledger's futures."""
        return Shares.of(self._expected[GOOD], self._expected[POOR], doubted._drawn[GOOD], doubted._drawn[POOR])

    def spent(self, group: str) -> Array:
        """What is expected, by year."""
        return self.spending[self.groups.names.index(group)].mean(axis=1)

    def expected(self, event: int, group: str) -> Array:
        return self._expected[event, self.groups.names.index(group)]


class FullLedger(Ledger):
    """`values` are the bridges' replacement values."""

    def __init__(self, states: States, funds: Funds, groups: Groups, futures: int, values: Array) -> None:
        super().__init__(states, funds, groups, futures)
        problem, self.values = states.problem, values
        self.chances = np.zeros((problem.stock.years, *self._counts.shape), np.float32)
        self.backlog, self.asset_value = np.zeros((2, problem.stock.years))
        self._worth = np.concatenate([ratings.worth(kind.space.components)[kind.space.codes] for kind in problem.kinds])
        shape = (2, len(problem.stock), len(problem.treatments))
        self._times, self._paid = np.zeros(shape, np.int16), np.zeros(shape)
        """This year's, for instalments and for work that is done."""
        self._steps: list[dict[str, Array]] = []
        self._starts: list[dict[str, Array]] = []

    def _event_count(self) -> int:
        return len(EVENTS)

    def enter(self, year: int, batch: slice, states: Array, jobs: Jobs, before: Array, is_start: Array) -> None:
        super().enter(year, batch, states, jobs, before, is_start)
        cells = (jobs.is_done.astype(int), jobs.bridge, jobs.treatment)
        np.add.at(self._times, cells, np.int16(1))
        np.add.at(self._paid, cells, jobs.paid)
        self.asset_value[year] += (self._worth.take(states) @ self.values).sum() / self.futures
        self.backlog[year] += self._cost_of_mending(year, states) / self.futures
        if year < PROJECT_YEARS:
            own = jobs.take(is_start)
            codes = {"before": self.states.codes[before[is_start]], "result": self.states.codes[own.target]}
            columns = (
                own.arrays() | codes | {"year": np.full(len(own.future), year), "future": own.future + batch.start}
            )
            self._starts.append({name: columns[name].astype(kind) for name, kind in _STARTS.items()})

    def _cost_of_mending(self, year: int, states: Array) -> float:
        """The cheapest treatment that each Poor bridge is allowed, and that leaves it not Poor."""
        future, bridge = np.nonzero(self._events[POOR].take(states))
        menu, poor = self.states.menu(year), states[future, bridge]
        mends = ~self._events[POOR].take(menu.target[:, poor]) & (menu.treatment[:, poor] != NO_TREATMENT)
        least = np.where(mends, self.states.of_bridges(menu.cost, poor, bridge), np.inf).min(axis=0)
        return float(least[np.isfinite(least)].sum())

    def close(self, year: int) -> Array:
        self.chances[year] = chances = super().close(year)
        for project, payments in zip(self.funds.projects, self.funds.payments, strict=True):
            if payments[year]:
                cell = (int(project.year == year), project.bridge, project.treatment)
                self._times[cell] = self.futures
                self._paid[cell] += payments[year] * self.futures
        bridge, is_done, treatment = np.nonzero(self._times.transpose(1, 0, 2))
        cells = (is_done, bridge, treatment)
        columns: dict[str, Array] = {
            "is_done": is_done,
            "bridge": bridge,
            "treatment": treatment,
            "times": self._times[cells],
        }
        columns["paid"] = self._paid[cells]
        self._steps.append({name: columns[name].astype(kind) for name, kind in _STEPS.items()})
        self._times[:], self._paid[:] = 0, 0
        return chances

    def blocks(self) -> Iterator[slice]:
        """Of the bridges: as many as can have their rows spelt out at a time."""
        return blocks(len(self.values), _BRIDGES_AT_A_TIME)

    def steps(self, bridges: slice) -> pd.DataFrame:
        """The chance of each treatment of these bridges in each year, and what is expected to be `paid` for it."""
        years = [_of_bridges(own, bridges).assign(year=year) for year, own in enumerate(self._steps)]
        rows = pd.concat(years, ignore_index=True)
        return rows.assign(probability=rows.pop("times") / self.futures, paid=rows["paid"] / self.futures)

    def starts(self, bridges: slice) -> pd.DataFrame:
        """The jobs that start work in each future's first years, with the ratings `before` it and its `result`."""
        return pd.concat([_of_bridges(own, bridges) for own in self._starts], ignore_index=True)

    def middle_ratios(self) -> Array:
        """The gain for its cost of each of those years' middle job. Committed work has none, nor has an exact
        policy."""
        middles = np.full(PROJECT_YEARS, np.nan)
        for year in range(PROJECT_YEARS):
            ratios = np.concatenate([own["ratio"][own["year"] == year] for own in self._starts])
            if len(finite := ratios[np.isfinite(ratios)]):
                middles[year] = np.median(finite)
        return middles


def _of_bridges(columns: dict[str, Array], bridges: slice) -> pd.DataFrame:
    rows = np.flatnonzero((columns["bridge"] >= bridges.start) & (columns["bridge"] < bridges.stop))
    taken = {name: values[rows] for name, values in columns.items()}
    return pd.DataFrame({name: own.astype(int) if own.dtype.kind == "i" else own for name, own in taken.items()})
