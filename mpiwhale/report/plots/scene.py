"""Choose from where a zonotope of at most three dimensions is seen, and work out what is seen."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import shortest_path

from mpiwhale.errors import InputError
from mpiwhale.model.shape import Shape
from mpiwhale.numbers.arrays import nearest_floats
from mpiwhale.report.export import listed_mesh
from mpiwhale.report.plots import View
from mpiwhale.results.listing import Listing

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Edges = NDArray[np.int64]

MOST_WITH_HIDDEN_EDGES = 200  # vertices
MOST_SLENDER = 8  # ratio of the longest to the shortest axis that is drawn to scale
_MOST_SLENDER_ASLANT = 24  # stretching that costs the scales must be worth more
_TRIES = 300
_BOX_MARGIN = 1.14  # of the box, so that no vertex touches a scale
CUBE = np.array(list(product((-0.5, 0.5), repeat=3)))
_LIGHT = np.array([-0.35, 0.65, 0.67])


class Projection(NamedTuple):
    """A zonotope as the eye sees it."""

    #: Each vertex to the right, up and towards the eye. In space, the centre is at 0.
    space: Floats
    #: Likewise, the way in which each coordinate runs.
    directions: Floats
    #: Says so, if the picture is not to scale.
    remark: str = ""
    #: The least and the greatest true coordinates. `directions` are then the sides of that box.
    box: Floats | None = None

    @property
    def corners(self) -> Floats:
        """The corners of the box on the page."""
        return CUBE @ self.directions[:, :2]


class Scene(NamedTuple):
    """All that a drawing shows."""

    #: For each vertex: its point over the shape's denominator, and its place on the page.
    points: NDArray[Any]
    places: Floats
    layers: NDArray[np.int64]
    is_canonical: Flags
    #: Pairs of vertices, and whether each can be seen.
    edges: Edges
    in_front: Flags
    #: The corners on the page of each face that can be seen, and the light on it, from 0 to 1.
    polygons: list[Floats]
    lights: Floats
    projection: Projection


def _rotation(azimuth: float, elevation: float) -> Floats:
    turn, tilt = np.radians([azimuth, elevation])
    towards = np.array([np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)])
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    return np.column_stack([right, np.cross(towards, right), towards])


def _clearance(places: Floats, edges: Edges) -> float:
    """Return the least distance from a vertex to an edge that does not end there."""
    starts, ends = places[edges.T]
    offsets, ways = places[:, None] - starts, ends - starts
    lengths = np.maximum((ways * ways).sum(axis=1), 1e-30)
    along = np.clip((offsets * ways).sum(axis=2) / lengths, 0, 1)
    distances = np.linalg.norm(offsets - along[..., None] * ways, axis=2)
    distances[edges.T, np.arange(len(edges))] = np.inf
    return float(distances.min())


def _clearest(space: Floats, rotations: list[Floats], edges: Edges, rank: int) -> Floats:
    """Return the rotation in which no lines coincide, or in which a flat zonotope is largest."""
    if rank < 3:
        spread = np.linalg.svd(space, full_matrices=False)[2][:rank]
        return max(rotations, key=lambda turn: np.linalg.svd(spread @ turn[:, :2])[1].prod())
    if len(space) > MOST_WITH_HIDDEN_EDGES:
        return rotations[0]
    return max(rotations, key=lambda turn: _clearance(space @ turn[:, :2], edges))


def _is_slender(lengths: Floats, rank: int, most: int) -> bool:
    return rank > 1 and bool(lengths[0] > most * lengths[rank - 1])


def _in_box(
    shape: Shape, points: NDArray[Any], edges: Edges, view: View | None
) -> Projection | None:
    """Project from dimension 3 with x₃ up, unless floats cannot hold it or it is a sliver."""
    try:
        floats = nearest_floats(points, shape.denominator)
    except InputError:
        return None
    if np.abs(floats).max() > 1e150:
        return None
    spans, is_flat = np.ptp(floats, axis=0), ~(shape.edges != 0).any(axis=0)
    longest, middle = spans.max() or 1.0, floats.mean(axis=0)
    spans = np.where(is_flat, longest / 2, spans)
    if (spans < np.maximum(1e-9 * np.abs(middle), 1e-150)).any():
        return None
    is_stretched = bool(longest > MOST_SLENDER * spans.min())
    units = spans.copy() if is_stretched else longest
    space = (floats - middle) / units
    if view is not None:
        rotation = _rotation(*view)
    elif _is_slender(np.linalg.svd(space, compute_uv=False), shape.rank, _MOST_SLENDER_ASLANT):
        return None
    else:
        angles = np.random.default_rng(0).uniform((-70, 18), (-25, 35), (_TRIES, 2))
        if shape.rank < 3:
            angles[::2, 0] -= 90
        rotation = _clearest(space, [_rotation(*pair) for pair in angles], edges, shape.rank)
    spans *= _BOX_MARGIN
    return Projection(
        space @ rotation,
        (spans / units)[:, None] * rotation,
        "each axis has its own scale" if is_stretched else "",
        np.array([middle - spans / 2, middle + spans / 2]),
    )


def _facing(space: Floats, towards: Floats, base: int) -> Floats:
    """Return the rotation in which the longest axis is level, with the base vertex on the left."""
    towards = towards / np.linalg.norm(towards)
    flat = space - np.outer(space @ towards, towards)
    right = np.linalg.eigh(flat.T @ flat)[1][:, -1]
    right = -right if space[base] @ right > 0 else right
    return np.column_stack([right, np.cross(towards, right), towards])


def _along_own_axes(
    shape: Shape, points: NDArray[Any], edges: Edges, view: View | None, aim: Any, base: int
) -> Projection:
    """Project along the principal axes. Without a view, the eye faces the vertices of `aim`."""
    offsets, rank = points - shape.base, shape.rank
    floats = nearest_floats(offsets, int(np.abs(offsets).max()) or 1)
    floats = np.pad(floats - floats.mean(axis=0), [(0, 2), (0, 0)])  # three rows at least
    rounded, lengths, axes = np.linalg.svd(floats, full_matrices=False)
    is_stretched = _is_slender(lengths, rank, MOST_SLENDER)
    space = rounded[: len(points), :3] * (1 if is_stretched else lengths[:3])
    scales = 1 / np.maximum(lengths[:3], 1e-17) if is_stretched else 1
    directions = axes[:3].T * scales * (np.arange(3) < rank)
    rotation = np.eye(3)
    if view is not None:
        rotation = _rotation(*view)
    elif rank == 3:
        towards = space[aim].mean(axis=0)
        towards /= np.linalg.norm(towards) or 1
        turns = np.random.default_rng(0).uniform(-0.25, 0.25, (_TRIES, 3))
        tries = turns[: _TRIES if len(points) <= MOST_WITH_HIDDEN_EDGES else 1]
        rotation = _clearest(space, [_facing(space, towards + t, base) for t in tries], edges, rank)
    remark = "not to scale: stretched by a linear map" if is_stretched else ""
    return Projection(space @ rotation, directions @ rotation, remark)


def _sides(face: list[int]) -> list[tuple[int, int]]:
    return [(min(pair), max(pair)) for pair in zip(face, face[1:] + face[:1], strict=True)]


def _is_canonical(listing: Listing, points: NDArray[Any]) -> Flags:
    """Flag the stored vertices, or as in the paper a whale's whose coordinates never fall."""
    if listing.shape.zonotope.follows_paper:
        return np.diff(points, axis=1).min(axis=1, initial=0) == 0
    pieces = (listing.points(rows) for _, rows in listing.all_rows())
    stored = {tuple(point) for piece in pieces for point in piece.tolist()}
    return np.array([tuple(point) in stored for point in points.tolist()])


