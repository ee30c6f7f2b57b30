"""The expected indicators of one bridge under one inspection plan."""

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.profiles import Profiles, ages
from lcma.evaluate.safety import ComponentReliability, Reliability, SystemReliability
from lcma.evaluate.states import Cases
from lcma.evaluate.survival import Survivals
from lcma.evaluate.timeline import Timeline
from lcma.policies.inspection.expectation import Mix, Plans
from lcma.policies.inspection.joint import (
    ExpectedSafety,
    expected_lifetimes,
    expected_safety,
    has_plain_margins,
    joint_states,
)
from lcma.probability.normal import index_of
from lcma.reliability.availability import Lives

Terms = list[tuple[Array, list[Mix]]]
"""Weights, each with a mix for every component, within which the components are independent."""


def expected_indicators(plan: Plans) -> Profiles:
    life, years = plan.of.life, range(plan.of.years)
    terms = [list(plan.terms(year, next(plan.mixes(year))[2])) for year in years]
    age, pf = np.stack([_of_components(life, own) for own in terms], axis=-1)
    found = _with_reliability(Profiles.of_ages(age), plan, index_of(np.minimum(pf, 1)))
    if life.model.with_lifetimes:
        rho = life.formulas.of_bridge(life.model.dependence, Timeline(life.states).cases())
        survivals = life.survival.unknown(len(years))
        for year in years:
            if life.survival.linked or rho[year] > 0:
                survivals.put(slice(year, year + 1), expected_lifetimes(life, joint_states(plan, year)))
            else:
                survivals.put(slice(year, year + 1), _independent_lifetimes(life, terms[year]))
        found = found.with_lifetimes(survivals)
    return found


def _of_components(life: Lifecycle, terms: Terms) -> Array:
    """Each component's expected age and pf in one year, (2, components)."""
    states, chances = [], []
    for c in range(len(life.model.components)):
        found, back = np.unique(np.concatenate([mixes[c].states[0] for _, mixes in terms]), return_inverse=True)
        own = np.bincount(back, np.concatenate([weight[0] * mixes[c].weights[0] for weight, mixes in terms]))
        states.append(found[own > 0])
        chances.append(own[own > 0])
    # A component's own values do not depend on the others' states, so any pairing of them will do.
    count = max(map(len, states))
    cases = Cases(np.zeros(count, int), np.array([np.resize(own, count) for own in states]))
    pf = ndtr(-life.safety.component_betas(cases, life.modes.solve(cases)))
    age = [ages(life, c, cases.bridge, own) for c, own in enumerate(cases.states)]
    return np.array([[values[c][: len(own)] @ own for c, own in enumerate(chances)] for values in (age, pf)])


def _with_reliability(found: Profiles, plan: Plans, betas: Array) -> Profiles:
    life, years = plan.of.life, range(plan.of.years)
    components = ComponentReliability(betas, np.full(betas.shape, np.nan))
    untreated = Timeline(life.states).cases()
    if has_plain_margins(life) and not life.consequences.follow_the_state:
        before = int(plan.years[0, 0])  # until the first inspection there is one branch, and no integral is needed
        later = index_of(np.array([plan.pf(year)[0] for year in years[before:]]))
        beta = np.concatenate([life.beta(untreated.take(slice(before))), later])
        system = SystemReliability(beta, np.full(len(beta), np.nan))
        found = found.with_reliability(Reliability(components, system), len(years))
        return found.with_risks(life.consequences.of_bridge(untreated)) if life.model.consequences else found
    expected = ExpectedSafety.concatenated([expected_safety(life, joint_states(plan, year)) for year in years])
    found = found.with_reliability(Reliability(components, expected.system), len(years))
    return found.with_risks(expected.stakes) if life.model.consequences else found


def _independent_lifetimes(life: Lifecycle, terms: Terms) -> Survivals:
    """Each component's branches are averaged before the system is formed, in each term."""

    def averaged(component: int, mix: Mix) -> Lives:
        branches = life.survival.component(component, np.zeros(mix.states.shape[1], int), mix.states[0])
        return branches.reshaped(1, -1).mixed(mix.weights[0])

    components = range(len(life.model.components))
    by_term = Lives.stacked([Lives.concatenated([averaged(c, mixes[c]) for _, mixes in terms]) for c in components])
    found = life.survival.combine(by_term, np.zeros(len(terms)), details=True)
    return found.reshaped(1, len(terms)).mixed(np.array([weight[0] for weight, _ in terms]))
