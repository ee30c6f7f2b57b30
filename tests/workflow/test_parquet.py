"""The long tables that lcma encodes itself, against the same ones as Arrow writes them."""

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lcma.pipeline.parquet import write
from lcma.pipeline.parquet.join import join
from lcma.pipeline.parquet.read import rows_of
from lcma.results.digits import shortened
from lcma.results.schema import Column, Table, coded

TABLE = Table("kinds", "A column of every kind.", (Column("smooth", "It changes little.", "m"),), is_open=True)
TEXTS = ["", "a", "Brücke 橋", "z" * 300, None, "=1+1"]
SPECIAL = [0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 1.5]


def part(count, seed):
    rng, rows = np.random.default_rng(seed), np.arange(count)
    ids = [f"{'BÄ橋'[number % 3]}{number:05}" for number in range(count // 11 + 1)]
    columns = {
        "bridge": coded(sorted(ids), rows // 11),
        "policy": coded(["none"], 0 * rows),
        "scenario": coded(TEXTS, rng.integers(0, len(TEXTS), count)),
        "scattered": coded(ids, rng.integers(0, len(ids), count)),
        "plain text": pd.array(np.array(TEXTS, object)[rows % len(TEXTS)], dtype="str"),
        "no text": coded([None], 0 * rows),
        "year": rows % 71 - 3,
        "wide": rng.choice([np.iinfo(int).min, -1, 300, np.iinfo(int).max], count),
        "highest": np.iinfo(int).max - rows % 3,
        "row": rows,
        "byte": rng.integers(-128, 128, count).astype(np.int8),
        "smooth": np.sqrt(rows + 1.0),
        "gaps": np.where(rng.random(count) < 0.3, np.nan, rng.normal(size=count)),
        "few": rng.choice(SPECIAL, count),
        "late": np.where(rows < 0.7 * count, np.nan, rows / 7),
        "null": np.broadcast_to(np.nan, count),
        "constant": np.broadcast_to(2.5, count),
        "truth": rng.random(count) < 0.5,
        "perhaps": pd.arrays.BooleanArray(rng.random(count) < 0.5, rows % 5 == 0),
        "unknown": pd.arrays.BooleanArray(rows < 0, rows >= 0),
    }
    return pd.DataFrame(columns, copy=False)


@settings(max_examples=12, deadline=None)
@given(
    first=st.sampled_from([10_000, 10_007, 30_000, 30_001, 70_003]),
    later=st.lists(st.integers(0, 20), max_size=3),
    digits=st.sampled_from([5, 16]),
    is_compact=st.booleans(),
    share=st.sampled_from([0.0005, 0.1, 1]),
)
def test_a_long_table_reads_as_if_arrow_had_written_it(tmp_path_factory, first, later, digits, is_compact, share):
    ours, theirs = (tmp_path_factory.mktemp("parquet") / name for name in ("ours", "theirs"))
    parts = [shortened(part(count, seed), digits) for seed, count in enumerate([first, *later])]
    write.write_table(TABLE, parts, ours, {b"key": b"value"}, is_compact)
    write.write_arrow(map(TABLE.to_arrow, parts), theirs, {b"key": b"value"})
    assert pq.read_metadata(ours).created_by.startswith("lcma")
    found, expected = pq.read_table(ours), pq.read_table(theirs)
    found.validate(full=True)
    assert found.equals(expected) and found.schema.field("smooth").metadata[b"unit"] == b"m"
    assert found.schema.metadata[b"key"] == b"value"
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas())
    assert (np.signbit(found["few"].to_numpy()) == np.signbit(np.concatenate([own["few"] for own in parts]))).all()

    whole = expected.to_pandas()
    ids = whole["bridge"].unique()
    wanted = sorted({ids[0], *ids[np.random.default_rng(first).random(len(ids)) < share]})
    for path in (ours, theirs):
        own = whole[whole["bridge"].isin(wanted)].reset_index(drop=True)
        pd.testing.assert_frame_equal(rows_of(path, wanted), own, check_exact=True)


def test_keys_that_come_round_again_are_reused_only_where_they_are_the_same(tmp_path):
    """Each part has the codes of the last with other texts, and a single year and a single text differ."""
    rows, path, parts = np.arange(90_000), tmp_path / "long.parquet", []
    for number in range(3):
        ids = [f"{number} {bridge:03}" for bridge in range(900)]
        columns = {
            "bridge": coded(ids, rows // 100),
            "year": np.where(rows == 44_444 + number, -1, rows % 100),
            "component": coded(["deck", f"girder {number}", None], np.where(rows == 70_001, 2, rows % 2)),
            "runs": coded([None, *ids], rows // 300 % 280),
        }
        parts.append(pd.DataFrame(columns))
    write.write_table(TABLE, parts, path)
    expected = pd.concat([own.astype({name: "str" for name in own if name != "year"}) for own in parts])
    pd.testing.assert_frame_equal(pd.read_parquet(path), expected.reset_index(drop=True))
    wanted = ["0 000", "0 444", "1 444", "1 700", "2 899"]
    pd.testing.assert_frame_equal(
        rows_of(path, wanted), expected[expected["bridge"].isin(wanted)].reset_index(drop=True)
    )


def test_a_damaged_page_is_a_fault_of_the_file(tmp_path):
    path = tmp_path / "long.parquet"
    write.write_table(TABLE, [part(10_000, 0)], path)
    data = path.read_bytes()
    path.write_bytes(data[:4] + bytes(1000) + data[1004:])
    with pytest.raises(OSError, match=r"long\.parquet cannot be decoded"):
        rows_of(path, ["B00000"])


def test_readers_that_skip_row_groups_miss_no_bridge(tmp_path):
    frame, path = part(100_000, 0), tmp_path / "long.parquet"
    write.write_table(TABLE, [frame], path)
    whole = pd.read_parquet(path)
    wanted = sorted({*whole["bridge"].iloc[[0, 29_999, 30_000, 60_000, 99_999]], "absent"})
    expected = whole[whole["bridge"].isin(wanted)].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows_of(path, wanted), expected)
    pd.testing.assert_frame_equal(pd.read_parquet(path, filters=[("bridge", "in", wanted)]), expected)
    pd.testing.assert_frame_equal(rows_of(path, wanted, {"smooth"}), expected.drop(columns="smooth"))
    (file,) = ds.dataset(path).get_fragments()
    assert len(file.split_by_row_group(ds.field("bridge") == whole["bridge"].iloc[-1])) == 1
    assert list(rows_of(path, ["absent"]).dtypes) == list(whole.dtypes)


def test_a_part_of_another_type_is_refused(tmp_path):
    with pytest.raises(TypeError, match="'year' changes its type"):
        write.write_table(TABLE, [part(10_000, 0), part(5, 1).assign(year=0.5)], tmp_path / "long.parquet")


@pytest.mark.parametrize("is_own", [False, True])
def test_a_bridge_is_found_among_ids_that_overflow_a_dictionary(tmp_path, is_own):
    rows, path = np.arange(65_000), tmp_path / "long.parquet"
    ids = [f"{number:060}" for number in rows]
    frame = pd.DataFrame({"bridge": ids, "late": np.where(rows < 40_000, np.nan, rows), "null": np.nan})
    if is_own:
        write.write_table(TABLE, [frame], path, is_compact=False)
    else:
        write.write_arrow([TABLE.to_arrow(frame)], path)
    for wanted in ([29_999], [5, 6, 29_990, 64_999], range(65_000)):
        found = rows_of(path, [ids[row] for row in wanted])
        pd.testing.assert_frame_equal(found, frame.take(wanted).reset_index(drop=True))


@pytest.mark.parametrize("second", ["alike", "short", "narrower"])
def test_joined_parts_are_their_rows_one_after_another(tmp_path, second):
    frames = [part(40_000, 0), part(12 if second == "short" else 10_000, 1)]
    if second == "narrower":
        frames[1] = frames[1].drop(columns="smooth")
    paths, target = [tmp_path / name for name in "ab"], tmp_path / "joined.parquet"
    for frame, path, is_compact in zip(frames, paths, (True, False), strict=True):
        write.write_table(TABLE, [frame], path, is_compact=is_compact)
    join(paths, target)
    assert pq.read_metadata(target).created_by.startswith("lcma") == (second == "alike")
    expected = pd.concat([TABLE.to_arrow(frame).to_pandas() for frame in frames], ignore_index=True)
    pd.testing.assert_frame_equal(pd.read_parquet(target), expected, check_exact=True)
    assert pq.read_schema(target).field("smooth").metadata[b"unit"] == b"m"
    wanted = ["B00000", "橋03635"]
    own = expected[expected["bridge"].isin(wanted)].reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_parquet(target, filters=[("bridge", "in", wanted)]), own)
