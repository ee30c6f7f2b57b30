import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from lcma.errors import StudyError
from lcma.network import assignment, solver
from lcma.network.assignment import Equilibrium, equilibrium, require_solver
from lcma.network.closure import closure
from lcma.network.gmns import read_gmns
from lcma.network.roads import Link, build_network
from lcma.network.tntp import read_tntp
from tests.network.by_paths import awkward_network, by_paths
from tests.reference import shared

pytestmark = pytest.mark.skipif(assignment.find_spec("aequilibrae") is None, reason="needs the extra `network`")


def linear(tail, head, time, slope=0.0):
    return Link(tail, head, time, 1.0, slope / time, 1.0)


def close(network, cell):
    return closure(equilibrium(network), equilibrium(network, network.closed_links(cell)))


def two_routes():
    """10 + x against 15 + y / 2: of 40 trips, 50/3 take the first, and all take 80/3."""
    return build_network([linear("a", "b", 10, 1), linear("a", "c", 15, 0.5), Link("c", "b", 0.0)], ["a"], ["b"], [40])


def test_two_routes():
    network = two_routes()
    base, x, y = equilibrium(network), 50 / 3, 70 / 3
    assert base.flow == pytest.approx([x, y, y], rel=1e-3)
    assert abs(base.total_time - 40 * 80 / 3) <= base.error < 5
    assert base.objective == pytest.approx(10 * x + x**2 / 2 + 15 * y + y**2 / 4, rel=1e-5)
    result = close(network, "a-b")
    assert abs(result.delay - 40 * (35 - 80 / 3)) <= result.error
    assert (result.status, result.trips_cut_off) == ("raises total time", 0)


def test_a_power_below_one():
    links = [Link("a", "b", 1.0, 1.0, 1.0, 0.5), Link("a", "b", 2.0, 1.0, 1.0, 0.0)]  # 1 + sqrt(x) against 4
    assert equilibrium(build_network(links, ["a"], ["b"], [20])).flow == pytest.approx([9, 11], rel=1e-3)


def test_fixed_costs_steer_routes_but_are_no_time():
    links = [Link("a", "b", 1.0, fixed_cost=5.0), Link("a", "b", 3.0, fixed_cost=1.0)]
    result = equilibrium(build_network(links, ["a"], ["b"], [10]))
    assert (result.total_time, result.objective) == (30, 40)


def test_braess_paradox():
    """Six drivers take 92 each with the short cut, and 83 without it."""
    fast, slow = [("s", "a"), ("b", "t")], [("a", "t"), ("s", "b")]
    links = [linear(*ends, 1e-9, 10) for ends in fast] + [linear(*ends, 50, 1) for ends in slow]
    result = close(build_network([*links, linear("a", "b", 10, 1)], ["s"], ["t"], [6]), "a-b")
    assert result.delay == pytest.approx(6 * (83 - 92), rel=1e-4)
    assert result.status == "lowers total time"


def test_an_unused_road_is_within_the_solver_error():
    network = build_network([linear("a", "b", 10, 1), linear("a", "b", 12, 1), Link("b", "c", 1.0)], ["a"], ["b"], [9])
    assert close(network, "b-c").status == "within solver error"


def hamlet():
    """The hamlet's trips share a congested road with those of the town; those of the island never had a route."""
    links = [
        Link("hamlet", "town", 5.0),
        linear("town", "city", 10, 1),
        Link("town", "x", 90.0),
        Link("x", "city", 0.0),
    ]
    return build_network(links, ["hamlet", "town", "island"], ["city"] * 3, [7, 20, 3])


def test_trips_cut_off_are_counted_and_are_no_saving():
    result = close(hamlet(), "hamlet-town")
    assert (result.delay, result.trips_cut_off, result.status) == (0, 7, "only cuts off trips")
    assert equilibrium(hamlet()).trips_without_route == 3


def test_a_closure_that_both_cuts_off_and_diverts():
    result = close(hamlet(), "hamlet-town; town-city")
    assert (result.delay, result.trips_cut_off, result.status) == (20 * (90 - 30), 7, "raises total time")


def test_every_trip_cut_off():
    result = close(two_routes(), "a-b;a-c")
    assert (result.delay, result.trips_cut_off) == (0, 40)


