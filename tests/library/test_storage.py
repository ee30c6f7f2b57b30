"""How tables are kept: their digits, their shared null columns, and their text on disk."""

import gc
import os
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lcma
from lcma.pipeline import shards
from lcma.pipeline.store import Stored
from lcma.results import tables
from lcma.results.constants import constant
from lcma.results.digits import shortened
from lcma.results.schema import coded
from lcma.study import load


def study(**keys):
    variables = {"r": {"dist": "normal", "mean": "strength - t / 30", "std": 1}}
    model = {
        "parameters": {"strength": None},
        "components": {"c": {"variables": variables, "limit_state": "r", "cost": 9}},
    }
    bridges = pd.DataFrame({"id": list("ABCD"), "strength": [3.00001, 3.1, 3.2, 3.3]})
    return lcma.load_study({"horizon": 6, "models": {"m": model}, "bridges": bridges} | keys)


@given(st.lists(st.floats(allow_subnormal=False), min_size=1), st.integers(4, 15))
def test_a_shortened_number_keeps_its_digits(values, digits):
    found = shortened(pd.DataFrame({"x": values}), digits)["x"]
    np.testing.assert_allclose(found, values, rtol=2 * 10.0**-digits, atol=0)


def test_only_a_study_of_very_many_bridges_loses_digits_and_it_says_so(monkeypatch):
    exact = (np.array([3.00001, 3.1, 3.2, 3.3])[:, None] - np.arange(7) / 30).ravel()
    assert lcma.analyze(study()).system["beta"].to_numpy() == pytest.approx(exact, rel=1e-14)
    monkeypatch.setattr(load, "MANY_BRIDGES", 3)
    short, whole = lcma.analyze(study()), lcma.analyze(study(digits=16))
    assert 1e-7 < np.abs(short.system["beta"] / exact - 1).max() < 2e-5
    assert whole.system["beta"].to_numpy() == pytest.approx(exact, rel=1e-14)
    assert [own.warnings["message"].str.contains("keep 5 significant").sum() for own in (short, whole)] == [1, 0]


def test_a_limit_is_judged_before_the_rounding():
    policy = {"kind": "threshold", "indicator": "reliability", "limit": 3.000005}
    found = lcma.analyze(study(horizon=0, digits=4, policies={"keep": policy}))
    assert found.system["beta"].min() == 3 and not found.system["past_limit"].any()
    assert found.summary["first_year_past_limit"].isna().all()


def test_writing_to_one_null_column_leaves_the_others(monkeypatch):
    monkeypatch.setattr(shards, "_SHARD", 10)
    system = lcma.analyze(study()).system
    system.loc[0, "hazard"] = 1.0
    system.iloc[1, system.columns.get_loc("availability")] = 0.5
    system.fillna({"survivor": 2.0}, inplace=True)
    assert system[["hazard", "availability", "survivor", "failure_rate"]].count().tolist() == [1, 1, 28, 0]


@pytest.mark.parametrize("is_pickled", [False, True])
def test_every_column_of_every_table_can_be_written_to_alone(monkeypatch, is_pickled):
    monkeypatch.setattr(shards, "_SHARD", 10)
    results = lcma.analyze(study())
    results = pickle.loads(pickle.dumps(results)) if is_pickled else results
    frames = [results.system, results.components, results.modes]
    expected = [frame.copy() for frame in frames]
    del results
    gc.collect()
    for frame, own in zip(frames, expected, strict=True):
        for number, name in enumerate(frame.select_dtypes("number")):
            frame[name].array[2] = own.loc[2, name] = 2000 + number  # behind the back of pandas's copy on write
            frame.loc[1, name] = own.loc[1, name] = 1000 + number
    for frame, own in zip(frames, expected, strict=True):
        pd.testing.assert_frame_equal(frame, own)


def test_coded_text_in_pieces_is_plain_text_on_disk(tmp_path):
    ids = [f"B{i:04}" for i in range(3000)]

    def piece(rows):
        method = coded(["form", None, "form"], rows % 3)
        return tables.MODES.frame(
            {"bridge": coded(ids, rows // 20), "year": rows % 20, "method": method, "beta": rows / 7}
        )

    stored = Stored(tmp_path / "modes.parquet")
    stored.write({tables.MODES: lambda: map(piece, np.split(np.arange(60_000), [45_000]))})
    schema, frame = pq.read_schema(stored.path), pd.read_parquet(stored.path)
    assert schema.field("bridge").type == pa.large_string() and schema.field("beta").metadata[b"description"]
    assert frame["bridge"].dtype == "str" and frame["bridge"].tolist() == np.repeat(ids, 20).tolist()
    assert frame["method"].count() == 40_000
    assert stored.read(tables.MODES, ["B2999", "B0999"])["beta"].tolist() == [
        row / 7 for row in (*range(19_980, 20_000), *range(59_980, 60_000))
    ]


def test_long_null_columns_are_written_to_alone_and_hold_no_file_open():
    count = 700_001  # which takes several pieces, and ends within one
    first, second = constant(np.nan, count), constant(np.nan, count)
    first[[0, count - 1]] = 1
    assert np.flatnonzero(~np.isnan(first)).tolist() == [0, count - 1]
    assert np.isnan(second).all() and np.isnan(constant(np.nan, count)).all() and len(second) == count
    many = [constant(np.nan, count) for _ in range(300)]
    assert len(os.listdir("/dev/fd")) < len(many)


@pytest.mark.parametrize("value", [np.nan, 1.0])
@pytest.mark.parametrize("last", [np.nan, 1.0, 0.5])
def test_a_long_column_keeps_the_one_row_that_differs(value, last):
    parts = [np.full(200_000, value), np.append(np.full(200_000, value), last)]
    joined = tables.SYSTEM.copied([pd.DataFrame({"pf": part}) for part in parts])
    np.testing.assert_array_equal(joined["pf"], np.concatenate(parts))
