"""Machine code against NumPy, which is the reference."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lcma import cache
from lcma.formula import program
from lcma.formula.compiled import machine
from lcma.formula.compiled.arithmetic import OPERATIONS
from lcma.formula.compiled.formats import SINGLE
from lcma.formula.compiled.fused import Fused
from lcma.formula.compiled.routine import Routine
from lcma.formula.expr import Op, substitute, symbol
from lcma.formula.gradient import gradient
from lcma.formula.mathematics import FUNCTIONS
from lcma.formula.parse import parse
from lcma.formula.steps import Steps
from lcma.probability.distributions import Distribution
from lcma.reliability.compiled.rewriting import rough
from tests.studies import run

SPECIAL = [
    0,
    1,
    -1,
    2,
    -3,
    0.5,
    -0.5,
    1e-9,
    -1e-17,
    5e-324,
    1e-305,
    37,
    -37,
    709,
    -745,
    800,
    1e300,
    np.inf,
    -np.inf,
    np.nan,
]
X, Y, Z = SYMBOLS = [symbol(name) for name in "xyz"]


def both(outputs, *values):
    return Fused(outputs, SYMBOLS[: len(values)])(values), Steps(outputs, SYMBOLS[: len(values)])(*values)


@pytest.mark.parametrize("name", [name for name in OPERATIONS if not name.startswith("rough")])
def test_each_operation_over_its_whole_range(name):
    count, rng = OPERATIONS[name].__code__.co_argcount - 1, np.random.default_rng(0)
    usual = rng.normal(0, 1, (count, 20_000)) * 10 ** rng.uniform(-4, 1.5, (count, 20_000))
    values = np.hstack([np.array(list(itertools.product(SPECIAL, repeat=count))).T, usual])
    (compiled,), (reference,) = both([Op._known[name](*SYMBOLS[:count]) * 2 / 4 * 3 / 5 * 7], *values)
    near_zero = 1e-13 if name == "truncate" else 1e-300  # a quantile near the median has lost its digits in both
    np.testing.assert_allclose(compiled, reference, rtol=1e-12, atol=near_zero)


@pytest.mark.parametrize("exponent", [-2, -1, 0.5, 3, 4, 5, -1.5])
def test_constant_powers(exponent):
    values = np.array([*SPECIAL[:9], *np.linspace(-9, 9, 50)])
    (compiled,), (reference,) = both([(X**exponent * 2 + X) / 3 * 5 / 7], values)
    np.testing.assert_allclose(compiled, reference, rtol=1e-13, atol=1e-13)


SHAPES = [(), (1,), (21,), (1, 21), (5, 1), (5, 21), (1, 5, 21), (2, 5, 21), (2, 1, 21), (2, 5, 1)]


@given(st.lists(st.sampled_from(SHAPES), min_size=3, max_size=3), st.booleans())
def test_any_shapes_and_strides_give_numpys_values_and_shapes(shapes, is_strided):
    expr = parse("where(x < y, exp(x) * z, sin(y) + max(z, x)) - y**2 / (2 + abs(x))", {})
    rng = np.random.default_rng(0)
    values = [rng.normal(size=(*shape, 2))[..., 0] if is_strided else rng.normal(size=shape) for shape in shapes]
    compiled, reference = both([expr, *gradient(expr, ["x", "y"]), X, expr], *values)
    for mine, theirs in zip(compiled or reference, reference, strict=True):
        assert np.shape(mine) == np.shape(theirs) and mine == pytest.approx(theirs, rel=1e-12, abs=1e-14)


def test_a_whole_analysis_agrees(monkeypatch):
    def rates(switch, load):
        """The load's name makes it another formula, whose program is made anew."""
        monkeypatch.setenv("LCMA_COMPILE", switch)
        variables = {"r": {"dist": "lognormal", "mean": 12, "cov": 0.2}}
        variables[load] = {"dist": "gumbel", "mean": 3, "std": 0.5, "yearly": True}
        part = {"variables": variables, "limit_state": f"min(r, 2 * sqrt(r) + 3) * exp(-0.001 * r * t) - {load}"}
        return run({"components": {"c": part}}, 30).system["failure_rate"].to_numpy()

    assert rates("1", "s_compiled") == pytest.approx(rates("0", "s_plain"), rel=0.03)


