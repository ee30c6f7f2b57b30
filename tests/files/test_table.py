import contextlib
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lcma.errors import StudyError
from lcma.files import workbooks
from lcma.files.table import read_table

EXPECTED = ("id", "age", "corrosion_rate")


def table(folder, text, expected=EXPECTED, encoding="utf-8"):
    (folder / "bridges.csv").write_bytes(text.encode(encoding))
    return read_table(folder / "bridges.csv", expected)


def workbook(folder, edit=None, **named):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in named.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    book.save(folder / "bridges.xlsx")
    return folder / "bridges.xlsx"


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("id,age,corrosion_rate\n0123,1200,0.5\nNO,,1.125\n", [2, 3]),
        ("ID ; Age ; Corrosion rate\r\n0123 ; 1.200 ; 0,5\r\nNO ;; 1,125", [2, 3]),
        ("id\tage\tcorrosion-rate\n0123\t1 200\t0,5\n\t\t\n\nNO\t\t1,125\n", [2, 5]),
        ('Bridges; by id, 2024\n\n"id", "age", "corrosion_rate"\n"0123", "1,200", ".5"\nNO,,1.125\n', [4, 5]),
        ('sep=:\nid:age:corrosion_rate\n="0123":1200:5e-1\nNO::1.1250\n', [3, 4]),
        ("|id|age|corrosion_rate|\n|0123|1'200|50%|\n|NO||1.1250|\n", [2, 3]),
        ("id,age,corrosion_rate\n0123,1200,0.5,\nNO,,1.125,\n", [2, 3]),
        ("id,age,corrosion_rate\n0123,1200,0.5\nid,age,corrosion_rate\nNO,,1.125\nTotal,1200,\nSource: us\n", [2, 4]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_way_of_saving_gives_the_same_table(tmp_path, text, lines, encoding):
    read = table(tmp_path, text, encoding=encoding)
    assert list(read.cells) == list(EXPECTED)
    assert read.cells["id"].tolist() == ["0123", "NO"]
    assert read.lines.tolist() == lines
    np.testing.assert_array_equal([read.numbers("age"), read.numbers("corrosion_rate")], [[1200, np.nan], [0.5, 1.125]])


def test_ids_stay_as_typed(tmp_path):
    ids = ["0123", "NO", "NA", "1e5", "=1+1", "I-95/12 N", "12.0", "#7", "null", "Sum Creek"]
    assert table(tmp_path, "\n".join(["id", *ids])).cells["id"].tolist() == ids


def test_what_was_assumed_or_skipped_is_noted(tmp_path):
    notes = table(tmp_path, "id,age\nCafé,5%\nTotal,1\n", encoding="cp1252").notes
    assert [word in note for word, note in zip(["Windows-1252", "Line 3", "0.05"], notes, strict=True)] == [True] * 3


def test_an_exact_name_wins(tmp_path):
    assert list(table(tmp_path, "Id,E,e,Other\na,1,2,3", ["id", "e", "E"]).cells) == ["id", "E", "e", "Other"]
    with pytest.raises(StudyError, match="could be 'Fy' or 'fy'"):
        table(tmp_path, "id,FY\na,1", ["id", "fy", "Fy"])


def test_lines_are_counted_through_a_quoted_line_break(tmp_path):
    assert table(tmp_path, 'id,name\na,"two\nlines"\nb,12" pipe\n').lines.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("$1,250,000", 1.25e6),
        ("1.250.000,50 €", 1250000.5),
        ("1\u202f250,5", 1250.5),
        ("12,34,567", 1234567),
        ("(300)", -300),
        ("-$5", -5),
        ("\u22122,5E-3", -0.0025),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
    ],
)
def test_numbers_that_need_no_evidence(tmp_path, text, value):
    assert table(tmp_path, f"id;age\na;{text}").numbers("age").tolist() == [value]


@pytest.mark.parametrize(
    "text", ["12 years", "n/a", "inf", "1e999", "1,23,4", "1 2", "10²", "1_000", "--1", "3.4.2020"]
)
def test_what_is_no_number_is_named(tmp_path, text):
    with pytest.raises(StudyError, match=f"line 3: '{text}' in the column 'age' is not a number"):
        table(tmp_path, f"id;age\na;1\nb;{text}").numbers("age")


@pytest.mark.parametrize(
    "text", ["id;age\n1.5;1.234", "id;age\na;1,234", 'id,age\na,"1,234"', "id;age;x;y\na;1,234;0.5;0,5"]
)
def test_an_ambiguous_number_is_refused(tmp_path, text):
    with pytest.raises(StudyError, match="line 2: .* could be 1234 or 1.234"):
        table(tmp_path, text).numbers("age")


