"""A few random studies, chosen to cover every policy and method in under a minute."""

import pytest

from tests.differential.generator.studies import is_screened, random_study
from tests.differential.lives import trial as lives
from tests.differential.trial import try_seed

SEEDS = [2, 4, 8, 10, 11, 21, 24, 27, 29, 31, 32, 34, 37]
SLOWEST = 34


@pytest.mark.parametrize(
    "seed", [pytest.param(own, marks=pytest.mark.slow) if own == SLOWEST else own for own in SEEDS]
)
def test_a_random_study(seed):
    failures = try_seed(seed).lines()
    assert not failures, "\n".join([*failures, f"To see the study: python -m tests.differential --show {seed}"])


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_a_random_study_of_first_passage(seed):
    failures = lives.try_seed(seed).lines()
    assert not failures, "\n".join([*failures, f"To see it: python -m tests.differential --lives --show {seed}"])


def test_the_seeds_cover_every_policy_and_method():
    """A change to the generator gives the seeds other studies."""
    studies = [random_study(seed) for seed in SEEDS if seed != SLOWEST]
    modelled = [study for study in studies if not is_screened(study)]
    kinds = {policy["kind"] for study in modelled for policy in study["policies"].values()}
    assert kinds == {"fixed", "threshold", "optimal", "inspection", "budget"}
    assert {study["method"] for study in modelled} == {"form", "sorm", "sampling"}
    assert {study["system_method"] for study in modelled} == {"exact", "equivalent", "ditlevsen"}
    assert len(modelled) < len(studies)
