"""Choose the cases that the check samples: those that decide the answer, the worst suspects, and a spread.

Each shard offers its best of every kind, and the check takes the best of those. A case's rank depends on that case
alone, so the choice is the same whatever the shards are.
"""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.evaluate.check import TOLERANCE
from lcma.evaluate.doubt import OF_SYSTEM, Doubt
from lcma.evaluate.indicators import Limit
from lcma.evaluate.timeline import plan_of
from lcma.model.fleet import Fleet
from lcma.model.model import Model
from lcma.results.overview import UNTREATED
from lcma.results.schema import intermediate, sorted_by, texts

CASES = intermediate("cases", "The cases that a shard offers to the check.")
ESTIMATES = intermediate("estimates", "The errors that are estimated to reach the tolerance.")

DECISIVE = ("lowest beta", "first year", "first repair", "lowest beta treated", "last repair")
SUSPECT, SPREAD = "suspect", "spread"
_MOST_DECISIVE = 6
_FAILED = -2  # below this a bridge has surely failed, and the index decides nothing
_PERIODS = 4  # of the horizon; the spread has the most suspect year of each
_PARAMETER = "parameter "  # before its name, as a column of the cases
_SIDES = np.array([1, -1])  # the sign of an error on the unsafe and on the safe side
_SAME_CASE = ["scenario", "bridge", "year", "steps"]


@dataclass(frozen=True)
class Tracks:
    """Bridges under plans whose `bridge` column holds tracks, with their indices (tracks, years) and doubts."""

    bridges: Array
    plan: pd.DataFrame
    beta: Array
    doubt: Doubt

    @cached_property
    def errors(self) -> Array:
        """(parts, tracks, years)."""
        return self.doubt.errors.reshape(-1, *self.beta.shape)

    @cached_property
    def worst(self) -> tuple[Array, Array]:
        """The year and the size of the largest error on the unsafe and on the safe side, each (2, parts, tracks)."""
        years = np.array([self.errors.argmax(axis=-1), self.errors.argmin(axis=-1)])
        errors = np.take_along_axis(self.errors[None], years[..., None], axis=-1)[..., 0]
        return years, errors * _SIDES[:, None, None]


@dataclass(frozen=True)
class _Pick:
    kind: str
    rank: float
    """The lower is taken first."""
    track: int
    year: int


