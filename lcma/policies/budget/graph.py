"""Every state that a group of components can reach in the years with a budget, and the moves between them.

The graph holds no bridge's numbers, so it serves all bridges of a model.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array
from lcma.evaluate.states import States

_MOST_UNCERTAIN = 200  # states of one year that remember events: each needs formulas and solutions of its own
_DEPTHS = (10**6, 4, 3, 2, 1)  # events and repeated settings in a row, to which plans are limited if need be


@dataclass(frozen=True)
class Year:
    """One year's nodes. Node 0 is the group without maintenance."""

    states: Array
    """(components of the group, nodes)."""
    target: Array
    """(actions, nodes): the node after each action, or -1 where it cannot be taken."""
    following: Array
    """Each node's number in the next year."""


@dataclass(frozen=True)
class Graph:
    components: tuple[int, ...]
    years: list[Year]
    depth: int
    is_complete: bool
    """False if plans were left out for their many events."""


@dataclass(frozen=True)
class Moves:
    """The actions in the order of a year, and in which years each may be taken and must be: (years, actions)."""

    names: tuple[str, ...]
    allowed: Array
    committed: Array

    @classmethod
    def of(cls, states: States, free: Collection[str], promised: Collection[tuple[int, str]], years: int) -> "Moves":
        names = tuple(states.fleet.model.in_order_of_a_year({*free, *(name for _, name in promised)}))
        committed = np.zeros((years, len(names)), bool)
        for year, name in promised:
            committed[year, names.index(name)] = True
        return cls(names, committed | np.array([name in free for name in names], bool), committed)


def component_graph(states: States, component: int, moves: Moves) -> Graph:
    for depth in _DEPTHS:
        if graph := group_graph(states, [component], moves, [depth], most_uncertain=_MOST_UNCERTAIN):
            return graph
    graph = group_graph(states, [component], moves, [1])
    assert graph is not None
    return graph


def group_graph(
    states: States,
    components: Sequence[int],
    moves: Moves,
    depths: Sequence[int],
    most_nodes: float = np.inf,
    most_uncertain: float = np.inf,
) -> Graph | None:
    """None if a year would have more nodes, or more that remember events, than asked."""
    actions = states.fleet.model.actions
    years, is_complete = [], True
    nodes = {(0,) * len(components): 0}
    for allowed, committed in zip(moves.allowed, moves.committed, strict=True):
        targets = []
        for name, is_allowed, is_committed in zip(moves.names, allowed, committed, strict=True):
            joint = np.array(list(nodes), np.int32).T
            if not is_allowed:
                targets.append(np.zeros(0, np.int32))
                continue
            is_too_deep = np.zeros(joint.shape[1], bool)
            for place, component in enumerate(components):
                if component in actions[name]:
                    joint[place] = states.after(joint[place], name, actions[name][component])
                    is_too_deep |= _depth(states, joint[place]) > depths[place]
            is_too_deep &= not is_committed
            is_complete &= not is_too_deep.any()
            after = zip(map(tuple, joint.T.tolist()), is_too_deep, strict=True)
            targets.append(np.array([-1 if deep else nodes.setdefault(own, len(nodes)) for own, deep in after]))
            if len(nodes) > most_nodes:
                return None
        joint = np.array(list(nodes), np.int32).T
        if (_depth(states, joint.ravel()) > 0).sum() > most_uncertain:
            return None
        target = np.full((len(targets), len(nodes)), -1, np.int32)
        for row, known in zip(target, targets, strict=True):
            row[: len(known)] = known
        later = states.next(joint.ravel()).reshape(joint.shape)
        nodes = {}
        following = np.array([nodes.setdefault(tuple(own), len(nodes)) for own in later.T.tolist()], np.int32)
        years.append(Year(joint, target, following))
    return Graph(tuple(components), years, max(depths), is_complete)


def _depth(states: States, numbers: Array) -> Array:
    by_variant = np.array([len(v.events) + len(v.settings) - len(set(v.settings)) for v in states.variants])
    return by_variant[states.column("variant").astype(int)[numbers]]
