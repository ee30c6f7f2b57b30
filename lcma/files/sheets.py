"""The rows of xlsx workbooks and Parquet files, as the text that a user sees in them."""

import datetime
import io
import math
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lcma.errors import StudyError
from lcma.files.archive import is_workbook, open_archive
from lcma.files.text import read_bytes

MAX_WORKBOOK_BYTES = 300_000_000  # unzipped
MAX_CELLS = 20_000_000
MAX_ROWS = 1_048_576  # a spreadsheet's own limit


class Number(str):
    """The text of a cell that the file stores as a number, so that its decimal point is beyond doubt."""


class Uncomputed(str):
    """A formula whose value the workbook does not hold."""


class Row(NamedTuple):
    """The cells of one row, and its line or row number, counted from 1."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """The rows of a sheet that are not empty, and whether a user sees the sheet."""

    name: str
    rows: list[Row]
    visible: bool = True


def read_workbook(path: Path, first: int | None = None) -> list[Sheet]:
    """Every sheet of an xlsx file, or only the `first` rows of each."""
    import openpyxl

    with open_archive(path, MAX_WORKBOOK_BYTES) as archive:
        if not is_workbook(archive):
            raise StudyError("this is a zip archive but no xlsx workbook. Unzip it, or save it as xlsx or CSV.", path)
    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed, keep_links=False)
                for computed in (True, False)
            )
            return [
                Sheet(sheet.title, list(_rows(sheet, twin, first, path)), sheet.sheet_state == "visible")
                for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True)
            ]
    except StudyError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise StudyError(f"the workbook is damaged ({error}). Save it again as xlsx or CSV.", path) from None


def read_parquet(path: Path) -> list[Row]:
    """The column names as row 0, then the rows."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
                raise _too_large(path)
            table = file.read()
        names, columns = [], []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if not name.startswith("__index_level_"):
                # By way of text, a 32-bit 0.1 stays 0.1.
                exact = column.cast(pa.string()).cast(pa.float64()) if column.type == pa.float32() else column
                names.append(name)
                columns.append([_text(value) for value in exact.to_pylist()])
    except StudyError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise StudyError(f"the Parquet file is damaged ({error}). Write it again.", path) from None
    return [Row(0, names), *(Row(i, list(cells)) for i, cells in enumerate(zip(*columns, strict=True), 1))]


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    """As `read_parquet`. An index that has a name is a column."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns = []
    for _, column in frame.items():
        exact = column.astype(str).astype(float) if column.dtype == "float32" else column
        columns.append(
            [_text(None if missing else cell) for cell, missing in zip(exact.tolist(), exact.isna(), strict=True)]
        )
    rows = (Row(i, list(cells)) for i, cells in enumerate(zip(*columns, strict=True), 1))
    return [Row(0, [str(name) for name in frame.columns]), *rows]


def _rows(sheet: Any, twin: Any, first: int | None, path: Path) -> Iterator[Row]:
    """The rows of `sheet`; `twin` is the same sheet with formulas in place of their values."""
    sheet.reset_dimensions()  # some writers declare a size that is too small
    twin.reset_dimensions()
    count = 0
    for line, (cells, written) in enumerate(zip(sheet.iter_rows(), twin.iter_rows(), strict=True), 1):
        count += len(cells)
        if count > MAX_CELLS or line > MAX_ROWS:
            raise _too_large(path)
        if first is not None and line > first:
            return
        texts = [_cell(cell, source) for cell, source in zip(cells, written, strict=True)]
        if any(texts):
            yield Row(line, texts)


def _cell(cell: Any, source: Any) -> str:
    if cell.value is None:
        uncomputed = source.data_type == "f" and cell.data_type != "str"  # "str": a formula that gave ""
        return Uncomputed(source.value if isinstance(source.value, str) else "=...") if uncomputed else ""
    text = _text(cell.value)
    if isinstance(text, Number) and text.isdigit() and re.fullmatch("0{2,40}", cell.number_format or ""):
        return Number(text.zfill(len(cell.number_format)))
    return text


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return Number(int(value))
    if isinstance(value, int | float | Decimal):
        return Number(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _too_large(path: Path) -> StudyError:
    return StudyError(f"the table has more than {MAX_CELLS:,} cells or {MAX_ROWS:,} rows. Save it as CSV.", path)
