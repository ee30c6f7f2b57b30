"""Each bridge's options as a ladder: every step leads to the option that adds most gain for the added cost.

The steps are written once, on values, and run by NumPy or as machine code. The two give the same bits.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lcma.arrays import Array
from lcma.formula.compiled import machine
from lcma.formula.compiled.code import Code
from lcma.formula.compiled.formats import WIDE_DOUBLE
from lcma.formula.compiled.routine import Routine
from lcma.formula.expr import Value
from lcma.formula.ops import any_of, maximum, minimum, where

_WORTH_COMPILING = 2000  # futures x bridges


class Ladders(NamedTuple):
    """(steps, futures, bridges). Where there is no further step, the ratio is 0 and the cost and gain stay."""

    option: Array
    ratio: Array
    cost: Array
    gain: Array


class _Option(NamedTuple):
    gain: Value
    cost: Value
    least_payment: Value


def ladders(
    options: Sequence[Array], paid: Array, gained: Array, at_hand: Array, least_ratio: float, steps: int
) -> Ladders:
    """`options` are the gains, costs and least payments, each (options, futures, bridges). The ladders start from
    what is `paid` and `gained` already, and leave out what takes more than is `at_hand`."""
    given: list[Value] = [
        paid,
        gained,
        at_hand,
        least_ratio,
        *(own for option in zip(*options, strict=True) for own in option),
    ]
    if paid.size >= _WORTH_COMPILING and machine.compiler():
        found = _routine(len(options[0]), steps)([np.ravel(values) for values in given], paid.size)
    else:
        found = np.array(np.broadcast_arrays(*_climb(given, steps)))
    option, ratio, cost, gain = found.reshape(len(Ladders._fields), steps, *paid.shape)
    return Ladders(option.astype(np.intp), ratio, cost, gain)


@lru_cache
def _routine(options: int, steps: int) -> Routine:
    return Routine(write_ladders, [options, steps], WIDE_DOUBLE, len(Ladders._fields) * steps)


def write_ladders(code: Code, options: int, steps: int) -> None:
    code.results(*_climb(code.inputs(4 + len(_Option._fields) * options), steps))


def _climb(given: Sequence[Value], steps: int) -> list[Value]:
    """The fields of `Ladders`, each step by step."""
    cost, gain, at_hand, least_ratio, *rest = given
    options = [_Option(*rest[first : first + 3]) for first in range(0, len(rest), 3)]
    options = [
        own._replace(gain=where(any_of(own.cost <= at_hand, own.least_payment <= at_hand), own.gain, 0))
        for own in options
    ]
    rungs: list[tuple[Value, ...]] = []
    for _ in range(steps):
        best: tuple[Value, ...] = ()
        for number, option in enumerate(options):
            offer = (number, (option.gain - gain) / maximum(option.cost - cost, 1e-9), option.cost, option.gain)
            best = tuple(where(offer[1] > best[1], *both) for both in zip(offer, best, strict=True)) if best else offer
        number, ratio, new_cost, new_gain = best
        if rungs:
            ratio = minimum(ratio, rungs[-1][1] * (1 - 1e-12))  # so that a bridge's steps sort in their own order
        is_step = ratio > least_ratio
        cost, gain = where(is_step, new_cost, cost), where(is_step, new_gain, gain)
        rungs.append((number, where(is_step, ratio, 0), cost, gain))
    return [value for field in zip(*rungs, strict=True) for value in field]
