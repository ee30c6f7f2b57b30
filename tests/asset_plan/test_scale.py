"""What lets a nation's bridges be planned: merged paces, rows in pieces, and machine code."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lcma
from lcma.formula.compiled import rows
from lcma.policies.asset_plan import kinds, ladders, ledger
from lcma.policies.asset_plan.merging import Family, with_merged_paces
from tests.asset_plan.cases import analyze, best, keys, many_decks


def test_the_paces_that_spare_most_area_a_change_are_kept():
    stock = lcma.load_study(keys(many_decks(5), annual=800)).assets.stocks["base"]
    paces = np.array([1, 1.1, 2, 2.1, 8])[:, None] * [1, 0, 0]
    stock = replace(stock, paces=paces, new_paces=paces, areas=np.array([50, 10, 30, 9.9, 0.1]))
    family = [Family(np.arange(5), states=100)]
    assert with_merged_paces(stock, family, 500) == (stock, None)
    merged, note = with_merged_paces(stock, family, 200)
    assert merged.paces[:, 0].tolist() == [1, 1, 2, 2, 2] and note.share == pytest.approx(0.2)
    assert note.change == pytest.approx((10 * np.log(1.1) + 9.9 * np.log(1.05) + 0.1 * np.log(4)) / 20)


def test_a_plan_with_merged_paces_says_so(monkeypatch):
    study = keys(many_decks(30).assign(pace=np.geomspace(0.5, 2, 30)), annual=1200)
    whole = analyze(study)
    monkeypatch.setattr(kinds, "MOST_STATES_UNMERGED", 12)
    merged = analyze(study)
    assert [found.warnings["message"].str.contains("nearest common pace").sum() for found in (whole, merged)] == [0, 1]
    assert best(merged)["lower_bound"] <= best(merged)["objective"]


def test_neither_pieces_nor_machine_code_change_a_plan(monkeypatch):
    study = keys(many_decks(30), annual=1200)
    monkeypatch.setattr(rows, "_FEWEST_ROWS", 0)
    usual = analyze(study)
    monkeypatch.setattr(rows, "_FEWEST_ROWS", np.inf)
    monkeypatch.setattr(ledger, "_BRIDGES_AT_A_TIME", 7)
    monkeypatch.setattr(ladders, "_WORTH_COMPILING", np.inf)
    other = analyze(study)
    assert len(usual.projects)
    for name in ("asset_plan", "schedule", "projects", "work_types", "system"):
        pd.testing.assert_frame_equal(getattr(other, name), getattr(usual, name), rtol=1e-12, obj=name)
