"""Random limit states and lifetimes."""

import math
from dataclasses import dataclass, field

from .dice import Dice, short
from .variables import LOAD_FAMILIES, POSITIVE_FAMILIES, RESISTANCE_FAMILIES, distribution

TRUCK = 50  # the mean load; all else is in proportion to it


@dataclass
class Site:
    """What the components of one model have in common."""

    horizon: int
    as_new_beta: float
    has_random_pause: bool
    has_rejuvenation: bool
    shared: dict = field(default_factory=dict)  # the bridge's variables


def _place(dice: Dice, site: Site, own: dict, name: str, definition: dict, chance_shared: float) -> None:
    """Give a variable to the bridge or to the component. An own variable hides the bridge's of the same name."""
    if dice.chance(chance_shared):
        site.shared.setdefault(name, definition)
    else:
        own[name] = definition


def add_limit_state(dice: Dice, site: Site, component: dict) -> None:
    own = component["variables"]
    load_cov = dice.number(0.1, 0.22)
    growth = dice.choice(["traffic", "traffic", f"traffic * {dice.choice([1.002, 1.005])}**t"])
    _place(dice, site, own, "truck", distribution(dice, LOAD_FAMILIES, TRUCK, load_cov, growth), 0.8)

    resistance_cov = dice.number(0.06, 0.15)
    # The index of two lognormals, which is near enough to put most betas between 1 and 4.
    resistance = TRUCK * math.exp((site.as_new_beta + dice.uniform(-0.3, 0.3)) * math.hypot(resistance_cov, load_cov))
    factor = "strength"
    if not site.has_random_pause and dice.chance(0.1):  # the simulator takes no random age in a distribution
        factor = "strength * exp(-0.001 * age)"
    own["r"] = distribution(dice, RESISTANCE_FAMILIES, resistance, resistance_cov, factor)
    own["extra"] = 0

    capacity = _capacity(dice, site, own, resistance)
    demand = _demand(dice, site, own)
    form = dice.weighted(single=5, inline=1, branches=2, modes=2)
    if form == "inline" and own["loss"] == "k * age":
        component["limit_state"] = f"r + extra - {short(resistance)} * k * age - {demand}"
    elif form == "branches":
        component["limit_state"] = f"min({capacity} - {demand}, {_shear(dice, site, own)})"
    elif form == "modes":
        component["limit_state"] = {"flexure": f"{capacity} - {demand}", "shear": _shear(dice, site, own)}
    else:
        component["limit_state"] = f"{capacity} - {demand}"


def _capacity(dice: Dice, site: Site, own: dict, resistance: float) -> str:
    """`loss` is the lost fraction, `k` its yearly rate, and `cap` what an inspection measures."""
    rate = dice.number(0.001, 0.005)
    if dice.chance(0.5):
        own["k"] = f"{rate} * decay"
    else:
        random_rate = distribution(dice, POSITIVE_FAMILIES, rate, dice.number(0.2, 0.7), "decay")
        _place(dice, site, own, "k", random_rate, 0.2)

    if dice.chance(0.4):
        own["start"] = distribution(dice, POSITIVE_FAMILIES, dice.number(8, 40), dice.number(0.3, 0.8))
        own["loss"] = "k * max(age - start, 0)"
    else:
        own["loss"] = "k * age"

    own["cap"] = dice.choice([f"r - {short(resistance)} * loss", "r * (1 - loss)", "r * max(1 - 0.6 * loss, 0)**2"])
    return "cap + extra"


def _demand(dice: Dice, site: Site, own: dict) -> str:
    demand = "truck"
    kinks = [_flood, _passing_load, _impact, _wind]
    for kink in dice.sample(kinks, dice.choice([0, 0, 1, 1, 1, 2])):
        demand = kink(dice, site, own, demand)
    return demand


def _flood(dice: Dice, site: Site, own: dict, demand: str) -> str:
    """A load that is small at its median and governs in its tail."""
    if dice.chance(0.7):
        flood = distribution(dice, ["lognormal"], dice.number(3, 8), dice.number(1, 1.5), "exposure")
    else:
        flood = distribution(dice, ["exponential"], dice.number(8, 14), 1, "exposure")
    _place(dice, site, own, "flood", flood, 0.8)
    return f"max({demand}, flood)"