def test_routes_do_not_pass_through_zones():
    links = [Link("1", "2", 1.0), Link("2", "3", 1.0), Link("1", "3", 10.0)]
    network = build_network(links, ["1", "1", "2"], ["3", "2", "3"], [100, 10, 1], no_through=["1", "2"])
    assert equilibrium(network).total_time == 1011
    assert close(network, "1-3").trips_cut_off == 100


@pytest.mark.parametrize("seed", range(1000, 1040))
def test_awkward_networks_agree_with_another_method_within_the_stated_error(seed):
    network = awkward_network(seed)
    closed = (0, 3) if seed % 2 else ()
    total_time, without_route = by_paths(network, closed, gap=1e-12)
    result = equilibrium(network, closed)
    assert result.trips_cut_off + result.trips_without_route == pytest.approx(without_route)
    assert abs(result.total_time - total_time) <= result.error + 1e-9 * total_time
    assert result.error <= 0.01 * total_time


def test_running_out_of_iterations_shows_in_gap_and_error(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ITERATIONS", 4)
    links = [Link("a", "b", time, 10.0, 1.0, 4.0) for time in (1.0, 2.0, 3.0, 4.0, 5.0)]
    network = build_network(links, ["a"], ["b"], [100])
    result = equilibrium(network)
    assert result.gap > 1e-3
    assert abs(result.total_time - by_paths(network)[0]) <= result.error


def test_results_survive_parquet(tmp_path):
    network = hamlet()
    results = [equilibrium(network), equilibrium(network, network.closed_links("hamlet-town;town-city"))]
    for number, result in enumerate(results):
        result.to_frame().assign(key="any").to_parquet(tmp_path / f"{number}.parquet")
    frame = pd.read_parquet(tmp_path)
    read = [Equilibrium.from_frame(frame, row) for row in (0, 1)]
    assert closure(*read) == closure(*results)
    assert [result.closed for result in read] == [result.closed for result in results]
    assert np.array_equal(read[1].flow, results[1].flow)


def test_says_how_to_install_the_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "aequilibrae", None)
    with pytest.raises(StudyError, match=r'pip install "\.\[network\]"'):
        require_solver()


def test_is_lazy_silent_and_leaves_no_files(tmp_path):
    script = """
import logging, sys
from lcma.network.assignment import equilibrium, require_solver
from lcma.network.roads import Link, build_network
require_solver()
assert "aequilibrae" not in sys.modules
logging.basicConfig(level=logging.INFO)
equilibrium(build_network([Link("a", "b", 1, 1, 1, 4), Link("a", "b", 2, 1, 1, 4)], ["a"], ["b"], [3]))
"""
    env = os.environ | {"TMPDIR": str(tmp_path), "HOME": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())


def test_sioux_falls_and_its_closure():
    folder = shared("data/roads/SiouxFalls")
    network = read_tntp(folder / "SiouxFalls_net.tntp", folder / "SiouxFalls_trips.tntp")
    base, closed = equilibrium(network), equilibrium(network, network.closed_links("10-15"))
    assert base.objective == pytest.approx(4_231_335.287, rel=1e-4)
    assert closed.objective == pytest.approx(5_657_364, rel=1e-4)
    assert abs(base.total_time - 7_480_225) <= base.error < 5e-3 * base.total_time
    result = closure(base, closed)
    assert abs(result.delay - (13_552_000 - 7_480_225)) <= result.error < 0.01 * result.delay


@pytest.mark.slow
def test_chicago_sketch():
    folder = shared("data/roads/Chicago-Sketch")
    files = folder / "ChicagoSketch_net.tntp", folder / "ChicagoSketch_trips.tntp"
    result = equilibrium(read_tntp(*files, distance_weight=0.04, toll_weight=0.02))
    assert result.objective == pytest.approx(17_313_018.739, rel=1e-4)
    assert abs(result.total_time - 18_371_028) <= result.error < 1e-3 * result.total_time


def test_lima_assigns_trips_of_a_few_minutes():
    network = read_gmns(shared("data/roads/Lima"))
    result = equilibrium(network)
    assert result.gap <= 1e-5
    assert 3 < result.total_time / network.trips.sum() < 20
