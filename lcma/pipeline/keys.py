"""Give each task its key, and write the files from which the jobs run."""

import json
import os
from functools import partial
from pathlib import Path

from lcma.pipeline.code import code_digest
from lcma.pipeline.digest import Digester
from lcma.pipeline.job import PLANNED
from lcma.pipeline.store import Stored, write_atomically, write_task
from lcma.policies.outcome import TIES
from lcma.tasks import Task, in_order


def write_tasks(last: Task, store: Path, digest: Digester, is_compact: bool = True) -> Path:
    """Returns the last task's output. A key digests the task's arguments, its upstream keys and its code.

    Whether the store `is_compact` changes no table, so it is in no key.
    """
    files: dict[Task, str] = {}
    for task in in_order([last]):
        code = code_digest(*task.modules)
        needs = {name: [files[other] for other in others] for name, others in task.needs.items()}
        content = [
            task.stage.name,
            code,
            needs,
            {name: value for name, value in task.args.items() if name != "file_order"},
        ]
        file = f"{task.stage.name}/{digest(content)[:24]}.parquet"
        if "file_order" in task.args and not _ties_hold(store / file, task.args["file_order"]):
            file = f"{task.stage.name}/{digest([content, task.args['file_order']])[:24]}.parquet"
        files[task] = file
        data, facts = (store / "tasks" / f"{Path(file).stem}.{kind}" for kind in ("pickle", "json"))
        _keep_newer(store / file, [store / other for others in needs.values() for other in others])
        if not all(path.exists() for path in (store / file, data, facts)):
            write_atomically(
                data, partial(write_task, (task.stage, task.modules, code, task.args, needs, is_compact)), durable=False
            )
            _write(
                facts,
                json.dumps({"needs": sorted({f for some in needs.values() for f in some}), "size": task.size}).encode(),
            )
    _write(store / PLANNED, json.dumps(list(files.values())).encode())
    return store / files[last]


def _keep_newer(output: Path, inputs: list[Path]) -> None:
    """The key says that an output is good, whatever a copy or a clock did to the times that Snakemake compares.

    Marking the inputs `ancient` would do that too, but then Snakemake can stop short of the target after a forced job.
    """
    if output.exists():
        newest = max((path.stat().st_mtime_ns for path in inputs if path.exists()), default=0)
        if newest > output.stat().st_mtime_ns:
            os.utime(output, ns=(newest, newest))


def _write(path: Path, data: bytes) -> None:
    write_atomically(path, lambda temporary: temporary.write_bytes(data), durable=False)


def _ties_hold(schedule: Path, file_order: tuple[int, ...]) -> bool:
    """The order of the components in the file matters only where it broke a tie, so it is not in the key at first.
    A stored schedule stands for as long as the order agrees with every tie that it broke."""
    if not schedule.exists():
        return True
    ties = Stored(schedule).read(TIES)
    return all(file_order.index(first) < file_order.index(second) for first, second in ties.itertuples(index=False))
