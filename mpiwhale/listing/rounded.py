"""Rounds a tableau of long integers to doubles, on scales that keep the errors small.

Every double is a correctly rounded quotient of integers, so all machines get the same ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.listing.start import Start

WORTHWHILE_BITS = 5  # by which an exchange must enlarge the basis
SHIFT_STEP = 4  # Coordinates within so many bits keep their scale, for short certificates.

_bit_lengths = np.vectorize(int.bit_length, otypes=[np.int64])


def _coordinate_shifts(normals: NDArray[Any]) -> NDArray[np.int64]:
    """Return the powers of two that bring the coordinates to about one size."""
    bits = _bit_lengths(normals)
    counted = bits > 0
    excess = counted * (bits - (bits.sum(axis=1) // counted.sum(axis=1))[:, None])
    usual = excess.sum(axis=0) // counted.sum(axis=0)
    shifts: NDArray[np.int64] = (usual.max() - usual) // SHIFT_STEP * SHIFT_STEP
    return shifts


def _with_wide_basis(start: Start, lengths: NDArray[np.int64]) -> Start:
    """Exchange normals until the basis is far from flat. Normal j has about `lengths[j]` bits."""
    rank = len(start.basis)
    for _ in range(rank):
        bits = _bit_lengths(start.columns[rank:])
        gains = bits - start.scale.bit_length() + lengths[list(start.basis)] - lengths[:, None]
        edge, row = divmod(int((gains * (bits > 0)).argmax()), rank)
        if not bits[edge, row] or gains[edge, row] < WORTHWHILE_BITS:
            break
        start = start.exchanged(row, edge)
    return start


def rounded_start(start: Start) -> tuple[Start, dict[str, Any]]:
    """Return the start in a basis that suits doubles, and the fields of the C's `Rounded`."""
    rank = len(start.basis)
    normals = np.array([list(map(int, normal)) for normal in start.normals], dtype=object)
    shifts = _coordinate_shifts(normals)
    normals <<= shifts.astype(object)
    sizes = np.abs(normals).sum(axis=1)
    lengths = _bit_lengths(sizes)
    start = _with_wide_basis(start, lengths)
    # Each normal of the basis is taken at a length near 1.
    own = lengths[list(start.basis)]
    columns = start.columns << (own - own.min()).astype(object)
    units, edges = columns[:rank] << (shifts.max() - shifts).astype(object)[:, None], columns[rank:]
    edges = edges / np.abs(edges).max(axis=1)[:, None]
    return start, {
        "start": np.concatenate([np.eye(rank), edges.astype(float)]),
        "units": (units / np.abs(units).max()).astype(float),
        "normals": (normals / sizes[:, None]).astype(float),
        "shifts": shifts,
        "certificate_bits": start.certificate_bound.bit_length() - 1,
    }