def _passing_load(dice: Dice, site: Site, own: dict, demand: str) -> str:
    """A load that comes and goes between two multiples of ten years."""
    crane = distribution(dice, LOAD_FAMILIES, dice.number(38, 50), dice.number(0.25, 0.35))
    _place(dice, site, own, "crane", crane, 0.6)
    first = dice.choice([year for year in (1, 2, 3, 4, 6, 12, 13, 15, 21) if year < site.horizon])
    last = first + dice.randint(0, 3)
    sharp = f"where((t >= {first}) * (t <= {last}), crane, 0)"
    smooth = f"crane * exp(-((t - {first + 1}) / {dice.number(1, 3)})**2)"
    return f"max({demand}, {dice.choice([sharp, smooth])})"


def _impact(dice: Dice, site: Site, own: dict, demand: str) -> str:
    """A jump: heavy trucks strike harder."""
    return f"where(truck > {dice.number(60, 85)}, {dice.number(1.05, 1.25)}, 1) * {demand}"


def _wind(dice: Dice, site: Site, own: dict, demand: str) -> str:
    """A load that harms from either side, which gives two design points."""
    wind = {"dist": "normal", "mean": dice.choice([0, 1, 3]), "std": dice.number(4, 12)}
    _place(dice, site, own, "wind", wind, 0.6)
    return f"(0.9 * {demand} + abs(wind))"


def _shear(dice: Dice, site: Site, own: dict) -> str:
    """A margin that fails only when three variables move together, and that overtakes flexure with age."""
    load_mean = dice.choice([36, 360])  # the larger scale hides this branch of a `min` at the medians
    resistance = load_mean * math.exp((site.as_new_beta + dice.uniform(0.3, 1.5)) * 0.1)
    own["v"] = distribution(dice, ["lognormal", "normal"], resistance, 0.07, "strength")
    own["vd"] = distribution(dice, ["normal", "uniform"], 0.47 * load_mean, 0.08)
    _place(dice, site, own, "vl", distribution(dice, LOAD_FAMILIES, 0.53 * load_mean, 0.11), 0.3)
    return f"v * (1 - {dice.number(0.001, 0.004)} * age) - vd - vl"


def add_lifetime(dice: Dice, site: Site, component: dict) -> None:
    own = component["variables"]
    lifetime = {"dist": dice.weighted(weibull=4, exponential=2, log_logistic=1, exponential_power=1)}

    rate = dice.number(0.004, 0.025)
    kind = dice.weighted(known=5, random=4, steep=1)
    if kind == "random":
        random_rate = distribution(dice, POSITIVE_FAMILIES, rate, dice.number(0.2, 0.8), "decay")
        _place(dice, site, own, "lam", random_rate, 0.5)
    else:
        own["lam"] = f"{0.04 if kind == 'steep' else rate} * decay"

    trends = ["", "", "", " * (1 + 0.03 * t)", f" * where(t < {dice.randint(1, site.horizon)}, 1, 0.3)"]
    if not site.has_rejuvenation:  # the manual does not say which age a rate reads after it
        trends.append(" * (0.5 + 0.02 * age)")
    lifetime["rate"] = "lam" + dice.choice(trends)

    onset = dice.weighted(none=5, known=2, random=2)
    if onset == "known":
        lifetime["onset"] = dice.randint(2, 25) + 0.37  # never a whole age, at which the hazard would jump
    if onset == "random":
        own.setdefault("start", distribution(dice, POSITIVE_FAMILIES, dice.number(8, 40), dice.number(0.3, 0.8)))
        lifetime["onset"] = "start"

    if lifetime["dist"] != "exponential":
        shape = dice.number(1.2, 3.5)
        if kind == "steep" and lifetime["dist"] == "weibull":
            shape = 5  # an old bridge's availability underflows
        elif onset != "random" and dice.chance(0.2):  # with a random onset, samples of this hazard have no variance
            shape = dice.number(0.5, 0.9)
        own["wear"] = shape
        lifetime["shape"] = "wear"
    component["lifetime"] = lifetime
