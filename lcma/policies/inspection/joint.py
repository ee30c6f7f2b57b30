"""One inspection plan's expectations from the joint states of all components, by the evaluator of every policy.

The factorised sums of `expectation` need one linear margin for each component, and independent lifetimes. This is the
way for everything else: sampling, the classical system methods, several modes, and lifetimes that are linked.
"""

from dataclasses import dataclass
from math import prod

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.safety import SystemReliability
from lcma.evaluate.stakes import Stakes
from lcma.evaluate.states import Cases
from lcma.evaluate.survival import Survivals
from lcma.policies.inspection.expectation import Plans
from lcma.probability.normal import even_uniforms, index_of
from lcma.records import Record

_MOST_STATES = 2048  # joint states of a year; beyond that, so many are drawn
_MOST_SAMPLED = 12  # of those, how many are sampled with their true limit states


@dataclass(frozen=True)
class JointStates:
    """The cases in which one year can find the bridge, and their probabilities."""

    cases: Cases
    weights: Array


def has_plain_margins(life: Lifecycle) -> bool:
    """Whether the evaluator itself takes each component as one linear margin, as the factorised sums do."""
    single_modes = all(len(modes) == 1 for modes in life.safety.groups.values())
    return single_modes and life.method.name != "sampling" and life.method.system == "exact"


def joint_states(plan: Plans, year: int) -> JointStates:
    options = []
    for of_tree in next(plan.mixes(year))[2]:
        states, back = np.unique(np.array([own[0] for own, _ in of_tree]), axis=1, return_inverse=True)
        chances = np.bincount(back.ravel(), of_tree[0][1][0])
        options.append((states[:, chances > 0], chances[chances > 0]))
    sizes = [len(chances) for _, chances in options]
    if prod(sizes) <= _MOST_STATES:
        picks = list(np.indices(sizes).reshape(len(sizes), -1))
        weights = np.prod([chances[own] for (_, chances), own in zip(options, picks, strict=True)], axis=0)
    else:
        picks, weights = _drawn([chances for _, chances in options])
    joint = np.full((len(plan.of.life.model.components), len(weights)), year, np.int32)
    for tree, (states, _), own in zip(plan.of.trees, options, picks, strict=True):
        joint[tree.components] = states[:, own]
    return JointStates(Cases(np.zeros(len(weights), int), joint), weights / weights.sum())


def _drawn(chances: list[Array]) -> tuple[list[Array], Array]:
    """Evenly spread draws of a branch from each tree. Rare branches, in which a weak component was missed, can hold
    most of pf, so branches are drawn by the root of their probability and weighted back."""
    picks, weights = [], np.ones(_MOST_STATES)
    for own, uniform in zip(chances, even_uniforms(len(chances), _MOST_STATES), strict=True):
        proposal = np.sqrt(own) / np.sqrt(own).sum()
        picks.append(np.minimum(np.searchsorted(proposal.cumsum(), uniform), len(own) - 1))
        weights *= (own / proposal)[picks[-1]]
    return picks, weights


@dataclass(frozen=True)
class ExpectedSafety(Record):
    """Over the branches. Every array has the shape (years,)."""

    pf: Array
    system: SystemReliability
    direct_risk: Array | None
    indirect_risk: Array | None

    @property
    def stakes(self) -> Stakes:
        assert self.direct_risk is not None and self.indirect_risk is not None
        pf = np.maximum(self.pf, 1e-300)
        return Stakes(self.direct_risk / pf, self.indirect_risk / pf)


def expected_safety(life: Lifecycle, joint: JointStates) -> ExpectedSafety:
    """Of one year."""
    if life.method.name == "sampling" and len(joint.weights) > _MOST_SAMPLED:
        joint = _thinned(life, joint)

    def mean(values: Array) -> Array:
        return np.atleast_1d(values @ joint.weights)

    def mean_index(beta: Array) -> Array:
        return index_of(np.minimum(mean(ndtr(-beta)), 1))

    branches = life.safety.of_system(joint.cases)
    pf = ndtr(-branches.beta)
    system = SystemReliability(
        beta=mean_index(branches.beta),
        # The branches share their random numbers, so their errors are taken to add.
        cov=mean(branches.cov * pf) / np.maximum(mean(pf), 1e-300),
        beta_exact=None if branches.beta_exact is None else mean_index(branches.beta_exact),
        pf_lower=None if branches.pf_lower is None else mean(branches.pf_lower),
        pf_upper=None if branches.pf_upper is None else mean(branches.pf_upper),
    )
    if not life.model.consequences:
        return ExpectedSafety(mean(pf), system, None, None)
    stakes = life.consequences.of_bridge(joint.cases)
    return ExpectedSafety(mean(pf), system, mean(pf * stakes.direct), mean(pf * stakes.indirect))


def _thinned(life: Lifecycle, joint: JointStates) -> JointStates:
    """A few of the states, drawn by their share of pf on the linear margins, and weighted to give that pf again.

    Sampling them then corrects the linear margins' pf by the mean ratio of the two.
    """
    linear_pf = ndtr(-life.safety.linear_beta(joint.cases))
    shares = joint.weights * linear_pf
    if not shares.sum() > 0:
        return JointStates(joint.cases.take(np.array([joint.weights.argmax()])), np.ones(1))
    order = np.argsort(linear_pf, kind="stable")
    levels = (np.arange(_MOST_SAMPLED) + 0.5) / _MOST_SAMPLED * shares.sum()
    rows, counts = np.unique(order[np.searchsorted(shares[order].cumsum(), levels)], return_counts=True)
    return JointStates(joint.cases.take(rows), counts / _MOST_SAMPLED * shares.sum() / linear_pf[rows])


def expected_lifetimes(life: Lifecycle, joint: JointStates) -> Survivals:
    return life.survival.evaluate(joint.cases, details=True).reshaped(1, len(joint.weights)).mixed(joint.weights)
