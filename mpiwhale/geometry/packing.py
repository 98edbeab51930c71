"""A body as the kernel reads it: integers in limbs, with the bounds that size its arithmetic."""

from collections.abc import Sequence
from itertools import accumulate
from math import lcm

import numpy as np

from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.geometry import kernel
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.kernel import Packed
from mpiwhale.numbers.vectors import Vector, dot

MAX_STEP_PRODUCTS = 2**31  # between two chances to stop, at worst. Past this the twin works.
LEAST_BULK_ROWS = 32


def minor_bits_of(rows: Sequence[Vector]) -> list[int]:
    """By Hadamard's bound."""
    squares = sorted([dot(row, row).bit_length() for row in rows], reverse=True)
    return [bits // 2 + 1 for bits in accumulate(squares[: len(rows[0])], initial=0)]


def _can_stop(count: int, minor_bits: Sequence[int]) -> bool:
    """Whether the kernel's longest step leaves Ctrl-C a chance in time."""
    rank, limbs = len(minor_bits) - 1, minor_bits[-1] // 64 + 1
    return (count * (rank**2 + 3 * count.bit_length()) + rank**3) * limbs**2 <= MAX_STEP_PRODUCTS


def pack(
    body: Body, directions: Sequence[Vector], loads: Sequence[Vector], centre: Vector
) -> Packed | None:
    """None where the twin does the work."""
    if body.plain or body.frame.rank < 2:
        return None
    minor_bits = minor_bits_of(directions)
    if not _can_stop(len(directions), minor_bits):
        return None
    reaches = (sum(map(abs, column)) for column in zip(centre, *loads, strict=True))
    load_bits = max(reaches, default=0).bit_length()
    limbs = to_limbs([centre, *loads], load_bits // 64 + 1)
    return Packed(
        to_limbs(directions, minor_bits[1] // 64 + 1), limbs[1:], limbs[0],
        body.frame.denominator, minor_bits, load_bits,
    )  # fmt: skip


def pack_polygon(body: Body) -> Packed | None:
    """Many machine numbers in the plane, with no loop in Python. Parallel rows stay as they are.

    None for any other body.
    """
    rows, centre = body.rows, body.centre or ()
    if body.plain or rows.dtype == object or body.dimension != 2 or len(rows) < LEAST_BULK_ROWS:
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
