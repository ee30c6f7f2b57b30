"""The system from fitted resistances and load effects, beside the direct result."""

import numpy as np

from lcma.evaluate.fitted import SIDES, fitted
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline
from lcma.model.fleet import Fleet
from lcma.model.model import Fit
from lcma.pipeline.exchange import keys, to_columns
from lcma.probability.fitting import CANDIDATES
from lcma.reliability.methods import Method
from lcma.results.tables import Tables, table, texts
from lcma.tasks import Output


def run(
    fleet: Fleet, method: Method, scenario: str, policy: str, settings: Fit, schedule: Tables, system: Tables
) -> Output:
    life, labels = Lifecycle(fleet, method), {"scenario": scenario, "policy": policy}
    timeline = Timeline(life.states)
    if len(plan := schedule.read("_plan")):
        timeline.follow(plan)
    rows = np.flatnonzero(np.tile(np.arange(fleet.horizon + 1) % settings.every == 0, len(fleet)))
    modes, beta = fitted(life, timeline.cases().take(rows), settings)
    direct = to_columns(system.read("_safety")).get("beta")
    columns = {name: np.column_stack([mode[name] for mode in modes]).ravel() for name in modes[0]}
    columns |= {f"{side}_dist": texts(CANDIDATES, columns[f"{side}_dist"].astype(int)) for side in SIDES}
    components, names = zip(*((fleet.model.names[c], name) for c, name in fleet.model.modes), strict=True)
    which = np.tile(np.arange(len(modes)), len(rows))
    columns |= {"component": texts(components, which), "mode": texts(names, which)}
    return {
        "fitted": table(
            "fitted",
            keys(fleet, labels, rows) | {"beta": beta, "direct_beta": None if direct is None else direct[rows]},
        ),
        "fits": table("fits", keys(fleet, labels, rows.repeat(len(modes))) | columns),
    }
