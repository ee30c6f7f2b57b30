"""Run a study's tasks in this process."""

from collections.abc import Sequence
from functools import cached_property
from importlib import import_module

import pandas as pd

from lcma.pipeline.plan import Plan
from lcma.results.tables import stacked
from lcma.study.study import Study
from lcma.tasks import Output, Task, module_of, run_stage

_SHARD_FACTOR = 2  # a shard here has no job to start, but is held in memory
_MADE_BY = {
    "inputs": ("inputs",),
    "indicators": ("system", "components", "modes", "variables", "optimum", "pareto", "branches"),
    "costs": ("costs", "schedule", "programme", "summary"),
    "fit": ("fits", "fitted"),
    "budget": ("budget",),
    "check": ("check",),
    "connectivity": ("connectivity", "connectivity_importance"),
    "inventory": ("bridges", "rejected"),
    "totals": ("totals", "warnings"),
}


class _Computed:
    """A task's tables, computed when they are first read."""

    def __init__(self, task: Task, known: dict[Task, "_Computed"]) -> None:
        self.task, known[task] = task, self
        self.needs = {
            name: [known.get(other) or _Computed(other, known) for other in tasks] for name, tasks in task.needs.items()
        }

    @cached_property
    def output(self) -> Output:
        return run_stage(self.task.rule, self.task.args, dict(self.needs))

    def read(self, name: str, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        if name not in self.output:
            return stacked(name, [])
        if callable(frame := self.output[name]):
            frame = self.output[name] = frame()
        return frame if bridges is None else frame[frame["bridge"].isin(bridges)].reset_index(drop=True)


class InMemory:
    def __init__(self, study: Study) -> None:
        known: dict[Task, _Computed] = {}
        self._tasks = [known.get(task) or _Computed(task, known) for task in Plan(study, _SHARD_FACTOR).tasks]

    def table(self, name: str) -> pd.DataFrame:
        """A table that is the caller's own to change."""
        parts = [part.read(name) for part in self._tasks if name in _MADE_BY[part.task.rule]]
        return stacked(name, parts).copy(deep=sum(len(part) > 0 for part in parts) < 2)


for _rule in ("form", "system", "schedule", "indicators", "costs", "check", "totals"):
    import_module(module_of(_rule))  # every study needs these, and loading them is no part of an analysis
