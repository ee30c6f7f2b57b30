"""The projects of a plan's first years, each with its likelihood and the reason that it is chosen."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.condition import ratings
from lcma.policies.asset_plan.ledger import FullLedger
from lcma.results.schema import texts
from lcma.wording import amount

_LEAST_LIKELY = 0.2
_OUTSTANDING = 1.5  # times the gain for its cost of the year's middle project
_PROJECT = ["bridge", "treatment"]


def projects(ledger: FullLedger, facts: Mapping[str, Array]) -> pd.DataFrame:
    problem, middles = ledger.states.problem, ledger.middle_ratios()
    rows = pd.concat([_likely(ledger.starts(bridges), middles, ledger.futures) for bridges in ledger.blocks()])
    rows = rows.sort_values(["year", "is_committed", "merit"], ascending=[True, False, False], ignore_index=True)

    treatments = rows["treatment"].to_numpy(int)
    columns = {
        "bridge": texts(problem.stock.ids, rows["bridge"].to_numpy(int)),
        "rank": np.arange(len(rows)) + 1,
        "action": texts([own.name for own in problem.treatments], treatments),
        "work_type": texts([own.work_type for own in problem.treatments], treatments),
        "reason": pd.array([_reason(row, ledger, facts) for row in rows.itertuples()], dtype="str"),
    }
    return rows[["year", "probability", "cost"]].assign(**columns)


def _likely(starts: pd.DataFrame, middle_ratios: Array, futures: int) -> pd.DataFrame:
    starts["merit"] = starts["ratio"] / middle_ratios[starts["year"]]
    starts["is_committed"] = np.isinf(starts["ratio"])
    is_first = ~starts.duplicated(["future", "bridge"])
    starts = starts[is_first | starts["is_committed"]].drop_duplicates(["future", *_PROJECT])
    by_project = starts.groupby(_PROJECT)
    rows = by_project.agg(
        probability=("future", "size"),
        cost=("cost", "mean"),
        merit=("merit", "median"),
        is_committed=("is_committed", "all"),
    )
    rows["year"] = by_project["year"].quantile(0.5, interpolation="lower").astype(int)
    rows["probability"] /= futures
    cases = (
        starts.groupby([*_PROJECT, "before", "result", "is_done"]).size().sort_values(ascending=False, kind="stable")
    )
    likeliest = cases.index.to_frame(index=False).drop_duplicates(_PROJECT).set_index(_PROJECT)
    return rows[rows["probability"] >= _LEAST_LIKELY].join(likeliest).reset_index()


def _reason(row: Any, ledger: FullLedger, facts: Mapping[str, Array]) -> str:
    problem = ledger.states.problem
    components, today = problem.stock.components_of(row.bridge), int(ratings.code_of(problem.stock.ratings[row.bridge]))
    treatment = problem.treatments[row.treatment]
    traits = [f"{facts['adt'][row.bridge]:,.0f} vehicles a day"]
    traits += [words for name, words in (("nhs", "on the NHS"), ("posted", "posted")) if facts[name][row.bridge] == 1]
    sentences = [f"{ratings.in_words(today, components)}; {', '.join(traits)}."]
    if row.is_committed:
        return f"Committed. {sentences[0]}"
    if row.before != today:
        sentences.append(f"It is mostly chosen once the bridge is {ratings.in_words(row.before, components)}.")
    effects = [f"leaves it {ratings.in_words(row.result, components)}"] if row.result != row.before else []
    if treatment.holds:
        effects.append(f"holds its ratings for {treatment.holds} years")
    if effects:
        per_area = amount(float(f"{row.cost / problem.stock.areas[row.bridge]:.2g}"))
        sentences.append(f"The work {' and '.join(effects)}, for {per_area} a square metre of deck.")
    if not np.isfinite(row.merit):
        sentences.append("No other use of the money lowers the penalty more.")
    elif row.merit >= _OUTSTANDING:
        sentences.append(f"For its cost it gains {row.merit:.2g} times as much as the year's middle project.")
    if not row.is_done:
        sentences.append("It is paid in instalments, and done with the last.")
    return " ".join(sentences)
