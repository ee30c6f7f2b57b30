"""Yearly curves of many bridges at once. The plots draw those of a few, and the page those of the chosen one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.evaluate.indicators import HAZARD, INDICATORS, RELIABILITY
from lcma.report import chart
from lcma.report.chart import PALE, Figure, Kind, Panel, Series
from lcma.report.wording import axis, policy_name
from lcma.results.overview import BASE, UNTREATED, Overview, where
from lcma.results.schema import positions_in, run_starts
from lcma.wording import short

OTHERS = "others"
_CASE = ["scenario", "bridge", "policy"]
_NAMED, _DRAWN = 8, 40  # of a bridge's components, modes or variables: those with a colour, and those with a line
_EQUAL = 0.005  # between shares
_MODES = 2  # whose variables are shown


@dataclass
class Curves:
    """A row of `values` for each row of `keys`: scenario, bridge, policy, and perhaps a `label` and a panel's `title`.

    Without labels there is a line for each policy, and those of `faint` are drawn lightly.
    """

    panel: Panel
    keys: pd.DataFrame
    values: Array
    kind: Kind = "line"
    faint: list[str] = field(default_factory=list)


@dataclass
class Profile:
    """One figure for each bridge. With `of_policy` it shows the parts under one policy, else the policies."""

    name: str
    title: str
    curves: list[Curves]
    caption: str = ""
    of_policy: bool = False

    def __post_init__(self) -> None:
        self.curves = [curves for curves in self.curves if len(curves.keys)]

    def figure(self, view: Overview, bridge: str, policies: Sequence[str]) -> Figure:
        """In the base scenario, without the policies that leave the bridge alone. bridge.js does the same."""
        panels: list[Panel] = []
        styles = {OTHERS: PALE} if self.of_policy else chart.styles(view.policies, UNTREATED)
        steps = view.steps_of(bridge)
        policies = [name for name in policies if self.of_policy or name == UNTREATED or (steps["policy"] == name).any()]
        for curves in self.curves:
            keys = where(curves.keys, scenario=BASE, bridge=bridge)
            by_title: dict[str, list[Series]] = {}
            for row, key in keys[keys["policy"].isin(policies)].to_dict("index").items():
                name, values = key.get("label", key["policy"]), curves.values[row]
                style = styles.setdefault(name, len(styles) - 1)
                label = name if self.of_policy else policy_name(name)
                series = Series(label, np.arange(len(values)), values, style, curves.kind, faint=name in curves.faint)
                if not self.of_policy:
                    series.marks = where(steps, policy=name)["year"].tolist()
                by_title.setdefault(key.get("title", curves.panel.title), []).append(series)
            for title, own in by_title.items():
                own = chart.stacked(own) if curves.kind == "area" else own
                panel = replace(curves.panel, title=title, series=own + curves.panel.series)
                panels.append(panel.from_year(view.about.first_year))
        return Figure(self.name, f"{self.title}: {short(bridge)}", panels, self.caption)


class _Long:
    """A table with a row for each year of each curve."""

    def __init__(self, frame: pd.DataFrame, view: Overview, *by: str) -> None:
        self.frame, self.years = frame, view.about.horizon + 1
        columns = [*_CASE, *by]
        starts = run_starts(frame[columns])  # a curve's years often follow one another, and grouping texts is slow
        heads = frame[columns].take(starts)
        curve = heads.groupby(columns, sort=False).ngroup().to_numpy()
        self.row = curve.repeat(np.diff(starts, append=len(frame)))
        self.keys = heads.take(np.unique(curve, return_index=True)[1]).reset_index(drop=True)
        self.order = np.argsort(positions_in(view.policies, self.keys["policy"]), kind="stable")

    def curves(self, column: str, panel: Panel, kind: Kind = "line") -> Curves:
        values = np.full((len(self.keys), self.years), np.nan)
        values[self.row, self.frame["year"].to_numpy(int)] = chart.floats(self.frame[column])
        rows = self.order[np.isfinite(values).any(axis=1)[self.order]]
        return _rows(Curves(panel, self.keys, values, kind), rows)


def _rows(curves: Curves, rows: Array) -> Curves:
    return replace(curves, keys=curves.keys.iloc[rows].reset_index(drop=True), values=curves.values[rows])


def _ranks(keys: pd.DataFrame, score: Array, by: list[str]) -> Array:
    """From 0, for the highest score of each group."""
    return keys.assign(score=score).groupby(by)["score"].rank(method="first", ascending=False).to_numpy() - 1


def _named(curves: Curves, label: pd.Series) -> Curves:
    """The weakest lines and the largest shares keep their names. Other lines turn grey; other shares are summed."""
    by, summed = [*_CASE, *(["title"] if "title" in curves.keys else [])], curves.kind == "area"
    score = np.nanmax(curves.values if summed else -curves.values, axis=1, initial=-np.inf)
    rank = _ranks(curves.keys, score, by)
    keys = curves.keys[by].assign(label=label.where(rank < _NAMED, OTHERS))
    order = np.argsort(rank >= _NAMED, kind="stable")
    curves = _rows(replace(curves, keys=keys), order if summed else order[rank[order] < _DRAWN])
    if not summed:
        return curves
    sums = pd.DataFrame(curves.values).groupby([curves.keys[name] for name in keys], sort=False).sum(min_count=1)
    return replace(curves, keys=sums.index.to_frame(index=False), values=sums.to_numpy())


def _several(curves: Curves) -> Curves:
    """Only of bridges that have more than one curve."""
    return _rows(curves, np.flatnonzero(curves.keys.duplicated(_CASE, keep=False)))


def _unequal(curves: Curves) -> Curves:
    """Without the bridges whose parts all have the same share in every year, as those in series do: it says nothing."""
    if not len(curves.keys):
        return curves
    by_case = pd.DataFrame(curves.values).groupby([curves.keys[name] for name in _CASE])
    spread = (by_case.transform("max") - by_case.transform("min")).max(axis=1)
    return _rows(curves, np.flatnonzero(spread > _EQUAL))


def indicators(view: Overview, system: pd.DataFrame) -> Profile:
    long, found, about = _Long(system, view), [], view.about
    for indicator in INDICATORS.values():
        column = indicator.column
        levels = sorted({limit.level for limit in about.limits.values() if limit.indicator == indicator})
        if indicator in (HAZARD, RELIABILITY) and not levels and not about.presentation.shows_extremes:
            continue  # a rated bridge's are notional
        limits = [chart.limit("limit", level) for level in levels]
        curves = long.curves(column, Panel(axis(column, about), limits, log=column in ("risk", "failure_rate")))
        curves.faint = [name for name, limit in about.limits.items() if levels and limit.indicator != indicator]
        found.append(curves)
    caption = "Markers show years of work, with the value after it. A policy without work on this bridge is left out."
    caption = (caption if view.has("actions") else "") + (
        " Faint policies limit another indicator." if any(c.faint for c in found) else ""
    )
    if np.isinf(system["beta"]).any():
        caption += " An infinite index is not drawn."
    return Profile("profile", "Profiles", found, caption.strip())


def survival(view: Overview, system: pd.DataFrame) -> Profile:
    long = _Long(system, view)
    if view.follows_lives and view.about.horizon:
        panel = Panel(
            "Probability of a failure so far", title="Given the evidence" if view.about.evidence else "", log=True
        )
        lifetimes = long.curves("survivor", Panel("Survivor function", title="From lifetimes"))
        return Profile("survival", "Survival", [long.curves("first_passage", panel), lifetimes])
    found = [
        long.curves("cumulative_pf", Panel("Cumulative probability of failure", title="From limit states", log=True)),
        long.curves("survivor", Panel("Survivor function", title="From lifetimes")),
    ]
    caption = "The cumulative probability treats the years as independent." if len(found[0].keys) else ""
    is_telling = view.about.horizon and view.about.presentation.shows_extremes
    return Profile("survival", "Survival", found if is_telling else [], caption)


def spending(view: Overview, bridges: list[str]) -> Profile:
    costs = view.rows_of("costs", bridges)
    curves = _Long(costs, view).curves("cumulative", Panel(axis("cumulative", view.about)), "step")
    return Profile("costs", "Cost", [_rows(curves, np.flatnonzero(curves.values[:, -1] > 0))])


def parts(view: Overview, bridges: list[str]) -> list[Profile]:
    """Components, their importance, their failure modes, and the variables that drive the weakest modes."""
    about = view.about
    factors = {"reliability_importance": "reliability", "risk_importance": "risk", "hazard_importance": "hazard"}
    shown = ["beta", "availability", "importance", *factors]
    components = _Long(view.rows_of("components", bridges, shown), view, "component")

    def of_components(column: str, panel: Panel, kind: Kind = "line") -> Curves:
        curves = _several(components.curves(column, panel, kind))
        return _named(curves, curves.keys["component"])

    if not about.presentation.shows_extremes:  # of a rated bridge, only the ratings' forecast is more than notional
        ratings = of_components("availability", Panel(axis("availability", about)))
        return [Profile("components", "Components", [ratings], of_policy=True)]
    lines = [of_components(column, Panel(axis(column, about))) for column in ("beta", "availability")]
    if components.frame["availability"].notna().any():
        lifetimes = components.frame["availability"].notna().groupby(components.frame["bridge"]).transform("any")
        components.frame = components.frame.assign(importance=components.frame["importance"].where(lifetimes))
        factors["importance"] = "availability"
    shares = [
        _unequal(of_components(column, Panel("Importance", title=f"For {title}"), "area"))
        for column, title in factors.items()
    ]
    modes = _Long(view.rows_of("modes", bridges, ["beta"]), view, "component", "mode")
    betas = modes.curves("beta", Panel(axis("beta", about)))
    split = betas.keys.assign(split=betas.keys.duplicated([*_CASE, "component"])).groupby(_CASE)["split"]
    several = _rows(betas, np.flatnonzero(split.transform("any")))
    factor = "Shares of the importance factors. For reliability, it is what a failure would do, not how likely it is."
    drivers = "Each variable's share of the variance of the safety margin (α²), in the failure modes of lowest index."
    return [
        Profile("components", "Components", lines, of_policy=True),
        Profile("importance", "Importance of the components", shares, factor, of_policy=True),
        Profile("modes", "Failure modes", [_named(several, _mode_names(several.keys))], of_policy=True),
        Profile("variables", "Driving variables", [_variables(view, bridges, betas)], drivers, of_policy=True),
    ]


def _mode_names(keys: pd.DataFrame) -> pd.Series:
    return keys["component"].where(keys["mode"] == "limit_state", keys["component"] + ": " + keys["mode"])


def _variables(view: Overview, bridges: list[str], betas: Curves) -> Curves:
    """Of modes that are alike, such as those of equal girders, one speaks for all."""
    modes = betas.keys.assign(lowest=np.nanmin(betas.values, axis=1).round(6)).drop_duplicates([*_CASE, "lowest"])
    weakest = modes[_ranks(modes, -modes["lowest"].to_numpy(), _CASE) < _MODES].sort_values("lowest", kind="stable")
    rows = weakest.merge(view.rows_of("variables", bridges, ["share"]), on=[*_CASE, "component", "mode"])
    long = _Long(rows.assign(title=_mode_names(rows)), view, "title", "variable")
    curves = long.curves("share", Panel("Share of the variance"), "area")
    return _named(curves, curves.keys["variable"])
