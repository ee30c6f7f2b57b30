"""Every failure mode of every bridge in every year, without maintenance: beta, and alpha for each variable."""

from lcma.evaluate.formulas import Formulas
from lcma.evaluate.modes import Modes
from lcma.evaluate.states import States
from lcma.evaluate.timeline import Timeline
from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import stored_modes
from lcma.reliability.methods import Method
from lcma.tasks import Output, Stage


def run(fleet: Fleet, method: Method) -> Output:
    states = States(fleet)
    return stored_modes(Modes(Formulas(states), method).solve(Timeline(states).cases()))


STAGE = Stage("form", run)
