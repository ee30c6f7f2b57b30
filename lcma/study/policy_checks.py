"""Refuse a policy that names what the study does not have, and note the bridges that one cannot serve."""

from collections.abc import Collection, Iterator, Mapping
from math import prod

from lcma.errors import suggest
from lcma.formula.expr import Expr
from lcma.model.fleet import Fleet
from lcma.model.model import Model
from lcma.reading.scope import Scope
from lcma.reading.source import Place
from lcma.study.policy_keys import Budget, Fixed, Inspection, Optimal, Policy, Rule, Threshold

MAX_BRANCHES = 20_000
MAX_JOINT_BRANCHES = 1000
_NEEDS = {
    "reliability": "limit states",
    "risk": "limit states, and costs or consequences",
    "availability": "lifetimes",
    "hazard": "lifetimes",
}


def actions_of(policy: Policy, model: Model) -> list[str]:
    """The model's actions that the policy may take."""
    single = [f"replace_{name}" for name in model.names]
    if isinstance(policy, Threshold):
        names = [policy.action] if policy.action else single
    elif isinstance(policy, Fixed):
        names = [step.action for step in policy.actions]
    elif isinstance(policy, Inspection):
        names = [name for rule in policy.rules for name in rule.below]
    else:
        names = policy.actions or [name for name in model.actions if not (model.screening and name in single)]
        names = names + [project.action for project in getattr(policy, "committed", [])]
    return [name for name in model.actions if name in names]


def lacking(policy: Policy, model: Model) -> str | None:
    """What the policy needs and the model does not have."""
    indicator = "risk" if isinstance(policy, Budget) else getattr(policy, "indicator", None)
    if isinstance(policy, Inspection):
        if model.screening or not all(rule.component in model.names for rule in policy.rules):
            return "the inspected components"
        indicator = "reliability"
    if indicator and not model.defines(indicator):
        return _NEEDS[indicator]
    return None if actions_of(policy, model) or isinstance(policy, Fixed) else "its actions"


def inspection_cost(policy: Inspection, parameters: Collection[str], place: Place) -> Expr:
    return Scope([*parameters, "t", "accuracy"]).formula(policy.cost, place)


def rule_groups(policy: Inspection, model: Model) -> list[tuple[set[int], list[Rule]]]:
    """The components that rules tie together, each set with its rules. Different sets are decided independently."""
    found: list[tuple[set[int], list[Rule]]] = []
    for rule in policy.rules:
        touched = {model.names.index(rule.component), *(c for action in rule.below for c in model.actions[action])}
        tied = [group for group in found if group[0] & touched]
        found = [group for group in found if not group[0] & touched]
        found.append((touched.union(*(group[0] for group in tied)), [*(r for group in tied for r in group[1]), rule]))
    return found


def residual_value(policy: Budget, parameters: Collection[str], place: Place) -> Expr | None:
    return Scope([*parameters, "t", "age", "cost", "availability"]).optional(policy.residual, place)


def check_policy(name: str, policy: Policy, fleets: Mapping[str, Fleet], place: Place) -> Iterator[str]:
    """Raises for a fault, and yields notes."""
    if name == "none":
        raise place.error("the policy `none`, no maintenance, is always computed. Give this one another name.")
    horizon = next(iter(fleets.values())).horizon
    known = {action for fleet in fleets.values() for action in fleet.model.actions}
    for action, bridge, here in _named_actions(policy, place):
        if action not in known:
            raise here.error(f"unknown action '{action}'. {suggest(action, known)}")
        if bridge is not None:
            own = next((fleet.model for fleet in fleets.values() if bridge in fleet.ids), None)
            if own is None:
                some = (other for fleet in fleets.values() for other in fleet.ids[:5000])
                raise here.error(f"unknown bridge '{bridge}'. {suggest(bridge, some)}")
            if action not in own.actions or lacking(policy, own):
                raise here.error(f"the model of bridge '{bridge}' cannot take the action '{action}' in this policy.")
    served = {model: fleet for model, fleet in fleets.items() if not lacking(policy, fleet.model)}
    if isinstance(policy, Inspection):
        _check_inspection(policy, fleets, served, place)
    for model, fleet in fleets.items():
        if model not in served:
            cause = f"needs {lacking(policy, fleet.model)}, which the model '{model}' does not have"
            if not served:
                raise place.error(f"this policy {cause}. Add them, or change the policy.")
            yield f"The policy '{name}' {cause}; it leaves those {len(fleet):,} bridges alone."
    if isinstance(policy, Budget):
        _check_budget(policy, served, horizon, place)
    if isinstance(policy, Fixed):
        for step in policy.actions:
            if max(step.year or [0]) > horizon or not step.years(horizon):
                yield f"The policy '{name}' plans '{step.action}' after the horizon; that is not made or charged."


