"""Random models of a bridge."""

from .actions import random_actions
from .components import Site, add_lifetime, add_limit_state
from .dice import Dice

PARAMETERS = {"strength": 1, "decay": 1, "traffic": 1, "exposure": 1, "deck_area": 300, "closure_cost": 4}

# By the number of components. A redundant system gets weaker components, to keep its index within sampling's reach.
REDUNDANT_SYSTEMS = {
    2: ["parallel(a, b)"],
    3: [
        "parallel(a, b, c)",
        "k_of_n(2, a, b, c)",
        "adjacent(2, a, b, c)",
        "series(a, parallel(b, c))",
        "parallel(series(a, b), series(a, c))",
    ],
    4: [
        "k_of_n(3, a, b, c, d)",
        "adjacent(2, a, b, c, d)",
        "series(a, adjacent(2, b, c, d))",
        "parallel(series(a, b), series(c, d))",
        "series(parallel(a, b), k_of_n(2, b, c, d))",
    ],
}


def random_model(dice: Dice, horizon: int, with_limit_states: bool, with_lifetimes: bool, most_components: int) -> dict:
    count = min(dice.choice([1, 2, 2, 3, 3, 4]), most_components)
    is_redundant = count > 1 and dice.chance(0.6)
    site = Site(
        horizon=horizon,
        as_new_beta=dice.uniform(2.3, 3.3) if is_redundant else dice.uniform(2.9, 4),
        has_random_pause=dice.chance(0.15),
        has_rejuvenation=with_lifetimes and dice.chance(0.25),
    )

    components = {}
    for name in "abcd"[:count]:
        component = {"variables": {}, "cost": dice.number(50, 200)}
        if with_limit_states:
            add_limit_state(dice, site, component)
        if with_lifetimes:
            add_lifetime(dice, site, component)
        components[name] = component

    model = {"parameters": dict(PARAMETERS), "variables": site.shared, "components": components}
    if is_redundant:
        model["system"] = dice.choice(REDUNDANT_SYSTEMS[count])
    if count > 1 and dice.chance(0.25):
        model["dependence"] = dice.choice([0, 0.3, 0.5, 0.8, 1])
    model["correlations"] = _correlations(dice, site, components)
    if with_limit_states:
        model["consequences"] = _consequences(dice, site, model)
    model["actions"] = random_actions(dice, site, components)
    return model


def _correlations(dice: Dice, site: Site, components: dict) -> list[dict]:
    """Groups with no variable in common, so that the matrix is always valid."""

    def random_ones(variable: str) -> list[str]:
        owners = [name for name, keys in components.items() if isinstance(keys["variables"].get(variable), dict)]
        return [f"{owner}.{variable}" for owner in owners]

    groups = []
    resistances = random_ones("r")
    pattern = dice.weighted(none=3, between=3, within=2, with_load=1)
    if pattern == "between":
        groups.append((resistances, dice.choice([0.3, 0.5, 0.8, 1])))
    if pattern == "with_load" and "truck" in site.shared:
        groups.append(([*resistances[:1], "truck"], dice.choice([-0.3, 0.3])))
    if pattern == "within" and resistances:
        for name, component in components.items():
            # No limit state reads the plate until a strengthening fits it.
            component["variables"]["plate"] = {"dist": "normal", "mean": dice.number(4, 12), "std": 1.5}
            partner = dice.choice([v for v in ("plate", "plate", "v") if v in component["variables"]])
            groups.append(([f"{name}.r", f"{name}.{partner}"], dice.choice([-0.3, 0.3, 0.6])))
    for variable in ("k", "lam"):
        if dice.chance(0.25):
            groups.append((random_ones(variable), 0.5))
    if {"crane", "vl"} <= site.shared.keys():
        groups.append((["crane", "vl"], 0.4))
    return [{"between": labels, "rho": rho} for labels, rho in groups if len(labels) > 1]


def _consequences(dice: Dice, site: Site, model: dict) -> dict:
    amount = dice.choice([3000, 10000, 30000])
    kind = dice.weighted(known=4, growing=2, random=1, load=3)
    consequences = {"indirect": amount}
    if kind == "growing":
        consequences["indirect"] = f"{amount} * 1.01**t + 10 * age"
    if kind == "random":
        site.shared["users"] = {"dist": "lognormal", "mean": amount, "cov": 0.3}
        consequences["indirect"] = "users"
    # A copula says nothing of the load at which the system fails.
    reads_shared_truck = any("truck" not in component["variables"] for component in model["components"].values())
    if kind == "load" and reads_shared_truck and "dependence" not in model:
        consequences["indirect"] = dice.choice([f"{amount} * truck / 50", f"{amount} * (truck / 50)**2"])
    if dice.chance(0.2):
        consequences["direct"] = 500
    if dice.chance(0.15):
        consequences["scale"] = 0.5
    return consequences


def culvert_model() -> dict:
    """A model that most policies cannot serve, since it has no limit state."""
    barrel = {"lifetime": {"dist": "weibull", "rate": "0.015 * decay", "shape": 3}, "cost": 100}
    return {"parameters": dict(PARAMETERS), "components": {"barrel": barrel}}
