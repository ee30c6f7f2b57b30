"""Solve a batch of problems by the chosen method. What that method cannot solve is sampled."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lcma.arrays import Array, blocks
from lcma.progress import Progress
from lcma.reliability import effort, form, sampling, sorm
from lcma.reliability.form import Route, Solution
from lcma.reliability.limit_state import Problems
from lcma.reliability.sampling import Estimate, Precision

_CERTAIN = 37


@dataclass(frozen=True)
class Method:
    name: Literal["form", "sorm", "sampling"] = "form"
    precision: Precision = Precision()
    system: Literal["exact", "equivalent", "ditlevsen"] = "exact"
    is_compiled: bool = False
    """Whether there is enough to solve for machine code to pay. It changes the last digits, and so it follows from the
    size of the whole study, and never from that of a shard."""


def refine(problems: Problems, solution: Solution, method: Method) -> None:
    """Take FORM's solution to the method's, in place. What has no value at the origin stays UNSOLVED."""
    if method.name == "sorm" and problems.size:
        rows = np.flatnonzero(np.isfinite(solution.beta))
        for block in blocks(len(rows), 4096 // problems.size):
            some = rows[block]
            solution.beta[some] = sorm.corrected(problems.take(some), solution.distance[some], solution.alpha[:, some])
        solution.route[rows] = np.where(np.isnan(solution.beta[rows]), Route.UNSOLVED, Route.SORM)
        solution.curvature_error[rows] = _left_by_sorm(solution.take(rows))
    if method.name == "sampling":
        solution.cov[np.abs(solution.beta) > _CERTAIN] = 0
        rows, precision = np.flatnonzero(~is_certain(solution.beta)), method.precision
    else:
        rows, precision = np.flatnonzero(np.isnan(solution.beta)), replace(method.precision, beta=0.005)
    if not len(rows) or not problems.size:
        return
    rows = rows[~np.isnan(problems.take(rows).value(np.zeros((problems.size, len(rows)))))]
    if len(rows) and problems.formula.functions:
        purpose = "of a limit state" if method.name == "sampling" else f"that {method.name.upper()} cannot solve"
        effort.announce(problems.formula.functions, len(rows), precision.cov, purpose)
    for row, found in zip(rows, sample(problems.take(rows), precision), strict=True):
        found = reconciled(found, solution.beta[row])
        solution.beta[row], solution.cov[row] = found.beta, found.cov
        solution.curvature_error[row] = solution.rival_error[row] = 0
        solution.route[row] = Route.UNSOLVED if np.isnan(found.beta) else Route.SAMPLED
        if not np.isfinite(solution.distance[row]):
            solution.alpha[:, row] = found.alpha


def _left_by_sorm(solution: Solution) -> Array:
    """The probes reach farther than the curvature at the design point, so what they add to it is SORM's error."""
    return np.nan_to_num(solution.curvature_error - (solution.distance - solution.beta))


def is_certain(beta: Array) -> Array:
    """Where a design point lies so far out that no float holds its probability."""
    return np.isfinite(beta) & (np.abs(beta) > _CERTAIN)


def reconciled(found: Estimate, expected: float) -> Estimate:
    """Sampling that finds only one outcome is an answer if the search for design points found no other either."""
    if not np.isinf(found.beta):
        return found
    return replace(found, cov=0.0) if np.sign(found.beta) * expected > _CERTAIN else replace(found, beta=np.nan)


def sample(problems: Problems, precision: Precision) -> list[Estimate]:
    """Sample each problem about all of its design points."""
    found, progress = [], Progress(__name__)
    for row, points in enumerate(form.centres(problems)):
        progress.say(f"Sampling a limit state: {row:,} of {problems.count:,} cases are done")
        found.append(sampling.estimate(problems.take(np.array([row])).at_points, points, precision))
    return found
