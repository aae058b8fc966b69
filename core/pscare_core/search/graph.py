"""The items' part of a Hessian as a graph: who has met whom, and with what curvature."""

import numpy as np

from pscare_core.jit import internal
from pscare_core.search.record import Floats, Indices, Record, record
from pscare_core.search.window import Window


@record
class Graph(Record):
    """Aᵢⱼ = −weight on each edge. Slot i's edges are `edges[i]` to `edges[i + 1]`."""

    edges: Indices
    other: Indices
    weight: Floats
    diagonal: Floats  # Aᵢᵢ, with the prior.


@internal
def new_graph(window: Window) -> Graph:
    """The graph of a window that has been evaluated."""
    size, first, second = window.fit.size, window.first, window.second
    rows, weights = window.rows, window.weight
    edges, diagonal = np.zeros(size + 1, np.uint32), np.empty(size)
    other, weight = np.empty(2 * rows, np.uint32), np.empty(2 * rows)
    for row in range(rows):
        edges[first[row]] += 1
        edges[second[row]] += 1
    for slot in range(size):
        edges[slot + 1] += edges[slot]
        diagonal[slot] = 1 / window.fit.variance[slot]
    for row in range(rows):
        for a, b in ((first[row], second[row]), (second[row], first[row])):
            edges[a] -= 1
            other[edges[a]], weight[edges[a]] = b, weights[row]
            diagonal[a] += weights[row]
    graph = Graph()
    graph.edges, graph.other, graph.weight, graph.diagonal = edges, other, weight, diagonal
    _join_parallel_edges(graph)
    return graph


@internal
def _join_parallel_edges(graph: Graph) -> None:
    """Two items have a row for each home side and value of a feature, but need one edge."""
    edges, other, weight = graph.edges, graph.other, graph.weight
    after, count = np.zeros(len(graph.diagonal), np.uint32), 0  # By slot: 1 + the last edge to it.
    for slot in range(len(after)):
        low, edges[slot] = edges[slot], count
        for edge in range(low, edges[slot + 1]):
            target = other[edge]
            if after[target] > edges[slot]:
                weight[after[target] - 1] += weight[edge]
            else:
                other[count], weight[count] = target, weight[edge]
                after[target] = count = count + 1
    edges[len(after)] = count
