"""Find how the vertices of a zonotope are joined: by edges, and up to rank 3 by polygons."""

from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.vertices import signed_vertex_batches
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype
from mpiwhale.numbers.vectors import Vector, sign
from mpiwhale.parallel.crew import Crew

MOST_MESH_VERTICES = 1_000_000

Array = NDArray[Any]


class Mesh(NamedTuple):
    """The vertices and the polygons of a zonotope."""

    #: Exact numerators, one vertex a row.
    points: Array
    denominator: int
    #: The numbers of each polygon's vertices, anticlockwise as seen from outside.
    faces: list[list[int]]


def _array(zonotope: ReducedZonotope, rows: Sequence[Vector], width: int, limit: int) -> Array:
    """Return the rows as int64 if they are integers below the limit, and otherwise as objects."""
    array = np.array(rows, object).reshape(len(rows), width)
    is_small = zonotope.field.is_rational and np.abs(array).max(initial=0) < limit
    return array.astype(np.int64) if is_small else array


def _cross(a: Array, b: Array) -> Array:
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def _anticlockwise(directions: Array, chosen: Array, normal: Array) -> list[int]:
    """Sort the chosen directions round their normal, which works as they lie in a half-plane."""

    def turn(i: int, j: int) -> int:
        return 1 if _cross(directions[j], directions[i]).dot(normal) > 0 else -1

    return sorted(chosen, key=cmp_to_key(turn))


def _polygons(directions: Array, edges: Array, rank: int) -> Iterator[Array]:
    """Yield the corners of each polygon of Σ [0, edge]."""
    diagonal = edges.sum(axis=0)
    for i, direction in enumerate(directions[:-1]):
        normals = _cross(direction, directions[i + 1 :])
        for j, heights in enumerate(normals.dot(directions.T)):
            in_plane = np.flatnonzero(heights == 0)
            if (in_plane[0], in_plane[1]) != (i, i + 1 + j):
                continue  # each plane is taken at its first two edges
            sides = edges[_anticlockwise(directions, in_plane, normals[j])]
            corners = edges[heights > 0].sum(axis=0) + np.vstack([sides, -sides]).cumsum(axis=0)
            yield corners
            if rank == 2:
                return
            yield diagonal - corners[::-1]


def mesh_of(zonotope: ReducedZonotope) -> Mesh:
    """Return the exact mesh of a zonotope of rank at most 3, in any dimension."""
    rank, dimension = zonotope.rank, zonotope.dimension
    if rank > 3:
        raise InputError(f"this zonotope has {rank} dimensions, and the most here is 3")
    in_space = [(*row, 0, 0)[:3] for row in zonotope.on_axes(zonotope.lines.directions)]
    directions = _array(zonotope, in_space, 3, 2**14)  # products of four then fit
    halves = _array(zonotope, zonotope.half_edges, dimension, 2**61 // (zonotope.size + 1))
    numbers = {(0,) * dimension: 0}
    if rank == 1:
        numbers[tuple((2 * halves[0]).tolist())] = 1
    faces = [
        [numbers.setdefault(tuple(corner), len(numbers)) for corner in corners.tolist()]
        for corners in _polygons(directions, 2 * halves, rank)
    ]
    lowest = np.array(zonotope.centre, object) - halves.sum(axis=0)
    return Mesh(lowest + np.array(list(numbers), object), zonotope.scale, faces)


def edge_batches(zonotope: ReducedZonotope, dtype: Dtype, crew: Crew) -> Iterator[Array]:
    """Yield pairs of vertices that differ in one sign, with the lexicographically lower first."""
    places = enumerate(zip(zonotope.lines.of_row, zonotope.lines.lengths, strict=True))
    row_of_edge = {edge: (row, sign(length)) for row, (edge, length) in places if edge >= 0}
    if not row_of_edge:
        return
    rows, ways = np.array(list(row_of_edge.values())).T
    batches = [
        (points, np.packbits(signs[:, rows] == ways, axis=1))
        for points, signs in signed_vertex_batches(zonotope, dtype, crew)
    ]
    points, masks = map(np.concatenate, zip(*batches, strict=True))
    masks = np.ascontiguousarray(masks)  # so that each row can be viewed as one key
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
        yield np.stack([points[lower[is_edge]], points[upper[is_edge]]], axis=1)
