"""Limits on an indicator, and the demands of a budget, read from lcma's own tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

COLUMNS = {"reliability": "beta", "availability": "availability", "risk": "risk", "hazard": "hazard"}
SLACK = 1e-6  # relative; a value this near a limit is taken neither to keep it nor to break it


@dataclass(frozen=True)
class Limit:
    indicator: str
    value: float

    @classmethod
    def of(cls, keys: dict) -> "Limit":
        return cls(keys["indicator"], keys["limit"])

    def is_defined(self, system: pd.DataFrame) -> bool:
        basis = "availability" if self.indicator == "hazard" else COLUMNS[self.indicator]
        return bool(system[basis].notna().any())

    def margin(self, system: pd.DataFrame) -> pd.Series:
        """By year, how far the system is on the safe side, as a fraction of the limit."""
        values = system.set_index("year")[COLUMNS[self.indicator]].sort_index()
        sign = 1 if self.indicator in ("reliability", "availability") else -1
        return (sign * (values - self.value) / abs(self.value)).fillna(-np.inf)  # null: the system is surely down


def yearly_budgets(policy: dict) -> np.ndarray:
    return np.broadcast_to(np.array(policy["annual"], dtype=float), policy["years"])


def spending(schedule: pd.DataFrame, years: int) -> np.ndarray:
    return np.array([schedule.loc[schedule["year"] == year, "cost"].sum() for year in range(years)])


def poor_share(study: dict, bridge_id: str, system: pd.DataFrame, year: int) -> float:
    """One bridge's part in the share of all deck area that is Poor."""
    areas = {bridge["id"]: bridge["deck_area"] for bridge in study["bridges"]}
    availability = system.loc[system["year"] == year, "availability"].item()
    return (1 - availability) * areas[bridge_id] / sum(areas.values())
