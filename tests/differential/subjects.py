"""One bridge under one policy in one scenario: what lcma reported, and what the simulator needs."""

import re
from dataclasses import dataclass

import pandas as pd

from . import product
from .generator.dice import Dice
from .simulator.limit_states import SYSTEM
from .simulator.model import Bridge, read_bridge
from .simulator.plans import Branch, event_tree

ACTION_YEARS = 3  # how many of a plan's years are simulated


@dataclass(frozen=True)
class Subject:
    scenario: str
    bridge_id: str
    policy: str
    policy_keys: dict
    bridge: Bridge
    branches: tuple[Branch, ...]
    years: list[int]  # those that are simulated
    warned_years: list[int]
    is_warned: bool
    is_warned_generally: bool
    system: pd.DataFrame  # indexed by year
    components: pd.DataFrame  # indexed by year and component

    def __str__(self) -> str:
        return f"{self.scenario}/{self.bridge_id}/{self.policy}"

    @property
    def is_inspected(self) -> bool:
        return self.policy_keys["kind"] == "inspection"

    def reported(self, column: str, year: int, part: str) -> float:
        return float(self.system.at[year, column] if part == SYSTEM else self.components.at[(year, part), column])


def subjects_of(study: dict, results, scenario: str, bridge_id: str, dice: Dice) -> list[Subject]:
    bridge = read_bridge(study, bridge_id, scenario)
    horizon = study["horizon"]
    # The policies share these years, so that what they leave alone is simulated once.
    common_years = {0, horizon, dice.randint(0, horizon), dice.randint(0, horizon)} | passing_years(bridge, horizon)

    subjects = []
    for policy, policy_keys in product.policies(study).items():
        keys = {"scenario": scenario, "bridge": bridge_id, "policy": policy}
        plan = product.reported_plan(study, results, scenario, bridge_id, policy)
        action_years = sorted({step.year for step in plan})
        branches = [Branch(plan)]
        if policy_keys["kind"] == "inspection" and plan:
            branches = event_tree(bridge, action_years, policy_keys["accuracy"], policy_keys["rules"])

        inaccurate = product.rows(results.warnings, kind="inaccurate")
        for column in ("scenario", "policy"):
            inaccurate = inaccurate[inaccurate[column].isna() | (inaccurate[column] == keys[column])]
        own_warnings = product.rows(inaccurate, bridge=bridge_id)
        warned_years = sorted({int(year) for year in own_warnings["year"].dropna()})

        years = common_years | set(dice.sample(action_years, min(ACTION_YEARS, len(action_years))))
        subject = Subject(
            scenario=scenario,
            bridge_id=bridge_id,
            policy=policy,
            policy_keys=policy_keys,
            bridge=bridge,
            branches=tuple(branches),
            years=sorted(years | set(warned_years)),
            warned_years=warned_years,
            is_warned=not own_warnings.empty,
            is_warned_generally=bool(inaccurate["bridge"].isna().any()),
            system=product.rows(results.system, **keys).set_index("year"),
            components=product.rows(results.components, **keys).set_index(["year", "component"]),
        )
        subjects.append(subject)
    return subjects


def passing_years(bridge: Bridge, horizon: int) -> set[int]:
    """The years in which a passing load arrives or peaks, read from the limit states' text."""
    modes = " ".join(str(mode) for component in bridge.components.values() for mode in component.modes)
    return {int(year) for year in re.findall(r"\(t (?:>=|-) (\d+)\)", modes) if int(year) <= horizon}
