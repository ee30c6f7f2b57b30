"""The special functions and the tables of formulas, against SciPy, NumPy and closed forms."""

import math
import pickle
import sys

import numpy as np
import pytest
from scipy import special, stats

from lcma import StudyError
from lcma.formula.expr import Op
from lcma.formula.gradient import gradient
from lcma.formula.parse import FormulaError, parse
from lcma.formula.program import evaluate, evaluate_all
from lcma.physics import interp
from tests.studies import lognormal, normal, run

PEERS = {
    "log10": (np.log10, [1e-8, 0.3, 1000]),
    "gamma": (special.gamma, [-1.5, 0.1, 1.2, 5, 30]),
    "erfc": (special.erfc, [-2, 0.3, 10]),
    "normal_cdf": (stats.norm.cdf, [-20, -3, 0.5, 2]),
    "normal_ppf": (stats.norm.ppf, [1e-30, 0.01, 0.6, 0.99]),
}
XS, YS = [-2, 0, 1, 5], [3, -1, 4, 4.5]
TABLE = f"interp(x, {XS}, {YS})"


@pytest.mark.parametrize("name", PEERS)
def test_values_and_gradients_equal_scipys(name):
    peer, x = PEERS[name][0], np.array(PEERS[name][1])
    expr = pickle.loads(pickle.dumps(parse(f"{name}(x)")))
    value, slope = evaluate_all([expr, *gradient(expr, ["x"])], {"x": x})
    step = 1e-6 * x
    np.testing.assert_allclose(value, peer(x), rtol=1e-13)
    np.testing.assert_allclose(slope, (peer(x + step) - peer(x - step)) / (2 * step), rtol=1e-6)


def test_a_table_equals_numpys():
    x = np.array([-np.inf, -1e300, *np.linspace(-4, 7, 45), 1e300, np.inf, np.nan])
    expected = np.interp(x, XS, YS)
    np.testing.assert_allclose(evaluate(parse(TABLE), {"x": x}), expected, atol=1e-14)
    np.testing.assert_allclose(interp(x, np.array(XS), np.array(YS)), expected, atol=1e-14)


def test_a_small_entry_is_not_lost_beside_a_large_one():
    assert interp(2.5, [0, 1, 2, 3], [1, 0.1, 3e-20, 1e-20]) == pytest.approx(2e-20, rel=1e-12, abs=0)


@pytest.mark.parametrize("x", [-1, 0.7, 2.2, 9])
def test_a_table_of_formulas_has_the_gradient_of_numpys(x):
    def peer(x, a, b):
        return np.interp(x, [0, a, 2 * a + 1], [b, a * b, b**2])

    point = {"x": x, "a": 1.5, "b": 3.0}
    expr = parse("interp(x, xs=[0, a, 2 * a + 1], ys=[b, a * b, b**2])")
    value, *slopes = evaluate_all([expr, *gradient(expr, list(point))], point)
    at = np.array(list(point.values()))
    assert value == pytest.approx(peer(*at))
    assert slopes == pytest.approx(
        [(peer(*at + step) - peer(*at - step)) / 2e-6 for step in 1e-6 * np.eye(3)], abs=1e-7
    )


def test_on_a_point_of_a_table_the_slope_is_that_to_its_left():
    slope = evaluate(gradient(parse(TABLE), ["x"])[0], {"x": np.array(XS, float)})
    assert slope == pytest.approx([0, -2, 5, 0.125])


def test_formulas_that_do_not_rise_give_no_number():
    value = evaluate(parse("interp(0.5, [0, a, 2], [0, 1, 5])"), {"a": np.array([1, 0, 2, 3])})
    np.testing.assert_array_equal(value, [0.5, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("interp(x, [0, 2, 1], [1, 2, 3])", "'xs' must rise, but 1.0 comes after 2.0"),
        ("interp(x, [1, 1], [1, 2])", "must rise"),
        ("interp(x, [3, a, 1], [1, 2, 3])", "must rise"),
        ("interp(x, [0, 1e999], [1, 2])", "must be finite"),
        ("interp(x, [0, 1, 2], [1, 2])", "'xs' has 3 values and 'ys' has 2"),
        ("interp(x, [0], [1])", "'xs' must be a list of two or more"),
        ("interp(x, [0, 1], y)", "'ys' must be a list"),
        ("interp([1, 2], [0, 1], [1, 2])", "'x' takes one value, not a list"),
        ("gamma([1, 2])", "not a list"),
        ("min(x, [1, 2])", "not a list"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(FormulaError, match=cause):
        parse(text)


def beta_of(limit_state, variables, **keys):
    results = run({"variables": variables, "components": {"c": {"limit_state": limit_state}}} | keys)
    return results.modes["form_beta"].item()


@pytest.mark.parametrize(
    ("limit_state", "failing_x"),
    [
        ("log10(x) - log10(2)", 2),
        ("24 - gamma(x)", 5),
        (f"erfc(x / 4) - {math.erfc(1.25)}", 5),
        ("normal_cdf(x - 2) - 0.5", 2),
        ("1 - normal_ppf(normal_cdf(x - 4))", 5),
        ("interp(x, [0, 4, 6], [9, 3, -3])", 5),
    ],
)
def test_a_limit_state_has_the_beta_of_its_root(limit_state, failing_x):
    sigma = math.sqrt(math.log(1 + 0.15**2))
    expected = abs(math.log(failing_x / 3) + sigma**2 / 2) / sigma
    assert beta_of(limit_state, {"x": lognormal(3, 0.45)}) == pytest.approx(expected, abs=1e-4)


def test_form_finds_a_failure_beyond_several_kinks_of_a_table():
    """At the origin the table is flat, and y alone fails at 5. Along the steep interval g = 30 - 10 x - y."""
    limit_state = "interp(x, [0.5, 1, 1.5, 2, 2.2, 2.5, 4], [5, 5, 5.2, 5.1, 5, 5, -10]) - y"
    assert beta_of(limit_state, {"x": normal(0, 1), "y": normal(0, 1)}) == pytest.approx(30 / math.sqrt(101), abs=1e-4)


def test_a_study_names_the_line_of_a_table_that_does_not_rise():
    with pytest.raises(StudyError, match=r"study.yaml.*\d.*'xs' must rise"):
        beta_of("interp(x, [2, 1], [0, 1])", {"x": normal(0, 1)})


def test_variables_and_parameters_may_bear_the_names_of_functions():
    limit_state = "gamma(interp) + interp(interp, [0, 8], [0, 2]) - gamma"  # 3! + 1 - gamma
    assert beta_of(limit_state, {"gamma": normal(1, 2)}, parameters={"interp": 4}) == pytest.approx(3)


def test_the_gamma_function_and_the_gamma_distribution_are_different_operations():
    exponential = {"dist": "gamma", "mean": 1, "std": 1}
    assert beta_of("gamma(n) - x", {"x": exponential}, parameters={"n": 4}) == pytest.approx(
        stats.norm.isf(math.exp(-6)), abs=1e-4
    )

    # A stored expression finds its operations by name.
    modules = [module for name, module in sys.modules.items() if name.startswith("lcma.")]
    operations = {value for module in modules for value in vars(module).values() if isinstance(value, Op)}
    assert not [op.name for op in operations if pickle.loads(pickle.dumps(op)) is not op]
