"""Estimates a listing of the White Whale, by its own model and a sample of its first layers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.estimates.estimate import BY_MODEL, CEILING, Estimate, Job
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.store.rows import column
from mpiwhale.whale import size
from mpiwhale.whale.kernel import MAX_DIMENSION
from mpiwhale.whale.problem import FastWhale

#: A sample's error grows with each layer. Measured at d = 7 to 9, it passes the model's beyond
#: both this many layers and this share of all.
_SAMPLED_LAYERS, _SAMPLED_SHARE = 50, 0.4


class WhaleEdgesUp:
    """Has the whale's edges that lead to the next layer. A vertex is its certificate."""

    def __init__(self, whale: FastWhale) -> None:
        self._whale = whale

    def follow(self, rows: Rows) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Return for each edge: its row, the vertex stored for its far end, and its orbit size."""
        whale, parents = self._whale, column(rows, "certificates")
        children = whale.expand(0, parents)
        verdicts, ends = whale.compiled.decide_each(parents, children)
        children, ends = children[verdicts > 0], ends[verdicts > 0]
        # A child stands for all the edges that its parent's stabiliser makes of its own.
        of_row = children["parent"].copy()
        children["parent"] = np.arange(len(children))
        edges = whale.compiled.edges_up(rows[of_row], children, np.ones(len(ends), np.uint8))[0]
        each = np.arange(len(edges)).repeat(edges)
        return of_row[each], ends[each], whale.rows_of(ends)["orbit_sizes"][each]

    def arrive(self, vertices: NDArray[Any]) -> tuple[Rows, NDArray[Any]]:
        """Return the rows of vertices, and their edges down, which lead up from the opposites."""
        opposites = self._whale.rows_for(0, -vertices[:, ::-1])
        return self._whale.rows_of(vertices), opposites["degrees_above"]


def _cost(job: Job, dimension: int, vertices: float, orbits: float) -> Estimate:
    kernel = resolve_kernel(job.kernel, widest="avx512")
    figures = size.listing_cost(dimension, orbits, job.symmetry, job.last_layer, job.keep, kernel)
    return Estimate.of(job, vertices, *figures)


def whale_model(job: Job, dimension: int) -> Estimate:
    """Estimate by the model alone, at once."""
    if dimension > size.LAST_DIMENSION:
        return Estimate.of(job, *[CEILING] * 5)._replace(doubt=BY_MODEL)
    whole, share = size.whole_whale(dimension), size.share_up_to(dimension, job.last_layer)
    estimate = _cost(job, dimension, whole.vertices * share, whole.orbits * share)
    return estimate._replace(doubt=BY_MODEL) if dimension > MAX_DIMENSION else estimate


def _layer_to_sample(job: Job, dimension: int) -> int | None:
    """Return the job's last layer, if a sample up to it does better than the model."""
    if dimension > MAX_DIMENSION or (last_layer := job.early_end(2**dimension - 1)) is None:
        return None
    is_deep = last_layer > max(_SAMPLED_LAYERS, _SAMPLED_SHARE * 2 ** (dimension - 1))
    return None if is_deep else last_layer


def whale_estimates(job: Job, dimension: int) -> Iterator[Estimate]:
    """Yield the model's estimate, and then a sample's if the job ends in an early layer."""
    estimate = whale_model(job, dimension)
    if (last_layer := _layer_to_sample(job, dimension)) is None:
        yield estimate
        return
    yield estimate._replace(doubt=BY_MODEL)
    from mpiwhale.estimates import layers, sampling

    whale = FastWhale(dimension, "coordinates", resolve_kernel("auto", widest="avx512"))
    seconds = 2 * sampling.CARE_SECONDS  # it has the time of a census too
    found, _ = layers.first_layers(WhaleEdgesUp(whale), whale.first_layer(), last_layer, seconds)
    yield _cost(job, dimension, found.vertices, found.rows)