def test_code_is_kept_on_disk_and_a_damaged_file_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    values, written = np.arange(19.0), []
    for damage in (b"", b"", b"x"):
        for file in cache.folder().glob("*") if damage else ():
            file.write_bytes(file.read_bytes()[:-1] + damage)
        fresh = machine._Compiler()
        monkeypatch.setattr(machine, "compiler", lambda fresh=fresh: fresh)
        assert Fused([(X * X + 7) * 2 / 4 * 8 / 4], [X])([values])[0].tolist() == (values**2 + 7).tolist()
        (file,) = cache.folder().glob("*")
        written.append(file.stat().st_ino)
    assert written[0] == written[1] != written[2]


def test_a_program_gives_the_same_bits_however_long_it_has_run():
    """An adaptive sampler would turn a change in the last digits into another sample."""
    expr = (Op._known["exp"](X) * 3 + X * X) / 7 * Op._known["log"](X + 2)
    values = np.linspace(0, 3, 100_000)
    for kind in (program.Program, program.CompiledProgram):
        compute = kind([expr], [X])
        first = compute(values)[0].tobytes()
        assert all(compute(values)[0].tobytes() == first for _ in range(60))


def in_single_precision(expr, values):
    def write(code, digest):
        code.results(substitute(expr, {"x": code.inputs(1)[0]}))

    write.__module__ = "lcma.formula"  # whose source is part of its name on disk
    return Routine(write, [expr.digest], SINGLE, 1)([values], len(values))[0]


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p", "ndtr", "ndtri", "erf", "erfinv", "minus_log_ndtr"])
def test_single_precision_has_five_digits(name):
    values = np.array([*np.linspace(-6, 6, 4801), *np.linspace(-1, 1, 2001), np.inf, -np.inf, np.nan], np.float32)
    compiled = in_single_precision(Op._known[name](X), values)
    (reference,) = Steps([Op._known[name](X)], [X])(values.astype(float))
    is_end = (name == "minus_log_ndtr") & (values == -np.inf)  # it stops at the format's smallest number
    np.testing.assert_allclose(compiled[~is_end], reference[~is_end], rtol=2e-5, atol=1e-30)


def test_the_rough_gumbel_variable_and_its_slope():
    z, exact = np.linspace(-19.9, 19.9, 4001), stats.gumbel_r(0, 1)
    expr = rough(Distribution("gumbel", exact.mean(), exact.std()).value(X), ["x"])
    value = np.where(z < 0, exact.ppf(stats.norm.cdf(z)), exact.isf(stats.norm.sf(z)))
    slope = np.exp(stats.norm.logpdf(z) - exact.logpdf(value))
    allowed = np.where(np.abs(z) < 8, 2e-5, 2e-4)
    assert (np.abs(in_single_precision(expr, z) - value) < allowed * slope).all()
    assert (np.abs(in_single_precision(*gradient(expr, ["x"]), z) - slope) < allowed * slope).all()
    beyond = in_single_precision(expr, np.array([21, np.nan]))
    assert beyond[0] == np.inf and np.isnan(beyond[1])


@pytest.mark.parametrize(
    "text",
    [
        "3 * exp(x) * exp(y / 2) * exp(z) - exp(x)**2 * exp(z) / exp(y / 2)",
        "(z * exp(x) * exp(y))**3 - max(exp(x) / exp(y) / exp(z), 2)",
        "(z * exp(exp(x) * exp(y) * exp(z) / 99))**1.5 + 1 / exp(x) / exp(y) / exp(z)",
    ],
)
def test_merged_exponentials_are_the_same_function(text):
    expr, values = parse(text, FUNCTIONS), np.random.default_rng(0).normal(size=(3, 200))
    merged = rough(expr, ["x", "y", "z"])
    assert merged is not expr
    np.testing.assert_allclose(*Steps([merged, expr], SYMBOLS)(*values), rtol=1e-11)
