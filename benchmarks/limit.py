"""The limit of FORM's speed: its machine code alone, on inputs that are ready, with no tables and no sampling."""

from collections.abc import Callable

import numpy as np

import lcma
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline
from lcma.reliability.compiled.routines import routines_of
from lcma.reliability.iteration import iterate
from lcma.reliability.limit_state import Problems
from lcma.reliability.methods import Method


def _problems(study: lcma.Study) -> list[Problems]:
    (fleet,) = study.fleets.values()
    life = Lifecycle(fleet, Method(is_compiled=True))
    cases = Timeline(life.states).cases()
    return [
        life.modes.solver(mode, life.formulas.expansion(component)).problems(cases.bridge, cases.states[component])[0]
        for mode, (component, _) in enumerate(life.modes.all)
    ]


def bare_work(study: lcma.Study) -> dict[str, Callable[[], None]]:
    batches = _problems(study)

    def iterations() -> None:
        for problems in batches:
            iterate(problems, np.zeros(problems.size))

    def with_probes() -> None:
        for problems in batches:
            first, routines = iterate(problems, np.zeros(problems.size)), routines_of(problems)
            assert routines is not None
            routines.clear(problems, first.beta, first.alpha, first.gradient_norm)

    return {"The bare iteration": iterations, "With probes and branches": with_probes}
