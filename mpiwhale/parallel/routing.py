"""Groups candidates by owner.

A pass takes one of equal ranges of the hash, and rank r owns the r-th part of that range. So the
rows of a layer, pass by pass and rank by rank, are always in order of hash. And what the passes so
far have done is a range that does not depend on the number of ranks.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.native.loader import Library

_C = Library("parallel")


class HashRange(NamedTuple):
    """One of equal ranges of the hash: the range `number`, from 0, `of` so many."""

    number: int = 0
    of: int = 1


class Grouped(NamedTuple):
    """The records of one range of the hash, in order of owner."""

    records: NDArray[Any]  # those in the range, owner by owner
    counts: NDArray[np.int64]  # for each owner


def group_by_owner(records: NDArray[Any], ranks: int, hashes: HashRange) -> Grouped:
    """Group the records that lie in a range by owner, and keep their order otherwise."""
    if (records.dtype.names or ("",))[0] != "hash":
        raise ValueError("routing needs records that start with a hash")
    if ranks == hashes.of == 1:
        return Grouped(records, np.array([len(records)]))
    records = np.ascontiguousarray(records)
    grouped = np.empty(len(records), records.dtype)
    counts, cursors = np.zeros((2, ranks), np.int64)
    kept = _C.group_by_owner(
        records, len(records), records.itemsize,
        ranks, hashes.number, hashes.of, grouped, counts, cursors,
    )  # fmt: skip
    if kept < 0:
        raise MemoryError
    return Grouped(grouped[:kept], counts)


def group_by_owner_plain(records: NDArray[Any], ranks: int, hashes: HashRange) -> Grouped:
    """Do as `group_by_owner` does, as its twin."""
    parts = (divmod(int(value) * ranks * hashes.of >> 64, ranks) for value in records["hash"])
    owners = np.array([owner if n == hashes.number else ranks for n, owner in parts], np.int64)
    counts = np.bincount(owners, minlength=ranks + 1)[:ranks]
    return Grouped(records[np.argsort(owners, kind="stable")[: counts.sum()]], counts)
