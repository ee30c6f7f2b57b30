"""Who can reach whom in a directed graph."""

import numpy as np
from scipy.sparse import csr_array

from lcma.arrays import Array


def adjacency(tail: Array, head: Array, count: int) -> csr_array:
    """The graph as a sparse matrix of `count` nodes."""
    return csr_array((np.ones(len(tail)), (tail.astype(np.int32), head.astype(np.int32))), shape=(count, count))


def strong_parts(tail: Array, head: Array, count: int) -> tuple[Array, csr_array]:
    """Each node's part, within which all nodes reach each other, and the graph of the links between parts."""
    from scipy.sparse.csgraph import connected_components  # slow to import, and few studies need it

    parts, part = connected_components(adjacency(tail, head, count), connection="strong")
    between = part[tail] != part[head]
    return part, adjacency(part[tail[between]], part[head[between]], parts)


def reached(graph: csr_array, start: int) -> Array:
    """Whether each node can be reached from `start`."""
    from scipy.sparse.csgraph import breadth_first_order  # slow to import, and few studies need it

    mask = np.zeros(graph.shape[0], bool)
    mask[breadth_first_order(graph, start, return_predecessors=False)] = True
    return mask


def reachable(tail: Array, head: Array, count: int, origin: Array, destination: Array) -> Array:
    """Whether each destination can be reached from its origin."""
    part, graph = strong_parts(tail, head, count)
    order = np.argsort(part[origin], kind="stable")
    starts, first = np.unique(part[origin[order]], return_index=True)
    result = np.zeros(len(origin), bool)
    for start, pairs in zip(starts, np.split(order, first[1:]), strict=False):
        result[pairs] = reached(graph, start)[part[destination[pairs]]]
    return result


def on_a_route(tail: Array, head: Array, count: int, origins: Array, destinations: Array) -> Array:
    """Whether each link can be reached from one of the origins and leads on to one of the destinations."""

    def from_any(starts: Array, back: Array, front: Array) -> Array:
        graph = adjacency(np.append(back, np.full(len(starts), count)), np.append(front, starts), count + 1)
        return reached(graph, count)

    return from_any(origins, tail, head)[tail] & from_any(destinations, head, tail)[head] & (tail != head)
