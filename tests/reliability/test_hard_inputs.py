"""Inputs of the kinds that break FORM, through the study file. Expected values are closed forms or quadratures."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

import lcma
from lcma.reliability import iteration, search
from tests.differential.generator.studies import random_study
from tests.evaluate import integrals
from tests.reference import shared
from tests.studies import analyze, load, lognormal, normal, of, run, study

Z = normal(0, 1)


def model(limit_state, *variables, **keys):
    named = {f"x{i}": variable for i, variable in enumerate(variables, 1)}
    return {"variables": named, "components": {"c": {"limit_state": limit_state}}} | keys


def pair(rho):
    return [{"between": ["x1", "x2"], "rho": rho}]


def uniform(lower, upper):
    return {"dist": "uniform", "lower": lower, "upper": upper}


GUMBEL = {"dist": "gumbel", "mean": np.euler_gamma, "std": np.pi / 6**0.5}
BOWL = model("3.5 - x1 + x2**2 + x3**2 + x4**2 + x5**2", *[Z] * 5)
BETAS = {
    "a full step leaves the domain": (model("sqrt(x1) - 0.5", normal(4, 1)), 3.75),
    "a negative mean with a cov": (
        model("x1 - 2 - x2", normal(1.47, 0.147), {"dist": "gumbel", "mean": -1, "cov": 0.1}),
        2.500977,
    ),
    "failed at the mean": (model("x1 - x2", normal(2, 1), normal(4, 1)), -(2**0.5)),
    "on the surface": (model("x1 - x2", normal(4, 1), normal(4, 1)), 0),
    "a constant": (model("x1 - x2", normal(10, 2), normal(5, 0)), 2.5),
    "cannot fail": (model("x1 - x2", uniform(2, 3), uniform(0, 1)), np.inf),
    "cannot survive": (model("x2 - x1", uniform(2, 3), uniform(0, 1)), -np.inf),
    "nothing random": (model("x1 - 1", 2), np.inf),
    "far tail": (model("40 - x1", GUMBEL), -ndtri(4.248354e-18)),
    "flat start": (model("3 - x1 * x2", Z, Z), 6**0.5),
    "a nearer design point": (model("min(8 - x1**2 - x2, 6 - x1/5 - x2)", Z, Z), 2.783882),
    "a bowl": (BOWL, 3.5),
    "nearly perfect correlation": (
        model("x1 - x2", lognormal(1.1, 1.1), lognormal(1, 1), correlations=pair(0.999)),
        3.013596,
    ),
    "perfect correlation": (model("x1 - x2", normal(10, 3), normal(5, 1), correlations=pair(1)), 2.5),
    "touches 0 and never fails": (model("(x1 - 3)**2", Z), np.inf),
    "the first of many roots": (model("0.5 + cos(x1 + 0.2)", Z), 2 * np.pi / 3 - 0.2),
    "oscillates": (
        model("3 - x1 + 2 * (x2 - 0.3)**2", Z, Z),
        optimize.minimize_scalar(lambda y: np.hypot(3 + 2 * (y - 0.3) ** 2, y)).fun,
    ),
}


@pytest.mark.parametrize("name", BETAS)
def test_form(name):
    problem, beta = BETAS[name]
    row = run(problem).system.iloc[0]
    assert row["beta"] == pytest.approx(beta, abs=1e-6)
    assert row["pf"] == pytest.approx(ndtr(-beta), rel=1e-5, abs=0)


@pytest.mark.parametrize(("name", "alphas"), [("on the surface", [-(0.5**0.5), 0.5**0.5]), ("a constant", [-1])])
def test_alphas(name, alphas):
    assert list(run(BETAS[name][0]).variables["alpha"]) == pytest.approx(alphas)


def test_design_values():
    assert list(run(model("x1 - x2", normal(10, 3), normal(5, 4))).variables["design_value"]) == pytest.approx(
        [8.2, 8.2]
    )


@pytest.mark.parametrize(
    ("problem", "pf"),
    [
        (BETAS["flat start"][0], 9.8193e-3),
        (BOWL, 2.81e-6),
        (BETAS["far tail"][0], 4.248354e-18),
        (BETAS["cannot fail"][0], 0),
        (BETAS["a full step leaves the domain"][0], ndtr(-3.75)),
        (BETAS["failed at the mean"][0], ndtr(2**0.5)),
        (model("max(3 - x1, 3 - x2)", Z, Z), ndtr(-3) ** 2),
        (model("where(x1 > 4, -1, 1) + 0 * x2", Z, Z), ndtr(-4)),
        (
            model("4.5 - max(abs(x1), abs(x2), abs(x3), abs(x4), abs(x5), abs(x6))", *[Z] * 6),
            1 - (1 - 2 * ndtr(-4.5)) ** 6,
        ),
        (model("30 - x1**2 - x2**2 - x3**2 - x4**2", *[Z] * 4), stats.chi2.sf(30, 4)),
        (
            model(" + ".join(f"x{i}" for i in range(1, 31)) + " - 12", *[{"dist": "exponential", "mean": 1}] * 30),
            stats.gamma.cdf(12, 30),
        ),
    ],
)
def test_sampling(problem, pf):
    row = run(problem, method="sampling").system.iloc[0]
    assert row["pf"] == pytest.approx(pf, rel=0.04, abs=0)
    assert 0 <= row["cov"] <= 0.01


def test_sorm_follows_the_curvature():
    curved = model("3 - x1 + 0.08 * x2**2 - 0.03 * x3**2", Z, Z, Z)
    exact = integrate.dblquad(
        lambda a, b: ndtr(-3 - 0.08 * a * a + 0.03 * b * b) * np.exp(-(a * a + b * b) / 2), -9, 9, -9, 9
    )[0]
    assert run(curved, method="sorm").system["pf"].item() == pytest.approx(exact / (2 * np.pi), rel=0.01)
    mirrored = model("x1 - 3 - 0.08 * x2**2 + 0.03 * x3**2", Z, Z, Z)
    assert 1 - run(mirrored, method="sorm").system["pf"].item() == pytest.approx(exact / (2 * np.pi), rel=0.01)


@pytest.mark.parametrize("name", ["a bowl", "flat start"])
def test_an_inaccurate_form_is_flagged(name):
    with pytest.warns(UserWarning, match="FORM gives beta .* but sampling gives .* Use `method: sampling`"):
        found = lcma.analyze(load(study(BETAS[name][0], check=True)))
    assert found.check["flagged"].all()


def test_an_accurate_form_is_not_flagged():
    found = run(BETAS["a negative mean with a cov"][0], check=True)
    assert len(found.check) and found.warnings.empty


def test_undefined_values_count_as_failures_and_the_user_is_told():
    found = run(BETAS["a full step leaves the domain"][0], check=True)
    assert found.check["undefined_share"].item() == pytest.approx(ndtr(-4) / ndtr(-3.75), rel=0.15)
    assert list(found.warnings["kind"]) == ["undefined"]


def test_what_does_not_converge_is_solved_another_way(monkeypatch):
    monkeypatch.setattr(iteration, "ITERATIONS", 1)
    monkeypatch.setattr(search, "_ITERATIONS", 1)
    found = run(model("x1 - x2", lognormal(10, 2), lognormal(4, 1)))
    exact = np.log(2.5 * np.sqrt(1.0625 / 1.04)) / np.sqrt(np.log(1.04 * 1.0625))
    assert found.system["beta"].item() == pytest.approx(exact, abs=0.02)
    assert (found.modes["method"].item(), found.warnings["kind"].item()) == ("sampling", "sampled")


def test_an_impossible_correlation_is_refused():
    with pytest.raises(lcma.StudyError, match="-0.7 is impossible.* from -0.5 to 1"):
        load(study(model("x1 - x2", lognormal(1.1, 1.1), lognormal(1, 1), correlations=pair(-0.7))))


@pytest.mark.parametrize("method", ["form", "sampling"])
@pytest.mark.parametrize(
    ("gate", "margins", "pf"),
    [
        ("parallel", ["-0.2*x1 - x2", "-0.2*x1 + x2"], 0.0628330),
        ("parallel", [f"3 - sqrt(0.5) * (x1 + x{i})" for i in range(2, 7)], 1.8991682e-6),
        ("series", ["-0.5 - x1", "-0.5 - 0.8*x1 - 0.6*x2"], 0.7814396),
        ("parallel", ["-0.5 - x1", "-0.5 - 0.8*x1 - 0.6*x2"], 0.6014854),
    ],
)
def test_systems(gate, margins, pf, method):
    components = {f"c{i}": {"limit_state": margin} for i, margin in enumerate(margins)}
    found = run(model("", *[Z] * 6, components=components, system=f"{gate}({', '.join(components)})"), method=method)
    assert found.system["pf"].item() == pytest.approx(pf, rel=1e-6 if method == "form" else 0.04)


@settings(max_examples=15)
@given(st.integers(-150, 150), st.integers(-30, 30), st.sampled_from(["{0} - {1}", "{0} / {1} - 1", "log({0} / {1})"]))
def test_neither_the_units_nor_the_way_of_writing_matter(outer, inner, text):
    unit = 10.0**inner
    problem = model(
        f"1e{outer} * ({text.format('x1', 'x2')})", lognormal(10 * unit, 2 * unit), lognormal(4 * unit, unit)
    )
    exact = np.log(2.5 * np.sqrt(1.0625 / 1.04)) / np.sqrt(np.log(1.04 * 1.0625))
    assert run(problem).system["beta"].item() == pytest.approx(exact, abs=1e-6)


def test_each_side_of_a_kink_is_searched_in_every_year():
    """Before corrosion starts the margin does not see the start's scatter, yet an early start can be the nearer."""
    found = run(model("4 - x1 - 0.5 * max(t - x2, 0)", Z, normal(12, 2)), 30).system
    assert found["beta"].to_numpy() == pytest.approx(np.minimum(4, (10 - 0.5 * found["year"]) / 2**0.5), abs=1e-6)


