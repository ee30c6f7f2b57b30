"""Put a case's reliability indices to the test of sampling."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.doubt import MATTERS, component_errors
from lcma.evaluate.joint import JointSampler
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.modes import Solved, take_solved
from lcma.evaluate.states import Cases
from lcma.reliability.sampling import Estimate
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


class Checker:
    def __init__(self, life: Lifecycle) -> None:
        self.life, own = life, life.method.precision
        quick = replace(own, cov=0.0, seed=own.seed + 1, batch=2000, most=300_000)
        self.samplers = [JointSampler(life.modes, replace(quick, beta=error), thorough=False) for error in _ERRORS]

    def compare(self, cases: Cases, are_decisive: Iterable[bool]) -> Iterator[list[Comparison]]:
        """For each case: the system, the components in doubt and, in a decisive case, the weakest ones."""
        safety = self.life.safety
        solved = self.life.modes.solve(cases)
        betas, errors = safety.component_betas(cases, solved), component_errors(safety, solved)
        system = self.life.beta(cases) if self._has_system else np.full(len(cases), np.nan)
        for row, is_decisive in enumerate(are_decisive):
            case, own = cases.take(np.array([row])), take_solved(solved, np.array([row]))
            found = [] if np.isnan(system[row]) else [self._of_system(system[row], case, own)]
            own_errors = {c: error[row] for c, error in errors.items()}
            for c in _worth_sampling(betas[:, row], own_errors, _COMPONENTS if is_decisive else int(not found)):
                sample = partial(_of_structure, series(safety.groups[c]), case, own)
                found.append(self._compared(self.life.model.names[c], betas[c, row], sample))
            yield found

    @property
    def _has_system(self) -> bool:
        """Whether the system's index can be anything but a single component's."""
        safety = self.life.safety
        is_classical = self.life.method.system != "exact" and len(self.life.modes.all) > 1
        return safety.system is not None and (len(safety.groups) > 1 or is_classical)

    def _of_system(self, beta: float, case: Cases, solved: Solved) -> Comparison:
        if self.life.model.dependence is None:
            return self._compared(None, beta, partial(_of_structure, self.life.safety.over_modes, case, solved))
        return self._compared(None, beta, partial(self._of_correlated_components, case, solved))

    def _of_correlated_components(self, case: Cases, solved: Solved, sampler: JointSampler) -> Estimate:
        """Where `dependence` is a number, the system has no limit state of its own, and follows from its components."""
        safety = self.life.safety
        parts = [_of_structure(series(modes), case, solved, sampler) for modes in safety.groups.values()]
        betas = np.array([[part.beta] for part in parts])
        rho = self.life.formulas.of_bridge(self.life.model.dependence, case)
        beta = np.nan if np.isnan(betas).any() else system_index(safety.over_components, Margins(betas, rho))[0]
        return Estimate(beta, max(part.cov for part in parts), np.zeros(0))

    def _compared(self, name: str | None, beta: float, sample: Callable[[JointSampler], Estimate]) -> Comparison:
        for sampler in self.samplers:
            found = Comparison(name, beta, sample(sampler))
            if not abs(abs(found.difference) - TOLERANCE) < 2 * _ERRORS[0]:
                break
        return found


def _of_structure(structure: Structure, case: Cases, solved: Solved, sampler: JointSampler) -> Estimate:
    return sampler.estimates(structure, case, solved)[0]


def _worth_sampling(betas: Array, errors: dict[int, float], weakest: int) -> list[int]:
    """So many of the weakest components, and those in most doubt. Of components with one index, the first will do."""
    unlike = list({round(betas[c], 9): c for c in reversed(errors) if not np.isnan(betas[c])}.values())
    in_doubt = [c for c in unlike if abs(errors[c]) > _SOME_DOUBT and MATTERS[0] < betas[c] < MATTERS[1]]
    in_doubt.sort(key=lambda c: -abs(errors[c]))
    return list(dict.fromkeys([*sorted(unlike, key=betas.__getitem__)[:weakest], *in_doubt[:2]]))
