"""Look for a design point on every branch of a limit state that has kinks or jumps.

An iteration from the origin follows the branch that is lowest there, and another may fail nearer. So each `min`,
`max`, `abs` and comparison is held on its other side, and that smoother problem is solved. From each branch that has
a design point, a further switch is turned, which finds the failures that need several to turn at once.
"""

from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array, blocks, columns, distinct
from lcma.reliability.iteration import dot, iterate
from lcma.reliability.limit_state import Problems
from lcma.reliability.steering import FARTHEST, REACH, allowance
from lcma.reliability.union import multipliers

_GENERATIONS = 4  # switches that are turned at once, beside those that only expose them
_CORNER_ITERATIONS = 15
_BATCH = 12_288


@dataclass(frozen=True)
class Points:
    """Points of the limit-state surface, `u` (variables, points), each of the problem in `rows`.

    A corner is a point where two branches meet, or a branch meets a jump. FORM has no answer there.
    """

    rows: Array
    u: Array
    is_corner: Array

    @classmethod
    def smooth(cls, rows: Array, u: Array) -> "Points":
        """Those that are known."""
        known = np.flatnonzero(np.isfinite(u).all(axis=0))
        return cls(rows[known], columns(u, known), np.zeros(len(known), bool))

    @classmethod
    def joined(cls, size: int, parts: list["Points"]) -> "Points":
        parts = [cls.smooth(np.zeros(0, int), np.zeros((size, 0))), *parts]
        return cls(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.u for part in parts], axis=1),
            np.concatenate([part.is_corner for part in parts]),
        )


@dataclass(frozen=True)
class _Branches:
    """Problems, by `rows`, with switches `held` (switches, branches) on a side. `turned` was the last to be held."""

    rows: Array
    held: Array
    turned: Array

    def take(self, some: Array | slice) -> "_Branches":
        return _Branches(self.rows[some], self.held[:, some], self.turned[some])


def points_on_branches(problems: Problems, beta: Array, alpha: Array) -> Points:
    """The design points and corners on other branches than that of the known point, which may be NaN or infinite."""
    if not problems.formula.switches or not problems.count:
        return Points.joined(problems.size, [])
    origin = np.zeros((problems.size, problems.count))
    radius = np.fmin(np.abs(beta), FARTHEST) + REACH
    found: list[Points] = []
    with np.errstate(all="ignore"):
        side = np.where(problems.value(origin) < 0, -1.0, 1.0)
        can_turn = _can_turn(problems, radius)
        known = alpha * beta
        sides = problems.sides(np.where(np.isfinite(beta), known, origin))
        parents = _Branches(np.arange(problems.count), np.zeros_like(sides), np.zeros(problems.count, int))
        for _ in range(_GENERATIONS):
            branches = _turned(problems.formula.exposing_sides, parents, sides, can_turn)
            sides, is_real = np.zeros_like(branches.held), np.zeros(len(branches.rows), bool)
            for block in blocks(len(branches.rows), _BATCH):
                points, sides[:, block], is_real[block] = _solve(problems, branches.take(block), side, radius, known)
                found += points
            parents, sides = branches.take(is_real), sides[:, is_real]
            # Branches that ended on the same sides have the same design point, and one of them is enough to go on from.
            first = distinct([parents.rows, *sides], len(parents.rows))[0]
            parents, sides = parents.take(first), sides[:, first]
            if not len(first):
                break
    return Points.joined(problems.size, found)


