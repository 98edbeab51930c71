"""The compiled walk. Each call of it is short, so Ctrl-C is obeyed."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import from_limbs, limbs_for, to_limbs
from mpiwhale.native.loader import call
from mpiwhale.numbers.arrays import exact, quotients

Limbs = NDArray[np.uint64]

VERTICES, FACETS, VOLUME, BOUNDARY = range(4)
INSIDE, OUTSIDE, DOUBTFUL = range(3)
BATCH_LIMBS = 2**15  # stays in the cache


@dataclass(frozen=True)
class Packed:
    directions: Limbs
    loads: Limbs
    centre: Limbs
    denominator: int
    #: Every minor of order k of the directions is below 2^minor_bits[k].
    minor_bits: list[int]
    #: The centre plus any signed sum of the loads is below 2^load_bits.
    load_bits: int

    @property
    def rank(self) -> int:
        return self.directions.shape[1]


def _fields(*values: int | NDArray[Any]) -> NDArray[np.int64]:
    """A struct of int64_t and pointers."""
    return np.array([x if isinstance(x, int) else x.ctypes.data for x in values], np.int64)


@contextmanager
def _walk(
    packed: Packed, mode: int, out_bits: int = 0, units: tuple[Any, ...] = (0, 0, 0)
) -> Iterator[ctypes.c_void_p]:
    minor_bits = np.array(packed.minor_bits, np.int64)
    if mode == FACETS:  # which need no determinant of full order
        minor_bits[-1] = minor_bits[-2]
    task = _fields(
        mode, *packed.directions.shape, *packed.loads.shape[1:], out_bits, out_bits // 64 + 1,
        packed.directions, packed.loads, packed.centre, minor_bits, packed.load_bits, *units,
    )  # fmt: skip
    walk = ctypes.c_void_p(call("geometry", "open_walk", task, returns=ctypes.c_void_p))
    if not walk:
        raise MemoryError
    try:
        yield walk
    finally:
        call("geometry", "close_walk", walk, returns=None)


def _facet_bits(packed: Packed) -> int:
    return packed.minor_bits[-2] + packed.load_bits + packed.rank.bit_length()


def halves(packed: Packed, mode: int, batch_limbs: int | None = None) -> Iterator[Limbs]:
    """A row for each two opposites, in batches that share their memory.

    For vertices it is the signed sum of the loads. For facets it is a normal n, and the greatest
    values of n·x and -n·x times the denominator.
    """
    bits = _facet_bits(packed) if mode == FACETS else 0
    shape = (packed.rank + 2, bits // 64 + 1) if mode == FACETS else packed.loads.shape[1:]
    rows = (batch_limbs or BATCH_LIMBS) // (shape[0] * shape[1]) + 1
    batch = np.empty((rows, *shape), np.uint64)
    with _walk(packed, mode, bits) as walk:
        while (count := call("geometry", "walk_on", walk, batch, rows)) >= 0:
            if count:
                yield batch[:count]


def unit_batches(packed: Packed) -> Iterator[tuple[NDArray[Any], NDArray[Any], Limbs]]:
    """Facets as rounded inequalities. A pair whose first offset is NaN comes as a half instead."""
    rank, bits = packed.rank, _facet_bits(packed)
    rows = BATCH_LIMBS // (rank + 2) // (bits // 512 + 1) + 1
    room = rows + 3  # they are written four at a time
    left = np.empty((room, rank + 2, bits // 64 + 1), np.uint64)
    normals, offsets = np.empty((2 * room, rank)), np.empty(2 * room)
    with _walk(packed, FACETS, bits, (_reciprocal(packed.denominator), normals, offsets)) as walk:
        while (count := 2 * call("geometry", "walk_on", walk, left, rows)) >= 0:
            if count:
                unsure = np.count_nonzero(np.isnan(offsets[:count:2]))
                yield normals[:count].copy(), offsets[:count].copy(), left[:unsure]


def count_up_to(packed: Packed, mode: int, limit: int) -> int:
    """The number of vertices or facets, or one above `limit` that it reaches."""
    total, loads = 0, np.empty((len(packed.loads), 0, 1), np.uint64)
    with _walk(Packed(packed.directions, loads, loads, 1, packed.minor_bits, 0), mode) as walk:
        while total <= limit and (count := call("geometry", "walk_on", walk, None, 2**20)) >= 0:
            total += 2 * count
    return total


def determinants(packed: Packed) -> int:
    """The sum of the absolute determinants of all bases of the directions."""
    bits = packed.minor_bits[-1] + comb(len(packed.directions), packed.rank).bit_length()
    total = np.zeros((1, bits // 64 + 1), np.uint64)
    with _walk(packed, VOLUME, bits) as walk:
        while call("geometry", "walk_on", walk, total, 1) >= 0:
            pass
    return int(from_limbs(total)[0])


def turned_back(rows: Limbs) -> Limbs:
    """Negates, in place, the rows that are lexicographically positive."""
    call("geometry", "turn_back", rows, *rows.shape, returns=None)
    return rows


def lexicographic_order(rows: Limbs) -> NDArray[np.int64]:
    state = np.zeros(call("geometry", "sort_words", len(rows)), np.int64)
    order, keys, spare = (np.empty(len(rows), np.int64) for _ in range(3))
    while call("geometry", "sort_on", state, rows, *rows.shape, order, keys, spare):
        pass
    return order


def placed(
    packed: Packed, half: Limbs, order: NDArray[np.int64], wanted: range, mirrored: bool
) -> Limbs:
    """Some of these: the centre plus each row in order, then less each, backwards if `mirrored`."""
    points = np.empty((len(wanted), *half.shape[1:]), np.uint64)
    call(
        "geometry", "place_rows", half, order, *half.shape, packed.centre, int(mirrored),
        wanted.start, wanted.stop, points, returns=None,
    )  # fmt: skip
    return points


def sums_and_differences(left: Limbs, right: Limbs) -> Limbs:
    out = np.empty((2 * len(left) * len(right), *left.shape[1:]), np.uint64)
    call("geometry", "cross_rows", left, len(left), right, *right.shape, out, returns=None)
    return out


def exponent_span(values: NDArray[np.float64], at_most: int) -> tuple[int, int]:
    """The exponents of the lowest set bit, or `at_most`, and of a bound on all the values."""
    span = np.array([at_most, -2000], np.int64)
    call("geometry", "measure_doubles", values, values.size, span, returns=None)
    return int(span[0]), int(span[1])


def doubles_as_limbs(values: NDArray[np.float64], lowest: int, size: int) -> Limbs:
    """The values in units of 2^lowest, as integers of `size` limbs."""
    limbs = np.zeros((*values.shape, size), np.uint64)
    call("geometry", "spread_doubles", values, values.size, lowest, size, limbs, returns=None)
    return limbs


def sum_of_rows(rows: Limbs) -> Limbs:
    """The sum of the rows, which must fit in their limbs."""
    total = np.zeros(rows.shape[1:], np.uint64)
    call("geometry", "sum_rows", rows, *rows.shape, total, returns=None)
    return total


def _reciprocal(denominator: int) -> Limbs:
    shift = (denominator - 1).bit_length() + 127
    high, low = divmod((1 << shift) // denominator, 2**64)
    return np.array([low, high, -shift % 2**64, denominator.bit_count() == 1], np.uint64)


def numbers(limbs: Limbs, denominator: int, floats: bool) -> NDArray[Any]:
    """As users get them."""
    if not floats:
        return exact(from_limbs(limbs), denominator)
    out = np.empty(limbs.shape[:-1])
    if call(
        "geometry", "round_numbers", limbs, out.size, limbs.shape[-1], _reciprocal(denominator), out
    ):
        left = np.isnan(out)
        out[left] = quotients(from_limbs(limbs[left]).astype(object), denominator, True, True)
    return out


def unit_facets(facets: Limbs, denominator: int) -> tuple[NDArray[Any], NDArray[Any], bool]:
    """Two inequalities for each row, and whether any number is left open as NaN."""
    count, rank = len(facets), facets.shape[1] - 2
    normals, offsets = np.empty((2 * count, rank)), np.empty(2 * count)
    left = call(
        "geometry", "round_facets", facets, count, rank, facets.shape[2],
        _reciprocal(denominator), normals, offsets,
    )  # fmt: skip
    return normals, offsets, left > 0


class FacetTree:
    """A batch of facets about the origin, against which points are tested."""

    def __init__(self, facets: Limbs, denominator: int, points: int) -> None:
        count, rank = len(facets), facets.shape[1] - 2
        self._arrays = (
            facets, np.empty((count, rank)), np.empty((2 * count, 2, rank)),
            np.empty(count, np.int64), np.empty((2 * count, 3), np.int64),
        )  # fmt: skip
        self._tree = _fields(count, rank, facets.shape[2], *self._arrays)
        scale = to_limbs(denominator, limbs_for(denominator))
        call("geometry", "plant_tree", self._tree, scale, scale.size, points, returns=None)

    def judge(
        self, points: NDArray[np.float64], centre: NDArray[np.float64], limbs: Limbs | None = None
    ) -> NDArray[np.uint8]:
        """From rounded points. None stays doubtful if `limbs` has them exactly."""
        verdicts, done = np.empty(len(points), np.uint8), 0
        size = 0 if limbs is None else limbs.shape[2]
        while done < len(points):
            done = call(
                "geometry", "judge_points", self._tree, points, centre, limbs, size,
                verdicts, done, len(points),
            )  # fmt: skip
        return verdicts
