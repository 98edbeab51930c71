"""The vertices of a zonotope: in batches, with their signs, or all in order."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.factors import vertex_halves
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import pack_polygon, plan_walk
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, quotients
from mpiwhale.numbers.vectors import Vector, negated, sign

ORDERS = ("lexicographic", "boundary")
SIGNS_PER_LOAD = 62

Batch = NDArray[Any]


def _both_ways(centre: Vector, half: Sequence[Vector]) -> Batch:
    """Return the centre plus each row and then less each, or the centre alone if there is none."""
    middle, rows = np.array(centre, object), np.array(half, object)
    return np.concatenate([middle + rows, middle - rows]) if half else middle[None]


def _sums(
    zonotope: ReducedZonotope, loads: Sequence[Vector], centre: Vector, width: int, dtype: Dtype
) -> Iterator[tuple[Batch, Batch]]:
    """Yield the centre plus the signed loads of each vertex, in batches.

    The first `width` columns come as coordinates, and the others apart, as short integers.
    """
    walk = plan_walk(zonotope, loads, centre)
    if walk.packed:
        for half in vertex_halves(walk.directions, walk.packed):
            both = kernel.sums_and_differences(walk.packed.centre[None], half)
            points = np.ascontiguousarray(both[:, :width])
            yield kernel.numbers(points, zonotope.scale, dtype), both[:, width:, 0]
        return
    halves = plain.vertices(walk.directions, walk.loads)
    for batch in plain.in_batches(halves) if zonotope.rank else [[]]:
        sums = _both_ways(centre, batch)
        yield quotients(sums[:, :width], zonotope.scale, zonotope.field, dtype), sums[:, width:]


def vertex_batches(zonotope: ReducedZonotope, dtype: Dtype = None) -> Iterator[Batch]:
    """Yield every vertex once, in no stated order. Each exact batch has its own simplest type."""
    batches = _sums(zonotope, zonotope.half_edges, zonotope.centre, zonotope.dimension, dtype)
    return (points for points, _ in batches)


def _with_signs(
    zonotope: ReducedZonotope, width: int, dtype: Dtype
) -> Iterator[tuple[Batch, NDArray[np.int8]]]:
    """Get the signs from more coordinates, in which each edge is a power of two."""
    edges = np.arange(zonotope.size)
    marks = np.zeros((zonotope.size, zonotope.size // SIGNS_PER_LOAD + 1), np.int64)
    marks[edges, edges // SIGNS_PER_LOAD] = 1 << edges % SIGNS_PER_LOAD
    pairs = zip(zonotope.half_edges, marks.tolist(), strict=True)
    loads = [(*edge[:width], *mark) for edge, mark in pairs]
    centre = (*zonotope.centre[:width], *marks.sum(axis=0).tolist())
    lines = np.maximum(np.array(zonotope.lines.of_row, np.int64), 0)
    places = lines // SIGNS_PER_LOAD * 64 + lines % SIGNS_PER_LOAD + 1  # each sum is twice a mask
    ways = np.array(list(map(sign, zonotope.lines.lengths)), np.int8)
    for points, masks in _sums(zonotope, loads, centre, width, dtype):
        octets = np.ascontiguousarray(masks, "<u8").view(np.uint8)
        bits = np.unpackbits(octets, axis=1, bitorder="little").view(np.int8)
        yield points, (2 * bits[:, places] - 1) * ways


def signed_vertex_batches(
    zonotope: ReducedZonotope, dtype: Dtype = None
) -> Iterator[tuple[Batch, NDArray[np.int8]]]:
    """Yield vertices, each with the sign on every row of the directions that it maximises."""
    return _with_signs(zonotope, zonotope.dimension, dtype)


def sign_batches(zonotope: ReducedZonotope) -> Iterator[NDArray[np.int8]]:
    """Yield those signs alone, which spares adding up the coordinates."""
    return (signs for _, signs in _with_signs(zonotope, 0, None))


def ordered_vertices(zonotope: ReducedZonotope, order: str, dtype: Dtype = None) -> Batch:
    """Return all vertices in one of ORDERS. A boundary starts at the least, and turns left."""
    if packed := pack_polygon(zonotope):
        halves = kernel.halves(packed, kernel.BOUNDARY)
        return _ordered(packed, halves, len(zonotope.matrix), order, dtype)
    if order == "boundary" and zonotope.rank > 2:
        raise InputError(f"only a polygon has a boundary order, and this has rank {zonotope.rank}")
    directions, loads, packed = plan_walk(zonotope, zonotope.half_edges, zonotope.centre)
    if packed:
        is_round = order == "boundary"
        found = (
            kernel.halves(packed, kernel.BOUNDARY)
            if is_round
            else vertex_halves(directions, packed)
        )
        return _ordered(packed, found, zonotope.vertex_bound // 2, order, dtype)
    if order == "boundary" and zonotope.rank == 2:
        points = _both_ways(zonotope.centre, list(plain.boundary(directions, loads)))
    else:
        rows = plain.vertices(directions, loads) if zonotope.rank else ()
        half = sorted(min(row, negated(row)) for row in rows)
        points = _both_ways(zonotope.centre, half)
        points[len(half) :] = points[len(half) :][::-1]
    return quotients(points, zonotope.scale, zonotope.field, dtype)


def _ordered(
    packed: Packed, halves: Iterable[Limbs], half_bound: int, order: str, dtype: Dtype
) -> Batch:
    is_round, held = order == "boundary", GrowingArray(half_bound)
    for batch in halves:
        held.add(batch if is_round else kernel.turned_back(batch))
    half = held.array()
    sequence = np.arange(len(half)) if is_round else kernel.lexicographic_order(half)
    count, step = 2 * len(half), kernel.BATCH_LIMBS // half[0].size + 1
    points = GrowingArray(count, is_reached=True)
    for start in range(0, count, step):
        wanted = range(count)[start : start + step]
        limbs = kernel.placed(packed, half, sequence, wanted, mirrored=not is_round)
        points.add(kernel.numbers(limbs, packed.denominator, dtype))
    return points.array()
