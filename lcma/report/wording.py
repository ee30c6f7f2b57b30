"""How numbers, units, names and policies are written, in the summary, the figures and the page alike."""

import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from lcma.results.about import About

COLUMN = {"reliability": "beta", "risk": "risk", "availability": "availability", "hazard": "hazard"}
STRATEGIES = {
    "optimal": "optimal",
    "benefit_cost": "benefit-cost",
    "worst_first": "worst first",
    "do_nothing": "do nothing",
}
MISSING = "–"
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def short(text: object, length: int = 40) -> str:
    """On one line and without control characters. A long text keeps both ends, since ids often differ at the last."""
    line = _UNSEEN.sub(" ", str(text))
    return line if len(line) <= length else f"{line[: length - 1 - length // 3]}…{line[-(length // 3) :]}"


def number(value: Any, form: str = ".3g") -> str:
    if pd.isna(value):
        return MISSING
    if math.isinf(value):
        return "infinity" if value > 0 else "minus infinity"
    return re.sub(r"e\+?(-?)0*", r"e\1", format(value + 0, form))


def amount(value: Any) -> str:
    """In full, for tables."""
    return number(value, ",.0f" if pd.isna(value) or 99.5 <= abs(value) < 1e15 else ".3g")


def money(value: float, currency: str) -> str:
    """To three digits, for sentences."""
    if not math.isfinite(value):
        return number(value)
    rounded = float(f"{value:.3g}")
    sizes = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
    words = (f"{rounded / size:.3g} {word}" for size, word in sizes if size <= abs(rounded) < 1e15)
    return f"{short(currency, 12)} {next(words, amount(value if abs(value) < 1e4 else rounded))}".strip()


def percent(share: float) -> str:
    return "under 0.01%" if 1e-9 < share < 1e-4 else number(round(share, 9), ".2%" if 1e-9 < share < 0.01 else ".1%")


def counted(count: float, one: str, many: str = "") -> str:
    return f"{amount(count)} {one if count == 1 else many or one + 's'}"


def listed(names: Sequence[str], total: int) -> str:
    """The first few of `total` things."""
    return ", ".join(names) + (f", and {total - len(names):,} more" if total > len(names) else "")


def with_unit(name: str, about: About, per: str = "") -> str:
    """The name of an amount of money, whether or not the study names its currency, or discounts."""
    if not about.discount_rate:
        name = re.sub("[Dd]iscounted ", "", name).capitalize()
    unit = f"{short(about.currency, 12)} {per}".strip()
    return f"{name} ({unit})" if unit else name


def axis(column: str, about: About) -> str:
    return {
        "beta": f"{'Notional r' if about.screening else 'R'}eliability index β",
        "risk": with_unit("Risk", about, "a year"),
        "availability": "Probability of not being Poor" if about.screening else "Availability",
        "hazard": "Hazard (a year)",
        "pf": "Probability of failure (a year)",
        "cumulative": with_unit("Discounted cost so far", about),
    }[column]


def limit_text(indicator: str, limit: float, about: About) -> str:
    return {
        "reliability": f"reliability index at least {limit:g}",
        "risk": f"risk at most {money(limit, about.currency)} a year",
        "availability": f"availability at least {limit:g}",
        "hazard": f"hazard at most {limit:g} a year",
    }[indicator]


def breach(indicator: str, limit: float, about: About) -> tuple[str, str]:
    """The verb and the rest of it, for a bridge that passes a limit."""
    level = money(limit, about.currency) if indicator == "risk" else f"{limit:g}"
    if indicator in ("risk", "hazard"):
        return "exceed", f"the {indicator} limit of {level} a year"
    return "fall", f"below the {indicator} limit of {level}"


def policy_name(policy: str) -> str:
    return "no maintenance" if policy == "none" else short(policy)


def policy_rule(policy: str, about: About) -> str:
    keys = about.policies[policy]
    if policy in about.limits:
        how = "Least-cost plan for" if keys["kind"] == "optimal" else "Repairs when needed for"
        return f"{how} {limit_text(*about.limits[policy], about)}"
    if keys["kind"] == "budget":
        mean = money(sum(keys["annual"]) / len(keys["annual"]), about.currency)
        return f"{mean} a year{' on average' * (len(keys['annual']) > 1)}, {STRATEGIES[keys['strategy']]} plan"
    if keys["kind"] == "inspection":
        if "count" in keys:
            return f"{counted(keys['count'], 'inspection')} in the best years; expected values"
        return f"Inspections in years {', '.join(map(str, keys['years']))}; expected values"
    return "A given plan" if keys["kind"] == "fixed" else "Nothing is done"
