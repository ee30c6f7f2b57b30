"""The NBI items that are read, and how a column's name shows its item and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

COMPONENTS = ("deck", "superstructure", "substructure", "culvert")
RATINGS = tuple(f"{component}_rating" for component in COMPONENTS)

# Name: the item's number, then its 1-based start, length and implied decimals in the fixed-width record.
ITEMS = {
    "state": ("1", 1, 2, 0),
    "number": ("8", 4, 15, 0),
    "record": ("5A", 19, 1, 0),
    "service": ("5C", 21, 1, 0),
    "district": ("2", 28, 2, 0),
    "county": ("3", 30, 3, 0),
    "feature": ("6A", 38, 24, 0),
    "facility": ("7", 63, 18, 0),
    "latitude": ("16", 130, 8, 0),
    "longitude": ("17", 138, 9, 0),
    "detour_km": ("19", 147, 3, 0),
    "owner": ("22", 153, 2, 0),
    "road_class": ("26", 155, 2, 0),
    "year_built": ("27", 157, 4, 0),
    "lanes": ("28A", 161, 2, 0),
    "adt": ("29", 165, 6, 0),
    "approach_width": ("32", 176, 4, 1),
    "status": ("41", 199, 1, 0),
    "material": ("43A", 202, 1, 0),
    "design": ("43B", 203, 2, 0),
    "span": ("48", 218, 5, 1),
    "length": ("49", 223, 6, 1),
    "roadway_width": ("51", 235, 4, 1),
    "width": ("52", 239, 4, 1),
    "deck_rating": ("58", 259, 1, 0),
    "superstructure_rating": ("59", 260, 1, 0),
    "substructure_rating": ("60", 261, 1, 0),
    "culvert_rating": ("62", 263, 1, 0),
    "operating_method": ("63", 264, 1, 0),
    "operating": ("64", 265, 3, 1),
    "inventory_method": ("65", 268, 1, 0),
    "inventory": ("66", 269, 3, 1),
    "posting": ("70", 275, 1, 0),
    "waterway": ("71", 276, 1, 0),
    "inspected": ("90", 287, 4, 0),
    "nhs": ("104", 360, 1, 0),
    "year_rebuilt": ("106", 362, 4, 0),
    "truck_percent": ("109", 370, 2, 0),
    "scour": ("113", 375, 1, 0),
}
_BY_NUMBER = {number: name for name, (number, *_) in ITEMS.items()} | {"6": "feature"}
_DERIVED = {  # columns that FHWA computes, which have no item number
    "condition": r"cat10\b.*|bridge condition",
    "lowest": r"cat23\b.*|lowest rating",
    "deck_area": r"cat29\b.*|deck area( \(.*\))?",
    "age": r"bridge age\b.*",
    "year": r"(inventory |data |nbi )?year",
    "latitude": r"latdd|latitude",
    "longitude": r"longdd|longitude",
}
# A shapefile cuts FHWA's names to ten letters, and numbers those that then collide.
_CUT = {
    "state code": "state",
    "structure": "number",
    "record typ": "record",
    "service le": "service",
    "highway di": "district",
    "county cod": "county",
    "features d": "feature",
    "facility c": "facility",
    "detour kil": "detour_km",
    "functional": "road_class",
    "year built": "year_built",
    "traffic la": "lanes",
    "appr width": "approach_width",
    "open close": "status",
    "structur 2": "material",
    "structur 3": "design",
    "max span l": "span",
    "structur 4": "length",
    "roadway wi": "roadway_width",
    "deck width": "width",
    "deck cond": "deck_rating",
    "superstruc": "superstructure_rating",
    "substructu": "substructure_rating",
    "culvert co": "culvert_rating",
    "opr rating": "operating_method",
    "operating": "operating",
    "inv rating": "inventory_method",
    "inventory": "inventory",
    "posting ev": "posting",
    "waterway e": "waterway",
    "date of in": "inspected",
    "highway sy": "nhs",
    "year recon": "year_rebuilt",
    "percent ad": "truck_percent",
    "scour crit": "scour",
    "bridge con": "condition",
    "lowest rat": "lowest",
}
_NUMBERED_AS_CUT = ("material", "design", "length")  # whose numbers hold only if item 35 took the first
_UNITS = (  # a unit in a name, and its size in m2, m, km or metric tons
    (r"\b(sq\.? ?(ft|feet)|square feet|ft2)", 0.3048**2),
    (r"\b(ft|feet)\b", 0.3048),
    (r"\b(mi|miles?)\b", 1.609344),
    (r"(?<!metric )\btons?\b", 0.90718474),
)
_WORD = re.compile(r"[^\W\d_]{2}")


class Column(NamedTuple):
    """Where an item stands in a row, and the factor that takes it to SI units."""

    position: int
    scale: float


def _plain(cell: str) -> str:
    name = unicodedata.normalize("NFKC", cell[:200]).strip().strip("\"'").lower()
    return " ".join(name.replace("_", " ").replace("\u2013", "-").split())


def bind(header: Sequence[str]) -> dict[str, Column]:
    """The items in a header, whether named as FHWA does (ADT_029) or as InfoBridge does (29 - Average ...)."""
    columns: dict[str, Column] = {}
    names = [_plain(cell) for cell in header]
    is_cut = {"structure", "superstruc"} <= set(names)
    for position, name in enumerate(names):
        numbered = re.match(r"(\d{1,3}[a-z]?)(?: ?- ?| )[a-z]", name) or re.fullmatch(
            r"[a-z][a-z -]*[ -](\d{3}[a-z]?)", name
        )
        if is_cut and name in _CUT and (_CUT[name] not in _NUMBERED_AS_CUT or "structur 4" in names):
            item: str | None = _CUT[name]
        elif numbered:
            item = _BY_NUMBER.get(numbered[1].lstrip("0").upper())
        else:
            item = next((item for item, pattern in _DERIVED.items() if re.fullmatch(pattern, name)), None)
        # A state or a county may come as code and as name, and a position in two forms.
        if item and (item not in columns or "code" in name or name in ("latdd", "longdd")):
            columns[item] = Column(position, next((size for mark, size in _UNITS if re.search(mark, name)), 1.0))
    return columns


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row names NBI items, and is not the header of a user's own table that borrows a few of them."""
    if not any(map(_WORD.search, cells)):  # as in most rows of data, of which a hundred are tried
        return False
    items = bind(cells).keys()
    names = {cell.strip().lower() for cell in cells}
    if "id" in names and ("model" in names or "number" not in items or not items & {*RATINGS, "condition", "lowest"}):
        return False
    return ("number" in items and len(items) >= 2) or len(items & ITEMS.keys()) >= 4


def label(item: str) -> str:
    """An item as a message names it."""
    words = item.replace("_", " ")
    return f"{words} (item {ITEMS[item][0]})" if item in ITEMS else words
