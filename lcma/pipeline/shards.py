"""Split work by a hash of its name, so that a new bridge moves no other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.model.fleet import Fleet
from lcma.reliability.methods import Method

_SHARD = 1_000_000  # bridges x years x random variables of each mode: a few seconds of work, beside a job's start
_WORTH_COMPILING = 100_000  # bridges x years x modes, which take NumPy about as long as compiling takes
_MANY = 24  # shards; a fleet that would have more gets larger ones, up to four times


def split(names: Array, most: int) -> Iterator[Array]:
    """Groups of at most so many positions. A group is halved by the next bit of the hash only if it is too large."""
    hashes = pd.util.hash_array(np.asarray(names, object), categorize=False)
    stack = [(np.arange(len(names)), 0)]
    while stack:
        rows, bit = stack.pop()
        if len(rows) > most and bit < 64:
            odd = (hashes[rows] >> np.uint64(bit)) & np.uint64(1) > 0
            stack += [(rows[odd], bit + 1), (rows[~odd], bit + 1)]
        elif len(rows):
            yield rows


def size_of_bridge(fleet: Fleet) -> int:
    """About how many numbers one bridge's results have, over a constant."""
    model = fleet.model
    reads = (model.reads(c, [model.components[c].modes[name]]) for c, name in model.modes)
    variables = sum(
        max(sum(model.is_random(c, name) for name in names), 2)
        for (c, _), names in zip(model.modes, reads, strict=True)
    )
    return (fleet.horizon + 1) * max(variables, 2 * len(model.components))


def is_worth_compiling(fleet: Fleet) -> bool:
    """Of all the bridges of one model. Screening's margins are planes, which leave machine code nothing to gain."""
    cases = len(fleet) * (fleet.horizon + 1) * len(fleet.model.modes)
    return cases >= _WORTH_COMPILING and not fleet.model.origin.is_generated


def shards(fleet: Fleet, method: Method, searched: bool, factor: float = 1) -> list[Fleet]:
    """`searched` says that some policy works on one bridge at a time, which is as slow as sampling."""
    slow = searched or fleet.model.has_paths or (method.name == "sampling" and bool(fleet.model.modes))
    growths: tuple[int, ...] = (1, 2, 4)
    if is_worth_compiling(fleet) and not slow:  # machine code leaves a small shard little but its overhead
        factor, growths = 4 * min(factor, 1), (1, 2)
    most = max(int(factor * _SHARD / size_of_bridge(fleet) / (100 if slow else 1)), 1)
    most *= next((times for times in growths if len(fleet) <= _MANY * most * times), growths[-1])
    return [fleet.take(rows) for rows in split(fleet.ids, most)]
