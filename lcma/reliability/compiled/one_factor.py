"""The trapezoid rule over a system's common factor, for a vector of cases at a time."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import WIDE_DOUBLE
from lcma.formula.compiled.routine import Routine
from lcma.formula.ops import exp, ndtr, sqrt, where
from lcma.reliability.integrands import Integrand

_MOST_NODES = 400  # of the diagram; beyond, compiling takes longer than it saves
_NUMBERS = replace(WIDE_DOUBLE, exp_degree=7, tail_degree=14)  # chances to ten digits, where the rule gives seven


def can_compile(integrand: Integrand) -> bool:
    return len(integrand.system.nodes) <= _MOST_NODES and machine.compiler() is not None


def integrals(integrand: Integrand, beta: Array, load: Array, counts: Array, reach: float) -> Array:
    """(values, cases), each case on so many nodes from -reach to reach. There are at least two, and no load is 1."""
    return _routine(integrand, len(beta))([*beta, *load, counts, reach], len(counts))


@lru_cache(maxsize=64)
def _routine(integrand: Integrand, members: int) -> Callable[[list[Any], int], Array]:
    return Routine(write_integrals, [integrand, members], _NUMBERS, len(integrand))


def write_integrals(code: Code, integrand: Integrand, members: int) -> None:
    beta, load, (count, reach) = code.inputs(members), code.inputs(members), code.inputs(2)
    scales = [1 / sqrt(1 - own**2) for own in load]
    step = 2 * reach / (count - 1)
    code.compute(step, *scales)
    sums, node_number, goes_on = code.variables(*[0] * (1 + len(integrand))), code.variables(0), code.variables(1)
    with code.while_any(goes_on):
        number = node_number.value
        node = number * step - reach
        weight = where(number < count, exp(-0.5 * node**2), 0)
        excess = np.array([(own * node - index) * scale for own, index, scale in zip(load, beta, scales, strict=True)])
        values = integrand.at(np.array([ndtr(integrand.sign * own) for own in excess]))
        sums.set(*(total + weight * value for total, value in zip(sums.values, [1, *values], strict=True)))
        node_number.set(number + 1)
        goes_on.set(number + 1 < count)
    total_weight, *totals = sums.values
    code.results(*(total / total_weight for total in totals))
