"""Numbers as people write them: with a decimal point or comma, grouped digits, and currency or percent signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lcma.arrays import Array

_CURRENCY = r"(?:(?:US|CA|AU|NZ|[ACR])?[$€£¥₹₩₽₺]|USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|SEK|NOK|DKK|PLN|kr\.?|zł)"
_WRITTEN = re.compile(
    rf"(?P<sign>[+-]?) ?(?:{_CURRENCY} ?(?P<inner>[+-]?) ?)?(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    rf"(?:[eE](?P<power>[+-]?[0-9]{{1,4}}))?(?P<after>-?) ?(?:(?P<percent>%)|{_CURRENCY})?"
)
_LONGEST = 400  # characters
_PLAIN = b"0123456789.-+eE"
_LONG_POWER = r"[eE][+-]?[0-9]{5}"
_PERHAPS_GROUPED = r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}"
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?P<mark>[{group}' ])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    lakhs = rf"[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    whole = f"{thousands}|{lakhs}" if group == "," else thousands
    return re.compile(rf"(?:[0-9]+|{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Readings(NamedTuple):
    """What a text means where the decimal mark is a point, and where it is a comma; None if it is no number there."""

    point: float | None
    comma: float | None


def readings(text: str) -> Readings:
    """Both readings of a text. They differ only for the likes of 1,234 and 1.234."""
    if len(text) > _LONGEST:
        return Readings(None, None)
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):  # NFKC would turn 10² into 102
            return Readings(None, None)
        text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    bracketed = text.startswith("(") and text.endswith(")")  # an accountant's minus
    found = _WRITTEN.fullmatch(text[1:-1].strip() if bracketed else text.removeprefix("'"))
    if not found:
        return Readings(None, None)
    sign = found["sign"] + (found["inner"] or "") + found["after"] + ("-" if bracketed else "")
    power = int(found["power"] or 0) - (2 if found["percent"] else 0)

    def value(mark: str) -> float | None:
        digits = found["digits"]
        if not _GRAMMARS[mark].fullmatch(digits) or len(sign) > 1:
            return None
        plain = re.sub(f"[^0-9{mark}]", "", digits).replace(mark, ".")
        if found["power"] and len(plain) != len(digits):  # nobody groups the digits before an exponent
            return None
        number = float(f"{sign}{plain}e{power}")
        return number if math.isfinite(number) else None

    return Readings(value("."), value(","))


def plain_numbers(texts: Array | pd.Series) -> Array | None:
    """All at once, if they are written as programs write them and leave no doubt of their decimal point; else None."""
    cells = pd.Series(texts, dtype="str")
    if cells.hasnans or (characters := _characters(cells)).translate(None, _PLAIN):
        return None
    if cells.str.len().max() > _LONGEST or (b"e" in characters.lower() and cells.str.contains(_LONG_POWER).any()):
        return None
    with_point = cells[cells.str.contains(".", regex=False)]
    if len(with_point) and all(own.str.fullmatch(_PERHAPS_GROUPED).all() for own in (with_point[:10], with_point)):
        return None
    is_empty = cells == ""
    try:
        numbers = pa.array(cells.mask(is_empty) if is_empty.any() else cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values = numbers.to_numpy(zero_copy_only=False).copy()
    return None if np.isinf(values).any() else values


def _characters(cells: pd.Series) -> bytes:
    texts = pa.chunked_array(pa.array(cells, pa.large_string())).combine_chunks()
    as_one = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return pc.binary_join(as_one, pa.scalar("", texts.type))[0].as_py().encode()


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that the texts prove: 0.5 and 1,200,000 prove a point, 1.234 proves nothing."""
    marks = set()
    for text in texts:
        if "." in text or "," in text:
            point, comma = readings(text)
            if (point is None) != (comma is None):
                marks.add("." if comma is None else ",")
    return marks
