"""The table `variables` against the closed form of a plane, where it takes several pieces."""

import numpy as np
import pandas as pd
import pytest

import lcma
from lcma.pipeline import variables

COUNT, HORIZON, LOSS = 40, 14, 0.1
STRENGTHS = np.linspace(4, 6, COUNT)
IDS = [f"B{number:02}" for number in range(COUNT)]
SEALED = [IDS[7], IDS[8], IDS[-1]]
LOAD, PAUSE = (1, 0.5), (2, 0.2)


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def study():
    components = {
        "aging": {"variables": {"r": normal("strength", 1)}, "limit_state": f"r - {LOSS} * age - s"},
        "certain": {"limit_state": 1},
        "bare": {"limit_state": "3 - s"},
    }
    model = {
        "parameters": {"strength": None},
        "variables": {"s": normal(*LOAD)},
        "components": components,
        "actions": {"seal": {"components": "aging", "effect": "pause", "years": normal(*PAUSE)}},
    }
    steps = [{"action": "seal", "year": 1, "bridge": bridge} for bridge in SEALED]
    keys = {"horizon": HORIZON, "models": {"m": model}, "policies": {"given": {"kind": "fixed", "actions": steps}}}
    return lcma.load_study(keys | {"bridges": pd.DataFrame({"id": IDS, "strength": STRENGTHS})})


def expected(bridge, year, is_sealed):
    """Each variable has a mean, a standard deviation and a weight in the margin."""
    aging = {"r": (STRENGTHS[IDS.index(bridge)], 1, 1), "s": (*LOAD, -1)}
    aging |= {"years of seal (1)": (*PAUSE, LOSS)} if is_sealed else {}
    for component, constant, own in (("aging", -LOSS * year, aging), ("bare", 3, {"s": (*LOAD, -1)})):
        mean, std, weight = np.array(list(own.values())).T
        spread = np.linalg.norm(std * weight)
        alpha, beta = -std * weight / spread, (constant + mean @ weight) / spread
        for name, *numbers in zip(own, alpha, alpha**2, mean + std * alpha * beta, strict=True):
            yield (bridge, year, component, name), numbers


@pytest.mark.parametrize("rows", [1, 200, 10**6])
def test_every_row_has_its_own_variable_whatever_the_pieces(monkeypatch, rows):
    monkeypatch.setattr(variables, "_PIECE", rows)
    table = lcma.analyze(study()).variables
    years = [0, *range(8, HORIZON + 1)]  # before the pause, and when it has surely ended
    for policy, sealed in (("none", []), ("given", SEALED)):
        own = table[(table["policy"] == policy) & table["year"].isin(years)]
        own = own.set_index(["bridge", "year", "component", "variable"])
        cases = [(bridge, year, bridge in sealed and year > 0) for bridge in IDS for year in years]
        exact = dict(row for case in cases for row in expected(*case))
        assert sorted(own.index) == sorted(exact)
        found = own[["alpha", "share", "design_value"]].to_numpy()
        assert found == pytest.approx(np.array([exact[key] for key in own.index]), abs=1e-6)
        assert own.index.droplevel(["component", "variable"]).is_monotonic_increasing
