"""What the user must be told about one policy's results on one shard."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.indicators import Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.modes import Solved
from lcma.evaluate.paths.passage import Passage
from lcma.evaluate.paths.sampler import COMPONENT_SLACK, FEWEST_SURVIVORS, SMALLEST
from lcma.evaluate.profiles import Profiles
from lcma.policies.outcome import Finding
from lcma.reliability.form import Route

_LOOSE = 2.0  # times the error that is wanted. The largest of so many estimates of an error lies above the true one
_MUCH_UNDEFINED = 0.1  # of the chance of a failure

_Cause: TypeAlias = tuple[Array, str, str]
"""Where it holds, over (bridge, year), its kind and its message."""


def findings(
    life: Lifecycle, found: Profiles, solved: Solved, passage: Passage | None, limit: Limit | None
) -> Iterator[Finding]:
    """One for each bridge and cause, at the first year in which it holds."""
    of_method = _of_modes(life, found, solved) if passage is None else _of_paths(life, passage)
    for holds, kind, message in [*_causes(life, found, limit), *of_method]:
        by_bridge = holds.reshape(len(life.fleet), -1)
        for bridge in np.flatnonzero(by_bridge.any(axis=1)) if holds.any() else ():
            first, *later = np.flatnonzero(by_bridge[bridge])
            when = f"in year {first} and {len(later)} later years" if later else f"in year {first}"
            yield Finding(int(bridge), int(first), kind, message.replace("{when}", when))


def _causes(life: Lifecycle, found: Profiles, limit: Limit | None) -> Iterator[_Cause]:
    for c, component in enumerate(life.model.components):
        for name, values, is_expected in (
            ("beta", found.components.beta, component.modes),
            ("availability", found.components.availability, component.lifetime),
        ):
            if is_expected and values is not None:
                message = (
                    f"The {name} of '{component.name}' could not be computed {{when}}, and is null there, as is the "
                    "bridge's: a formula is undefined at the medians, a distribution or a correlation is impossible, "
                    "or a failure could be neither found nor ruled out."
                )
                yield np.isnan(values[c]), "not computed", message

    system = found.system
    if system.risk is not None and system.pf is not None:
        message = "The risk is undefined or negative {when}. Check the consequences and the components' costs."
        yield ~(system.risk >= 0) & ~np.isnan(system.pf), "not computed", message

    if limit:
        goal = f"The {limit.indicator.words} limit of {limit.level:g}"
        message = f"{goal} is not met {{when}}, even after all that the policy can do."
        yield limit.is_past(limit.indicator.in_profile(system)), "limit missed", message


def _of_paths(life: Lifecycle, passage: Passage) -> Iterator[_Cause]:
    years, wanted = life.fleet.horizon + 1, life.method.precision.cov
    first = passage.first_passage(years)[0]
    is_reached = (1 - first) >= FEWEST_SURVIVORS * (1 - passage.rate)
    error = np.fmax(
        passage.pf_cov * (passage.pf >= SMALLEST), passage.rate_cov * is_reached * (passage.rate >= SMALLEST)
    )
    error[:-1] /= COMPONENT_SLACK
    message = f"Sampling stopped far short of a `target_cov` of {wanted:g} {{when}}; see `cov` and `failure_rate_cov`."
    yield (error > _LOOSE * wanted).any(axis=0), "imprecise", message
    by_horizon = np.fmax.reduce(first).reshape(-1, years)[:, -1].repeat(years)
    message = (
        "A limit state is undefined in many of the sampled failures, and that counts as failing. Check its formula."
    )
    yield passage.undefined > _MUCH_UNDEFINED * np.maximum(by_horizon, SMALLEST), "undefined", message


def _of_modes(life: Lifecycle, found: Profiles, solved: Solved) -> Iterator[_Cause]:
    system = found.system
    if solved and life.method.name == "sampling":
        precision = life.method.precision
        is_precise = np.all([mode.cov <= precision.accepted_cov for mode in solved], axis=0)
        is_loose = ~is_precise & ~np.isnan([mode.beta for mode in solved]).any(axis=0)
        if life.model.dependence is None and system.cov is not None:
            is_loose |= system.cov > precision.accepted_cov
        message = f"Sampling did not reach a coefficient of variation of {precision.cov:g} {{when}}; see `cov`."
        yield is_loose, "imprecise", message
    elif solved:
        method = life.method.name.upper()
        message = f"{method} has no answer for a mode {{when}} (a corner or a jump), so it was sampled."
        yield np.any([mode.route == Route.SAMPLED.value for mode in solved], axis=0), "sampled", message
