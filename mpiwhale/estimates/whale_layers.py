"""Samples the first layers of the White Whale, with its own kernel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.estimates.layers import Edges, Graph, Layers, first_layers
from mpiwhale.estimates.sampling import CARE_SECONDS
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.store.rows import column
from mpiwhale.whale.problem import FastWhale


class WhaleEdgesUp(Graph):
    """Has the whale's edges that lead to the next layer. A vertex is its certificate."""

    def __init__(self, whale: FastWhale) -> None:
        self._whale = whale

    def follow(self, rows: Rows) -> Edges:
        whale, parents = self._whale, column(rows, "certificates")
        children = whale.expand(0, parents)
        verdicts, ends = whale.compiled.decide_each(parents, children)
        children, ends = children[verdicts > 0], ends[verdicts > 0]
        # A child stands for all the edges that its parent's stabiliser makes of its own.
        of_row = children["parent"].copy()
        children["parent"] = np.arange(len(children))
        copies = whale.compiled.edges_up(rows[of_row], children, np.ones(len(ends), np.uint8))[0]
        return Edges(of_row, copies, ends, whale.rows_of(ends)["orbit_sizes"])

    def arrive(self, vertices: NDArray[Any]) -> tuple[Rows, NDArray[Any]]:
        # The edges down from a vertex are those up from its opposite.
        opposites = self._whale.rows_for(0, -vertices[:, ::-1])
        return self._whale.rows_of(vertices), opposites["degrees_above"]


def whale_layers(dimension: int, last_layer: int) -> Layers:
    """Return the size of the first layers under --symmetry coordinates."""
    whale = FastWhale(dimension, "coordinates", resolve_kernel("auto", widest="avx512"))
    seconds = 2 * CARE_SECONDS  # it has the time of a census too
    return first_layers(WhaleEdgesUp(whale), whale.first_layer(), last_layer, seconds)[0]
