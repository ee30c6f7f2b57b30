"""The study as the rest of lcma sees it."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from lcma.model.fleet import Fleet
from lcma.network.roads import RoadNetwork
from lcma.policies.base import Policy
from lcma.reading.source import Place
from lcma.reliability.methods import Method
from lcma.results.about import Presentation
from lcma.study.study_keys import NetworkKeys


@dataclass(frozen=True, eq=False)
class Roads:
    """A road network, and the links that each bridge on it closes."""

    network: RoadNetwork
    keys: NetworkKeys
    links: Mapping[str, tuple[int, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A validated study, from `lcma.load_study`, to be given to `lcma.analyze`. Its fields are not public."""

    title: str
    currency: str
    horizon: int
    discount_rate: float
    method: Method
    check: bool
    bridges: pd.DataFrame
    rejected: pd.DataFrame
    fleets: Mapping[tuple[str, str], Fleet]  # by scenario and model
    file_orders: Mapping[str, tuple[int, ...]]  # of each model's components, which breaks ties
    policies: Mapping[str, Policy]
    roads: Roads | None
    notes: tuple[str, ...]
    presentation: Presentation
    source: Place

    @property
    def scenarios(self) -> list[str]:
        return list(dict.fromkeys(scenario for scenario, _ in self.fleets))

    def __repr__(self) -> str:
        return (
            f"Study(bridges: {len(self.bridges):,}; years: 0 to {self.horizon}; "
            f"policies: {', '.join(['none', *self.policies])}; scenarios: {', '.join(self.scenarios)})"
        )
