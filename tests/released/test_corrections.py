"""The comparison with the release notices every kind of change, and passes only those that are listed and stored."""

import numpy as np
import pandas as pd
import pytest

from tests.released import compare, values
from tests.released.values import FROZEN

MODES = pd.read_parquet(FROZEN / "values" / "starter" / "modes.parquet")


def with_cell(column, value):
    table = MODES.copy()
    table.loc[3, column] = value
    return table


CHANGES = {
    "beta": with_cell("beta", MODES["beta"][3] + 2e-4),
    "pf": with_cell("pf", MODES["pf"][3] * 1.001),
    "null": with_cell("beta", np.nan),
    "no longer null": with_cell("cov", 0.01),
    "text": with_cell("method", "sampling"),
    "row gone": MODES.drop(3),
    "row added": pd.concat([MODES, MODES[:1].assign(mode="new")], ignore_index=True),
    "row repeated": pd.concat([MODES, MODES[:1]], ignore_index=True),
    "all rows gone": MODES[:0],
}


@pytest.fixture
def compared(tmp_path):
    def comparison(today, reasons=(), released=MODES):
        tables = (values.by_key("modes", table) for table in (released, today))
        return compare.Comparison("modes", *tables, list(reasons), tmp_path / "modes.parquet")

    return comparison


def test_order_rounding_and_new_columns_are_no_change(compared):
    assert compared(MODES[::-1].assign(beta=MODES["beta"] + 5e-5, new=1.0)).fault() is None


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_passes_only_when_listed_and_stored(compared, change):
    unlisted, listed = compared(CHANGES[change]), compared(CHANGES[change], ["a reason"])
    unlisted.store()
    assert "does not list it" in unlisted.fault()
    assert "not stored" in listed.fault()
    listed.store()
    assert listed.fault() is None
    assert "differs from its stored correction" in compared(with_cell("beta", 9.0), ["a reason"]).fault()


def test_a_table_that_was_empty_can_be_corrected(compared):
    filled = compared(MODES, ["a reason"], released=MODES[:0])
    filled.store()
    assert filled.fault() is None
    assert "stored correction" in compared(CHANGES["beta"], ["a reason"], released=MODES[:0]).fault()


def test_a_correction_that_changes_nothing_fails(compared):
    compared(CHANGES["beta"], ["a reason"]).store()
    assert "does not differ" in compared(MODES, ["a reason"]).fault()
    assert "corrected rows are stored" in compared(MODES).fault()
    compared(MODES).store()
    assert compared(MODES).fault() is None


@pytest.mark.parametrize(
    "entry",
    [
        "{study: countee, tables: [budget], reason: x}",
        "{study: county, tables: [budgets], reason: x}",
        "{study: county, tables: [budget], reason: ''}",
    ],
)
def test_a_misspelt_correction_is_refused(tmp_path, entry):
    (tmp_path / "corrections.yaml").write_text(f"- {entry}")
    with pytest.raises(ValueError, match="count"):
        compare.corrections(tmp_path / "corrections.yaml")
