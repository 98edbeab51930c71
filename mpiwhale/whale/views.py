"""Finds the paper's rows behind those of the full group: a view for each of d + 1 coordinates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, add_to
from mpiwhale.whale.kernel import Certificates, Views, WhaleKernel
from mpiwhale.whale.point_set import PointSet
from mpiwhale.whale.problem import FastWhale, point_hashes


def _viewing_coordinate(half: int, stored_layer: int, layer: int) -> tuple[int, int]:
    """The value through which a row of one layer is seen in another, and -1 if as its opposite."""
    is_opposite = (half + stored_layer - layer) % 2
    view = 2 * half - 1 - layer if is_opposite else layer
    return (half + stored_layer - view) // 2, -1 if is_opposite else 1


def has_views(half: int, stored_layer: int, layer: int) -> bool:
    """Return whether rows of a stored layer can have views in the paper's `layer`."""
    value = _viewing_coordinate(half, stored_layer, layer)[0]
    return stored_layer == layer or (stored_layer < layer and 0 <= value <= stored_layer)


def views_in_layer(
    kernel: WhaleKernel,
    stored_layer: int,
    points: NDArray[Any],
    certificates: Certificates,
    layer: int,
) -> Views:
    """Return the paper's vertices of `layer` behind some rows of a stored layer."""
    if stored_layer == layer:
        return Views(certificates, point_hashes(points), np.arange(len(points)))
    value, sign = _viewing_coordinate(2 ** (kernel.dimension - 1), stored_layer, layer)
    return kernel.views(points, certificates, value, sign)


def views_plain(
    whale: FastWhale, points: NDArray[Any], certificates: Certificates, value: int, sign: int
) -> Views:
    """Do as `WhaleKernel.views` does, as its twin."""
    matches = points == value
    seen = np.flatnonzero(matches.any(axis=1))
    weights = certificates[seen].astype(np.int64)
    weights[np.arange(len(seen)), matches[seen].argmax(axis=1)] = -weights.sum(axis=1)
    views = np.sort(sign * weights, axis=1).astype(np.int16)
    return Views(views, point_hashes(whale.points_of(views)), seen)


def paper_rows(
    whale: FastWhale,
    layer: int,
    certificates: NDArray[Any],
    degrees: NDArray[Any],
    above: PointSet | None = None,
) -> Rows:
    """Return the rows that listing with the paper's group gives, from views and their degrees."""
    rows = whale.rows_for(layer, certificates, above)
    add_to(rows, "degrees_below", degrees - rows["degrees_above"])
    return rows
