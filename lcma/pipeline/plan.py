"""Turn a study into tasks. Each is given only the part of the study that it reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from lcma.model.fleet import Aspect, Fleet
from lcma.model.model import BY_LIFETIME, CLOSURE, names_in
from lcma.pipeline.shards import shards, size_of_bridge, split
from lcma.policies.budget.terms import Terms
from lcma.reading.source import Place
from lcma.reliability.methods import Method
from lcma.study.policy_checks import actions_of, inspection_cost, lacking, residual_value
from lcma.study.policy_keys import Budget, Fixed, Inspection, Optimal, Policy, Threshold
from lcma.study.study import Roads, Study
from lcma.tasks import Task

_SAFETY = Aspect.LIMIT_STATES | Aspect.SYSTEM
_INDICATORS = _SAFETY | Aspect.LIFETIMES | Aspect.CONSEQUENCES
_CHECKED = Place(None, Path())  # for formulas that the loader has already accepted


def limit_of(policy: Policy | None) -> tuple[str, float] | None:
    if isinstance(policy, Threshold | Optimal):
        return policy.indicator, policy.limit[0] if isinstance(policy, Optimal) else policy.limit
    return None


def _reading(indicator: str) -> Aspect:
    if indicator in BY_LIFETIME:
        return Aspect.LIFETIMES | Aspect.SYSTEM
    return _SAFETY | Aspect.CONSEQUENCES if indicator == "risk" else _SAFETY


@dataclass(eq=False)
class _Shard:
    scenario: str
    model: str
    fleet: Fleet
    form: list[Task] = field(default_factory=list)
    system: list[Task] = field(default_factory=list)
    schedules: dict[str, Task] = field(default_factory=dict)
    indicators: dict[str, Task] = field(default_factory=dict)

    def task(self, rule: str, args: dict, needs: dict[str, list[Task]] | None = None) -> Task:
        return Task(rule, args, needs or {}, len(self.fleet) * size_of_bridge(self.fleet))


class Plan:
    """`tasks` are those whose tables are published. `shard_factor` makes the shards larger, and changes no result."""

    def __init__(self, study: Study, shard_factor: float = 1) -> None:
        self.study = study
        self.closures = [self._closures(study.roads)] if study.roads else []
        self.shards = [
            _Shard(scenario, model, part)
            for (scenario, model), fleet in study.fleets.items()
            for part in shards(fleet, study.method, self._searched(fleet), shard_factor)
        ]
        self.tasks: list[Task] = []
        for shard in self.shards:
            self._without_maintenance(shard)
        for name, policy in study.policies.items():
            for scenario in study.scenarios:
                self._schedules(name, policy, [shard for shard in self.shards if shard.scenario == scenario])
        for shard in self.shards:
            for name in ("none", *study.policies):
                self._indicators(shard, name)
        costs = [self._costs(shard) for shard in self.shards]
        self.tasks += [*costs, *self._checks(), *self._connectivity()]
        self.warners = [task for task in self.tasks if task.rule in ("indicators", "check", "budget")] + self.closures
        size = 3 * study.bridges.size // 10
        self.tasks.append(
            Task("inventory", {"bridges": study.bridges, "rejected": study.rejected}, {"closures": self.closures}, size)
        )
        self.tasks.append(Task("totals", {"notes": study.notes}, {"shards": costs, "warned": self.warners}, size))

    def _searched(self, fleet: Fleet) -> bool:
        return any(
            isinstance(p, Optimal | Inspection) and not lacking(p, fleet.model) for p in self.study.policies.values()
        )

    def _method(self, fleet: Fleet, system: bool = True) -> Method:
        method = self.study.method if fleet.model.modes else Method(system=self.study.method.system)
        return method if system else replace(method, system="exact")

    def _priced(self, view: Fleet) -> dict[str, list[Task]]:
        return {"closures": [] if view.parameters.keys().isdisjoint(CLOSURE) else self.closures}

    def _without_maintenance(self, shard: _Shard) -> None:
        fleet = shard.fleet
        if not fleet.model.screening:
            view = fleet.view(Aspect.VARIABLES)
            self.tasks.append(shard.task("inputs", {"fleet": view, "scenario": shard.scenario}, self._priced(view)))
        if fleet.model.modes:
            shard.form = [
                shard.task("form", {"fleet": fleet.view(Aspect.LIMIT_STATES), "method": self._method(fleet, False)})
            ]
            args = {"fleet": fleet.view(_SAFETY), "method": self._method(fleet)}
            shard.system = [shard.task("system", args, {"form": shard.form})]

    def _schedules(self, name: str, policy: Policy, everywhere: list[_Shard]) -> None:
        served, rate = (
            [shard for shard in everywhere if not lacking(policy, shard.fleet.model)],
            self.study.discount_rate,
        )
        allocation = [self._budget(name, policy, everywhere)] if isinstance(policy, Budget) else []
        for shard in served:
            fleet, args, also = shard.fleet, dict[str, object](policy=policy), set[str]()
            actions = actions_of(policy, fleet.model)
            aspects = _SAFETY
            if isinstance(policy, Threshold | Optimal):
                aspects |= _reading(policy.indicator)
            if any(part.effect == "delay" for action in actions for part in fleet.model.actions[action].values()):
                aspects |= Aspect.LIFETIMES
            if isinstance(policy, Threshold):
                args["file_order"] = self.study.file_orders[shard.model]
            elif isinstance(policy, Fixed):
                steps = [step for step in policy.actions if step.bridge is None or step.bridge in fleet.ids]
                args["policy"] = policy.model_copy(update={"actions": steps})
            elif isinstance(policy, Optimal):
                aspects, args["discount_rate"] = aspects | Aspect.COSTS, rate
                args["policy"] = policy.model_copy(update={"actions": None})
            elif isinstance(policy, Inspection):
                fee = inspection_cost(policy, fleet.parameters, _CHECKED)
                aspects, also = (
                    _INDICATORS | Aspect.COSTS,
                    {*fee.names, *(p + r.measure for r in policy.rules for p in ("", "."))},
                )
                args |= {"policy": policy.model_copy(update={"cost": ""}), "discount_rate": rate, "fee": fee}
            else:
                aspects, args = aspects | Aspect.CONSEQUENCES, {"policy": None, "discount_rate": rate}
            view = fleet.view(aspects, actions, also)
            needs = {"form": shard.form, "system": shard.system, "budget": allocation} | self._priced(view)
            shard.schedules[name] = shard.task("schedule", args | {"fleet": view, "method": self._method(fleet)}, needs)

    def _budget(self, name: str, policy: Budget, everywhere: list[_Shard]) -> Task:
        """The spaces of plans do not depend on the amounts, so another budget needs only the choice made again."""
        tasks = []
        for shard in everywhere:
            fleet, is_served = shard.fleet, not lacking(policy, shard.fleet.model)
            residual = residual_value(policy, fleet.parameters, _CHECKED) if is_served else None
            free = actions_of(policy.model_copy(update={"committed": []}), fleet.model)
            terms = Terms(
                years=len(policy.budgets(fleet.horizon)),
                actions=tuple(free),
                committed=tuple(project for project in policy.committed if project.bridge in fleet.ids),
                floor=policy.floor,
                caps_poor_area=policy.max_poor is not None,
                residual=residual,
                discount_rate=self.study.discount_rate,
            )
            aspects = _INDICATORS | Aspect.COSTS | Aspect.AREAS
            view = fleet.view(aspects, actions_of(policy, fleet.model), names_in([residual]))
            args = {"fleet": view, "method": self._method(fleet), "terms": terms, "is_served": is_served}
            tasks.append(shard.task("candidates", args, self._priced(view)))
        args = {"scenario": everywhere[0].scenario, "name": name, "policy": policy, "horizon": self.study.horizon}
        size = 400 * sum(len(shard.fleet) for shard in everywhere)
        self.tasks.append(Task("budget", args, {"candidates": tasks}, size))
        return self.tasks[-1]

    def _indicators(self, shard: _Shard, name: str) -> None:
        fleet, policy = shard.fleet, self.study.policies.get(name)
        schedule = [shard.schedules[name]] if name in shard.schedules else []
        actions = actions_of(policy, fleet.model) if policy and schedule else []
        view = fleet.view(_INDICATORS, actions)
        needs = {
            "schedule": schedule,
            "form": schedule or shard.form,
            "system": schedule or shard.system,
        } | self._priced(view)
        labels = {"scenario": shard.scenario, "policy": name}
        args = {"fleet": view, "method": self._method(fleet), **labels}
        shard.indicators[name] = shard.task(
            "indicators", args | {"limit": limit_of(policy) if schedule else None}, needs
        )
        self.tasks.append(shard.indicators[name])
        if fleet.model.fit and fleet.model.modes and not isinstance(policy, Inspection):
            args |= {"fleet": fleet.view(_SAFETY, actions), "settings": fleet.model.fit}
            self.tasks.append(shard.task("fit", args, {"schedule": schedule, "system": needs["system"]}))

    def _costs(self, shard: _Shard) -> Task:
        policies = self.study.policies
        actions = {action for name in shard.schedules for action in actions_of(policies[name], shard.fleet.model)}
        view = shard.fleet.view(Aspect.COSTS | Aspect.AREAS, actions)
        args = {"fleet": view, "scenario": shard.scenario, "discount_rate": self.study.discount_rate}
        args["limits"] = {
            name: limit_of(policies[name]) if name in shard.schedules else None for name in shard.indicators
        }
        return shard.task("costs", args, {"indicators": list(shard.indicators.values())} | self._priced(view))

    def _checks(self) -> Iterator[Task]:
        for model in self.study.file_orders if self.study.check else ():
            own = [shard for shard in self.shards if shard.model == model and shard.form]
            if own:
                none = np.zeros(0, int)
                fleets = {
                    shard.scenario: shard.fleet.take(none).view(_SAFETY, shard.fleet.model.actions) for shard in own
                }
                tracks = sum(len(shard.fleet) * len(shard.indicators) for shard in own)
                args = {"fleets": fleets, "method": self.study.method, "model": model, "tracks": tracks}
                yield Task("check", args, {"indicators": [task for shard in own for task in shard.indicators.values()]})

    def _closures(self, roads: Roads) -> Task:
        network, keys = replace(roads.network, coordinates=None, notes=()), roads.keys
        closed = sorted(set(roads.links.values()))
        size = 30 * len(network.tail) + 10 * len(network.trips)
        batches = split(np.array([str(links) for links in closed]), max(1200 // len(network.tail), 1))
        jobs = [[()], *([closed[row] for row in rows] for rows in batches)]
        traffic = [Task("traffic", {"network": network, "closed": job, "gap": keys.gap}, size=size) for job in jobs]
        prices = {
            "time": keys.value_of_time * keys.periods_per_day,
            "cut_off": keys.cut_off_cost * keys.periods_per_day,
        }
        return Task("closures", {"links": dict(roads.links), "gap": keys.gap, "prices": prices}, {"traffic": traffic})

    def _connectivity(self) -> Iterator[Task]:
        roads = self.study.roads
        for scenario in self.study.scenarios if roads and roads.keys.connections else ():
            assert roads is not None
            own = [s for s in self.shards if s.scenario == scenario and not roads.links.keys().isdisjoint(s.fleet.ids)]
            notional = (
                zip(s.fleet.ids, s.fleet.parameters["risk_scale"], strict=True) for s in own if s.fleet.model.screening
            )
            args = {"network": replace(roads.network, coordinates=None, notes=()), "links": dict(roads.links)}
            args |= {"scenario": scenario, "connections": roads.keys.connections}
            args |= {
                "scales": {bridge: scale for pairs in notional for bridge, scale in pairs if bridge in roads.links}
            }
            yield Task("connectivity", args, {"indicators": [t for s in own for t in s.indicators.values()]})
