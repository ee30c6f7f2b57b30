"""Sort the bridges into kinds, which decay alike and are allowed the same treatments, and tabulate their formulas.

Nothing here depends on a budget, a target or the discount rate.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lcma.arrays import Array, blocks, distinct, groups
from lcma.condition import ratings
from lcma.condition.forecast import Forecast, forecast
from lcma.condition.spaces import MOST_STATES, NO_RATING, NoRatingError, Rule, Space, SpaceBuilder, TooManyStatesError
from lcma.condition.stock import Stock
from lcma.condition.treatments import Treatment
from lcma.errors import StudyError
from lcma.formula.expr import Expr
from lcma.formula.program import evaluate, evaluate_all, fixed_parts
from lcma.policies.asset_plan.factors import factorised
from lcma.policies.asset_plan.merging import Family, Merged, with_merged_paces

_MOST_STATES_IN_ALL = 3_000_000
MOST_STATES_UNMERGED = 500_000  # with more, the grid of columns gets so coarse that it loses more than merging does
_FEW_STATES = 15_000  # which need no sketch
_CHUNK = 2_000_000  # numbers


@dataclass(frozen=True, eq=False)
class Kind:
    """A bridge's penalty in a state is `penalties[year, penalty_row[state]] @ loadings[bridge]`, and likewise a cost.
    The tables have one year only if no formula reads `t`."""

    space: Space
    bridges: Array
    loadings: Array
    penalties: Array
    penalty_row: Array
    costs: Array
    """In year 0's prices. Row 0 is nothing, which is what a committed project takes from the money that is left."""
    cost_rows: tuple[Array, ...]
    """For each move, by its sources."""

    def penalties_in(self, year: int) -> Array:
        """(states, loadings)."""
        return self.penalties[min(year, len(self.penalties) - 1)][self.penalty_row]

    def costs_in(self, year: int) -> Array:
        """(rows, loadings)."""
        return self.costs[min(year, len(self.costs) - 1)]


@dataclass(frozen=True, eq=False)
class Problem:
    stock: Stock
    treatments: tuple[Treatment, ...]
    kinds: tuple[Kind, ...]
    untreated: Forecast
    merged: Merged | None = None
    sketch: "Problem | None" = None
    """The same bridges in far fewer kinds, with mean paces. It serves only to search for prices: any prices give a true
    bound and a real policy once they are applied to the problem itself."""


def problem_of(
    stock: Stock, treatments: tuple[Treatment, ...], penalty: Expr, committed: Collection[tuple[int, int]]
) -> Problem:
    """`committed` has the positions of a bridge and of a treatment for each committed project."""

    def needed(bridges: Array, rules: list[Rule]) -> list[Rule]:
        promised = {treatment for bridge, treatment in committed if bridge in bridges}
        return [rule for rule in rules if not rule.is_committed or rule.treatment in promised]

    def kind_of(bridges: Array, components: tuple[str, ...], rules: list[Rule]) -> Kind:
        space = _space(stock, bridges, components, treatments, needed(bridges, rules))
        return _kind(stock, bridges, space, treatments, penalty)

    alike = list(_alike_in_rules(stock, treatments))
    families = [
        Family(bridges, len(_space(stock, bridges, components, treatments, needed(bridges, rules))))
        for components, bridges, rules in alike
    ]
    stock, merged = with_merged_paces(stock, families, MOST_STATES_UNMERGED)
    kinds, states = [], 0
    for components, bridges, rules in alike:
        _, by_pace = distinct([*stock.paces[bridges].T, *stock.new_paces[bridges].T], len(bridges))
        for _, rows in groups(by_pace):
            kinds.append(kind_of(bridges[rows], components, rules))
            if (states := states + len(kinds[-1].space)) > _MOST_STATES_IN_ALL:
                raise StudyError(
                    f"nbi.treatments: the bridges can be in more than {_MOST_STATES_IN_ALL:,} different states, the "
                    "limit. Let `when` and `set` tell fewer bridges apart, or use shorter holds and fewer counts."
                )
    problem = Problem(stock.reading(()), treatments, tuple(kinds), forecast(stock), merged)
    if states < _FEW_STATES:
        return problem
    halves = [(half, components, rules) for components, own, rules in alike for half in _slow_and_fast(stock, own)]
    if 2 * len(halves) > len(kinds):
        return problem
    return replace(problem, sketch=replace(problem, kinds=tuple(kind_of(*half) for half in halves)))


