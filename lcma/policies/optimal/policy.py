"""`kind: optimal`: the cheapest plan that keeps a limit, with a proof."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from lcma.evaluate.indicators import RELIABILITY, Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.model.fleet import Aspect, Fleet
from lcma.model.model import Model
from lcma.policies.base import IndicatorKey, NamedAction, Policy, Setting, among, default_actions
from lcma.policies.outcome import Outcome
from lcma.reading.keys import Names, Numbers, key
from lcma.reading.source import Place
from lcma.results.about import Prominence
from lcma.results.overview import Overview, where
from lcma.results.tables import OPTIMUM
from lcma.wording import counted, money, percent, short


class Optimal(Policy):
    kind: Literal["optimal"]
    indicator: IndicatorKey = key("What is limited.")
    limit: Numbers = key("The limit. A list gives the curve of cost against safety.", min_length=1, max_length=50)
    actions: Names | None = key("The actions to choose from; by default all.", None)
    step: int = key("Actions are taken in years that are multiples of this.", 1, ge=1)
    time_limit: float = key("Seconds of search for each bridge and limit.", 60.0, gt=0)

    tables = (OPTIMUM,)
    searches_each_bridge = True

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for level in self.limit:
            self.indicator.check(level)
        return self

    @property
    def kept_limit(self) -> Limit:
        return Limit(self.indicator, self.limit[0])

    def usable_actions(self, model: Model) -> list[str]:
        return among(model, self.actions or default_actions(model))

    def named_actions(self, place: Place) -> Iterator[NamedAction]:
        return (NamedAction(action, place.at("actions")) for action in self.actions or [])

    @property
    def aspects(self) -> Aspect:
        return self.indicator.aspects | Aspect.COSTS

    def for_fleet(self, fleet: Fleet) -> Self:
        """The job's model has only the usable actions, so the order of their list makes no difference."""
        return self.model_copy(update={"actions": None})

    def schedule(self, life: Lifecycle, setting: Setting) -> Outcome:
        from lcma.policies.optimal.solve import cheapest_plans  # slow to import, and only this job needs it

        return cheapest_plans(life, self.indicator, self.limit, self.step, self.time_limit, setting.discount_rate)

    @property
    def prominence(self) -> Prominence:
        return Prominence.RELIABILITY_OPTIMUM if self.indicator == RELIABILITY else Prominence.OPTIMUM

    def rule(self, currency: str) -> str:
        return f"Least-cost plan for {self.kept_limit.demand(currency)}"

    def findings(self, view: Overview, name: str) -> Iterator[str]:
        rows = view.base("optimum", policy=name, limit=self.kept_limit.level)
        found, currency = rows[rows["cost"].notna()], view.about.currency
        parts = []
        if len(found):
            cost, bound = found["cost"].sum(), found["lower_bound"].sum()
            proof = f"lower bound {money(bound, currency)}, gap {percent(1 - bound / cost if cost else 0)}"
            proof = "proven optimal, gap 0%" if (found["status"] == "optimal").all() else proof
            parts.append(f"least cost {money(cost, currency)} ({proof})")
        for status, text in (("impossible", "the limit is impossible"), ("no plan found", "no plan was found")):
            if count := len(where(rows, status=status)):
                parts.append(f"{text} for {counted(count, 'bridge')}")
        if parts:
            yield f"Optimal plan ({short(name)}): {'; '.join(parts)}."
