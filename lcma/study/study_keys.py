"""The top-level keys of a study file."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Tag, WithJsonSchema, field_validator, model_validator

from lcma.policies.kinds import AnyPolicy
from lcma.reading.keys import AnyCase, Formula, Name, Section, key
from lcma.reading.model_keys import ModelKeys
from lcma.results.digits import ALL_DIGITS
from lcma.screening.keys import NbiKeys

FORMAT = 1
MAX_HORIZON = 500

_FINDINGS = {"type": ["array", "object", "string", "number"]}
_BRIDGE = {
    "type": "object",
    "required": ["id"],
    "properties": {"evidence": _FINDINGS},
    "additionalProperties": {"type": ["string", "number"]},
}
_BRIDGES = {"anyOf": [{"type": "string"}, {"type": "array", "items": {"anyOf": [{"type": "string"}, _BRIDGE]}}]}


class NetworkKeys(Section):
    links: str | None = key("A TNTP network file.", None)
    trips: str | None = key("A TNTP trip table.", None)
    nodes: str | None = key("A TNTP node file, for the map.", None)
    gmns: str | None = key("A GMNS folder, in place of the TNTP files.", None)
    length_unit: str | None = key("The unit of GMNS link lengths, where its config is wrong.", None)
    distance_weight: float = key("Time per unit of length in the choice of routes.", 0.0, ge=0)
    toll_weight: float = key("Time per unit of toll in the choice of routes.", 0.0, ge=0)
    gap: float = key("The relative gap at which the assignment stops.", 1e-5, gt=0, lt=1)
    value_of_time: float = key("Money for one trip's delay by one unit of the network's time.", 0.3, ge=0)
    cut_off_cost: float = key("Money for each trip that has no route left.", 50.0, ge=0)
    periods_per_day: float = key("How many times a day the trip table is travelled.", 1.0, gt=0)
    connections: dict[str, Annotated[list[Name], key("Two nodes.", min_length=2, max_length=2)]] = key(
        "Named pairs of places whose connectivity is computed.", {}
    )

    @model_validator(mode="after")
    def _one_format(self) -> Self:
        if (self.links, self.trips, self.nodes) != (None,) * 3 if self.gmns else not (self.links and self.trips):
            raise ValueError("give either 'links' and 'trips' (TNTP files) or 'gmns' (a folder).")
        return self


class StudyKeys(Section):
    format: int = key("The version of the study format.", FORMAT)
    title: str = key("The report's heading.", "Life-cycle study")
    remarks: str = key("Your own words for the report's reader, shown under its findings.", "")
    currency: str | None = key("The unit of money, as the figures name it.", None)
    horizon: int | None = key("Results are for years 0 to this; 30 for an NBI file.", None, ge=0, le=MAX_HORIZON)
    discount_rate: float = key("A cost in year y counts cost / (1 + rate)**y.", 0.0, gt=-0.5, lt=1)
    inflation: float = key("Prices rise by this each year, while budgets stay as typed.", 0.0, gt=-0.5, lt=1)
    seed: int = key("Of all sampling.", 0, ge=0)
    method: Annotated[Literal["form", "sorm", "sampling"], AnyCase] = key("For limit states.", "form")
    target_cov: float = key("The coefficient of variation to which a pf is sampled.", 0.01, ge=0.001, le=0.5)
    system_method: Annotated[Literal["exact", "equivalent", "ditlevsen"], AnyCase] = key(
        "How the components' results are combined.", "exact"
    )
    first_passage: bool | None = key(
        "Whether whole lives are followed; by default, if there is a yearly variable, a process or evidence.", None
    )
    check: bool = key("Whether the decisive cases are checked by sampling.", True)
    digits: int | None = key(
        "The significant digits of the tables by bridge and year; 5 above 100,000 bridges, else all.",
        None,
        ge=4,
        le=ALL_DIGITS,
    )
    models: dict[
        str,
        Annotated[
            Annotated[ModelKeys, Tag("<mapping>")] | Annotated[str, Tag("<text>")],
            Discriminator(lambda value: "<text>" if isinstance(value, str) else "<mapping>"),
        ],
    ] = key("Kinds of bridge, each inline or as the path of a YAML file.", {})
    bridges: Annotated[Any, WithJsonSchema(_BRIDGES)] = key(
        "A table, an NBI file, or a list of bridges and such files."
    )
    evidence: Annotated[Any, WithJsonSchema(_FINDINGS)] = key(
        "A table of findings with a column `bridge`, or a list of findings and such tables.", None
    )
    policies: dict[str, AnyPolicy] = key("Maintenance policies, beside `none`.", {})
    scenarios: dict[str, dict[str, Formula]] = key("Other values of parameters, beside `base`.", {})
    network: NetworkKeys | None = key("The roads on whose links the bridges stand.", None)
    nbi: NbiKeys = key("Settings for the bridges of an NBI file.", {}, validate_default=True)

    @field_validator("format")
    @classmethod
    def _readable(cls, value: int) -> int:
        if value != FORMAT:
            raise ValueError(
                f"this lcma reads format {FORMAT}, not {value}." + (" Upgrade lcma." if value > FORMAT else "")
            )
        return value
