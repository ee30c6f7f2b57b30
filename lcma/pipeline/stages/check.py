"""Sample the chosen cases of one model, and warn for every bridge whose index is off or is likely to be."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lcma.arrays import distinct
from lcma.evaluate.check import Checker
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.timeline import Timeline
from lcma.model.fleet import Fleet
from lcma.pipeline.cases import CASES, DECISIVE, ESTIMATES, chosen, quota, rebuilt
from lcma.reliability import effort
from lcma.reliability.methods import Method
from lcma.results import tables
from lcma.results.schema import Tables, texts
from lcma.tasks import OWN_WARNINGS, Output, Stage

_TRACK = ["scenario", "bridge", "policy"]
_MOST_SECONDS = 60.0  # that the check spends in the user's own functions
_CHECK_COV = 0.04  # about what its first look reaches
_MUCH_UNDEFINED = 0.05  # of pf


def run(fleets: dict[str, Fleet], method: Method, model: str, tracks: int, indicators: Tables) -> Output:
    """`tracks` is the number of the model's bridges, times its scenarios and policies."""
    cases = chosen(indicators.read(CASES), quota(next(iter(fleets.values())).model))
    cases, left_out = _affordable(cases, fleets, method, model)
    rows = [row for scenario, own in cases.groupby("scenario") for row in _compared(own, fleets[scenario], method)]
    checks = tables.CHECK.frame(pd.DataFrame(rows))
    words = _Words(model, method)
    unsampled = _not_sampled(indicators.read(ESTIMATES), checks)
    others = [*words.undefined(checks), *({"kind": "not checked", "message": message} for message in left_out)]
    in_both = unsampled[unsampled["bridge"].isin(checks["bridge"])]
    others += words.unknown(checks, tracks - len(unsampled) - len({*_rows(checks, _TRACK)} - {*_rows(in_both, _TRACK)}))
    warnings = (pd.DataFrame(words.sampled(checks)), words.estimated(unsampled), pd.DataFrame(others))
    return {tables.CHECK: checks, OWN_WARNINGS: OWN_WARNINGS.stacked([OWN_WARNINGS.frame(own) for own in warnings])}


def _affordable(
    cases: pd.DataFrame, fleets: dict[str, Fleet], method: Method, model: str
) -> tuple[pd.DataFrame, list[str]]:
    """With a slow function of the user's, only the first cases, which are the decisive ones, and a word on the rest."""
    empty = fleets[cases["scenario"].iloc[0]]
    functions = empty.model.functions
    if not functions:
        return cases, []
    life = Lifecycle(rebuilt(cases[:1], empty)[0], replace(method, name="form"))
    life.modes.solve(Timeline(life.states).cases().take(np.zeros(1, int)))  # which times the functions
    points = effort.points_to_sample(_CHECK_COV) * len(empty.model.components)
    count = int(min(_MOST_SECONDS / max(points * effort.seconds_a_point(functions), 1e-9), len(cases)))
    if count * points * effort.seconds_a_point(functions) > _MOST_SECONDS / 10:
        effort.announce(functions, count * len(empty.model.components), _CHECK_COV, "to check the method")
    if count == len(cases):
        return cases, []
    left = len(cases) - count
    return cases[:count], [
        f"In the model '{model}', {left:,} of the {len(cases):,} cases of the check were not sampled, since that would "
        f"take {effort.cost_in_words(functions, left * points)}. Their errors are only estimated."
    ]


def _compared(cases: pd.DataFrame, empty: Fleet, method: Method) -> Iterator[dict[str, object]]:
    """The cases of one scenario are solved together, which takes little longer than one of them."""
    fleet, plan = rebuilt(cases, empty)
    life = Lifecycle(fleet, method)
    timeline, checker = Timeline(life.states), Checker(life)
    timeline.follow(plan)
    states = timeline.at(np.arange(len(cases)), cases["year"].to_numpy())
    for case, comparisons in zip(
        cases.itertuples(), checker.compare(states, cases["case"].isin(DECISIVE)), strict=True
    ):
        where = {name: getattr(case, name) for name in (*_TRACK, "year", "case")}
        for found in comparisons:
            own = {name: getattr(found, name) for name in ("component", "beta", "difference", "flagged")}
            sampled = {"sampled_beta": found.sampled.beta, "cov": found.sampled.cov}
            yield where | own | sampled | {"undefined_share": found.sampled.undefined}


def _not_sampled(estimates: pd.DataFrame, checks: pd.DataFrame) -> pd.DataFrame:
    """The largest estimate of each bridge and policy, unless sampling has put it right or has warned already."""
    # Parts that are alike have one index, and only one of them is sampled.
    sampled = set(_years_and_indices(checks))
    warned = set(_rows(checks[checks["flagged"]], _TRACK))
    near = np.flatnonzero(estimates["bridge"].isin(checks["bridge"]))
    is_open = np.ones(len(estimates), bool)
    is_open[near] = [
        not (row in sampled or row[: len(_TRACK)] in warned) for row in _years_and_indices(estimates.take(near))
    ]
    order = np.argsort(-np.abs(estimates["difference"].to_numpy()), kind="stable")
    order = order[is_open[order]]
    tracks = [pd.factorize(estimates[name])[0][order] for name in _TRACK]
    return estimates.take(order[distinct(tracks, len(order))[0]])


