"""FHWA's own files, against the counts that come with them."""

import numpy as np
import pytest

from lcma.condition.fit import NEUTRAL, fit
from lcma.condition.model import ConditionModel
from lcma.nbi.read import UNDER, read_nbi
from tests.reference import shared


def inventory(name):
    return read_nbi(shared(f"data/nbi/{name}"))


@pytest.mark.parametrize(
    ("name", "year", "bridges", "poor"),
    [
        ("DC22.txt", 2022, 248, 4),
        ("DE22.txt", 2022, 872, 14),
        ("RI22.txt", 2022, 784, 130),
        ("CO22.txt", 2022, 8917, 452),
        ("OR22.txt", 2022, 8255, 396),
        ("DE25.txt", 2025, 874, 10),
        ("WV22_part.txt", 2022, 3648, None),
        ("AL1992_sample.txt", 1992, 300, None),
        ("AL2016_sample.txt", 2016, 300, None),
        ("AL2025_sample.txt", 2025, 300, None),
        ("OR_infobridge.csv", 2023, 2772, None),
    ],
)
def test_counts_and_years(tmp_path, name, year, bridges, poor):
    (tmp_path / "nameless").symlink_to(shared(f"data/nbi/{name}"))
    read = read_nbi(tmp_path / "nameless")
    assert (read.year, len(read.bridges), len(read.rejected)) == (year, bridges, 0)
    assert poor in (None, read.bridges["poor"].sum())
    assert name != "CO22.txt" or (read.bridges["kind"] == "culvert").sum() == 2033


@pytest.mark.parametrize("padded", [False, True])
def test_damaged_rows_are_rejected_even_after_a_spreadsheet_pads_them(tmp_path, padded):
    lines = shared("data/nbi/WV10_part.txt").read_bytes().splitlines()
    (tmp_path / "wv").write_bytes(b"\n".join(line + b"," * (132 - line.count(b",")) * padded for line in lines))
    read = read_nbi(tmp_path / "wv")
    under = read.rejected["reason"] == UNDER
    assert (read.year, len(read.bridges), under.sum(), (~under).sum()) == (2010, 2875, 730, 660)
    assert read.rejected["line"][~under].tolist() == [i for i, line in enumerate(lines, 1) if line.count(b",") != 132]


def test_oregon_agrees_between_its_two_files():
    both = inventory("OR22.txt").bridges.merge(inventory("OR_infobridge.csv").bridges, on="id")
    assert len(both) == 2765
    for column, rtol, atol in [
        ("length", 0, 0.1),
        ("deck_area", 0.01, 0),
        ("latitude", 0, 1e-4),
        ("longitude", 0, 1e-4),
    ]:
        # The files are a year apart, and a few bridges were measured again.
        assert np.isclose(both[f"{column}_x"], both[f"{column}_y"], rtol, atol).mean() > 0.97, column


def test_the_west_virginia_backtest():
    backtest = fit([shared("data/nbi/WV22_part.txt"), shared("data/nbi/WV10_part.txt")]).backtest[:3]
    assert backtest["component"].tolist() == ["deck", "superstructure", "substructure"]
    np.testing.assert_allclose(backtest["observed"], [0.105, 0.129, 0.108], atol=0.002)
    np.testing.assert_allclose(backtest["auc_rating"], [0.748, 0.798, 0.763], atol=0.003)
    assert (backtest["auc"] > backtest["auc_rating"]).all()
    assert (backtest["brier"] <= 0.92 * backtest["brier_constant"]).all()


def test_the_shipped_model_is_the_fit_that_it_claims_to_be():
    paths = [shared(f"data/nbi/{name}.txt") for name in ("WV10_part", "WV22_part", "DE22", "DE25")]
    for name, decay in fit(paths, prior=NEUTRAL).model.components.items():
        np.testing.assert_allclose(ConditionModel.load(None).stays(name), decay.stays, rtol=0.01)
