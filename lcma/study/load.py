"""Read a study, and refuse it unless every part fits every other."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lcma.arrays import first_true
from lcma.errors import StudyError, suggest
from lcma.evaluate.indicators import AVAILABILITY, RELIABILITY
from lcma.files.table import is_table
from lcma.formula.calls import UserFunction
from lcma.model.history import notes_on_rates
from lcma.nbi.codes import STATE_NAMES
from lcma.nbi.read import is_nbi
from lcma.policies.base import check_policy
from lcma.policies.kinds import policy_from
from lcma.reading.build import Built, build_model, unused_components
from lcma.reading.columns import INTERNAL, SCREENING, Columns
from lcma.reading.evidence import with_evidence
from lcma.reading.inventory import has_nbi_file, read_inventory, row_error
from lcma.reading.keys import validated
from lcma.reading.model_keys import ModelKeys
from lcma.reading.numbers import check_numbers
from lcma.reading.objects import as_tree
from lcma.reading.parameters import base_fleet, check_scenarios, scenario_fleet, with_all_areas
from lcma.reading.source import Place, read_yaml
from lcma.reliability.diagram import MAX_NODES, diagram
from lcma.reliability.methods import Method
from lcma.reliability.sampling import Precision
from lcma.reliability.structure import cut_sets
from lcma.results.about import Presentation
from lcma.results.digits import ALL_DIGITS, DIGITS_OF_MANY, MANY_BRIDGES
from lcma.screening.bridges import Screening
from lcma.screening.presentation import presentation
from lcma.screening.rows import LABELS, WORDS
from lcma.study import plausibility
from lcma.study.first_passage import with_paths
from lcma.study.roads import read_roads
from lcma.study.study import Study
from lcma.study.study_keys import StudyKeys

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame

SCREENING_HORIZON = 30
PLAN_BUDGET, PLAN_CURVE = 0.01, (0.005, 0.02)  # of the replacement value, a year
RISK_BUDGET = 1e-4  # likewise: less than the work that pays for itself in risk, so it binds
_NEARLY_ALL = 0.98
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".geojson", ".shp", ".gpkg")


def read_study(source: Source, budget: float | None, functions: dict[str, UserFunction]) -> Study:
    """`lcma.load_study` says what it takes."""
    if isinstance(source, pd.DataFrame):
        return _bare_inventory(Place({"bridges": source.copy()}, None, functions=functions), budget)
    if not isinstance(source, Mapping | str | os.PathLike):
        raise TypeError(f"a study is a path, a mapping or a DataFrame, and not a {type(source).__name__}")
    path = None if isinstance(source, Mapping) else Path(source)
    if path and _is_inventory(path):
        if not path.exists():
            raise StudyError("there is no such file. Check its name and folder.", path)
        return _bare_inventory(Place({"bridges": path.name}, path, functions=functions), budget)
    notes: list[str] = []
    place = read_yaml(path, notes) if path else Place(as_tree(source), None)
    if budget is not None:
        raise StudyError("a budget can be given only with an inventory. In a study, set the policy's `annual`.", path)
    return study_at(replace(place, functions=functions), notes)


def _is_inventory(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in _TABLES or (suffix not in (".yaml", ".yml") and (is_nbi(path) or is_table(path)))


def _bare_inventory(place: Place, budget: float | None) -> Study:
    if budget is not None and not 0 <= budget < np.inf:
        raise place.error(f"the budget is {budget:g}. Give a yearly amount that is not negative.")
    keys = place.value | {"discount_rate": "0.03"}
    study = study_at(replace(place, value=keys), [])
    policies, notes = _usual_policies(study, budget)
    title = _title_of_inventory(study)
    source = replace(place, value=keys | {"title": title, "policies": policies})
    read = {name: policy_from(own) for name, own in policies.items()}
    assert study.assets is not None
    notes += read["plan"].check_assets(study.assets, study.inflation, source.at("policies", "plan"))
    return replace(study, title=title, policies=read, notes=(*notes, *study.notes), source=source)


def _title_of_inventory(study: Study) -> str:
    """An inventory holds a few bridges of its neighbours at the border, so a state is named if nearly all are its."""
    assert study.assets is not None
    shares = study.bridges.get("state", pd.Series()).replace("", None).value_counts(normalize=True)
    if len(shares) and shares.iloc[0] >= _NEARLY_ALL and shares.index[0] in STATE_NAMES:
        whose = f"Bridges in {STATE_NAMES[shares.index[0]]}"
    else:
        whose = f"Bridges in {len(shares)} states" if len(shares) > 1 else "An inventory of bridges"
    return f"{whose}, {study.assets.first_year}" if study.assets.first_year else whose


def _usual_policies(study: Study, budget: float | None) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Those of a bare inventory, as a study would spell them, and the notes that explain their budgets."""

    def share_of(parameter: str, share: float) -> float:
        return float(f"{share * sum(fleet.parameters[parameter].sum() for fleet in study.fleets.values()):.2g}")

    if budget is None:
        for_condition, for_risk = share_of("replacement_value", PLAN_BUDGET), share_of("replacement_cost", RISK_BUDGET)
        note = (
            f"The policy `plan` has {for_condition:,.0f} a year, {PLAN_BUDGET:.0%} of the replacement value. The "
            f"policy `budget`, which buys only what pays for itself in risk, has {for_risk:,.0f} a year for 10 years. "
            "`--budget` sets both."
        )
    else:
        for_condition = for_risk = float(budget)
        note = (
            f"The budget is {budget:,.0f} a year, as asked: for `plan` in every year, and for `budget` in the first 10."
        )
    curve = [repr(share_of("replacement_value", share)) for share in PLAN_CURVE]
    policies: dict[str, dict[str, Any]] = {
        "budget": {"kind": "budget", "annual": repr(for_risk), "years": "10"},
        "plan": {"kind": "asset_plan", "annual": repr(for_condition), "curve": curve},
    }
    return policies, [note]


