"""Turn a study into tasks. Each is given only the part of the study that it reads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lcma.condition.groups import Groups
from lcma.formula.expr import Expr
from lcma.model.evidence import has_findings
from lcma.model.fleet import Aspect, Fleet
from lcma.model.model import names_in
from lcma.pipeline.shards import is_worth_compiling, shards, size_of_bridge, split
from lcma.pipeline.stages import (
    calls,
    check,
    closures,
    condition,
    connectivity,
    costs,
    fit,
    form,
    indicators,
    inputs,
    inventory,
    passage,
    posterior,
    ranking,
    schedule,
    system,
    totals,
    traffic,
)
from lcma.policies.base import Network, NoMaintenance, Policy, ShardOfNetwork
from lcma.reliability.methods import Method
from lcma.results.overview import UNTREATED
from lcma.screening.assets import Assets
from lcma.screening.reasons import facts_of
from lcma.study.study import Roads, Study
from lcma.tasks import Stage, Task, in_order


@dataclass(eq=False)
class _Shard:
    scenario: str
    model: str
    fleet: Fleet
    form: list[Task] = field(default_factory=list)
    system: list[Task] = field(default_factory=list)
    passage: list[Task] = field(default_factory=list)
    schedules: dict[str, Task] = field(default_factory=dict)
    indicators: dict[str, Task] = field(default_factory=dict)

    @cached_property
    def size(self) -> int:
        return len(self.fleet) * size_of_bridge(self.fleet)

    def task(self, stage: Stage, args: dict[str, Any], needs: dict[str, list[Task]] | None = None) -> Task:
        return Task(stage, args, needs or {}, self.size)


class Plan:
    """`tasks` are those whose tables are published. `shard_factor` makes the shards larger, and changes no result."""

    def __init__(self, study: Study, shard_factor: float = 1) -> None:
        self.study = study
        self.closures = [self._closures(study.roads)] if study.roads else []
        self.shards = [
            _Shard(scenario, model, part.with_past_actions())
            for (scenario, model), fleet in study.fleets.items()
            for part in shards(fleet, study.method, self._is_searched(fleet), shard_factor)
        ]
        self.groups = self._groups(study.assets) if study.assets else None
        self.tasks: list[Task] = []
        for shard in self.shards:
            self._without_maintenance(shard)
        for name, policy in study.policies.items():
            for scenario in study.scenarios:
                self._schedules(name, policy, [shard for shard in self.shards if shard.scenario == scenario])
        for shard in self.shards:
            for name in (UNTREATED, *study.policies):
                self._indicators(shard, name)
        accounts = [self._costs(shard) for shard in self.shards]
        self.tasks += [
            *accounts,
            *self._checks(),
            *self._connectivity(),
            *self._conditions(),
            *self._rankings(accounts),
        ]

        if study.source.functions:
            callers = [task for task in in_order(self.tasks) if task.stage.calls_functions]
            self.tasks.append(Task(calls.STAGE, {}, {"counted_by": callers}))
        warned = [task for task in [*self.tasks, *self.closures] if task.stage.warns]
        size = 3 * study.bridges.size // 10
        as_read = {"bridges": study.bridges, "rejected": study.rejected}
        self.tasks.append(Task(inventory.STAGE, as_read, {"closures": self.closures}, size))
        self.tasks.append(
            Task(
                totals.STAGE,
                {"notes": study.notes, "doubts": study.doubts},
                {"shards": accounts, "warned": warned},
                size,
            )
        )

    def _groups(self, assets: Assets) -> Groups:
        return assets.groups(column for policy in self.study.policies.values() for column in policy.grouped_by(assets))

    def _is_searched(self, fleet: Fleet) -> bool:
        return any(p.searches_each_bridge and not p.lacking(fleet.model) for p in self.study.policies.values())

    def _method(self, shard: _Shard) -> Method:
        method, whole = self.study.method, self.study.fleets[shard.scenario, shard.model]
        if not whole.model.modes:
            return Method(system=method.system)
        return replace(method, is_compiled=is_worth_compiling(whole))

    def _priced(self, view: Fleet) -> dict[str, list[Task]]:
        return {"closures": self.closures if view.reads_closures else []}

    def _policy_of(self, shard: _Shard, name: str) -> Policy:
        """A policy that cannot serve a shard leaves it without maintenance."""
        return self.study.policies[name] if name in shard.schedules else NoMaintenance()

    def _formulas(self, policy: Policy, fleet: Fleet) -> Mapping[str, Expr]:
        return {} if policy.lacking(fleet.model) else policy.formulas(fleet.parameters, self.study.source)

    def _without_maintenance(self, shard: _Shard) -> None:
        fleet, method = shard.fleet, self._method(shard)
        if not fleet.model.origin.is_generated:
            view = fleet.view(Aspect.VARIABLES)
            self.tasks.append(shard.task(inputs.STAGE, {"fleet": view, "scenario": shard.scenario}, self._priced(view)))
        if fleet.model.modes:
            of_modes = replace(method, system="exact")  # so that another system method solves no mode again
            shard.form = [shard.task(form.STAGE, {"fleet": fleet.view(Aspect.LIMIT_STATES), "method": of_modes})]
            args = {"fleet": fleet.view(Aspect.LIMIT_STATES | Aspect.SYSTEM), "method": method}
            shard.system = [shard.task(system.STAGE, args, {"form": shard.form})]
        if fleet.model.has_paths:
            args = {"fleet": fleet.view(Aspect.SAFETY), "precision": method.precision}
            shard.passage = [shard.task(passage.STAGE, args)]
            if informed := [row for row in range(len(fleet)) if has_findings(fleet.evidence_of(row))]:
                view = fleet.take(informed).view(Aspect.SAFETY | Aspect.VARIABLES)
                args = {"fleet": view, "precision": method.precision, "scenario": shard.scenario}
                self.tasks.append(shard.task(posterior.STAGE, args, self._priced(view)))

    def _schedules(self, name: str, policy: Policy, everywhere: list[_Shard]) -> None:
        study, scenario = self.study, everywhere[0].scenario
        network = Network(
            scenario=scenario,
            shards=[
                ShardOfNetwork(s.fleet, self._method(s), s.size, self._formulas(policy, s.fleet), self.closures)
                for s in everywhere
            ],
            discount_rate=study.discount_rate,
            inflation=study.inflation,
            seed=study.method.precision.seed,
            assets=study.assets,
            groups=self.groups,
            place=study.source.at("policies", name),
        )
        of_network = policy.network_tasks(name, network)
        self.tasks += [task for task in of_network if task.publishes]
        for shard in everywhere:
            if not policy.lacking(shard.fleet.model):
                shard.schedules[name] = self._schedule(policy, shard, of_network[:1])

    def _schedule(self, policy: Policy, shard: _Shard, allocation: list[Task]) -> Task:
        fleet, formulas = shard.fleet, self._formulas(policy, shard.fleet)
        actions, aspects = policy.usable_actions(fleet.model), policy.aspects | Aspect.SAFETY
        if any(fleet.model.effect(action).delays_onset for action in actions):
            aspects |= Aspect.LIFETIMES  # whose onset can make a delay too late
        view = fleet.view(aspects, actions, policy.variables | names_in(formulas.values()))
        args = {
            "fleet": view,
            "method": self._method(shard),
            "policy": policy.for_fleet(fleet),
            "formulas": formulas,
            "discount_rate": self.study.discount_rate if policy.uses_discount_rate else np.nan,
        }
        if policy.uses_file_order:
            args["file_order"] = self.study.file_orders[shard.model]
        needs = {"form": shard.form, "system": shard.system, "passage": shard.passage, "allocation": allocation}
        return shard.task(schedule.STAGE, args, needs | self._priced(view))

    def _indicators(self, shard: _Shard, name: str) -> None:
        fleet, policy = shard.fleet, self._policy_of(shard, name)
        planned = [shard.schedules[name]] if name in shard.schedules else []
        actions = policy.usable_actions(fleet.model)
        view = fleet.view(Aspect.INDICATORS, actions)
        args = {"fleet": view, "method": self._method(shard), "scenario": shard.scenario, "policy": name}
        needs = {"schedule": planned, "form": shard.form, "system": shard.system}
        needs["passage"] = planned or shard.passage
        own = {"limit": policy.kept_limit, "own_tables": policy.tables, "digits": self.study.digits}
        task = shard.task(indicators.STAGE, args | own, needs | self._priced(view))
        task.also_publishes = policy.tables
        shard.indicators[name] = task
        self.tasks.append(task)

        is_left_to_chance = self.study.policies.get(name, policy).leaves_work_to_chance
        if fleet.model.fit and fleet.model.modes and not is_left_to_chance:
            args |= {"fleet": fleet.view(Aspect.SAFETY, actions), "settings": fleet.model.fit}
            self.tasks.append(shard.task(fit.STAGE, args, {"schedule": planned, "system": shard.system}))

    def _costs(self, shard: _Shard) -> Task:
        policies = {name: self._policy_of(shard, name) for name in shard.indicators}
        actions = {action for policy in policies.values() for action in policy.usable_actions(shard.fleet.model)}
        view = shard.fleet.view(Aspect.COSTS | Aspect.AREAS, actions)
        args = {"fleet": view, "scenario": shard.scenario, "discount_rate": self.study.discount_rate}
        args |= {"inflation": self.study.inflation, "digits": self.study.digits, "scheduled": list(shard.schedules)}
        args["limits"] = {name: policy.kept_limit for name, policy in policies.items()}
        needs = {"indicators": list(shard.indicators.values()), "schedules": list(shard.schedules.values())}
        return shard.task(costs.STAGE, args, needs | self._priced(view))

    def _conditions(self) -> Iterator[Task]:
        """For each policy that gives a single plan. One that decides on the ratings forecasts them itself."""
        study, assets = self.study, self.study.assets
        if assets is None:
            return
        single = {name: policy for name, policy in study.policies.items() if not policy.leaves_work_to_chance}
        for scenario, stock in assets.stocks.items():
            screened = [s for s in self.shards if s.scenario == scenario and s.fleet.model.origin.is_generated]
            for name, policy in {UNTREATED: NoMaintenance(), **single}.items():
                served = [shard for shard in screened if name in shard.schedules]
                views = [s.fleet.view(Aspect.COSTS, policy.usable_actions(s.fleet.model)) for s in served]
                args: dict[str, Any] = {"stock": stock.reading(["preserve_years"]), "groups": self.groups}
                args["fleets"] = views
                args |= {"scenario": scenario, "policy": name, "first_year": assets.first_year}
                args |= {"inflation": study.inflation if served else 0.0, "seed": study.method.precision.seed}
                needs = {"schedules": [shard.schedules[name] for shard in served]}
                needs["closures"] = self.closures if any(view.reads_closures for view in views) else []
                yield Task(condition.STAGE, args, needs, 3 * len(stock) * stock.years // 2)

    def _rankings(self, accounts: list[Task]) -> Iterator[Task]:
        assets = self.study.assets
        if assets is None:
            return
        for scenario, stock in assets.stocks.items():
            own = [task for shard, task in zip(self.shards, accounts, strict=True) if shard.scenario == scenario]
            args = {"scenario": scenario, "bridges": facts_of(assets.bridges, stock)}
            yield Task(ranking.STAGE, args, {"costs": own}, 10 * len(stock))

    def _checks(self) -> Iterator[Task]:
        for model in self.study.file_orders if self.study.check else ():
            own = [shard for shard in self.shards if shard.model == model and shard.form and not shard.passage]
            if own:
                none = np.zeros(0, int)
                fleets = {
                    shard.scenario: shard.fleet.take(none).view(Aspect.SAFETY, shard.fleet.model.actions)
                    for shard in own
                }
                tracks = sum(len(shard.fleet) * len(shard.indicators) for shard in own)
                args = {"fleets": fleets, "method": self._method(own[0]), "model": model, "tracks": tracks}
                yield Task(
                    check.STAGE, args, {"indicators": [task for shard in own for task in shard.indicators.values()]}
                )

    def _closures(self, roads: Roads) -> Task:
        network, keys = replace(roads.network, coordinates=None, notes=()), roads.keys
        closed = sorted(set(roads.links.values()))
        size = 30 * len(network.tail) + 10 * len(network.trips)
        batches = split(np.array([str(links) for links in closed]), max(1200 // len(network.tail), 1))
        jobs = [[()], *([closed[row] for row in rows] for rows in batches)]
        equilibria = [
            Task(traffic.STAGE, {"network": network, "closed": job, "gap": keys.gap}, size=size) for job in jobs
        ]
        prices = {
            "time": keys.value_of_time * keys.periods_per_day,
            "cut_off": keys.cut_off_cost * keys.periods_per_day,
        }
        return Task(
            closures.STAGE, {"links": dict(roads.links), "gap": keys.gap, "prices": prices}, {"traffic": equilibria}
        )

    def _connectivity(self) -> Iterator[Task]:
        roads = self.study.roads
        for scenario in self.study.scenarios if roads and roads.keys.connections else ():
            assert roads is not None
            own = [s for s in self.shards if s.scenario == scenario and not roads.links.keys().isdisjoint(s.fleet.ids)]
            args = {"network": replace(roads.network, coordinates=None, notes=()), "links": dict(roads.links)}
            args |= {"scenario": scenario, "connections": roads.keys.connections}
            yield Task(connectivity.STAGE, args, {"indicators": [t for s in own for t in s.indicators.values()]})
