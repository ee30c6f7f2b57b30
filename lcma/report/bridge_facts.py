"""What a bridge's page says in words: what is known of it, why it ranks where it does, and what is planned."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lcma.nbi.items import COMPONENTS
from lcma.results.overview import Overview
from lcma.results.schema import is_among
from lcma.wording import amount, listed, money, percent, short

_CAUSES = ("structural", "scour", "earthquake")
_FINDINGS = 12  # of one bridge's evidence
_GOOD, _POOR = 7, 4


def facts(view: Overview, bridges: pd.DataFrame) -> pd.DataFrame:
    """A text for each of these bridges, which are indexed by id, under each heading; empty where there is none."""
    ranks = view.base("ranking")
    ranks = ranks[is_among(ranks["bridge"], bridges.index)].set_index("bridge").to_dict("index")
    projects = view.base("projects", policy=view.lead).sort_values("rank").drop_duplicates("bridge")
    planned = projects[is_among(projects["bridge"], bridges.index)].set_index("bridge").to_dict("index")
    rated = bridges.loc[list(ranks)].to_dict("index")
    rows = []
    for bridge in bridges.index.tolist():
        found = {}
        if bridge in rated:
            known = {str(name): value for name, value in rated[bridge].items() if pd.notna(value) and value != ""}
            found = dict(_inventory(known)) | dict(_risk(view, ranks[bridge]))
        if findings := view.about.evidence.get(bridge):
            found["Evidence"] = listed([short(words, 120) for words in findings[:_FINDINGS]], len(findings))
        if project := planned.get(bridge):
            found["Planned"] = (
                f"{short(project['action'])} in {project['calendar_year']}, for about "
                f"{money(project['cost'], view.about.currency)} ({project['probability']:.0%} likely). "
                f"{project['reason']}"
            )
        rows.append(found)
    found_rows = pd.DataFrame(rows, index=bridges.index, dtype="str")
    return found_rows[sorted(found_rows, key=_ORDER.index)].fillna("")


_ORDER = (
    "Condition",
    "Structure",
    "Owner",
    "Load rating",
    "Traffic",
    "Risk by cause",
    "Why it ranks here",
    "To check",
    "Filled in by default",
    "Evidence",
    "Planned",
)


def _inventory(known: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Of a rated bridge, whose columns are those of an inventory."""

    def given(*patterns: tuple[str, str]) -> str:
        return ", ".join(
            pattern.format(known[name]) for name, pattern in patterns if known.get(name, False) is not False
        )

    if ratings := {name: known[f"{name}_rating"] for name in COMPONENTS if f"{name}_rating" in known}:
        lowest = min(ratings.values())
        condition = "Good" if lowest >= _GOOD else "Poor" if lowest <= _POOR else "Fair"
        yield "Condition", f"{condition}: " + ", ".join(f"{name} {rating:.0f}" for name, rating in ratings.items())
    area = [("deck_area", f"{amount(known['deck_area'])} m² of deck")] if "deck_area" in known else []
    built = ("year_built", "built in {:.0f}"), ("year_rebuilt", "rebuilt in {:.0f}")
    yield "Structure", given(("material", "{}"), ("design", "{}"), *built, *area)
    yield "Owner", given(("owner", "{}"), ("county", "county {}"), ("nhs", "on the NHS"))
    factors = ("operating_factor", "operating factor {:.2f}"), ("inventory_factor", "inventory factor {:.2f}")
    yield "Load rating", given(*factors, ("rating_method", "by {}"), ("status", "{}"))
    yield (
        "Traffic",
        given(
            ("adt", "{:,.0f} vehicles a day"), ("truck_share", "{:.0%} trucks"), ("detour_km", "a detour of {:.0f} km")
        ),
    )
    yield "Filled in by default", given(("defaults", "{}"))


def _risk(view: Overview, row: dict[Any, Any]) -> Iterator[tuple[str, str]]:
    if row["risk"] > 0:
        causes = sorted(_CAUSES, key=lambda cause: -row[f"{cause}_risk"])
        parts = [f"{cause} {row[f'{cause}_risk'] / row['risk']:.0%}" for cause in causes if row[f"{cause}_risk"] > 0]
        whole = f"{money(row['risk'], view.about.currency)}, or {percent(row['share'])} of all bridges' risk"
        yield "Risk by cause", f"{whole}: {', '.join(parts)}"
    yield "Why it ranks here", row["reason"]
    if pd.notna(row["flags"]):
        yield "To check", row["flags"]
