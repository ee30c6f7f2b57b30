"""`lcma.solve` against closed forms and quadrature."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtri

import lcma
from tests.studies import lognormal, normal

R_AND_S = {"r": normal(10, 1.2), "s": normal(4, 1.6)}


def by_quadrature(r, s):
    return -ndtri(integrate.quad(lambda x: r.pdf(x) * s.sf(x), *r.ppf([1e-14, 1 - 1e-14]), epsabs=0, limit=200)[0])


@pytest.mark.parametrize("limit_state", ["r - s", lambda r, s: r - s, lambda s, r, factor=1: factor * r - s])
@pytest.mark.parametrize("method", ["form", "sorm", "sampling"])
def test_resistance_less_load(limit_state, method):
    answer = lcma.solve(limit_state, R_AND_S, method)
    assert (answer.beta, answer.method) == (pytest.approx(3, abs=0.01 if method == "sampling" else 1e-6), method)
    assert answer.pf == pytest.approx(stats.norm.sf(answer.beta))
    assert answer.alpha == pytest.approx({"r": -0.6, "s": 0.8})
    assert answer.design_point == pytest.approx({"r": 7.84, "s": 7.84})


@pytest.mark.parametrize(
    "load",
    [
        stats.gumbel_r(4, 0.5),
        stats.lognorm(0.3, scale=3),
        stats.lognorm(0.3, loc=1, scale=2),
        stats.genextreme(-0.1, 3, 0.4),
        stats.weibull_min(2, loc=1, scale=2.5),
        stats.t(6, 3, 0.6),
        stats.triang(0.3, 2, 6),
    ],
    ids=lambda load: load.dist.name,
)
def test_any_distribution_of_scipy(load):
    assert lcma.solve("7 - s", {"s": load}).pf == pytest.approx(load.sf(7), rel=1e-4)
    resistance = stats.norm(10, 1)
    variables = {"r": resistance, "s": load}
    assert lcma.solve("r - s", variables, "sampling").beta == pytest.approx(by_quadrature(resistance, load), abs=0.015)


def test_correlation_and_names_that_a_study_reserves():
    variables = {"t": normal(10, 1.2), "age": normal(4, 1.6), "unread": normal(1, 1), "k": 2, "twice": "k * t"}
    answer = lcma.solve("twice / k - age", variables, correlations={("t", "age"): 0.5, ("t", "unread"): 0.2})
    assert answer.beta == pytest.approx(6 / math.sqrt(4 - 1.2 * 1.6))
    assert answer.design_point["t"] == pytest.approx(answer.design_point["age"])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_a_function_is_differentiated_in_any_unit_and_at_a_mean_of_zero(unit):
    variables = {"r": lognormal(10 * unit, unit), "e": normal(0, unit), "s": lognormal(4 * unit, unit)}
    for method in ("form", "sorm"):
        exact = lcma.solve("r**2 / s - s - e", variables, method)
        assert lcma.solve(lambda r, e, s: r**2 / s - s - e, variables, method).beta == pytest.approx(
            exact.beta, abs=1e-4
        )


def test_a_model_that_gives_six_digits_and_takes_no_arrays_is_still_solved_in_few_calls():
    seen = []

    def model(r, s):
        margin = float(f"{math.sqrt(r):.6g}") - float(f"{math.sqrt(s):.6g}")
        seen.append((r, s))
        return margin

    answer = lcma.solve(model, {"r": lognormal(10, 1), "s": lognormal(4, 1)})
    spreads = math.log1p(0.01), math.log1p(1 / 16)
    assert answer.beta == pytest.approx((math.log(2.5) + (spreads[1] - spreads[0]) / 2) / sum(spreads) ** 0.5, abs=1e-3)
    assert answer.method == "form"
    assert answer.evaluations == len(seen) == len(set(seen)) < 100


@pytest.mark.parametrize(("function", "formula"), [(np.mean, "(a + b) / 2 - s"), (np.min, "min(a, b) - s")])
def test_a_function_of_one_point_that_would_mix_arrays(function, formula):
    variables = {"a": normal(10, 1), "b": normal(11, 1), "s": normal(5, 1)}
    expected = lcma.solve(formula, variables).beta
    assert lcma.solve(lambda a, b, s: function([a, b]) - s, variables).beta == pytest.approx(expected, abs=1e-4)


def test_wrapped_functions_masks_and_variables_that_are_only_correlated():
    assert lcma.solve(partial(lambda r, s: r - s, s=4), R_AND_S).beta == pytest.approx(5)
    assert lcma.solve(np.vectorize(lambda r, s: r - s), R_AND_S | {"unread": 1}).beta == pytest.approx(3)
    assert lcma.solve(lambda r: np.ma.masked_less(r, 7), R_AND_S, "sampling").beta == pytest.approx(2.5, abs=0.02)
    answer = lcma.solve("r - 7", R_AND_S, correlations={("r", "s"): 0.9})
    assert (answer.beta, answer.design_point["s"]) == pytest.approx((2.5, 4 - 0.9 * 2.5 * 1.6))


def test_a_doubtful_index_warns():
    with pytest.warns(UserWarning, match="No failure was found"):
        lcma.solve(lambda r, s: r > s, R_AND_S)
    variables = {"x": normal(0, 1), "y": normal(0, 1)}
    with pytest.warns(UserWarning, match="unsafe side"):
        assert lcma.solve("3 - x - 0.15 * y**2", variables).beta == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("r - q", R_AND_S), "limit_state: unknown name 'q'"),
        ((lambda r, load: r - load, R_AND_S), "argument 'load' is no variable"),
        (("r", {"r": {"dist": "normal", "mean": 1, "sd": 1}}), r"variables\.r\.sd: unknown key"),
        (("r", {"r": normal(1, -1)}), r"variables\.r: the std must not be negative"),
        (("r", {"r": stats.poisson(3)}), r"variables\.r: .* discrete"),
        (("r", {"r": stats.norm}), r"variables\.r: give the distribution its parameters"),
        (("r", {"r": stats.norm(np.zeros(2))}), r"variables\.r: .* arrays"),
        (("r - s", R_AND_S, "monte carlo"), "method: .* not a choice"),
        (("log(-r)", R_AND_S), "no answer"),
    ],
)
def test_bad_input_names_the_key(arguments, words):
    with pytest.raises(lcma.StudyError, match=words):
        lcma.solve(*arguments)
