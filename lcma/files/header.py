"""Finding a table's header below its title rows, and matching its names to those that the caller knows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path

from lcma.errors import StudyError
from lcma.files.sheets import Number, Row

SEARCHED = 100  # rows in which a header is looked for
_OTHER_IDS = (
    "bridge_id",
    "bridgeid",
    "bridge_number",
    "bridge_no",
    "structure_id",
    "structure_number",
    "bridge",
    "feature_id",
)
"""Where no column is named `id`, the first of these stands for it."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff")) | {0xA0: " "}


def trim(cell: str) -> str:
    """A cell without outer blanks and invisible marks; ="0123", which keeps zeros from Excel, is 0123."""
    if type(cell) is not str:  # a stored number or a formula, which keeps its type
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1].strip()
    return cell


@lru_cache(maxsize=4096, typed=True)  # each kind of file looks through the same first rows for its header
def fold(name: str) -> str:
    """A name without the differences that do not count: letter case, and blanks or hyphens for underscores."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", trim(name)).casefold())


def _with_id(cells: list[str], expected: Collection[str]) -> list[str]:
    folded = list(map(fold, cells))
    if "id" not in expected or "id" in folded or sum(map(bool, folded)) < 2:  # a lone "Bridge" is a title
        return cells
    other = next((folded.index(name) for name in _OTHER_IDS if name in folded and name not in expected), None)
    return ["id" if column == other else cell for column, cell in enumerate(cells)]


def find_header(rows: Iterable[Row], expected: Collection[str]) -> tuple[int, Row] | None:
    """The first of the rows that hold most of the expected names, `id` among them, and how many that is."""
    known = {fold(name) for name in expected}
    best = None
    for row in rows:
        names = set(map(fold, _with_id(row.cells, expected))) & known
        if names and ("id" in names or "id" not in known) and (best is None or len(names) > best[0]):
            best = len(names), row
        if best and best[0] == len(known):
            break
    return best


def column_names(header: Row, expected: Collection[str], path: Path) -> list[str]:
    """The header's names, in the expected spelling where they have one; "" where a column has no name."""
    typed = [str(trim(cell)) for cell in _with_id(header.cells, expected)]
    spellings: dict[str, list[str]] = {}
    for name in sorted(set(expected)):
        spellings.setdefault(fold(name), []).append(name)
    names = []
    for name in typed:
        matches = [name] if name in expected else spellings.get(fold(name), [name])
        if len(matches) > 1:
            cause = f"the column '{name}' could be {' or '.join(map(repr, matches))}. Spell it as one of them."
            raise StudyError(cause, path, header.line)
        names.append(matches[0])
    for name, count in Counter(names).items():
        if name and count > 1:
            first, second, *_ = (i + 1 for i, other in enumerate(names) if other == name)
            cause = f"columns {first} and {second} are both named '{name}'. Rename or delete one."
            raise StudyError(cause, path, header.line)
    return names


def no_header(rows: Iterable[Row], expected: Collection[str], path: Path) -> StudyError:
    """The error for a table without a header, which shows the row that most looks like one."""
    wanted = "'id'" if "id" in expected else " or ".join(map(repr, sorted(expected)[:5]))
    cause = f"no column is named {wanted}"
    named = [(row.line, [c for c in map(trim, row.cells) if c and not isinstance(c, Number)]) for row in rows]
    line, names = max(named, key=lambda pair: len(pair[1]), default=(None, []))
    if names:
        cause += f" (this row has {', '.join(repr(name[:30]) for name in names[:8])})"
    return StudyError(f"{cause}. Give the table a header row, with that name over the ids.", path, line)
