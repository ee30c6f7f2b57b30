"""The published tables of one policy on one shard, and what the user must be told about them."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lcma.arrays import Array, Columns
from lcma.evaluate.design_points import design_points
from lcma.evaluate.doubt import doubt
from lcma.evaluate.lifecycle import Lifecycle, limited_values, past
from lcma.evaluate.profiles import Indicators, indicators
from lcma.evaluate.timeline import Timeline, plan_of
from lcma.model.fleet import Fleet
from lcma.pipeline.cases import Tracks, estimated_errors, offered
from lcma.pipeline.exchange import by_id, keys, to_columns, to_modes, with_closures
from lcma.policies.outcome import Finding
from lcma.reliability.form import Route
from lcma.reliability.methods import Method
from lcma.results.tables import Tables, table, texts
from lcma.tasks import Output

_CLASSICAL = {"exact": (), "equivalent": ("beta_exact",), "ditlevsen": ("beta_exact", "pf_lower", "pf_upper")}
_METHODS = dict.fromkeys((Route.DIRECT, Route.SEARCHED, Route.PLANE), "form") | {
    Route.SORM: "sorm",
    Route.SAMPLED: "sampling",
}


def run(
    fleet: Fleet,
    method: Method,
    scenario: str,
    policy: str,
    limit: tuple[str, float] | None,
    schedule: Tables,
    form: Tables,
    system: Tables,
    closures: Tables,
) -> Output:
    labels = {"scenario": scenario, "policy": policy}
    plan, solved = schedule.read("_plan"), to_modes(form.read("_modes"))
    plan = plan if len(plan.columns) else plan_of([])
    life = Lifecycle(with_closures(fleet, closures), method, solved if solved and not len(plan) else None)
    if "probability" in plan:
        found = Indicators(*(to_columns(schedule.read(f"_expected_{part}")) for part in ("system", "components")))
    else:
        safety = to_columns(system.read("_safety"))
        found = indicators(life, plan, safety)
    count = len(fleet) * (fleet.horizon + 1)
    found.system |= {name: found.system.get(name, np.full(count, np.nan)) for name in _CLASSICAL[method.system]}
    beyond = {}
    if limit:
        values = limited_values(limit[0], found.system)
        beyond["past_limit"] = pd.arrays.BooleanArray(past(limit[0], values, limit[1]), np.isnan(values))
    findings = pd.DataFrame(_findings(life, found, solved, limit), columns=Finding._fields)
    findings = findings[(findings["kind"] != "sampled") | findings["bridge"].isin(plan["bridge"]) | (policy == "none")]
    output: Output = {
        "system": table("system", keys(fleet, labels) | found.system | beyond),
        "components": partial(_components, fleet, labels, found.components),
        "_warnings": table("warnings", by_id(fleet, labels, pd.concat([schedule.read("_findings"), findings]))),
        "_plan": plan.assign(policy=policy),
    }
    if fleet.model.modes:
        if "probability" in plan:
            tracks = cache(partial(_branch_tracks, life, schedule.read("_branch_steps")))
        else:
            tracks = cache(partial(_tracks, life, np.arange(len(fleet)), plan, solved, safety))
        output["_cases"] = lambda: offered(fleet, labels, tracks(), limit)
        output["_estimates"] = lambda: estimated_errors(fleet, labels, tracks())
    if solved and not fleet.model.screening:
        output |= {
            "modes": partial(_modes, fleet, labels, solved),
            "variables": partial(_variables, life, labels, plan, solved),
        }
    for name in ("optimum", "pareto", "branches"):
        if len(own := schedule.read(f"_{name}")):
            output[name] = table(name, by_id(fleet, labels, own))
    return output


def _tracks(life: Lifecycle, bridges: Array, plan: pd.DataFrame, solved: list[Columns], safety: Columns) -> Tracks:
    acted = np.zeros((len(bridges), life.fleet.horizon + 1), bool)
    acted[plan["bridge"], plan["year"]] = True
    beta = safety["beta"] if "beta" in safety else np.fmin.reduce(safety["betas"])
    return Tracks(bridges, plan, beta.reshape(acted.shape), doubt(life.safety, solved, safety, acted))


def _branch_tracks(life: Lifecycle, steps: pd.DataFrame) -> Tracks:
    """An expectation is as good as its branches: the likeliest two, and the weakest, which has no actions."""
    each = 3
    likeliest = steps[steps["branch"] < each - 1]
    plan = plan_of(
        zip(likeliest["bridge"] * each + likeliest["branch"], likeliest["year"], likeliest["action"], strict=True)
    )
    timeline = Timeline(life.states, np.arange(len(life.fleet)).repeat(each))
    timeline.follow(plan)
    solved = life.modes.solve(timeline.cases())
    return _tracks(life, timeline.bridges, plan, solved, life.safety.evaluate(timeline.cases(), True, solved))


def _components(fleet: Fleet, labels: dict[str, str], columns: Columns) -> pd.DataFrame:
    cases, which = np.divmod(np.arange(columns["age"].size), len(columns["age"]))
    long = {name: values.T.ravel() for name, values in columns.items()}
    return table("components", keys(fleet, labels, cases) | {"component": texts(fleet.model.names, which)} | long)


def _mode_keys(fleet: Fleet, labels: dict[str, str], cases: Array, modes: Array) -> Columns:
    components, names = zip(*((fleet.model.names[c], name) for c, name in fleet.model.modes), strict=True)
    return keys(fleet, labels, cases) | {"component": texts(components, modes), "mode": texts(names, modes)}


def _modes(fleet: Fleet, labels: dict[str, str], solved: list[Columns]) -> pd.DataFrame:
    beta, cov, distance, route = (
        np.column_stack([m[name] for m in solved]).ravel() for name in ("beta", "cov", "distance", "route")
    )
    method = texts([_METHODS.get(known) for known in Route], route)
    columns = {"pf": ndtr(-beta), "beta": beta, "cov": cov, "form_beta": distance, "method": method}
    return table("modes", _mode_keys(fleet, labels, *np.divmod(np.arange(len(beta)), len(solved))) | columns)


def _variables(life: Lifecycle, labels: dict[str, str], plan: pd.DataFrame, solved: list[Columns]) -> pd.DataFrame:
    timeline = Timeline(life.states)
    timeline.follow(plan)
    found = [
        (mode, *part)
        for mode, own in enumerate(solved)
        for part in design_points(life.formulas, mode, timeline.cases(), own)
    ]
    if not found:
        return table("variables")
    modes, rows, names, alphas, values = zip(*found, strict=True)
    order = np.argsort(np.concatenate(rows), kind="stable")
    part, alpha = np.repeat(np.arange(len(found)), list(map(len, rows)))[order], np.concatenate(alphas)[order]
    value = np.concatenate([np.broadcast_to(own, len(some)) for own, some in zip(values, rows, strict=True)])[order]
    columns = {"variable": texts(names, part), "alpha": alpha, "share": alpha**2, "design_value": value}
    return table(
        "variables", _mode_keys(life.fleet, labels, np.concatenate(rows)[order], np.array(modes)[part]) | columns
    )


def _findings(
    life: Lifecycle, found: Indicators, solved: list[Columns], limit: tuple[str, float] | None
) -> Iterator[Finding]:
    model = life.model

    def each(where: Array, kind: str, message: str) -> Iterator[Finding]:
        where = where.reshape(len(life.fleet), -1)
        for bridge in np.flatnonzero(where.any(axis=1)):
            years = np.flatnonzero(where[bridge])
            when = f"in year {years[0]}" + (f" and {len(years) - 1} later years" if len(years) > 1 else "")
            yield Finding(int(bridge), years[0], kind, message.replace("{when}", when))

    for c, component in enumerate(model.components):
        for column in ["beta"] * bool(component.modes) + ["availability"] * bool(component.lifetime):
            message = (
                f"The {column} of '{component.name}' could not be computed {{when}}, and is null there, as is the "
                "bridge's: a formula is undefined at the medians, or a distribution or a correlation is impossible."
            )
            yield from each(np.isnan(found.components[column][c]), "not computed", message)
    if "risk" in found.system:
        message = "The risk is undefined or negative {when}. Check the consequences and the components' costs."
        yield from each(~(found.system["risk"] >= 0) & ~np.isnan(found.system["pf"]), "not computed", message)
    if limit:
        message = f"The {limit[0]} limit of {limit[1]:g} is not met {{when}}, even after all that the policy can do."
        yield from each(past(limit[0], limited_values(limit[0], found.system), limit[1]), "limit missed", message)
    if solved and life.method.name == "sampling":
        target, covs = life.method.precision.cov, [mode["cov"] for mode in solved]
        loose = ~np.all([cov <= 1.001 * target for cov in covs], axis=0) & ~np.isnan([m["beta"] for m in solved]).any(
            axis=0
        )
        if model.dependence is None and "cov" in found.system:
            loose |= found.system["cov"] > 1.001 * target
        yield from each(
            loose, "imprecise", f"Sampling did not reach a coefficient of variation of {target:g} {{when}}; see `cov`."
        )
    elif solved:
        sampled = np.any([mode["route"] == Route.SAMPLED for mode in solved], axis=0)
        message = (
            f"{life.method.name.upper()} has no answer for a mode {{when}} (a corner or a jump), so it was sampled."
        )
        yield from each(sampled, "sampled", message)
