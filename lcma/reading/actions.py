"""Build a model's actions from their keys."""

from collections.abc import Sequence
from dataclasses import replace

from lcma.errors import suggest
from lcma.formula.expr import symbol
from lcma.model import symbols
from lcma.model.effects import Replace, Treatment
from lcma.model.model import Action, Component
from lcma.model.symbols import ONSET
from lcma.reading.model_keys import ActionKeys, ModelKeys
from lcma.reading.scope import CLOCKS, Scope
from lcma.reading.source import Place


def build_actions(
    keys: ModelKeys, components: Sequence[Component], scopes: Sequence[Scope], parameters: list[str], place: Place
) -> dict[str, Action]:
    """The model's own actions, and `replace_<name>` for every component that has none of that name."""
    actions: dict[str, Action] = {
        f"replace_{component.name}": {i: Treatment(Replace(), cost=component.cost)}
        for i, component in enumerate(components)
    }
    names = [component.name for component in components]
    for name, action in keys.actions.items():
        here = place.at("actions", name)
        for i, target in enumerate(action.components):
            if target not in names:
                raise here.at("components").error(f"unknown component '{target}'. {suggest(target, names)}")
            if target in action.components[:i]:
                raise here.at("components").error(f"'{target}' is named twice.")
        targets = sorted(map(names.index, action.components))
        if name in actions and (not action.effect.renews or targets != list(actions[name])):
            raise here.error("an action of this name must replace that one component. Rename it.")
        treatments = {i: _treatment(action, components[i], scopes[i], parameters, here) for i in targets}
        scope = scopes[targets[0]]
        days = scope.optional(action.closed_days, here.at("closed_days"))
        if days is not None and "closure_cost" not in parameters:
            raise here.at("closed_days").error("this needs a `network`, or the parameter `closure_cost` (money a day).")
        treatments[targets[0]] = replace(
            treatments[targets[0]],
            cost=scope.optional(action.cost, here.at("cost")) or treatments[targets[0]].cost,
            user_cost=days and days * symbol("closure_cost"),
        )
        actions[name] = treatments
    return dict(sorted(actions.items()))


def _treatment(keys: ActionKeys, component: Component, scope: Scope, parameters: list[str], place: Place) -> Treatment:
    years = None
    if keys.years is not None:
        reason = "cannot be used here: only parameters, t and age can. For a random duration, give a distribution."
        variables = dict.fromkeys([*scope.outer, *scope.own], reason)
        years = Scope([*parameters, *CLOCKS], (), variables).definition(keys.years, place.at("years"))
    for name in keys.set or {}:
        if name not in scope.own:
            shared = (
                " An action sets only a component's own `variables`, so define it there." if name in scope.outer else ""
            )
            cause = f"'{component.name}' has no variable '{name}'.{shared or ' ' + suggest(name, scope.own)}"
            raise place.at("set", name).error(cause)
    delayed = []
    for name in (keys.variable or ["onset"]) if keys.effect.delays_onset else []:
        own_clock = name == "onset" and name not in (*scope.own, *scope.outer) or not keys.variable
        if name in CLOCKS:
            raise place.at("variable").error(f"'{name}' is a clock, not an initiation time. Use the effect pause.")
        delayed.append(ONSET if own_clock else scope.name(name, place.at("variable")))
    if component.lifetime is None and (keys.effect.restarts_lifetime or ONSET in delayed):
        mend = "Name its initiation time under 'variable'." if delayed else "Use the effect replace."
        raise place.at("components").error(f"'{component.name}' has no lifetime for this effect to act on. {mend}")
    return Treatment(
        keys.effect,
        years,
        tuple(sorted(set(delayed))),
        {
            symbols.own(name): scope.definition(value, place.at("set", name))
            for name, value in sorted((keys.set or {}).items())
        },
        component.cost if keys.effect.renews and keys.cost is None else None,
    )
