"""Following each bridge from one inventory to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lcma.condition.covariates import COVARIATES, covariates
from lcma.errors import StudyError
from lcma.nbi.items import COMPONENTS, RATINGS
from lcma.nbi.read import Inventory
from lcma.probability.chain import POOR

SHORTEST_GAP = 0.25  # years; a closer date is taken for the same inspection
_KEPT = ["state", "year_built", "year_rebuilt", "age", "material", "inspected", *RATINGS]


@dataclass(frozen=True, eq=False)
class Panel:
    """Pairs of inspections of components that were not Poor at the first, and what became of the other bridges.

    `pairs` has `bridge` and `interval` (numbers), `state`, `component`, the ratings `before` and `after`, `years`
    between them, `repaired`, and the covariates at the first.
    """

    pairs: pd.DataFrame
    fates: dict[str, int]


def follow(inventories: Sequence[Inventory]) -> Panel:
    """Pair each inventory of a state with that state's next one."""
    seen = pd.concat([_inspections(inventory) for inventory in inventories], ignore_index=True)
    seen = _name_states(seen)
    _refuse_repeats(seen, inventories)
    twins = seen.duplicated(["state", "key", "year"], keep=False)
    years = seen[["state", "year"]].drop_duplicates().sort_values(["state", "year"])
    years["next"] = years.groupby("state")["year"].shift(-1, fill_value=0)
    seen = seen[~twins].sort_values(["state", "key", "year"])
    seen["bridge"] = seen.groupby(["state", "key"]).ngroup()
    first = seen.merge(years[years["next"] > 0])
    later = seen.drop(columns=["state", "key"]).rename(columns={"year": "next"})
    both = first.merge(later, on=["bridge", "next"], how="left", suffixes=("", "_after"))
    both["years"] = both["inspected_after"] - both["inspected"]

    gone = both["years"].isna()
    began = np.floor(both["inspected"])
    replaced = (both["year_built_after"] >= began) & (both["year_built_after"] > both["year_built"])
    reconstructed = (both["year_rebuilt_after"] >= began) & (both["year_rebuilt_after"] != both["year_rebuilt"])
    rebuilt = replaced | reconstructed
    stale = ~rebuilt & (both["years"] < SHORTEST_GAP)
    followed = both[~(gone | rebuilt | stale)]
    sound = both[list(RATINGS)].min(axis=1) > POOR
    fates = {
        "followed": len(followed),
        "gone": int(gone.sum()),
        "rebuilt": int(rebuilt.sum()),
        "lost while not Poor": int(((gone | rebuilt) & sound).sum()),
        "not inspected again": int(stale.sum()),
        "sharing a number": int(twins.sum()),
    }
    return Panel(pd.concat([_pairs(followed, component) for component in COMPONENTS], ignore_index=True), fates)


def _inspections(inventory: Inventory) -> pd.DataFrame:
    """What the fit needs of an inventory. A rating that was filled in by default is no observation."""
    bridges = inventory.bridges
    observed = {item: bridges[item].mask(bridges["defaults"].str.contains(item)) for item in RATINGS}
    if all(ratings.isna().all() for ratings in observed.values()):
        cause = "it has no ratings of components, which a fit needs. Export it with items 58, 59, 60 and 62."
        raise StudyError(cause, inventory.path)
    # States change how they pad their numbers, and spreadsheets drop leading zeros.
    key = bridges["number"].str.upper().str.lstrip("0 ")
    return bridges[_KEPT].assign(**observed, key=key, year=inventory.year, path=str(inventory.path))


def _name_states(seen: pd.DataFrame) -> pd.DataFrame:
    """An export without item 1 is of the one state that the other files name."""
    named = set(seen["state"].unique()) - {""}
    return seen.assign(state=named.pop()) if len(named) == 1 else seen


def _refuse_repeats(seen: pd.DataFrame, inventories: Sequence[Inventory]) -> None:
    paths = [str(inventory.path) for inventory in inventories]
    for inventory in inventories:
        if paths.count(str(inventory.path)) > 1:
            raise StudyError("the file is named twice. Give files of different years.", inventory.path)
    once = seen.drop_duplicates(["state", "key", "year", "path"])
    again = once[once.duplicated(["state", "key", "year"])]
    for path, count in again["path"].value_counts().items():
        if count > (once["path"] == path).sum() / 2:
            year = again.loc[again["path"] == path, "year"].iloc[0]
            raise StudyError(f"another file holds the same bridges in {year}. Give files of different years.", path)


def _pairs(followed: pd.DataFrame, component: str) -> pd.DataFrame:
    rows = followed[(followed[f"{component}_rating"] > POOR) & followed[f"{component}_rating_after"].notna()]
    before, after = (rows[f"{component}_rating{suffix}"].astype(int) for suffix in ("", "_after"))
    return rows[["bridge", "state", "years"]].assign(
        interval=rows.index,
        component=component,
        before=before,
        after=after,
        repaired=after - before >= 2,
        **dict(zip(COVARIATES, covariates(component, rows).T, strict=True)),
    )
