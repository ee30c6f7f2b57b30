"""Sample several failure modes of one bridge together, with their true limit states and all their variables."""

import numpy as np

from lcma.arrays import Array, take
from lcma.lifecycle.modes import Modes, Solved, owner
from lcma.lifecycle.states import Cases
from lcma.probability import nataf
from lcma.reliability import sampling
from lcma.reliability.form import centres
from lcma.reliability.limit_state import Problems
from lcma.reliability.methods import is_certain, reconciled
from lcma.reliability.sampling import Estimate, Precision
from lcma.reliability.structure import Structure, links, margin, members, rewrite
from lcma.reliability.system import Margins, design_points, system_index


class JointSampler:
    def __init__(self, modes: Modes, precision: Precision) -> None:
        self.modes, self.precision = modes, precision
        self._known: dict[tuple[object, ...], Estimate] = {}

    def estimates(self, structure: Structure, cases: Cases, solved: Solved) -> list[Estimate]:
        """The estimate for a structure of modes in each case."""
        rows = (np.array([row]) for row in range(len(cases)))
        return [self._estimate(structure, cases.take(row), [take(mode, row) for mode in solved]) for row in rows]

    def _estimate(self, structure: Structure, case: Cases, solved: Solved) -> Estimate:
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
        normals = list(dict.fromkeys(normal for own in names for normal in own))
        places = [[normals.index(normal) for normal in own] for own in names]
        pairs = {(normals.index(a), normals.index(b)): rho for a, b, rho in self.modes.pairs(set(normals), case)}
        fixed = np.array(
            [value for p in problems for values in p.fixed for value in np.ravel(values)]
            + [*np.ravel(list(pairs.values()))]
        )
        key = (local, *(p.formula for p in problems), repr(places), *pairs, fixed.tobytes())
        if key not in self._known:
            root = nataf.square_root(nataf.matrices(len(normals), pairs))[0][0] if pairs else np.eye(len(normals))
            loads = np.zeros((len(used), len(normals)))
            for row, mode in enumerate(used):
                loads[row, places[row]] = [solved[mode].get(f"z{n}", solved[mode][n])[0] for _, n in names[row]]
            beta = np.array([solved[mode]["distance"][0] for mode in used])
            beta = np.where(np.isnan(beta), [solved[mode]["beta"][0] for mode in used], beta)
            self._known[key] = _sample(local, problems, places, root, beta, loads @ root, self.precision)
        return self._known[key]


def _sample(
    structure: Structure,
    problems: list[Problems],
    places: list[list[int]],
    root: Array,
    beta: Array,
    alpha: Array,
    precision: Precision,
) -> Estimate:
    size = len(root)
    if np.isnan(beta).any() or np.isnan(root).any():
        return Estimate(np.nan, np.nan, np.zeros(size))
    if not size or is_certain(margin(structure, beta)):
        return Estimate(float(margin(structure, beta)), 0.0, np.zeros(size))
    independent = np.array_equal(root, np.eye(size))

    def margins(u: Array) -> Array:
        z = u if independent else root @ u
        values = np.empty((len(problems), u.shape[1]))
        for row, problem, place in zip(values, problems, places, strict=True):
            row[:] = problem.formula.value(*(z[i] for i in place), *problem.fixed)[0]
        return values

    pilot = margins(np.random.default_rng(0).standard_normal((size, 200)))
    low, high = np.sort(np.nan_to_num(pilot), axis=1)[:, [32, 168]].T
    scale = np.where(high > low, high - low, 1)[:, None]  # so that margins in different units compare

    def system(u: Array) -> Array:
        values = margins(u) / scale
        undefined = np.isnan(values)
        result = margin(structure, np.where(undefined, -np.inf, values))
        return np.where((result == -np.inf) & undefined.any(axis=0), np.nan, result)

    known = [design_points(structure, np.clip(beta, -60, 60), alpha)]
    alone = [link for link in links(structure) if isinstance(link, int) and problems[link].size]
    for mode in sorted(alone, key=beta.__getitem__)[:4]:  # their other design points fail the system too
        problem, (points,) = problems[mode], centres(problems[mode])
        lifted = np.linalg.pinv(root[places[mode]]) @ problem.mix(points.T[:, :, None])[:, :, 0]
        known.append(lifted.T[np.linalg.norm(lifted.T - alpha[mode] * np.clip(beta[mode], -60, 60), axis=1) > 0.3])
    found = sampling.estimate(system, np.concatenate(known), precision)
    if np.isinf(found.beta):  # members that can each fail may be unable to fail together
        matrix = alpha @ alpha.T
        np.fill_diagonal(matrix, 1)
        return reconciled(found, system_index(structure, Margins(beta[:, None], matrix[:, :, None]))[0])
    return found
