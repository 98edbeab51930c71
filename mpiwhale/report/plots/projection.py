"""Choose from where a zonotope of at most three dimensions is seen, and at which scale."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.model.shape import Shape
from mpiwhale.numbers.arrays import nearest_floats

Floats = NDArray[np.float64]
Edges = NDArray[np.int64]
#: The azimuth and the elevation of the eye, in degrees, as in Matplotlib.
View = tuple[float, float]

MOST_WITH_HIDDEN_EDGES = 200  # vertices
MOST_SLENDER = 8  # ratio of the longest to the shortest axis that is drawn to scale
_MOST_SLENDER_ASLANT = 24  # stretching that costs the scales must be worth more
_TRIES = 300
_BOX_MARGIN = 1.14  # of the box, so that no vertex touches a scale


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


def _is_slender(lengths: Floats, rank: int, most: int = MOST_SLENDER) -> bool:
    return rank > 1 and bool(lengths[0] > most * lengths[rank - 1])


def in_box(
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


def along_own_axes(
    shape: Shape, points: NDArray[Any], edges: Edges, view: View | None, aim: Any, base: int
) -> Projection:
    """Project along the principal axes. Without a view, the eye faces the vertices of `aim`."""
    offsets, rank = points - shape.base, shape.rank
    floats = nearest_floats(offsets, int(np.abs(offsets).max()) or 1)
    floats = np.pad(floats - floats.mean(axis=0), [(0, 2), (0, 0)])  # three rows at least
    rounded, lengths, axes = np.linalg.svd(floats, full_matrices=False)
    is_stretched = _is_slender(lengths, rank)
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


def in_plane(shape: Shape, points: NDArray[Any]) -> Projection:
    """Lay a zonotope of dimension 2 or less on the page as it is."""
    floats = nearest_floats(points, shape.denominator)
    return Projection(
        np.pad(floats, [(0, 0), (0, 3 - shape.dimension)]), np.eye(3)[: shape.dimension]
    )
