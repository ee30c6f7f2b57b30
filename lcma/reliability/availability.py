"""A system's availability and hazard from those of its members.

The hazard is the sum of the members' hazards, each times its criticality: the chance that the member is up and the
system would fall with it, given that the system is up. That stays defined where the availability is too small for a
float, as it is for a very old bridge, so availabilities are kept as logarithms.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.special import expit, log_ndtr, ndtr, ndtri, ndtri_exp

from lcma.arrays import Array, blocks, groups
from lcma.records import Record
from lcma.reliability import one_factor
from lcma.reliability.diagram import Diagram, diagram
from lcma.reliability.structure import Structure, margin, members

_UNDERFLOW = 1e-250  # below this, products of availabilities begin to lose digits
_FAR_COPULA = 1e-9  # below this, the common factor's usual grid no longer reaches the cases in which the system is up
_INDEPENDENT, _PERFECT, _COPULA = range(3)


@dataclass(frozen=True)
class Lives(Record):
    """Members' lifetimes, in arrays of one shape. All are NaN for a member that has none."""

    log_up: Array
    down: Array
    """1 - up, with all its digits where it is small."""
    hazard: Array
    """NaN where the member is surely down."""

    @classmethod
    def unknown(cls, *shape: int) -> "Lives":
        return cls(*np.full((3, *shape), np.nan))

    @classmethod
    def stacked(cls, parts: list["Lives"]) -> "Lives":
        return cls(*(np.array([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @property
    def up(self) -> Array:
        return np.exp(self.log_up)

    def mixed(self, weights: Array) -> "Lives":
        """The expectation over the last axis, whose entries have these probabilities."""
        if self.log_up.shape[-1] == 1:
            return self.take(0)
        log_up, given_up = conditioned(self.log_up, weights)
        return Lives(log_up, (self.down * weights).sum(axis=-1), _expected(self.hazard, given_up))


@dataclass(frozen=True)
class SystemLife(Record):
    """`log_up` and `hazard` are the system's. The rest have a first axis over the members."""

    log_up: Array
    hazard: Array
    importance: Array
    """Birnbaum's: the derivative of the system's availability by the member's."""
    criticality: Array

    @classmethod
    def unknown(cls, size: int, *shape: int) -> "SystemLife":
        return cls(*np.full((2, *shape), np.nan), *np.full((2, size, *shape), np.nan))

    @property
    def up(self) -> Array:
        return np.exp(self.log_up)

    def mixed(self, weights: Array) -> "SystemLife":
        """The expectation over the last axis, whose entries have these probabilities."""
        if self.log_up.shape[-1] == 1:
            return self.take(0)
        log_up, given_up = conditioned(self.log_up, weights)
        importance = (self.importance * weights).sum(axis=-1)
        return SystemLife(log_up, _expected(self.hazard, given_up), importance, _expected(self.criticality, given_up))


def conditioned(log_up: Array, weights: Array) -> tuple[Array, Array]:
    """The log of the mean availability over the last axis, and each entry's probability given survival."""
    with np.errstate(all="ignore"):
        top = np.where(weights > 0, log_up, -np.inf).max(axis=-1, keepdims=True)
        shares = weights * np.exp(np.minimum(log_up - np.where(top > -np.inf, top, 0), 0))
        total = shares.sum(axis=-1, keepdims=True)
        return np.minimum(top + np.log(total), 0)[..., 0], shares / total


def _expected(values: Array, chances: Array) -> Array:
    """What has no chance does not count, even if it is infinite or undefined."""
    with np.errstate(invalid="ignore"):
        return np.where(chances == 0, 0, values * chances).sum(axis=-1)


def system_life(structure: Structure, lives: Lives, rho: Array, details: bool) -> SystemLife:
    """For members (members, cases) whose lifetimes have a Gaussian copula with the correlation `rho` (cases).

    Without details, only `log_up` is sure to be known.
    """
    system = diagram(structure)
    assert system is not None
    known = Lives(np.where(np.isnan(lives.log_up), 0, lives.log_up), np.nan_to_num(lives.down), lives.hazard)
    result = SystemLife.unknown(*lives.log_up.shape)
    kinds = np.select([(rho == 0) | isinstance(structure, int), rho == 1], [_INDEPENDENT, _PERFECT], _COPULA)
    with np.errstate(all="ignore"):
        for kind, rows in groups(kinds):
            for block in blocks(len(rows), min(32_768, 20_000_000 // len(system.nodes))):
                some = rows[block]
                if kind == _INDEPENDENT:
                    result.put(some, _independent(system, known.take(some), details))
                elif kind == _PERFECT:
                    result.put(some, _perfect(structure, known.take(some)))
                else:
                    result.put(some, _copula(system, known.take(some), rho[rows[block]], details))
    result.put(np.isnan(lives.log_up[members(structure)]).any(axis=0), SystemLife.unknown(len(lives.log_up), 1))
    result.importance[np.isnan(lives.log_up)] = result.criticality[np.isnan(lives.log_up)] = np.nan
    return result


def _from_criticality(lives: Lives, log_up: Array, importance: Array, criticality: Array) -> SystemLife:
    criticality = np.where(log_up > -np.inf, np.maximum(criticality, 0), np.nan)
    return SystemLife(log_up, _expected(lives.hazard.T, criticality.T), importance, criticality)


def _independent(system: Diagram, lives: Lives, details: bool) -> SystemLife:
    up, down = lives.up, lives.down
    surviving = system.below(down, up, failure=False)
    availability = surviving[-1]
    log_up, importance, criticality = np.log(availability), *np.full((2, *up.shape), np.nan)
    if details:  # differences are taken between the smaller probabilities, which hold more digits
        of_failure = system.importance(down, up, system.below(down, up))
        importance = np.where(availability > 0.5, of_failure, 0 - system.importance(down, up, surviving))
        criticality = importance * up / availability
    deep = availability < _UNDERFLOW
    if deep.any():
        log_up[deep], criticality[:, deep] = _in_logarithms(system, np.log(down[:, deep]), lives.log_up[:, deep])
    return _from_criticality(lives, log_up, importance, criticality)


def _in_logarithms(system: Diagram, log_down: Array, log_up: Array) -> tuple[Array, Array]:
    """The log of the availability, and the criticalities from the paths through the diagram given that it is up."""
    count = log_up.shape[1]
    below = [np.zeros(count), np.full(count, -np.inf)]
    for member, safe, failed in system.nodes:
        below.append(np.logaddexp(log_up[member] + below[safe], log_down[member] + below[failed]))
    criticality = np.zeros(log_up.shape)
    reached = [*np.zeros((len(below) - 1, count)), np.ones(count)]
    for node in range(len(below) - 1, 1, -1):
        member, safe, failed = system.nodes[node - 2]
        is_up = np.nan_to_num(expit((log_up[member] + below[safe]) - (log_down[member] + below[failed])))
        criticality[member] += reached[node] * is_up * np.nan_to_num(-np.expm1(below[failed] - below[safe]))
        reached[safe] += reached[node] * is_up
        reached[failed] += reached[node] * (1 - is_up)
    return below[-1], criticality


def _perfect(structure: Structure, lives: Lives) -> SystemLife:
    """The members fail in the order of their probabilities, and one of them decides. Equal ones share that."""
    keys = [-np.nan_to_num(lives.hazard), -lives.down, lives.log_up]
    rank = np.lexsort(keys, axis=0).argsort(axis=0)
    deciding, each = (rank == margin(structure, rank)).argmax(axis=0), np.arange(rank.shape[1])
    equal = np.all([key == key[deciding, each] for key in keys], axis=0)
    equal &= np.isin(np.arange(len(rank)), members(structure))[:, None]
    shares = equal / equal.sum(axis=0)
    return _from_criticality(lives, lives.log_up[deciding, each], shares, shares)


def _copula(system: Diagram, lives: Lives, rho: Array, details: bool) -> SystemLife:
    beta = np.where(lives.down < 0.5, -ndtri(lives.down), ndtri_exp(lives.log_up))
    load = np.broadcast_to(np.sqrt(rho), beta.shape)
    availability = ndtr(one_factor.index(system, beta, load))
    log_up, importance, criticality = np.log(availability), *np.full((2, *beta.shape), np.nan)
    if details:
        importance = np.maximum(one_factor.importance(system, beta, load), 0)
        criticality = importance * lives.up / availability
    # A series with a member that is surely down is so too. Screening has many of those, and they need no integral.
    can_be_up = system.below(1.0 * (beta == -np.inf), 1.0 * (beta > -np.inf), failure=False)[-1] > 0
    far = np.flatnonzero((availability < _FAR_COPULA) & can_be_up)
    for block in blocks(len(far), 200_000 // len(system.nodes) // 65):
        rows = far[block]
        log_up[rows], criticality[:, rows] = _far_copula(system, beta[:, rows], rho[rows])
    return _from_criticality(lives, log_up, importance, criticality)


def _far_copula(system: Diagram, beta: Array, rho: Array) -> tuple[Array, Array]:
    """The same integral over the common factor, on a grid that closes in on the values at which the system is up."""
    load, own = np.sqrt(rho)[:, None], np.sqrt(1 - rho)[:, None]
    largest = np.where(np.isfinite(beta), np.abs(beta), 0).max(axis=0)
    low, high = -(largest + 10) * np.sqrt(len(beta)), np.full(len(rho), 10.0)
    each = np.arange(len(rho))
    for _ in range(5):
        factor = np.linspace(low, high, 65, axis=1)
        room = (beta[:, :, None] - load * factor) / own  # (members, cases, nodes)
        flat = room.reshape(len(beta), -1)
        log_up, criticality = _in_logarithms(system, log_ndtr(-flat), log_ndtr(flat))
        log_terms = log_up.reshape(factor.shape) - factor**2 / 2 + np.log((high - low) / np.sqrt(2 * np.pi))[:, None]
        matters = log_terms > log_terms.max(axis=1, keepdims=True) - 20
        low = factor[each, np.maximum(matters.argmax(axis=1) - 1, 0)]
        high = factor[each, np.minimum(65 - matters[:, ::-1].argmax(axis=1), 64)]
    top = log_terms.max(axis=1, keepdims=True)
    total, given_up = conditioned(log_terms - top, np.full(65, 1 / 64))
    # Given the factor, a member's hazard is its own times the ratio of the two normal distributions' hazards.
    log_ratio = _log_normal_hazard(room) - _log_normal_hazard(beta)[:, :, None]
    scaled = criticality.reshape(room.shape) * np.nan_to_num(np.exp(log_ratio)) / own
    return total + top[:, 0], _expected(scaled, given_up)


def _log_normal_hazard(x: Array) -> Array:
    return -(x**2) / 2 - log_ndtr(x)
