"""Put a case's reliability indices to the test of sampling."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.doubt import MATTERS, component_errors
from lcma.evaluate.joint import Joint, JointSampler
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.states import Cases
from lcma.reliability.draws import Draws, StoredDraws
from lcma.reliability.sampling import Estimate, Precision, Run
from lcma.reliability.structure import Structure, series
from lcma.reliability.system import Margins, system_index

TOLERANCE = 0.1  # in beta
_ERRORS = (0.012, 0.003)  # standard errors in beta: of the first look, and of a second where that leaves doubt
_COMPONENTS = 3
_SOME_DOUBT = 0.04  # an estimated error that may turn out to reach the tolerance
_BEYOND_CARE = (-4, 10)  # two indices that are both below or both above these tell the same story


class Comparison(NamedTuple):
    """`component` is None for the system."""

    component: str | None
    beta: float
    sampled: Estimate

    @property
    def difference(self) -> float:
        return 0.0 if self.beta == self.sampled.beta else self.beta - self.sampled.beta

    @property
    def flagged(self) -> bool:
        """Whether the index is off, or may be, or sampling found no failure to confirm it."""
        both = (self.beta, self.beta if np.isnan(self.sampled.beta) else self.sampled.beta)
        matters = max(both) > _BEYOND_CARE[0] and min(both) < _BEYOND_CARE[1]
        return bool(matters and not abs(self.difference) < TOLERANCE - _ERRORS[-1])


Look: TypeAlias = Callable[[Precision], Estimate]


class Checker:
    def __init__(self, life: Lifecycle) -> None:
        self.life, own = life, life.method.precision
        quick = replace(own, cov=0.0, seed=own.seed + 1, batch=2000, most=300_000)
        self._looks = [replace(quick, beta=error) for error in _ERRORS]
        self._sampler = JointSampler(life.modes, quick, thorough=False)
        self._known: dict[tuple[object, ...], Look] = {}

    def compare(self, cases: Cases, are_decisive: Iterable[bool]) -> Iterator[list[Comparison]]:
        """For each case: the system, the components in doubt and, in a decisive case, the weakest ones."""
        safety = self.life.safety
        solved = self.life.modes.solve(cases)
        betas, errors = safety.component_betas(cases, solved), component_errors(safety, solved)
        system = self.life.beta(cases) if safety.has_own_index else np.full(len(cases), np.nan)

        @cache
        def joints(structure: Structure) -> list[Joint]:
            return list(self._sampler.joints(structure, cases, solved))

        def look_at(row: int, structure: Structure) -> Look:
            return self._look_at(joints(structure)[row])

        for row, is_decisive in enumerate(are_decisive):
            found = []
            if not np.isnan(system[row]):
                look = self._at_system(cases.take(np.array([row])), partial(look_at, row))
                found.append(self._compared(None, system[row], look))
            own_errors = {c: error[row] for c, error in errors.items()}
            for c in _worth_sampling(betas[:, row], own_errors, _COMPONENTS if is_decisive else int(not found)):
                look = look_at(row, series(safety.groups[c]))
                found.append(self._compared(self.life.model.names[c], betas[c, row], look))
            yield found

    def _look_at(self, joint: Joint) -> Look:
        """A second look goes on from the first."""

        @cache
        def run() -> Run:
            first = self._looks[0]
            if self.life.method.is_compiled:  # then the check is much of the whole run
                return Run(joint.quick_margin(), joint.centres(), first, StoredDraws(first.seed))
            return Run(joint.margin, joint.centres(), first, Draws(first.seed))

        @cache
        def look(goal: Precision) -> Estimate:
            return joint.estimate(lambda: run().until(goal))

        return self._known.setdefault(joint.key, look)

    def _at_system(self, case: Cases, look_at: Callable[[Structure], Look]) -> Look:
        """Where `dependence` is a number, the system has no limit state of its own, and follows from its components."""
        safety, dependence = self.life.safety, self.life.model.dependence
        if dependence is None:
            return look_at(safety.over_modes)

        def look(goal: Precision) -> Estimate:
            parts = [look_at(series(modes))(goal) for modes in safety.groups.values()]
            betas = np.array([[part.beta] for part in parts])
            rho = self.life.formulas.of_bridge(dependence, case)
            beta = np.nan if np.isnan(betas).any() else system_index(safety.over_components, Margins(betas, rho))[0]
            return Estimate(beta, max(part.cov for part in parts), np.zeros(0))

        return look

    def _compared(self, name: str | None, beta: float, look: Look) -> Comparison:
        for goal in self._looks:
            found = Comparison(name, beta, look(goal))
            if not abs(abs(found.difference) - TOLERANCE) < 2 * _ERRORS[0]:
                break
        return found


def _worth_sampling(betas: Array, errors: dict[int, float], weakest: int) -> list[int]:
    """So many of the weakest components, and those in most doubt. Of components with one index, the first will do."""
    unlike = list({round(betas[c], 9): c for c in reversed(errors) if not np.isnan(betas[c])}.values())
    in_doubt = [c for c in unlike if abs(errors[c]) > _SOME_DOUBT and MATTERS[0] < betas[c] < MATTERS[1]]
    in_doubt.sort(key=lambda c: -abs(errors[c]))
    return list(dict.fromkeys([*sorted(unlike, key=betas.__getitem__)[:weakest], *in_doubt[:2]]))
