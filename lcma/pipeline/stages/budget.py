"""Choose a plan for every bridge under one budget."""

import pickle
from collections.abc import Iterator

import pandas as pd

from lcma.policies.budget.candidates import Candidates
from lcma.policies.budget.plans import Plans
from lcma.policies.budget.policy import allocate
from lcma.results.tables import table
from lcma.study.policy_keys import Budget
from lcma.tasks import Output, Parts

_WIDE_GAP = 0.01


def run(scenario: str, name: str, policy: Budget, horizon: int, candidates: Parts) -> Output:
    labels = {"scenario": scenario, "policy": name}
    spaces = [pickle.loads(stored) for part in candidates.parts for stored in part.read("_spaces")["space"]]
    known = Candidates(candidates.read("_bridges"), Plans.from_frame(candidates.read("_plans")), spaces)
    found = allocate(name, policy, horizon, known)
    compared = table("budget", found.comparison.assign(**labels))
    warnings = pd.DataFrame([*_unproven(compared), *_below_floor(known.bridges)])
    return {"budget": compared, "_plan": found.plan, "_warnings": table("warnings", warnings.assign(**labels))}


def _unproven(compared: pd.DataFrame) -> Iterator[dict[str, str]]:
    best = compared[(compared["strategy"] == "optimal") & compared["objective"].notna()]
    if best["lower_bound"].isna().any():
        message = (
            "The plan is the best found, and no bound is claimed. Delays, pauses of uncertain length, rejuvenations "
            "and actions that build on themselves gave too many states, so plans were limited to a few in a row."
        )
        yield {"kind": "not proven", "message": message}
    for row in best[best["gap"] > _WIDE_GAP].itertuples():
        message = (
            f"At a budget of {row.annual:,.0f}, the search could prove only that the plan is within {row.gap:.1%} of "
            "the best saving. Fewer actions or years narrow that, and so may a longer `time_limit`."
        )
        yield {"kind": "not proven", "message": message}


def _below_floor(bridges: pd.DataFrame) -> Iterator[dict[str, str]]:
    message = "It does not keep the `floor`, and the policy cannot serve it."
    for bridge in bridges["bridge"][~bridges["is_served"] & ~bridges["keeps_floor"]]:
        yield {"bridge": bridge, "kind": "limit missed", "message": message}
