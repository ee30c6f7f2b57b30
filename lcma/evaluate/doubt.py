"""Estimate, without sampling, where a reliability index is likely to be off.

A mode's estimate comes from FORM itself: the bend of its surface and its other design points. That carries over to
modes in series. A redundant system fails far from its members' design points, so there it only ranks the suspects.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from lcma.arrays import Array, as_matrix, blocks
from lcma.evaluate.modes import Solved
from lcma.evaluate.safety import Reliability, Safety, SystemReliability
from lcma.evaluate.solver import ModeSolution
from lcma.reliability.form import Route
from lcma.reliability.structure import links, members

OF_SYSTEM = -1
"""Stands in the place of a component's number."""
MATTERS = (-4, 6)  # outside these indices, an error changes no decision
_DRIFT = 0.05  # a typical error in beta for each unit that a system's design point lies beyond its members'
_UNEXPLAINED = 0.1  # for a mode that has no design point, whose stand-in plane may point anywhere
_LARGEST_JUMP = 0.1  # a jump in time makes a case a suspect, but does not put it before a large estimate
_IN_CACHE = 16_000  # cases


@dataclass(frozen=True)
class Doubt:
    """Arrays over the cases, or (parts, cases). A wrong estimate for one part must not hide a right one for another."""

    parts: list[int]
    """The components with limit states, and `OF_SYSTEM` if the system has an index of its own."""
    errors: Array
    """Estimated, of each part's index; positive where the index is too high."""
    betas: Array
    suspicion: Array
    """At least the size of the error, and more where there are signs that no estimate covers."""
    is_exact: Array
    """Where every margin is a plane, so that nothing was approximated."""


def component_errors(safety: Safety, solved: Solved) -> dict[int, Array]:
    return {component: _series_error([solved[mode] for mode in modes]) for component, modes in safety.groups.items()}


def doubt(safety: Safety, solved: Solved, found: Reliability, acted: Array) -> Doubt:
    """The cases are tracks year by year, and `acted` (tracks, years) marks the years with an action."""
    errors = component_errors(safety, solved)
    betas = {component: found.components.beta[component] for component in errors}
    suspicion = np.zeros(acted.size)
    is_exact = np.all([mode.route == Route.PLANE.value for mode in solved], axis=0) & (safety.method.system == "exact")
    if found.system is not None:
        of_system, suspicion = _of_system(safety, solved, found.system)
        suspicion[~_matters(found.system.beta)] = 0
        if safety.has_own_index:
            betas[OF_SYSTEM], errors[OF_SYSTEM] = found.system.beta, of_system
    beta, error = as_matrix(list(betas.values())), np.array(list(errors.values()))
    error[~(_matters(beta) & np.isfinite(error))] = 0
    for own in error:
        np.maximum(suspicion, np.abs(own), out=suspicion)
    suspicion += _jumps(beta, acted)
    return Doubt(list(errors), error, beta, suspicion, is_exact)


def _matters(beta: Array) -> Array:
    return (beta > MATTERS[0]) & (beta < MATTERS[1])


def _series_error(modes: list[ModeSolution]) -> Array:
    """The modes' errors, each by its share of the probability."""
    if len(modes) == 1:
        return modes[0].error
    beta, error = np.array([mode.beta for mode in modes]), np.array([mode.error for mode in modes])
    log_odds = np.nan_to_num(log_ndtr(np.maximum(error, 0) - beta) - log_ndtr(beta), neginf=-1e6, posinf=1e6)
    weights = np.exp(log_odds - log_odds.max(axis=0))
    return (weights * error).sum(axis=0) / weights.sum(axis=0)


def _of_system(safety: Safety, solved: Solved, found: SystemReliability) -> tuple[Array, Array]:
    """The estimated error, and the suspicion."""
    beta = found.beta if found.beta_exact is None else found.beta_exact
    top = links(safety.over_modes)
    in_series = [solved[link] for link in top if isinstance(link, int)]
    redundant = [solved[mode] for link in top if not isinstance(link, int) for mode in members(link)]
    with np.errstate(all="ignore"):
        error = np.zeros(len(beta))
        if found.beta_exact is not None:
            error = np.nan_to_num(found.beta - beta, posinf=9, neginf=-9)
        if in_series and not redundant:
            error = error + _series_error(in_series)
        suspicion = np.zeros(len(beta))
        if safety.method.name == "sampling":
            return error, suspicion
        for mode in (*in_series, *redundant):
            has_no_plane = np.flatnonzero(mode.route == Route.SAMPLED.value)
            suspicion[has_no_plane[mode.beta[has_no_plane] < beta[has_no_plane] + 1]] = _UNEXPLAINED
        for mode in redundant:
            beyond = np.where(mode.route == Route.PLANE, 0, np.clip(beta - mode.beta, 0, 3))
            bent = np.abs(mode.error) * (1 + beyond / 2) + _DRIFT * beyond
            overtaken = np.clip(
                beta + 0.5 - mode.rival_distance, 0, 3
            )  # a second branch that is nearer than the system
            suspicion = np.fmax(suspicion, np.where(mode.beta < beta + 1, bent + overtaken, 0))
    return error, suspicion


def _jumps(beta: Array, acted: Array) -> Array:
    """How far an index, (parts, cases), breaks its trend with no action to explain it."""
    jumps, by_track = np.zeros(acted.shape), beta.reshape(len(beta), *acted.shape)
    for tracks in blocks(len(acted), _IN_CACHE // acted.shape[1]):
        inner = jumps[tracks].reshape(-1)[1:-1]  # the bends from one track into the next are dropped below
        for own in by_track[:, tracks]:
            bend = np.diff(np.clip(own.ravel(), *MATTERS), 2)
            np.fmax(inner, np.abs(bend, out=bend), out=inner)
        np.minimum(inner, _LARGEST_JUMP, out=inner)
    jumps[:, [0, -1]] = 0
    jumps[:, 1:-1][acted[:, 1:-1] | acted[:, 2:]] = 0
    return jumps.ravel()
