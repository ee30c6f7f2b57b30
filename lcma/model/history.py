"""Mark the actions whose date matters to a component's future, beyond what they do to its age."""

from collections.abc import Iterator
from dataclasses import replace

from lcma.model import symbols
from lcma.model.effects import Treatment
from lcma.model.expand import Expansion
from lcma.model.model import Model
from lcma.model.states import Variant


def with_history_marked(model: Model) -> Model:
    actions = {
        name: {component: _marked(model, component, name, part) for component, part in action.items()}
        for name, action in model.actions.items()
    }
    return replace(model, actions=actions)


def notes_on_rates(model_name: str, model: Model) -> Iterator[str]:
    for name, action in model.actions.items():
        rates = sorted({symbols.read(variable).name for part in action.values() for variable in part.gradual})
        if rates:
            yield (
                f"In the model '{model_name}', the action '{name}' sets {', '.join(rates)}, and so changes the speed "
                "of decay from then on. What was lost before it stays lost."
            )


def _marked(model: Model, component: int, action: str, part: Treatment) -> Treatment:
    lifetime = model.components[component].lifetime
    if part.effect.stops_age and lifetime:
        return replace(part, dated="t" in model.reads(component, lifetime.formulas))
    if part.effect.renews or not part.settings:
        return part
    by_lifetime: set[str] = set()
    if lifetime:  # a new rating is an outright change of condition, and no rate
        by_lifetime = model.reads(component, [lifetime.rate] if lifetime.family == "condition" else lifetime.formulas)
    rates = by_lifetime.intersection(part.settings) | _rates_of_limit_states(model, component, action)
    return replace(part, gradual=tuple(sorted(rates)))


def _rates_of_limit_states(model: Model, component: int, action: str) -> set[str]:
    """Those of the action's settings that act as a rate in one of the component's limit states."""
    part = model.actions[action][component]
    trial = replace(model, actions={action: {component: replace(part, gradual=tuple(part.settings))}})
    after = Expansion(trial, component, Variant((action,), (action,)))
    margins = model.components[component].modes.values()
    return {name for margin in margins for name in part.settings if after.acts_as_rate(name, margin)}
