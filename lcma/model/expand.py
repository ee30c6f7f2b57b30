"""Write a component's formulas out in terms of standard normal variables, parameters and clocks.

What was done to a component enters in two ways. Its `Variant` says which actions shape the formulas; when they were
taken is left to the clocks of `symbols`, so that one formula serves every year and every plan.
"""

from collections.abc import Iterator
from functools import lru_cache

from lcma.formula import ops
from lcma.formula.expr import Expr, Value, as_expr, replace_nodes, substitute, symbol
from lcma.model import symbols
from lcma.model.effects import Definition, Treatment
from lcma.model.model import Model
from lcma.model.rates import is_compound, loss_terms
from lcma.model.states import NEW, Variant
from lcma.model.symbols import AGE, HELD, ONSET, ORIGINAL, SINCE, YEAR, Role, Symbol
from lcma.probability.distributions import Distribution

_AGE = Symbol(Role.PENDING, "age").expr


def normals_in(expr: Expr) -> list[str]:
    return symbols.normals_among(expr.names)


def _pending(name: str) -> Expr:
    return symbols.read(name).as_role(Role.PENDING).expr


@lru_cache(maxsize=1024)
def _value_at(distribution: Distribution, normal: str) -> Expr:
    """Every shard writes the same variables out, and so do components that are alike."""
    return as_expr(distribution.value(symbol(normal)))


