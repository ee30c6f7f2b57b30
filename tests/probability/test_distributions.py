import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gamma

from lcma.formula.expr import as_expr, symbol
from lcma.formula.gradient import gradient
from lcma.formula.program import evaluate, evaluate_all
from lcma.probability import nataf
from lcma.probability.distributions import Distribution
from lcma.probability.lifetimes import hazards

PEERS = {
    "normal": stats.norm(3, 0.7),
    "lognormal": stats.lognorm(0.4, scale=2),
    "gumbel": stats.gumbel_r(3, 0.5),
    "weibull": stats.weibull_min(1.7, scale=3),
    "gamma": stats.gamma(4.5, scale=0.6),
    "uniform": stats.uniform(1, 4),
    "exponential": stats.expon(scale=2),
    "beta": stats.beta(2, 5, 1, 4),
}
TRUNCATABLE = list(PEERS)[:5]


def ours(family, **changes):
    peer = PEERS[family]
    given_ = {"mean": peer.mean(), "std": peer.std()}
    bounds = {"lower": 1.0, "upper": 5.0}
    arguments = {"uniform": bounds, "exponential": {"mean": 2.0}, "beta": given_ | bounds}.get(family, given_)
    return Distribution(family, **arguments | changes)


@pytest.mark.parametrize("family", PEERS)
def test_quantiles_and_moments_equal_scipy(family):
    z, peer = np.array([-8, -2, 0.0, 1, 9]), PEERS[family]
    expected = np.where(z < 0, peer.ppf(stats.norm.cdf(z)), peer.isf(stats.norm.sf(z)))
    assert ours(family).value(z) == pytest.approx(expected, rel=1e-8)
    assert ours(family).moments() == pytest.approx((peer.mean(), peer.std()), rel=1e-6)


@pytest.mark.parametrize("family", TRUNCATABLE)
@pytest.mark.parametrize(("lower", "upper"), [(2.0, 4.0), (2.0, None), (None, 4.0), (-1.0, None)])
def test_truncation(family, lower, upper):
    z, peer = np.array([-3, 0.0, 2]), PEERS[family]
    low, high = (0 if lower is None else peer.cdf(lower)), (1 if upper is None else peer.cdf(upper))
    with np.errstate(all="ignore"):
        assert ours(family, lower=lower, upper=upper).value(z) == pytest.approx(
            peer.ppf(low + (high - low) * stats.norm.cdf(z))
        )


@pytest.mark.parametrize("family", [*TRUNCATABLE, "beta"])
def test_no_spread_is_a_constant(family):
    constant = ours(family, mean=2.5, std=0.0, lower=1.0, upper=5.0)
    value = constant.mapped(as_expr).value(symbol("z"))
    assert evaluate_all([value, *gradient(value, ["z"])], {"z": 1.3}) == pytest.approx([2.5, 0])


@pytest.mark.parametrize("family", PEERS)
@given(z=st.floats(-4, 4), cut=st.booleans())
def test_gradient_by_the_variable_and_by_an_argument(family, z, cut):
    plain = ours(family, lower=1.0) if cut and family in TRUNCATABLE else ours(family)
    name = "upper" if family == "uniform" else "mean"
    value = Distribution(family, **plain.arguments | {name: plain.arguments[name] * symbol("k")}).value(symbol("z"))
    exact = evaluate_all(gradient(value, ["z", "k"]), {"z": z, "k": 1.0})
    for slope, (dz, dk) in zip(exact, 1e-5 * np.eye(2), strict=True):
        change = evaluate(value, {"z": z + dz, "k": 1 + dk}) - evaluate(value, {"z": z - dz, "k": 1 - dk})
        assert slope == pytest.approx(change / 2e-5, rel=1e-4, abs=1e-8)


@pytest.mark.parametrize("shape", [0.3, 1, 12, 400])
def test_weibull_of_any_shape(shape):
    mean = gamma(1 + 1 / shape)
    found = Distribution("weibull", mean, np.sqrt(gamma(1 + 2 / shape) - mean**2)).value(0.0)
    assert found == pytest.approx(np.log(2) ** (1 / shape), rel=1e-7)


@given(st.floats(0.05, 1.5), st.floats(0.05, 1.5), st.floats(-0.25, 0.8))
def test_nataf_for_lognormals(a, b, rho):
    expected = np.log1p(rho * a * b) / np.sqrt(np.log1p(a * a) * np.log1p(b * b))
    found = nataf.normal_correlation(Distribution("lognormal", 1.0, a), Distribution("lognormal", 2.0, 2 * b), rho)
    assert found[0] == pytest.approx(expected, abs=1e-9)


def test_nataf_for_uniforms_and_its_reach():
    assert nataf.normal_correlation(ours("uniform"), ours("uniform"), 0.6)[0] == pytest.approx(2 * np.sin(np.pi / 10))
    assert np.ravel(nataf.reach(ours("exponential"), ours("exponential"))) == pytest.approx([1 - np.pi**2 / 6, 1])
    assert np.isnan(nataf.normal_correlation(ours("exponential"), ours("exponential"), -0.7)[0])


@pytest.mark.parametrize(
    ("family", "shape", "peer"),
    [
        ("exponential", 1.0, stats.expon(scale=50)),
        ("weibull", 2.4, stats.weibull_min(2.4, scale=50)),
        ("log_logistic", 2.4, stats.fisk(2.4, scale=50)),
        ("exponential_power", 2.4, stats.exponpow(2.4, scale=50)),
    ],
)
def test_lifetimes_equal_scipy(family, shape, peer):
    time = np.array([0.0, 1, 30, 80])
    total, slope = hazards(family, 0.02 * time, np.array(shape))
    assert np.exp(-total) == pytest.approx(peer.sf(time))
    assert 0.02 * slope == pytest.approx(peer.pdf(time) / peer.sf(time))
