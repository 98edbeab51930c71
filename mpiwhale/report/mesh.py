"""The faces of a zonotope of rank at most 3, exactly."""

from functools import cmp_to_key
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error, InputError
from mpiwhale.exact.limbs import Exact
from mpiwhale.numbers.integers import independent_rows
from mpiwhale.results.listing import Listing

MOST_VERTICES = 1_000_000


class Mesh(NamedTuple):
    #: Every vertex, over the shape's denominator.
    points: Exact
    #: The vertices of each polygon, anticlockwise as seen from outside.
    faces: list[list[int]]


def _cross(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def _polygon(start: Exact, sides: Exact, normal: Exact) -> Exact:
    """The corners of start + Σ [0, side]. All edges lie in a half-space, so they can be sorted."""

    def turn(a: Exact, b: Exact) -> int:
        return 1 if _cross(b, a).dot(normal) > 0 else -1

    ordered = np.array(sorted(sides, key=cmp_to_key(turn)))
    return start + np.concatenate([ordered, -ordered]).cumsum(axis=0)


def polygons_of(edges: Exact, rank: int) -> list[Exact]:
    polygons = []
    for i, edge in enumerate(edges[:-1]):
        normals = _cross(edge, edges[i + 1 :])
        for j, heights in enumerate(normals.dot(edges.T)):
            in_plane = np.flatnonzero(heights == 0)
            if (in_plane[0], in_plane[1]) != (i, i + 1 + j):
                continue  # each plane is taken at its first two edges
            for sign in (1, -1)[: rank - 1]:
                start = edges[sign * heights > 0].sum(axis=0)
                polygons.append(_polygon(start, edges[in_plane], sign * normals[j]))
        if rank == 2:
            break
    return polygons


def mesh_of(listing: Listing) -> Mesh:
    shape, count = listing.shape, listing.summary.vertices
    if shape.rank > 3:
        raise InputError(f"this zonotope has {shape.rank} dimensions, and the most here is 3")
    if listing.caveat:
        raise InputError(f"{listing.caveat}, but faces need all layers")
    if count > MOST_VERTICES:
        raise InputError(f"{count:,} vertices are too many: with faces, {MOST_VERTICES:,} at most")
    points = np.concatenate(list(listing.vertices()))
    axes = list(independent_rows(shape.edges.T.tolist())) if shape.rank else []
    is_small = np.abs(shape.edges).max(initial=0) < 2**14  # products of four then fit

    def in_space(vectors: Exact) -> Exact:
        padded = np.zeros((len(vectors), 3), np.int64 if is_small else object)
        padded[:, : len(axes)] = vectors[:, axes]
        return padded

    numbers = {tuple(point): i for i, point in enumerate(in_space(points - shape.base).tolist())}
    polygons = polygons_of(in_space(shape.edges), shape.rank)
    try:
        return Mesh(points, [[numbers[tuple(p)] for p in corners.tolist()] for corners in polygons])
    except KeyError:
        raise Error(f"{listing.file.path} is damaged: a vertex is missing") from None
