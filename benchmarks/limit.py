"""The limit of FORM's speed: its machine code alone, on inputs that are ready, with no tables and no sampling."""

from collections.abc import Callable

import lcma
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline
from lcma.reliability.compiled.routines import routines_of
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
    batches = [(problems, routines) for problems in _problems(study) if (routines := routines_of(problems))]

    def iterations() -> None:
        for problems, routines in batches:
            routines.from_origin(problems)

    def with_probes() -> None:
        for problems, routines in batches:
            routines.clear(problems, *routines.from_origin(problems))

    return {"The bare iteration": iterations, "With probes and branches": with_probes}
