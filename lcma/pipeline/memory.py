"""Run a study's tasks in this process, and reuse those of the studies that it was changed from."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

import numpy as np
import pandas as pd

from lcma.pipeline.digest import Digester
from lcma.pipeline.plan import Plan
from lcma.progress import Progress
from lcma.results.schema import Table, of_bridges, spelt, spelt_out
from lcma.study.study import Family, Study
from lcma.tasks import Output, Task, in_order, pieces

_LOG = logging.getLogger(__name__)
_SHARD_FACTOR = 2  # a shard here has no job to start, but is held in memory


class _Counter:
    def __init__(self, total: int) -> None:
        self.total, self.done, self.progress = total, 0, Progress(__name__)

    def finished(self, task: Task) -> None:
        self.done += 1
        _LOG.debug("Computed the stage %s.", task.stage.name)
        self.progress.say(
            f"{self.done:,} of at most {self.total:,} steps are done, the last of them `{task.stage.name}`"
        )


class _Computed:
    """A task's tables, computed when they are first read."""

    def __init__(self, task: Task, needs: dict[str, list["_Computed"]], counter: _Counter) -> None:
        self.task, self.needs, self.counter = task, needs, counter
        self._made: dict[Table, list[pd.DataFrame]] = {}
        self._texts: list[tuple[pd.Categorical, Any]] = []

    @cached_property
    def output(self) -> Output:
        output = self.task.stage(self.task.args, self.needs)
        self.counter.finished(self.task)
        return output

    def key(self, digest: Digester) -> str:
        """Equal for tasks that give the same tables. It is made only if a changed study asks for it."""
        if "_key" not in vars(self):
            needs = {name: [other.key(digest) for other in others] for name, others in self.needs.items()}
            self._key = digest([self.task.stage.name, self.task.args, needs])
        return self._key

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        return table.stacked(self.pieces(table, bridges))

    def pieces(self, table: Table, bridges: Sequence[str] | None) -> list[pd.DataFrame]:
        if table not in self._made and table in self.output:
            self._made[table] = [spelt_out(piece, self._spelt) for piece in pieces(self.output[table])]
            del self.output[table]
        return [of_bridges(piece, bridges) for piece in self._made.get(table, [])]

    def _spelt(self, column: pd.Categorical) -> Any:
        """A task's tables often have the same rows, and then share their keys."""
        for known, text in self._texts:
            if known.categories is column.categories and np.array_equal(known.codes, column.codes):
                return text
        self._texts.append((column, spelt(column)))
        return self._texts[-1][1]


class _Earlier:
    """A family's runs that the user still holds, and the latest of a changed study, which a sweep's next one needs."""

    def __init__(self) -> None:
        self.held: WeakSet[InMemory] = WeakSet()
        self.latest: InMemory | None = None


_EARLIER: WeakKeyDictionary[Family, _Earlier] = WeakKeyDictionary()


class InMemory:
    _all: list[_Computed]

    def __init__(self, study: Study) -> None:
        is_first = study.family not in _EARLIER
        earlier, digest = _EARLIER.setdefault(study.family, _Earlier()), Digester(with_code=False)
        known = {}
        if study.is_changed:
            known = {computed.key(digest): computed for run in earlier.held for computed in run._all}
        elif not is_first:
            for function in study.source.functions.values():
                function.forget()  # what it reads beside its arguments may have changed since

        published = Plan(study, _SHARD_FACTOR).tasks
        tasks = in_order(published)
        counter, made = _Counter(len(tasks)), dict[Task, _Computed]()
        for task in tasks:
            new = _Computed(task, {name: [made[o] for o in others] for name, others in task.needs.items()}, counter)
            made[task] = known.get(new.key(digest), new) if known else new
        self._all, self._published = list(made.values()), [made[task] for task in published]
        self.tables = {table.name: table for task in published for table in task.publishes}

        earlier.held.add(self)
        if study.is_changed:
            earlier.latest = self

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        """A table that is the caller's own to change."""
        parts = [part for part in self._published if table in part.task.publishes]
        return table.copied([piece for part in parts for piece in part.pieces(table, bridges)])
