"""The components' and the system's probabilities, without maintenance."""

from lcma.evaluate.formulas import Formulas
from lcma.evaluate.modes import Modes
from lcma.evaluate.safety import Safety
from lcma.evaluate.states import States
from lcma.evaluate.timeline import Timeline
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import read_modes, stored_reliability
from lcma.reliability.methods import Method
from lcma.results.schema import Tables
from lcma.tasks import Output, Stage


def run(fleet: Fleet, method: Method, form: Tables) -> Output:
    states = States(fleet)
    safety = Safety(Modes(Formulas(states), method))
    return stored_reliability(safety.evaluate(Timeline(states).cases(), read_modes(form)))


STAGE = Stage("system", run)
