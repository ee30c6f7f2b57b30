"""Random distributions."""

from .dice import Dice, short

RESISTANCE_FAMILIES = ["lognormal", "lognormal", "normal", "weibull", "gamma", "beta"]
LOAD_FAMILIES = ["gumbel", "gumbel", "normal", "lognormal", "gamma", "weibull"]
POSITIVE_FAMILIES = ["lognormal", "lognormal", "gamma", "weibull", "uniform", "beta"]
TRUNCATABLE = {"normal", "lognormal", "gumbel", "weibull", "gamma"}


def distribution(dice: Dice, families: list[str], mean: float, cov: float, factor: str = "") -> dict:
    """A distribution of about these moments, times a formula.

    The factor scales the bounds as well. The shape, and so Nataf's correlation, is then the same in every year.
    """

    def scaled(number: float) -> float | str:
        return f"{short(number)} * {factor}" if factor else short(number)

    family = dice.choice(families)
    if family == "exponential":
        return {"dist": family, "mean": scaled(mean)}
    if family == "uniform":
        half_width = min(3**0.5 * cov, 0.95)
        return {"dist": family, "lower": scaled(mean * (1 - half_width)), "upper": scaled(mean * (1 + half_width))}

    keys = {"dist": family, "mean": scaled(mean)}
    keys |= {"cov": cov} if dice.chance(0.7) else {"std": scaled(mean * cov)}
    if family == "beta":
        keys |= {"lower": scaled(mean * max(1 - 5 * cov, 0)), "upper": scaled(mean * (1 + 4 * cov))}
    if family in TRUNCATABLE and dice.chance(0.12):
        keys["lower"] = scaled(mean * max(1 - dice.uniform(1, 3) * cov, 0.05))
    if family in TRUNCATABLE and dice.chance(0.12):
        keys["upper"] = scaled(mean * (1 + dice.uniform(2, 5) * cov))
    return keys


def rescaled(keys: dict, factor: float) -> dict:
    """The same shape at another scale."""
    in_units = {"mean", "std", "lower", "upper"}
    return {key: f"{factor} * {value}" if key in in_units else value for key, value in keys.items()}
