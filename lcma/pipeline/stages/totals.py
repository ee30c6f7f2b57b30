"""The whole network year by year, and every warning in one table."""

from collections.abc import Iterator

import pandas as pd

from lcma.results.tables import Tables, stacked, table
from lcma.tasks import Output

BETA_STEP = 0.02  # of the network's percentiles
_BY = ["scenario", "policy", "year"]


def run(notes: tuple[str, ...], shards: Tables, warned: Tables) -> Output:
    found = warned.read("_warnings").sort_values(["scenario", "policy", "bridge"], kind="stable", ignore_index=True)
    return {
        "warnings": stacked(
            "warnings", [found, table("warnings", {"kind": "note", "message": [*_recounted(shards), *notes]})]
        ),
        "totals": lambda: _totals(shards),
    }


def _recounted(shards: Tables) -> Iterator[str]:
    rows = shards.read("_recounted").sort_values(["failures", "bridge"], ascending=[False, True])
    if len(rows):
        others = rows["bridge"].nunique() - 1
        yield (
            "Risk summed over the years (`summary.risk`) counts a failure again in every year, so it overstates the "
            f"expected loss at first failure. Without maintenance it counts {rows['failures'].iloc[0]:.2g} failures of "
            f"bridge '{rows['bridge'].iloc[0]}'" + (f", and over one for {others:,} more." if others else ".")
        )


def _totals(shards: Tables) -> pd.DataFrame:
    groups = shards.read("_sums").groupby(_BY)
    sums = groups.sum(min_count=1).assign(lowest_beta=groups["lowest_beta"].min())
    sums = sums.assign(mean_availability=sums["available"] / sums["rated"], poor_share=sums["poor"] / sums["area"])
    counts = shards.read("_betas").groupby([*_BY, "beta"])["count"].sum()
    share = counts.groupby(_BY).cumsum() / counts.groupby(_BY).transform("sum")
    for name, level in (("beta_p10", 0.1), ("median_beta", 0.5)):
        sums[name] = share[share >= level].reset_index().groupby(_BY)["beta"].first()
    return table("totals", sums.drop(columns=["available", "rated", "poor", "area"]).reset_index())