def study_at(place: Place, read: list[str]) -> Study:
    """`read` are the notes from reading its file."""
    keys = validated(StudyKeys, place)
    models = _models(keys, place.at("models"), read)
    rated = not models or place.has("nbi") or has_nbi_file(place.at("bridges"))
    screening = Screening(keys.nbi, place.at("nbi"), keys.network is not None) if rated else None
    parameters = {name: list(built.parameters) for name, built in models.items()}
    columns = Columns(parameters | {SCREENING: screening.numbers}, WORDS, LABELS) if screening else Columns(parameters)
    inventory = read_inventory(place.at("bridges"), columns)
    bridges, notes = inventory.bridges, inventory.notes
    _name_models(bridges, list(models), rated)
    inventory.count_ages(keys.nbi.year)
    words = Presentation()
    if not (bridges["model"] == SCREENING).any():
        screening = None
    if screening:
        words = presentation(uses_shipped_model=keys.nbi.condition_model is None and not keys.nbi.stays)
        models |= screening.assign(inventory)
    bridges["age"] = bridges["age"].fillna(0.0)
    if keys.horizon is None and not rated:
        raise replace(place, line=1).error("the key 'horizon' is missing. Give the last year, or 0 for one analysis.")
    horizon = SCREENING_HORIZON if keys.horizon is None else keys.horizon
    check_scenarios(keys.scenarios, models, place.at("scenarios"))
    rows = {str(name): group for name, group in bridges.groupby("model")}
    base = with_all_areas({name: base_fleet(models[name], group, horizon) for name, group in rows.items()}, notes)
    of_study = None if keys.evidence is None else place.at("evidence")
    base = with_paths(with_evidence(base, inventory.evidence, of_study, notes), models, keys, place, notes)
    fleets = {("base", name): fleet for name, fleet in base.items()}
    for scenario in sorted(keys.scenarios.keys() - {"base"}):
        texts, here = keys.scenarios[scenario], place.at("scenarios", scenario)
        fleets |= {(scenario, n): scenario_fleet(models[n], rows[n], fleet, texts, here) for n, fleet in base.items()}
    for (scenario, name), fleet in fleets.items():
        check_numbers(fleet, models[name].place, scenario)
    for name in base:
        notes += _check_model(name, models[name], keys)
    assets = None
    if screening:
        assets = screening.assets(inventory, fleets)
        notes += screening.notes
    policies = dict(sorted(keys.policies.items()))
    for name, policy in policies.items():
        notes += check_policy(name, policy, base, place.at("policies", name))
        if assets:
            notes += policy.check_assets(assets, keys.inflation, place.at("policies", name))
    roads = read_roads(keys.network, place.at("network"), bridges, notes) if keys.network else None
    doubts = [*plausibility.of_study(keys), *plausibility.of_bridges(bridges, base)]
    for name, fleet in base.items():
        doubts += [*plausibility.of_keys(models[name].place), *plausibility.of_fleet(name, fleet)]
    doubts += [doubt for name, policy in policies.items() for doubt in policy.doubts(name, horizon)]
    digits = keys.digits or (DIGITS_OF_MANY if len(bridges) > MANY_BRIDGES else ALL_DIGITS)
    if digits < ALL_DIGITS:
        notes.append(
            f"To save disk space, the tables `system`, `components`, `costs`, `modes` and `variables` keep "
            f"{digits} significant digits, and sums of risk rest on those. `digits: {ALL_DIGITS}` keeps them all."
        )
    return Study(
        title=keys.title,
        remarks=keys.remarks,
        currency=keys.currency or ("USD" if rated else ""),
        horizon=horizon,
        discount_rate=keys.discount_rate,
        method=Method(keys.method, Precision(keys.target_cov, seed=keys.seed), keys.system_method),
        check=keys.check,
        bridges=_as_read(bridges),
        rejected=pd.concat(inventory.rejected, ignore_index=True) if inventory.rejected else _NONE_REJECTED,
        fleets={key: fleet.with_known_durations() for key, fleet in fleets.items()},
        file_orders={name: models[name].file_order for name in base},
        policies=policies,
        roads=roads,
        notes=tuple(dict.fromkeys(read + notes)),
        doubts=tuple(dict.fromkeys(doubts)),
        inflation=keys.inflation,
        digits=digits,
        assets=assets,
        presentation=words,
        source=place,
    )


