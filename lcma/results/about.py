"""What the report needs to know of a study beside its tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class About:
    """`policies` holds each policy's keys, and `limits` the indicator and limit of those that have one.

    `roads` has a row (x0, y0, x1, y1, bridge) for each link of a network whose nodes have coordinates.
    """

    title: str
    currency: str
    horizon: int
    discount_rate: float
    seed: int
    method: str
    system_method: str
    scenarios: list[str]
    policies: dict[str, dict[str, Any]]
    limits: dict[str, tuple[str, float]]
    screening: bool
    roads: pd.DataFrame
