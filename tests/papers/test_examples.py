"""Every example loads, and the county, which belongs to no paper, shows what it is meant to."""

from importlib.util import find_spec

import pytest

import lcma
from tests.papers.shipped import CONFIG, example
from tests.studies import analyze, of

EXAMPLES = sorted(path.parent.name for path in CONFIG.glob("*/study.yaml"))
needs_network = pytest.mark.skipif(not find_spec("aequilibrae"), reason="needs the extra `network`")


def test_the_examples_are_found():
    assert {"box-girder", "composite-bridge", "county", "e-17-ah", "nineteen-modes", "three-bars"} <= set(EXAMPLES)


@pytest.mark.parametrize("name", [pytest.param(n, marks=[needs_network] * (n == "county")) for n in EXAMPLES])
def test_an_example_loads_and_describes_itself(name):
    path = CONFIG / name / "study.yaml"
    lcma.load_study(path)
    assert path.read_text(encoding="utf-8").startswith("# ")


@needs_network
@pytest.mark.slow
def test_the_county_has_a_budget_that_binds_and_closures_that_cost():
    data = example("county", ["programme"])
    data["policies"]["programme"]["curve"] = [500_000]
    results = analyze(data)
    plans = results.budget.set_index(["strategy", "annual"])["objective"]
    assert of(results.schedule, "programme").groupby("year")["cost"].sum().max() <= 250_000
    assert plans["optimal", 500_000] < plans["optimal", 250_000]
    assert plans["optimal", 250_000] < min(plans["worst_first", 250_000], plans["benefit_cost", 250_000])
    assert of(results.schedule, "programme")["user_cost"].sum() > 0

    # Fern Hollow lies behind one bridge, so it is cut off at least whenever that one fails.
    cut_off = of(results.connectivity, connection="Fern Hollow to Alderford")["cut_off"]
    assert (cut_off >= of(results.system, bridge="AC-06")["pf"] * (1 - 1e-9)).all()
