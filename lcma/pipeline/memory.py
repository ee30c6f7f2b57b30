"""Run a study's tasks in this process."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from lcma.pipeline.plan import Plan
from lcma.results.schema import Table
from lcma.study.study import Study
from lcma.tasks import Output, Task

_SHARD_FACTOR = 2  # a shard here has no job to start, but is held in memory


class _Computed:
    """A task's tables, computed when they are first read."""

    def __init__(self, task: Task, known: dict[Task, "_Computed"]) -> None:
        self.task, known[task] = task, self
        self.needs = {
            name: [known.get(other) or _Computed(other, known) for other in tasks] for name, tasks in task.needs.items()
        }

    @cached_property
    def output(self) -> Output:
        return self.task.stage(self.task.args, self.needs)

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        if table not in self.output:
            return table.frame()
        if callable(frame := self.output[table]):
            frame = self.output[table] = frame()
        return frame if bridges is None else frame[frame["bridge"].isin(bridges)].reset_index(drop=True)


class InMemory:
    def __init__(self, study: Study) -> None:
        known: dict[Task, _Computed] = {}
        self._tasks = [known.get(task) or _Computed(task, known) for task in Plan(study, _SHARD_FACTOR).tasks]

    def table(self, table: Table) -> pd.DataFrame:
        """A table that is the caller's own to change."""
        parts = [part.read(table) for part in self._tasks if table in part.task.publishes]
        return table.stacked(parts).copy(deep=sum(len(part) > 0 for part in parts) < 2)
