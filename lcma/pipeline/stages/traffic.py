"""User equilibria with some links closed."""

import pandas as pd

from lcma.network.assignment import equilibrium
from lcma.network.roads import RoadNetwork
from lcma.tasks import Output


def run(network: RoadNetwork, closed: list[tuple[int, ...]], gap: float) -> Output:
    return {
        "_equilibria": pd.concat([equilibrium(network, links, gap).to_frame() for links in closed], ignore_index=True)
    }
