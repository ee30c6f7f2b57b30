"""What the user must be told about one policy's results on one shard."""

from collections.abc import Iterator

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.indicators import Limit
from lcma.evaluate.lifecycle import Lifecycle
from lcma.evaluate.modes import Solved
from lcma.evaluate.profiles import Profiles
from lcma.policies.outcome import Finding
from lcma.reliability.form import Route


def findings(life: Lifecycle, found: Profiles, solved: Solved, limit: Limit | None) -> Iterator[Finding]:
    """One for each bridge and cause, at the first year in which it holds."""
    for holds, kind, message in _causes(life, found, solved, limit):
        by_bridge = holds.reshape(len(life.fleet), -1)
        for bridge in np.flatnonzero(by_bridge.any(axis=1)):
            first, *later = np.flatnonzero(by_bridge[bridge])
            when = f"in year {first} and {len(later)} later years" if later else f"in year {first}"
            yield Finding(int(bridge), int(first), kind, message.replace("{when}", when))


def _causes(life: Lifecycle, found: Profiles, solved: Solved, limit: Limit | None) -> Iterator[tuple[Array, str, str]]:
    """Where each holds, over (bridge, year), its kind and its message."""
    for c, component in enumerate(life.model.components):
        for name, values, is_expected in (
            ("beta", found.components.beta, component.modes),
            ("availability", found.components.availability, component.lifetime),
        ):
            if is_expected and values is not None:
                message = (
                    f"The {name} of '{component.name}' could not be computed {{when}}, and is null there, as is the "
                    "bridge's: a formula is undefined at the medians, or a distribution or a correlation is impossible."
                )
                yield np.isnan(values[c]), "not computed", message

    system = found.system
    if system.risk is not None and system.pf is not None:
        message = "The risk is undefined or negative {when}. Check the consequences and the components' costs."
        yield ~(system.risk >= 0) & ~np.isnan(system.pf), "not computed", message

    if limit:
        goal = f"The {limit.indicator.name} limit of {limit.level:g}"
        message = f"{goal} is not met {{when}}, even after all that the policy can do."
        yield limit.is_past(limit.indicator.in_profile(system)), "limit missed", message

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
        yield np.any([mode.route == Route.SAMPLED for mode in solved], axis=0), "sampled", message
