"""The Pareto front of expected cost against the highest expected failure rate, over the years of the inspections."""

from itertools import combinations
from math import comb, prod

import numpy as np

from lcma.arrays import Array, blocks
from lcma.policies.inspection.expectation import Inspections, Plans
from lcma.progress import Progress

MOST_WORK = 2e7  # plans x years x branches; beyond it the front is searched for
_ROUNDS = 25


def pareto(points: Array) -> Array:
    """The rows (cost, rate) that no other equals or betters in both, cheapest first."""
    order = np.lexsort([points[:, 1], np.array([float(f"{cost:.12g}") for cost in points[:, 0]])])
    rates = points[order, 1]
    return order[rates < np.minimum.accumulate(np.concatenate([[np.inf], rates[:-1]])) * (1 - 1e-9)]


def front(inspections: Inspections, count: int, gap: int, seed: int) -> tuple[Array, Array, bool]:
    """The plans of the front, their (cost, rate), and whether every plan was tried."""
    last, shift = inspections.years - 2, np.arange(count) * (gap - 1)
    slots = range(1, last - shift[-1] + 1)
    branches = [prod(len(rule.below) + 1 for rule in tree.rules) ** count for tree in inspections.trees]
    joint = prod(size for size, tree in zip(branches, inspections.trees, strict=True) if len(tree.components) > 1)
    each = sum(branches) * joint * inspections.years / (count + 1)
    progress = Progress(__name__)
    affordable = max(int(MOST_WORK / each), 200)

    def tried(plans: Array) -> Array:
        points = []
        for block in blocks(len(plans), 2_000_000 // sum(branches)):
            progress.say(f"Trying choices of inspection years: {block.start:,} of {len(plans):,} are done")
            part = Plans(inspections, plans[block])
            points.append(np.column_stack([part.cost, part.highest_rate()]))
        return np.concatenate(points)

    if comb(len(slots), count) <= affordable:
        plans = np.array(list(combinations(slots, count))) + shift
        points = tried(plans)
        best = pareto(points)
        return plans[best], points[best], True
    rng = np.random.default_rng(seed)
    starts = [np.sort(rng.choice(slots, count, replace=False)) for _ in range(affordable // 8)]
    plans = np.unique([*starts, slots[:count], slots[-count:]], axis=0) + shift
    points = tried(plans)
    moves = np.concatenate(
        [step * np.vstack([np.eye(count, dtype=int), np.ones(count, int)]) for step in (-3, -1, 1, 3)]
    )
    for _ in range(_ROUNDS):  # move one inspection, or all, of each plan on the front
        near = (plans[pareto(points)][:, None] + moves).reshape(-1, count)
        near = near[(near[:, 0] >= 1) & (near[:, -1] <= last) & (np.diff(near) >= gap).all(axis=1)]
        new = sorted(set(map(tuple, near)) - set(map(tuple, plans)))
        if not new or len(plans) > affordable:
            break
        more = rng.permutation(new)[: affordable // 4]
        plans, points = np.concatenate([plans, more]), np.concatenate([points, tried(more)])
    best = pareto(points)
    return plans[best], points[best], False


def chosen(points: Array, limit: float | None) -> int:
    """The cheapest plan within the limit, or else the safest. Without a limit, the knee: the plan nearest the ideal
    point, with the cost and the log of the rate each scaled to the front's range."""
    if limit is not None:
        return min(int(np.searchsorted(-points[:, 1], -limit)), len(points) - 1)
    scaled = np.column_stack([points[:, 0], np.log(np.maximum(points[:, 1], 1e-300))])
    return int(
        np.square((scaled - scaled.min(axis=0)) / np.maximum(np.ptp(scaled, axis=0), 1e-300)).sum(axis=1).argmin()
    )