def _slow_and_fast(stock: Stock, bridges: Array) -> list[Array]:
    """They stay together if they are a small part of the stock."""
    speeds, areas = stock.paces[bridges].sum(axis=1), stock.areas[bridges]
    if areas.sum() <= 0.2 * stock.areas.sum():
        return [bridges]
    is_fast = speeds > np.average(speeds, weights=areas)
    return [half for half in (bridges[~is_fast], bridges[is_fast]) if len(half)]


def _mean_paces(paces: Array, areas: Array) -> Array:
    return np.average(paces, axis=0, weights=areas + 1e-9) if np.ptp(paces, axis=0).any() else paces[0]


def _alike_in_rules(
    stock: Stock, treatments: Sequence[Treatment]
) -> Iterator[tuple[tuple[str, ...], Array, list[Rule]]]:
    for components, bridges in stock.by_build():
        offered = {number: own for number, own in enumerate(treatments) if own.treated(components)}
        deciding = [formula for own in offered.values() for formula in (own.when, *own.sets.values())]
        # Such as `adt > 5000`: bridges that agree in all of these have the same rules.
        of_bridge = fixed_parts(deciding, [*ratings.VARIABLES, "t"])
        values = evaluate_all(of_bridge, {name: column[bridges] for name, column in stock.columns.items()})
        first, alike = distinct([np.broadcast_to(own, len(bridges)) for own in values], len(bridges))
        found: dict[bytes, tuple[list[Rule], list[Array]]] = {}
        for number, rows in groups(alike):
            bridge = bridges[first[number]]
            rules = [rule for i, own in offered.items() for rule in _rules(stock, bridge, components, i, own)]
            content = b"".join(part.tobytes() for rule in rules for part in (rule.years, rule.is_allowed, rule.result))
            found.setdefault(content, (rules, []))[1].append(bridges[rows])
        for rules, members in found.values():
            yield components, np.sort(np.concatenate(members)), rules


def _rules(stock: Stock, bridge: int, components: tuple[str, ...], number: int, treatment: Treatment) -> Iterator[Rule]:
    """One for each set of years in which the treatment does the same, and a twin for a committed project."""
    reads_year = any("t" in formula.names for formula in (treatment.when, *treatment.sets.values()))
    years = np.arange(stock.years if reads_year else 1.0)[:, None]
    values = {name: column[bridge] for name, column in stock.columns.items()}
    values |= ratings.variables(components) | {"t": years.astype(float)}
    shape = (len(years), len(ratings.CODES))
    is_allowed = np.broadcast_to(evaluate(treatment.when, values) > 0, shape)
    rated = np.broadcast_to(ratings.RATINGS_OF.T, (*shape, ratings.PLACES)).astype(float)
    for place, component in enumerate(components):
        if component in treatment.sets:
            rated[..., place] = np.clip(evaluate(treatment.sets[component], values), 0, ratings.BEST)
    is_whole = (np.abs(rated - rated.round()) < 1e-9).all(axis=-1)
    result = np.where(is_whole, ratings.code_of(np.nan_to_num(rated).round()), NO_RATING)
    for is_committed, allowed in ((False, is_allowed), (True, np.ones(shape, bool))):
        outcomes = np.where(allowed, result, NO_RATING - 1)
        _, first, alike = np.unique(outcomes, axis=0, return_index=True, return_inverse=True)
        for period, year in enumerate(first):
            in_years = np.broadcast_to(alike.ravel() == period, stock.years).copy()
            yield Rule(number, in_years, allowed[year], np.where(allowed[year], result[year], 0), is_committed)