@pytest.mark.parametrize("number", range(17))
def test_public_problems(number):
    case = json.loads(shared("cases/reliability-problems.json").read_text())[number]
    problem = model(case["limit_state"], variables=case["variables"], correlations=case["correlations"])
    assert run(problem, method="sampling").system["pf"].item() == pytest.approx(case["pf"], rel=0.05)
    found = run(problem, check=True)
    assert found.system["beta"].item() == pytest.approx(case["form_beta"], abs=1e-5)
    assert abs(case["form_beta"] + ndtri(case["pf"])) < 0.1 or "inaccurate" in set(found.warnings["kind"])


def true_index_of_the_deck_on_girders(year):
    """Given the truck the five parts are independent: quadrature over it, and Sobol points for one part's capacity."""
    moments = [(309, 34), (19, 3.4), (1, 0.02), (1.02, 0.06), (0.076, 0.002), (9.96, 4.75)]
    z = 1.4 * ndtri(stats.qmc.Sobol(6, rng=0).random(2**19).T)  # spread out, to reach the weak ones
    weights = np.exp(-np.square(z).sum(axis=0) / 2 * (1 - 1.4**-2))
    fy, fc, ld, gam, r, start = (
        integrals.at(integrals.lognormal(m, s / m), own) for (m, s), own in zip(moments, z, strict=True)
    )
    area = 6e-4 * np.pi / 4 * (26 - r * np.maximum(year - start, 0)) ** 2
    capacity = 0.4323 * area * fy * ld * gam - 4.085e-3 * area**2 * fy**2 * gam / fc
    order = np.argsort(capacity)

    def failing(truck):
        deck, p = (np.interp(k * truck, capacity[order], weights[order].cumsum() / weights.sum()) for k in (5.287, 5.8))
        return 1 - (1 - deck) * (1 - 3 * p**2 + 2 * p**3)  # no two neighbours of four girders

    return integrals.index(integrals.mean(failing, integrals.gumbel(4, 0.075)))


