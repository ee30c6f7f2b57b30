"""Price every policy's plan on one shard, and sum each bridge and each year up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lcma.arrays import Array, Columns
from lcma.evaluate.lifecycle import COLUMN, Lifecycle, limited_values, past
from lcma.evaluate.profiles import priced
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import by_id, keys, with_closures
from lcma.pipeline.stages.totals import BETA_STEP
from lcma.reliability.methods import Method
from lcma.results.tables import SCHEMAS, Tables, stacked, table, texts
from lcma.tasks import Output, Parts


def run(
    fleet: Fleet,
    scenario: str,
    discount_rate: float,
    limits: dict[str, tuple[str, float] | None],
    indicators: Parts,
    closures: Tables,
) -> Output:
    """`limits` has an entry for each policy, in the order of `indicators`, with `none` first."""
    life = Lifecycle(with_closures(fleet, closures), Method())
    accounts = [
        _Account(life, {"scenario": scenario, "policy": name}, limit, own, fleet.discounts(discount_rate))
        for (name, limit), own in zip(limits.items(), indicators.parts, strict=True)
    ]
    return {
        "costs": stacked("costs", [account.costs() for account in accounts]),
        "schedule": stacked("schedule", [account.steps("schedule") for account in accounts]),
        "programme": stacked("programme", [a.steps("programme") for a in accounts if "risk_removed" in a.plan]),
        "summary": lambda: stacked("summary", [account.summary(accounts[0]) for account in accounts]),
        "_sums": lambda: pd.concat([account.sums() for account in accounts]),
        "_recounted": accounts[0].recounted,
        "_betas": lambda: pd.concat([account.betas() for account in accounts]),
    }


@dataclass
class _Account:
    life: Lifecycle
    labels: dict[str, str]
    limit: tuple[str, float] | None
    tables: Tables
    discounts: Array

    @cached_property
    def plan(self) -> pd.DataFrame:
        plan = self.tables.read("_plan")
        return plan if "probability" in plan else priced(self.life, plan).assign(probability=1.0)

    @cached_property
    def system(self) -> Columns:
        frame = self.tables.read("system")
        return {name: frame[name].to_numpy().reshape(len(self.life.fleet), -1) for name in (*COLUMN.values(), "pf")}

    def yearly(self, column: str) -> Array:
        """The sum over each year's actions, (bridges, years)."""
        total = np.zeros((len(self.life.fleet), len(self.discounts)))
        np.add.at(total, (self.plan["bridge"], self.plan["year"]), self.plan[column].to_numpy(float))
        return total

    def steps(self, name: str) -> pd.DataFrame:
        model = self.life.model
        treated = {action: ", ".join(model.names[c] for c in parts) for action, parts in model.actions.items()}
        steps = by_id(self.life.fleet, self.labels, self.plan.assign(components=self.plan["action"].map(treated)))
        return table(name, steps[list(SCHEMAS[name])])

    def costs(self) -> pd.DataFrame:
        cost = self.yearly("cost")
        columns = {"cost": cost, "discounted": cost * self.discounts, "user_cost": self.yearly("user_cost")}
        columns["cumulative"] = columns["discounted"].cumsum(axis=1)
        return table(
            "costs", keys(self.life.fleet, self.labels) | {name: values.ravel() for name, values in columns.items()}
        )

    def beyond(self, limit: tuple[str, float]) -> Array:
        return past(limit[0], limited_values(limit[0], self.system), limit[1])

    def summary(self, untreated: "_Account") -> pd.DataFrame:
        fleet, system = self.life.fleet, self.system
        columns = {name: (self.yearly(name) * self.discounts).sum(axis=1) for name in ("cost", "user_cost")}
        columns |= {
            "actions": self.yearly("probability").sum(axis=1),
            "risk": (system["risk"] * self.discounts).sum(axis=1),
        }
        columns |= {f"{name}_now": system[name][:, 0] for name in ("beta", "availability", "risk")}
        columns |= {f"lowest_{name}": system[name].min(axis=1) for name in ("beta", "availability")}
        for suffix, account in (("", self), ("_untreated", untreated)) if self.limit else ():
            assert self.limit is not None
            beyond = account.beyond(self.limit)
            columns[f"first_year_past_limit{suffix}"] = np.where(beyond.any(axis=1), beyond.argmax(axis=1), np.nan)
        return table("summary", self.labels | {"bridge": texts(fleet.ids, np.arange(len(fleet)))} | columns)

    def sums(self) -> pd.DataFrame:
        """What adds up over shards."""
        system, cost = self.system, self.yearly("cost")
        rated = ~np.isnan(system["availability"])
        area = rated * self.life.fleet.areas[:, None]
        parts = {
            "bridges": np.ones(cost.shape),
            "cost": cost,
            "discounted": cost * self.discounts,
            "rated": rated,
            "area": area,
        }
        parts |= {
            "risk": system["risk"],
            "discounted_risk": system["risk"] * self.discounts,
            "available": system["availability"],
        }
        parts |= {
            "poor": area * (1 - system["availability"]),
            "past_limit": self.beyond(self.limit) if self.limit else cost * np.nan,
        }
        sums = {name: np.where(np.isnan(v).all(axis=0), np.nan, np.nansum(v, axis=0)) for name, v in parts.items()}
        return pd.DataFrame(
            self.labels | sums | {"year": np.arange(cost.shape[1]), "lowest_beta": np.fmin.reduce(system["beta"])}
        )

    def recounted(self) -> pd.DataFrame:
        """The bridges whose summed risk counts more than one failure.  A notional pf is scaled far down
        before it is priced, so screening has none."""
        failures = np.where(self.system["risk"] > 0, self.system["pf"], 0).sum(axis=1)
        rows = np.flatnonzero((failures > 1) & (not self.life.model.screening))
        return pd.DataFrame({"bridge": texts(self.life.fleet.ids, rows), "failures": failures[rows]})

    def betas(self) -> pd.DataFrame:
        """How many bridges have each index in each year, rounded to `BETA_STEP`."""
        beta = self.system["beta"]
        bridges, years = np.nonzero(~np.isnan(beta))
        counts = pd.DataFrame(
            {"year": years, "beta": (beta[bridges, years] / BETA_STEP).round() * BETA_STEP}
        ).value_counts()
        return counts.reset_index().assign(**self.labels)
