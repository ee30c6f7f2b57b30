"""Price every policy's plan on one shard, and sum each bridge and each year up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.evaluate.indicators import INDICATORS, Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.paths.passage import first_failures
from lcma.evaluate.profiles import SystemProfile, priced
from lcma.evaluate.timeline import plan_of
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import PLAN
from lcma.pipeline.rows import by_id, keys
from lcma.reliability.methods import Method
from lcma.results import tables
from lcma.results.digits import shortened
from lcma.results.schema import Table, Tables, intermediate, texts
from lcma.tasks import CLOSURES, Output, Parts, Stage

SUMS = intermediate("sums", "What adds up over shards, by year.")
BETAS = intermediate("betas", "How many bridges have each index in each year.")
RECOUNTED = intermediate("recounted", "The bridges whose summed risk counts more than one failure.")
CAUSES = intermediate("causes", "Each rated bridge's risk without maintenance, by cause.")
BETA_STEP = 0.02  # of the network's percentiles
_INDICATORS = ("pf", *(indicator.column for indicator in INDICATORS.values()))
_RISKS = ("risk", "structural_risk", "scour_risk", "earthquake_risk")


def run(
    fleet: Fleet,
    scenario: str,
    discount_rate: float,
    inflation: float,
    digits: int,
    limits: dict[str, Limit | None],
    scheduled: list[str],
    indicators: Parts,
    schedules: Parts,
    closures: Tables,
) -> Output:
    """`limits` has an entry for each policy, in the order of `indicators`, with `none` first.

    `scheduled` are the policies of the `schedules`.
    """
    life = Lifecycle(fleet.with_closures(closures.read(CLOSURES)), Method())
    discounts, prices = fleet.discounts(discount_rate), 1 / fleet.discounts(inflation)
    plans = {name: schedule.read(PLAN) for name, schedule in zip(scheduled, schedules.parts, strict=True)}
    accounts = [
        _Account(
            life, {"scenario": scenario, "policy": name}, limit, own, plans.get(name, plan_of([])), discounts, prices
        )
        for (name, limit), own in zip(limits.items(), indicators.parts, strict=True)
    ]
    return {
        tables.COSTS: lambda: (shortened(account.costs(), digits) for account in accounts),
        tables.SCHEDULE: lambda: tables.SCHEDULE.stacked([account.steps(tables.SCHEDULE) for account in accounts]),
        tables.PROGRAMME: lambda: tables.PROGRAMME.stacked(
            [a.steps(tables.PROGRAMME) for a in accounts if "risk_removed" in a.plan]
        ),
        tables.SUMMARY: lambda: tables.SUMMARY.stacked([account.summary(accounts[0]) for account in accounts]),
        SUMS: lambda: pd.concat([account.sums() for account in accounts]),
        RECOUNTED: accounts[0].recounted,
        CAUSES: accounts[0].causes,
        BETAS: lambda: pd.concat([account.betas() for account in accounts]),
    }


@dataclass
class _Account:
    life: Lifecycle
    labels: dict[str, str]
    limit: Limit | None
    indicators: Tables
    actions: pd.DataFrame
    discounts: Array
    prices: Array
    """Each year's, over year 0's. A plan's costs are in year 0's prices, and the discount rate is a real one."""

    @cached_property
    def plan(self) -> pd.DataFrame:
        """With prices. A policy that leaves its work to chance has priced it itself."""
        plan = self.actions
        return plan if "probability" in plan else priced(self.life, plan).assign(probability=1.0)

    @cached_property
    def system_table(self) -> pd.DataFrame:
        return self.indicators.read(tables.SYSTEM.only([*_INDICATORS, *_RISKS, "scaled_pf", "past_limit"]))

    @cached_property
    def system(self) -> dict[str, Array]:
        """Columns of the table `system`, each (bridges, years)."""
        frame = self.system_table
        return {name: frame[name].to_numpy().reshape(len(self.life.fleet), -1) for name in _INDICATORS}

    def yearly(self, column: str) -> Array:
        """The sum over each year's actions, (bridges, years)."""
        total = np.zeros((len(self.life.fleet), len(self.discounts)))
        np.add.at(total, (self.plan["bridge"], self.plan["year"]), self.plan[column].to_numpy(float))
        return total

    def steps(self, table: Table) -> pd.DataFrame:
        model = self.life.model
        treated = {action: ", ".join(model.names[c] for c in parts) for action, parts in model.actions.items()}
        plan = self.plan if "components" in self.plan else self.plan.assign(components=self.plan["action"].map(treated))
        inflated = {name: plan[name] * self.prices[plan["year"]] for name in ("cost", "user_cost")}
        steps = by_id(self.life.fleet, self.labels, plan.assign(**inflated))
        return table.frame(steps[table.names])

    def costs(self) -> pd.DataFrame:
        cost = self.yearly("cost")
        columns = {"cost": cost * self.prices, "discounted": cost * self.discounts}
        columns["user_cost"] = self.yearly("user_cost") * self.prices
        columns["cumulative"] = columns["discounted"].cumsum(axis=1)
        return tables.COSTS.frame(
            keys(self.life.fleet, self.labels) | {name: values.ravel() for name, values in columns.items()}
        )

    def beyond(self, limit: Limit) -> Array:
        if limit == self.limit:  # it was judged before the table lost any digits
            past = self.system_table["past_limit"]
            return past.to_numpy(bool, na_value=False).reshape(len(self.life.fleet), -1)
        return limit.is_past(limit.indicator.in_profile(SystemProfile(**self.system)))

    def summary(self, untreated: "_Account") -> pd.DataFrame:
        fleet, system = self.life.fleet, self.system
        columns = {name: (self.yearly(name) * self.discounts).sum(axis=1) for name in ("cost", "user_cost")}
        columns |= {
            "actions": self.yearly("probability").sum(axis=1),
            "risk": (system["risk"] * self.discounts).sum(axis=1),
        }
        columns |= {f"{name}_now": system[name][:, 0] for name in ("beta", "availability", "risk")}
        columns |= {f"lowest_{name}": system[name].min(axis=1) for name in ("beta", "availability")}
        if not np.isnan(rate := system["failure_rate"]).all():
            first, stakes = first_failures(rate), system["risk"] / np.where(system["pf"] > 0, system["pf"], 1)
            columns |= {"expected_loss": (first * stakes) @ self.discounts, "first_passage": first.sum(axis=1)}
            columns |= {"failure_rate_now": rate[:, 0], "highest_failure_rate": rate.max(axis=1)}
        for suffix, account in (("", self), ("_untreated", untreated)) if self.limit else ():
            assert self.limit is not None
            beyond = account.beyond(self.limit)
            columns[f"first_year_past_limit{suffix}"] = np.where(beyond.any(axis=1), beyond.argmax(axis=1), np.nan)
        return tables.SUMMARY.frame(self.labels | {"bridge": texts(fleet.ids, np.arange(len(fleet)))} | columns)

    def sums(self) -> pd.DataFrame:
        """What adds up over shards."""
        system, cost = self.system, self.yearly("cost")
        rated = ~np.isnan(system["availability"])
        area = rated * self.life.fleet.areas[:, None]
        parts = {
            "bridges": np.ones(cost.shape),
            "cost": cost * self.prices,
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
        """The bridges whose summed risk counts more than one failure. A notional pf is scaled far down
        before it is priced, so such a model has none; under first passage the report counts the loss once."""
        failures = np.where(self.system["risk"] > 0, self.system["pf"], 0).sum(axis=1)
        is_summed = self.life.model.origin.pf_scale is None and not self.life.model.has_paths
        rows = np.flatnonzero((failures > 1) & is_summed)
        return pd.DataFrame({"bridge": texts(self.life.fleet.ids, rows), "failures": failures[rows]})

    def causes(self) -> pd.DataFrame:
        fleet = self.life.fleet
        if not fleet.model.origin.is_generated:
            return pd.DataFrame()
        frame = self.system_table
        yearly = {name: frame[name].to_numpy().reshape(len(fleet), -1) for name in (*_RISKS, "scaled_pf")}
        rows = pd.DataFrame({name: yearly[name] @ self.discounts for name in _RISKS})
        rows = rows.assign(risk_now=yearly["risk"][:, 0], scaled_pf=yearly["scaled_pf"][:, 0])
        return rows.assign(
            bridge=texts(fleet.ids, np.arange(len(fleet))),
            loss=rows["risk_now"] / rows["scaled_pf"],
            structural_growth=rows["structural_risk"] / (yearly["structural_risk"][:, 0] * self.discounts.sum()),
        )

    def betas(self) -> pd.DataFrame:
        """How many bridges have each index in each year, rounded to `BETA_STEP`."""
        beta = self.system["beta"]
        bridges, years = np.nonzero(~np.isnan(beta))
        counts = pd.DataFrame(
            {"year": years, "beta": (beta[bridges, years] / BETA_STEP).round() * BETA_STEP}
        ).value_counts()
        return counts.reset_index().assign(**self.labels)


STAGE = Stage("costs", run, publishes=(tables.COSTS, tables.SCHEDULE, tables.PROGRAMME, tables.SUMMARY))
