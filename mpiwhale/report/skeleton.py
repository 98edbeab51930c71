"""The edges and the polygons of a zonotope that has no result file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.vertices import signed_vertex_batches
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, quotients
from mpiwhale.numbers.vectors import sign
from mpiwhale.report.answers import in_pieces
from mpiwhale.report.mesh import MOST_VERTICES, Mesh, polygons_of


def edges_of(zonotope: ReducedZonotope, dtype: Dtype) -> Iterator[NDArray[Any]]:
    """Pairs of vertices, with the lexicographically lower first. They differ in one sign."""
    places = enumerate(zip(zonotope.lines.of_row, zonotope.lines.lengths, strict=True))
    row_of_edge = {edge: (row, sign(length)) for row, (edge, length) in places if edge >= 0}
    if not row_of_edge:
        return
    rows, ways = np.array(list(row_of_edge.values())).T
    batches = [
        (points, np.packbits(signs[:, rows] == ways, axis=1))
        for points, signs in signed_vertex_batches(zonotope, dtype)
    ]
    points, masks = map(np.concatenate, zip(*batches, strict=True))
    whole = f"V{masks.shape[1]}"
    order = np.argsort(masks.view(whole).ravel())
    points, masks = points[order], masks[order]
    keys = masks.view(whole).ravel()
    for edge in range(len(rows)):
        bit = np.uint8(128 >> edge % 8)
        (lower,) = np.nonzero(masks[:, edge // 8] & bit == 0)
        raised = masks[lower]
        raised[:, edge // 8] |= bit
        upper = np.searchsorted(keys, raised.view(whole).ravel()) % len(keys)
        is_edge = (masks[upper] == raised).all(axis=1)
        yield from in_pieces(np.stack([points[lower[is_edge]], points[upper[is_edge]]], axis=1))


def mesh_of_body(zonotope: ReducedZonotope, dtype: Dtype) -> Mesh:
    if zonotope.dimension != 3:
        raise InputError(f"OFF and OBJ are for dimension 3, and this is {zonotope.dimension}")
    if zonotope.vertex_bound > MOST_VERTICES:
        raise InputError(
            f"there may be {zonotope.vertex_bound:,} vertices, and with faces {MOST_VERTICES:,} is "
            "the most: use generate, and then export"
        )
    halves = np.array(zonotope.half_edges, object).reshape(-1, 3)
    edges, base = 2 * halves, np.array(zonotope.centre, object) - halves.sum(axis=0)
    is_small = (
        zonotope.field.is_rational and np.abs(edges).max(initial=0) < 2**14
    )  # products of four then fit
    polygons = polygons_of(edges.astype(np.int64) if is_small else edges, zonotope.rank)
    numbers = {(0, 0, 0): 0, **({tuple(edges[0]): 1} if zonotope.rank == 1 else {})}
    faces = [
        [numbers.setdefault(tuple(corner), len(numbers)) for corner in corners.tolist()]
        for corners in polygons
    ]
    points = base + np.array(list(numbers), object)
    return Mesh(quotients(points, zonotope.scale, zonotope.field, dtype), faces)
