"""The probability that failed bridges cut named places off from one another, under each policy."""

import numpy as np
import pandas as pd

from lcma.network.connectivity import connectivity
from lcma.network.roads import RoadNetwork
from lcma.results.tables import Tables, stacked, table
from lcma.tasks import Output


def run(
    network: RoadNetwork,
    links: dict[str, tuple[int, ...]],
    scenario: str,
    connections: dict[str, list[str]],
    scales: dict[str, float],
    indicators: Tables,
) -> Output:
    """A bridge is out with its pf, times its scale if that is notional; without limit states, when unavailable."""
    system = indicators.read("system", list(links))
    by_lifetime = system["pf"].isna().groupby(system["bridge"]).transform("all")
    out = (system["pf"] * system["bridge"].map(scales).astype(float).fillna(1)).where(
        ~by_lifetime, 1 - system["availability"]
    )
    pf = system.assign(out=out.clip(0, 1)).pivot(index=["policy", "year"], columns="bridge", values="out")
    totals, importances = [], []
    for name, (origin, destination) in sorted(connections.items()):
        found = connectivity(network, origin, destination, [links[bridge] for bridge in pf.columns], pf.to_numpy())
        cases = pf.index.to_frame(index=False).assign(scenario=scenario, connection=name)
        totals.append(table("connectivity", cases.assign(cut_off=found.probability, error=found.error)))
        with np.errstate(all="ignore"):
            contribution = found.importance * pf.to_numpy() / found.probability[:, None]
        each = cases.merge(pd.DataFrame({"bridge": pf.columns}), "cross")
        importances.append(
            table(
                "connectivity_importance",
                each.assign(importance=found.importance.ravel(), contribution=contribution.ravel()),
            )
        )
    return {
        "connectivity": stacked("connectivity", totals),
        "connectivity_importance": stacked("connectivity_importance", importances),
    }
