"""A user's table, as it was saved: text with any common separator, a workbook, Parquet, or a file for GIS."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lcma.arrays import Array
from lcma.errors import StudyError, suggest
from lcma.files.archive import SIGNATURES
from lcma.files.delimited import SEPARATORS, declared_separator, split_line, split_rows
from lcma.files.formats import PARQUET, read_sheets
from lcma.files.gis import SHAPEFILE, SQLITE
from lcma.files.header import SEARCHED, column_names, find_header, fold, no_header, trim
from lcma.files.numbers import decimal_marks, plain_numbers, readings
from lcma.files.plain import plain_cells
from lcma.files.sheets import Number, Row, Sheet, frame_rows, refuse_uncomputed
from lcma.files.text import decode, read_bytes, read_decoded
from lcma.files.workbooks import OLD_OFFICE

_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|average)( ?\(.*\))? ?:?", re.IGNORECASE)
_FOOTER = re.compile(
    r"#\s|\*+\s|(sources?|notes?)\s*:|"
    r"(generated|exported|printed|created|updated|end of)\b.*\s|page \d|\(?\d+ (rows|records)",
    re.IGNORECASE,
)
_SHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")


@dataclass(frozen=True, eq=False)
class Table:
    """A table as text: `cells` are trimmed and "" where empty, and `lines` gives each row's place in the file."""

    path: Path
    cells: pd.DataFrame
    lines: Array
    notes: tuple[str, ...] = ()
    stored: dict[str, Array] = field(default_factory=dict, repr=False)  # by column, the cells stored as numbers
    usual_mark: str | None = None  # the decimal mark of this format, for when the numbers prove none

    def numbers(self, column: str) -> Array:
        """The column as numbers, NaN where a cell is empty.

        1,234 and 1.234 are settled by the column's other numbers, or else by those of the other columns.
        """
        if column not in self.cells:
            raise StudyError(f"there is no column '{column}'. {suggest(column, self.cells.columns)}", self.path)
        stored = self.stored.get(column, np.zeros(len(self.cells), bool))
        if not stored.any() and (plain := plain_numbers(self.cells[column])) is not None:
            return plain
        texts = self.cells[column].to_numpy(object)
        result = np.empty(len(texts))
        result[stored] = texts[stored].astype(float)
        written = np.flatnonzero(~stored | np.isinf(np.where(stored, result, 0)))
        codes, distinct = pd.factorize(texts[written])
        if (plain := plain_numbers(distinct)) is not None:
            result[written] = plain[codes]
            return result
        marks = decimal_marks(distinct)
        values = np.full(len(distinct), np.nan)
        for code, text in enumerate(distinct):
            try:
                values[code] = self._number(text, marks) if text else np.nan
            except ValueError as error:
                line = int(self.lines[written[np.argmax(codes == code)]])
                raise StudyError(f"'{text[:60]}' in the column '{column}' {error}", self.path, line) from None
        result[written] = values[codes]
        return result

    def _number(self, text: str, marks: set[str]) -> float:
        point, comma = readings(text)
        if point is None or comma is None or point == comma:
            value = comma if point is None else point
            if value is None:
                raise ValueError("is not a number. Write a number without a unit, or leave the cell empty.")
            return value
        marks = marks or self._marks
        if marks == {"."} or (not marks and self.usual_mark == "." and "." in text):
            return point
        if marks == {","}:
            return comma
        small, large = sorted((point, comma), key=abs)
        raise ValueError(
            f"could be {large:g} or {small:g}, and the file's other numbers do not settle it. "
            f"Write {large:g}, or a fourth decimal: {small:.4f}."
        )

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks proved by columns that hold only numbers, ids aside."""
        marks: set[str] = set()
        for name in self.cells.columns.drop("id", errors="ignore"):
            texts = self.cells[name].to_numpy(object)
            distinct = set(texts[~self.stored[name]] if name in self.stored else texts) - {""}
            if all(readings(text) != (None, None) for text in distinct):
                marks |= decimal_marks(distinct)
        return marks


def read_table(path: Path, expected: Collection[str]) -> Table:
    """Read a table. `expected` are the column names that the caller knows; they find the header and spell it."""
    notes: list[str] = []
    sheets, separator = read_sheets(path), None
    if sheets is not None:
        header, *rows = _sheet(sheets, path, expected, notes)
    elif read_bytes(path, 4) in SIGNATURES:
        raise StudyError("this is a zip archive but no workbook. Unzip it, or save it as xlsx or CSV.", path)
    else:
        text, separator, line = _delimited(path, expected, notes)
        if table := _plain_table(text, separator, line, expected, path, notes):
            return table
        header, *rows = split_rows(text, separator, line, path)
    return _table(header, rows, expected, path, notes, separator, is_typed=header.line == 0)


def is_table(path: Path) -> bool:
    """Whether a file of any name starts as a table with ids does, and not as a study."""
    try:
        if (sheets := read_sheets(path, SEARCHED)) is not None:
            return not any("bridges" in row.cells for sheet in sheets for row in sheet.rows if row.line == 0)
        lines = decode(read_bytes(path, 65_536), path, partial=True).text.split("\n")[:SEARCHED]
    except StudyError:
        return read_bytes(path, 4) in (*SIGNATURES, PARQUET, OLD_OFFICE, SHAPEFILE, SQLITE)
    if any(re.match(r"""\s*\{?["']?bridges["']?\s*:|\s*\{""", line) for line in lines):
        return False
    return any(find_header([Row(1, split_line(line, separator)) for line in lines], ["id"]) for separator in SEPARATORS)


def table_of_frame(frame: pd.DataFrame, expected: Collection[str], label: Path) -> Table:
    """A DataFrame, by the rules of a file. `label` stands for the file's name, and a row's number for its line."""
    header, *rows = frame_rows(frame)
    if not find_header([header], expected):
        raise no_header([header], expected, label)
    return _table(header, rows, expected, label, [], None, is_typed=True)


def _table(
    header: Row,
    rows: list[Row],
    expected: Collection[str],
    path: Path,
    notes: list[str],
    separator: str | None,
    is_typed: bool,
) -> Table:
    names = column_names(header, expected, path)
    rows = _data_rows(rows, names, notes)
    if separator:
        _check_widths(rows, names, separator, path)
    if not rows:
        raise StudyError("the table has a header but no rows. Add a row under it.", path, header.line)
    columns = _columns(rows, names, path)
    stored = {name: np.array([isinstance(cell, Number) for cell in cells]) for name, cells in columns.items()}
    cells = pd.DataFrame({name: list(map(str, cells)) for name, cells in columns.items()}, dtype=str)
    lines, usual_mark = np.array([row.line for row in rows]), "." if separator == "," or is_typed else None
    return Table(path, cells, lines, (*notes, *_percentages(cells, expected)), stored, usual_mark)


def _plain_table(
    text: str, separator: str, line: int, expected: Collection[str], path: Path, notes: list[str]
) -> Table | None:
    """The quick way, for a file whose header is on this line. None if any row may need the care of `_table`."""
    header, _, body = text.split("\n", line - 1)[-1].partition("\n")
    if '"' in header:
        return None
    names = column_names(Row(line, split_line(header, separator)), expected, path)
    cells = plain_cells(body, separator, names)
    if cells is None:
        return None
    odd = [_TOTAL.pattern, f"(?:{_FOOTER.pattern}).*", "", "(--|```|#).*"]
    for name in {names[0], "id"} & set(names):
        like_header = ".*".join(map(re.escape, fold(name).split("_")))
        pattern = "|".join(f"(?:{own})" for own in [*odd, like_header])
        if pc.any(pc.match_substring_regex(pa.array(cells[name]), f"^(?:{pattern})$", ignore_case=True)).as_py():
            return None
    lines, usual_mark = line + 1 + np.arange(len(cells)), "." if separator == "," else None
    return Table(path, cells, lines, (*notes, *_percentages(cells, expected)), {}, usual_mark)


def _percentages(cells: pd.DataFrame, expected: Collection[str]) -> Iterator[str]:
    for name in cells:
        if name in expected and name != "id" and cells[name].str.endswith("%").any():
            yield f"Percentages in the column '{name}' were read as fractions: 5% is 0.05."


def _delimited(path: Path, expected: Collection[str], notes: list[str]) -> tuple[str, str, int]:
    """The text, the separator under which a header shows best, and that header's line."""
    text, _, guessed = read_decoded(path)
    notes += guessed
    lines = text.split("\n", SEARCHED)[:SEARCHED]
    declared = declared_separator(text)
    tried: list[Row] = []
    for separators in [(declared,)] if declared else [SEPARATORS, (" ",)]:
        found = []
        for separator in separators:
            rows = [Row(i, split_line(line, separator)) for i, line in enumerate(lines, 1)]
            # A title in prose may hold the word "id"; a header between blanks must be the first row.
            rows = [row for row in rows if row.cells][:1] if separator == " " else rows
            tried += rows if separator != " " else []
            if best := find_header(rows, expected):
                found.append((best[0], len(best[1].cells), separator, best[1].line))
        if found:
            _, _, separator, line = max(found, key=lambda candidate: candidate[:2])
            return text, separator, line
    raise no_header(tried, expected, path)


def _sheet(sheets: list[Sheet], path: Path, expected: Collection[str], notes: list[str]) -> list[Row]:
    """The rows of the one sheet that holds the table, from its header on."""
    found = [(sheet, best[1]) for sheet in sheets if (best := find_header(sheet.rows[:SEARCHED], expected))]
    if not found:
        raise no_header([row for sheet in sheets for row in sheet.rows[:SEARCHED]], expected, path)
    found = [pair for pair in found if pair[0].visible] or found
    found = [pair for pair in found if fold(pair[0].name) == "bridges"] or found
    if len(found) > 1:
        names = ", ".join(f"'{sheet.name}'" for sheet, _ in found)
        raise StudyError(f"several sheets hold a table: {names}. Name the one to be read 'bridges'.", path)
    sheet, header = found[0]
    if sum(bool(other.rows) for other in sheets) > 1:
        notes.append(f"Only the sheet '{sheet.name}' was read.")
    return [row for row in sheet.rows if row.line >= header.line]


def _data_rows(rows: list[Row], names: list[str], notes: list[str]) -> list[Row]:
    """The rows without those that are empty, repeat the header, sum the others up or are a remark below them."""
    header = [fold(name) for name in names if name]
    key = names.index("id") if "id" in names else 0
    kept = []
    for line, cells in rows:
        cells = [trim(cell) for cell in cells]
        filled = [cell for cell in cells if cell]
        if not filled or (cells[0].startswith(("--", "```")) and not "".join(filled).strip("-+` ")):  # a rule, a fence
            continue
        label = (cells[key] if key < len(cells) else "") or filled[0]
        if len(filled) == len(header) and fold(filled[0]) == header[0] and list(map(fold, filled)) == header:
            notes.append(f"Line {line} repeats the header and was skipped.")
        elif _TOTAL.fullmatch(label) or (len(filled) < len(header) and _TOTAL.fullmatch(filled[0]) and key):
            notes.append(f"Line {line} ('{filled[0]}') was skipped as a row of totals.")
        elif (len(filled) == 1 or len(cells) != len(names)) and _FOOTER.match(filled[0]):
            notes.append(f"Line {line} ('{filled[0][:40]}') was skipped as a remark.")
        else:
            kept.append(Row(line, cells))
    return kept


def _check_widths(rows: list[Row], names: list[str], separator: str, path: Path) -> None:
    """Refuse a row with more or fewer cells than the header: nothing tells which of its values have moved."""
    named = max(i for i, name in enumerate(names, 1) if name)
    even = len({len(row.cells) for row in rows}) == 1  # then a separator may end every row but not the header
    for line, cells in rows:
        if len(cells) < named:
            mend = f"Keep a {separator!r} for each empty cell."
        elif len(cells) > len(names) and (not even or any(cells[len(names) :])):
            mend = f"Remove the extra {separator!r}, or put the value that holds it in double quotes."
        else:
            continue
        raise StudyError(f"the header has {named} columns but this row has {len(cells)}. {mend}", path, line)


def _columns(rows: list[Row], names: list[str], path: Path) -> dict[str, list[str]]:
    """The cells by column. A column without a name is dropped if it is empty, and else named by its place."""
    columns = {}
    width = max(max(i for i, cell in enumerate(row.cells, 1) if cell) for row in rows)
    for i in range(max(width, len(names))):
        name = names[i] if i < len(names) else ""
        cells = [row.cells[i] if i < len(row.cells) else "" for row in rows]
        for row, cell in zip(rows, cells, strict=True):
            refuse_uncomputed([cell], path, row.line)
            if name == "id" and cell in _SHEET_ERRORS:
                raise StudyError(f"the id is the spreadsheet error {cell}. Mend its formula.", path, row.line)
        if name or any(cells):
            columns[name or f"unnamed column {i + 1}"] = cells
    return columns
