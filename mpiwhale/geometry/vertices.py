"""The vertices of a zonotope: in batches, with their signs, or all in order."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.exact.quotients import Table, as_array
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.factors import MOST_SHARED_RANK, vertex_halves
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import Walk, pack_polygon, plan_walk
from mpiwhale.geometry.parts import Finish, unchanged
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, quotients
from mpiwhale.numbers.vectors import Vector, negated, sign
from mpiwhale.parallel.crew import ALONE, Crew

ORDERS = ("lexicographic", "boundary")
SIGNS_PER_LOAD = 62

Batch = NDArray[Any]


def _both_ways(centre: Vector, half: Sequence[Vector]) -> Batch:
    """Return the centre plus each row and then less each, or the centre alone if there is none."""
    middle, rows = np.array(centre, object), np.array(half, object)
    return np.concatenate([middle + rows, middle - rows]) if half else middle[None]


def _kernel_sums(packed: Packed, width: int, dtype: Dtype, finish: Finish, half: Limbs) -> Any:
    both = kernel.sums_and_differences(packed.centre[None], half)
    points = np.ascontiguousarray(both[:, :width])
    return finish((kernel.numbers(points, packed.denominator, dtype), both[:, width:, 0]))


def plain_halves(zonotope: ReducedZonotope, walk: Walk, crew: Crew) -> Iterator[Vector]:
    """Yield what `plain.vertices` does, with the help of other ranks."""
    if zonotope.rank:
        crew = crew if zonotope.rank <= MOST_SHARED_RANK else ALONE
        yield from walk.shared(crew, partial(plain.vertices, walk.directions, walk.loads))


def _sums(
    zonotope: ReducedZonotope,
    loads: Sequence[Vector],
    centre: Vector,
    width: int,
    dtype: Dtype,
    crew: Crew,
    finish: Finish = unchanged,
) -> Iterator[Any]:
    """Yield the centre plus the signed loads of each vertex, in batches that are `finish`ed.

    The first `width` columns come as coordinates, and the others apart, as short integers.
    """
    walk = plan_walk(zonotope, loads, centre)
    if walk.packed:
        finish = partial(_kernel_sums, walk.packed, width, dtype, finish)
        yield from vertex_halves(walk.directions, walk.packed, finish, crew)
        return
    for batch in plain.in_batches(plain_halves(zonotope, walk, crew)) if zonotope.rank else [[]]:
        sums = _both_ways(centre, batch)
        points = quotients(sums[:, :width], zonotope.scale, zonotope.field, dtype)
        yield finish((points, sums[:, width:]))


def _of_points(finish: Finish, sums: tuple[Table, Batch]) -> Any:
    return finish(sums[0])


def vertex_batches(
    zonotope: ReducedZonotope, dtype: Dtype = None, crew: Crew = ALONE, finish: Finish = as_array
) -> Iterator[Any]:
    """Yield every vertex once, in no stated order. Each exact batch has its own simplest type.

    Whoever finds a batch also applies `finish` to it, which gets a Table.
    """
    edges, finish = zonotope.half_edges, partial(_of_points, finish)
    return _sums(zonotope, edges, zonotope.centre, zonotope.dimension, dtype, crew, finish)


def _with_signs(
    zonotope: ReducedZonotope, width: int, dtype: Dtype, crew: Crew = ALONE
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
    for points, masks in _sums(zonotope, loads, centre, width, dtype, crew):
        octets = np.ascontiguousarray(masks, "<u8").view(np.uint8)
        bits = np.unpackbits(octets, axis=1, bitorder="little").view(np.int8)
        yield as_array(points), (2 * bits[:, places] - 1) * ways


def signed_vertex_batches(
    zonotope: ReducedZonotope, dtype: Dtype = None, crew: Crew = ALONE
) -> Iterator[tuple[Batch, NDArray[np.int8]]]:
    """Yield vertices, each with the sign on every row of the directions that it maximises."""
    return _with_signs(zonotope, zonotope.dimension, dtype, crew)


def sign_batches(zonotope: ReducedZonotope) -> Iterator[NDArray[np.int8]]:
    """Yield those signs alone, which spares adding up the coordinates."""
    return (signs for _, signs in _with_signs(zonotope, 0, None))


def ordered_vertices(
    zonotope: ReducedZonotope, order: str, dtype: Dtype = None, crew: Crew = ALONE
) -> Batch:
    """Return all vertices in one of ORDERS. A boundary starts at the least, and turns left."""
    count, batches = ordered_batches(zonotope, order, dtype, crew)
    points = GrowingArray(count, zonotope.field, is_reached=True)
    for batch in batches:
        if len(batch) == count:
            return as_array(batch)
        points.add(as_array(batch))
    return points.array()


def ordered_batches(
    zonotope: ReducedZonotope, order: str, dtype: Dtype, crew: Crew
) -> tuple[int, Iterable[Table]]:
    """Return the number of those vertices, and their batches."""
    is_round = order == "boundary"
    if packed := pack_polygon(zonotope):
        halves, half_bound = kernel.halves(packed, kernel.BOUNDARY), len(zonotope.matrix)
        found: Iterable[Limbs] = halves if is_round else map(kernel.turned_back, halves)
    else:
        if is_round and zonotope.rank > 2:
            rank = zonotope.rank
            raise InputError(f"only a polygon has a boundary order, and this has rank {rank}")
        walk = plan_walk(zonotope, zonotope.half_edges, zonotope.centre)
        if not (packed := walk.packed):
            points = _plain_in_order(zonotope, walk, order, crew)
            return len(points), [quotients(points, zonotope.scale, zonotope.field, dtype)]
        half_bound = zonotope.vertex_bound // 2
        if is_round:
            found = kernel.halves(packed, kernel.BOUNDARY)
        else:
            found = vertex_halves(walk.directions, packed, kernel.turned_back, crew)
    held = GrowingArray(half_bound)
    for batch in found:
        held.add(batch)
    half = held.array()
    sequence = np.arange(len(half)) if is_round else kernel.lexicographic_order(half, crew)
    count, step = 2 * len(half), kernel.BATCH_LIMBS // half[0].size + 1

    def batch_at(start: int) -> Table:
        wanted = range(count)[start : start + step]
        limbs = kernel.placed(packed, half, sequence, wanted, mirrored=not is_round)
        return kernel.numbers(limbs, packed.denominator, dtype)

    if count <= step:
        return count, [batch_at(0)]
    return count, crew.map(batch_at, range(0, count, step), local=True)


def _plain_in_order(zonotope: ReducedZonotope, walk: Walk, order: str, crew: Crew) -> Batch:
    if order == "boundary" and zonotope.rank == 2:
        return _both_ways(zonotope.centre, list(plain.boundary(walk.directions, walk.loads)))
    half = sorted(min(row, negated(row)) for row in plain_halves(zonotope, walk, crew))
    points = _both_ways(zonotope.centre, half)
    points[len(half) :] = points[len(half) :][::-1]
    return points