def _can_turn(problems: Problems, radius: Array) -> Array:
    """Which switches may change sides within the radius, (switches, problems)."""
    switches, size = problems.formula.switches, problems.size
    alone = np.array([switch.variables == 1 for switch in switches])
    allowances = np.array([allowance(switch) for switch in switches], float)
    judged = ~np.isnan(allowances)
    result = np.ones((len(switches), problems.count), bool)
    if not judged.any():
        return result
    read = np.eye(size)[:, problems.formula.read_by_switches]  # along the other axes no gap moves
    axes = np.concatenate([np.zeros((size, 1)), read, -read], axis=1)
    for block in blocks(problems.count, 200_000 // (axes.size + len(switches) * axes.shape[1])):
        gaps = problems.take(block).gaps(axes[:, :, None] * radius[block])
        towards_zero = np.maximum((gaps[:, :1] - gaps[:, 1:]) * np.where(gaps[:, :1] < 0, -1, 1), 0)
        movement = np.maximum(*np.split(towards_zero, 2, axis=1)).sum(axis=1)
        stays = (allowances[:, None] * movement < np.abs(gaps[:, 0])) | (np.ptp(gaps, axis=1) == 0) & alone[:, None]
        result[:, block] = ~(stays & judged[:, None])
    return result


def _turned(exposing: Array, parents: _Branches, sides: Array, can_turn: Array) -> _Branches:
    """Each parent with one more switch held, and exposed, in every way that differs from the `sides` it ended on."""
    switch, parent = np.nonzero(can_turn[:, parents.rows] & (parents.held == 0))
    inherited, needed, ended = parents.held[:, parent], exposing[:, switch], sides[:, parent]
    is_possible = ~((inherited * needed < 0) | ((needed * ended < 0) & ~can_turn[:, parents.rows[parent]])).any(axis=0)
    held = np.where(needed != 0, needed, inherited)
    children = []
    for direction in (-1, 1):
        own = held.copy()
        own[switch, np.arange(len(switch))] = direction
        is_new = is_possible & (own * ended < 0).any(axis=0)
        children.append(_Branches(parents.rows[parent], own, switch).take(np.flatnonzero(is_new)))
    both = _Branches(
        np.concatenate([child.rows for child in children]),
        np.concatenate([child.held for child in children], axis=1),
        np.concatenate([child.turned for child in children]),
    )
    return both.take(distinct([both.rows, *both.held], len(both.rows))[0])


def _solve(
    problems: Problems, branches: _Branches, side: Array, radius: Array, known: Array
) -> tuple[list[Points], Array, Array]:
    """The points found, the sides on which each branch ended, and whether those are the sides that it was held on.

    `side` is the sign of each problem's margin at the origin, and `known` its design point.
    """
    true, side, radius = problems.take(branches.rows), side[branches.rows], radius[branches.rows]
    held = true.held(branches.held)
    each, origin = np.arange(true.count), np.zeros((true.size, true.count))
    is_jump = np.array([switch.is_jump for switch in problems.formula.switches])[branches.turned]

    # A branch that is beyond the surface at the origin has no design point of its own.
    u = np.full_like(origin, np.nan)
    solvable = np.flatnonzero(side * held.value(origin) > 0)
    u[:, solvable] = iterate(held.take(solvable), origin[:, solvable], radius[solvable]).u
    distance, ended = np.sqrt(dot(u, u)), true.sides(u)
    is_real = np.isfinite(distance) & ~(branches.held * ended < 0).any(axis=0)
    is_near = distance < radius
    points = [Points.smooth(branches.rows[is_real & is_near], u[:, is_real & is_near])]

    # Where another branch has already failed at this one's design point, the true surface is nearer.
    is_hidden = is_near & ~is_real & (side * true.value(u) < 0)
    hidden = np.flatnonzero(is_hidden)
    nearer = iterate(true.take(hidden), u[:, hidden], radius[hidden], known[:, branches.rows[hidden]])
    points.append(Points.smooth(branches.rows[hidden], np.where(nearer.beta * side[hidden] > 0, nearer.u, np.nan)))

    # Otherwise a branch whose design point lies outside it comes nearest at its own edge.
    is_outside = np.isnan(distance) | (branches.held[branches.turned, each] != ended[branches.turned, each])
    edge = np.flatnonzero(is_outside & np.where(is_jump, ~(distance >= radius), is_near & ~is_hidden))
    if len(edge):
        gap = true.take(edge).held_gap(branches.held[:, edge], branches.turned[edge])
        corner = _corner(held.take(edge), gap, side[edge], radius[edge])
        fails = side[edge] * true.take(edge).value(1.01 * corner) < 0
        kept = fails & np.isfinite(corner).all(axis=0)
        points.append(Points(branches.rows[edge[kept]], corner[:, kept], np.ones(kept.sum(), bool)))
    return points, ended, is_real


def _corner(margin: Problems, gap: Problems, side: Array, radius: Array) -> Array:
    """The nearest point that is beyond the surface and has a gap below 0, by HL-RF steps on both planes at once.

    It is NaN where that does not converge within the radius.
    """
    corner = np.full((margin.size, margin.count), np.nan)
    rows, u = np.arange(margin.count), np.zeros_like(corner)
    for _ in range(_CORNER_ITERATIONS):
        (g, gradient), (h, gap_gradient) = margin.take(rows).slope(u), gap.take(rows).slope(u)
        values, gradients = np.array([side[rows] * g, h]), np.array([side[rows] * gradient, gap_gradient])
        norms = np.maximum(np.linalg.norm(gradients, axis=1), 1e-300)
        normals = -gradients / norms[:, None]  # (2, variables, problems)
        distances = np.clip(values / norms + (normals * u).sum(axis=1), -40, 40)
        weights = multipliers(distances.T, np.einsum("avn,bvn->nab", normals, normals))
        step = np.einsum("na,avn->vn", weights, normals) - u
        length = np.sqrt(dot(step, step))
        u = u + step * np.minimum(1, 3 / np.maximum(length, 1e-300))  # heavy tails overshoot a full step
        distance = np.sqrt(dot(u, u))
        done = (length < 1e-2) & (distance < radius[rows])
        corner[:, rows[done]] = u[:, done]
        left = (length >= 1e-2) & (distance < radius[rows] + 2)
        rows, u = rows[left], u[:, left]
        if not len(rows):
            break
    return corner
