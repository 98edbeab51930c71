"""Python's integers to and from the kernels' 64-bit limbs: two's complement, lowest first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: int64 where that holds every entry, and otherwise Python's integers as objects.
Exact = NDArray[Any]


def limbs_for(bound: int) -> int:
    """How many limbs hold every integer whose absolute value is at most `bound`."""
    return bound.bit_length() // 64 + 1


def to_limbs(integers: Any, limbs: int) -> NDArray[np.uint64]:
    """Adds a last axis. Integers that are too long wrap around."""
    values = np.array(integers, dtype=object)
    mask = (1 << 64 * limbs) - 1
    data = b"".join((int(value) & mask).to_bytes(8 * limbs, "little") for value in values.flat)
    return np.frombuffer(data, "<u8").astype(np.uint64).reshape(*values.shape, limbs)


def from_limbs(limbs: NDArray[np.uint64]) -> Exact:
    """Removes the last axis."""
    lowest = limbs[..., 0].view(np.int64)
    if limbs.shape[-1] == 1 or (limbs[..., 1:].view(np.int64) == lowest[..., None] >> 63).all():
        return lowest
    data, step = limbs.astype("<u8").tobytes(), 8 * limbs.shape[-1]
    values = [
        int.from_bytes(data[start : start + step], "little", signed=True)
        for start in range(0, len(data), step)
    ]
    return np.array(values, dtype=object).reshape(lowest.shape)


def limbs_of(rows: Sequence[Sequence[int]], bits: int) -> NDArray[np.uint64]:
    """For entries below 2^bits. Quicker than `to_limbs`, which counts for small bodies."""
    if bits < 64:
        return np.array(rows, np.int64).view(np.uint64)[..., None]
    size = bits // 64 + 1
    data = b"".join([x.to_bytes(8 * size, "little", signed=True) for row in rows for x in row])
    return np.frombuffer(data, "<u8").astype(np.uint64, copy=False).reshape(len(rows), -1, size)
