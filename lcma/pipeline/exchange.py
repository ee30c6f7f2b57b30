"""The engine's records as the tables that stages pass on, and back. Their rows run over (bridge, year)."""

from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array, as_matrix, have_same_bits
from lcma.evaluate.modes import Solved
from lcma.evaluate.paths.passage import Passage
from lcma.evaluate.profiles import ComponentProfiles, Profiles, SystemProfile
from lcma.evaluate.safety import ComponentReliability, Reliability, SystemReliability
from lcma.evaluate.solver import ModeSolution
from lcma.evaluate.timeline import plan_of
from lcma.model.fleet import Fleet
from lcma.results.schema import Tables, intermediate
from lcma.tasks import Output

PLAN = intermediate("plan", "A policy's actions on one shard, with bridges by position.")
FINDINGS = intermediate("findings", "What a policy has to say about single bridges.")
_MODES = intermediate("modes", "Every failure mode's solution.")
_COMPONENTS = intermediate("components", "The components' reliability.")
_SYSTEM = intermediate("system", "The system's reliability.")
_PASSAGE = intermediate("passage", "First passage, where the model has paths.")
_EXPECTED_SYSTEM = intermediate("expected_system", "The system's profile over all branches.")
_EXPECTED_COMPONENTS = intermediate("expected_components", "The components' profiles over all branches.")
_BY_NORMAL = ("alpha", "correlated_loading")


def stored_modes(solved: Solved) -> Output:
    """A column is named by the mode's number, the field and, for a sensitivity, the variable.

    The distance is left out where it is beta, as it is under FORM.
    """
    columns: dict[str, Array] = {}
    for mode, solution in enumerate(solved):
        for name, values in solution.arrays().items():
            if name in _BY_NORMAL:
                columns |= {
                    f"{mode} {name} {normal}": row for normal, row in zip(solution.normals, values, strict=True)
                }
            elif name != "distance" or not have_same_bits(values, solution.beta):
                columns[f"{mode} {name}"] = values
    return {_MODES: pd.DataFrame(columns, copy=False)}


def read_modes(tables: Tables) -> Solved:
    frame = tables.read(_MODES)
    modes: dict[str, dict[str, dict[str, Array]]] = {}
    for column in frame:
        mode, name, *normal = column.split(" ", 2)
        modes.setdefault(mode, {}).setdefault(name, {})["".join(normal)] = frame[column].to_numpy()
    solved = []
    for fields in modes.values():
        arrays: dict[str, Any] = {"alpha": np.zeros((0, len(frame)))}  # a mode may have no random variable
        arrays |= {
            name: as_matrix([*rows.values()]) if name in _BY_NORMAL else rows[""] for name, rows in fields.items()
        }
        arrays.setdefault("distance", arrays["beta"])
        solved.append(ModeSolution(normals=tuple(fields.get("alpha", ())), **arrays))
    return solved


def stored_reliability(found: Reliability) -> Output:
    system = pd.DataFrame() if found.system is None else found.system.to_frame()
    return {_COMPONENTS: found.components.to_frame(), _SYSTEM: system}


def read_reliability(tables: Tables) -> Reliability | None:
    """None for a model without limit states."""
    components, system = tables.read(_COMPONENTS), tables.read(_SYSTEM)
    if not len(components):
        return None
    of_system = SystemReliability.from_frame(system) if len(system) else None
    return Reliability(ComponentReliability.from_frame(components), of_system)


class UnderPlan:
    """The modes and the reliability of a whole shard under a policy. A schedule holds those of the bridges that it
    treats, and the others' are as they are without maintenance. A policy that leaves its work to chance has none."""

    def __init__(self, fleet: Fleet, schedule: Tables) -> None:
        self._schedule, plan = schedule, schedule.read(PLAN)
        self.plan = plan if len(plan.columns) else plan_of([])
        self.expectation = read_expectation(schedule)
        is_treated = np.isin(np.arange(len(fleet)), self.plan["bridge"]).repeat(fleet.horizon + 1)
        self._count, self._rows, self._others = len(is_treated), np.flatnonzero(is_treated), np.flatnonzero(~is_treated)

    def modes(self, form: Tables) -> Solved:
        if self.expectation is not None:
            return []
        treated = read_modes(self._schedule)
        if not treated or not len(self._others):
            return treated or read_modes(form)
        return [
            ModeSolution.joined(self._count, [(self._rows, own), (self._others, untreated.take(self._others))])
            for own, untreated in zip(treated, read_modes(form), strict=True)
        ]

    def reliability(self, system: Tables) -> Reliability | None:
        if self.expectation is not None:
            return None
        treated = read_reliability(self._schedule)
        if treated is None or not len(self._others):
            return treated or read_reliability(system)
        untreated = read_reliability(system)
        assert untreated is not None
        return Reliability.merged(self._count, [(self._rows, treated), (self._others, untreated.take(self._others))])


def stored_passage(found: Passage) -> Output:
    return {_PASSAGE: found.to_frame()}


def read_passage(tables: Tables) -> Passage | None:
    frame = tables.read(_PASSAGE)
    return Passage.from_frame(frame) if len(frame) else None


def stored_expectation(found: Profiles) -> Output:
    return {_EXPECTED_SYSTEM: found.system.to_frame(), _EXPECTED_COMPONENTS: found.components.to_frame()}


def read_expectation(tables: Tables) -> Profiles | None:
    """None unless the policy leaves its work to chance."""
    system, components = tables.read(_EXPECTED_SYSTEM), tables.read(_EXPECTED_COMPONENTS)
    if not len(components):
        return None
    return Profiles(SystemProfile.from_frame(system), ComponentProfiles.from_frame(components))