def test_the_corroding_deck():
    variables = {
        name: lognormal(*moments)
        for name, moments in {
            "fy": (309, 34),
            "fc": (19, 3.4),
            "ld": (1, 0.02),
            "gam": (1.02, 0.06),
            "r": (0.076, 0.002),
            "start": (9.96, 4.75),
        }.items()
    } | {"A": "6e-4 * pi / 4 * (26 - r * max(t - start, 0))**2"}

    def part(effect):
        return {"variables": variables, "limit_state": f"0.4323*A*fy*ld*gam - 4.085e-3*A**2*fy**2*gam/fc - {effect}*x1"}

    parts = {"deck": part(5.287)} | {f"g{i}": part(5.8) for i in range(4)}
    bridge = model(
        "",
        {"dist": "gumbel", "mean": 4, "std": 0.3},
        components=parts,
        system="series(deck, adjacent(2, g0, g1, g2, g3))",
    )
    found = run(bridge, 70)
    assert list(of(found.components, component="deck")["beta"][::35]) == pytest.approx(
        [4.186655, 3.336582, 1.978823], abs=1e-6
    )
    assert list(found.system["beta"][::35]) == pytest.approx([4.049, 3.155, 1.567], abs=0.01)
    for year, beta in ((0, 4.015), (35, 3.113), (70, 1.539)):
        assert true_index_of_the_deck_on_girders(year) == pytest.approx(beta, abs=0.01)
        at = json.loads(json.dumps(bridge).replace("max(t -", f"max({year} -"))
        assert run(at, method="sampling").system["beta"].item() == pytest.approx(beta, abs=0.015)


def test_a_sampled_corner_does_not_depend_on_the_bridges_beside_it():
    study = random_study(70) | {"check": False, "horizon": 1}
    beside = [{"id": "0", "age": 30, "strength": 1.05}, *study["bridges"]]
    alone, together = (analyze(own).modes.query("bridge == 'A'") for own in (study, study | {"bridges": beside}))
    assert "sampling" in set(alone["method"])
    assert list(together["beta"]) == pytest.approx(list(alone["beta"]), abs=1e-9)
