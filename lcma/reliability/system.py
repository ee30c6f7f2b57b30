"""The probability that a system of linear safety margins fails: the multinormal integral.

Each row goes to the cheapest method that is accurate for it, and its result depends on that row alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array, blocks, distinct
from lcma.probability.nataf import square_root
from lcma.reliability import one_factor, sampling
from lcma.reliability.compiled.chances import pf_of
from lcma.reliability.diagram import Diagram, diagram
from lcma.reliability.structure import Structure, cut_sets, dual, margin, members, rewrite, with_failed
from lcma.reliability.union import TOLERANCE, Union, multipliers

_LARGE_DIAGRAM = 3000  # nodes; beyond this the cut sets are the quicker way


@dataclass(frozen=True)
class Margins:
    """Members' reliability indices, (members, rows), and their correlation.

    That is (members, members, rows), or one value for all pairs: a number, or one for each row.
    """

    beta: Array
    correlation: Any
    is_compiled: bool = False
    """Whether to integrate them in machine code, where that can be done."""

    @cached_property
    def known_pfs(self) -> dict[Diagram, Array]:
        """Those that came with other integrals, and need not be integrated again."""
        return {}

    @property
    def common(self) -> bool:
        return np.ndim(self.correlation) < 2

    @cached_property
    def loadings(self) -> tuple[Array, Array]:
        """The loadings on one common factor, and the rows for which that is the whole dependence."""
        if not self.common:
            return one_factor.fit(self.correlation)
        return np.broadcast_to(np.sqrt(self.correlation), self.beta.shape), np.ones(self.beta.shape[1], bool)

    @cached_property
    def matrix(self) -> Array:
        if not self.common:
            return self.correlation
        one = self.correlation + (1 - self.correlation) * np.eye(len(self.beta))[:, :, None]
        return np.broadcast_to(one, (len(self.beta), *self.beta.shape))

    def of(self, kept: Sequence[int]) -> "Margins":
        correlation = self.correlation if self.common else self.correlation[np.ix_(kept, kept)]
        return Margins(self.beta[list(kept)], correlation, self.is_compiled)

    def rows(self, rows: Array | slice) -> "Margins":
        correlation = self.correlation[..., rows] if np.ndim(self.correlation) else self.correlation
        return Margins(self.beta[:, rows], correlation, self.is_compiled)

    def columns(self) -> list[Array]:
        """All that tells one row from another."""
        if self.common:
            return [*self.beta, *([self.correlation] * np.ndim(self.correlation))]
        return [*self.beta, *self.correlation[np.triu_indices(len(self.beta), 1)]]

    @cached_property
    def distinct(self) -> tuple["Margins", Array | slice]:
        """Each distinct row once, and every row's place among those."""
        if len(self.beta) > 1:
            first, back = distinct(self.columns(), self.beta.shape[1])
            if len(first) < len(back):
                return self.rows(first), back
        return replace(self), slice(None)

    def by_row(self) -> tuple[Array, Array]:
        return self.beta.T.copy(), self.matrix.transpose(2, 0, 1).copy()


def system_index(structure: Structure | bool, margins: Margins) -> Array:
    """The system's reliability index in each row."""
    if isinstance(structure, bool):
        return np.full(margins.beta.shape[1], -np.inf if structure else np.inf)
    if isinstance(structure, int):
        return margins.beta[structure]
    used = members(structure)
    if len(used) < len(margins.beta):
        return system_index(rewrite(structure, used.index), margins.of(used))
    load, simple = margins.loadings
    system = diagram(structure) if simple.any() else None
    if system is None or (len(system.nodes) > _LARGE_DIAGRAM and load.any() and cut_sets(structure)):
        return _general(structure, margins)
    if simple.all():
        return one_factor.index(system, margins.beta, load, margins.is_compiled, margins.known_pfs.get(system))
    result = np.empty(len(simple))
    result[simple] = one_factor.index(system, margins.beta[:, simple], load[:, simple], margins.is_compiled)
    result[~simple] = _general(structure, margins.rows(~simple))
    return result


