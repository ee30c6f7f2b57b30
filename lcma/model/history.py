"""Mark the actions whose date matters to a component's future, beyond what they do to its age."""

from collections.abc import Iterator
from dataclasses import replace

from lcma.formula.calls import CALL
from lcma.formula.expr import Expr, walk
from lcma.model import symbols
from lcma.model.effects import Treatment
from lcma.model.expand import Expansion
from lcma.model.model import Model
from lcma.model.states import NEW, Variant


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
        for function in sorted({own for c in action for own in _functions_of_age_changed(model, c, name)}):
            yield (
                f"In the model '{model_name}', the action '{name}' changes an argument of {function}(), which also "
                "reads the age. The new value is taken to have held since the component was new. If it is a rate of "
                "decay, that gives back what was lost, and is UNSAFE: write the loss in a formula, and pass that."
            )


def _functions_of_age_changed(model: Model, component: int, action: str) -> set[str]:
    """A user's function has no form by which to tell a rate from a value that acts at once."""
    part = model.actions[action][component]
    if part.effect.renews or not part.settings or not model.functions:
        return set()
    outright = replace(model, actions={action: {component: replace(part, gradual=())}})

    def calls(variant: Variant) -> set[tuple[str, Expr]]:
        now = Expansion(outright, component, variant)
        margins = [now.of(margin) for margin in model.components[component].modes.values()]
        of_age = [node for node in walk(margins) if node.op is CALL and symbols.AGE.text in node.names]
        return {(call.data[0].name, arg) for call in of_age for arg in call.args if symbols.AGE.text not in arg.names}

    # A loss that a formula has already worked out, as in f(r, k * age), keeps its history. So what counts is a change
    # to an argument that does not read the age itself.
    return {name for name, _ in calls(Variant((action,))) - calls(NEW)}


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
