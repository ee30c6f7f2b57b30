"""Sample several failure modes of one bridge together, with their true limit states and all their variables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial

import numpy as np

from lcma.arrays import Array, blocks
from lcma.evaluate.modes import Modes, Normal, Solved, owner
from lcma.evaluate.solver import ModeSolution
from lcma.evaluate.states import Cases
from lcma.probability import nataf
from lcma.reliability import sampling, search
from lcma.reliability.branches import Points
from lcma.reliability.compiled.joint import compiled_margin
from lcma.reliability.form import branch_centres, with_branches
from lcma.reliability.limit_state import Problems
from lcma.reliability.methods import is_certain, reconciled
from lcma.reliability.sampling import Estimate, Precision
from lcma.reliability.structure import Structure, links, margin, members, rewrite
from lcma.reliability.system import Margins, design_points, system_index

_SEARCHED_MODES = 4  # the weakest modes in series, whose other design points are searched for
_TOGETHER = 256  # cases that are set up at a time
_RIVAL_REACH = 2.0  # a rival design point this much beyond the system's own adds nothing


class JointSampler:
    """Unless it is `thorough`, it trusts FORM's search for design points, and leaves the rest to subset simulation."""

    def __init__(self, modes: Modes, precision: Precision, thorough: bool = True) -> None:
        self.modes, self.precision, self.thorough = modes, precision, thorough
        self._known: dict[tuple[object, ...], Estimate] = {}

    def estimates(self, structure: Structure, cases: Cases, solved: Solved) -> list[Estimate]:
        """The estimate for a structure of modes in each case."""
        found = []
        for joint in self.joints(structure, cases, solved):
            if joint.key not in self._known:
                self._known[joint.key] = joint.estimate(partial(self._sampled, joint))
            found.append(self._known[joint.key])
        return found

    def _sampled(self, joint: "Joint") -> Estimate:
        return sampling.estimate(joint.margin, joint.centres(), self.precision)

    def failures(
        self, structure: Structure, case: Cases, solved: Solved, normals: Sequence[Normal]
    ) -> tuple[Array, Array]:
        """Relative weights of points at which the structure fails, and these normal variables there."""
        (joint,) = self.joints(structure, case, solved, normals)
        weights, u = sampling.failures(joint.margin, joint.centres(), self.precision)
        return weights, joint.root[: len(normals)] @ u

    def joints(
        self, structure: Structure, cases: Cases, solved: Solved, first: Sequence[Normal] = ()
    ) -> Iterator["Joint"]:
        """The structure in each case, with these normal variables before the others."""
        used = members(structure)
        local = rewrite(structure, used.index)
        assert not isinstance(local, bool)
        for block in blocks(len(cases), _TOGETHER):
            some = cases.take(block)
            by_mode = [self._members(mode, some, solved[mode].take(block)) for mode in used]
            for row, parts in enumerate(zip(*by_mode, strict=True)):
                normals = list(dict.fromkeys([*first, *(normal for part in parts for normal in part.normals)]))
                places = [[normals.index(normal) for normal in part.normals] for part in parts]
                pairs = self.modes.pairs(set(normals), some.take(np.array([row])))
                rhos = {(normals.index(a), normals.index(b)): rho for a, b, rho in pairs}
                yield Joint(local, parts, places, len(normals), rhos, self.thorough)

    def _members(self, mode: int, cases: Cases, solved: ModeSolution) -> list["_Member"]:
        component, found = self.modes.all[mode][0], dict[int, _Member]()
        has_rival = np.isnan(solved.distance) | np.isfinite(solved.rival_distance)
        linear_beta = np.where(np.isnan(solved.distance), solved.beta, solved.distance)
        for rows, expansion in self.modes.formulas.by_variant(component, cases.states[component]):
            solver = self.modes.solver(mode, expansion)
            problems = solver.problems(cases.bridge[rows], cases.states[component, rows])[0]
            normals = [owner(component, name) for name in solver.written.normals]
            loadings = solved.loading[[solved.normals.index(name) for name in solver.written.normals]]
            on_branches = cache(partial(branch_centres, problems))  # for all these cases it takes as long as for one
            for place, row in enumerate(rows.tolist()):
                problem = problems.take(np.array([place]))
                found[row] = _Member(
                    problem, normals, linear_beta[row], loadings[:, row], has_rival[row], on_branches, place
                )
        return [found[row] for row in range(len(cases))]


@dataclass(frozen=True)
class _Member:
    """One failure mode in one case."""

    problem: Problems
    normals: list[Normal]
    beta: float
    loading: Array
    has_rival: bool
    branches_of_batch: Callable[[], Points]
    place_in_batch: int

    def centres(self, is_searched: bool) -> Array:
        points = self.branches_of_batch()
        found = next(search.centres(self.problem)) if is_searched else np.zeros((0, self.problem.size))
        return with_branches(found, points.u[:, points.rows == self.place_in_batch])


