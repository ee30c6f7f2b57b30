"""How often the user's own functions were evaluated, over all tasks."""

from lcma.results import tables
from lcma.results.schema import Tables
from lcma.tasks import OWN_CALLS, OWN_WARNINGS, Output, Stage
from lcma.wording import counted


def run(counted_by: Tables) -> Output:
    calls = counted_by.read(OWN_CALLS).groupby("function", as_index=False).sum()
    notes = [
        f"The function {name} was evaluated at {counted(evaluations, 'point')}, and {reused:,} more were known already."
        for name, evaluations, reused in calls.itertuples(index=False)
    ]
    return {
        tables.CALLS: tables.CALLS.frame(calls),
        OWN_WARNINGS: OWN_WARNINGS.frame({"kind": "note", "message": notes}),
    }


STAGE = Stage("calls", run, publishes=(tables.CALLS,), warns=True)
