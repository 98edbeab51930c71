"""From a point or a direction to the members of a vertex, and from those to the user's rows."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.exact.sets import Sets, pack, unpack
from mpiwhale.exact.simplex import decompose, separate
from mpiwhale.model.reduced import Arrangement
from mpiwhale.symmetry.search import invariant_form

Numbers = Sequence[Fraction | int]


def members_of_point(arrangement: Arrangement, point: Numbers) -> Sets | None:
    """The members of the vertex at this point, or None if it is no vertex."""
    _check_length(arrangement, point, "point")
    offset = [x * arrangement.denominator - b for x, b in zip(point, arrangement.base, strict=True)]
    if any(x.denominator != 1 for x in offset):
        return None
    target = [int(x) for x in offset]
    if not arrangement.size:
        return None if any(target) else pack([])
    # A vertex is a sum of parts of edges in one way only, so any way shows its members.
    weights = decompose(arrangement.edges, target, _guess(arrangement, target).tolist())
    if weights is None or any(weight.denominator != 1 for weight in weights):
        return None
    signs = np.array([2 * int(weight) - 1 for weight in weights])
    rows = np.array(arrangement.normals, dtype=object) * signs[:, None]
    return pack(signs > 0) if separate(rows) else None


def _guess(arrangement: Arrangement, target: list[int]) -> NDArray[Any]:
    """The members of the vertex that lies from the centre in the direction of the target."""
    _, duals = invariant_form(arrangement)
    radius = [2 * target[i] - sum(e[i] for e in arrangement.edges) for i in arrangement.axes]
    return duals.dot(np.array(radius, dtype=object)) > 0


def members_of_direction(arrangement: Arrangement, direction: Numbers) -> Sets:
    """The members of the one vertex that maximises a direction."""
    _check_length(arrangement, direction, "direction")
    scale = lcm(*(x.denominator for x in direction))
    integers = [int(x * scale) for x in direction]
    products = [
        sum(c * x for c, x in zip(integers, edge, strict=True)) for edge in arrangement.edges
    ]
    if 0 in products:
        row = arrangement.hyperplane_of_row.index(products.index(0))
        raise InputError(
            f"the direction is orthogonal to generator {row} (counted from 0), "
            "so a whole face maximises it"
        )
    return pack([product > 0 for product in products])


def generators_in(arrangement: Arrangement, members: Sets) -> list[int]:
    """The user's rows g, counted from 0, with c·g > 0 for the certificate c of this vertex.

    They add up to the vertex. With a centre, add them to it and subtract the other rows.
    """
    flags = unpack(members, arrangement.size)
    placed = zip(arrangement.hyperplane_of_row, arrangement.share_of_row, strict=True)
    return [row for row, (j, share) in enumerate(placed) if share and (share > 0) == flags[j]]


def _check_length(arrangement: Arrangement, vector: Numbers, what: str) -> None:
    dimension = arrangement.zonotope.dimension
    if len(vector) != dimension:
        raise InputError(f"the {what} has {len(vector)} coordinates, not {dimension}")
