"""The keys of each kind of policy."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Tag, model_validator
from pydantic_core import PydanticCustomError

from lcma.errors import suggest
from lcma.reading.keys import AnyCase, Formula, Name, Names, Numbers, Section, Years, key

Indicator = Annotated[Literal["reliability", "risk", "availability", "hazard"], AnyCase]


def _check_limits(indicator: str, *limits: float) -> None:
    for limit in limits:
        if indicator == "availability" and not 0 <= limit <= 1:
            raise ValueError(f"an availability is between 0 and 1, so the limit cannot be {limit:g}.")
        if indicator in ("risk", "hazard") and limit < 0:
            raise ValueError(f"a {indicator} is never negative, so the limit cannot be {limit:g}.")


class Limit(Section):
    indicator: Indicator = key("What is limited; reliability is the index beta.")
    limit: float = key("The least reliability or availability, or the most risk or hazard.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _check_limits(self.indicator, self.limit)
        return self


class Threshold(Limit):
    kind: Annotated[Literal["threshold"], AnyCase]
    action: Name | None = key("Take this action, in place of replacing the top-ranked components.", None)


class Step(Section):
    action: Name = key("The action's name.")
    year: Years | None = key("The year, or a list of years.", None)
    every: int | None = key("Years between repeats.", None, ge=1)
    start: int | None = key("The first year; by default `every`.", None, ge=0)
    end: int | None = key("The last possible year; by default the horizon.", None, ge=0)
    bridge: Name | None = key("Only for this bridge.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.year is None) == (self.every is None) or (self.year and (self.start, self.end) != (None, None)):
            raise ValueError("give either 'year', or 'every' with 'start' and 'end' if you need them.")
        if self.every and self.end is not None and self.end < (self.every if self.start is None else self.start):
            raise ValueError("'end' is before the first year. Raise it, or give an earlier 'start'.")
        return self

    def years(self, horizon: int) -> list[int]:
        if self.every is None:
            return [year for year in self.year or [] if year <= horizon]
        end = horizon if self.end is None else min(self.end, horizon)
        return list(range(self.every if self.start is None else self.start, end + 1, self.every))


class Fixed(Section):
    kind: Annotated[Literal["fixed"], AnyCase]
    actions: list[Step] = key("The plan. Actions of one year are taken in this order.")


class Optimal(Section):
    kind: Annotated[Literal["optimal"], AnyCase]
    indicator: Indicator = key("What is limited.")
    limit: Numbers = key("The limit. A list gives the curve of cost against safety.", min_length=1, max_length=50)
    actions: Names | None = key("The actions to choose from; by default all.", None)
    step: int = key("Actions are taken in years that are multiples of this.", 1, ge=1)
    time_limit: float = key("Seconds of search for each bridge and limit.", 60.0, gt=0)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _check_limits(self.indicator, *self.limit)
        return self


class Rule(Section):
    component: Name = key("The component that is measured.")
    measure: Name = key("One of its variables.")
    below: dict[str, float] = key("For each action, a fraction of the measure's initial mean.", min_length=1)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.below.values())) < len(self.below):
            raise ValueError("two actions have the same fraction, so one would never be taken. Change one.")
        return self


class Inspection(Section):
    kind: Annotated[Literal["inspection"], AnyCase]
    count: int | None = key("The number of inspections, whose years are to be found.", None, ge=1, le=20)
    years: Years | None = key("The years of the inspections.", None, min_length=1, max_length=20)
    min_gap: int = key("The least number of years between inspections.", 1, ge=1)
    accuracy: float = key("The estimate's std over the measure's; 1 is a perfect inspection.", 1.0, ge=0)
    cost: Formula = key("Of one inspection; a formula of `accuracy`, `t` and parameters.", "0")
    rules: list[Rule] = key("What is done after each finding.", min_length=1)
    limit: float | None = key("With `count`: the tables show the cheapest plan within this failure rate.", None, gt=0)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.count is None) == (self.years is None):
            raise ValueError("give either 'count' or 'years'.")
        return self


class Commitment(Section):
    bridge: Name = key("The bridge's id.")
    action: Name = key("The action's name.")
    year: int = key("The year.", ge=0)


class Budget(Section):
    kind: Annotated[Literal["budget"], AnyCase]
    annual: Numbers = key("The budget of every year, or a list with one for each year.", min_length=1)
    years: int | None = key("The number of years with a budget, from year 0; by default 10.", None, ge=1)
    actions: Names | None = key("The actions to choose from; by default all.", None)
    strategy: Annotated[Literal["optimal", "worst_first", "benefit_cost"], AnyCase] = key(
        "Whose plan the tables show. All three are compared.", "optimal"
    )
    curve: Numbers = key(
        "Further yearly budgets, for the curve of risk and condition against money.", [], max_length=30
    )
    committed: list[Commitment] = key("Projects that every plan includes.", [])
    floor: Limit | None = key("A limit that every bridge keeps while there is a budget.", None)
    max_poor: float | None = key("The most of the deck area that is Poor in the last budget year.", None, ge=0, le=1)
    residual: Formula | None = key("A component's value at the horizon, from `cost`, `age`, `availability`.", None)
    time_limit: float = key("Seconds of search for each budget.", 60.0, gt=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if min(self.annual + self.curve) < 0:
            raise ValueError("a budget cannot be negative.")
        if len(self.annual) > 1 and self.years not in (None, len(self.annual)):
            raise ValueError(
                f"'annual' lists {len(self.annual)} budgets for {self.years} years. Give one for each year; "
                "to compare levels of budget, list them under 'curve'."
            )
        return self

    def budgets(self, horizon: int) -> list[float]:
        return self.annual if len(self.annual) > 1 else self.annual * (self.years or min(10, horizon + 1))


KINDS = ("threshold", "fixed", "optimal", "inspection", "budget")


def _known_kind(value: Any) -> Any:
    if not isinstance(value, dict):
        raise PydanticCustomError("kind", "expected lines of the form 'key: value', among them 'kind'.")
    if "kind" not in value:
        raise PydanticCustomError("kind", f"the key 'kind' is missing. Choose from: {', '.join(KINDS)}.")
    if (kind := str(value["kind"]).lower()) not in KINDS:
        raise PydanticCustomError(
            "kind", "{cause}", {"key": "kind", "cause": f"no kind '{kind}'. {suggest(kind, KINDS)}"}
        )
    return value


Policy = Annotated[
    Annotated[Threshold, Tag("<threshold>")]
    | Annotated[Fixed, Tag("<fixed>")]
    | Annotated[Optimal, Tag("<optimal>")]
    | Annotated[Inspection, Tag("<inspection>")]
    | Annotated[Budget, Tag("<budget>")],
    Discriminator(lambda value: f"<{value['kind'].lower()}>"),
    BeforeValidator(_known_kind),
]
