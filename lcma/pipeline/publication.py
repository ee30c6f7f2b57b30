"""The tasks that only the workflow has: the figures, the report, and publishing it all."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lcma.pipeline.plan import Plan
from lcma.pipeline.stages import plots, publish, report
from lcma.policies.base import NoMaintenance
from lcma.results.about import About
from lcma.results.overview import UNTREATED
from lcma.study.study import Roads, Study
from lcma.tasks import Task


def publication(plan: Plan, digest: Callable[[object], str]) -> Task:
    """The last task."""
    study, described = plan.study, about(plan.study)
    size = 3 * len(study.bridges) * len(described.policies) * len(study.scenarios)
    files = [Task(stage, {"about": described}, {"results": plan.tasks}, size) for stage in (plots.STAGE, report.STAGE)]
    inputs: dict[str, object] = {"bridges": study.bridges, "policies": dict(study.policies)}
    inputs |= {f"model {name}, scenario {scenario}": fleet for (scenario, name), fleet in study.fleets.items()}
    inputs |= {"network": study.roads.network.digest} if study.roads else {}
    facts = {name: getattr(described, name) for name in ("seed", "horizon", "discount_rate", "method", "system_method")}
    facts["inputs"] = {name: digest([content]) for name, content in inputs.items()}
    return Task(publish.STAGE, {"facts": facts}, {"results": plan.tasks, "files": files})


def about(study: Study) -> About:
    return About(
        title=study.title,
        currency=study.currency,
        horizon=study.horizon,
        discount_rate=study.discount_rate,
        seed=study.method.precision.seed,
        method=study.method.name,
        system_method=study.method.system,
        scenarios=study.scenarios,
        policies={UNTREATED: NoMaintenance(), **study.policies},
        presentation=study.presentation,
        roads=_map(study.roads),
    )


def _map(roads: Roads | None) -> pd.DataFrame:
    if roads is None or (points := roads.network.coordinates) is None:
        return pd.DataFrame()
    lines = pd.DataFrame(
        np.hstack([points[roads.network.tail], points[roads.network.head]]), columns=["x0", "y0", "x1", "y1"]
    )
    on_link = {links[0]: bridge for bridge, links in roads.links.items()}
    return lines.assign(bridge=pd.array([on_link.get(link) for link in range(len(lines))], dtype="str"))
