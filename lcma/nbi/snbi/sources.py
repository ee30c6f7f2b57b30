"""SNBI as one JSON file, or as its tables: the sheets of a workbook, or files in a folder or a zip archive."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from lcma.errors import StudyError
from lcma.files.archive import SIGNATURES, is_workbook, members_of, open_archive
from lcma.files.delimited import SEPARATORS, split_line, split_rows
from lcma.files.formats import read_sheets
from lcma.files.header import SEARCHED, trim
from lcma.files.records import json_start, read_records
from lcma.files.sheets import Row, cell_text, refuse_uncomputed
from lcma.files.text import MAX_BYTES, decode, read_bytes, read_decoded
from lcma.nbi.records import Records
from lcma.nbi.snbi.crosswalk import DATASETS, KEY, PRIMARY, Datasets, legacy_items

_BATCH = 20_000  # bridges of a JSON file that are held at a time
_MOST_FILES = 200  # of a folder, that are looked into
_ITEM = re.compile(r"B\.?([A-Z]{1,3})\.?(\d\d)(?!\d)")


def _item(name: str) -> str:
    """BID01 from that, from B.ID.01, or from 'B.ID.01 Bridge Number'; nothing from other names."""
    found = _ITEM.match(trim(name).strip("\"'").upper().replace("_", "."))
    return f"B{found[1]}{found[2]}" if found else ""


def holds_snbi(path: Path) -> bool:
    with _files(path) as files:
        return any(_is_json(file) or any(_headers(file)) for file in files)


def read_snbi(path: Path, notes: list[str]) -> Iterator[tuple[str, Records]]:
    """One table that is named alone brings the others of its folder."""
    with _files(path) as files:
        for file in (documents := list(filter(_is_json, files))):
            yield "" if file == path else file.name, _joined(list(map(legacy_items, _batches(file))))
        if documents:
            return
        if files == [path] and not {"features", PRIMARY} <= set(_headers(path)):
            files += _companions(path)
        tables: Datasets = {}
        for file in files:
            for dataset, frame in _tables(file, notes):
                tables[dataset] = pd.concat([tables[dataset], frame], ignore_index=True) if dataset in tables else frame
    if PRIMARY not in tables:
        raise StudyError("there is no primary SNBI table here, with BID01 and the ratings BC01 to BC04. Add it.", path)
    if "features" not in tables:
        notes.append("No SNBI table of features was found, so traffic, detours and the NHS are not known.")
    yield "", _joined([legacy_items(tables)])


def _joined(parts: list[Records]) -> Records:
    return Records(pd.concat([part.cells for part in parts], ignore_index=True), parts[0].scales)


@contextmanager
def _files(path: Path) -> Iterator[list[Path]]:
    if path.is_dir():
        yield _in_folder(path)
        return
    if read_bytes(path, 4) not in SIGNATURES:
        yield [path]
        return
    with open_archive(path, MAX_BYTES) as archive, tempfile.TemporaryDirectory() as scratch:
        files = [path] if is_workbook(archive) else []
        for number, member in enumerate([] if files else members_of(archive)):
            with archive.open(member) as packed:
                start = packed.read(65_536)
                if re.search(rb"B[._]?ID[._]?01", start.replace(b"\0", b"").upper()):
                    file = Path(scratch, str(number), Path(member.filename).name or "member")
                    file.parent.mkdir()
                    file.write_bytes(start + packed.read())
                    files.append(file)
        yield files


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith((".", "~")))
    return files[:_MOST_FILES]


def _companions(path: Path) -> list[Path]:
    """The other tables in its folder, unless that has two of a kind, as of two years, and so leaves a doubt."""
    others = [file for file in _in_folder(path.parent) if file != path and file.suffix == path.suffix]
    datasets = {file: own for file in [path, *others] if (own := list(_headers(file)))}
    every = [name for own in datasets.values() for name in own]
    return list(datasets)[1:] if len(every) == len(set(every)) else []


def _is_json(path: Path) -> bool:
    start = json_start(path)
    return bool(re.search(r'"B\.?ID\.?01"\s*:', start, re.IGNORECASE))


def _dataset(header: list[str]) -> list[str]:
    """Those whose items a header has. A flat export has several in one table."""
    if "id" not in "".join(header).lower():  # as in most rows of data, of which a hundred are tried
        return []
    items = set(map(_item, header))
    if "BID01" not in items:
        return []
    return [name for name, own in DATASETS.items() if not items.isdisjoint(own[:1] if name == "features" else own)]


def _first_rows(path: Path) -> Iterator[list[Row]]:
    if (sheets := read_sheets(path, SEARCHED)) is not None:
        yield from (sheet.rows for sheet in sheets)
        return
    lines = decode(read_bytes(path, 65_536), path, partial=True).text.split("\n")[:SEARCHED]
    yield [Row(number, split_line(line, max(SEPARATORS, key=line.count))) for number, line in enumerate(lines, 1)]


def _headers(path: Path) -> Iterator[str]:
    """The datasets in a file. One that cannot be read has none."""
    try:
        for rows in _first_rows(path):
            yield from next(filter(None, (_dataset(row.cells) for row in rows)), ())
    except StudyError:
        return


def _tables(path: Path, notes: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    if not any(_headers(path)):
        return
    sheets = read_sheets(path)
    tables = [_text_rows(path, notes)] if sheets is None else [iter(own.rows) for own in sheets if own.visible]
    for rows in tables:
        header = next((row for row in islice(rows, SEARCHED) if _dataset(row.cells)), None)
        if header is None:
            continue
        items, datasets = list(map(_item, header.cells)), _dataset(header.cells)
        wanted = {item for own in (KEY, *DATASETS.values()) for item in own if item in items}
        frame = _frame(rows, {item: items.index(item) for item in wanted}, len(items) if sheets is None else 0, path)
        for dataset in datasets:
            yield dataset, frame.reindex(columns=["line", *KEY, *DATASETS[dataset]], fill_value="")


def _text_rows(path: Path, notes: list[str]) -> Iterator[Row]:
    text, _, guessed = read_decoded(path)
    notes += guessed
    header = next(row for row in next(_first_rows(path)) if _dataset(row.cells))
    line = text.split("\n", header.line)[header.line - 1]
    return split_rows(text, max(SEPARATORS, key=line.count), header.line, path)


def _frame(rows: Iterator[Row], columns: dict[str, int], width: int, path: Path) -> pd.DataFrame:
    """A row of text must have the header's `width`, since nothing else tells whether its values have moved."""
    parts = []
    filled = (row for row in rows if any(map(str.strip, row.cells)))
    while batch := list(islice(filled, 5 * _BATCH)):
        for line, cells in batch:
            refuse_uncomputed((cells[i] for i in columns.values() if i < len(cells)), path, line)
            if width and (len(cells) < max(columns.values()) + 1 or any(cells[width:])):
                raise StudyError(
                    f"the header has {width} columns but this row has {len(cells)}. Export it again.", path, line
                )
        texts = {
            item: [str(trim(cells[i])) if i < len(cells) else "" for _, cells in batch] for item, i in columns.items()
        }
        parts.append(pd.DataFrame(texts, dtype="str").assign(line=[row.line for row in batch]))
    if not parts:
        return pd.DataFrame(columns=list(columns), dtype="str").assign(line=0)
    return pd.concat(parts, ignore_index=True)


