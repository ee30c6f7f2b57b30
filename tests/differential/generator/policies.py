"""Random policies."""

from dataclasses import dataclass

from .dice import Dice, short

TIME_LIMIT = 2  # seconds for each search


@dataclass(frozen=True)
class Options:
    """What a policy can be made of."""

    horizon: int
    bridges: list[str]
    actions: list[str]
    indicators: list[str]
    typical_cost: float


def _limit(dice: Dice, indicator: str) -> float:
    ranges = {"reliability": (1.8, 3.2), "risk": (20, 300), "availability": (0.6, 0.97), "hazard": (0.004, 0.04)}
    return dice.number(*ranges[indicator])


def threshold(dice: Dice, options: Options) -> dict:
    indicator = dice.choice(options.indicators)
    policy = {"kind": "threshold", "indicator": indicator, "limit": _limit(dice, indicator)}
    if dice.chance(0.25):
        policy["action"] = dice.choice(options.actions)
    return policy


def fixed(dice: Dice, options: Options) -> dict:
    # Thresholds try the replacements of single components often enough.
    weights = [1 if action.startswith("replace_") else 3 for action in options.actions]
    entries = []
    for action in dict.fromkeys(dice.choices(options.actions, weights, k=dice.randint(2, 5))):
        if dice.chance(0.15):
            entry = {"action": action, "every": dice.randint(3, 7), "start": dice.randint(0, 3)}
        else:
            entry = {"action": action, "year": dice.some(list(range(options.horizon + 1)), at_most=2)}
        if dice.chance(0.15):
            entry["bridge"] = dice.choice(options.bridges)
        entries.append(entry)
    return {"kind": "fixed", "actions": entries}


def optimal(dice: Dice, options: Options) -> dict:
    indicator = dice.choice(options.indicators)
    replacements = [action for action in options.actions if action.startswith(("replace", "rebuild"))]
    # Without enough replacements, most limits are impossible.
    actions = dice.sample(replacements, min(2, len(replacements))) + dice.some(options.actions, at_most=2)
    return {
        "kind": "optimal",
        "indicator": indicator,
        "limit": _limit(dice, indicator),
        "actions": list(dict.fromkeys(actions)),
        "step": max(options.horizon // dice.randint(2, 4), 1),
        "time_limit": TIME_LIMIT,
    }


def inspection(dice: Dice, options: Options, model: dict) -> dict:
    policy = {"kind": "inspection", "accuracy": dice.number(0.5, 1.5), "cost": dice.number(2, 10)}
    if dice.chance(0.25):
        policy |= {"count": dice.randint(1, 2), "min_gap": 1}
    else:
        policy["years"] = dice.some(list(range(1, options.horizon)), at_most=2)

    inspected = dice.some(list(model["components"]), at_most=2)
    policy["rules"] = [{"component": name, "measure": "cap", "below": {f"replace_{name}": 0.85}} for name in inspected]
    if len(inspected) == 1:  # with two rules, the order of their findings would matter
        repairs = [
            name
            for name, action in model["actions"].items()
            if inspected[0] in action["components"] and action["effect"] != "delay"  # a delay may come too late
        ]
        if repairs:
            policy["rules"][0]["below"][dice.choice(repairs)] = 0.96
    return policy


def budget(dice: Dice, options: Options, with_residual: bool) -> dict:
    years = dice.randint(1, min(options.horizon, 5))
    annual = short(options.typical_cost * dice.choice([0.7, 1.5, 3, 10]))
    actions = options.actions if len(options.actions) <= 4 and dice.chance(0.6) else dice.some(options.actions, 4)
    policy = {"kind": "budget", "annual": annual, "years": years, "actions": actions, "time_limit": TIME_LIMIT}
    if dice.chance(0.2):
        policy["annual"] = [short(annual * dice.uniform(0.3, 1.5)) for _ in range(years)]
    if dice.chance(0.3):
        project = {"bridge": dice.choice(options.bridges), "action": dice.choice(actions)}
        policy["committed"] = [project | {"year": dice.randrange(years)}]
    if dice.chance(0.25):
        policy["floor"] = {"indicator": "reliability", "limit": dice.number(1, 2.3)}
    if "availability" in options.indicators:
        if dice.chance(0.4):
            policy["max_poor"] = dice.number(0.2, 0.7)
        if with_residual and dice.chance(0.5):
            policy["residual"] = dice.choice(["cost * availability", "cost * availability * max(1 - age / 90, 0)"])
    return policy