@dataclass(frozen=True)
class Joint:
    """A structure of modes in one case. `places` are each mode's variables among all, which `pairs` correlate."""

    structure: Structure
    parts: Sequence[_Member]
    places: list[list[int]]
    size: int
    pairs: dict[tuple[int, int], Array]
    thorough: bool

    @cached_property
    def problems(self) -> list[Problems]:
        return [part.problem for part in self.parts]

    @cached_property
    def beta(self) -> Array:
        return np.array([part.beta for part in self.parts])

    @cached_property
    def loadings(self) -> Array:
        loadings = np.zeros((len(self.parts), self.size))
        for row, part, places in zip(loadings, self.parts, self.places, strict=True):
            row[places] = part.loading
        return loadings

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for equal problems."""
        fixed = [value for problem in self.problems for values in problem.fixed for value in np.ravel(values)]
        numbers = np.array([*fixed, *np.ravel(list(self.pairs.values()))])
        formulas = (problem.formula for problem in self.problems)
        return self.structure, *formulas, repr(self.places), *self.pairs, numbers.tobytes()

    @cached_property
    def root(self) -> Array:
        return nataf.square_root(nataf.matrices(self.size, self.pairs))[0][0] if self.pairs else np.eye(self.size)

    def _margins(self, u: Array) -> Array:
        z = self.root @ u if self.pairs else u
        values = np.empty((len(self.problems), u.shape[1]))
        for row, problem, place in zip(values, self.problems, self.places, strict=True):
            row[:] = problem.formula.sampled_value(*(z[i] for i in place), *problem.fixed)[0]
        return values

    @cached_property
    def _scale(self) -> Array:
        """About two standard deviations of each margin, so that margins in different units compare."""
        pilot = self._margins(_pilot(self.size))
        low, high = np.sort(np.nan_to_num(pilot), axis=1)[:, [32, 168]].T
        return np.where(high > low, high - low, 1)[:, None]

    def margin(self, u: Array) -> Array:
        values = self._margins(u) / self._scale
        undefined = np.isnan(values)
        result = margin(self.structure, np.where(undefined, -np.inf, values))
        return np.where((result == -np.inf) & undefined.any(axis=0), np.nan, result)

    def quick_margin(self) -> Callable[[Array], Array]:
        """`margin` as machine code, where that can be made. It differs in the last digits, or by a factor.

        Its points may be of single precision, but it computes in double.
        """
        scale = self._scale if len(self.parts) > 1 else np.ones(1)
        compiled = compiled_margin(self.structure, self.problems, self.places, self.size, scale)
        if compiled is None:
            return lambda u: self.margin(np.asarray(u, float))
        return (lambda u: compiled(self.root @ u)) if self.pairs else compiled

    def centres(self) -> Array:
        """The design points of the linear margins' cut sets, and those that the modes' other design points give."""
        beta, alpha = np.clip(self.beta, -60, 60), self.loadings @ self.root
        known = [design_points(self.structure, beta, alpha)]
        reach = np.linalg.norm(known[0], axis=1).min(initial=60) + _RIVAL_REACH
        in_series = sorted((link for link in links(self.structure) if isinstance(link, int)), key=beta.__getitem__)
        rival_beta, rival_alpha = beta.copy(), alpha.copy()
        for mode, problem in enumerate(self.problems):
            is_searched = mode in in_series[:_SEARCHED_MODES] and (self.thorough or self.parts[mode].has_rival)
            is_redundant = mode not in in_series
            if not problem.size or not (is_searched or (is_redundant and problem.formula.switches)):
                continue
            points = self.parts[mode].centres(is_searched and self.thorough)
            if not len(points):
                continue
            own = self.root[self.places[mode]]
            lifted = ((np.linalg.pinv(own) if self.pairs else own.T) @ problem.mix(points.T[:, :, None])[:, :, 0]).T
            others = lifted[np.linalg.norm(lifted - alpha[mode] * beta[mode], axis=1) > 0.3]
            distance = np.linalg.norm(others, axis=1)
            if is_searched:  # these fail the system by themselves
                known.append(others)
            elif beta[mode] > 0 and 0 < distance.min(initial=np.inf) < reach:
                rival_beta[mode], rival_alpha[mode] = distance.min(), others[distance.argmin()] / distance.min()
        if (rival_beta != beta).any():  # a second branch, such as a flood, may fail all redundant members at once
            known.append(design_points(self.structure, rival_beta, rival_alpha))
        return np.concatenate(known)

    def estimate(self, sample: Callable[[], Estimate]) -> Estimate:
        """It calls `sample` unless the answer is plain."""
        size = self.size
        if np.isnan(self.beta).any() or np.isnan(self.root).any():
            return Estimate(np.nan, np.nan, np.zeros(size))
        if not size or is_certain(margin(self.structure, self.beta)):
            return Estimate(float(margin(self.structure, self.beta)), 0.0, np.zeros(size))
        found = sample()
        if np.isinf(found.beta):  # members that can each fail may be unable to fail together
            alpha = self.loadings @ self.root
            matrix = alpha @ alpha.T
            np.fill_diagonal(matrix, 1)
            return reconciled(found, system_index(self.structure, Margins(self.beta[:, None], matrix[:, :, None]))[0])
        return found


@lru_cache(maxsize=64)
def _pilot(size: int) -> Array:
    return np.random.default_rng(0).standard_normal((size, 200))
