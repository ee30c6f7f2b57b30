"""Mark the actions whose date matters to a component's future, beyond what they do to its age."""

from collections.abc import Iterator
from dataclasses import replace

from lcma.study.expand import Expansion, Variant
from lcma.study.model import Model, Treatment


def with_history_marked(model: Model) -> Model:
    actions = {
        name: {component: _marked(model, component, name, part) for component, part in action.items()}
        for name, action in model.actions.items()
    }
    return replace(model, actions=actions)


def notes_on_rates(model_name: str, model: Model) -> Iterator[str]:
    for name, action in model.actions.items():
        rates = sorted({variable.lstrip(".") for part in action.values() for variable in part.gradual})
        if rates:
            yield (
                f"In the model '{model_name}', the action '{name}' sets {', '.join(rates)}, and so changes the speed "
                "of decay from then on. What was lost before it stays lost."
            )


def _marked(model: Model, component: int, action: str, part: Treatment) -> Treatment:
    lifetime = model.components[component].lifetime
    if part.effect == "pause" and lifetime:
        return replace(part, dated="t" in model.reads(component, lifetime.formulas))
    if part.effect != "strengthen":
        return part
    by_lifetime: set[str] = set()
    if lifetime:  # a new rating is an outright change of condition, and no rate
        by_lifetime = model.reads(component, [lifetime.rate] if lifetime.family == "condition" else lifetime.formulas)
    gradual = (name for name in part.settings if name in by_lifetime or _is_rate(model, component, action, name))
    return replace(part, gradual=tuple(gradual))


def _is_rate(model: Model, component: int, action: str, name: str) -> bool:
    """Whether the variable acts as a rate in one of the component's limit states."""
    trial = replace(model.actions[action][component], gradual=(name,))
    after = Expansion(replace(model, actions={action: {component: trial}}), component, Variant((action,), (action,)))
    return any(after.acts_as_rate(name, margin) for margin in model.components[component].modes.values())
