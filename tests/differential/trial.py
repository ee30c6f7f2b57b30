"""Put one study through every comparison and every law."""

import time
import traceback
from contextlib import contextmanager
from pathlib import Path

from . import bounds, laws, product
from .compare_betas import compare_reliability
from .compare_costs import compare_costs
from .compare_lifetimes import compare_lifetimes
from .generator.dice import Dice
from .generator.studies import is_screened, random_study
from .subjects import subjects_of
from .verdict import Count, Verdict


def try_seed(seed: int) -> Verdict:
    return try_study(random_study(seed), seed)


def try_study(study: dict, seed: int = 0) -> Verdict:
    verdict = Verdict()
    verdict.count(Count.STUDIES)
    verdict.count(Count.SCREENED, int(is_screened(study)))
    started = time.process_time()
    with _crash_as_failure(verdict):
        study, results = _first_run(study, seed, verdict)
        check_results(study, results, seed, verdict)
        check_by_reruns(study, results, seed, verdict)
    verdict.total_seconds = time.process_time() - started
    return verdict


def check_results(study: dict, results, seed: int, verdict: Verdict) -> None:
    laws.check_tables(study, results, verdict)
    if is_screened(study):
        return

    inaccurate = product.rows(results.warnings, kind="inaccurate")
    verdict.count(Count.GENERAL_WARNINGS, int(inaccurate["bridge"].isna().sum()))
    is_classical = study.get("system_method", "exact") != "exact"
    dice = Dice(f"years {seed}")
    for scenario in product.scenarios(study):
        for bridge_id in product.bridge_ids(study):
            subjects = subjects_of(study, results, scenario, bridge_id, dice)
            if subjects[0].bridge.has_limit_states:
                compare_reliability(subjects, is_classical, seed, verdict)
            for subject in subjects:
                compare_costs(study, results, subject, verdict)
                if subject.bridge.has_lifetimes:
                    compare_lifetimes(subject, verdict)


def check_by_reruns(study: dict, results, seed: int, verdict: Verdict) -> None:
    with _crash_as_failure(verdict):
        laws.other_bridges_do_not_matter(study, results, Dice(f"bridges {seed}"), verdict)
    challenges = {"optimal": bounds.challenge_optimum, "budget": bounds.challenge_budget}
    for policy, keys in study.get("policies", {}).items():
        if keys["kind"] in challenges:
            with _crash_as_failure(verdict):
                challenges[keys["kind"]](study, results, policy, Dice(f"rivals {seed}"), verdict)


def _first_run(study: dict, seed: int, verdict: Verdict) -> tuple[dict, object]:
    """The study and its results. If its one budget is called infeasible, that is challenged, and the rest is run."""
    started = time.process_time()
    try:
        return study, product.analyze(study)
    except product.Infeasible:
        verdict.count(Count.INFEASIBLE)
    finally:
        verdict.lcma_seconds = time.process_time() - started

    (budget,) = (name for name, keys in study["policies"].items() if keys["kind"] == "budget")
    bounds.challenge_budget(study, None, budget, Dice(f"rivals {seed}"), verdict)
    study = study | {"policies": {name: keys for name, keys in study["policies"].items() if name != budget}}
    return study, product.analyze(study)


@contextmanager
def _crash_as_failure(verdict: Verdict):
    """A long run goes on after a crash. The place tells whether lcma or the tester is at fault."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if "site-packages" not in frame.filename][-1]
        place = "/".join(Path(own.filename).parts[-3:])
        verdict.fail("crash", f"{type(error).__name__} at {place}:{own.lineno}: {error}")