def _general(structure: Structure, margins: Margins) -> Array:
    """By the cut sets; where failure is the likelier outcome, by the path sets; failing both, by sampling."""
    result = np.full(margins.beta.shape[1], np.nan)
    cuts, paths = cut_sets(structure), cut_sets(dual(structure))
    for block in blocks(len(result), 2048):
        beta, matrix = margins.rows(block).by_row()
        part = result[block]
        for sets, sign, up_to in (
            (cuts, 1, 0.6 if paths else 1.0),
            (paths, -1, 0.7),
            (cuts if paths else None, 1, 1.0),
        ):
            rows = np.flatnonzero(np.isnan(part))
            if sets and len(rows):
                part[rows] = sign * Union(sets, sign * beta[rows], matrix[rows]).index(up_to)
        for row in np.flatnonzero(np.isnan(part)):
            part[row] = _sampled(structure, beta[row], matrix[row])
    return result


def _sampled(structure: Structure, beta: Array, matrix: Array) -> float:
    alpha = square_root(matrix[None])[0][0]
    beta = np.clip(beta, -60, 60)
    estimate = sampling.estimate(
        lambda u: margin(structure, beta[:, None] - alpha @ u),
        design_points(structure, beta, alpha),
        sampling.Precision(cov=0.0, beta=TOLERANCE),
    )
    return estimate.beta


def design_points(structure: Structure, beta: Array, alpha: Array, most: int = 60) -> Array:
    """The nearest points of the likeliest cut sets, one a row, for unit normals `alpha` (members, variables)."""
    if isinstance(structure, int):
        return (alpha * np.maximum(beta, 0)[:, None])[[structure] if beta[structure] < 40 else []]
    cuts = [cut for cut in cut_sets(structure) or () if (beta[list(cut)] < 40).all()]
    points = np.zeros((len(cuts), alpha.shape[1]))
    for size in set(map(len, cuts)):
        rows = [i for i, cut in enumerate(cuts) if len(cut) == size]
        sets = np.array([cuts[i] for i in rows])
        weights = multipliers(np.maximum(beta[sets], -40), alpha[sets] @ alpha[sets].transpose(0, 2, 1))
        points[rows] = np.einsum("cm,cmv->cv", weights, alpha[sets])
    return points[np.argsort(np.square(points).sum(axis=1), kind="stable")[:most]]


def single_failures(structure: Structure, groups: Sequence[Sequence[int]], margins: Margins) -> tuple[Array, Array]:
    """For each group of members in series: the probability that it alone fails, and the system's with it failed.

    For a system with too many cut sets to list, the second comes from the nearest one-factor model.
    """
    if len(groups) == 1:
        pf = pf_of(system_index(structure, margins), margins.is_compiled)[None]
        return pf, np.ones_like(pf)
    load, simple = margins.loadings
    system = diagram(structure)
    if system and simple.all():
        alone, given, margins.known_pfs[system] = one_factor.single_failures(
            system, groups, margins.beta, load, margins.is_compiled
        )
        return alone, given
    alone, given = np.empty((2, len(groups), len(simple)))
    approximate = system is not None and cut_sets(structure) is None
    rows = simple | approximate if system else np.zeros_like(simple)
    if system and rows.any():
        alone[:, rows], given[:, rows], _ = one_factor.single_failures(
            system, groups, margins.beta[:, rows], load[:, rows], margins.is_compiled
        )
    rest = np.flatnonzero(~simple if system else ~rows)
    for block in blocks(len(rest), 2048):
        some = margins.rows(rest[block])
        alone[:, rest[block]] = Union([[i] for i in range(len(some.beta))], *some.by_row()).alone(groups)
        if not approximate:
            given[:, rest[block]] = [ndtr(-system_index(with_failed(structure, group[0]), some)) for group in groups]
    return alone, given
