"""The components' and the system's probabilities, without maintenance."""

from lcma.evaluate.formulas import Formulas
from lcma.evaluate.modes import Modes
from lcma.evaluate.safety import Safety
from lcma.evaluate.states import States
from lcma.evaluate.timeline import Timeline
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import from_columns, to_modes
from lcma.reliability.methods import Method
from lcma.results.tables import Tables
from lcma.tasks import Output


def run(fleet: Fleet, method: Method, form: Tables) -> Output:
    states = States(fleet)
    safety = Safety(Modes(Formulas(states), method))
    return {"_safety": from_columns(safety.evaluate(Timeline(states).cases(), True, to_modes(form.read("_modes"))))}
