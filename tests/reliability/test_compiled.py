"""FORM and the system's integral as machine code, against NumPy, which is the reference."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr

import lcma
from lcma.formula.compiled import machine
from lcma.formula.mathematics import FUNCTIONS
from lcma.formula.parse import parse
from lcma.pipeline import shards
from lcma.probability import nataf
from lcma.reliability import form, one_factor, structure
from lcma.reliability.compiled.joint import compiled_margin
from lcma.reliability.compiled.routines import Routines, routines_of
from lcma.reliability.diagram import diagram
from lcma.reliability.draws import Draws, StoredDraws
from lcma.reliability.iteration import iterate
from lcma.reliability.limit_state import LimitState
from lcma.reliability.probes import probe
from lcma.reliability.sampling import Precision, Run

MARGINS = {
    "smooth": "a * exp(0.15 * x) - exp(0.3 * y) * b - 0.1 * z",
    "saddle": "a - x - 0.12 * b * y**2 + 0.02 * z",
    "clip": "a * exp(0.1 * x - 0.2 * max(b - exp(0.5 * y), 0)) - exp(0.25 * z)",
    "series": "min(a - x + 0.03 * y**2, 2 * b - y - 0.2 * z, 7 - z)",
    "parallel": "max(a - x - 0.1 * y, b - y) + 0.02 * z**2",
    "jump": "a * exp(0.1 * z) - x - where(y > 2 * b, 3, 0)",
    "lost digits": "(1e6 + a * exp(0.2 * x)) - (1e6 + b * exp(0.2 * y)) + 0.05 * z",
}
COUNT = 300


def problems(text, is_compiled, count=COUNT, rho=0.0):
    rng = np.random.default_rng(0)
    inputs = {"a": rng.uniform(-1, 6, COUNT)[:count], "b": rng.uniform(0.3, 4, COUNT)[:count]}
    mixing = nataf.square_root(nataf.matrices(3, {(0, 1): np.linspace(0, rho, COUNT)[:count]}))[0] if rho else None
    return LimitState(parse(text, FUNCTIONS), ["x", "y", "z"], is_compiled).problems(inputs, count, mixing)


def cleared(batch):
    first = iterate(batch, np.zeros(batch.size))
    return routines_of(batch).clear(batch, first.beta, first.alpha, first.gradient_norm)[0]


@pytest.mark.parametrize(("name", "rho"), [*((name, 0) for name in MARGINS), ("clip", 0.6)])
def test_form_finds_the_same_points_rivals_and_errors(name, rho):
    compiled, reference = (form.solve(problems(MARGINS[name], switch, rho=rho)) for switch in (True, False))
    assert compiled.route.tolist() == reference.route.tolist()
    for field, within in {"beta": 1e-7, "alpha": 1e-4, "rival_error": 1e-5, "rival_distance": 1e-6}.items():
        np.testing.assert_allclose(getattr(compiled, field), getattr(reference, field), atol=within, err_msg=field)
    np.testing.assert_allclose(compiled.curvature_error, reference.curvature_error, atol=2e-3)


@pytest.mark.parametrize("name", ["saddle", "clip", "jump"])
def test_the_probes_tell_the_same(name):
    point = iterate(problems(MARGINS[name], False), np.zeros((3, COUNT)))
    point.beta[:5] = np.nan, 0, 1e-4, 2 * point.beta[3], point.beta[4] / 2  # none of these is a design point
    compiled, reference = (probe(problems(MARGINS[name], switch), point) for switch in (True, False))
    assert reference.is_refuted.any() and reference.is_low.any()
    for field in ("is_refuted", "is_low", "sideways_point", "curvature_error"):
        np.testing.assert_allclose(getattr(compiled, field)[..., 3:], getattr(reference, field)[..., 3:], atol=1e-5)
    assert compiled.is_refuted[:3].tolist() == reference.is_refuted[:3].tolist()
    batch, low = problems(MARGINS[name], False), reference.is_low  # probes that tie have the same margin
    assert batch.value(compiled.telling_point)[low] == pytest.approx(batch.value(reference.telling_point)[low])


@pytest.mark.parametrize(("name", "least", "most"), [("smooth", 0.6, 1), ("clip", 0.4, 1), ("lost digits", 0, 0)])
def test_most_plain_points_are_cleared_and_none_where_single_precision_fails(name, least, most):
    assert least <= cleared(problems(MARGINS[name], True)).mean() <= most


def test_lognormal_against_lognormal_has_its_closed_form():
    batch = problems("(a + 2) * exp(0.15 * x) - b * exp(0.3 * y + 0.2 * z)", True)
    rng = np.random.default_rng(0)
    a, b = rng.uniform(-1, 6, COUNT), rng.uniform(0.3, 4, COUNT)
    assert form.solve(batch).beta == pytest.approx(np.log((a + 2) / b) / np.sqrt(0.15**2 + 0.3**2 + 0.2**2), abs=1e-6)


@pytest.mark.parametrize("count", [1, 15, 17, 33])
def test_a_case_does_not_depend_on_those_in_its_vector(count):
    few, all_of_them = (form.solve(problems(MARGINS["smooth"], True, own)) for own in (count, COUNT))
    assert few.beta.tolist() == all_of_them.beta[:count].tolist()


def test_the_width_of_the_processors_registers_changes_no_result(monkeypatch):
    batch, found = problems(MARGINS["clip"], True), []
    for is_wide in (True, False):
        monkeypatch.setattr(machine.compiler(), "has_wide_registers", is_wide)
        routines = Routines(batch.formula, is_mixed=False)
        point = routines.from_origin(batch)
        found.append(np.vstack([*point, *routines.clear(batch, *point)]))
    np.testing.assert_array_equal(*found)


def test_other_numbers_and_names_in_a_formula_compile_nothing_again():
    routines = []
    for text in (
        "a * exp(0.17 * x) - exp(0.31 * y) * b - 0.12 * z",
        "b * exp(0.18 * x) - exp(0.32 * y) * a - 0.13 * z",
    ):
        cleared(problems(text, True))
        routines.append(len(machine.compiler()._loaded))
    assert routines[0] == routines[1]


def test_a_function_without_machine_code_is_left_to_numpy():
    text = "a - x + 0.1 * sin(y) + 0 * b * z"
    assert routines_of(problems(text, True)) is None
    assert form.solve(problems(text, True)).beta == pytest.approx(form.solve(problems(text, False)).beta, abs=1e-9)


def test_the_integral_of_a_system_in_both_tails_and_at_any_load():
    system = diagram(structure.series([0, structure.adjacent(2, [1, 2, 3]), structure.k_of_n(2, [0, 3, 4])]))
    rng = np.random.default_rng(0)
    beta = rng.uniform(-6, 9, 200) + rng.normal(0, 0.5, (5, 200))
    load = rng.choice([0, 0.3, 0.8, -0.6, 0.97, 0.9999, 1], (5, 200), p=[0.2, 0.25, 0.3, 0.1, 0.1, 0.03, 0.02])
    compiled, reference = (one_factor.index(system, beta, load, switch) for switch in (True, False))
    np.testing.assert_allclose(compiled, reference, atol=1e-8)
    groups = [[0], [1, 2], [3], [4]]
    compiled, reference = (one_factor.single_failures(system, groups, beta, load, switch) for switch in (True, False))
    np.testing.assert_allclose(np.vstack(compiled), np.vstack(reference), rtol=1e-9, atol=1e-14)


def test_a_compiled_pair_in_parallel_has_the_orthant_probability():
    load = np.sqrt(np.linspace(0.05, 0.9, 40))
    beta = one_factor.index(diagram(structure.parallel([0, 1])), np.zeros((2, 40)), np.array([load, load]), True)
    assert ndtr(-beta) == pytest.approx(0.25 + np.arcsin(load**2) / (2 * np.pi), rel=1e-6)


@pytest.mark.parametrize("count", [3, 500])
def test_the_margin_of_a_structure(count):
    gates = structure.series([0, structure.k_of_n(2, [1, 2, 3])])
    members = [problems(text, True, 1) for text in ("a + sqrt(x + 2) - y * z", *list(MARGINS.values())[:3])]
    places, scales = [[0, 1, 2], [3, 1, 2], [0, 4, 2], [4, 3, 1]], np.array([1.0, 2, 3, 4])
    z = np.random.default_rng(0).normal(0, 1.5, (5, count))
    values = np.array([own.at_points(z[place]) for own, place in zip(members, places, strict=True)]) / scales[:, None]
    expected = np.minimum(values[0], np.median(values[1:], axis=0))  # NaN where the root is undefined
    np.testing.assert_allclose(compiled_margin(gates, members, places, 5, scales)(z), expected, atol=1e-12)


@pytest.mark.parametrize("side", [1, -1])
def test_chains_keep_to_the_normal_distribution_beyond_their_level(side):
    plane = problems("a * 0 + 3 - 0.6 * x - 0.8 * y + 1e-9 * b * z", True, 1)
    margin = compiled_margin(0, [plane], [[0, 1, 2]], 3, np.ones(1))
    seeds = np.random.default_rng(0).normal(size=(3, 200_000))
    seeds = seeds[:, side * (0.6 * seeds[0] + 0.8 * seeds[1]) > 2][:, :4096]
    points, values = margin.chains(side, 4096, Draws(0)).walk(seeds, side * margin(seeds), 3 * side - 2)
    along, across = side * (0.6 * points[0] + 0.8 * points[1]), points[2].reshape(-1, 4096)
    assert values == pytest.approx(side * margin(points)) and along.min() > 2
    assert along.mean() == pytest.approx(stats.truncnorm(2, np.inf).mean(), abs=0.02)
    assert across.std() == pytest.approx(1, abs=0.03)
    first, last = (np.corrcoef(seeds[2], across[step])[0, 1] for step in (0, -1))
    assert last < first**6 < 1  # each step goes on from the one before


def test_compiled_chains_find_a_failure_that_no_design_point_shows():
    batch = problems("min(4.5 - x, 1.2 * (4.2 + y)) + 0 * a * b * z", True, 1)
    margin = compiled_margin(0, [batch], [[0, 1, 2]], 3, np.ones(1))
    goal = Precision(cov=0.02, batch=2000)  # whose chains do not fill whole vectors
    found = Run(margin, np.array([[4.5, 0, 0]]), goal, StoredDraws(0)).until(goal)
    assert ndtr(-found.beta) == pytest.approx(ndtr(-4.5) + ndtr(-4.2), rel=0.06)


def test_a_large_study_has_the_tables_of_a_small_one(monkeypatch):
    girder = {
        "variables": {
            "r": {"dist": "lognormal", "mean": "strength", "cov": 0.1},
            "start": {"dist": "normal", "mean": 8, "std": 4, "lower": 0},
        },
        "limit_state": "r * (1 - 0.008 * max(age - start, 0)) - truck",
        "cost": 1000,
    }
    model = {
        "parameters": {"strength": None},
        "variables": {"truck": {"dist": "gumbel", "mean": 50, "std": 6}},
        "components": {"g1": girder, "g2": girder, "g3": girder},
        "system": "series(g1, parallel(g2, g3))",
        "consequences": {"indirect": 1e6},
    }
    bridges = pd.DataFrame({"id": list("ABCDE"), "strength": [95, 100, 105, 110, 120], "age": [0, 3, 6, 9, 12]})
    policies = {"keep": {"kind": "threshold", "indicator": "reliability", "limit": 2.8}}
    keys = {"horizon": 25, "models": {"m": model}, "bridges": bridges, "policies": policies}
    small = lcma.analyze(lcma.load_study(keys))
    monkeypatch.setattr(shards, "_WORTH_COMPILING", 0)
    large = lcma.analyze(lcma.load_study(keys))
    assert len(small.schedule)
    for name in ("system", "components", "modes", "variables", "schedule", "summary"):
        pd.testing.assert_frame_equal(getattr(large, name), getattr(small, name), rtol=1e-5, atol=1e-5, obj=name)
    both = large.check.merge(small.check, on=["bridge", "policy", "year", "component"])
    assert len(both) > 20 and (both["sampled_beta_x"] - both["sampled_beta_y"]).abs().max() < 0.05
