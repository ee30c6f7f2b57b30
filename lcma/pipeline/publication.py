"""The tasks that only the workflow has: the figures, the report, and publishing it all."""

from collections.abc import Callable

from lcma.pipeline.description import about, to_json
from lcma.pipeline.plan import Plan
from lcma.pipeline.stages import plots, publish, report
from lcma.tasks import Task


def publication(plan: Plan, digest: Callable[[object], str]) -> Task:
    """The last task."""
    study, described = plan.study, about(plan.study)
    summary_rows = len(study.bridges) * len(described.policies) * len(study.scenarios)
    size, parts = 3 * summary_rows, plots.job_count(summary_rows)
    needs = {"results": plan.tasks}
    files = [Task(plots.STAGE, {"about": described, "part": own, "parts": parts}, needs, size) for own in range(parts)]
    files.append(Task(report.STAGE, {"about": described}, needs, size))
    inputs: dict[str, object] = {"bridges": study.bridges, "policies": dict(study.policies)}
    inputs |= {f"model {name}, scenario {scenario}": fleet for (scenario, name), fleet in study.fleets.items()}
    inputs |= {"network": study.roads.network.digest} if study.roads else {}
    facts = {name: getattr(described, name) for name in ("seed", "horizon", "discount_rate", "method", "system_method")}
    facts["inputs"] = {name: digest([content]) for name, content in inputs.items()}
    facts["about"] = to_json(described)
    return Task(publish.STAGE, {"facts": facts}, {"results": plan.tasks, "files": files})
