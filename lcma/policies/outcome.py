"""What a policy returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from lcma.evaluate.profiles import Indicators


class Finding(NamedTuple):
    """Something about one bridge (by its position) that the user must be told."""

    bridge: int
    year: int | None
    kind: str
    message: str


@dataclass
class Outcome:
    """The plan, and further `tables` whose column `bridge` holds positions.

    A policy that leaves the actions to chance gives their expected cost in the plan, and the `expected` indicators.
    """

    plan: pd.DataFrame
    findings: list[Finding] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    expected: Indicators | None = None
