"""Compare reliability indices and risk with the simulator's, and judge the warnings."""

import math
from dataclasses import dataclass

from .simulator.formulas import names_in
from .simulator.limit_states import SYSTEM, Case, Estimate, Reliability, simulate_reliability
from .subjects import Subject
from .verdict import Count, Verdict

BETA_TOLERANCE = 0.15  # beyond the sampling error
WORTH_A_WARNING = 0.07
FIRST_LOOK = 4  # batches: 262,144 samples
SECOND_LOOK = 48  # 3.1 million fresh ones, for a few cases that the first look left open
SECOND_LOOK_CASES = 3  # for each bridge and scenario
SECOND_LOOK_REACH = 4.4  # in beta; beyond it, a second look would settle nothing

# Relative tolerances of risk / pf.
KNOWN_CONSEQUENCE = 1e-6
RANDOM_CONSEQUENCE = 0.01
CONSEQUENCE_READING_LOAD = 0.1  # lcma takes the load at failure from linear margins


@dataclass(frozen=True)
class Comparison:
    year: int
    part: str
    reported: float
    simulated: Estimate

    @property
    def difference(self) -> float:
        if self.reported == self.simulated.value:  # two infinities have no difference
            return 0.0
        return abs(self.reported - self.simulated.value)

    @property
    def is_off(self) -> bool:
        return self.simulated.distance(self.reported) > BETA_TOLERANCE

    @property
    def deserves_warning(self) -> bool:
        return self.difference >= WORTH_A_WARNING and self.simulated.distance(self.reported) > 0

    def is_resolved_to(self, error: float) -> bool:
        return self.simulated.upper - self.simulated.lower <= 2 * error

    @property
    def is_within_reach(self) -> bool:
        return min(abs(self.reported), abs(self.simulated.value)) < SECOND_LOOK_REACH


def compare_reliability(subjects: list[Subject], is_classical: bool, seed: int, verdict: Verdict) -> None:
    """The subjects are the policies of one bridge in one scenario."""
    bridge = subjects[0].bridge
    cases = [Case(year, subject.branches) for subject in subjects for year in subject.years]
    simulated = simulate_reliability(bridge, cases, FIRST_LOOK, seed=2 * seed)
    open_cases = _open_cases(subjects, simulated, is_classical)
    if open_cases:
        simulated |= simulate_reliability(bridge, open_cases, SECOND_LOOK, seed=2 * seed + 1)

    for subject in subjects:
        comparisons = _comparisons(subject, simulated, is_classical)
        _judge_betas(subject, comparisons, verdict)
        if subject.is_warned:
            verdict.count(Count.WARNINGS)
            verdict.count(_judge_warning(subject, comparisons))
        for year in subject.years:
            reliability = simulated[Case(year, subject.branches)]
            _compare_risk(subject, year, reliability, verdict)
            if is_classical:
                classical = Comparison(year, SYSTEM, subject.reported("beta", year, SYSTEM), reliability.beta[SYSTEM])
                verdict.count(Count.CLASSICAL)
                verdict.count(Count.CLASSICAL_OFF, int(classical.is_off))


def _comparisons(subject: Subject, simulated: dict[Case, Reliability], is_classical: bool) -> list[Comparison]:
    comparisons = []
    for year in subject.years:
        for part, beta in simulated[Case(year, subject.branches)].beta.items():
            # A classical method is an approximation that the user asked for. The exact value beside it is judged.
            column = "beta_exact" if is_classical and part == SYSTEM else "beta"
            reported = subject.reported(column, year, part)
            if column == "beta_exact" and subject.is_inspected and math.isnan(reported):
                continue
            comparisons.append(Comparison(year, part, reported, beta))
    return comparisons


def _open_cases(subjects: list[Subject], simulated: dict[Case, Reliability], is_classical: bool) -> list[Case]:
    """The cases most in need of more samples: likely silent errors first, then warnings that are not yet confirmed."""
    urgency = {}
    for subject in subjects:
        comparisons = _comparisons(subject, simulated, is_classical)
        if subject.is_warned and _judge_warning(subject, comparisons) != Count.WARNINGS_UNRESOLVED:
            continue
        if any(comparison.is_off for comparison in comparisons):
            continue
        for comparison in comparisons:
            if not comparison.is_within_reach:
                continue
            case = Case(comparison.year, subject.branches)
            if subject.is_warned:
                if comparison.year in subject.warned_years:
                    urgency.setdefault(case, 0.0)
            elif comparison.difference > BETA_TOLERANCE and _is_unusual(comparison):
                urgency[case] = max(urgency.get(case, 0.0), comparison.difference)
    return sorted(urgency, key=urgency.get, reverse=True)[:SECOND_LOOK_CASES]


def _is_unusual(comparison: Comparison) -> bool:
    """Whether the reported value lies in the outer part of the interval or beyond, some two standard errors out."""
    simulated = comparison.simulated
    if math.isinf(simulated.value):
        return simulated.distance(comparison.reported) > 0
    end = simulated.upper if comparison.reported > simulated.value else simulated.lower
    return comparison.difference > 0.6 * abs(end - simulated.value)


def _judge_betas(subject: Subject, comparisons: list[Comparison], verdict: Verdict) -> None:
    for comparison in sorted(comparisons, key=lambda c: c.simulated.distance(c.reported), reverse=True):
        message = (
            f"{subject}, year {comparison.year}, {comparison.part}: "
            f"beta {comparison.reported:.3f}, simulated {comparison.simulated}"
        )
        if math.isnan(comparison.reported):
            verdict.fail("null beta", message)  # every generated limit state is defined everywhere
            continue
        verdict.count(Count.BETAS)
        verdict.count(Count.BETAS_RESOLVED, int(comparison.is_resolved_to(BETA_TOLERANCE)))
        if not comparison.is_off:
            continue
        verdict.count(Count.OFF)
        if subject.is_warned:
            verdict.count(Count.OFF_WARNED)
        elif subject.is_warned_generally:
            verdict.count(Count.OFF_WARNED_GENERALLY)
        else:
            verdict.count(Count.OFF_SILENT)
            verdict.fail("silent beta", message)


def _judge_warning(subject: Subject, comparisons: list[Comparison]) -> Count:
    if any(comparison.deserves_warning for comparison in comparisons):
        return Count.WARNINGS_CONFIRMED
    named = [comparison for comparison in comparisons if comparison.year in (subject.warned_years or subject.years)]
    if all(comparison.is_resolved_to(WORTH_A_WARNING) for comparison in named):
        return Count.FALSE_ALARMS
    return Count.WARNINGS_UNRESOLVED


def _compare_risk(subject: Subject, year: int, reliability: Reliability, verdict: Verdict) -> None:
    """Risk over pf is compared, so that an error in pf is not counted a second time."""
    bridge = subject.bridge
    pf = subject.reported("pf", year, SYSTEM)
    expected = reliability.consequence
    if expected is None or not pf > 0:
        return

    if bridge.consequence_reads_load:
        if subject.is_warned:
            return  # a margin that is known to be inaccurate also misplaces the load at failure
        tolerance = CONSEQUENCE_READING_LOAD
    elif names_in(bridge.consequence) & bridge.variables.keys():
        tolerance = RANDOM_CONSEQUENCE
    else:
        tolerance = KNOWN_CONSEQUENCE

    verdict.count(Count.RISKS)
    reported = subject.reported("risk", year, SYSTEM) / pf
    if math.isnan(reported) or expected.distance(reported) > tolerance * expected.value:
        verdict.fail("risk", f"{subject}, year {year}: risk / pf {reported:.5g}, simulated {expected}")
