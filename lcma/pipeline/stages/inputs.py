"""Corrosion and load histories."""

import numpy as np

from lcma.evaluate.formulas import Formulas
from lcma.evaluate.histories import histories
from lcma.evaluate.states import States
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import keys, with_closures
from lcma.results.tables import Tables, table, texts
from lcma.tasks import Output


def run(fleet: Fleet, scenario: str, closures: Tables) -> Output:
    found = list(histories(Formulas(States(with_closures(fleet, closures)))))
    if not found:
        return {"inputs": table("inputs")}
    components, variables, statistics = zip(*found, strict=True)
    cases, which = np.divmod(np.arange(len(found) * len(fleet) * (fleet.horizon + 1)), len(found))
    columns = {name: np.column_stack([own[name] for own in statistics]).ravel() for name in statistics[0]}
    columns |= {"component": texts(components, which), "variable": texts(variables, which)}
    return {"inputs": table("inputs", keys(fleet, {"scenario": scenario}, cases) | columns)}
