"""A new kind of policy is one class. This one lives here, outside the package, with a table of its own."""

from typing import Literal

import pandas as pd
import pytest

import lcma
from lcma.evaluate.timeline import plan_of
from lcma.policies.base import NamedAction, Policy
from lcma.policies.outcome import Outcome
from lcma.reading.keys import key
from lcma.results import tables
from lcma.results.schema import Column, Table
from tests import studies
from tests.studies import normal, of

RENEWALS = Table(
    "renewals", "How often each bridge is renewed.", (*tables.KEYS, Column("count", "Times.", dtype="int"))
)


class AtAge(Policy):
    kind: Literal["at_age"]
    age: int = key("The age at which the action is taken.", ge=1)
    action: str = key("The action.")

    tables = (RENEWALS,)

    def named_actions(self, place):
        yield NamedAction(self.action, place.at("action"))

    def schedule(self, life, setting):
        years = [range(max(self.age - int(age), 0), life.fleet.horizon + 1, self.age) for age in life.fleet.ages]
        plan = plan_of((bridge, year, self.action) for bridge, own in enumerate(years) for year in own)
        return Outcome(plan, tables={RENEWALS: pd.DataFrame({"bridge": range(len(years)), "count": map(len, years)})})

    def rule(self, currency):
        return f"Renews at the age of {self.age}"

    def findings(self, view, name):
        yield f"Renewing by age takes {view.results.read(RENEWALS)['count'].sum()} jobs."


def study(**policy):
    part = {"variables": {"r": normal("5 - 0.1 * age", 1)}, "limit_state": "r", "cost": 7}
    policies = {"cycle": {"kind": "at_age", "age": 10, "action": "replace_deck"} | policy}
    bridges = [{"id": "new"}, {"id": "old", "age": 8}]
    return lcma.load_study(studies.study({"components": {"deck": part}}, 15, bridges=bridges, policies=policies))


def test_it_runs_through_analyze_and_the_report(tmp_path):
    results = lcma.analyze(study())
    assert list(of(results.schedule, "cycle", bridge="old")["year"]) == [2, 12]
    assert list(of(results.system, "cycle", bridge="old")["beta"][:4]) == pytest.approx([4.2, 4.1, 5, 4.9])
    assert of(results.summary, "cycle")["cost"].sum() == 21
    assert results.renewals.set_index("bridge")["count"].to_dict() == {"new": 1, "old": 2}
    page = results.report(tmp_path / "report.html").read_text()
    assert "Renews at the age of 10" in page
    assert "Renewing by age takes 3 jobs." in page
    assert "schedule" in results.figures()


def test_its_keys_are_checked():
    with pytest.raises(lcma.StudyError, match=r"policies\.cycle\.age: 0 is too small"):
        study(age=0)
    with pytest.raises(lcma.StudyError, match=r"policies\.cycle\.action: unknown action 'paint'"):
        study(action="paint")


def test_a_misspelt_table_or_column_is_an_error():
    with pytest.raises(KeyError, match="no column 'betas'. Did you mean 'beta'"):
        tables.SYSTEM.frame({"betas": [3.0]})
    with pytest.raises(KeyError, match="no table 'sumary'. Did you mean 'summary'"):
        tables.published("sumary")
