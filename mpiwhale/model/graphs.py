"""The generators of a graph's zonotope, whose vertices are the acyclic orientations."""

import logging
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.limits import check_size
from mpiwhale.numbers.parsing import quoted

logger = logging.getLogger(__name__)


def graph_rows(
    edges: Sequence[Sequence[Hashable]], nodes: Iterable[Hashable] = ()
) -> Iterator[tuple[int, ...]]:
    """Yield e_i - e_j for each edge. Nodes are in numeric order, or else as they appear."""
    order = list(dict.fromkeys([*nodes, *(node for edge in edges for node in edge)]))
    check_size(len(edges), len(order))
    if all(re.fullmatch("[0-9]{1,18}", str(node)) for node in order):
        order.sort(key=lambda node: int(str(node)))
    places = {node: place for place, node in enumerate(order)}
    for tail, head in edges:
        if places[tail] == places[head]:
            raise InputError(f"the edge from {quoted(str(tail))} to itself is a loop")
        row = [0] * len(order)
        row[places[tail]], row[places[head]] = 1, -1
        yield tuple(row)


def is_graph(value: Any) -> bool:
    """Tell whether it is a graph of NetworkX or igraph, without importing either."""
    return hasattr(value, "is_directed") and (hasattr(value, "nodes") or hasattr(value, "vcount"))


def graph_matrix(graph: Any) -> Any:
    """Return the generators of such a graph. Each node is a coordinate, even with no edge."""
    if hasattr(graph, "vcount"):
        nodes, edges = range(graph.vcount()), graph.get_edgelist()
        weights = graph.es["weight"] if graph.is_weighted() else []
    else:
        nodes, edges = graph.nodes, list(graph.edges())
        weights = [weight for *_, weight in graph.edges(data="weight", default=1)]
    if any(weight != 1 for weight in weights):
        logger.warning("warning: the graph's weights are left out: each edge is e_i - e_j")
    return np.array(list(graph_rows(edges, nodes)), int).reshape(len(edges), len(nodes))
