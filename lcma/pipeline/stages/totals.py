"""The whole network year by year, and every warning in one table."""

from collections.abc import Iterator

import pandas as pd

from lcma.pipeline.stages.costs import BETAS, RECOUNTED, SUMS
from lcma.results import tables
from lcma.results.schema import Tables, sorted_by
from lcma.tasks import OWN_WARNINGS, Output, Stage

_BY = ["scenario", "policy", "year"]


def run(notes: tuple[str, ...], doubts: tuple[str, ...], shards: Tables, warned: Tables) -> Output:
    found = sorted_by(warned.read(OWN_WARNINGS), ["scenario", "policy", "bridge"])
    of_input = tables.WARNINGS.frame({"kind": "suspect input", "message": list(doubts)})
    noted = tables.WARNINGS.frame({"kind": "note", "message": [*_recounted(shards), *notes]})
    return {tables.WARNINGS: tables.WARNINGS.stacked([found, of_input, noted]), tables.TOTALS: lambda: _totals(shards)}


def _recounted(shards: Tables) -> Iterator[str]:
    rows = shards.read(RECOUNTED).sort_values(["failures", "bridge"], ascending=[False, True])
    if len(rows):
        others = rows["bridge"].nunique() - 1
        yield (
            "Risk summed over the years (`summary.risk`) counts a failure again in every year, so it overstates the "
            f"expected loss at first failure. Without maintenance it counts {rows['failures'].iloc[0]:.2g} failures of "
            f"bridge '{rows['bridge'].iloc[0]}'" + (f", and over one for {others:,} more." if others else ".")
        )


def _totals(shards: Tables) -> pd.DataFrame:
    groups = shards.read(SUMS).groupby(_BY)
    sums = groups.sum(min_count=1).assign(lowest_beta=groups["lowest_beta"].min())
    sums = sums.assign(mean_availability=sums["available"] / sums["rated"], poor_share=sums["poor"] / sums["area"])
    counts = shards.read(BETAS).groupby([*_BY, "beta"])["count"].sum()
    share = counts.groupby(_BY).cumsum() / counts.groupby(_BY).transform("sum")
    for name, level in (("beta_p10", 0.1), ("median_beta", 0.5)):
        sums[name] = share[share >= level].reset_index().groupby(_BY)["beta"].first()
    return tables.TOTALS.frame(sums.drop(columns=["available", "rated", "poor", "area"]).reset_index())


STAGE = Stage("totals", run, publishes=(tables.WARNINGS, tables.TOTALS))
