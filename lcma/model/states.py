"""How maintenance has changed a component. A state holds no bridge's data, so bridges with one history share it."""

from typing import NamedTuple


class Variant(NamedTuple):
    """The actions since the last replacement that shape a component's formulas."""

    settings: tuple[str, ...] = ()
    """Those that set variables."""
    events: tuple[str, ...] = ()
    """Those whose date matters: delays, rejuvenations, changes of a rate, and pauses from the first of uncertain
    length on."""

    def before(self, event: int) -> "Variant":
        """The variant just before one of its events. What other actions set counts at once, so it is kept."""
        settings = list(self.settings)
        for action in reversed(self.events[event:]):
            if action in settings:
                del settings[len(settings) - 1 - settings[::-1].index(action)]
        return Variant(tuple(settings), self.events[:event])

    @property
    def depth(self) -> int:
        """How many events and repeated settings it remembers. Each makes a new formula."""
        return len(self.events) + len(self.settings) - len(set(self.settings))


NEW = Variant()


class Mark(NamedTuple):
    """The clocks at an event."""

    run: float
    since: int
    t: int


class State(NamedTuple):
    t: int = 0
    original: bool = True
    """Whether the component is still the one that the bridge had, so that the bridge's age adds to `run`."""
    run: float = 0.0
    """The years for which its age has run, in the study or since its replacement."""
    held: float = 0.0
    """What is left of a pause of known length."""
    since: int = -1
    """The years since the first pause that is an event began, from when `run` and `held` stand still; else -1."""
    variant: Variant = NEW
    marks: tuple[Mark, ...] = ()
    """One for each of the variant's events."""

    def next(self) -> "State":
        """A year later, if nothing is done."""
        t, original, run, held, since, variant, marks = self
        if since >= 0:
            return State(t + 1, original, run, held, since + 1, variant, marks)
        # Rounding lets equal ages that were reached by different sums be one state.
        run, held = round(run + max(1 - held, 0), 9), round(max(held - 1, 0), 9)
        return State(t + 1, original, run, held, since, variant, marks)

    def with_event(self, action: str) -> "State":
        variant = self.variant._replace(events=(*self.variant.events, action))
        return self._replace(variant=variant, marks=(*self.marks, Mark(self.run, max(self.since, 0), self.t)))

    def with_settings(self, settings: tuple[str, ...]) -> "State":
        return self._replace(variant=self.variant._replace(settings=settings))
