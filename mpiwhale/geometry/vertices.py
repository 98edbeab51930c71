"""The vertices of a body: in batches, with their signs, or all in order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.factors import vertex_halves
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import pack, pack_polygon
from mpiwhale.numbers.arrays import quotients
from mpiwhale.numbers.vectors import Vector, negated

PLAIN_ROWS = 1024
SIGNS_PER_LOAD = 62


def _plain_halves(body: Body, loads: Sequence[Vector]) -> Iterator[NDArray[Any]]:
    sums = plain.vertices(body.frame.directions, loads)
    while batch := list(islice(sums, PLAIN_ROWS)):
        yield np.array(batch, object)


def _plain_points(body: Body, half: NDArray[Any], floats: bool) -> NDArray[Any]:
    centre = np.array(body.frame.centre, object)
    points = np.concatenate([centre + half, centre - half]) if len(half) else centre[None]
    return quotients(points, body.frame.denominator, floats, body.rational)


def vertex_batches(body: Body, floats: bool = False) -> Iterator[NDArray[Any]]:
    """Every vertex once, in no stated order. Each exact batch has its own simplest type."""
    frame = body.frame
    if packed := pack(body, frame.directions, frame.edges, frame.centre):
        for half in vertex_halves(frame.directions, packed):
            yield kernel.numbers(
                kernel.sums_and_differences(packed.centre[None], half), frame.denominator, floats
            )
    else:
        for sums in _plain_halves(body, frame.edges) if frame.rank else [np.empty(0)]:
            yield _plain_points(body, sums, floats)


def _marked_batches(body: Body, floats: bool) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """Vertices, with twice a mask of the edges on which they are positive.

    The masks are more coordinates, in which each edge is a power of two.
    """
    frame, dimension, size = body.frame, body.dimension, len(body.frame.edges)
    marks = np.zeros((size, -(-size // SIGNS_PER_LOAD)), np.int64)
    columns, bits = np.divmod(np.arange(size), SIGNS_PER_LOAD)
    marks[np.arange(size), columns] = 1 << bits
    loads = [(*edge, *mark) for edge, mark in zip(frame.edges, marks.tolist(), strict=True)]
    middle = marks.sum(axis=0)
    if packed := pack(body, frame.directions, loads, (*frame.centre, *middle.tolist())):
        for half in vertex_halves(frame.directions, packed):
            both = kernel.sums_and_differences(packed.centre[None], half)
            points = np.ascontiguousarray(both[:, :dimension])
            yield kernel.numbers(points, frame.denominator, floats), both[:, dimension:, 0]
    else:
        for half in _plain_halves(body, loads):
            masks = half[:, dimension:].astype(np.int64)
            points = _plain_points(body, half[:, :dimension], floats)
            yield points, middle + np.concatenate([masks, -masks])


def signed_vertex_batches(
    body: Body, floats: bool = False
) -> Iterator[tuple[NDArray[Any], NDArray[np.int8]]]:
    """Vertices, each with the sign on every row of the directions that it maximises."""
    if not body.frame.rank:
        yield _plain_points(body, np.empty(0), floats), np.zeros((1, len(body.rows)), np.int8)
        return
    edges, ways = np.array(body.frame.places).T
    places = edges // SIGNS_PER_LOAD * 64 + edges % SIGNS_PER_LOAD + 1
    for points, masks in _marked_batches(body, floats):
        octets = np.ascontiguousarray(masks, "<u8").view(np.uint8)
        bits = np.unpackbits(octets, axis=1, bitorder="little").view(np.int8)
        yield points, (2 * bits[:, places] - 1) * ways.astype(np.int8)


def ordered_vertices(body: Body, floats: bool, boundary: bool) -> NDArray[Any]:
    """In lexicographic order, or anticlockwise from the first of that order."""
    if packed := pack_polygon(body):
        return _ordered(
            packed, kernel.halves(packed, kernel.BOUNDARY), len(body.rows), floats, boundary
        )
    frame = body.frame
    if boundary and frame.rank > 2:
        raise InputError(f"only a polygon has a boundary order, and this has rank {frame.rank}")
    if packed := pack(body, frame.directions, frame.edges, frame.centre):
        halves = (
            kernel.halves(packed, kernel.BOUNDARY)
            if boundary
            else vertex_halves(frame.directions, packed)
        )
        return _ordered(packed, halves, frame.vertex_bound // 2, floats, boundary)
    if not frame.rank:
        return _plain_points(body, np.empty(0), floats)
    if boundary and frame.rank == 2:
        half = list(plain.boundary(frame.directions, frame.edges))
        return _plain_points(body, np.array(half, object), floats)
    half = sorted(min(row, negated(row)) for row in plain.vertices(frame.directions, frame.edges))
    points = _plain_points(body, np.array(half, object), floats)
    points[len(half) :] = points[len(half) :][::-1]
    return points


def _ordered(
    packed: Packed, halves: Iterable[Limbs], half_bound: int, floats: bool, boundary: bool
) -> NDArray[Any]:
    pile = GrowingArray(half_bound)
    for batch in halves:
        pile.add(batch if boundary else kernel.turned_back(batch))
    half = pile.array()
    order = np.arange(len(half)) if boundary else kernel.lexicographic_order(half)
    count, step = 2 * len(half), kernel.BATCH_LIMBS // half[0].size + 1
    pile = GrowingArray(count, full=True)
    for start in range(0, count, step):
        points = kernel.placed(
            packed, half, order, range(count)[start : start + step], not boundary
        )
        pile.add(kernel.numbers(points, packed.denominator, floats))
    return pile.array()
