"""The bridges as they were read, with what closing each one does."""

import pandas as pd

from lcma.results.tables import Tables
from lcma.tasks import Output


def run(bridges: pd.DataFrame, rejected: pd.DataFrame, closures: Tables) -> Output:
    found = closures.read("_closures")
    if len(found):
        bridges = bridges.drop(columns=found.columns.drop("bridge"), errors="ignore").merge(found, "left", "bridge")
    return {"bridges": bridges, "rejected": rejected}
