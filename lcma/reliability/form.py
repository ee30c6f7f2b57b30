"""FORM for a batch of problems: the nearest of all the design points that can be found, and an estimate of its error.

Every problem starts at the origin and is put to the same tests, so a result depends on its own problem alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array, blocks, columns, distinct
from lcma.probability.normal import both_exceed, index_of
from lcma.reliability import search
from lcma.reliability.branches import Points, points_on_branches
from lcma.reliability.compiled.routines import Routines, routines_of
from lcma.reliability.iteration import LocalPoint, dot, iterate
from lcma.reliability.limit_state import Problems
from lcma.reliability.probes import Probed, probe

BATCH = 12_288  # problems at a time for NumPy: enough to hide Python's overhead, and few enough to stay in the cache
_SAME_POINT = 0.3  # two points of standard normal space that are closer than this stand for one failure


class Route(IntEnum):
    """How a problem was solved."""

    DIRECT = 0
    SEARCHED = 1
    SORM = 2
    SAMPLED = 3
    UNSOLVED = 4
    PLANE = 5
    """The limit state is a plane in standard normal space, so FORM is exact."""

    @property
    def method(self) -> str | None:
        """The name of the method that gave the index."""
        return {Route.SORM: "sorm", Route.SAMPLED: "sampling", Route.UNSOLVED: None}.get(self, "form")


@dataclass
class Solution:
    """The design point is `distance` x `alpha`. Alpha is (variables, problems), and the rest (problems,)."""

    beta: Array
    distance: Array
    """FORM's index, which `beta` refines under another method."""
    alpha: Array
    """The unit normal towards failure."""
    route: Array
    cov: Array
    """Of a sampled pf."""
    curvature_error: Array
    """An estimate of how much too high beta is for the bend of the surface."""
    rival_error: Array
    """The same for the failures around the other design points."""
    rival_distance: Array
    """To the nearest other design point; infinite if none is known."""

    @classmethod
    def of(cls, beta: Array, alpha: Array, route: Route = Route.DIRECT) -> "Solution":
        """FORM's, which is NaN where it is unsolved."""
        count = len(beta)
        routes = np.full(count, route, np.int8)
        routes[np.isnan(beta)] = Route.UNSOLVED
        cov, rival_distance = np.full(count, np.nan), np.full(count, np.inf)
        return cls(beta, beta.copy(), alpha, routes, cov, np.zeros(count), np.zeros(count), rival_distance)

    @property
    def error(self) -> Array:
        """How much too high beta is estimated to be. Both parts are rough, so neither may cancel the other."""
        bend, rivals = self.curvature_error, self.rival_error
        error, opposed = bend + rivals, np.flatnonzero(bend * rivals < 0)
        bend, rivals = bend[opposed], rivals[opposed]
        error[opposed] = np.where(np.abs(bend) > np.abs(rivals), bend, rivals)
        return error

    def take(self, rows: Array | slice) -> "Solution":
        return Solution(*(columns(values, rows) for values in vars(self).values()))

    def put(self, rows: Array | slice, other: "Solution") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[..., rows] = theirs


def solve(problems: Problems) -> Solution:
    """FORM's index for each problem: the signed distance to the nearest point of the limit-state surface.

    What cannot be solved has the route UNSOLVED, and NaN.
    """
    if routines := routines_of(problems):
        return _compiled(problems, routines)
    origin = np.zeros((problems.size, problems.count))
    if not problems.size:
        value = problems.value(origin)
        return Solution.of(np.where(value < 0, -np.inf, np.where(value >= 0, np.inf, np.nan)), origin)
    if problems.count > BATCH:
        solution = Solution.of(np.zeros(problems.count), origin)
        for block in blocks(problems.count, BATCH):
            solution.put(block, solve(problems.take(block)))
        return solution
    first = iterate(problems, origin)
    if not problems.formula.is_plane:
        return _among_rivals(problems, first)
    solution = Solution.of(first.beta, first.alpha, Route.PLANE)
    _search(problems, solution, np.flatnonzero(np.isnan(first.beta)), origin)
    return solution


def _compiled(problems: Problems, routines: Routines) -> Solution:
    first = LocalPoint(*routines.from_origin(problems))
    solution = Solution.of(first.beta, first.alpha)
    is_clear, solution.curvature_error = routines.clear(problems, first.beta, first.alpha, first.gradient_norm)
    left = np.flatnonzero(~is_clear)
    for rows in (left[block] for block in blocks(len(left), BATCH)):
        solution.put(rows, _among_rivals(problems.take(rows), first.take(rows)))
    return solution


def _among_rivals(problems: Problems, first: LocalPoint) -> Solution:
    """The quick restarts come first, since they settle most doubts, and the slow search has what is left."""
    solution = Solution.of(first.beta.copy(), first.alpha.copy())
    each = np.arange(problems.count)
    probed = _probe(problems, solution, each, first)
    on_branches = points_on_branches(problems, first.beta, first.alpha)
    points = Points.joined(
        problems.size, [Points.smooth(each, first.u), _sideways(problems, first, probed), on_branches]
    )
    moved = _take_nearest(problems, solution, points, np.where(np.isnan(first.beta), np.inf, first.beta))
    probed.put(moved, _probe_again(problems, solution, moved))
    in_doubt = probed.is_refuted | (probed.is_low & ~_is_explained(solution, points, probed.telling_point))
    in_doubt[moved[np.isnan(solution.beta[moved])]] = False  # a corner, which is sampled
    searched = _search(problems, solution, np.flatnonzero(in_doubt), probed.telling_point)
    _take_nearest(problems, solution, points, solution.beta)
    _probe_again(problems, solution, searched)
    _weigh_rivals(solution, points)
    return solution


