"""What an action can do to a component. Each effect is one class: its keys, its nature and the state it leaves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias

from lcma.formula.expr import Expr
from lcma.model.states import NEW, State, Variant
from lcma.probability.distributions import Distribution

Definition: TypeAlias = Expr | Distribution


@dataclass(frozen=True)
class Effect:
    name: ClassVar[str]
    required_keys: ClassVar[tuple[str, ...]] = ()
    optional_keys: ClassVar[tuple[str, ...]] = ()

    renews: ClassVar[bool] = False
    """It gives a new component, at that component's cost unless the action names one."""
    stops_age: ClassVar[bool] = False
    """Its `years` hold the age still."""
    delays_onset: ClassVar[bool] = False
    """Its `years` add to an initiation time, and so it can come too late."""
    restarts_lifetime: ClassVar[bool] = False

    def after(self, state: State, action: str, part: "Treatment") -> State:
        raise NotImplementedError


@dataclass(frozen=True)
class Treatment:
    """What an action does to one component, and that component's part of the cost."""

    effect: Effect
    years: Definition | None = None
    delayed: tuple[str, ...] = ()
    settings: Mapping[str, Definition] = field(default_factory=dict)
    cost: Expr | None = None
    user_cost: Expr | None = None
    gradual: tuple[str, ...] = ()
    """Those of the settings that change how fast the component decays from now on, and leave its past as it was."""
    dated: bool = False
    """Whether it matters in which years a pause held the age, as it does for a lifetime whose rate changes with t."""

    @property
    def known_years(self) -> float | None:
        return self.years.number if isinstance(self.years, Expr) else None

    def after(self, state: State, action: str) -> State:
        return self.effect.after(state, action, self)


class Replace(Effect):
    """The age returns to 0, and all earlier maintenance is gone."""

    name = "replace"
    optional_keys = ("set",)
    renews = True

    def after(self, state: State, action: str, part: Treatment) -> State:
        return State(state.t, original=False, variant=Variant((action,)) if part.settings else NEW)


class Restore(Replace):
    """Renews the structure that is there. If that is a replacement, its design stays, and nothing is set."""

    def after(self, state: State, action: str, part: Treatment) -> State:
        if state.original or not state.variant.settings:
            return super().after(state, action, part)
        return State(state.t, original=False, variant=Variant(state.variant.settings[:1]))


class Pause(Effect):
    """The age stands still for some years. Pauses that overlap count once."""

    name = "pause"
    required_keys = ("years",)
    stops_age = True

    def after(self, state: State, action: str, part: Treatment) -> State:
        if part.known_years == 0:
            return state
        if part.known_years is not None and state.since < 0 and not part.dated:
            return state._replace(held=max(state.held, part.known_years))  # a mere shift of the clock
        return state.with_event(action)._replace(since=max(state.since, 0))


class Delay(Effect):
    """Adds to an initiation time, if damage has not begun."""

    name = "delay"
    required_keys = ("years",)
    optional_keys = ("variable",)
    delays_onset = True

    def after(self, state: State, action: str, part: Treatment) -> State:
        if part.known_years == 0 or not part.delayed:
            return state
        return state.with_event(action)


class Rejuvenate(Effect):
    """The lifetime's hazard starts again, and the probability that is lost stays lost."""

    name = "rejuvenate"
    restarts_lifetime = True

    def after(self, state: State, action: str, part: Treatment) -> State:
        return state.with_event(action)


class Strengthen(Effect):
    """Some of the component's own variables take new formulas or distributions."""

    name = "strengthen"
    required_keys = ("set",)

    def after(self, state: State, action: str, part: Treatment) -> State:
        earlier = state.variant.settings
        builds_on_itself = any(isinstance(new, Expr) and name in new.names for name, new in part.settings.items())
        if not part.settings or (earlier[-1:] == (action,) and not builds_on_itself):
            return state
        if part.gradual:
            return state.with_settings((*earlier, action)).with_event(action)
        if not builds_on_itself:  # its earlier use is overwritten, and forgetting that keeps the states few
            earlier = tuple(other for other in earlier if other != action)
        return state.with_settings((*earlier, action))


EFFECTS = {effect.name: effect for effect in (Replace(), Pause(), Delay(), Rejuvenate(), Strengthen())}
"""Those that a study can name."""
