"""The user's own function gives what the same formula gives, under every method and policy."""

import re
import time

import numpy as np
import pytest

import lcma
from tests import studies
from tests.studies import fixed, lognormal, normal
from tests.workflow.commands import lcma_run, rules

POLICIES = {
    "given": fixed((2, "protect"), (5, "replace_a")),
    "safe": {"kind": "threshold", "indicator": "reliability", "limit": 3},
    "best": {"kind": "optimal", "indicator": "reliability", "limit": 3, "actions": ["replace_a", "replace_b"]},
    "fund": {"kind": "budget", "annual": 100, "years": 3, "actions": ["replace_a", "replace_b"]},
    "look": {
        "kind": "inspection",
        "years": [3],
        "rules": [{"component": "a", "measure": "area", "below": {"replace_a": 0.9}}],
    },
}


def capacity(fy, area):
    return fy * area * (1 - 0.01 * fy * area)


def keys(resistance="capacity(fy, area=area)", horizon=6, **more):
    part = {"variables": {"fy": lognormal(5, 0.4), "area": normal("2 - 0.1 * age", 0.1)}, "cost": 100}
    model = {
        "variables": {"truck": {"dist": "gumbel", "mean": 4.5, "std": 0.5}},
        "components": {"a": part | {"limit_state": f"{resistance} - truck"}, "b": part | {"limit_state": "11 - truck"}},
        "actions": {"protect": {"effect": "pause", "components": ["a"], "years": lognormal(3, 1), "cost": 10}},
        "consequences": {"indirect": 1e5},
    }
    return studies.study(model, horizon, **more)


def analyzed(function, **more):
    return lcma.analyze(lcma.load_study(keys(**more), functions={"capacity": function}))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["form", "sorm", "sampling"])
def test_it_equals_the_formula(method):
    settings = {"method": method, "policies": POLICIES, "target_cov": 0.05}
    own = analyzed(lambda fy, area: capacity(fy, area), **settings)
    written = lcma.analyze(lcma.load_study(keys("fy * area * (1 - 0.01 * fy * area)", **settings)))
    tolerance = 0.05 if method == "sampling" else 1e-3
    assert list(own.system["beta"]) == pytest.approx(list(written.system["beta"]), abs=tolerance)
    assert set(own.schedule["policy"]) == set(POLICIES)
    if method != "sampling":
        assert own.schedule[["policy", "year", "action"]].equals(written.schedule[["policy", "year", "action"]])


def test_equal_calls_are_made_once_and_counted():
    seen = []

    def recorded(fy, area):
        seen.extend(zip(fy, area, strict=True))
        return capacity(fy, area)

    study = lcma.load_study(keys(policies={"safe": POLICIES["safe"]}), functions={"capacity": recorded})
    at_loading = len(seen)
    results = lcma.analyze(study)
    assert len(seen) == len(set(seen)) < 100 * 7
    assert results.calls["evaluations"].tolist() == [len(seen) - at_loading]
    assert f"evaluated at {len(seen) - at_loading} points" in repr(results)
    lcma.analyze(study.with_changes({"policies.safe.limit": 3.1}))
    assert len(seen) == len(set(seen))


def test_another_analysis_sees_what_the_function_reads_now():
    factor = [1.0]
    study = lcma.load_study(keys(horizon=0), functions={"capacity": lambda fy, area: factor[0] * fy * area})
    before = lcma.analyze(study).system["beta"][0]
    factor[0] = 0.8
    assert lcma.analyze(study).system["beta"][0] < before - 0.5


def test_the_cost_of_sampling_is_told_before_it_starts_and_is_about_right(caplog):
    sizes = []

    def recorded(fy, area):
        sizes.append((len(fy), caplog.text))
        return fy * area

    variables = {"fy": lognormal(5, 0.4), "area": normal(2, 0.1), "s": normal(5, 1)}
    lcma.solve("capacity(fy, area) - s", variables, "sampling", functions={"capacity": recorded})
    assert all("Sampling 1 case" in told for size, told in sizes if size > 100)
    told = int(re.search(r"about ([\d,]+) evaluations of capacity", caplog.text)[1].replace(",", ""))
    assert 0.3 < told / sum(size for size, _ in sizes) < 3


