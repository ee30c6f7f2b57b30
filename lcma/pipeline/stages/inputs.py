"""Corrosion and load histories."""

from lcma.evaluate.formulas import Formulas
from lcma.evaluate.histories import Statistics, histories
from lcma.evaluate.states import States
from lcma.model.fleet import Fleet
from lcma.pipeline.rows import grid, keys
from lcma.results import tables
from lcma.results.schema import Tables, coded
from lcma.tasks import CLOSURES, Output, Stage


def run(fleet: Fleet, scenario: str, closures: Tables) -> Output:
    found = list(histories(Formulas(States(fleet.with_closures(closures.read(CLOSURES))))))
    if not found:
        return {tables.INPUTS: tables.INPUTS.frame()}
    count = len(fleet) * (fleet.horizon + 1)
    cases, which = grid(count, len(found))
    columns = Statistics.concatenated([history.statistics for history in found]).take(which * count + cases).arrays()
    columns["component"] = coded([history.component for history in found], which)
    columns["variable"] = coded([history.variable for history in found], which)
    return {tables.INPUTS: tables.INPUTS.frame(keys(fleet, {"scenario": scenario}, len(found)) | columns)}


STAGE = Stage("inputs", run, publishes=(tables.INPUTS,), calls_functions=False)
