"""Calls the compiled walk and its helpers. Each call is short, so Ctrl-C is obeyed."""

from __future__ import annotations  # or each call would evaluate those of its inner functions

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from math import comb
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import from_limbs, limbs_for, to_limbs
from mpiwhale.exact.quotients import Quotients
from mpiwhale.geometry.parts import Part, in_parts
from mpiwhale.native.loader import Library
from mpiwhale.numbers.arrays import Dtype, nearest_floats
from mpiwhale.parallel.crew import ALONE, Crew

T = TypeVar("T")
Limbs = NDArray[np.uint64]

_C = Library("geometry")

VERTICES, FACETS, VOLUME, BOUNDARY = range(4)
INSIDE, OUTSIDE, DOUBTFUL = range(3)
BATCH_LIMBS = 2**15  # stays in the cache
SORTED_ROWS = 2**18  # the most that a thread sorts at a time


@dataclass(frozen=True)
class Packed:
    """A zonotope in limbs. The walk follows the directions, and adds up their loads."""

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
        """Return the dimension that the directions span."""
        return self.directions.shape[1]

    def shared(self, crew: Crew, walk: Callable[..., Iterable[T]]) -> Iterable[T]:
        """Let a crew take a walk through these directions, as `in_parts` does."""
        return in_parts(crew, walk, len(self.directions), self.rank, self.minor_bits[-1] // 64 + 1)


def _walk(
    packed: Packed,
    mode: int,
    out: Limbs | None,
    rows: int,
    out_bits: int = 0,
    normals: NDArray[np.float64] | None = None,
    offsets: NDArray[np.float64] | None = None,
    part: Part | None = None,
) -> Iterator[int]:
    """Fill `out` with up to so many rows again and again, and yield their number each time."""
    minor_bits = np.array(packed.minor_bits, np.int64)
    if mode == FACETS:  # which need no determinant of full order
        minor_bits[-1] = minor_bits[-2]
    count, rank, direction_size = packed.directions.shape
    _, width, load_size = packed.loads.shape
    task = _C.Task(
        mode=mode, count=count, rank=rank, minor_bits=minor_bits,
        directions=packed.directions, direction_size=direction_size, centre=packed.centre,
        loads=packed.loads, width=width, load_size=load_size, load_bits=packed.load_bits,
        out_bits=out_bits, out_size=out_bits // 64 + 1, normals=normals, offsets=offsets,
        reciprocal=None if normals is None else _reciprocal(packed.denominator),
        first=part and np.array(part.digits(part.start), np.int64),
        last=part and np.array(part.digits(part.end - 1), np.int64),
    )  # fmt: skip
    state = np.zeros(_C.walk_words(task), np.uint64)
    _C.open_walk(task, state)
    is_over = 0
    while not is_over:
        found, is_over = divmod(_C.walk_on(state, out, rows), 2)
        if found:
            yield found
        if part and not is_over:
            part.limbs += 0 if out is None else found * out[0].size
            places = np.empty(rank, np.int64)
            if part.ends_at(part.number(places[: _C.walk_places(state, places)].tolist())):
                _C.cut_walk(state)


def _facet_bits(packed: Packed) -> int:
    return packed.minor_bits[-2] + packed.load_bits + packed.rank.bit_length()


def halves(
    packed: Packed, mode: int, batch_limbs: int | None = None, part: Part | None = None
) -> Iterator[Limbs]:
    """Yield a row for each two opposites, in batches that share their memory.

    For vertices it is the signed sum of the loads. For facets it is a normal n, and the greatest
    values of n·x and -n·x times the denominator.
    """
    bits = _facet_bits(packed) if mode == FACETS else 0
    shape = (packed.rank + 2, bits // 64 + 1) if mode == FACETS else packed.loads.shape[1:]
    rows = (batch_limbs or BATCH_LIMBS) // (shape[0] * shape[1]) + 1
    batch = np.empty((rows, *shape), np.uint64)
    for count in _walk(packed, mode, batch, rows, bits, part=part):
        yield batch[:count]


def unit_batches(
    packed: Packed, part: Part | None = None
) -> Iterator[tuple[NDArray[Any], NDArray[Any], Limbs]]:
    """Yield facets as rounded inequalities, and exact halves for the pairs with a NaN offset."""
    rank, bits = packed.rank, _facet_bits(packed)
    rows = BATCH_LIMBS // (rank + 2) // (bits // 512 + 1) + 1
    capacity = rows + 3  # they are written four at a time
    left = np.empty((capacity, rank + 2, bits // 64 + 1), np.uint64)
    normals, offsets = np.empty((2 * capacity, rank)), np.empty(2 * capacity)
    for pairs in _walk(packed, FACETS, left, rows, bits, normals, offsets, part):
        unsure = np.count_nonzero(np.isnan(offsets[: 2 * pairs : 2]))
        yield normals[: 2 * pairs].copy(), offsets[: 2 * pairs].copy(), left[:unsure]


def count_up_to(packed: Packed, mode: int, limit: int, crew: Crew = ALONE) -> int:
    """Return the number of vertices or facets, or some number above `limit` that it reaches."""
    total, loads = 0, np.empty((len(packed.loads), 0, 1), np.uint64)
    unloaded = Packed(packed.directions, loads, loads, 1, packed.minor_bits, 0)
    for pairs in packed.shared(crew, partial(_walk, unloaded, mode, None, 2**20)):
        total += 2 * pairs
        if total > limit:
            break
    return total


def _determinants(packed: Packed, part: Part | None = None) -> list[int]:
    bits = packed.minor_bits[-1] + comb(len(packed.directions), packed.rank).bit_length()
    total = np.zeros((1, bits // 64 + 1), np.uint64)
    for _ in _walk(packed, VOLUME, total, 1, bits, part=part):
        pass
    return [int.from_bytes(total.astype("<u8", copy=False).tobytes(), "little")]


def determinants(packed: Packed, crew: Crew = ALONE) -> int:
    """Return the sum of the absolute determinants of all bases of the directions."""
    return sum(packed.shared(crew, partial(_determinants, packed)))


def turned_back(rows: Limbs) -> Limbs:
    """Negate, in place, the rows that are lexicographically positive, and return them all."""
    _C.turn_back(rows, *rows.shape)
    return rows


def lexicographic_order(rows: Limbs, crew: Crew = ALONE) -> NDArray[np.int64]:
    """Return the numbers of the rows in lexicographic order. Threads sort its stretches."""
    order, spare = np.empty(len(rows), np.int64), np.empty(len(rows), np.int64)
    keys = np.empty(len(rows), np.uint64)

    def sort(state: NDArray[np.int64], longest: int = 0, left: Any = None) -> int:
        while (
            count := _C.sort_on(state, rows, *rows.shape, order, keys, spare, longest, left)
        ) < 0:
            pass
        return count

    def sort_ranges(ranges: NDArray[np.int64]) -> None:
        state = np.zeros(_C.sort_words((ranges[:, 1] - ranges[:, 0]).sum()), np.int64)
        _C.adopt_ranges(state, len(rows), ranges, len(ranges))
        sort(state)

    state = np.zeros(_C.sort_words(len(rows)), np.int64)
    if len(rows) <= SORTED_ROWS or crew.threads == 1:
        sort(state)
        return order
    left = np.empty((len(state) // 3, 3), np.int64)  # begin, end, and the first word that differs
    left = left[: sort(state, SORTED_ROWS, left)]
    shares = (left[:, 1] - left[:, 0]).cumsum() // (SORTED_ROWS // 8)
    for _ in crew.map(sort_ranges, np.split(left, np.flatnonzero(np.diff(shares)) + 1), local=True):
        pass
    return order


def placed(
    packed: Packed, half: Limbs, order: NDArray[np.int64], wanted: range, *, mirrored: bool
) -> Limbs:
    """Return some of: the centre plus each row in order, then less each, backwards if mirrored."""
    points = np.empty((len(wanted), *half.shape[1:]), np.uint64)
    _C.place_rows(
        half, order, *half.shape, packed.centre, mirrored, wanted.start, wanted.stop, points
    )
    return points


def sums_and_differences(left: Limbs, right: Limbs) -> Limbs:
    """Return a + b and a - b, for each row a of `left` and each row b of `right`."""
    out = np.empty((2 * len(left) * len(right), *left.shape[1:]), np.uint64)
    _C.cross_rows(left, len(left), right, *right.shape, out)
    return out


def exponent_span(values: NDArray[np.float64], at_most: int) -> tuple[int, int]:
    """Return the exponents of the lowest set bit, or `at_most`, and of a bound on the values."""
    span = np.array([at_most, -2000], np.int64)
    _C.measure_doubles(values, values.size, span)
    return int(span[0]), int(span[1])


def doubles_as_limbs(values: NDArray[np.float64], lowest: int, size: int) -> Limbs:
    """Return the values in units of 2^lowest, as integers of `size` limbs."""
    limbs = np.zeros((*values.shape, size), np.uint64)
    _C.spread_doubles(values, values.size, lowest, size, limbs)
    return limbs


def sum_of_rows(rows: Limbs) -> Limbs:
    """Return the sum of the rows, which must fit in their limbs."""
    total = np.zeros(rows.shape[1:], np.uint64)
    _C.sum_rows(rows, *rows.shape, total)
    return total


def _reciprocal(denominator: int) -> Limbs:
    shift = (denominator - 1).bit_length() + 127
    high, low = divmod((1 << shift) // denominator, 2**64)
    return np.array([low, high, -shift % 2**64, denominator.bit_count() == 1], np.uint64)


def numbers(limbs: Limbs, denominator: int, dtype: Dtype) -> Any:
    """Return the integers over their denominator, as Quotients or each rounded once."""
    if dtype is None:
        return Quotients(limbs, denominator, slice(None))
    out = np.empty(limbs.shape[:-1])
    if _C.round_numbers(limbs, out.size, limbs.shape[-1], _reciprocal(denominator), out):
        left = np.isnan(out)
        out[left] = nearest_floats(from_limbs(limbs[left]), denominator)
    return out


def primitive_facets(facets: Limbs) -> Limbs:
    """Return two rows (a, b) for each row, with coprime a, and b times the denominator."""
    count, rank, size = len(facets), facets.shape[1] - 2, facets.shape[2]
    out = np.empty((2 * count, rank + 1, size), np.uint64)
    _C.primitive_facets(facets, count, rank, size, out)
    return out


def unit_facets(facets: Limbs, denominator: int) -> tuple[NDArray[Any], NDArray[Any], bool]:
    """Return two inequalities for each row, and whether any number is left open as NaN."""
    count, rank = len(facets), facets.shape[1] - 2
    normals, offsets = np.empty((2 * count, rank)), np.empty(2 * count)
    left = _C.round_facets(
        facets, count, rank, facets.shape[2], _reciprocal(denominator), normals, offsets
    )
    return normals, offsets, left > 0


class FacetTree:
    """A batch of facets about the origin, against which points are tested."""

    def __init__(self, facets: Limbs, denominator: int, points: int) -> None:
        count, rank = len(facets), facets.shape[1] - 2
        self._tree = _C.Tree(
            count=count, rank=rank, size=facets.shape[2], facets=facets,
            poles=np.empty((count, rank)), boxes=np.empty((2 * count, 2, rank)),
            numbers=np.empty(count, np.int64), nodes=np.empty((2 * count, 3), np.int64),
        )  # fmt: skip
        scale = to_limbs(denominator, limbs_for(denominator))
        _C.plant_tree(self._tree, scale, scale.size, points)

    def judge(
        self, points: NDArray[np.float64], centre: NDArray[np.float64], limbs: Limbs | None = None
    ) -> NDArray[np.uint8]:
        """Return a verdict on each rounded point. None is doubtful if `limbs` has them exactly."""
        verdicts, done = np.empty(len(points), np.uint8), 0
        size = 0 if limbs is None else limbs.shape[2]
        while done < len(points):
            done = _C.judge_points(
                self._tree, points, centre, limbs, size, verdicts, done, len(points)
            )
        return verdicts