def test_a_slow_function_is_not_sampled_by_the_check_and_the_results_say_so():
    def slow(fy, area):
        time.sleep(0.005 * len(fy))
        return capacity(fy, area)

    with pytest.warns(UserWarning, match="were not sampled, since that would take about"):
        results = analyzed(slow, horizon=1, check=True)
    assert results.calls["evaluations"].sum() < 200


def fails_when_weak(fy, area):
    if np.any(area < 1.9):
        raise RuntimeError("no convergence")
    return fy * area


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (fails_when_weak, r"capacity\(fy=[\d.]+, area=1\.[0-8]\d*\) failed: RuntimeError: no convergence"),
        (lambda fy, area: np.sum(fy * area), r"capacity returned the shape \(\) .* capacity\(fy="),
        (lambda fy, area: np.array([fy, area]), r"capacity returned the shape \(2, 1\)"),
        (lambda fy, area: None, "capacity returned None"),
        (lambda fy: fy, r"limit_state: capacity\(\) has no argument 'area'"),
    ],
)
def test_a_fault_names_the_function_and_its_arguments(function, words):
    with pytest.raises(lcma.StudyError, match=words):
        analyzed(function)


def test_a_rate_inside_a_function_is_warned_of_and_a_loss_passed_to_it_keeps_its_history():
    def results(limit_state):
        part = {"variables": {"r": normal(5, 1), "k": 0.1}, "limit_state": limit_state}
        model = {
            "components": {"a": part},
            "actions": {"coat": {"effect": "strengthen", "components": ["a"], "set": {"k": 0.01}}},
        }
        given = studies.study(model, 2, bridges=[{"id": "B", "age": 20}], policies={"p": fixed((1, "coat"))})
        return lcma.analyze(lcma.load_study(given, functions={"f": lambda a, b: a - b, "g": np.multiply}))

    assert "UNSAFE" in repr(results("r - g(k, age)"))
    passed = results("f(r, k * age)")
    assert "UNSAFE" not in repr(passed)
    assert list(studies.of(passed.system, "p")["beta"]) == pytest.approx([3, 2.9, 2.89])


def test_a_study_by_itself_can_call_nothing():
    with pytest.raises(lcma.StudyError, match="unknown function 'capacity'"):
        lcma.load_study(keys())


def test_the_workflow_reruns_what_reads_an_edited_function_or_module(tmp_path):
    plain = {"components": {"c": {"variables": {"r": normal(3, 1)}, "limit_state": "r"}}}
    own = {"components": {"c": {"variables": {"r": normal(3, 1)}, "limit_state": "margin(r)"}}}
    bridges = [{"id": "A", "model": "plain"}, {"id": "B", "model": "own"}]
    policies = {"p": fixed((0, "replace_c"))}
    given = {
        "horizon": 0,
        "check": False,
        "models": {"plain": plain, "own": own},
        "bridges": bridges,
        "policies": policies,
    }
    study, out, file = studies.write(tmp_path / "s.yaml", given), tmp_path / "out", tmp_path / "my models.py"
    log = tmp_path / "points.txt"
    source = f"""\
import sys
from numpy import exp
sys.path.insert(0, {str(tmp_path / "lib")!r})
import shift

def margin(r):
    with open({str(log)!r}, "a") as file:
        file.writelines(f"{{x!r}}\\n" for x in r)
    return r + shift.BY
"""
    file.write_text(source)
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "shift.py").write_text("BY = 1")

    def run():
        done = lcma_run(study, out, "--functions", file)
        return done, lcma.read_results(out).system.groupby("bridge")["beta"].first().tolist()

    assert run()[1] == pytest.approx([3, 4])
    points = log.read_text().splitlines()
    assert len(points) == len(set(points)) == 1 + lcma.read_results(out).calls["evaluations"].sum()
    file.write_text(source + "# a comment\n")
    assert not rules(run()[0])
    (tmp_path / "lib" / "shift.py").write_text("BY = 2")
    done, betas = run()
    assert (done.stderr.count("rule form:"), betas) == (1, pytest.approx([3, 5]))

    file.write_text("def margin(r):\n    assert (r > 2).all(), 'too weak'\n    return r\n")
    done = lcma_run(study, out, "--functions", file)
    assert done.returncode == 2
    assert re.search(r"margin\(r=.*\) failed: AssertionError: too weak", done.stderr.splitlines()[-1])
    file.write_text("def margin(r):\nreturn r")
    assert "my models.py, line 2: this is not valid Python" in lcma_run(study, out, "--functions", file).stderr