_NONE_REJECTED = pd.DataFrame({"line": [], "reason": [], "file": [], "id": []}, dtype=str).astype({"line": int})


def _models(keys: StudyKeys, place: Place, notes: list[str]) -> dict[str, Built]:
    models = {}
    for name, given in sorted(keys.models.items()):
        here = place.at(name)
        if name.startswith(SCREENING):
            raise here.error(f"names that start with '{SCREENING}' belong to the models of rated bridges. Rename it.")
        if isinstance(given, str):
            here = replace(read_yaml(here.relative(), notes), functions=place.functions)
            given = validated(ModelKeys, here)
        models[name] = build_model(given, here, keys.network is not None)
    return models


def _name_models(bridges: pd.DataFrame, models: list[str], rated: bool) -> None:
    """Fill in each bridge's model, in place."""
    choices = [*models, SCREENING] if rated else models
    given = bridges["model"].fillna("") if "model" in bridges else pd.Series("", bridges.index)
    spelt = {name.lower(): name for name in choices} | {name: name for name in choices}
    if len(models) < 2:
        spelt[""] = choices[0]
    bridges["model"] = given.map({text: spelt.get(text, spelt.get(text.lower())) for text in given.unique()})
    if (row := first_true(bridges["model"].isna())) is not None:
        cause = f"unknown model '{given[row]}'." if given[row] else "it names no `model`, and the study has several."
        raise row_error(bridges, row, f"{cause} {suggest(given[row], choices)}")


def _check_model(name: str, built: Built, keys: StudyKeys) -> Iterator[str]:
    model, place = built.model, built.place.at("system")
    if unused := unused_components(model):
        yield f"In the model '{name}', `system` leaves out {', '.join(unused)}: their failure does not fail the bridge."
    for indicator, key in ((RELIABILITY, "limit state"), (AVAILABILITY, "lifetime")):
        without = [part for i, part in enumerate(model.names) if i not in indicator.components(model)]
        if 0 < len(without) < len(model.components):
            outcome = "rests on the others" if indicator.is_defined(model) else "is not defined"
            names = ", ".join(without)
            yield f"In the model '{name}', there is no {key} for {names}, so the system's {indicator.name} {outcome}."
    yield from notes_on_rates(name, model)
    if loose := model.loosely_linked_consequences():
        yield (
            f"In the model '{name}', a consequence reads {', '.join(loose)}, which no limit state reads and which is "
            "merely correlated with what they do. It is taken at its plain mean, and not at its mean in a failure."
        )
    if model.dependence is not None and any(len({p.first[0], p.second[0]} - {None}) == 2 for p in model.correlations):
        yield f"In the model '{name}', `dependence` takes the place of the correlations between components."
    if AVAILABILITY.is_defined(model) and diagram(model.system) is None:
        raise place.error(f"its repeats are so entangled that it needs more than {MAX_NODES:,} nodes, the limit.")
    if keys.system_method != "exact" and cut_sets(model.system) is None:
        raise place.error(f"it has too many cut sets for `system_method: {keys.system_method}`. Use exact.")


def _as_read(bridges: pd.DataFrame) -> pd.DataFrame:
    frame = bridges.drop(columns=INTERNAL, errors="ignore").rename(columns={"bridge": "bridge_as_read"})
    frame = frame.rename(columns={"id": "bridge"})
    mixed = [name for name in frame if frame[name].dtype == object]
    frame = frame.astype(dict.fromkeys(mixed, "str"))
    return frame[["bridge", "model", *sorted(set(frame) - {"bridge", "model"})]]