def _outward_normal(corners: Floats) -> Floats:
    normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
    return normal * np.sign(normal @ corners[0]) / (np.linalg.norm(normal) or 1)


def scene_of(listing: Listing, view: View | None = None) -> Scene:
    """Project a complete result, from the view or else from one that shows it clearly."""
    points, _, faces = listed_mesh(listing)
    shape, rank, count = listing.shape, listing.shape.rank, len(points)
    pairs = sorted({side for face in faces for side in _sides(face)}) or [(0, 1)] * rank
    edges = np.array(pairs, np.int64).reshape(-1, 2)
    base = int(np.flatnonzero((points == shape.base).all(axis=1))[0])
    graph = coo_matrix((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), (count, count))
    layers = shortest_path(graph.tocsr(), directed=False, indices=base).astype(np.int64)
    is_canonical = _is_canonical(listing, points)
    projection = None
    if shape.dimension <= 2:
        flat = np.pad(nearest_floats(points, shape.denominator), [(0, 0), (0, 3 - shape.dimension)])
        projection = Projection(flat, np.eye(3)[: shape.dimension])
    elif shape.dimension == 3 and (view or not shape.zonotope.follows_paper):
        projection = _in_box(shape, points, edges, view)
    projection = projection or _along_own_axes(shape, points, edges, view, is_canonical, base)
    space = projection.space
    normals = [_outward_normal(space[face]) if rank == 3 else np.eye(3)[2] for face in faces]
    front = [number for number, normal in enumerate(normals) if normal[2] > 1e-9]
    seen = {side for number in front for side in _sides(faces[number])}
    in_front = np.array([rank < 3 or pair in seen for pair in pairs], bool)
    places = projection.space[:, :2]
    polygons = [places[faces[number]] for number in front]
    lights = np.clip([normals[number] @ _LIGHT for number in front], 0, 1)
    return Scene(
        points, places, layers, is_canonical, edges, in_front, polygons, lights, projection
    )