def test_a_plain_csv_has_a_decimal_point(tmp_path):
    assert table(tmp_path, "id,age\na,1.234").numbers("age").tolist() == [1.234]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,age\na,1", "line 1: no column is named 'id'"),
        ("id,age,Age\na,1,2", "columns 2 and 3 are both named 'age'"),
        ("id,age\na,1\nb,1,5", "line 3: the header has 2 columns but this row has 3"),
        ("id,age,x\na,1,\nb,1,5,", "line 3: the header has 3 columns but this row has 4"),
        ("id,age,x\na,1,2\nb,1", "line 3: the header has 3 columns but this row has 2"),
        ('id,name\na,"open\nb,x', "line 2: a cell opens with a quote"),
        ('id,name\na,"\nb,"\n', "line 2: a cell opens with a quote"),
        ("id,age\n,\n", "no rows"),
    ],
)
def test_a_table_of_doubtful_shape_is_refused(tmp_path, text, cause):
    with pytest.raises(StudyError, match=cause):
        table(tmp_path, text)


def test_a_workbook_reads_as_it_is_shown(tmp_path):
    def edit(sheet):
        sheet["B4"].number_format = "0000"
        sheet["B7"].data_type = "s"

    rows = [["Title"], [], [None, "ID", "Age"], [None, 123, 1.234], [], [None, 12.0, "2,5"], [None, "=1+1"]]
    read = read_table(workbook(tmp_path, edit, data=rows, about=[["Made by us"]]), EXPECTED)
    assert read.cells["id"].tolist() == ["0123", "12", "=1+1"]
    assert read.lines.tolist() == [4, 6, 7]
    np.testing.assert_array_equal(read.numbers("age"), [1.234, 2.5, np.nan])
    assert read.notes == ("Only the sheet 'data' was read.",)


def test_of_several_sheets_one_must_be_named_bridges(tmp_path):
    first, second = [["id"], ["a"]], [["id"], ["b"]]
    assert read_table(workbook(tmp_path, old=first, Bridges=second), EXPECTED).cells["id"].tolist() == ["b"]
    with pytest.raises(StudyError, match="several sheets"):
        read_table(workbook(tmp_path, old=first, new=second), EXPECTED)


def test_a_formula_without_a_value_is_refused(tmp_path):
    with pytest.raises(StudyError, match="line 2: the formula =2024-1990 has no value"):
        read_table(workbook(tmp_path, data=[["id", "age"], ["a", "=2024-1990"]]), EXPECTED)


def test_a_damaged_or_swollen_workbook_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path, data=[["id"], ["a"]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 1_000_000)
    with pytest.raises(StudyError, match="unpacks to 2 MB"):
        read_table(path, EXPECTED)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(StudyError, match="damaged"):
        read_table(path, EXPECTED)


def test_parquet(tmp_path):
    frame = pd.DataFrame({"ID": ["0123", "NA"], "age": [1.234, None], "corrosion_rate": np.float32([0.1, 2])})
    frame.set_index("ID").to_parquet(tmp_path / "b.parquet")
    read = read_table(tmp_path / "b.parquet", EXPECTED)
    assert read.cells["id"].tolist() == ["0123", "NA"]
    np.testing.assert_array_equal([read.numbers("age"), read.numbers("corrosion_rate")], [[1.234, np.nan], [0.1, 2]])


@settings(max_examples=200)
@given(
    st.sampled_from([b"", b"id,age\n", b"id;age\na;", b"PAR1", b"PK\x03\x04", b"\xff\xfe"]),
    st.binary(max_size=40) | st.text('id age,;\t"\n\r.019e-%$(', max_size=40).map(str.encode),
)
def test_any_bytes_are_read_or_refused(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(start + rest)
    with contextlib.suppress(StudyError):
        read_table(path, EXPECTED).numbers("age")


ODD_CELLS = [
    "",
    " 7 ",
    "A",
    "Total",
    "sum (all):",
    "id",
    "AGE",
    "# note",
    "--",
    "#N/A",
    "5%",
    "1.234",
    "1e3",
    "end of it",
    "=1",
]


@settings(max_examples=300)
@given(
    st.permutations(["id", "age", "remark"]),
    st.lists(st.lists(st.sampled_from([*ODD_CELLS, *"BCDEFGH123456789"]), min_size=2, max_size=3), max_size=3),
    st.sampled_from(",;\t|"),
    st.sampled_from(["", "A title\n\n"]),
)
def test_the_quick_way_reads_what_the_careful_one_does(tmp_path_factory, names, rows, separator, title):
    folder = tmp_path_factory.mktemp("plain")
    text = title + "\n".join(separator.join(cells) for cells in [names, ["1", "2", "3"], *rows]) + "\n"

    def read():
        try:
            found = table(folder, text)
            return found.cells.to_dict("list"), found.lines.tolist(), found.notes, found.usual_mark
        except StudyError as error:
            return str(error)

    quick = read()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lcma.files.table.plain_cells", lambda *_: None)
        assert quick == read()


@given(st.lists(st.floats(-1e19, 1e19).filter(lambda x: x == 0 or abs(x) > 1e-20), min_size=1, max_size=20))
def test_numbers_are_read_to_the_last_bit(tmp_path_factory, values):
    text = "id,age\n" + "".join(f"B{i},{value!r}\n" for i, value in enumerate(values))
    assert table(tmp_path_factory.mktemp("bits"), text).numbers("age").tolist() == values