def _space(
    stock: Stock, bridges: Array, components: tuple[str, ...], treatments: Sequence[Treatment], rules: list[Rule]
) -> Space:
    first = bridges[0]
    paces, new_paces = (_mean_paces(own[bridges], stock.areas[bridges]) for own in (stock.paces, stock.new_paces))
    builder = SpaceBuilder(components, stock.chains, paces, new_paces, treatments, rules)
    try:
        return builder.space(stock.codes[bridges])
    except TooManyStatesError:
        raise StudyError(
            f"nbi.treatments: a bridge can be in more than {MOST_STATES:,} states, the limit. Each count multiplies "
            "them, so let treatments share one with `counted_as`, or shorten `holds`."
        ) from None
    except NoRatingError as error:
        raise StudyError(
            f"nbi.treatments.{treatments[error.treatment].name}.set: it gives no whole rating to bridge "
            f"'{stock.ids[first]}' when that is {ratings.in_words(error.code, components)}. Round it, or narrow `when`."
        ) from None


class _Formula(NamedTuple):
    """A formula on the distinct cases that it tells apart among some states."""

    key: str
    expr: Expr
    codes: Array
    """One for each case."""
    row: Array
    """Each state's case."""
    years: Array
    """Whether it is used in each year."""
    lowest: float


def _on_states(key: str, expr: Expr, space: Space, states: Array, years: Array, lowest: float) -> _Formula:
    codes, variables = space.codes[states], ratings.variables(space.components)
    first, row = distinct([variables[name][codes] for name in sorted(expr.names & variables.keys())], len(codes))
    return _Formula(key, expr, codes[first], row, years, lowest)


def _kind(stock: Stock, bridges: Array, space: Space, treatments: Sequence[Treatment], penalty: Expr) -> Kind:
    of_states = _on_states(
        "the policy's `penalty`", penalty, space, np.arange(len(space)), np.ones(stock.years, bool), -np.inf
    )
    formulas, cost_rows, rows_so_far = [of_states], [], 1
    for move in space.moves:
        if move.is_committed:
            cost_rows.append(np.zeros(len(move.sources), int))
            continue
        treatment = treatments[move.treatment]
        cost = _on_states(f"nbi.treatments.{treatment.name}.cost", treatment.cost, space, move.sources, move.years, 0)
        formulas.append(cost)
        cost_rows.append(rows_so_far + cost.row)
        rows_so_far += len(cost.codes)

    years = stock.years if any("t" in formula.expr.names for formula in formulas) else 1
    width = years * sum(len(formula.codes) for formula in formulas)
    loadings, basis = factorised(
        np.concatenate([_values(stock, bridges[block], space, own, years) for own in formulas], axis=2).reshape(
            -1, width
        )
        for block in blocks(len(bridges), _CHUNK // width)
    )
    penalties, costs = np.split(basis.T.reshape(years, -1, len(basis)), [len(of_states.codes)], axis=1)
    costs = np.pad(costs, ((0, 0), (1, 0), (0, 0)))
    return Kind(space, bridges, loadings, penalties, of_states.row, costs, tuple(cost_rows))


def _values(stock: Stock, bridges: Array, space: Space, formula: _Formula, years: int) -> Array:
    """(bridges, years, cases)."""
    values = {name: stock.columns[name][bridges, None, None] for name in formula.expr.names & stock.columns.keys()}
    values |= {name: column[formula.codes] for name, column in ratings.variables(space.components).items()}
    values["t"] = np.arange(float(years))[:, None]
    table = np.broadcast_to(evaluate(formula.expr, values), (len(bridges), years, len(formula.codes)))
    if years > 1:
        table = np.where(formula.years[:, None], table, 0)
    if not (is_valid := np.isfinite(table) & (table >= formula.lowest)).all():
        bridge, year, case = np.argwhere(~is_valid)[0]
        raise StudyError(
            f"{formula.key}: it is {table[bridge, year, case]:g} for bridge '{stock.ids[bridges[bridge]]}' when that "
            f"is {ratings.in_words(formula.codes[case], space.components)}. It must be a finite number"
            f"{', and not negative' if formula.lowest == 0 else ''}; look for a blank in the columns that it reads."
        )
    return table