def _probe(problems: Problems, solution: Solution, rows: Array, point: LocalPoint) -> Probed:
    """The curvature's error is noted in these rows of the solution."""
    probed = probe(problems, point)
    solution.curvature_error[rows] = probed.curvature_error
    return probed


def _probe_again(problems: Problems, solution: Solution, rows: Array) -> Probed:
    some, distance = problems.take(rows), np.where(np.isfinite(solution.beta[rows]), solution.beta[rows], np.nan)
    return _probe(some, solution, rows, iterate(some, solution.alpha[:, rows] * distance))


def _sideways(problems: Problems, first: LocalPoint, probed: Probed) -> Points:
    weak = np.flatnonzero(np.isfinite(probed.sideways_point).all(axis=0))
    other = iterate(problems.take(weak), probed.sideways_point[:, weak], known=first.u[:, weak])
    return Points.smooth(weak, np.where(other.beta * first.beta[weak] > 0, other.u, np.nan))


def _is_explained(solution: Solution, points: Points, telling_point: Array) -> Array:
    """Where a probe is low because it lies towards another design point, which is known and is farther."""
    to_point, to_nearest = (
        points.u - columns(telling_point, points.rows),
        solution.alpha * solution.beta - telling_point,
    )
    is_closer = dot(to_point, to_point) < dot(to_nearest, to_nearest)[points.rows] - _SAME_POINT**2
    return np.bincount(points.rows[is_closer], minlength=len(solution.beta)) > 0


def _search(problems: Problems, solution: Solution, rows: Array, hint: Array) -> Array:
    """Put the slow search's answer in the place of the iteration's where they differ, and return those rows."""
    changed = [rows[:0]]
    for block in blocks(len(rows), 1000 // problems.size):
        some = rows[block]
        hints = np.nan_to_num(np.stack([hint[:, some], solution.alpha[:, some] * solution.beta[some]], axis=1))
        beta, alpha = search.nearest(problems.take(some), hints)
        differs = ~(np.abs(beta - solution.beta[some]) < 1e-5)
        solution.put(some[differs], Solution.of(beta[differs], alpha[:, differs], Route.SEARCHED))
        changed.append(some[differs])
    return np.concatenate(changed)


def _least_of_each(rows: Array, values: Array) -> Array:
    """For each distinct row, the position of its least value."""
    least = np.full(rows.max(initial=-1) + 1, np.inf)
    np.minimum.at(least, rows, values)
    position, candidates = np.full(len(least), -1), np.flatnonzero(values == least[rows])[::-1]
    position[rows[candidates]] = candidates  # backwards, so that the first of equals stays
    return position[position >= 0]


def _take_nearest(problems: Problems, solution: Solution, points: Points, known: Array) -> Array:
    """Where a point is nearer than the `known` index, it is the design point; if it is a corner, there is none.

    Returns those rows.
    """
    distance = np.sqrt(dot(points.u, points.u))
    # A corner is found less exactly, and one that coincides with a smooth design point must not displace it.
    nearest = _least_of_each(points.rows, distance + 0.02 * points.is_corner)
    margin = np.where(points.is_corner[nearest], 0.02, 1e-6)
    nearest = nearest[(distance[nearest] > 0) & (distance[nearest] + margin < np.abs(known[points.rows[nearest]]))]
    rows = points.rows[nearest]
    side = np.where(problems.take(rows).value(np.zeros((problems.size, len(rows)))) < 0, -1.0, 1.0)
    beta = np.where(points.is_corner[nearest], np.nan, side * distance[nearest])
    solution.put(rows, Solution.of(beta, np.nan_to_num(points.u[:, nearest] / beta)))
    return rows


def _weigh_rivals(solution: Solution, points: Points) -> None:
    """Add to pf the part of each other design point's half-space that the nearest one's leaves out."""
    with np.errstate(all="ignore"):
        offset = points.u - columns(solution.alpha * solution.beta, points.rows)
        rivals = np.flatnonzero((dot(offset, offset) > _SAME_POINT**2) & np.isfinite(solution.beta[points.rows]))
        rows, distance = points.rows[rivals], np.sqrt(dot(points.u, points.u))[rivals]
        once = distinct([rows, distance.round(2)], len(rows))[0]
        rows, u, distance = rows[once], columns(points.u, rivals[once]), distance[once]
        beta = solution.beta[rows]
        side = np.where(beta < 0, -1.0, 1.0)
        cosine = side * dot(u, columns(solution.alpha, rows)) / distance
        added = np.bincount(rows, ndtr(-distance) - both_exceed(np.abs(beta), distance, cosine), len(solution.beta))
        together = index_of(np.minimum(ndtr(-np.abs(beta)) + added[rows], 0.99))
        solution.rival_error[rows] = np.nan_to_num(side * (np.abs(beta) - together), posinf=0, neginf=0)
    np.minimum.at(solution.rival_distance, rows, distance)


def centres(problems: Problems) -> Iterator[Array]:
    """For each problem, points to sample about, one a row: the slow search's and the branches'."""
    on_branches = branch_centres(problems)
    for row, points in enumerate(search.centres(problems)):
        yield with_branches(points, on_branches.u[:, on_branches.rows == row])


def branch_centres(problems: Problems) -> Points:
    """A redundant system fails farther out than its members do, so the branches are followed as far as they go."""
    return points_on_branches(problems, np.full(problems.count, np.nan), np.zeros((problems.size, problems.count)))


def with_branches(points: Array, on_branches: Array) -> Array:
    """The points, one a row, and those of the others (variables, points) that are new."""
    for point in on_branches.T:
        if not (np.linalg.norm(points - point, axis=1) < _SAME_POINT).any():
            points = np.vstack([points, point])
    return points
