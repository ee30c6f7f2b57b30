"""The bridges as they were read, with what closing each one does."""

import pandas as pd

from lcma.results import tables
from lcma.results.schema import Tables
from lcma.tasks import CLOSURES, Output, Stage


def run(bridges: pd.DataFrame, rejected: pd.DataFrame, closures: Tables) -> Output:
    found = closures.read(CLOSURES)
    if len(found):
        bridges = bridges.drop(columns=found.columns.drop("bridge"), errors="ignore").merge(found, "left", "bridge")
    return {tables.BRIDGES: bridges, tables.REJECTED: rejected}


STAGE = Stage("inventory", run, publishes=(tables.BRIDGES, tables.REJECTED))
