"""Estimates the rows of a listing, by moving a weighted sample of them along the edges.

This is Knuth's estimator on the graph of the zonotope. Along the edges that lead up, it gives
the size of each layer. Along any edges, the sample becomes typical of the whole listing.
"""

from __future__ import annotations  # so that numpy.random is loaded only when it is used

import time
from collections.abc import Iterator
from math import log
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.estimates.sampling import MOST_SAMPLES, draw
from mpiwhale.exact.columns import decode
from mpiwhale.exact.sets import hash_sets

#: A sample of the first layers starts so small, since nothing is known yet of what a row costs.
_LEAST_SAMPLES = 8
#: Keeps a power of the number of layers, which is below 2^15, within the floats.
_MOST_POWER = 40


class Edges(NamedTuple):
    """Holds edges that leave some rows."""

    #: The number of the row that each leaves, and for how many of that row's edges it stands.
    parents: NDArray[Any]
    copies: NDArray[Any] | int
    #: The vertex that is stored for its far end, and the size of that vertex's orbit.
    ends: NDArray[Any]
    orbit_sizes: NDArray[Any]


class Graph(Protocol):
    """Says which edges a sample follows."""

    def follow(self, rows: Rows) -> Edges:
        """Return the edges by which the sample leaves these rows."""

    def arrive(self, vertices: NDArray[Any]) -> tuple[Rows, NDArray[Any]]:
        """Return the rows of vertices, and the number of edges that lead to each."""


class Sample(NamedTuple):
    """Holds some rows, and for how many rows each of them stands."""

    rows: Rows
    weights: NDArray[np.float64]

    def vertices(self) -> NDArray[np.float64]:
        """Return for how many vertices each row stands."""
        return self.weights * decode(self.rows["orbit_sizes"]).astype(np.float64)


def _step(graph: Graph, sample: Sample, size: int, random: np.random.Generator) -> Sample:
    """Let each edge carry its vertex's weight, and give each far end the mean of its edges."""
    parents, copies, ends, orbit_sizes = graph.follow(sample.rows)
    hashes = hash_sets(np.ascontiguousarray(ends).view(np.uint8))
    _, kept, orbits = np.unique(hashes, return_index=True, return_inverse=True)
    carried = sample.vertices()[parents] * copies / orbit_sizes.astype(np.float64)
    flows = np.bincount(orbits, carried)
    if len(flows) > size:
        drawn, times = np.unique(draw(flows, size, random), return_counts=True)
        kept, flows = kept[drawn], times * flows.sum() / size
    rows, degrees = graph.arrive(ends[kept])
    return Sample(rows, flows / degrees)


def move(graph: Graph, sample: Sample, steps: int, seconds: float, least: int) -> Iterator[Sample]:
    """Yield the sample and its next steps, each as large as the CPU time allows.

    It ends early if there is no time even for `least` rows a step.
    """
    random, deadline = np.random.default_rng(0), time.process_time() + seconds
    size = least
    yield sample
    for steps_left in range(steps, 0, -1):
        started = time.process_time()
        sample = _step(graph, sample, size, random)
        yield sample
        if (now := time.process_time()) > deadline or not len(sample.rows):
            return
        # The time of one more step is held back, so that the last one is reached.
        seconds_per_row = max(now - started, 1e-6) / len(sample.rows)
        affordable = (deadline - now) / steps_left / seconds_per_row
        size = int(np.clip(affordable, least, MOST_SAMPLES))


class Layers(NamedTuple):
    """Holds the size of the layers of a listing."""

    vertices: float
    rows: float
    #: The last layer's share of the rows, if the listing ends early.
    last_share: float = 0


def first_layers(
    graph: Graph, first: Rows, last_layer: int, seconds: float
) -> tuple[Layers, Sample]:
    """Follow the edges up, and return the size of the layers and a sample of the last one.

    If the time runs out before it, the totals go on as a power of the layer.
    """
    vertices: list[float] = []
    rows: list[float] = []
    sample = Sample(first, np.ones(1))
    for moved in move(graph, sample, last_layer, seconds, _LEAST_SAMPLES):
        if not len(moved.rows):  # the listing ends before its last layer
            return Layers(sum(vertices), sum(rows)), sample
        sample = moved
        vertices.append(float(sample.vertices().sum()))
        rows.append(float(sample.weights.sum()))
    reached, half = len(vertices), len(vertices) // 2
    power = log(sum(vertices) / sum(vertices[:half])) / log(reached / half) if half else 1
    further = (last_layer + 1) / reached
    growth = further ** min(power, _MOST_POWER)
    last_share = rows[-1] / sum(rows) / further
    return Layers(sum(vertices) * growth, sum(rows) * growth, last_share), sample
