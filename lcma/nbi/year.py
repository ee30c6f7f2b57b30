"""The year of an inventory, which FHWA's files do not state."""

import re

import numpy as np

from lcma.arrays import Array
from lcma.nbi import codes
from lcma.nbi.values import Values


def infer_year(values: Values, name: str) -> tuple[int | None, list[str]]:
    """The inventory's year, if anything shows it, and a note where it is little more than a guess."""
    built = values.number("year_built", 1600, 2100)
    for stated in (values.number("year"), built + values.number("age", 0, 500)):
        if len(stated := stated[(stated >= 1970) & (stated <= 2100)]):
            years, counts = np.unique(stated.astype(int), return_counts=True)
            return int(years[counts.argmax()]), []
    hints = _hints(name)
    latest = _latest(values.read("inspected", codes.date))
    if latest is not None:
        # States report in spring, so a file's last inspections fall about the turn of its year.
        return next((hint for hint in hints if hint - 0.75 <= latest < hint + 1), int(latest + 0.5)), []
    works = np.concatenate([built, values.number("year_rebuilt", 1600, 2100)])
    newest = int(np.quantile(works[works > 0], 0.999, method="higher")) if (works > 0).any() else None
    year = next((hint for hint in hints if newest is None or newest <= hint <= newest + 15), None)
    source = "the file's name" if year else "its newest bridge"
    year = year or newest
    return year, [f"The file has no inspection dates or ages; its year, {year}, comes from {source}."] if year else []


def _latest(dates: Array) -> float | None:
    """The latest inspection, leaving out the few that are mistyped into the future."""
    dates = dates[~np.isnan(dates)]
    if not len(dates):
        return None
    dates = dates[dates <= np.quantile(dates, 0.75, method="nearest") + 2]
    return float(np.quantile(dates, 0.99, method="higher"))


def _hints(name: str) -> list[int]:
    """The years that a name such as CO22.txt or 2022AllStates.zip suggests."""
    long = [int(digits) for digits in re.findall(r"(?<![0-9])(?:19[7-9]|20[0-6])[0-9](?![0-9])", name)]
    short = [int(digits) for digits in re.findall(r"(?<![A-Za-z])[A-Za-z]{2}([0-9]{2})(?![0-9])", name)]
    return long + [year + (1900 if year >= 70 else 2000) for year in short]