def _named_actions(policy: Policy, place: Place) -> Iterator[tuple[str, str | None, Place]]:
    if isinstance(policy, Threshold) and policy.action:
        yield policy.action, None, place.at("action")
    if isinstance(policy, Fixed):
        yield from (
            (step.action, step.bridge, place.at("actions", i, "action")) for i, step in enumerate(policy.actions)
        )
    if isinstance(policy, Optimal | Budget):
        yield from ((action, None, place.at("actions")) for action in policy.actions or [])
    if isinstance(policy, Budget):
        yield from ((p.action, p.bridge, place.at("committed", i)) for i, p in enumerate(policy.committed))
    if isinstance(policy, Inspection):
        for i, rule in enumerate(policy.rules):
            yield from ((action, None, place.at("rules", i, "below", action)) for action in rule.below)


def _check_inspection(
    policy: Inspection, fleets: Mapping[str, Fleet], served: Mapping[str, Fleet], place: Place
) -> None:
    horizon = next(iter(fleets.values())).horizon
    years, count = sorted(policy.years or []), policy.count or len(policy.years or [])
    if years and not 1 <= years[0] <= years[-1] < horizon:
        raise place.at("years").error(f"inspections fall in years 1 to {horizon - 1}, one before the horizon.")
    if any(later - earlier < policy.min_gap for earlier, later in zip(years, years[1:], strict=False)):
        raise place.at("years").error(f"two inspections are less than `min_gap` ({policy.min_gap}) apart.")
    if 1 + (count - 1) * policy.min_gap >= horizon:
        cause = f"{count} inspections {policy.min_gap} years apart do not fit in years 1 to {horizon - 1}."
        raise place.at("count").error(f"{cause} Lower 'count' or 'min_gap'.")
    components = {name for fleet in fleets.values() for name in fleet.model.names}
    for i, rule in enumerate(policy.rules):
        here = place.at("rules", i)
        if rule.component not in components:
            raise here.at("component").error(
                f"unknown component '{rule.component}'. {suggest(rule.component, components)}"
            )
        for name, fleet in served.items():
            model = fleet.model
            own = [v[1:] for v in model.components[model.names.index(rule.component)].variables] + list(model.variables)
            if rule.measure not in own:
                raise here.at("measure").error(
                    f"'{rule.component}' has no variable '{rule.measure}'. {suggest(rule.measure, own)}"
                )
            for action in rule.below.keys() - model.actions.keys():
                raise here.at("below", action).error(f"the model '{name}' has no such action.")
    for fleet in served.values():
        inspection_cost(policy, fleet.parameters, place.at("cost"))
        sizes = [
            (len(c), prod(len(r.below) + 1 for r in rules) ** count) for c, rules in rule_groups(policy, fleet.model)
        ]
        joint = prod(branches for size, branches in sizes if size > 1)
        for branches, most, whose in (
            (max(b for _, b in sizes), MAX_BRANCHES, "one component"),
            (joint, MAX_JOINT_BRANCHES, "the actions on several components"),
        ):
            if branches > most:
                cause = f"the event tree of {whose} has {branches:,} branches; the limit is {most:,}."
                raise place.at("rules").error(f"{cause} Use fewer inspections or rules.")


def _check_budget(policy: Budget, fleets: Mapping[str, Fleet], horizon: int, place: Place) -> None:
    years = len(policy.budgets(horizon))
    if years > horizon + 1:
        raise place.at("years").error(f"the budget runs for {years} years, past the horizon of {horizon}. Shorten it.")
    for i, project in enumerate(policy.committed):
        if project.year >= years:
            raise place.at("committed", i).error(f"year {project.year} has no budget; the last one is {years - 1}.")
    if policy.floor and not any(fleet.model.defines(policy.floor.indicator) for fleet in fleets.values()):
        raise place.at("floor").error(f"this floor needs {_NEEDS[policy.floor.indicator]}, which no model has.")
    if policy.max_poor is not None and not any(fleet.model.defines("availability") for fleet in fleets.values()):
        raise place.at("max_poor").error("the share in Poor condition needs ratings or lifetimes, which no model has.")
    for name, fleet in fleets.items():
        residual = residual_value(policy, fleet.parameters, place.at("residual"))
        if residual and "availability" in residual.names and not all(c.lifetime for c in fleet.model.components):
            raise place.at("residual").error(f"the model '{name}' has components without an availability. Use `age`.")
