"""The published tables of one policy on one shard."""

from functools import cache, partial

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.evaluate.doubt import doubt
from lcma.evaluate.indicators import Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.modes import Solved
from lcma.evaluate.profiles import ComponentProfiles, SystemProfile, profiles
from lcma.evaluate.safety import Reliability
from lcma.evaluate.timeline import Timeline, plan_of
from lcma.model.fleet import Fleet
from lcma.pipeline.cases import CASES, ESTIMATES, Tracks, estimated_errors, offered
from lcma.pipeline.exchange import FINDINGS, UnderPlan, read_passage
from lcma.pipeline.findings import findings
from lcma.pipeline.rows import by_id, keys, mode_columns
from lcma.pipeline.variables import variables
from lcma.policies.outcome import BRANCH_STEPS, Finding
from lcma.reliability.compiled.chances import pf_of
from lcma.reliability.form import Route
from lcma.reliability.methods import Method
from lcma.results import tables
from lcma.results.digits import shortened
from lcma.results.overview import UNTREATED
from lcma.results.schema import Table, Tables, coded, coded_runs
from lcma.tasks import CLOSURES, OWN_WARNINGS, Output, Stage

_CLASSICAL = {"exact": (), "equivalent": ("beta_exact",), "ditlevsen": ("beta_exact", "pf_lower", "pf_upper")}


def run(
    fleet: Fleet,
    method: Method,
    scenario: str,
    policy: str,
    limit: Limit | None,
    own_tables: tuple[Table, ...],
    digits: int,
    schedule: Tables,
    form: Tables,
    system: Tables,
    passage: Tables,
    closures: Tables,
) -> Output:
    """`own_tables` are the policy's. They get their labels only here, so that renaming it repeats no search."""
    labels = {"scenario": scenario, "policy": policy}
    under = UnderPlan(fleet, schedule)
    plan, paths = under.plan, read_passage(passage)
    # Beside paths, only the components and the modes need FORM, and the library may never be asked for those.
    modes = cache(partial(under.modes, form))
    solved, reliability = (modes(), under.reliability(system)) if paths is None else ([], None)
    life = Lifecycle(fleet.with_closures(closures.read(CLOSURES)), method, solved if solved and not len(plan) else None)
    found = under.expectation or profiles(life, plan, reliability, paths)

    def components() -> pd.DataFrame:
        whole = found if paths is None else profiles(life, plan, under.reliability(system), paths)
        return shortened(_components(fleet, labels, whole.components), digits)

    warnings = pd.DataFrame(findings(life, found, solved, paths, limit), columns=Finding._fields)
    said = (passage if policy == UNTREATED else schedule).read(FINDINGS)
    if policy != UNTREATED:  # that a mode was sampled need not be said again of a bridge that the policy leaves alone
        warnings = warnings[(warnings["kind"] != "sampled") | warnings["bridge"].isin(plan["bridge"])]
    output: Output = {
        tables.SYSTEM: shortened(_system(fleet, labels, found.system, method, limit), digits),
        tables.COMPONENTS: components,
        OWN_WARNINGS: OWN_WARNINGS.frame(by_id(fleet, labels, pd.concat([said, warnings]))),
    }
    if found.components.beta is not None and paths is None:  # an asset plan has no indices to check
        if reliability is None:
            tracks = cache(partial(_branch_tracks, life, schedule.read(BRANCH_STEPS)))
        else:
            tracks = cache(partial(_tracks, life, np.arange(len(fleet)), plan, solved, reliability))
        output[CASES] = lambda: offered(fleet, labels, tracks(), limit)
        output[ESTIMATES] = lambda: estimated_errors(fleet, labels, tracks())
    if (solved or paths) and not fleet.model.origin.is_generated:
        output[tables.MODES] = lambda: shortened(_modes(fleet, labels, modes(), method.is_compiled), digits)
        output[tables.VARIABLES] = lambda: (shortened(own, digits) for own in variables(life, labels, plan, modes()))
    for table in own_tables:
        if len(own := schedule.read(table)):
            output[table] = table.frame(by_id(fleet, labels, own))
    return output


def _system(
    fleet: Fleet, labels: dict[str, str], system: SystemProfile, method: Method, limit: Limit | None
) -> pd.DataFrame:
    """Every shard has the columns of the study's system method, even if its model has no limit states."""
    columns = keys(fleet, labels) | dict.fromkeys(_CLASSICAL[method.system]) | system.arrays()
    if limit:
        values = limit.indicator.in_profile(system)
        columns["past_limit"] = pd.arrays.BooleanArray(limit.is_past(values), np.isnan(values))
    return tables.SYSTEM.frame(columns)


def _tracks(life: Lifecycle, bridges: Array, plan: pd.DataFrame, solved: Solved, reliability: Reliability) -> Tracks:
    acted = np.zeros((len(bridges), life.fleet.horizon + 1), bool)
    acted[plan["bridge"], plan["year"]] = True
    beta = reliability.system.beta if reliability.system else np.fmin.reduce(reliability.components.beta)
    return Tracks(bridges, plan, beta.reshape(acted.shape), doubt(life.safety, solved, reliability, acted))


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
    return _tracks(life, timeline.bridges, plan, solved, life.safety.evaluate(timeline.cases(), solved))


def _components(fleet: Fleet, labels: dict[str, str], components: ComponentProfiles) -> pd.DataFrame:
    names = coded_runs(fleet.model.names, 1, len(fleet) * (fleet.horizon + 1))
    columns = components.mapped(lambda values: values.T.ravel()).arrays()
    return tables.COMPONENTS.frame(keys(fleet, labels, len(fleet.model.components)) | {"component": names} | columns)


def _modes(fleet: Fleet, labels: dict[str, str], solved: Solved, is_compiled: bool) -> pd.DataFrame:
    beta = np.column_stack([mode.beta for mode in solved]).ravel()
    route = np.column_stack([mode.route for mode in solved]).ravel()
    columns = {
        "pf": pf_of(beta, is_compiled),
        "beta": beta,
        "cov": np.column_stack([mode.cov for mode in solved]).ravel(),
        "form_beta": np.column_stack([mode.distance for mode in solved]).ravel(),
        "method": coded([known.method for known in Route], route),
    }
    names = mode_columns(fleet, np.arange(len(solved)), len(solved[0].beta))
    return tables.MODES.frame(keys(fleet, labels, len(solved)) | names | columns)


STAGE = Stage(
    "indicators", run, publishes=(tables.SYSTEM, tables.COMPONENTS, tables.MODES, tables.VARIABLES), warns=True
)
