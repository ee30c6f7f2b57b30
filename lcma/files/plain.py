"""Read the rows of a delimited file all at once, if it is as plain as the files that programs write."""

import pandas as pd
import pyarrow as pa
from pyarrow import csv

_HARMLESS = bytes({*b"\t\n", *range(ord(" "), 128)} - {ord('"')})


def plain_cells(body: str, separator: str, names: list[str]) -> pd.DataFrame | None:
    """The trimmed cells of the lines under a header, one row for each line.

    None unless the text is ASCII without quotes, and every line has a cell for each name.
    """
    if not body.isascii() or separator == " " or not all(names) or len(names) < 2:
        return None
    data = body.rstrip("\n").encode()
    if not data or data.translate(None, _HARMLESS):
        return None
    try:
        table = csv.read_csv(
            pa.BufferReader(data + b"\n"),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), strings_can_be_null=False),
        )
    except pa.ArrowInvalid:
        return None
    return pd.DataFrame({name: pd.Series(table[name], dtype="str").str.strip() for name in names})
