"""Converts integers to and from the kernels' 64-bit limbs: two's complement, lowest first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: int64 where that holds every entry, and otherwise Python's integers as objects.
Exact = NDArray[Any]


def limbs_for(bound: int) -> int:
    """Return how many limbs hold every integer whose absolute value is at most `bound`."""
    return bound.bit_length() // 64 + 1


def to_limbs(integers: Any, limbs: int) -> NDArray[np.uint64]:
    """Return the integers with a last axis of so many limbs, or raise OverflowError."""
    if limbs == 1:
        return np.array(integers, np.int64, order="C").view(np.uint64)[..., None]
    values, size = np.array(integers, object), 8 * limbs
    data = bytearray().join([int(x).to_bytes(size, "little", signed=True) for x in values.flat])
    return np.frombuffer(data, "<u8").astype(np.uint64, copy=False).reshape(*values.shape, limbs)


def from_limbs(limbs: NDArray[np.uint64]) -> Exact:
    """Return the integers whose limbs lie along the last axis."""
    lowest = limbs[..., 0].view(np.int64)
    if limbs.shape[-1] == 1 or (limbs[..., 1:].view(np.int64) == lowest[..., None] >> 63).all():
        return lowest
    data, step = limbs.astype("<u8").tobytes(), 8 * limbs.shape[-1]
    values = [
        int.from_bytes(data[start : start + step], "little", signed=True)
        for start in range(0, len(data), step)
    ]
    return np.array(values, dtype=object).reshape(lowest.shape)
