"""The simulator against closed forms and quadrature."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from tests.differential.simulator.distributions import Marginal, normal_correlation
from tests.differential.simulator.lifetimes import simulate_lifetimes
from tests.differential.simulator.limit_states import SYSTEM, Case, simulate_reliability
from tests.differential.simulator.model import Step, read_bridge
from tests.differential.simulator.plans import Branch, event_tree, expenses
from tests.differential.simulator.systems import copula_pf

Z = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def bridge_of(components, age=0, **model):
    study = {"models": {"m": {"components": components} | model}, "bridges": [{"id": "A", "model": "m", "age": age}]}
    return read_bridge(study, "A")


def plan_of(*steps):
    return tuple(Step(*step) for step in steps)


def reliability(bridge, year=0, *steps):
    case = Case(year, (Branch(plan_of(*steps)),))
    return simulate_reliability(bridge, [case], batches=4, seed=0)[case]


def life(bridge, year, *steps, part=SYSTEM):
    result = simulate_lifetimes(bridge, plan_of(*steps), [year])[year, part]
    return result.availability.mean(), result.hazard.mean(), result.survivor.mean()


def assert_holds(estimate, exact):
    assert estimate.lower < exact < estimate.upper
    assert estimate.upper - estimate.lower < 0.1 * abs(exact)


def on_a(effect, **keys):
    return {"effect": effect, "components": ["a"]} | keys


def test_the_simulator_imports_nothing_of_lcma_or_of_the_tester():
    for path in (Path(__file__).parent / "simulator").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith(("lcma", "tests")) for alias in node.names), path
            if isinstance(node, ast.ImportFrom):
                assert node.level <= 1 and not node.module.startswith(("lcma", "tests")), path


@pytest.mark.parametrize(
    "marginal",
    [
        *(Marginal(family, 10, std=3) for family in ["normal", "lognormal", "gumbel", "weibull", "gamma"]),
        Marginal("beta", 10, cov=0.3, lower=2, upper=30),
        Marginal("uniform", lower=10 - 27**0.5, upper=10 + 27**0.5),
    ],
    ids=lambda marginal: marginal.dist,
)
def test_a_family_has_its_moments(marginal):
    values = marginal.from_normal(Z)
    assert (values.mean(), values.std()) == pytest.approx((10, 3), rel=1e-3)


def test_a_half_normal():
    assert Marginal("normal", 0, std=1, lower=0).from_normal(Z).mean() == pytest.approx((2 / math.pi) ** 0.5, rel=1e-4)


def test_natafs_correlation_of_two_lognormals():
    exact = math.log(1 + 0.6 * 0.3 * 0.8) / math.sqrt(math.log(1 + 0.3**2) * math.log(1 + 0.8**2))
    rho = normal_correlation(Marginal("lognormal", 1, cov=0.3), Marginal("lognormal", 5, cov=0.8), 0.6)
    assert rho == pytest.approx(exact, abs=1e-4)


def test_a_linear_margin_of_correlated_normals():
    girder = {"variables": {"r": normal(100, 10)}, "limit_state": "r - 0.5 * age - q"}
    correlations = [{"between": ["a.r", "q"], "rho": 0.4}]
    bridge = bridge_of({"a": girder}, age=10, variables={"q": normal("50 + t", 12)}, correlations=correlations)
    assert_holds(reliability(bridge, 10).beta["a"], 30 / math.sqrt(100 + 144 - 2 * 0.4 * 120))


def test_a_parallel_pair_under_one_load():
    girder = {"variables": {"r": normal(90, 6)}, "limit_state": "r - q"}
    bridge = bridge_of({"a": girder, "b": girder}, variables={"q": normal(60, 15)}, system="parallel(a, b)")
    pf = integrate.quad(lambda q: stats.norm.pdf(q, 60, 15) * stats.norm.cdf(q, 90, 6) ** 2, 0, 200)[0]
    assert_holds(reliability(bridge).beta[SYSTEM], stats.norm.isf(pf))


@pytest.mark.parametrize(
    ("system", "rho", "pf"),
    [
        ("parallel(a, b)", 0.5, 1 / 4 + math.asin(0.5) / (2 * math.pi)),  # Sheppard's formula
        ("k_of_n(2, a, b, c)", 0, 4 / 8),
        ("adjacent(2, a, b, c)", 0, 3 / 8),
        ("series(a, parallel(b, c))", 0, 5 / 8),
        ("series(a, b, c)", 1, 1 / 2),
    ],
)
def test_systems_of_even_chances(system, rho, pf):
    assert copula_pf(system, dict.fromkeys("abc", 0.5), rho) == pytest.approx(pf)


@pytest.mark.parametrize(
    ("steps", "mean_margin"),
    [
        ([], 30 - 20),
        ([(4, "replace_a")], 30 - 6),
        ([(2, "pause"), (4, "pause")], 30 - 15),  # overlapping pauses count once
        ([(5, "protect")], 30 - 15 - 0.2 * 5),  # the loss so far stays
        ([(5, "plate"), (6, "plate")], 30 - 20 + 2 * 4),
        ([(5, "plate"), (5, "protect"), (8, "replace_a")], 30 - 2),
    ],
)
def test_effects_on_a_limit_state(steps, mean_margin):
    girder = {"variables": {"r": normal(30, 10), "k": 1}, "limit_state": "r - k * age"}
    actions = {
        "pause": on_a("pause", years=3),
        "protect": on_a("strengthen", set={"k": 0.2}),
        "plate": on_a("strengthen", set={"r": "r + 4"}),
    }
    bridge = bridge_of({"a": girder}, age=10, actions=actions)
    assert_holds(reliability(bridge, 10, *steps).beta["a"], mean_margin / 10)


def test_a_delay_helps_only_where_damage_has_not_begun():
    girder = {"variables": {"start": {"dist": "uniform", "lower": 0, "upper": 100}}, "limit_state": "start - age"}
    bridge = bridge_of({"a": girder}, actions={"coat": on_a("delay", years=8, variable="start")})
    assert_holds(reliability(bridge, 10, (5, "coat")).beta["a"], stats.norm.isf(0.05))


def test_a_consequence_is_taken_at_the_load_that_breaks_the_bridge():
    components = {"a": {"limit_state": "2 - q"}}
    bridge = bridge_of(components, variables={"q": normal(0, 1)}, consequences={"indirect": "100 * q"})
    assert_holds(reliability(bridge).consequence, 100 * stats.norm.pdf(2) / stats.norm.sf(2))


@pytest.mark.parametrize(
    ("family", "survivor"),
    [
        ("weibull", lambda x: math.exp(-(x**2.5))),
        ("log_logistic", lambda x: 1 / (1 + x**2.5)),
        ("exponential_power", lambda x: math.exp(1 - math.exp(x**2.5))),
    ],
)
def test_a_lifetime_family(family, survivor):
    bridge = bridge_of({"a": {"lifetime": {"dist": family, "rate": 0.02, "shape": 2.5, "onset": 5}}}, age=25)
    hazard = 0.02 * math.log(survivor(0.6 - 1e-6) / survivor(0.6 + 1e-6)) / 2e-6
    assert life(bridge, 10) == pytest.approx((survivor(0.6), hazard, survivor(0.6)))


@pytest.mark.parametrize(
    ("rate", "exposure", "hazard"),
    [
        ("where(t < 4, 0.02, 0.005)", 0.02 * 14 + 0.005 * 6, 0.005),
        ("0.001 * age", 0.001 * 20**2 / 2, 0.02),
        ("0.01 + 0.001 * t", 0.01 * 20 + 0.001 * 10**2 / 2, 0.02),
    ],
)
def test_a_changing_rate_is_integrated(rate, exposure, hazard):
    bridge = bridge_of({"a": {"lifetime": {"dist": "exponential", "rate": rate}}}, age=10)
    assert life(bridge, 10)[:2] == pytest.approx((math.exp(-exposure), hazard))


def test_effects_on_a_lifetime():
    actions = {"pause": on_a("pause", years=4.5), "overhaul": on_a("rejuvenate")}
    bridge = bridge_of({"a": {"lifetime": {"dist": "weibull", "rate": 0.1, "shape": 2}}}, actions=actions)
    assert life(bridge, 10, (6, "replace_a")) == pytest.approx((math.exp(-0.16), 0.08, math.exp(-0.52)))
    assert life(bridge, 10, (6, "overhaul")) == pytest.approx((math.exp(-0.52), 0.08, math.exp(-0.52)))
    assert life(bridge, 10, (6, "pause")) == pytest.approx((math.exp(-0.36), 0, math.exp(-0.36)))


def test_a_shared_rate_is_drawn_once_and_an_own_rate_for_each_life():
    rate = {"lam": {"dist": "exponential", "mean": 0.1}}  # E[exp(-lam T)] = 1 / (1 + 0.1 T)
    part = {"lifetime": {"dist": "exponential", "rate": "lam"}}
    shared = bridge_of({"a": part, "b": part}, variables=rate)
    own = bridge_of(dict.fromkeys("ab", part | {"variables": rate}))
    assert life(shared, 10)[:2] == pytest.approx((1 / 3, 0.2 / 3), rel=2e-3)
    assert life(own, 10)[:2] == pytest.approx((1 / 4, 0.1), rel=2e-3)
    assert life(shared, 10, (5, "replace_a"), part="a")[2] == pytest.approx(1 / 2, rel=2e-3)
    assert life(own, 10, (5, "replace_a"), part="a")[2] == pytest.approx(1 / 1.5**2, rel=2e-3)


def test_the_hazard_outlasts_an_availability_that_underflows():
    bridge = bridge_of({"a": {"lifetime": {"dist": "weibull", "rate": 0.04, "shape": 5}}}, age=100)
    assert life(bridge, 0)[:2] == pytest.approx((0, 5 * 0.04 * 4**4))


@pytest.mark.parametrize("dependence", [0, 0.6, 1])
def test_a_systems_hazard_is_the_rate_at_which_its_availability_falls(dependence):
    rates = {"a": 0.01, "b": 0.02, "c": 0.03}
    parts = {name: {"lifetime": {"dist": "weibull", "rate": rate, "shape": 2}} for name, rate in rates.items()}
    younger, now, older = (
        life(bridge_of(parts, age=age, system="k_of_n(2, a, b, c)", dependence=dependence), 0)
        for age in (29.99, 30, 30.01)
    )
    assert now[1] == pytest.approx(math.log(younger[0] / older[0]) / 0.02, rel=1e-5)


def test_the_findings_of_an_inspection_and_their_cost():
    girder = {"variables": {"r": normal(100, 5), "cap": "r - age"}, "limit_state": "cap", "cost": 200}
    bridge = bridge_of({"a": girder}, actions={"pause": on_a("pause", years=3, cost="age")})
    rules = [{"component": "a", "measure": "cap", "below": {"pause": 0.9, "replace_a": 0.8}}]
    spent = expenses(bridge, event_tree(bridge, [10], accuracy=2, rules=rules))
    assert spent[Step(10, "replace_a")].cost == pytest.approx(200 * stats.norm.cdf(-1), rel=2e-3)
    assert spent[Step(10, "pause")].cost == pytest.approx(10 * (0.5 - stats.norm.cdf(-1)), rel=2e-3)
