"""Spend one year's money in many futures at once: the work with the most gain for its cost first.

It is the greedy solution of a multiple-choice knapsack. A bridge's options are taken as steps, each from one option to
the one that adds most gain for the added cost, so that a dearer treatment replaces a cheaper one only where that pays.
"""

from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array
from lcma.policies.asset_plan.ladders import ladders
from lcma.policies.asset_plan.terms import ROUNDING

NO_OPTION = -1
_FIRST_STEPS = 3  # of each bridge in the first round; later rounds only place what is left
_MOST_ROUNDS = 10
_CRUMBS = 0.002  # of the money; among many bridges, less than this is not worth another round
_MANY = 50  # bridges


@dataclass(frozen=True, eq=False)
class Offers:
    """(options, futures, bridges). An option without gain is never taken."""

    gain: Array
    cost: Array
    least_instalment: Array | None = None
    """The least that may be paid towards an option that the money does not cover; infinite if it must be paid whole."""


@dataclass(frozen=True, eq=False)
class Funded:
    """(futures, bridges)."""

    option: Array
    paid: Array
    """Less than the option's cost if it is an instalment."""
    gain: Array


def fund(offers: Offers, money: Array, least_ratio: float = 0.0) -> Funded:
    """Work whose gain for its cost is not above `least_ratio` is left, even if money is."""
    futures, bridges = offers.gain.shape[1:]
    funded = Funded(np.full((futures, bridges), NO_OPTION), np.zeros((futures, bridges)), np.zeros((futures, bridges)))
    active = np.arange(futures)
    enough = (_CRUMBS if bridges > _MANY else 0) * money
    for number in range(_MOST_ROUNDS):
        left = money[active] * (1 + ROUNDING) - funded.paid[active].sum(axis=1)
        own = offers if len(active) == futures else _of_futures(offers, active)
        part = Funded(funded.option[active], funded.paid[active], funded.gain[active])
        goes_on = _round(own, part, left, least_ratio, _FIRST_STEPS if number == 0 else 1)
        funded.option[active], funded.paid[active], funded.gain[active] = part.option, part.paid, part.gain
        active = active[goes_on & (money[active] - part.paid.sum(axis=1) > enough[active])]
        if not len(active):
            break
    return funded


def _of_futures(offers: Offers, futures: Array) -> Offers:
    least = None if offers.least_instalment is None else offers.least_instalment[:, futures]
    return Offers(offers.gain[:, futures], offers.cost[:, futures], least)


def _round(offers: Offers, funded: Funded, left: Array, least_ratio: float, count: int) -> Array:
    """Take steps in order until one does not fit, in place. Returns in which futures anything was taken."""
    bridges = funded.paid.shape[1]
    least = offers.cost if offers.least_instalment is None else offers.least_instalment
    at_hand = funded.paid + left[:, None]
    steps = ladders((offers.gain, offers.cost, least), funded.paid, funded.gain, at_hand, least_ratio, count)

    all_ratios, added = (
        np.hstack(list(steps.ratio)),
        np.hstack(list(np.diff(steps.cost, axis=0, prepend=funded.paid[None]))),
    )
    order = np.argsort(-all_ratios, axis=1)
    fits = np.take_along_axis(added, order, axis=1).cumsum(axis=1) <= left[:, None]
    fits = np.logical_and.accumulate(fits & (np.take_along_axis(all_ratios, order, axis=1) > 0), axis=1)
    is_taken = np.empty(fits.shape, bool)
    np.put_along_axis(is_taken, order, fits, axis=1)
    for step, taken in enumerate(np.split(is_taken, count, axis=1)):
        for values, new in ((funded.option, steps.option), (funded.paid, steps.cost), (funded.gain, steps.gain)):
            np.copyto(values, new[step], where=taken)

    goes_on = fits[:, 0].copy()
    if offers.least_instalment is not None:
        # The first step that does not fit gets what is left, if it may be paid in instalments.
        future = np.flatnonzero(~fits[:, -1])
        blocked = order[future, fits[future].sum(axis=1)]
        step, bridge = np.divmod(blocked, bridges)
        option = steps.option[step, future, bridge]
        paid = funded.paid[future, bridge] + left[future] - (added * is_taken)[future].sum(axis=1)
        is_due = (all_ratios[future, blocked] > 0) & (offers.least_instalment[option, future, bridge] <= paid)
        future, bridge = future[is_due], bridge[is_due]
        funded.option[future, bridge], funded.paid[future, bridge] = option[is_due], paid[is_due]
        goes_on[future] = False
    return goes_on
