"""The data that the page's scripts draw from. Its size is bounded, however large the study."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array, distinct
from lcma.report import bridge_facts, chart, profiles
from lcma.report.chart import Figure, Panel
from lcma.report.outlook import outlook
from lcma.report.profiles import Profile
from lcma.report.wording import policy_name, with_unit
from lcma.results import tables
from lcma.results.overview import BASE, UNTREATED, Overview, where
from lcma.results.schema import is_among, positions_in
from lcma.wording import short

LISTED = 20_000
"""The most bridges in the table and on the map."""
_CELLS = 60_000  # bridges x policies in the table
_PROFILED = 900_000  # rows of `system` behind the profiles, if all bridges fit; Colorado's do
_PROFILED_OF_MANY = 62_000  # and if they do not: these rows are picked from all over a long table
_DETAILED = 8_000  # rows of `system` whose components and variables are kept too
_STEPS = 45_000  # rows of `schedule`
_LIKELY = 0.25
_ROADS = 20_000
_FACT = 1000  # characters
_NUMBERS = ("x", "y", "low", "marks")


def _plain(values: Any, digits: int = 5) -> list[float | str | None]:
    """JSON has no NaN and no infinity: they become null, and text that JavaScript's Number reads."""
    special = {"nan": None, "inf": "Infinity", "-inf": "-Infinity"}
    which, different = pd.factorize(chart.floats(values), use_na_sentinel=False)
    texts = (f"{value:.{digits}g}" for value in different.tolist())
    plain = [special[text] if text in special else int(text) if text.isdigit() else float(text) for text in texts]
    return [plain[position] for position in which.tolist()]


