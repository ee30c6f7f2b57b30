"""The small tables of a study, and what the summary, the figures and the page all take from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lcma.evaluate.indicators import RELIABILITY, Limit
from lcma.results.about import About, Prominence
from lcma.results.schema import Table, Tables
from lcma.results.tables import published

BASE, UNTREATED = "base", "none"
INFORMATIVE = ("sampled", "traffic")
HEADINGS = {
    "suspect input": "suspect input",
    "unlikely evidence": "unlikely evidence",
    "not computed": "not computed",
    "impossible": "impossible",
    "limit missed": "limit missed",
    "target missed": "target missed",
    "inaccurate": "inaccurate result",
    "too late": "action too late",
    "harmful": "action does harm",
    "undefined": "undefined limit state",
    "imprecise": "imprecise sampling",
    "not checked": "not checked by sampling",
    "not proven": "not proven best",
    "unspent": "money unspent",
}
"""The kinds of warning, the gravest first."""
STRATEGIES = {
    "optimal": "optimal",
    "benefit_cost": "benefit-cost",
    "worst_first": "worst first",
    "do_nothing": "do nothing",
}
_RANKED_BY = {
    "risk": "highest discounted risk",
    "lowest_beta": "lowest reliability index",
    "lowest_availability": "lowest availability",
}


def where(frame: pd.DataFrame, **keys: object) -> pd.DataFrame:
    keep = np.ones(len(frame), bool)
    for column, value in keys.items():
        keep &= (frame[column] == value).to_numpy(bool, na_value=False)
    return frame if keep.all() else frame[keep]


@dataclass(frozen=True)
class Crossing:
    """The bridges that pass one limit without maintenance: their first year past it by id, the earliest first."""

    limit: Limit
    years: pd.Series


class Overview:
    """Figures are those of the base scenario unless they say otherwise."""

    def __init__(self, about: About, results: Tables) -> None:
        self.about, self.results = about, results
        self.policies = list(about.policies)
        self.scenarios = sorted(about.scenarios, key=lambda name: name != BASE)
        self._read: dict[str, pd.DataFrame] = {}
        self._steps: dict[str, pd.DataFrame] = {}

    def table(self, name: str) -> pd.DataFrame:
        """A whole table: only for those without a row for each bridge and year."""
        if name not in self._read:
            rows = self.results.read(published(name))
            if name == "summary" and "expected_loss" in rows:
                # Where whole lives were followed, the report's risk is the loss at first failure, counted once.
                rows = rows.assign(risk=rows["expected_loss"].fillna(rows["risk"]))
            self._read[name] = rows
        return self._read[name]

    @cached_property
    def follows_lives(self) -> bool:
        """Whether any bridge has results of first passage."""
        return "first_passage" in self.untreated and bool(self.untreated["first_passage"].notna().any())

    @cached_property
    def risk_means(self) -> str:
        rows = self.untreated[self.untreated["risk"].notna()]
        if not self.follows_lives:
            return "risk counts a failure again in every year"
        whose = "" if rows["expected_loss"].notna().all() else ", where lives are followed,"
        return f"risk{whose} is the expected loss at first failure"

    def rows_of(self, name: str, bridges: Sequence[str], numbers: Sequence[str] | None = None) -> pd.DataFrame:
        """Some bridges' rows of a table of any size. It may lack the columns of floats that are not among `numbers`."""
        table = published(name)
        return self.results.read(table if numbers is None else table.for_reading(numbers), bridges)

    def steps_of(self, bridge: str) -> pd.DataFrame:
        """Its rows of `schedule`, which under an asset plan is as long as the yearly tables."""
        if bridge not in self._steps:
            self._steps[bridge] = where(self.rows_of("schedule", [bridge]), scenario=BASE)
        return self._steps[bridge]

    def base(self, name: str, **keys: object) -> pd.DataFrame:
        return where(self.table(name), scenario=BASE, **keys)

    @cached_property
    def untreated(self) -> pd.DataFrame:
        """Each bridge's summary without maintenance, the worst first."""
        rows = self.base("summary", policy=UNTREATED)
        rows = rows.sort_values([*_RANKED_BY, "bridge"], ascending=[False, True, True, True])
        return rows.reset_index(drop=True)

    @property
    def count(self) -> int:
        return len(self.untreated)

    def worst(self, count: int) -> list[str]:
        return self.untreated["bridge"][:count].tolist()

    @cached_property
    def measure(self) -> str:
        """The column of `summary` that ranks the bridges."""
        return next((name for name in _RANKED_BY if self.untreated[name].fillna(0).any()), "lowest_beta")

    @property
    def ranking(self) -> str:
        return f"{_RANKED_BY[self.measure]} without maintenance"

    @cached_property
    def lead(self) -> str:
        """The policy to show first: the most prominent of those that do any work, and then the best."""

        def rank(name: str) -> tuple[float, ...]:
            row, prominence = self.outcomes.loc[(BASE, name)].fillna(0), self.about.policies[name].prominence
            is_busy = row["actions"] > 0 or prominence == Prominence.ASSET_PLAN
            return is_busy, prominence, -row["total"], row["lowest_beta"], row["lowest_availability"]

        return max(self.policies, key=rank)

    @property
    def leads_with_asset_plan(self) -> bool:
        return self.about.policies[self.lead].prominence == Prominence.ASSET_PLAN

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """Sums and extremes over all bridges, by scenario and policy. Money is discounted."""
        groups = self.table("summary").groupby(["scenario", "policy"])
        found = groups[["actions", "cost", "user_cost", "risk"]].sum(min_count=1)
        found[["lowest_beta", "lowest_availability"]] = groups[["lowest_beta", "lowest_availability"]].min()
        found[["missed", "with_risk"]] = groups[["first_year_past_limit", "risk"]].count()
        found["total"] = found["cost"] + found["user_cost"] + found["risk"]
        order = pd.MultiIndex.from_product([self.scenarios, self.policies], names=["scenario", "policy"])
        return found.reindex(order)

    def has(self, column: str) -> bool:
        """Whether a column of `outcomes` holds anything but nulls and zeros."""
        return bool(self.outcomes[column].fillna(0).any())

    @cached_property
    def crossings(self) -> list[Crossing]:
        found = []
        limits = self.about.limits
        by_name = sorted(set(limits.values()), key=lambda limit: (limit.indicator.name, limit.level))
        for limit in sorted(by_name, key=lambda limit: limit.indicator != RELIABILITY):
            own = [self.base("summary", policy=name) for name in limits if limits[name] == limit]
            years = pd.concat(own).set_index("bridge")["first_year_past_limit_untreated"].dropna()
            years = years[~years.index.duplicated()].sort_index().sort_values(kind="stable")
            found.append(Crossing(limit, years))
        return found

    @cached_property
    def warnings(self) -> list[tuple[str, pd.DataFrame]]:
        """The rows of each kind but notes: the gravest kind first, and the merely informative last."""
        order = [*HEADINGS, None, *INFORMATIVE]
        kinds = [(str(kind), rows) for kind, rows in self.table("warnings").groupby("kind") if kind != "note"]
        return sorted(kinds, key=lambda kind: order.index(kind[0] if kind[0] in order else None))

    @property
    def notes(self) -> list[str]:
        return where(self.table("warnings"), kind="note")["message"].tolist()

    def calendar(self, year: int) -> str:
        return f"year {year}" if self.about.first_year is None else str(self.about.first_year + year)

    def publishing(self, table: Table) -> list[str]:
        """The policies that have this table of their own."""
        return [name for name, policy in self.about.policies.items() if table in policy.tables]

    def strategies(self, policy: str) -> dict[str, Any]:
        """The rows of `budget` at the policy's own budget, by strategy."""
        return {row.strategy: row for row in self.base("budget", policy=policy, main=True).itertuples()}
