"""Refuse a model whose numbers are impossible for some bridge in some year, before anything is computed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from lcma.arrays import Array, blocks, distinct, first_true
from lcma.formula import ops
from lcma.formula.expr import Expr, Value, as_expr, substitute
from lcma.formula.program import evaluate, evaluate_all
from lcma.model import symbols
from lcma.model.expand import Expansion
from lcma.model.fleet import Fleet
from lcma.model.model import Correlation, Model, names_in
from lcma.model.states import Variant
from lcma.model.symbols import AGE, YEAR
from lcma.probability import nataf
from lcma.probability.distributions import Distribution
from lcma.reading.build import variable_place
from lcma.reading.source import Place


@dataclass(frozen=True)
class _Need:
    met: Value
    value: Value
    place: Place
    cause: str


def _inputs(fleet: Fleet, years: Array) -> dict[str, Any]:
    """Symbols over (bridges, years) without maintenance, and every random variable at its median."""
    given = {name: values[:, None] for name, values in fleet.parameters.items()}
    return defaultdict(float, given | {"t": years[None], AGE.text: fleet.ages[:, None] + years})


def _distinct(fleet: Fleet, names: set[str]) -> Fleet:
    columns = [values for name, values in fleet.parameters.items() if name in names]
    return fleet.take(distinct(columns + [fleet.ages] * (AGE.text in names), len(fleet))[0])


def _when(fleet: Fleet, bridge: int, year: float, names: set[str], scenario: str) -> str:
    varies = AGE.text in names or not names.isdisjoint(fleet.parameters)
    return (
        (f" for bridge '{fleet.ids[bridge]}'" if varies else "")
        + (f" in year {year:g}" if names & {"t", AGE.text} else "")
        + (f" in the scenario '{scenario}'" if scenario != "base" else "")
    )


def check_numbers(fleet: Fleet, place: Place, scenario: str) -> None:
    years = np.arange(fleet.horizon + 1.0)
    needs = {(as_expr(need.met), as_expr(need.value)): need for need in reversed(list(_needs(fleet.model, place)))}

    @cache
    def parts(names: frozenset[str]) -> list[Fleet]:
        some = _distinct(fleet, set(names))
        return [some.take(np.arange(len(some))[block]) for block in blocks(len(some), 20_000)]

    for (met, value), need in reversed(needs.items()):
        names = names_in([met, value])
        for part in parts(frozenset(names)):
            inputs = _inputs(part, years if names & {"t", AGE.text} else years[:1])
            holds, found = map(np.atleast_2d, np.broadcast_arrays(*evaluate_all([met, value], inputs)))
            if (cell := first_true((holds == 0) | np.isnan(found))) is not None:
                bridge, year = divmod(cell, found.shape[1])
                shown = "undefined" if np.isnan(found[bridge, year]) else f"{found[bridge, year]:.6g}"
                raise need.place.error(f"{need.cause}, but is {shown}{_when(part, bridge, year, names, scenario)}.")
    _check_margins(fleet, place)
    _check_correlations(fleet, place.at("correlations"), scenario)


def _amount(value: Expr, place: Place, what: str) -> _Need:
    return _Need((value >= 0) * (value < np.inf), value, place, f"{what} must be finite and not negative")


def _of_distribution(marginal: Distribution, place: Place) -> Iterator[_Need]:
    for met, argument, cause in marginal.requirements():
        typed = "cov" if argument == "std" and place.has("cov") else argument
        yield _Need(met, marginal.arguments[argument], place.at(typed), f"the {argument} {cause}")
    if marginal.is_process:
        yield from _of_process(as_expr(marginal.mean), place.at("mean"))
    for argument, value in marginal.arguments.items():
        yield _Need(ops.absolute(value) < np.inf, value, place.at(argument), f"the {argument} must be finite")


def _of_process(mean: Expr, place: Place) -> Iterator[_Need]:
    t, age = YEAR.expr, AGE.expr
    when_new = substitute(mean, {YEAR.text: t - age, AGE.text: 0})
    yield _Need(ops.absolute(when_new) < 1e-9, when_new, place, "the mean of a gamma process must be 0 at age 0")
    growth = substitute(mean, {YEAR.text: t + 1, AGE.text: age + 1}) - mean
    yield _Need(growth > -1e-9, growth, place, "the yearly growth of a gamma process's mean must not be negative")


def _needs(model: Model, place: Place) -> Iterator[_Need]:
    for i, component in enumerate(model.components):
        new, here = Expansion(model, i), place.at("components", component.name)
        for name in (*model.variables, *component.variables):
            if marginal := new.marginal(name):
                yield from _of_distribution(marginal, variable_place(model, i, name, place))
        if component.cost is not None:
            yield _amount(new.of(component.cost), here.at("cost"), "a cost")
        if life := component.lifetime:
            yield _amount(new.of(life.rate), here.at("lifetime", "rate"), "the rate")
            yield _amount(new.of(life.onset), here.at("lifetime", "onset"), "the onset")
            shape = new.of(life.shape)
            if life.family == "condition":
                whole = sum(ops.equal(shape, rating) for rating in range(10))
                yield _Need(whole, shape, here.at("lifetime", "rating"), "a rating must be a whole number from 0 to 9")
            else:
                yield _Need(shape > 0, shape, here.at("lifetime", "shape"), "the shape must be above 0")
        for name, action in model.actions.items():
            if i in action:
                yield from _of_action(model, i, name, place.at("actions", name))
    if money := model.consequences:
        for name, expr in (("direct", money.direct), ("indirect", money.indirect), ("scale", money.scale)):
            if expr is not None:
                yield _amount(Expansion(model, 0).of(expr), place.at("consequences", name), "a consequence")
        for cause in money.other_causes:
            yield _amount(Expansion(model, cause.component).of(cause.rate), place, f"{cause.name}_rate")
    if (rho := model.dependence) is not None:
        yield _Need((rho >= 0) * (rho <= 1), rho, place.at("dependence"), "the correlation must be from 0 to 1")
    for pair in model.correlations:
        here = _entry(model, pair, place.at("correlations")).at("rho")
        yield _Need(ops.absolute(pair.rho) <= 1, pair.rho, here, "a correlation must be from -1 to 1")


def _of_action(model: Model, component: int, name: str, place: Place) -> Iterator[_Need]:
    part, new = model.actions[name][component], Expansion(model, component)
    for key, cost in (("cost", part.cost), ("closed_days", part.user_cost)):
        if cost is not None:
            yield _amount(new.of(cost), place.at(key), "a cost")
    if isinstance(part.years, Distribution):
        yield from _of_distribution(part.years.mapped(new.of), place.at("years"))
    elif part.years is not None:
        yield _amount(new.of(part.years), place.at("years"), "a duration")
    for variable, definition in part.settings.items():
        marginal = Expansion(model, component, Variant((name,))).marginal(variable)
        if marginal and isinstance(definition, Distribution):
            yield from _of_distribution(marginal, place.at("set", symbols.read(variable).name))


def _check_margins(fleet: Fleet, place: Place) -> None:
    """A limit state that has no value for any bridge is a fault of the model. One bridge's is listed in the results."""
    inputs = _inputs(fleet, np.zeros(1))
    for i, component in enumerate(fleet.model.components):
        for mode, expr in component.modes.items():
            if np.isnan(evaluate(Expansion(fleet.model, i).of(expr), inputs)).all():
                raise place.at("components", component.name, "limit_state", mode).error(
                    "it is undefined in year 0 with every variable at its median. "
                    "Look for a root or a logarithm of a negative number, or for 0 / 0."
                )


