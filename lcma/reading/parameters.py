"""Each bridge's parameters: the model's default, then the bridge's column, then the scenario's value."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lcma.arrays import Array, first_true
from lcma.errors import suggest
from lcma.formula.expr import Expr
from lcma.formula.program import evaluate
from lcma.model.fleet import Fleet
from lcma.reading.build import Built
from lcma.reading.inventory import row_error
from lcma.reading.scope import Scope
from lcma.reading.source import Place


def check_scenarios(scenarios: Mapping[str, Mapping[str, str]], models: Mapping[str, Built], place: Place) -> None:
    known = {name for built in models.values() for name in built.parameters}
    for scenario, values in scenarios.items():
        if scenario == "base" and values:
            raise place.at(scenario).error("`base` is the study as it is written. Give this scenario another name.")
        for name in values.keys() - known:
            raise place.at(scenario, name).error(f"no model has this parameter. {suggest(name, known)}")


def base_fleet(built: Built, bridges: pd.DataFrame, horizon: int) -> Fleet:
    ages = bridges["age"].to_numpy(float)
    if (row := first_true(ages < 0)) is not None:
        raise row_error(bridges, row, f"its age is {ages[row]:g}. An age is not negative.")
    if (row := first_true(ages > 1000)) is not None:
        raise row_error(bridges, row, f"its age is {ages[row]:g}. Give the age in years, not the year built.")
    values = _values(built, bridges, {})
    given = bridges["deck_area"].to_numpy(float) if "deck_area" in bridges else np.full(len(bridges), np.nan)
    areas = values.get("deck_area", given)
    if (row := first_true(areas < 0)) is not None:
        raise row_error(bridges, row, f"its deck_area is {areas[row]:g}. An area is not negative.")
    return Fleet(built.model, horizon, bridges["id"].to_numpy(object), ages, values, areas)


def with_all_areas(fleets: Mapping[str, Fleet], notes: list[str]) -> dict[str, Fleet]:
    """A bridge without a deck area counts as the mean of the others. If none has one, all count alike."""
    areas = np.concatenate([fleet.areas for fleet in fleets.values()])
    missing = np.isnan(areas)
    usual = 1.0 if missing.all() else float(f"{areas[~missing].mean():.2g}")
    if missing.any() and not missing.all():
        notes.append(
            f"{missing.sum():,} bridges have no `deck_area`. In the share of the deck area that is Poor, each counts "
            f"as {usual:,g}, the mean of the others."
        )
    return {name: replace(fleet, areas=np.nan_to_num(fleet.areas, nan=usual)) for name, fleet in fleets.items()}


def scenario_fleet(built: Built, bridges: pd.DataFrame, base: Fleet, texts: Mapping[str, str], place: Place) -> Fleet:
    """A scenario's formulas read the base values. Defaults that are formulas follow what the scenario changes."""
    scope, changed = Scope(list(built.parameters)), {}
    for name in texts.keys() & built.parameters.keys():
        changed[name] = _column(scope.formula(texts[name], place.at(name)), base.parameters, len(base))
        if not np.isfinite(changed[name]).all():
            raise place.at(name).error("the formula has no finite value for some bridges.")
    values = _values(built, bridges, changed)
    return replace(base, parameters=values, areas=values.get("deck_area", base.areas))


def _column(expr: Expr, values: Mapping[str, Array], count: int) -> Array:
    return np.broadcast_to(evaluate(expr, values), count)


def _values(built: Built, bridges: pd.DataFrame, changed: Mapping[str, Array]) -> dict[str, Array]:
    values: dict[str, Array] = {}
    for name, default in built.parameters.items():
        column = np.full(len(bridges), np.nan) if default is None else _column(default, values, len(bridges))
        if name in changed:
            column = changed[name]
        elif name in bridges:
            given = bridges[name].to_numpy(float)
            column = np.where(np.isnan(given), column, given)
        if (row := first_true(~np.isfinite(column))) is not None:
            cause = "has no default" if default is None else "has a default that is not a finite number"
            raise row_error(bridges, row, f"the parameter '{name}' {cause}. Give the bridge a value for it.")
        values[name] = column
    return values
