"""Random actions. Apart from replacements they commute, so that their order within a year is no issue."""

from .components import Site
from .dice import Dice
from .variables import POSITIVE_FAMILIES, distribution, rescaled


def random_actions(dice: Dice, site: Site, components: dict) -> dict:
    actions = {}
    for make in dice.sample([_renew, _upgrade, _pause, _delay, _plate, _protect], dice.randint(2, 4)):
        treated = dice.some(list(components), at_most=len(components))
        action = make(dice, site, {name: components[name] for name in treated})
        if action:
            actions[make.__name__.removeprefix("_")] = {"components": treated} | action
    if site.has_random_pause:
        years = distribution(dice, POSITIVE_FAMILIES, dice.number(3, 9), dice.number(0.2, 0.5))
        actions["seal"] = {"components": dice.some(list(components), 2), "effect": "pause", "years": years}
    if site.has_rejuvenation:
        actions["overhaul"] = {"components": dice.some(list(components), 4), "effect": "rejuvenate"}
    if dice.chance(0.4):
        actions["rebuild"] = {"components": list(components), "effect": "replace"}

    for action in actions.values():
        if action["effect"] != "replace":
            action["cost"] = _cost(dice, action, components)
        if dice.chance(0.25):
            action["closed_days"] = dice.randint(1, 10)
    return actions


def _cost(dice: Dice, action: dict, components: dict) -> float | str:
    cost = dice.number(10, 60)
    choices = [cost, cost, f"{cost} + 0.5 * age"]
    if "start" in components[action["components"][0]]["variables"] and action["effect"] == "delay":
        choices.append(f"{cost} + 0.2 * start")
    return dice.choice(choices)


def _all_own(components: dict, variable: str) -> bool:
    return all(variable in component["variables"] for component in components.values())


def _renew(dice: Dice, site: Site, components: dict) -> dict:
    return {"effect": "replace", "cost": dice.number(60, 250)}


def _upgrade(dice: Dice, site: Site, components: dict) -> dict | None:
    better = {"r": "1.15 * r", "k": "0.5 * k", "lam": "0.6 * lam"}
    settable = [name for name in better if _all_own(components, name)]
    if not settable:
        return None
    return {"effect": "replace", "set": {name: better[name] for name in dice.some(settable, 2)}}


def _pause(dice: Dice, site: Site, components: dict) -> dict:
    return {"effect": "pause", "years": dice.choice([3, 5, 6.5, 10])}


def _delay(dice: Dice, site: Site, components: dict) -> dict | None:
    if site.has_rejuvenation:
        return None  # the manual does not say whether damage has begun after one
    action = {"effect": "delay", "years": dice.choice([4, 8, {"dist": "lognormal", "mean": 6, "cov": 0.3}])}
    if _all_own(components, "start"):
        return action | {"variable": "start"}
    if all("onset" in component.get("lifetime", {}) for component in components.values()):
        return action
    return None


def _plate(dice: Dice, site: Site, components: dict) -> dict | None:
    """A strengthening that acts at once."""
    if not _all_own(components, "r"):
        return None
    choices = [{"r": f"{dice.number(1.05, 1.25)} * r"}, {"extra": dice.number(4, 15)}]
    if _all_own(components, "plate"):
        choices += [{"extra": "plate"}] * 3
    if len(components) == 1:
        (component,) = components.values()
        choices.append({"r": rescaled(component["variables"]["r"], 1.2)})
    return {"effect": "strengthen", "set": dice.choice(choices)}


def _protect(dice: Dice, site: Site, components: dict) -> dict | None:
    """A strengthening that slows deterioration."""
    slower = {"k": "0.3 * k", "lam": "0.4 * lam", "wear": 1.5}
    settable = [name for name in slower if _all_own(components, name)]
    if not settable:
        return None
    return {"effect": "strengthen", "set": {name: slower[name] for name in dice.some(settable, 2)}}
