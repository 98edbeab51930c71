"""Splits a product of zonotopes, such as a prism, into its factors.

Its walk would pass nearly every generator for each vertex, where the factors' walks pass few.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mpiwhale.exact.limbs import to_limbs
from mpiwhale.geometry import kernel
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import minor_bits_of
from mpiwhale.geometry.parts import Finish, Part, unchanged
from mpiwhale.numbers.vectors import Vector, independent_rows
from mpiwhale.parallel.crew import ALONE, Crew

LEAST_ROWS = 24  # with fewer, a split costs more than it saves
MOST_SHARED_RANK = 16  # a part holds whole planes, and one line may give 2^(rank - 1) vertices


def _linked(directions: Sequence[Vector]) -> list[set[int]]:
    """Group the rows: two share a factor if one has a coefficient on the other, in a basis."""
    from flint import fmpz_mat

    reduced = fmpz_mat([list(row) for row in directions]).transpose().rref()[0]
    parts: list[set[int]] = []
    for coefficients in reduced.tolist():
        part = {j for j, coefficient in enumerate(coefficients) if coefficient}
        met = [other for other in parts if other & part]
        parts = [*(other for other in parts if not other & part), part.union(*met)]
    return parts


def _factors(directions: Sequence[Vector], packed: Packed) -> list[Packed]:
    """Return the factors, the largest first."""
    if len(directions) < LEAST_ROWS or packed.rank == 2:
        return [packed]
    if len(_linked(directions[: packed.rank + 2])) == 1 or len(parts := _linked(directions)) == 1:
        return [packed]
    factors = []
    for part in sorted(map(sorted, parts), key=len, reverse=True):
        axes = independent_rows(list(zip(*(directions[j] for j in part), strict=True)))
        own = [tuple(directions[j][axis] for axis in axes) for j in part]
        bits = minor_bits_of(own)
        factors.append(
            replace(
                packed,
                directions=to_limbs(own, bits[1] // 64 + 1),
                loads=packed.loads[part],
                minor_bits=bits,
            )
        )
    return factors


def _halves(factor: Packed) -> Iterable[Limbs]:
    return [factor.loads] if factor.rank == 1 else kernel.halves(factor, kernel.VERTICES)


def _with_factor(batches: Iterable[Limbs], factor: Packed) -> Iterator[Limbs]:
    gathered = GrowingArray(2 ** len(factor.loads))
    for batch in _halves(factor):
        gathered.add(batch)
    held = gathered.array()
    rows = kernel.BATCH_LIMBS // held[0].size + 1
    for batch in batches:
        step = rows // len(batch) + 1
        for start in range(0, len(held), step):
            yield kernel.sums_and_differences(batch, held[start : start + step])


def _finished(packed: Packed, finish: Finish, part: Part | None = None) -> Iterator[Any]:
    for batch in kernel.halves(packed, kernel.VERTICES, part=part):
        yield finish(batch.copy() if part else batch)  # the results of a part are held


def vertex_halves(
    directions: Sequence[Vector], packed: Packed, finish: Finish = unchanged, crew: Crew = ALONE
) -> Iterable[Any]:
    """Yield one of each two opposite vertices as `kernel.halves` does, and `finish` each batch."""
    first, *others = _factors(directions, packed)
    if not others and packed.rank <= MOST_SHARED_RANK:
        return packed.shared(crew, partial(_finished, packed, finish))
    batches = _halves(first)
    for factor in others:
        batches = _with_factor(_in_pieces(batches), factor)
    # Here the walk is little of the work, so the leader takes it alone.
    return crew.map(finish, batches if others else (batch.copy() for batch in batches))


def _in_pieces(batches: Iterable[Limbs]) -> Iterator[Limbs]:
    for batch in batches:
        rows = kernel.BATCH_LIMBS // batch[0].size + 1
        yield from (batch[start : start + rows] for start in range(0, len(batch), rows))


def count_vertices(
    directions: Sequence[Vector], packed: Packed, limit: int, crew: Crew = ALONE
) -> int:
    """Return the number of vertices, or any number above `limit` that it reaches."""
    count = 1
    for factor in reversed(_factors(directions, packed)):
        count *= (
            2
            if factor.rank == 1
            else kernel.count_up_to(factor, kernel.VERTICES, limit // count, crew)
        )
    return count
