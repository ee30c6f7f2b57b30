"""The data behind the page's filter and its slider: each group's condition, under each policy and at each budget."""

from typing import Any

import numpy as np
import pandas as pd

from lcma.condition.groups import ALL, NHS, groups_of
from lcma.nbi.items import RATINGS
from lcma.report import chart, owner
from lcma.report.network_figures import LINES
from lcma.report.wording import group_name, policy_name
from lcma.results.overview import UNTREATED, Overview, where
from lcma.results.schema import positions_in
from lcma.wording import money

_GROUPS = 500  # the largest by deck area
_SHARES = ("good", "poor")
_RANGES = ("good_p10", "good_p90", "poor_p10", "poor_p90")


def outlook(view: Overview, listed: list[str]) -> dict[str, Any] | None:
    """A group's `members` are positions in `listed`. Shares are in percent, by group and year."""
    today = view.base("condition", policy=UNTREATED, year=0).set_index("group")
    if not len(today):
        return None
    largest = {ALL, NHS, *today["deck_area"].nlargest(_GROUPS).index}
    members = _members(view, [name for name in today.index if name in largest], listed)
    names, styles = list(members), chart.styles(view.policies, UNTREATED)
    if view.leads_with_asset_plan:  # beside which only the line without work is drawn
        styles[view.lead] = 0
    return {
        "milestones": owner.milestones(view),
        "groups": [
            {
                "name": group_name(name),
                "heading": name.partition("=")[0].replace("_", " ").capitalize() if "=" in name else "",
                "count": int(today["bridges"][name]),
                "members": None if name == ALL else own,
                "targets": _targets(view, name),
            }
            for name, own in members.items()
        ],
        "policies": [
            {"label": policy_name(name), "style": styles[name], "isLead": name == view.lead}
            | _shares(rows, names, (*_SHARES, *_RANGES))
            for name in dict.fromkeys([*view.policies[:LINES], view.lead])
            if len(rows := view.base("condition", policy=name))
        ],
        "budgets": _budgets(view, names) if view.leads_with_asset_plan else [],
    }


def _members(view: Overview, names: list[str], listed: list[str]) -> dict[str, list[int]]:
    bridges = view.table("bridges")
    rated = bridges[bridges.reindex(columns=list(RATINGS)).notna().any(axis=1)].infer_objects()
    columns = [column for column in dict.fromkeys(name.partition("=")[0] for name in names) if column in rated]
    groups, places = groups_of(rated, columns), positions_in(listed, rated["bridge"])
    found = {name: np.sort(places[rows]) for name, rows in zip(groups.names, groups.members, strict=True)}
    return {name: found[name][found[name] >= 0].tolist() for name in names if name in found}


def _shares(rows: pd.DataFrame, groups: list[str], columns: tuple[str, ...]) -> dict[str, list[list[float]]]:
    tables = (rows.pivot(index="group", columns="year", values=column).reindex(groups) for column in columns)
    return {
        column: (100 * table.astype(float)).round(2).fillna(0).to_numpy().tolist()
        for column, table in zip(columns, tables, strict=True)
    }


def _budgets(view: Overview, groups: list[str]) -> list[dict[str, Any]]:
    rows, own = view.base("condition_curve", policy=view.lead, strategy="optimal"), owner.budget(view)
    return [
        {"label": f"{money(annual, view.about.currency)} a year", "isOwn": bool(annual == own)}
        | _shares(where(rows, annual=annual), groups, _SHARES)
        for annual in np.unique(rows["annual"])
    ]


def _targets(view: Overview, group: str) -> list[dict[str, Any]]:
    rows = view.base("targets", policy=view.lead, group=group)
    found = [
        {"label": "target", "measure": measure, "years": own["year"].tolist(), "level": 100 * float(level)}
        for (measure, level), own in rows.groupby(["measure", "target"])
    ]
    if group == NHS and not (rows["measure"] == "poor").any():
        years = list(range(view.about.horizon + 1))
        found.append({"label": "federal limit", "measure": "poor", "years": years, "level": 100 * owner.FEDERAL_LIMIT})
    return found
