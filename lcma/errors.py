"""The one error that bad input raises, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class StudyError(ValueError):
    """Bad input. The message names the file, the place in it, the cause and the mend.

    Parameters
    ----------
    cause : str
        The key at fault, what is wrong with it, and what to do.
    file : path, optional
        The file that holds it. A study that was given in Python has none.
    line : int, optional
        Its line in that file, or its row in a table.

    Examples
    --------
    >>> import lcma
    >>> try:
    ...     lcma.load_study({"horizon": -1, "bridges": [{"id": "B1"}]})
    ... except lcma.StudyError as error:
    ...     print(error)
    horizon: -1 is too small: it must be at least 0.
    """

    def __init__(self, cause: str, file: str | Path | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = f"{self.file}, line {self.line}" if self.line else self.file
        return f"{place}: {self.cause}"


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the known names."""
    names = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), names, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{names[near[0]]}'?"
    if not names:
        return "None is defined."
    listed = sorted(names.values())
    return f"Choose from: {', '.join(listed[:20])}{', ...' if len(listed) > 20 else ''}."