def quota(model: Model) -> int:
    """How many cases are sampled beside the decisive ones. A case takes about as long as it has modes."""
    return int(np.clip(300 // len(model.modes), 12, 100))


def offered(fleet: Fleet, labels: dict[str, str], tracks: Tracks, limit: Limit | None) -> pd.DataFrame:
    """A shard's candidates, each with all that is needed to solve it again."""
    picks = _decisive(tracks, labels["policy"] == UNTREATED, limit)
    if not tracks.doubt.is_exact.all():
        picks += _suspects(tracks, quota(fleet.model)) + _spread(fleet, tracks, quota(fleet.model))
    steps_of = tracks.plan.groupby("bridge").indices if len(tracks.plan) else {}
    years, actions = tracks.plan["year"].to_numpy(), tracks.plan["action"].to_numpy()
    bridges, steps = tracks.bridges[[pick.track for pick in picks]], []
    for pick in picks:
        last_year = pick.year - 1 if pick.kind.endswith("repair") else pick.year  # what triggers a repair is before it
        own = [(int(years[i]), actions[i]) for i in steps_of.get(pick.track, ()) if years[i] <= last_year]
        steps.append(json.dumps(own))
    columns = {
        "case": [pick.kind for pick in picks],
        "rank": [pick.rank for pick in picks],
        "bridge": fleet.ids[bridges].tolist(),
        "year": [pick.year for pick in picks],
        "steps": steps,
        "age": fleet.ages[bridges],
    }
    parameters = {_PARAMETER + name: values[bridges] for name, values in fleet.parameters.items()}
    return pd.DataFrame(columns | labels | parameters)


def estimated_errors(fleet: Fleet, labels: dict[str, str], tracks: Tracks) -> pd.DataFrame:
    """For each bridge, part and side on which the estimated error reaches the tolerance: its worst year, and in how
    many it does."""
    doubt, years = tracks.doubt, tracks.beta.shape[1]
    worst_years, sizes = tracks.worst
    side, part, track = np.nonzero(sizes >= TOLERANCE)
    year = worst_years[side, part, track]
    is_off = np.array([tracks.errors >= TOLERANCE, tracks.errors <= -TOLERANCE])
    names = np.array([*fleet.model.names, None], object)
    assert names[OF_SYSTEM] is None
    columns = {
        "bridge": texts(fleet.ids, tracks.bridges[track]),
        "year": year,
        "component": texts(names[doubt.parts], part),
        "beta": doubt.betas[part, track * years + year],
        "difference": doubt.errors[part, track * years + year],
        "years": np.count_nonzero(is_off[side, part, track], axis=-1),
    }
    return pd.DataFrame(columns | {name: texts([label], 0 * year) for name, label in labels.items()}, copy=False)


def _decisive(tracks: Tracks, is_untreated: bool, limit: Limit | None) -> list[_Pick]:
    beta = np.minimum(tracks.beta, 1e300)
    beta[~(beta > _FAILED)] = np.inf
    weakest, when = map(int, np.unravel_index(beta.argmin(), beta.shape))
    lowest = beta[weakest, when]
    if is_untreated:
        return [_Pick("lowest beta", lowest, weakest, when), _Pick("first year", lowest, weakest, 0)]
    picks = [_Pick("lowest beta treated", lowest, weakest, when)]
    if len(tracks.plan) and limit and not limit.indicator.by_lifetime:
        first, last = (tracks.plan.loc[row] for row in (tracks.plan["year"].idxmin(), tracks.plan["year"].idxmax()))
        picks.append(_Pick("first repair", float(first["year"]), int(first["bridge"]), int(first["year"])))
        picks.append(_Pick("last repair", float(-last["year"]), int(last["bridge"]), int(last["year"])))
    return picks


def _suspects(tracks: Tracks, most: int) -> list[_Pick]:
    """Each track's most suspect year, and those of its largest estimates on either side."""
    picks, each = {}, np.arange(len(tracks.beta))
    measures = []
    for years, sizes in zip(*tracks.worst, strict=True):
        largest = sizes.max(axis=0)
        measures.append((np.where(sizes == largest, years, years.max()).min(axis=0), largest, TOLERANCE / 2))
    suspicion = tracks.doubt.suspicion.reshape(tracks.beta.shape)
    years = suspicion.argmax(axis=1)
    measures.append((years, suspicion[each, years], -np.inf))
    for years, sizes, least in measures:
        for track in _largest(sizes, most).tolist():
            if not sizes[track] < least:
                picks[track, int(years[track])] = _Pick(SUSPECT, -sizes[track], track, int(years[track]))
    return list(picks.values())


def _largest(sizes: Array, most: int) -> Array:
    """Their positions, the largest first, and of equals the earliest."""
    cut = -np.partition(-sizes, min(most, len(sizes)) - 1)[min(most, len(sizes)) - 1]
    near = np.flatnonzero(~(sizes < cut))
    return near[np.argsort(-sizes[near], kind="stable")[:most]]


def _spread(fleet: Fleet, tracks: Tracks, most: int) -> list[_Pick]:
    """Years from all over each track, in an order that a hash of the bridge and the year gives."""
    count, years = tracks.beta.shape
    suspicion = tracks.doubt.suspicion.reshape(count, years)
    periods = [period for period in np.array_split(np.arange(years), _PERIODS) if len(period)]
    resolvable = tracks.beta.copy()  # errors tend to grow with the index
    resolvable[~((resolvable > -5) & (resolvable < 5))] = -np.inf
    chosen = [period[suspicion[:, period[0] : period[-1] + 1].argmax(axis=1)] for period in periods]
    chosen += [np.zeros(count, int), np.full(count, years - 1), resolvable.argmax(axis=1)]
    in_order = np.sort(np.column_stack(chosen), axis=1)
    track, place = np.nonzero(np.diff(in_order, prepend=-1))
    year = in_order[track, place]
    of_bridge = pd.util.hash_array(fleet.ids[tracks.bridges], categorize=False)
    rank = pd.util.hash_array(of_bridge[track] + year.astype(np.uint64)) / 2.0**64
    first = np.argpartition(rank, min(most, len(rank)) - 1)[:most]
    return [_Pick(SPREAD, rank[i], int(track[i]), int(year[i])) for i in first]


class _Candidate(NamedTuple):
    row: int
    kind: str
    policy: str
    case: tuple[object, ...]
    """Equal where policies have done the same to a bridge."""


def chosen(candidates: pd.DataFrame, most: int) -> pd.DataFrame:
    """The candidates to sample. A case that several policies share counts once."""
    frame = sorted_by(candidates, ["rank", "bridge", "scenario", "year", "policy", "steps"])
    kinds, policies, *of_case = (frame[name].tolist() for name in ("case", "policy", *_SAME_CASE))
    ranked = list(map(_Candidate, range(len(frame)), kinds, policies, zip(*of_case, strict=True)))
    decisive = _first_of_each([own for own in ranked if own.kind in DECISIVE], "kind", "policy")
    decisive.sort(key=lambda own: (DECISIVE.index(own.kind), own.policy))
    decisive = _first_of_each(decisive, "case")[:_MOST_DECISIVE]
    suspects, spread = ([own for own in ranked if own.kind == kind] for kind in (SUSPECT, SPREAD))
    # The suspects have two thirds of the quota, and what the spread leaves of its third.
    first = _first_of_each(suspects, "case")[: 2 * most // 3]
    others = _first_of_each([*first, *spread, *suspects], "case")[:most]
    sampled = {own.case for own in (*decisive, *others)}
    sharing = [own for own in (*suspects, *spread) if own.case in sampled]
    rows = [own.row for own in _first_of_each([*decisive, *sharing], "case", "policy")]
    return frame.take(rows).reset_index(drop=True)


def _first_of_each(candidates: list[_Candidate], *fields: str) -> list[_Candidate]:
    key, found = attrgetter(*fields), dict[object, _Candidate]()
    for candidate in candidates:
        found.setdefault(key(candidate), candidate)
    return list(found.values())


def rebuilt(cases: pd.DataFrame, empty: Fleet) -> tuple[Fleet, pd.DataFrame]:
    """A fleet with a bridge for each of these cases, and the plan that leads to them."""
    unknown = np.full(len(cases), np.nan)  # a parameter that the check's view has, and the shard's had no use for
    parameters = {name: np.array(cases.get(_PARAMETER + name, unknown)) for name in empty.parameters}
    ages = np.array(cases["age"])
    fleet = replace(empty, ids=cases["bridge"].to_numpy(object), ages=ages, parameters=parameters, areas=ages * np.nan)
    plans = map(json.loads, cases["steps"])
    return fleet, plan_of((track, year, action) for track, steps in enumerate(plans) for year, action in steps)
