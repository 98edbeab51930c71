"""Prepares a walk: its rows in order and, for the kernel, as limbs with bounds on their size."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from math import lcm
from typing import NamedTuple, TypeVar

import numpy as np

from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.geometry import kernel
from mpiwhale.geometry.kernel import Packed
from mpiwhale.geometry.parts import in_parts
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import Vector, dot
from mpiwhale.parallel.crew import Crew

T = TypeVar("T")

MAX_STEP_PRODUCTS = 2**31  # between two chances to stop, at worst. Past this the twin works.
LEAST_BULK_ROWS = 32


class Walk(NamedTuple):
    """What a walk takes. It adds up the loads, each with the sign of its direction."""

    #: Of full rank. No two are parallel, and the first are a basis.
    directions: Sequence[Vector]
    loads: Sequence[Vector]
    #: The same for the kernel, or None where its plain twin must do the work.
    packed: Packed | None

    def shared(self, crew: Crew, walk: Callable[..., Iterable[T]]) -> Iterable[T]:
        """Let a crew take this walk, as `in_parts` does."""
        if self.packed:
            return self.packed.shared(crew, walk)
        rank = len(self.directions[0]) if self.directions else 0
        return in_parts(crew, walk, len(self.directions), rank, None)


def minor_bits_of(rows: Sequence[Vector]) -> list[int]:
    """Bound the bits of the minors of each order, by Hadamard's inequality."""
    squares = sorted([dot(row, row).bit_length() for row in rows], reverse=True)
    return [bits // 2 + 1 for bits in accumulate(squares[: len(rows[0])], initial=0)]


def _can_stop(count: int, minor_bits: Sequence[int]) -> bool:
    """Tell whether the kernel's longest step leaves Ctrl-C a chance in time."""
    rank, limbs = len(minor_bits) - 1, minor_bits[-1] // 64 + 1
    return (count * (rank**2 + 3 * count.bit_length()) + rank**3) * limbs**2 <= MAX_STEP_PRODUCTS


def plan_walk(
    zonotope: ReducedZonotope,
    loads: Sequence[Vector] | None = None,
    centre: Vector = (),
    directions: Sequence[Vector] | None = None,
) -> Walk:
    """Prepare a walk with a load for each edge, or none. The kernel adds its sums to `centre`."""
    directions = zonotope.basis_first(directions or zonotope.on_axes(zonotope.lines.directions))
    loads = [()] * len(directions) if loads is None else zonotope.basis_first(loads)
    if not zonotope.field.is_rational or zonotope.rank < 2:
        return Walk(directions, loads, None)
    minor_bits = minor_bits_of(directions)
    if not _can_stop(len(directions), minor_bits):
        return Walk(directions, loads, None)
    reaches = (sum(map(abs, column)) for column in zip(centre, *loads, strict=True))
    load_bits = max(reaches, default=0).bit_length()
    limbs = to_limbs([centre, *loads], load_bits // 64 + 1)
    rows = to_limbs(directions, minor_bits[1] // 64 + 1)
    packed = Packed(rows, limbs[1:], limbs[0], zonotope.scale, minor_bits, load_bits)
    return Walk(directions, loads, packed)


def pack_polygon(zonotope: ReducedZonotope) -> Packed | None:
    """Pack many machine numbers in the plane with no loop in Python, or else return None.

    This shortcut is several times as fast. It leaves parallel rows for the kernel to merge.
    """
    rows, centre = zonotope.matrix, zonotope.given.centre or ()
    if zonotope.dimension != 2 or rows.dtype == object or len(rows) < LEAST_BULK_ROWS:
        return None
    if not zonotope.field.is_rational:
        return None
    if rows.dtype != np.float64 and max(-int(rows.min()), int(rows.max())) > 2**53:
        return None
    rows = np.ascontiguousarray(rows, np.float64)
    if not rows.all():
        rows = rows[rows.any(axis=1)]
    scale = lcm(*(entry.denominator for entry in centre))
    if len(rows) < 2 or scale & (scale - 1):
        return None
    lowest, highest = kernel.exponent_span(rows, 1 - scale.bit_length())
    bits, denominator = highest - lowest, 2**-lowest
    minor_bits = [1, bits + 1, 2 * bits + 1]
    if not _can_stop(len(rows), minor_bits):
        return None
    middle = [int(entry * denominator) for entry in centre]
    bound = (len(rows) << bits) * (1 if centre else 2) + max(map(abs, middle), default=0)
    limbs = kernel.doubles_as_limbs(rows, lowest, limbs_for(bound))
    if centre:
        total = to_limbs(middle, limbs_for(bound))
    else:
        total = kernel.sum_of_rows(limbs)
        denominator *= 2
    return Packed(limbs, limbs, total, denominator, minor_bits, bound.bit_length())
