"""Computes the CRC-32s of datasets whose parts lie with different ranks.

A dataset's CRC is the exclusive or of its parts' shares, in any order. zlib-ng computes zlib's
CRC with vector instructions, and can move one past the bytes that follow.
"""

from typing import Any

from numpy.typing import NDArray
from zlib_ng import zlib_ng

from mpiwhale.parallel.exchange import as_bytes

Checksums = dict[Any, int]


def crc_share(values: NDArray[Any], first_row: int, all_rows: int) -> int:
    """Return what consecutive rows add to the CRC of a dataset."""
    if not values.size:
        return 0
    following = (all_rows - first_row - len(values)) * (values.nbytes // len(values))
    return zlib_ng.crc32_combine(zlib_ng.crc32(as_bytes(values).data), 0, following)


def add_shares(shares: Checksums, more: Checksums) -> Checksums:
    """Add `more` to `shares`, key by key, and return them."""
    for key, share in more.items():
        shares[key] = shares.get(key, 0) ^ share
    return shares
