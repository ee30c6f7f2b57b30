"""One shard's spaces of plans for a budget, and the plans to start from."""

import pickle

import pandas as pd

from lcma.model.fleet import Fleet
from lcma.pipeline.exchange import with_closures
from lcma.policies.budget.candidates import candidates
from lcma.policies.budget.terms import Terms
from lcma.reliability.methods import Method
from lcma.results.tables import Tables
from lcma.tasks import Output


def run(fleet: Fleet, method: Method, terms: Terms, is_served: bool, closures: Tables) -> Output:
    found = candidates(with_closures(fleet, closures), method, terms, is_served)
    spaces = pd.DataFrame({"space": pd.Series([pickle.dumps(space) for space in found.spaces], dtype=object)})
    return {"_bridges": found.bridges, "_plans": found.plans.to_frame(), "_spaces": spaces}
