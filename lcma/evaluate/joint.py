"""Sample several failure modes of one bridge together, with their true limit states and all their variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.modes import Modes, Normal, Solved, owner, take_solved
from lcma.evaluate.states import Cases
from lcma.probability import nataf
from lcma.reliability import sampling
from lcma.reliability.form import centres
from lcma.reliability.limit_state import Problems
from lcma.reliability.methods import is_certain, reconciled
from lcma.reliability.sampling import Estimate, Precision
from lcma.reliability.structure import Structure, links, margin, members, rewrite
from lcma.reliability.system import Margins, design_points, system_index

_SEARCHED_MODES = 4  # the weakest modes in series, whose other design points are searched for
_RIVAL_REACH = 2.0  # a rival design point this much beyond the system's own adds nothing


class JointSampler:
    """Unless it is `thorough`, it trusts FORM's search for design points, and leaves the rest to subset simulation."""

    def __init__(self, modes: Modes, precision: Precision, thorough: bool = True) -> None:
        self.modes, self.precision, self.thorough = modes, precision, thorough
        self._known: dict[tuple[object, ...], Estimate] = {}

    def estimates(self, structure: Structure, cases: Cases, solved: Solved) -> list[Estimate]:
        """The estimate for a structure of modes in each case."""
        found = []
        for row in np.arange(len(cases))[:, None]:
            joint = self._joint(structure, cases.take(row), take_solved(solved, row), ())
            if joint.key not in self._known:
                self._known[joint.key] = joint.estimate(self.precision)
            found.append(self._known[joint.key])
        return found

    def failures(
        self, structure: Structure, case: Cases, solved: Solved, normals: Sequence[Normal]
    ) -> tuple[Array, Array]:
        """Relative weights of points at which the structure fails, and these normal variables there."""
        joint = self._joint(structure, case, solved, normals)
        weights, u = sampling.failures(joint.margin, joint.centres(), self.precision)
        return weights, joint.root[: len(normals)] @ u

    def _joint(self, structure: Structure, case: Cases, solved: Solved, first: Sequence[Normal]) -> "_Joint":
        used = members(structure)
        local = rewrite(structure, used.index)
        assert not isinstance(local, bool)
        problems, names = [], []
        for mode in used:
            component = self.modes.all[mode][0]
            ((_, expansion),) = self.modes.formulas.by_variant(component, case.states[component])
            solver = self.modes.solver(mode, expansion)
            problems.append(solver.problems(case.bridge, case.states[component])[0])
            names.append([owner(component, name) for name in solver.written.normals])
        normals = list(dict.fromkeys([*first, *(normal for own in names for normal in own)]))
        places = [[normals.index(normal) for normal in own] for own in names]
        pairs = {(normals.index(a), normals.index(b)): rho for a, b, rho in self.modes.pairs(set(normals), case)}
        loadings = np.zeros((len(used), len(normals)))
        for row, mode in enumerate(used):
            loadings[row, places[row]] = [solved[mode].loading[solved[mode].normals.index(n), 0] for _, n in names[row]]
        distance = np.array([solved[mode].distance[0] for mode in used])
        beta = np.array([solved[mode].beta[0] for mode in used])
        has_rival = np.isnan(distance) | np.isfinite([solved[mode].rival_distance[0] for mode in used])
        linear_beta = np.where(np.isnan(distance), beta, distance)
        return _Joint(local, problems, places, pairs, linear_beta, loadings, has_rival, self.thorough)


