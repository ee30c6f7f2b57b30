"""A system as a binary decision diagram, which gives its exact probability for independent members.

The diagram's size follows the system's width, not the number of its states: k neighbours of n take n x k nodes.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from lcma.arrays import Array
from lcma.reliability.structure import Structure, members

MAX_NODES = 400_000
_SAFE, _FAILED = 0, 1


class TooEntangledError(ValueError):
    """The diagram would pass `MAX_NODES`."""


class Diagram:
    """Nodes as (member, the node if it survives, the node if it fails); 0 and 1 are the ends, and the root is last."""

    def __init__(self, nodes: list[tuple[int, int, int]]) -> None:
        self.nodes = nodes

    def __repr__(self) -> str:
        return f"Diagram({self.nodes})"

    def below(self, p: Array, q: Array, failure: bool = True) -> list[Any]:
        """The probability of failure (or of survival) from each node on. `p` and `q` are each member's of both."""
        values: list[Any] = [0.0, 1.0] if failure else [1.0, 0.0]
        for member, safe, failed in self.nodes:
            values.append(_times(p[member], values[failed]) + _times(q[member], values[safe]))
        return values

    def importance(self, p: Array, q: Array, below: list[Any]) -> Array:
        """Birnbaum's importance of each member: the derivative of the root's value in `below` by the member's p."""
        slopes = np.zeros_like(p)
        reached: list[Any] = [0.0] * (len(below) - 1) + [1.0]
        for node in range(len(below) - 1, 1, -1):
            member, safe, failed = self.nodes[node - 2]
            slopes[member] += _times(below[failed] - below[safe], reached[node])
            for child, chance in ((safe, q), (failed, p)):
                if child > _FAILED:
                    reached[child] = reached[child] + _times(chance[member], reached[node])
        return slopes


def _times(values: Any, factor: Any) -> Any:
    if isinstance(factor, float):
        return values if factor else 0.0
    return values * factor


class _Builder:
    def __init__(self, order: Sequence[int], limit: int) -> None:
        self.order, self.limit = order, limit
        self.level = {member: i for i, member in enumerate(order)}
        self.nodes = [(len(order), end, end) for end in (_SAFE, _FAILED)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.merged: dict[tuple[int, int, int], int] = {}

    def node(self, level: int, safe: int, failed: int) -> int:
        if safe == failed:
            return safe
        number = self.known.setdefault((level, safe, failed), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, safe, failed))
        return number

    def choose(self, test: int, then: int, otherwise: int) -> int:
        if test <= _FAILED or then == otherwise:
            return then if test else otherwise
        key = (test, then, otherwise)
        if key not in self.merged:
            if len(self.merged) > self.limit:
                raise TooEntangledError
            level = min(self.nodes[i][0] for i in key)
            safe, failed = zip(*(self.nodes[i][1:] if self.nodes[i][0] == level else (i, i) for i in key), strict=True)
            self.merged[key] = self.node(level, self.choose(*safe), self.choose(*failed))
        return self.merged[key]

    def build(self, structure: Structure) -> int:
        if isinstance(structure, int):
            return self.node(self.level[structure], _SAFE, _FAILED)
        parts = sorted(map(self.build, structure.parts), key=lambda node: -self.nodes[node][0])
        at_least = [_FAILED] + [_SAFE] * structure.k  # the node for "this many of the parts so far have failed"
        for seen, part in enumerate(parts):
            for k in range(min(structure.k, seen + 1), max(structure.k - len(parts) + seen, 0), -1):
                at_least[k] = self.choose(part, at_least[k - 1], at_least[k])
        return at_least[-1]

    def finish(self, root: int) -> Diagram:
        used = {root}
        for node in range(root, 1, -1):
            if node in used:
                used.update(self.nodes[node][1:])
        number = {node: i for i, node in enumerate(sorted(used | {_SAFE, _FAILED}))}
        kept = (self.nodes[node] for node in number if node > _FAILED)
        return Diagram([(self.order[level], number[safe], number[failed]) for level, safe, failed in kept])


def _groups(structure: Structure) -> list[set[int]]:
    if isinstance(structure, int):
        return []
    return [set(members(structure)), *(group for part in structure.parts for group in _groups(part))]


def _narrow_order(structure: Structure) -> list[int]:
    """An order that keeps few gates half decided: next comes the member that does most to finish open gates."""
    left, groups = members(structure), [(group, len(group)) for group in _groups(structure)]
    order: list[int] = []
    while left:
        score = dict.fromkeys(left, 0.0)
        for group, size in groups:
            for member in group:
                score[member] += 1 / len(group) if len(group) < size else -0.5 / size
        order.append(max(left, key=score.__getitem__))
        left.remove(order[-1])
        for group, _ in groups:
            group.discard(order[-1])
    return order


@lru_cache(maxsize=256)
def diagram(structure: Structure) -> Diagram | None:
    """The diagram of a structure; None if its repeats are so entangled that it would pass `MAX_NODES`."""
    for order, limit in ((members, MAX_NODES // 20), (_narrow_order, MAX_NODES), (members, MAX_NODES)):
        builder = _Builder(order(structure), limit)
        try:
            return builder.finish(builder.build(structure))
        except TooEntangledError:
            continue
    return None
