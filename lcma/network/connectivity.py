"""The probability that failed bridges cut one place off from another, and each bridge's importance to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lcma.arrays import Array
from lcma.errors import StudyError
from lcma.network.diagram import CONNECTED, CUT, UNKNOWN, Diagram, Edge, build_diagram
from lcma.network.roads import RoadNetwork
from lcma.network.routes import adjacency, on_a_route, reached, strong_parts

MAX_STATES = 400_000
MAX_BRIDGES = 5_000


@dataclass(frozen=True, eq=False)
class Connectivity:
    """`probability` (cases) that no route is open, and each bridge's Birnbaum `importance` (cases x bridges).

    The importance is that probability with the bridge failed less that with it standing. Unless `exact`, the true
    probability lies between `probability` and `probability + error`, and each importance is within `importance_error`.
    """

    probability: Array
    importance: Array
    error: Array
    importance_error: Array
    exact: bool


def connectivity(
    network: RoadNetwork,
    origin: str,
    destination: str,
    bridges: Sequence[tuple[int, ...]],
    pf: Array,
    *,
    max_states: int = MAX_STATES,
) -> Connectivity:
    """Connectivity from one node to another, when bridge i fails with probability `pf[:, i]` and closes `bridges[i]`.

    Bridges fail independently. The result is exact while the decision diagram fits in `max_states`; beyond that its
    least likely states are left out and their probability is the error. A NaN spoils a case only if its bridge matters.
    """
    pf = np.asarray(pf, float)
    if pf.ndim != 2 or pf.shape[1] != len(bridges) or (pf < 0).any() or (pf > 1).any():
        raise ValueError(f"pf must hold probabilities, with a row for each case and {len(bridges)} columns")
    typical = np.clip(np.nansum(pf, axis=0) / max(len(pf), 1), 1e-9, 0.5)
    diagram = _diagram(network, network.node(origin), network.node(destination), bridges, typical, max_states)
    probability, importance = diagram.evaluate(pf, CUT)
    error, importance_error = np.zeros(len(pf)), np.zeros(pf.shape)
    if not diagram.exact:
        error, slope = diagram.evaluate(pf, UNKNOWN)
        # The larger of what is left out with the bridge failed and with it standing.
        importance_error = error[:, None] + np.maximum((1 - pf) * slope, -pf * slope)
    return Connectivity(np.minimum(probability, 1), importance.clip(0, 1), error, importance_error, diagram.exact)


def _diagram(
    network: RoadNetwork, source: int, sink: int, bridges: Sequence[tuple[int, ...]], typical: Array, max_states: int
) -> Diagram:
    carried: dict[int, set[int]] = {}
    for bridge, links in enumerate(bridges):
        for link in links:
            carried.setdefault(link, set()).add(bridge)
    tail, head, count = network.tail, network.head, len(network.nodes)
    usable = (network.through[tail] | (tail == source)) & (tail != sink)
    usable[usable] = on_a_route(tail[usable], head[usable], count, np.array([source]), np.array([sink]))
    free = usable & ~np.isin(np.arange(len(tail)), list(carried))

    # Nodes that reach each other without a bridge become one, and only the ends of bridges are kept.
    part, graph = strong_parts(tail[free], head[free], count)
    if reached(graph, part[source])[part[sink]]:
        return Diagram([], CONNECTED, True)
    number = {part[source]: 0, part[sink]: 1}
    edges = []
    for link in np.flatnonzero(usable & ~free & (part[tail] != part[head])).tolist():
        start, end = (number.setdefault(part[node], len(number)) for node in (tail[link], head[link]))
        edges.append(Edge(start, end, frozenset(carried[link])))
    if not edges:
        return Diagram([], CUT, True)
    if (involved := len({bridge for edge in edges for bridge in edge.bridges})) > MAX_BRIDGES:
        raise StudyError(
            f"{involved:,} bridges that no road bypasses lie between '{network.nodes[source]}' and "
            f"'{network.nodes[sink]}', above the limit of {MAX_BRIDGES:,}. Cut the network down to their region."
        )
    parts = np.array(list(number))
    onward = [np.flatnonzero(reached(graph, start)[parts]).tolist() for start in parts]
    reach = [sum(1 << node for node in nodes) for nodes in onward]
    return build_diagram(edges, reach, _sweep(edges, onward), typical, max_states)


def _sweep(edges: list[Edge], onward: list[list[int]]) -> list[int]:
    """An order of the bridges that keeps few nodes half decided: the best of several breadth-first sweeps."""
    from scipy.sparse.csgraph import breadth_first_order  # slow to import, and few studies need it

    count = len(onward)
    tail, head = np.array([edge[:2] for edge in edges]).T
    pairs = [edge[:2] for edge in edges] + [(node, other) for node, nodes in enumerate(onward) for other in nodes]
    graph = adjacency(np.array(pairs)[:, 0], np.array(pairs)[:, 1], count)

    def sweep(start: int) -> tuple[float, Array]:
        rank = np.full(count, count)
        nodes = breadth_first_order(graph, start, directed=False, return_predecessors=False)
        rank[nodes] = np.arange(len(nodes))
        order = np.lexsort((np.maximum(rank[tail], rank[head]), np.minimum(rank[tail], rank[head])))
        first, last = np.full(count, len(edges)), np.zeros(count, int)
        for ends in (tail[order], head[order]):
            np.minimum.at(first, ends, np.arange(len(edges)))
            np.maximum.at(last, ends, np.arange(len(edges)))
        width = np.cumsum(np.bincount(first, minlength=len(edges) + 1) - np.bincount(last, minlength=len(edges) + 1))
        return float(np.logaddexp.reduce(width.astype(float))), order

    starts = {0, 1, *np.linspace(0, count - 1, 64).astype(int).tolist()}
    _, order = min((sweep(start) for start in sorted(starts)), key=lambda result: result[0])
    return list(dict.fromkeys(bridge for number in order for bridge in sorted(edges[number].bridges)))
