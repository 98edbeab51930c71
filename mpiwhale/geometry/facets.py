"""The facets of a body as inequalities, and its volume."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import from_limbs
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import pack, pack_polygon
from mpiwhale.model.reduced import primitive
from mpiwhale.numbers.arrays import over_root, quotients
from mpiwhale.numbers.vectors import Vector, dot, lead, orthogonal, over, size

Inequalities = tuple[NDArray[Any], NDArray[Any]]

PLAIN_ROWS = 1024


def shortest(body: Body, normal: Sequence[Any]) -> Vector:
    """A positive multiple: primitive integers, or else the one that starts with 1 or -1."""
    if not body.rational or not set(map(type, normal)) <= {int, Fraction}:
        first = size(lead(normal))
        normal = tuple(over(entry, first) for entry in normal)
        if not body.rational:
            return normal
    scale = lcm(*(entry.denominator for entry in normal))
    return primitive([int(entry * scale) for entry in normal])


def lifted(body: Body, normal: Sequence[Any]) -> Vector:
    """A normal on the axes, with zeros for the other coordinates."""
    entries = dict(zip(body.frame.axes, normal, strict=True))
    return tuple(entries.get(k, 0) for k in range(body.dimension))


def equations(body: Body) -> list[Vector]:
    """A normal for each dimension that a flat body lacks."""
    frame = body.frame
    if frame.rank == body.dimension:
        return []
    return [shortest(body, row) for row in orthogonal(frame.edges[: frame.rank], body.dimension)]


def _inequalities(body: Body, slabs: NDArray[Any], floats: bool) -> Inequalities:
    """Two for each row of a shortest normal n, and the greatest n·x and -n·x in the frame."""
    denominator, normals, ends = body.frame.denominator, slabs[:, :-2], slabs[:, -2:]
    if floats:
        normals, ends = np.empty(normals.shape), np.empty(ends.shape)
        for i, (*normal, high, low) in enumerate(slabs.tolist()):
            square = dot(normal, normal)
            normals[i] = [over_root(entry, square) for entry in normal]
            ends[i] = [over_root(end, square * denominator**2) for end in (high, low)]
    normals = np.stack([normals, 0 - normals], axis=1).reshape(-1, normals.shape[1])
    if floats:
        return normals, ends.ravel()
    return (
        quotients(normals, 1, False, body.rational),
        quotients(ends.ravel(), denominator, False, body.rational),
    )


def _slab(body: Body, normal: Vector, reach: Any) -> Vector:
    middle = dot(normal, body.frame.centre)
    return (*normal, reach + middle, reach - middle)


def _plain_batches(body: Body, floats: bool) -> Iterator[Inequalities]:
    found = plain.facets(body.frame.directions, body.frame.edges)
    while batch := list(islice(found, PLAIN_ROWS)):
        pairs = ((lifted(body, shortest(body, normal)), load) for normal, load in batch)
        slabs = [_slab(body, normal, dot(normal, load)) for normal, load in pairs]
        yield _inequalities(body, np.array(slabs, object), floats)


def pack_facets(body: Body, about_origin: bool = False) -> Packed | None:
    frame = body.frame
    flat = frame.rank < body.dimension
    edges = list(map(frame.on_axes, frame.edges)) if flat else frame.edges
    centre = (0,) * frame.rank if about_origin else frame.on_axes(frame.centre)
    return pack(body, frame.directions, edges, centre)


def _exact_batches(body: Body, packed: Packed) -> Iterator[Inequalities]:
    for facets in kernel.halves(packed, kernel.FACETS):
        slabs = from_limbs(facets)
        if slabs.dtype != object and slabs.min() == -(2**63):  # which has no negative
            slabs = slabs.astype(object)
        slabs = slabs // np.gcd.reduce(slabs[:, :-2], axis=1, keepdims=True)
        yield _inequalities(body, slabs, False)


def _unit_batches(body: Body, packed: Packed) -> Iterator[Inequalities]:
    for normals, offsets, facets in kernel.unit_batches(packed):
        if len(facets):
            rows = np.isnan(offsets[::2]).repeat(2)
            normals[rows], offsets[rows] = _rounded(body, facets)
        yield normals, offsets


def _rounded(body: Body, facets: Limbs) -> Inequalities:
    normals, offsets, is_open = kernel.unit_facets(facets, body.frame.denominator)
    if is_open:
        left = np.isnan(np.column_stack([normals, offsets])).reshape(len(facets), -1).any(axis=1)
        rows = left.repeat(2)
        normals[rows], offsets[rows] = _inequalities(body, from_limbs(facets[left]), True)
    return normals, offsets


def facet_batches(body: Body, floats: bool = False) -> Iterator[Inequalities]:
    """(A, b) with A·x ≤ b. Rows 2k and 2k + 1 are opposite, and the equations come last."""
    if packed := pack_facets(body):
        for normals, offsets in (_unit_batches if floats else _exact_batches)(body, packed):
            if packed.rank < body.dimension:
                short, normals = normals, np.zeros((len(normals), body.dimension), normals.dtype)
                normals[:, body.frame.axes] = short
            yield normals, offsets
    elif body.frame.rank:
        yield from _plain_batches(body, floats)
    if slabs := [_slab(body, normal, 0) for normal in equations(body)]:
        yield _inequalities(body, np.array(slabs, object), floats)


def exact_volume(body: Body) -> Any:
    packed, rank = pack_polygon(body), body.dimension
    if not packed:
        if body.frame.rank < rank:
            return 0
        packed = pack(body, body.frame.edges, [()] * len(body.frame.edges), ())
    if packed:
        return Fraction(kernel.determinants(packed) << rank, packed.denominator**rank)
    determinants = plain.volume(body.frame.edges) if rank else 1
    return over(determinants * 2**rank, body.frame.denominator**rank)
