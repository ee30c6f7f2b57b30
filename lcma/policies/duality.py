"""Lower bounds by Lagrangian relaxation: price the constraints that tie independent choices together."""

import time
from collections.abc import Callable

import numpy as np

from lcma.arrays import Array
from lcma.policies.highs import linprog


def best_prices(
    choose: Callable[[Array], tuple[Array, Array]],
    room: Array,
    ceiling: Array,
    deadline: float,
    capped: Array | None = None,
    near: Array | None = None,
) -> tuple[Array, float]:
    """The prices that give the highest bound, and that bound, by cutting planes within a moving box.

    `choose(prices)` gives the cost (parts) and the use (parts, constraints) of each part's cheapest priced choice.
    The parts' use must add up to no more than `room`. The prices stay below `ceiling`, and those marked as
    `capped` add up to at most 1. The search starts `near` some prices, or at 0.
    """
    size = len(room)
    prices = best = np.zeros(size) if near is None else np.minimum(near, ceiling)
    bound, reach = -np.inf, ceiling * 1e-3
    rows: list[Array] = []
    limits: list[Array] = []
    for _ in range(400):
        cost, use = choose(prices)
        value = float(cost.sum() + (use.sum(axis=0) - room) @ prices)
        if value > bound:
            reach = np.where(np.abs(prices - best) > 0.99 * reach, 2 * reach, reach)
            bound, best = value, prices
        rows.append(np.hstack([-use, np.eye(len(cost))]))
        limits.append(cost)
        summed = [] if capped is None else [np.concatenate([capped, np.zeros(len(cost))])[None]]
        box = [*zip(np.maximum(best - reach, 0), np.minimum(best + reach, ceiling), strict=True)]
        model = linprog(
            np.concatenate([room, -np.ones(len(cost))]),
            np.vstack(rows + summed),
            np.concatenate(limits + [np.ones(1)] * len(summed)),
            bounds=box + [(None, None)] * len(cost),
        )
        if model.status != 0 or time.monotonic() > deadline:
            break
        prices = np.maximum(model.x[:size], 0)
        if -model.fun - bound <= 2e-5 * abs(bound) + 1e-12:
            pressed = (np.abs(prices - best) > 0.99 * reach) & (prices > 0) & (reach < ceiling)
            if not pressed.any():
                break
            reach = np.where(pressed, 8 * reach, reach)
    return best, bound