def _entry(model: Model, pair: Correlation, place: Place) -> Place:
    """The entry of `correlations` that names this pair."""
    spellings = [{model.label(variable), symbols.read(variable[1]).name} for variable in (pair.first, pair.second)]
    named = (i for i, entry in enumerate(place.value) if all(names & set(entry["between"]) for names in spellings))
    return place.at(next(named))


def _check_correlations(fleet: Fleet, place: Place, scenario: str) -> None:
    model = fleet.model
    variables = list(dict.fromkeys(variable for pair in model.correlations for variable in (pair.first, pair.second)))
    marginals = {v: marginal for v in variables if (marginal := Expansion(model, v[0] or 0).marginal(v[1]))}
    if not marginals:
        return
    names = names_in([*marginals.values(), *(pair.rho for pair in model.correlations)])
    some = _distinct(fleet, names)
    last = fleet.horizon if names & {"t", AGE.text} else 0
    years = np.unique(np.linspace(0, last, max(2, min(last + 1, 2000 // len(some)))).round())
    inputs, shape = _inputs(some, years), (len(some), len(years))

    def flat(expr: Expr) -> Array:
        value = evaluate(expr, inputs)
        return np.broadcast_to(value, shape).ravel() if np.ndim(value) else value

    def when(row: int) -> str:
        return _when(some, row // len(years), years[row % len(years)], names, scenario)

    normals: dict[tuple[int, int], Array] = {}
    for pair in model.correlations:
        if pair.first in marginals and pair.second in marginals:
            first, second, rho = marginals[pair.first].mapped(flat), marginals[pair.second].mapped(flat), flat(pair.rho)
            normal = nataf.normal_correlation(first, second, rho)
            if (row := first_true(np.isnan(normal))) is not None:
                low, high, asked = (np.broadcast_to(a, len(normal))[row] for a in (*nataf.reach(first, second), rho))
                raise (
                    _entry(model, pair, place)
                    .at("rho")
                    .error(
                        f"a correlation of {asked:g} is impossible{when(row)}: the distributions of "
                        f"'{model.label(pair.first)}' and '{model.label(pair.second)}' reach only from "
                        f"{low:.4g} to {high:.4g}. Give a value in that range, or 1 for perfect dependence."
                    )
                )
            normals[variables.index(pair.first), variables.index(pair.second)] = normal
    count = max(map(len, normals.values()), default=1)
    for block in blocks(count, 4_000_000 // len(variables) ** 2):
        matrices = nataf.matrices(len(variables), {k: v[block] if len(v) > 1 else v for k, v in normals.items()})
        if (row := first_true(np.linalg.eigvalsh(matrices)[:, 0] < -nataf.SINGULAR)) is not None:
            raise place.error(
                f"these correlations are impossible together{when(block.start + row)}: their matrix is not positive "
                "semi-definite. Pairs that are not named count as 0, so name them too, or lower the others."
            )
