"""A task is one call of a stage. The workflow runs it as a job, and `lcma.analyze` in its own process."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, TypeAlias

import pandas as pd

from lcma.results.tables import Tables, stacked

Output: TypeAlias = dict[str, pd.DataFrame | Callable[[], pd.DataFrame]]
"""Tables by name, each perhaps as a function that makes it. A name that starts with _ is not published."""


@dataclass(eq=False)
class Task:
    """`needs` names the upstream tasks whose tables the stage gets, and `size` is about the numbers that it holds."""

    rule: str
    args: dict[str, Any]
    needs: dict[str, list["Task"]] = field(default_factory=dict)
    size: int = 0


def module_of(rule: str) -> str:
    return f"lcma.pipeline.stages.{rule}"


def run_stage(rule: str, args: dict[str, Any], needs: dict[str, Sequence[Tables]]) -> Output:
    return import_module(module_of(rule)).run(**args, **{name: Parts(parts) for name, parts in needs.items()})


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

    def read(self, name: str, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        return stacked(name, [part.read(name, bridges) for part in self.parts])