def _batches(path: Path) -> Iterator[Datasets]:
    """The nested lists of some bridges at a time, as tables. A bridge's number in the file serves as its line."""
    records, is_first = enumerate(read_records(path), 1), True
    while (batch := _as_tables(islice(records, _BATCH)))[PRIMARY].size or is_first:
        is_first = False
        yield batch


def _as_tables(records: Iterator[tuple[int, dict[str, Any]]]) -> Datasets:
    rows: dict[str, list[list[Any]]] = {name: [] for name in DATASETS}
    for number, record in records:
        record = _by_item(record["properties"] if isinstance(record.get("properties"), dict) else record)
        key = [number, *(_text(record.get(item)) for item in KEY)]
        for name, items in DATASETS.items():
            nested = [record] if name == PRIMARY else record.get(name) or []
            for part in nested if isinstance(nested, list) else [nested]:
                if isinstance(part, dict):
                    part = part if name == PRIMARY else _by_item(part)
                    rows[name].append([*key, *map(_text, map(part.get, items))])
    return {
        name: pd.DataFrame(own, columns=["line", *KEY, *DATASETS[name]]).astype("str").astype({"line": int})
        for name, own in rows.items()
    }


class _Spellings(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return self.setdefault(name, _item(name) or re.sub("[^a-z]", "", name.lower()))


_SPELLINGS = _Spellings()


def _by_item(record: dict[str, Any]) -> dict[str, Any]:
    return dict(zip(map(_SPELLINGS.__getitem__, record), record.values(), strict=True))


def _text(value: Any) -> str:
    """Copies of the schema differ on whether an item is text or a number."""
    if type(value) is str:
        return value.strip()
    return str(value) if type(value) is int else str(cell_text(value))