class Expansion:
    def __init__(self, model: Model, component: int, variant: Variant = NEW) -> None:
        self._model, self._component, self.variant = model, component, variant
        self.definitions: dict[str, Definition] = {**model.variables, **model.components[component].variables}
        for action in variant.settings:
            self._set(model.actions[action][component])
        self.events = [model.actions[action][component] for action in variant.events]
        self.marginals: dict[str, Distribution] = {}
        """The distribution behind each normal variable so far written out, with random durations at their medians."""
        self.draws: dict[str, Expr] = {}
        """And its value."""
        self.ages: list[Expr] = []
        """The age at each event."""
        self.durations: list[Value] = []
        self._pauses: list[tuple[Expr, Value]] = []  # the start, and the end of all pauses so far
        younger = ORIGINAL.expr * (model.components[component].younger or 0)
        for k, event in enumerate(self.events):
            self.ages.append(self._age(AGE.at(k).expr - younger, SINCE.at(k).expr))
            self.durations.append(self._duration(event, Symbol(Role.NORMAL, variant.events[k], True, k).text, k))
            if event.effect.stops_age:
                start, earlier = SINCE.at(k).expr, self._pauses[-1][1] if self._pauses else HELD.expr
                self._pauses.append((start, ops.maximum(earlier, start + self.durations[k])))
        self.age = self._age(AGE.expr - younger, SINCE.expr)
        self.since_pause = SINCE.expr - self._pauses[-1][1] if self._pauses else 0 - HELD.expr
        """The years since the last pause ended, which are negative while it lasts."""
        self._rate_changes = [k for k, event in enumerate(self.events) if event.gradual]
        self._gradual = {_pending(name): name for event in self.events for name in event.gradual}
        self._values: dict[str, Expr] = {"age": _AGE if self._gradual else self.age}
        self._earlier: dict[int, Expansion] = {}

    def _set(self, treatment: Treatment) -> None:
        for name, new in treatment.settings.items():
            if isinstance(new, Expr) and name in new.names:  # it builds on its own earlier value
                earlier = f"{name}'{len(self.definitions)}"
                self.definitions[earlier] = self.definitions[name]
                new = substitute(new, {name: symbol(earlier)})
            self.definitions[name] = new

    def _age(self, age: Expr, since: Expr) -> Expr:
        """Pauses that overlap count once."""
        stops = [start for start, _ in self._pauses[1:]] + [since]
        for (_, end), stop in zip(self._pauses, stops, strict=False):
            age = age + ops.maximum(stop - end, 0)
        return age

    def _duration(self, event: Treatment, normal: str, k: int) -> Value:
        then = {"t": YEAR.at(k).expr, "age": self.ages[k]}
        if isinstance(event.years, Distribution):
            return ops.maximum(self._draw(normal, event.years.mapped(lambda expr: substitute(expr, then))), 0)
        return 0 if event.years is None else ops.maximum(substitute(event.years, then), 0)

    def _draw(self, normal: str, distribution: Distribution) -> Expr:
        self.marginals[normal] = distribution.mapped(lambda expr: substitute(expr, dict.fromkeys(normals_in(expr), 0)))
        self.draws[normal] = _value_at(distribution, normal)
        return self.draws[normal]

    def delayed(self, name: str, start: Expr, events: int | None = None) -> Expr:
        """An initiation time with the delays of the first `events` events: each counts if damage had not begun."""
        restart: Value = 0
        for event, age, years in list(zip(self.events, self.ages, self.durations, strict=True))[:events]:
            if event.effect.restarts_lifetime and name == ONSET:
                restart = age
            if name in event.delayed:
                start = start + ops.where(age - restart < start, years, 0)
        return start

    def restarts(self) -> Iterator[int]:
        return (k for k, event in enumerate(self.events) if event.effect.restarts_lifetime)

    def before(self, event: int) -> "Expansion":
        """The component's formulas as they were just before one of the events; after the last, this very one."""
        if event == len(self.events):
            return self
        if event not in self._earlier:
            self._earlier[event] = Expansion(self._model, self._component, self.variant.before(event))
        return self._earlier[event]

    def value(self, name: str) -> Expr:
        return self._with_history(self._open_value(name))

    def of(self, expr: Expr) -> Expr:
        return self._with_history(self._open(expr))

    def of_bridge(self, expr: Expr) -> Expr:
        """With the bridge's own age, whatever was done to this component before year 0."""
        return substitute(self.of(expr), {ORIGINAL.text: 0})

    def _open(self, expr: Expr) -> Expr:
        return substitute(expr, {name: self._open_value(name) for name in sorted(expr.names)})

    def _open_value(self, name: str) -> Expr:
        placeholder = _pending(name)
        return placeholder if placeholder in self._gradual else self._defined(name)

    def _defined(self, name: str) -> Expr:
        if name not in self._values:
            definition = self.definitions.get(name)
            if isinstance(definition, Distribution):
                normal = symbols.normal_of(name.partition("'")[0])  # an earlier value has the same draw
                self._draw(normal, definition.mapped(self.of))
                value = _value_at(definition.mapped(self._open), normal)
            else:
                value = symbol(name) if definition is None else self._open(definition)
            self._values[name] = self.delayed(name, value)
        return self._values[name]

    def _with_history(self, expr: Expr) -> Expr:
        """Each loss adds up over the spells between the changes of its rate. All else takes today's values."""
        if not self._gradual:
            return expr
        changed = [placeholder for placeholder in self._gradual if placeholder.names <= expr.names]
        now = {placeholder: self._with_history(self._defined(self._gradual[placeholder])) for placeholder in changed}
        losses = {term: self._accumulated(term) for term in (loss_terms(expr, _AGE, changed) if changed else ())}
        return replace_nodes(expr, {_AGE: self.age, **now, **losses})

    def _accumulated(self, term: Expr) -> Expr:
        """Today's term, plus what each earlier rate had done at its end beyond what the next one would have."""
        today = len(self.events)
        total = self._term(term, today, None)
        for change, next_change in zip(self._rate_changes, [*self._rate_changes[1:], today], strict=True):
            old, new = self._term(term, change, change), self._term(term, next_change, change)
            total = total * old / new if is_compound(term, _AGE) else total + (old - new)
        return total

    def _term(self, term: Expr, rates_before: int, at_event: int | None) -> Expr:
        """The term with the rates that held just before one event, at the age and in the year of another or today."""
        then = self.before(rates_before)
        age = self.age if at_event is None else self.ages[at_event]
        values = {_AGE: age}
        for placeholder, name in self._gradual.items():
            if placeholder.names <= term.names:
                values[placeholder] = replace_nodes(then._with_history(then._defined(name)), {then.age: age})
        self.marginals |= {normal: then.marginals[normal] for normal in then.marginals.keys() - self.marginals.keys()}
        self.draws |= {normal: then.draws[normal] for normal in then.draws.keys() - self.draws.keys()}
        written = replace_nodes(term, values)
        return written if at_event is None else substitute(written, {"t": YEAR.at(at_event).expr})

    def acts_as_rate(self, name: str, expr: Expr) -> bool:
        """Whether a variable enters the formula through growing losses alone. It must be marked as gradual."""
        return bool(loss_terms(self._open(expr), _AGE, [_pending(name)]))

    def marginal(self, name: str) -> Distribution | None:
        """A variable's distribution; None if it is not random."""
        self.value(name)
        return self.marginals.get(symbols.normal_of(name))
