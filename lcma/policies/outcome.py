"""What a policy returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from lcma.evaluate.profiles import Profiles
from lcma.results.schema import Table, intermediate

TIES = intermediate("ties", "Each pair of components between which their order in the study had to decide.")
BRANCH_STEPS = intermediate("branch_steps", "The plans of the likeliest branches, where work is left to chance.")


class Finding(NamedTuple):
    """Something about one bridge (by its position) that the user must be told."""

    bridge: int
    year: int | None
    kind: str
    message: str


@dataclass
class Outcome:
    """The plan, and further `tables` whose column `bridge` holds positions.

    A policy that leaves the actions to chance gives their expected cost in the plan, and the `expected` profiles.
    """

    plan: pd.DataFrame
    """From `timeline.plan_of`."""
    findings: list[Finding] = field(default_factory=list)
    tables: dict[Table, pd.DataFrame] = field(default_factory=dict)
    expected: Profiles | None = None