@dataclass(frozen=True)
class _Joint:
    """A structure of modes in one case. `places` are each mode's variables among all, which `pairs` correlate."""

    structure: Structure
    problems: list[Problems]
    places: list[list[int]]
    pairs: dict[tuple[int, int], Array]
    beta: Array
    loadings: Array
    has_rival: Array
    thorough: bool

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for equal problems."""
        fixed = [value for problem in self.problems for values in problem.fixed for value in np.ravel(values)]
        numbers = np.array([*fixed, *np.ravel(list(self.pairs.values()))])
        formulas = (problem.formula for problem in self.problems)
        return self.structure, *formulas, repr(self.places), *self.pairs, numbers.tobytes()

    @cached_property
    def root(self) -> Array:
        size = self.loadings.shape[1]
        return nataf.square_root(nataf.matrices(size, self.pairs))[0][0] if self.pairs else np.eye(size)

    def _margins(self, u: Array) -> Array:
        z = self.root @ u if self.pairs else u
        values = np.empty((len(self.problems), u.shape[1]))
        for row, problem, place in zip(values, self.problems, self.places, strict=True):
            row[:] = problem.formula.value(*(z[i] for i in place), *problem.fixed)[0]
        return values

    @cached_property
    def _scale(self) -> Array:
        """About two standard deviations of each margin, so that margins in different units compare."""
        pilot = self._margins(np.random.default_rng(0).standard_normal((len(self.root), 200)))
        low, high = np.sort(np.nan_to_num(pilot), axis=1)[:, [32, 168]].T
        return np.where(high > low, high - low, 1)[:, None]

    def margin(self, u: Array) -> Array:
        values = self._margins(u) / self._scale
        undefined = np.isnan(values)
        result = margin(self.structure, np.where(undefined, -np.inf, values))
        return np.where((result == -np.inf) & undefined.any(axis=0), np.nan, result)

    def centres(self) -> Array:
        """The design points of the linear margins' cut sets, and those that the modes' other design points give."""
        beta, alpha = np.clip(self.beta, -60, 60), self.loadings @ self.root
        known = [design_points(self.structure, beta, alpha)]
        reach = np.linalg.norm(known[0], axis=1).min(initial=60) + _RIVAL_REACH
        in_series = sorted((link for link in links(self.structure) if isinstance(link, int)), key=beta.__getitem__)
        rival_beta, rival_alpha = beta.copy(), alpha.copy()
        for mode, problem in enumerate(self.problems):
            is_searched = mode in in_series[:_SEARCHED_MODES] and (self.thorough or self.has_rival[mode])
            is_redundant = mode not in in_series
            if not problem.size or not (is_searched or (is_redundant and problem.formula.switches)):
                continue
            (points,) = centres(problem, thorough=is_searched and self.thorough)
            lifted = (np.linalg.pinv(self.root[self.places[mode]]) @ problem.mix(points.T[:, :, None])[:, :, 0]).T
            others = lifted[np.linalg.norm(lifted - alpha[mode] * beta[mode], axis=1) > 0.3]
            distance = np.linalg.norm(others, axis=1)
            if is_searched:  # these fail the system by themselves
                known.append(others)
            elif beta[mode] > 0 and 0 < distance.min(initial=np.inf) < reach:
                rival_beta[mode], rival_alpha[mode] = distance.min(), others[distance.argmin()] / distance.min()
        if (rival_beta != beta).any():  # a second branch, such as a flood, may fail all redundant members at once
            known.append(design_points(self.structure, rival_beta, rival_alpha))
        return np.concatenate(known)

    def estimate(self, precision: Precision) -> Estimate:
        size = len(self.root)
        if np.isnan(self.beta).any() or np.isnan(self.root).any():
            return Estimate(np.nan, np.nan, np.zeros(size))
        if not size or is_certain(margin(self.structure, self.beta)):
            return Estimate(float(margin(self.structure, self.beta)), 0.0, np.zeros(size))
        found = sampling.estimate(self.margin, self.centres(), precision)
        if np.isinf(found.beta):  # members that can each fail may be unable to fail together
            alpha = self.loadings @ self.root
            matrix = alpha @ alpha.T
            np.fill_diagonal(matrix, 1)
            return reconciled(found, system_index(self.structure, Margins(self.beta[:, None], matrix[:, :, None]))[0])
        return found
