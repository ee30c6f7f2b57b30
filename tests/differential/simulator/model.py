"""A bridge of a study file, with its model and its parameters in one scenario."""

from dataclasses import dataclass
from itertools import combinations

from .formulas import Formula, evaluate, names_in


@dataclass(frozen=True)
class Distribution:
    family: str
    arguments: dict[str, Formula]


Definition = Formula | Distribution


@dataclass(frozen=True)
class Lifetime:
    dist: str
    rate: Formula
    shape: Formula = 1
    onset: Formula = 0


@dataclass(frozen=True)
class Component:
    name: str
    variables: dict[str, Definition]
    modes: tuple[Formula, ...]
    lifetime: Lifetime | None
    cost: Formula


@dataclass(frozen=True)
class Action:
    effect: str
    components: tuple[str, ...]
    cost: Formula
    closed_days: Formula
    years: Definition | None
    variable: str | None
    sets: dict[str, Definition]


@dataclass(frozen=True)
class Correlation:
    """Pearson's correlation of two variables, named as in the study: `truck` or `g1.r`."""

    first: str
    second: str
    rho: float


@dataclass(frozen=True, order=True)
class Step:
    year: int
    action: str


Plan = tuple[Step, ...]  # in the order in which the steps are taken


@dataclass(frozen=True)
class Bridge:
    age: float
    parameters: dict[str, float]
    variables: dict[str, Definition]
    components: dict[str, Component]
    correlations: tuple[Correlation, ...]
    system: str
    dependence: float | None  # None stands for `model`
    consequence: Formula
    actions: dict[str, Action]

    @property
    def has_limit_states(self) -> bool:
        return all(component.modes for component in self.components.values())

    @property
    def has_lifetimes(self) -> bool:
        return all(component.lifetime for component in self.components.values())

    @property
    def consequence_reads_load(self) -> bool:
        """Whether the consequence reads a variable that a limit state reads too."""
        modes = [mode for component in self.components.values() for mode in component.modes]
        variables = names_in(self.consequence) & self.variables.keys()
        return any(variables & names_in(mode) for mode in modes)


def read_bridge(study: dict, bridge_id: str, scenario: str = "base") -> Bridge:
    row = next(row for row in study["bridges"] if row["id"] == bridge_id)
    model = study["models"][row["model"]]

    base = {name: row.get(name, default) for name, default in model.get("parameters", {}).items()}
    changes = study.get("scenarios", {}).get(scenario, {})
    parameters = {name: evaluate(changes.get(name, value), base.__getitem__) for name, value in base.items()}

    components = {name: _component(name, keys) for name, keys in model["components"].items()}
    replacements = {f"replace_{name}": {"effect": "replace", "components": [name]} for name in components}
    actions = replacements | model.get("actions", {})
    correlations = [
        Correlation(first, second, evaluate(group["rho"], parameters.__getitem__))
        for group in model.get("correlations", [])
        for first, second in combinations(group["between"], 2)
    ]
    dependence = model.get("dependence", "model")

    consequences = model.get("consequences", {})
    direct = consequences.get("direct", _total_cost(components.values()))
    return Bridge(
        age=float(row.get("age", 0)),
        parameters=parameters,
        variables=_definitions(model.get("variables", {})),
        components=components,
        correlations=tuple(correlations),
        system=model.get("system", f"series({', '.join(components)})"),
        dependence=None if dependence == "model" else float(dependence),
        consequence=f"({consequences.get('scale', 1)}) * ({direct} + ({consequences.get('indirect', 0)}))",
        actions={name: _action(keys, components) for name, keys in actions.items()},
    )


def _definition(written: dict | Formula) -> Definition:
    if isinstance(written, dict):
        return Distribution(written["dist"], {key: value for key, value in written.items() if key != "dist"})
    return written


def _definitions(written: dict) -> dict[str, Definition]:
    return {name: _definition(value) for name, value in written.items()}


def _total_cost(components) -> Formula:
    return " + ".join(f"({component.cost})" for component in components)


def _component(name: str, keys: dict) -> Component:
    limit_state = keys.get("limit_state", {})
    modes = tuple(limit_state.values()) if isinstance(limit_state, dict) else (limit_state,)
    lifetime = Lifetime(**keys["lifetime"]) if "lifetime" in keys else None
    return Component(name, _definitions(keys.get("variables", {})), modes, lifetime, keys.get("cost", 0))


def _action(keys: dict, components: dict[str, Component]) -> Action:
    default_cost = 0
    if keys["effect"] == "replace":
        default_cost = _total_cost(components[name] for name in keys["components"])
    return Action(
        effect=keys["effect"],
        components=tuple(keys["components"]),
        cost=keys.get("cost", default_cost),
        closed_days=keys.get("closed_days", 0),
        years=_definition(keys.get("years")),
        variable=keys.get("variable"),
        sets=_definitions(keys.get("set", {})),
    )
