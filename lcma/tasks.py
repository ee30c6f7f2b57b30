"""A stage is one step of the workflow, and a task is one call of it.

The workflow runs a task as a job of the rule that has the stage's name, and `lcma.analyze` runs it in its own process.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from lcma.formula.calls import Tally, counted_in
from lcma.results import tables
from lcma.results.schema import Table, Tables, intermediate

Later: TypeAlias = Callable[[], pd.DataFrame | Iterator[pd.DataFrame]]
"""It makes a table, so that the library need not make one that nobody reads. One that would fill the memory may come
in pieces, of which there is at least one."""
Output: TypeAlias = dict[Table, pd.DataFrame | Later]

OWN_WARNINGS = replace(tables.WARNINGS, name="_warnings")
"""One task's. The stage `totals` gathers them."""
OWN_CALLS = replace(tables.CALLS, name="_calls")
"""One task's. The stage `calls` gathers them."""
FILES = intermediate("files", "Files for the output folder, by name.")
CLOSURES = intermediate("closures", "What closing each bridge does to traffic; any stage that prices that reads it.")


@dataclass(frozen=True)
class Stage:
    name: str
    run: Callable[..., Output]
    publishes: tuple[Table, ...] = ()
    warns: bool = False
    """Whether it gives `OWN_WARNINGS`."""
    calls_functions: bool = True
    """Whether it can evaluate the user's own."""
    keeps_files: bool = False
    """Then `run` is told the path of its `output`, since it keeps other files beside that."""

    def __call__(self, args: Mapping[str, Any], needs: Mapping[str, Sequence[Tables]]) -> Output:
        tally = Tally()
        with counted_in(tally):
            output = self.run(**args, **{name: Parts(parts) for name, parts in needs.items()})
        if not (tally.evaluated or tally.reused):
            return output
        # The count comes first, so that the store makes it last, after the tables that are left for later.
        later = {table: partial(_counted, tally, make) for table, make in output.items() if callable(make)}
        return {OWN_CALLS: partial(_calls, tally)} | output | later


def pieces(table: pd.DataFrame | Later) -> Iterator[pd.DataFrame]:
    made = table() if callable(table) else table
    return iter([made]) if isinstance(made, pd.DataFrame) else made


def _counted(tally: Tally, make: Later) -> Iterator[pd.DataFrame]:
    with counted_in(tally):
        return iter(list(pieces(make)))


def _calls(tally: Tally) -> pd.DataFrame:
    rows = [(name, tally.evaluated[name], tally.reused[name]) for name in sorted({*tally.evaluated, *tally.reused})]
    return OWN_CALLS.frame(pd.DataFrame(rows, columns=OWN_CALLS.names))


@dataclass(eq=False)
class Task:
    stage: Stage
    args: dict[str, Any]
    needs: dict[str, list["Task"]] = field(default_factory=dict)
    """The upstream tasks whose tables the stage gets, by the name of the argument."""
    size: int = 0
    """About how many numbers it holds."""
    also_publishes: tuple[Table, ...] = ()

    @property
    def publishes(self) -> tuple[Table, ...]:
        return (*self.stage.publishes, *self.also_publishes)

    @property
    def modules(self) -> list[str]:
        """Those whose code it starts from: the stage's, and that of any argument with methods, such as a policy."""
        names = {self.stage.run.__module__, *(type(value).__module__ for value in self.args.values())}
        return sorted(name for name in names if name.startswith("lcma."))


def in_order(last: Iterable[Task]) -> list[Task]:
    """These tasks and all that they need, each after its needs."""
    found: dict[Task, None] = {}

    def visit(task: Task) -> None:
        if task not in found:
            for upstream in (other for tasks in task.needs.values() for other in tasks):
                visit(upstream)
            found[task] = None

    for task in last:
        visit(task)
    return list(found)


@dataclass(frozen=True)
class Parts:
    """The tables of several tasks, read as one."""

    parts: Sequence[Tables]

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        return table.stacked([part.read(table, bridges) for part in self.parts])
