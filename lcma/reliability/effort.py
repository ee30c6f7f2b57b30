"""What sampling would cost where a limit state calls the user's own function."""

import logging
from collections.abc import Sequence

import numpy as np

from lcma.formula.calls import UserFunction
from lcma.wording import counted, duration

_LOG = logging.getLogger(__name__)
_TO_FIND_THE_FAILURES = 15_000  # points, for the search, subset simulation and the fit of the density
_VARIANCE = 1.5  # of one weighted point over pf squared, as is usual for a beta of 3 to 5
_WORTH_A_WARNING = 10.0  # seconds


def points_to_sample(cov: float) -> int:
    """About how many points one problem takes."""
    return int(_TO_FIND_THE_FAILURES + _VARIANCE / cov**2)


def seconds_a_point(functions: Sequence[UserFunction]) -> float:
    return sum(function.seconds_a_point for function in functions if np.isfinite(function.seconds_a_point))


def cost_in_words(functions: Sequence[UserFunction], points: int) -> str:
    names = " and ".join(function.name for function in functions)
    rounded = float(f"{points:.2g}")
    return f"about {rounded:,.0f} evaluations of {names}, or {duration(points * seconds_a_point(functions))}"


def announce(functions: Sequence[UserFunction], problems: int, cov: float, purpose: str) -> None:
    """Log the cost before the sampling starts: always the first time, and after that only where it is long."""
    points = problems * points_to_sample(cov)
    is_long = points * seconds_a_point(functions) > _WORTH_A_WARNING
    if is_long or not all(function.is_announced for function in functions):
        _LOG.warning(
            "Sampling %s %s will take %s.", counted(problems, "case"), purpose, cost_in_words(functions, points)
        )
    for function in functions:
        function.is_announced = True
