"""Handles sets of edges in bulk: rows of bytes, with edge j in bit j % 8 of byte j // 8."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.native.loader import Library

Sets = NDArray[np.uint8]

_C = Library("exact")
_MOST_SETS = 2**31


def set_width(size: int) -> int:
    """Return the bytes in a set of so many edges."""
    return max(1, (size + 7) // 8)


def pack(flags: Any) -> Sets:
    """Return the sets that rows of truth values stand for."""
    flags = np.asarray(flags, bool)
    if flags.shape[-1] == 0:
        return np.zeros((*flags.shape[:-1], 1), np.uint8)
    return np.packbits(flags, axis=-1, bitorder="little")


def unpack(sets: Sets, size: int) -> NDArray[np.uint8]:
    """Return a row of `size` zeros and ones for each set."""
    return np.unpackbits(sets, axis=-1, bitorder="little")[..., :size]


def set_sizes(sets: Sets) -> NDArray[np.int64]:
    """Return the number of edges in each set."""
    sizes = np.empty(sets.shape[:-1], np.int64)
    _C.set_sizes(np.ascontiguousarray(sets), sizes.size, sets.shape[-1], sizes)
    return sizes


def flip_each(sets: Sets, flips: Sets) -> Sets:
    """Return, for each set and each of its `flips` in turn, the set with that edge flipped."""
    if sets.shape != flips.shape:
        raise ValueError("each set needs one set of flips")
    sets, flips = np.ascontiguousarray(sets), np.ascontiguousarray(flips)
    flipped = np.empty((int(set_sizes(flips).sum()), sets.shape[1]), np.uint8)
    _C.flip_each(sets, flips, *sets.shape, flipped)
    return flipped


def flip_each_plain(sets: Sets, flips: Sets) -> Sets:
    """Do as `flip_each` does, as its twin."""
    owners, edges = np.nonzero(unpack(flips, 8 * flips.shape[1]))
    flipped = sets[owners]
    flipped[np.arange(len(edges)), edges // 8] ^= (1 << edges % 8).astype(np.uint8)
    return flipped


def hash_sets(sets: Sets) -> NDArray[np.uint64]:
    """Return the hash of each set."""
    hashes = np.empty(len(sets), np.uint64)
    _C.hash_sets(np.ascontiguousarray(sets), *sets.shape, hashes)
    return hashes


def hash_sets_plain(sets: Sets) -> NDArray[np.uint64]:
    """Do as `hash_sets` does, as its twin."""
    padded = np.zeros((len(sets), -(-sets.shape[1] // 8) * 8), np.uint8)
    padded[:, : sets.shape[1]] = sets
    words = padded.view("<u8")
    salts = np.arange(1, words.shape[1] + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return mix(mix(words + salts).sum(axis=1, dtype=np.uint64))


def mix(x: NDArray[Any]) -> NDArray[np.uint64]:
    """Scramble 64-bit words one to one, as `mix` of c/sets.h does."""
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


class SeenSets:
    """Keeps distinct sets in a hash table, which grows on demand."""

    def __init__(self, width: int, expected: int = 0) -> None:
        self._count = 0
        self._held = np.empty((0, width), np.uint8)
        self._grow(min(expected, _MOST_SETS - 1))

    def __len__(self) -> int:
        return self._count

    def add(self, sets: Sets, entries: NDArray[np.uint32] | None = None) -> NDArray[np.int64]:
        """Add the sets, and return the places of the new ones. `entries` gets each set's number."""
        if self._count + len(sets) > len(self._held):
            self._grow(self._count + len(sets))
        sets, fresh = np.ascontiguousarray(sets), np.empty(len(sets), np.int64)
        added = _C.insert_sets(
            self._slots, len(self._slots), self._held, self._count,
            sets, hash_sets(sets), len(sets), self._held.shape[1], fresh, entries,
        )  # fmt: skip
        self._count += added
        return fresh[:added]

    def _grow(self, needed: int) -> None:
        if needed >= _MOST_SETS:
            raise Error("a layer is too wide for one table: set a memory cap, or use more ranks")
        known, capacity = self._held[: self._count], 1 << needed.bit_length()
        self._held = np.empty((capacity, known.shape[1]), np.uint8)
        self._slots = np.zeros(2 * capacity, np.uint32)
        self._count = 0
        if len(known):
            self.add(known)


class SeenSetsPlain:
    """Keeps distinct sets in a dictionary, as the twin of `SeenSets`."""

    def __init__(self, width: int, expected: int = 0) -> None:
        self._seen: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self._seen)

    def add(self, sets: Sets, entries: NDArray[np.uint32] | None = None) -> NDArray[np.int64]:
        """Do as `SeenSets.add` does."""
        fresh = []
        for place, row in enumerate(sets):
            if row.tobytes() not in self._seen:
                self._seen[row.tobytes()] = len(self._seen)
                fresh.append(place)
            if entries is not None:
                entries[place] = self._seen[row.tobytes()]
        return np.array(fresh, np.int64)
