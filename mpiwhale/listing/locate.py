"""From a point or a direction to the members of a vertex, and from those to the user's rows."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.exact.sets import Sets, pack, unpack
from mpiwhale.exact.simplex import only_signs, separate
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import dot, total, whole_row

Numbers = Sequence[Fraction | int]


def members_of_point(zonotope: ReducedZonotope, point: Numbers) -> Sets | None:
    """Return the members of the vertex at this point, or None if it is no vertex."""
    target = tuple(x * zonotope.denominator for x in point)
    if not zonotope.size or any(x.denominator != 1 for x in target):
        return pack([]) if target == zonotope.base else None
    twice_centre = total(zonotope.edges, [2 * x for x in zonotope.base])
    centred = tuple(2 * int(x) - c for x, c in zip(target, twice_centre, strict=True))
    *edges, centred = zonotope.on_axes([*zonotope.edges, centred])
    if (signs := only_signs(edges, centred)) is None:
        return None
    members = [edge for edge, sign in zip(zonotope.edges, signs, strict=True) if sign > 0]
    if total(members, zonotope.base) != target:  # it may lie beside a flat zonotope
        return None
    rows = np.array(zonotope.normals, object) * np.array(signs, object)[:, None]
    return pack(np.array(signs) > 0) if separate(rows) else None


def members_of_direction(zonotope: ReducedZonotope, direction: Numbers) -> Sets:
    """Return the members of the one vertex that maximises a direction."""
    integers = whole_row(direction)
    products = [dot(integers, edge) for edge in zonotope.edges]
    if 0 in products:
        row = zonotope.lines.of_row.index(products.index(0))
        raise InputError(
            f"the direction is orthogonal to generator {row} (counted from 0), "
            "so a whole face maximises it"
        )
    return pack([product > 0 for product in products])


def generators_in(zonotope: ReducedZonotope, members: Sets) -> list[int]:
    """List the user's rows g, from 0, with c·g > 0 for the certificate c of this vertex.

    They add up to the vertex. With a centre, add them to it and subtract the other rows.
    """
    flags = unpack(members, zonotope.size)
    placed = zip(zonotope.lines.of_row, zonotope.share_of_row, strict=True)
    return [row for row, (j, share) in enumerate(placed) if share and (share > 0) == flags[j]]
