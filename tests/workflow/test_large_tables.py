"""A study whose tables are long enough to pass from job to job as they are in memory."""

import json
import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lcma
from benchmarks import models
from lcma.arrays import as_matrix
from lcma.pipeline.code import changed_since
from lcma.pipeline.store import Stored
from lcma.results.schema import intermediate, positions_in, run_starts
from tests.workflow.commands import LCMA, assert_same_tables, call, lcma_run, rules

NUMBERS, WORDS = intermediate("numbers", "Long."), intermediate("words", "Short.")


@pytest.mark.parametrize("is_compact", [False, True])
@pytest.mark.parametrize("order", [[NUMBERS], [NUMBERS, WORDS], [WORDS, NUMBERS]])
def test_what_a_job_stores_reads_back_the_same(tmp_path, order, is_compact):
    rows = np.arange(20_001)
    matrix = np.column_stack([rows / 7, np.where(rows % 3, -np.inf, np.nan)])
    numbers = {"0 alpha z": matrix[:, 0], "gaps": matrix[:, 1], "route": rows.astype(np.int8), "flag": rows % 2 > 0}
    numbers |= {"null": np.nan, "always": True, "seven": np.int8(7), "once": np.where(rows == 9, 1.0, 0.0)}
    frames = {NUMBERS: pd.DataFrame(numbers, copy=False), WORDS: pd.DataFrame({"bridge": ["a", None]})}
    Stored(tmp_path / "key.parquet").write({table: frames[table] for table in order}, is_compact)
    assert len(list(tmp_path.glob("*.arrow"))) == (not is_compact)
    assert not list(tmp_path.glob("*.tmp"))
    for table in order:
        pd.testing.assert_frame_equal(Stored(tmp_path / "key.parquet").read(table), frames[table])


@pytest.mark.parametrize(("names", "is_shared"), [("abc", True), ("ca", True), ("abd", False), ("cde", False)])
def test_stored_columns_stack_into_a_matrix_and_evenly_spaced_ones_without_a_copy(tmp_path, names, is_shared):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({name: random.random(20_001) for name in "abcd"} | {"e": 1.0})
    Stored(tmp_path / "key.parquet").write({NUMBERS: frame}, is_compact=False)
    found = Stored(tmp_path / "key.parquet").read(NUMBERS)
    columns = [found[name].to_numpy() for name in names]
    matrix = as_matrix(columns)
    np.testing.assert_array_equal(matrix, frame[list(names)].to_numpy().T)
    assert np.shares_memory(matrix, columns[0]) == is_shared


@pytest.mark.parametrize("dtype", ["str", "category", object])
@pytest.mark.parametrize("count", [0, 1, 200])
def test_texts_are_compared_alike_however_they_are_held(dtype, count):
    texts, random = np.array(["deck", "橋", "", None]), np.random.default_rng(count)
    rows = texts[random.integers(4, size=(count, 2))].repeat(random.integers(1, 4, count), axis=0).tolist()
    frame, known = pd.DataFrame(rows, columns=["a", "b"], dtype=object).astype(dtype), ["橋", "girder", "deck"]
    assert positions_in(known, frame["a"]).tolist() == [known.index(a) if a in known else -1 for a, _ in rows]
    starts = [number for number, row in enumerate(rows) if number == 0 or None in row or row != rows[number - 1]]
    assert run_starts(frame).tolist() == starts


def test_a_job_of_an_earlier_release_lists_no_raw_tables(tmp_path):
    earlier = pa.table({"x": [1.5]}).replace_schema_metadata({"lcma.tables": json.dumps([NUMBERS.name])})
    pq.write_table(earlier, tmp_path / "key.parquet")
    assert Stored(tmp_path / "key.parquet").read(NUMBERS)["x"].tolist() == [1.5]


def test_the_workflow_gives_the_tables_of_the_library_and_cleans_up(tmp_path):
    policies = {"safe": {"kind": "threshold", "indicator": "reliability", "limit": 3.0}}
    study = models.write_study(tmp_path, models.bridges(1100), False, policies=policies, horizon=40, check=False)
    out = tmp_path / "out"
    assert "publish" in rules(lcma_run(study, out))
    assert {path.parent.name for path in out.rglob("*.arrow")} == {"form", "system", "schedule"}
    assert (out / "plots" / "profile-1.png").is_file() and (out / "plots" / "profile-2.png").is_file()
    assert_same_tables(out, lcma.analyze(lcma.load_study(study)))
    assert call(*LCMA, "clean", out, "--all").returncode == 0
    assert not list(out.rglob("*.arrow"))


def test_only_a_later_source_file_counts_as_changed_code(tmp_path):
    for name, moment in (("a/b/deep.py", 200), ("top.py", 100), ("a/notes.txt", 300), ("a/__pycache__/c.pyc", 300)):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (moment, moment))
    assert changed_since(199, tmp_path) and not changed_since(201, tmp_path)