def _packed(values: Array) -> str:
    """The leading three bytes of each single-precision number, which is four digits or more, in four characters."""
    with np.errstate(over="ignore"):
        bits = np.ascontiguousarray(values, np.float32).view(np.uint32) + np.uint32(0x80)
    return base64.b64encode(bits.astype(">u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()).decode()


def _panel(panel: Panel) -> dict[str, Any]:
    series = [
        vars(one) | {name: _plain(values) for name in _NUMBERS if (values := getattr(one, name)) is not None}
        for one in panel.series
    ]
    return vars(panel) | {"series": series}


def figure(one: Figure) -> dict[str, Any]:
    return vars(one) | {"panels": [_panel(panel) for panel in one.panels]}


def _likely_work(view: Overview, bridges: list[str]) -> pd.DataFrame:
    """An asset plan gives nearly every bridge a small chance of some work in every year, which is no list to read."""
    steps = view.rows_of("schedule", bridges)
    return steps[~steps["policy"].isin(view.publishing(tables.ASSET_PLAN)) | (steps["probability"] >= _LIKELY)]


class Bridges:
    """The worst bridges: those `listed` in the table, fewer `profiled`, and fewer `detailed` down to variables."""

    def __init__(self, view: Overview) -> None:
        self.view = view
        rows = len(view.scenarios) * len(view.policies) * (view.about.horizon + 1)
        self.listed = view.worst(max(min(LISTED, _CELLS // len(view.policies)), 1))
        whole = view.count * rows <= _PROFILED
        profiled = self.listed[: None if whole else max(_PROFILED_OF_MANY // rows, 1)]
        self._work = _likely_work(view, profiled)
        steps = self._work["bridge"].value_counts().reindex(profiled, fill_value=0).cumsum()
        self.profiled = profiled[: max(int((steps <= _STEPS).sum()), 1)]
        self.detailed = self.profiled[: int(np.clip(_DETAILED // rows, 1, 100))]
        self.system = view.rows_of("system", self.profiled)
        self.index = pd.Index(self.listed)
        known = view.table("bridges")
        self.facts = known[is_among(known["bridge"], self.listed)].set_index("bridge").reindex(self.index)

    def data(self) -> dict[str, Any]:
        view, about = self.view, self.view.about
        own = self.system[is_among(self.system["bridge"], self.detailed)]
        shown = [
            profiles.indicators(view, self.system),
            *reversed(profiles.parts(view, self.detailed)),
            profiles.spending(view, self.detailed),
            profiles.survival(view, own),
        ]
        return {
            "ids": self.listed,
            "names": [short(name, 80) for name in self._fact("name").fillna("")],
            "count": view.count,
            "profiled": len(self.profiled),
            "detailed": len(self.detailed),
            "horizon": about.horizon,
            "scenarios": view.scenarios,
            "policies": [policy_name(name) for name in view.policies],
            "policyStyles": [chart.styles(view.policies, UNTREATED)[name] for name in view.policies],
            "lead": view.policies.index(view.lead),
            "cost": with_unit("Cost", about),
            "columns": self._columns(),
            "map": self._map(),
            "profiles": [self._profile(profile) for profile in shown if profile.curves],
            "steps": self._steps(),
            "firstYear": about.first_year or 0,
            "facts": [
                [heading, _coded(texts, _FACT)] for heading, texts in bridge_facts.facts(view, self.facts).items()
            ],
            "outlook": outlook(view, self.listed),
        }

    def _fact(self, name: str) -> pd.Series:
        return self.facts[name] if name in self.facts else pd.Series(None, self.index, object)

    def _numbers(self, name: str) -> Array:
        """A user's own column may hold anything."""
        return chart.floats(pd.to_numeric(self._fact(name), errors="coerce"))

    def _columns(self) -> list[dict[str, Any]]:
        """A column has `values`, or `byPolicy` a list of them. One without any is left out."""
        view, about = self.view, self.view.about
        rows = [
            own[is_among(own["bridge"], self.listed)].set_index("bridge").reindex(self.index)
            for own in (view.base("summary", policy=name) for name in view.policies)
        ]
        words = about.presentation
        none, index = rows[view.policies.index(UNTREATED)], words.index_symbol
        crossed = pd.DataFrame({n: c.years.reindex(self.index) for n, c in enumerate(view.crossings)}, self.index)
        ratings = [self._numbers(f"{part}_rating") for part in ("deck", "superstructure", "substructure", "culvert")]
        later, priced = about.horizon > 0, view.has("risk")
        plain = [
            (with_unit("Risk", about), "amount", none["risk"], priced),
            ("First year past a limit", "year", crossed.astype(float).min(axis=1), True),
            ("Lowest rating", "whole", np.fmin.reduce(ratings), words.shows_ratings),
            (f"{index} in year 0", "index", none["beta_now"], words.shows_extremes),
            ("Failure rate now", "rate", none.get("failure_rate_now", pd.Series()), view.follows_lives),
            (f"Lowest {index}", "index", none["lowest_beta"], later and words.shows_extremes),
            ("Lowest availability", "share", none["lowest_availability"], words.shows_extremes),
            ("Age (years)", "whole", self._numbers("age"), self._numbers("age").any()),
            ("Vehicles a day", "whole", self._numbers("adt"), words.shows_ratings),
        ]
        steps = where(self._work, scenario=BASE)
        first = (
            steps[is_among(steps["bridge"], self.listed)].groupby(["policy", "bridge"])["year"].min().unstack("policy")
        )
        first = first.reindex(index=self.index, columns=view.policies)
        treated = [
            ("Year of first work", "year", [first[name] for name in view.policies], True),
            (with_unit("Cost", about), "amount", [own["cost"] for own in rows], view.has("cost")),
            (with_unit("Risk left", about), "amount", [own["risk"] for own in rows], priced),
            (f"Lowest {index}", "index", [own["lowest_beta"] for own in rows], words.shows_extremes),
            ("Limit missed (year)", "year", [own["first_year_past_limit"] for own in rows], True),
        ]
        return [
            {"title": title, "format": form, "values": _plain(values)}
            for title, form, values, wanted in plain
            if wanted and pd.notna(values).any()
        ] + [
            {"title": title, "format": form, "byPolicy": [_plain(own) for own in values]}
            for title, form, values, wanted in treated
            if wanted and len(view.policies) > 1 and any(own.notna().any() for own in values)
        ]

    def _map(self) -> dict[str, Any] | None:
        """Bridges stand at their coordinates, or in the middle of their link if the roads are drawn in other units."""
        roads, x, y = self.view.about.roads, self._numbers("longitude"), self._numbers("latitude")
        placed = (np.abs(x) <= 180) & (np.abs(y) <= 90)
        x, y, degrees, ends = np.where(placed, x, np.nan), np.where(placed, y, np.nan), True, np.zeros((0, 4))
        if len(roads):
            ends = roads[["x0", "y0", "x1", "y1"]].to_numpy(float)
            (west, south), (east, north) = (end(ends.reshape(-1, 2), axis=0) for end in (np.nanmin, np.nanmax))
            among = (x >= west) & (x <= east) & (y >= south) & (y <= north)
            degrees = bool(among.any() and max(-west, east) <= 180 and max(-south, north) <= 90)
            links = roads.dropna(subset="bridge").drop_duplicates("bridge").set_index("bridge").reindex(self.index)
            x, y = (
                np.where(placed & degrees, own, chart.floats((links[f"{name}0"] + links[f"{name}1"]) / 2))
                for name, own in (("x", x), ("y", y))
            )
            swapped = (ends[:, 0] > ends[:, 2])[:, None]
            ends = np.unique(np.where(swapped, ends[:, [2, 3, 0, 1]], ends)[np.isfinite(ends).all(axis=1)], axis=0)
        if np.isnan(x).all() or (self.view.count == 1 and not len(roads)):
            return None
        measure = self.view.measure
        titles = {"risk": with_unit("Discounted risk", self.view.about), "lowest_beta": "Lowest β"}
        return {
            "x": _plain(x, 7),
            "y": _plain(y, 7),
            "degrees": degrees,
            "roads": _plain(ends[np.argsort(-np.hypot(*(ends[:, :2] - ends[:, 2:]).T))[:_ROADS]].ravel(), 7),
            "allRoads": len(ends) <= _ROADS,
            "title": f"{titles.get(measure, 'Lowest availability')} without maintenance",
            "values": _plain(self.view.untreated[measure][: len(self.listed)], 4),
        }

    def _cases(self, rows: pd.DataFrame) -> Array:
        """One number for a bridge, a scenario and a policy."""
        scenario, policy = self.view.scenarios, self.view.policies
        case = positions_in(self.listed, rows["bridge"]) * len(scenario) + positions_in(scenario, rows["scenario"])
        return case * len(policy) + positions_in(policy, rows["policy"])

    def _profile(self, profile: Profile) -> dict[str, Any]:
        """Equal curves, such as those of a bridge that a policy leaves alone, are stored once."""
        found = []
        for curves in profile.curves:
            first, row = distinct(list(curves.values.T), len(curves.keys))
            found.append(
                {
                    "panel": _panel(curves.panel),
                    "kind": curves.kind,
                    "faint": [self.view.policies.index(name) for name in curves.faint],
                    "cases": self._cases(curves.keys).tolist(),
                    "rows": row.tolist(),
                    "values": _packed(curves.values[first]),
                }
                | {name: _coded(curves.keys[name]) for name in ("label", "title") if name in curves.keys}
            )
        return vars(profile) | {"curves": found}

    def _steps(self) -> dict[str, Any]:
        steps = self._work
        steps = steps[is_among(steps["bridge"], self.profiled)].sort_values("year", kind="stable")
        return {
            "cases": self._cases(steps).tolist(),
            "year": steps["year"].tolist(),
            **{name: _coded(steps[name].fillna("")) for name in ("action", "components")},
            **{name: _plain(steps[name]) for name in ("cost", "probability")},
        }


def _coded(texts: pd.Series, length: int = 80) -> dict[str, list[Any]]:
    codes, names = pd.factorize(texts)
    return {"codes": codes.tolist(), "names": [short(name, length) for name in names]}
