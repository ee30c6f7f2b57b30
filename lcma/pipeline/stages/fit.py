"""The system from fitted resistances and load effects, beside the direct result."""

import numpy as np

from lcma.evaluate.fitted import ModeFit, fitted
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline
from lcma.model.fleet import Fleet
from lcma.model.model import Fit
from lcma.pipeline.exchange import UnderPlan
from lcma.pipeline.rows import keys_at, mode_keys
from lcma.probability.fitting import CANDIDATES
from lcma.reliability.methods import Method
from lcma.results import tables
from lcma.results.schema import Tables, texts
from lcma.tasks import Output, Stage


def run(
    fleet: Fleet, method: Method, scenario: str, policy: str, settings: Fit, schedule: Tables, system: Tables
) -> Output:
    life, labels = Lifecycle(fleet, method), {"scenario": scenario, "policy": policy}
    timeline, under = Timeline(life.states), UnderPlan(fleet, schedule)
    timeline.follow(under.plan)
    rows = np.flatnonzero(np.tile(np.arange(fleet.horizon + 1) % settings.every == 0, len(fleet)))
    modes, beta = fitted(life, timeline.cases().take(rows), settings)
    reliability = under.reliability(system)
    direct = reliability.system.beta[rows] if reliability and reliability.system else None

    case, mode = np.divmod(np.arange(len(rows) * len(modes)), len(modes))
    fits = ModeFit.concatenated(modes).take(mode * len(rows) + case)
    columns = mode_keys(fleet, labels, rows[case], mode) | {"beta": fits.beta}
    for side, fit in (("resistance", fits.resistance), ("load", fits.load)):
        columns[f"{side}_dist"] = texts(CANDIDATES, fit.family.astype(int))
        columns |= {f"{side}_mean": fit.mean, f"{side}_std": fit.std, f"{side}_ks": fit.ks}
    return {
        tables.FITTED: tables.FITTED.frame(keys_at(fleet, labels, rows) | {"beta": beta, "direct_beta": direct}),
        tables.FITS: tables.FITS.frame(columns),
    }


STAGE = Stage("fit", run, publishes=(tables.FITTED, tables.FITS))