def _years_and_indices(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return _rows(frame.assign(beta=frame["beta"].astype(float).round(5)), [*_TRACK, "year", "beta"])


def _rows(frame: pd.DataFrame, names: list[str]) -> Iterator[tuple[Any, ...]]:
    return zip(*(frame[name].tolist() for name in names), strict=True)


class _Estimate(NamedTuple):
    component: str | None
    year: int
    years: int
    beta: float
    difference: float


class _Words:
    def __init__(self, model: str, method: Method) -> None:
        self.model, self.method = model, method

    def sampled(self, checks: pd.DataFrame) -> Iterator[dict[str, object]]:
        off = checks[checks["flagged"]]
        worst_first = off.iloc[np.argsort(-off["difference"].abs().fillna(np.inf).to_numpy(), kind="stable")]
        for _, rows in worst_first.groupby(_TRACK):
            row = next(rows.itertuples())
            message = f"sampling found no failure to confirm the beta of {row.beta:.2f}. Check the limit states."
            if not np.isnan(row.sampled_beta):
                others = ", ".join(map(str, sorted(set(rows["year"]) - {row.year})))
                also = f" Of the other years that were sampled, these are off too: {others}." if others else ""
                message = (
                    f"{self._source(row)} gives beta {row.beta:.2f} but sampling gives {row.sampled_beta:.2f}: it is "
                    f"off by {abs(row.difference):.2f}, on the {_side(row)} side.{also} {self._mend(row)}"
                )
            yield self._warning(row, "inaccurate", message)

    def estimated(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """Every bridge of a model may have one, so each distinct message is worded once."""
        shown = estimates[list(_Estimate._fields)].round(2)
        first, alike = distinct([pd.factorize(values)[0] for _, values in shown.items()], len(shown))
        messages = []
        for row in map(_Estimate._make, _rows(shown.take(first), list(_Estimate._fields))):
            also = f", and by 0.1 or more in {row.years - 1} other years" if row.years > 1 else ""
            message = (
                f"{self._source(row)} gives beta {row.beta:.2f}, which is estimated to be off by "
                f"{abs(row.difference):.2f} on the {_side(row)} side{also}. It was not sampled. {self._mend(row)}"
            )
            messages.append(self._placed(row, message))
        return estimates[[*_TRACK, "year"]].assign(kind="inaccurate", message=texts(messages, alike))

    def undefined(self, checks: pd.DataFrame) -> Iterator[dict[str, object]]:
        if (checks["undefined_share"] > _MUCH_UNDEFINED).any():
            row = next(checks.loc[[checks["undefined_share"].idxmax()]].itertuples())
            message = (
                f"{row.undefined_share:.0%} of the sampled pf comes from values at which a limit state is undefined, "
                "which count as failures. If they cannot occur, truncate the variable with `lower` or `upper`."
            )
            yield self._warning(row, "undefined", message)

    def unknown(self, checks: pd.DataFrame, untouched: int) -> Iterator[dict[str, object]]:
        """An error that sampling found on some bridges casts doubt on the others of the model."""
        flagged = checks.groupby(_TRACK)["flagged"].any()
        if untouched and flagged.any():
            message = (
                f"In the model '{self.model}', sampling found an index off by 0.1 or more for {flagged.sum():,} of "
                f"{len(flagged):,} pairs of a bridge and a policy. Another {untouched:,} were not sampled, and may be "
                "off too."
            )
            yield {"kind": "inaccurate", "message": message}

    def _warning(self, row: Any, kind: str, message: str) -> dict[str, object]:
        place = {name: getattr(row, name) for name in (*_TRACK, "year")}
        return place | {"kind": kind, "message": self._placed(row, message)}

    def _placed(self, row: Any, message: str) -> str:
        part = "the system" if pd.isna(row.component) else f"'{row.component}'"
        return f"In the model '{self.model}', for {part} in year {row.year}, {message}"

    def _is_classical(self, row: Any) -> bool:
        return pd.isna(row.component) and self.method.system != "exact"

    def _source(self, row: Any) -> str:
        name = self.method.name.upper()
        return f"{name} with `system_method: {self.method.system}`" if self._is_classical(row) else name

    def _mend(self, row: Any) -> str:
        if self._is_classical(row):
            return "If `beta_exact` is off too, use `method: sampling`; if not, `system_method: exact`."
        return "Lower `target_cov`." if self.method.name == "sampling" else "Use `method: sampling` for this study."


def _side(row: Any) -> str:
    return "unsafe" if row.difference > 0 else "safe"


STAGE = Stage("check", run, publishes=(tables.CHECK,), warns=True)
