"""Work out what is seen of a zonotope of at most three dimensions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import shortest_path

from mpiwhale.report.export import listed_mesh
from mpiwhale.report.plots.projection import (
    Floats,
    Projection,
    View,
    along_own_axes,
    in_box,
    in_plane,
)
from mpiwhale.results.listing import Listing

Flags = NDArray[np.bool_]

_LIGHT = np.array([-0.35, 0.65, 0.67])


class Scene(NamedTuple):
    """All that a drawing shows."""

    #: For each vertex: its point over the shape's denominator, and its place on the page.
    points: NDArray[Any]
    places: Floats
    layers: NDArray[np.int64]
    is_canonical: Flags
    #: Pairs of vertices, and whether each can be seen.
    edges: NDArray[np.int64]
    in_front: Flags
    #: The faces that can be seen, and the light on each, from 0 to 1.
    faces: list[list[int]]
    lights: list[float]
    projection: Projection


def _sides(face: list[int]) -> list[tuple[int, int]]:
    return [(min(pair), max(pair)) for pair in zip(face, face[1:] + face[:1], strict=True)]


def _is_canonical(listing: Listing, points: NDArray[Any]) -> Flags:
    """Flag the stored vertices, or as in the paper a whale's whose coordinates never fall."""
    if listing.shape.zonotope.follows_paper:
        return np.diff(points, axis=1).min(axis=1, initial=0) == 0
    pieces = (listing.points(rows) for layer in listing.layers for rows in listing.rows(layer))
    stored = {tuple(point) for piece in pieces for point in piece.tolist()}
    return np.array([tuple(point) in stored for point in points.tolist()])


def _outward_normal(corners: Floats) -> Floats:
    normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
    return normal * np.sign(normal @ corners[0]) / (np.linalg.norm(normal) or 1)


def scene_of(listing: Listing, view: View | None = None) -> Scene:
    """Project a complete result, from the view or else from one that shows it clearly."""
    points, _, faces = listed_mesh(listing)
    rank, count = listing.shape.rank, len(points)
    pairs = sorted({side for face in faces for side in _sides(face)}) or [(0, 1)] * rank
    edges = np.array(pairs, np.int64).reshape(-1, 2)
    base = int(np.flatnonzero((points == listing.shape.base).all(axis=1))[0])
    graph = coo_matrix((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), (count, count))
    layers = shortest_path(graph.tocsr(), directed=False, indices=base).astype(np.int64)
    is_canonical = _is_canonical(listing, points)
    shape, projection = listing.shape, None
    if shape.dimension <= 2:
        projection = in_plane(shape, points)
    elif shape.dimension == 3 and (view or not listing.shape.zonotope.follows_paper):
        projection = in_box(shape, points, edges, view)
    projection = projection or along_own_axes(shape, points, edges, view, is_canonical, base)
    space = projection.space
    normals = [_outward_normal(space[face]) if rank == 3 else np.eye(3)[2] for face in faces]
    front = [number for number, normal in enumerate(normals) if normal[2] > 1e-9]
    seen = {side for number in front for side in _sides(faces[number])}
    return Scene(
        points,
        space[:, :2],
        layers,
        is_canonical,
        edges,
        np.array([rank < 3 or pair in seen for pair in pairs], bool),
        [faces[number] for number in front],
        [float(np.clip(normals[number] @ _LIGHT, 0, 1)) for number in front],
        projection,
    )
