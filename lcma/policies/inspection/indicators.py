"""The expected indicators of one bridge under one inspection plan."""

import numpy as np
from scipy.special import ndtr

from lcma.arrays import Array
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.profiles import Indicators, ages
from lcma.evaluate.stakes import Stakes
from lcma.evaluate.states import Cases
from lcma.evaluate.survival import Survivals
from lcma.evaluate.timeline import Timeline
from lcma.policies.inspection.expectation import Mix, Plans
from lcma.policies.inspection.joint import expected_lifetimes, expected_safety, has_plain_margins, joint_states
from lcma.probability.normal import index_of
from lcma.reliability.availability import Lives

Terms = list[tuple[Array, list[Mix]]]
"""Weights, each with a mix for every component, within which the components are independent."""


def expected_indicators(plan: Plans) -> Indicators:
    life, years = plan.of.life, range(plan.of.years)
    terms = [list(plan.terms(year, next(plan.mixes(year))[2])) for year in years]
    age, pf = np.stack([_of_components(life, own) for own in terms], axis=-1)
    found = Indicators(components={"age": age})
    _add_reliability(found, plan, index_of(np.minimum(pf, 1)))
    if life.survival.described:
        rho = life.formulas.of_bridge(life.model.dependence, Timeline(life.states).cases())
        survivals = life.survival.unknown(len(years))
        for year in years:
            if life.survival.linked or rho[year] > 0:
                survivals.put(slice(year, year + 1), expected_lifetimes(life, joint_states(plan, year)))
            else:
                survivals.put(slice(year, year + 1), _independent_lifetimes(life, terms[year]))
        found.add_lifetimes(survivals)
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
    pf = ndtr(-life.safety.of_components(cases, life.modes.solve(cases)))
    age = [ages(life, c, cases.bridge, own) for c, own in enumerate(cases.states)]
    return np.array([[values[c][: len(own)] @ own for c, own in enumerate(chances)] for values in (age, pf)])


def _add_reliability(found: Indicators, plan: Plans, betas: Array) -> None:
    life, years = plan.of.life, range(plan.of.years)
    safety = {"betas": betas, "covs": np.full(betas.shape, np.nan)}
    untreated = Timeline(life.states).cases()
    if has_plain_margins(life) and not life.consequences.follow_the_state:
        before = int(plan.years[0, 0])  # until the first inspection there is one branch, and no integral is needed
        later = index_of(np.array([plan.pf(year)[0] for year in years[before:]]))
        safety["beta"] = np.concatenate([life.value("reliability", untreated.take(slice(before))), later])
        found.add_reliability(safety, len(years))
        if life.model.consequences:
            found.add_risks(life.consequences.of_bridge(untreated))
        return
    yearly = [expected_safety(life, joint_states(plan, year)) for year in years]
    expected = {name: np.array([one[name] for one in yearly]) for name in yearly[0]}
    safety |= {name: expected[name] for name in ("cov", "pf_lower", "pf_upper") if name in expected}
    safety["beta"] = index_of(np.minimum(expected["pf"], 1))
    if "pf_exact" in expected:
        safety["beta_exact"] = index_of(np.minimum(expected["pf_exact"], 1))
    found.add_reliability(safety, len(years))
    if life.model.consequences:
        pf = np.maximum(expected["pf"], 1e-300)
        found.add_risks(Stakes(expected["direct_risk"] / pf, expected["indirect_risk"] / pf))


def _independent_lifetimes(life: Lifecycle, terms: Terms) -> Survivals:
    """Each component's branches are averaged before the system is formed, in each term."""
    by_term = Lives.unknown(len(life.model.components), len(terms))
    for term, (_, mixes) in enumerate(terms):
        for c, mix in enumerate(mixes):
            own = life.survival.component(c, np.zeros(mix.states.shape[1], int), mix.states[0])
            by_term.put((c, term), own.mixed(mix.weights[0]))
    found = life.survival.combine(by_term, np.zeros(len(terms)), details=True)
    return found.reshaped(1, len(terms)).mixed(np.array([weight[0] for weight, _ in terms]))
