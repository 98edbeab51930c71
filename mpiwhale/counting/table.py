"""Keeps an owner's distinct flats, each with the sum of the weights that arrived for it."""

import mmap
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting.flats import FlatKernel, Records, as_words
from mpiwhale.engine.problem import Table
from mpiwhale.errors import Error
from mpiwhale.native.loader import Library
from mpiwhale.store.rows import in_batches

_C = Library("counting")
_CHUNK_ENTRIES = 2**20  # as in c/table.c
_LEAST_SLOTS = 3  # of the index, for each entry; twice as many after it has grown
#: The most that the index takes for each entry.
INDEX_BYTES = 4 * 2 * _LEAST_SLOTS
_DRAINED_SLOTS = 2**15
_LARGE_ENTRIES = 2**17


def _blank_words(count: int, *, is_large: bool) -> NDArray[np.uint32]:
    """Return zeros that take memory only once touched. Huge pages halve a large table's time."""
    pages = mmap.mmap(-1, 4 * count, mmap.MAP_PRIVATE)
    if is_large:
        with suppress(AttributeError, OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, np.uint32)


class FlatTable(Table):
    """Hashes flats, whose hashes lie in one of `parts` equal ranges."""

    def __init__(self, kernel: FlatKernel, expected_entries: int, parts: int) -> None:
        self._moduli, self._dtype = kernel.moduli, kernel.candidate_dtype
        self._words = self._dtype.itemsize // 4
        self._expected = expected_entries
        self._chunks: list[Any] = []
        self._index = np.zeros(0, np.uint32)
        self._held = 0
        self._table = _C.Table(
            chunks=_C.Chunk.array([]), words=self._words, index=self._index, homes=0, parts=parts
        )

    def __len__(self) -> int:
        return self._held

    def _reserve(self, entries: int) -> None:
        if entries >= 2**32 - 2**8:
            raise Error("a rank would hold 2^32 flats at once: use more ranks or a lower --memory")
        is_large = max(entries, self._expected) > _LARGE_ENTRIES
        while entries > _CHUNK_ENTRIES * len(self._chunks):
            words = _blank_words(_CHUNK_ENTRIES * self._words, is_large=is_large)
            self._chunks.append(_C.Chunk(words=words))
            self._table.chunks = _C.Chunk.array(self._chunks)
        if _LEAST_SLOTS * entries > self._table.homes:
            capacity = max(2 * entries, self._expected * 4 // 3)
            self._table.homes = _LEAST_SLOTS * capacity
            # The tail lets even the longest run end without wrapping. It is hardly ever touched.
            self._index = _blank_words(self._table.homes + capacity + 1, is_large=is_large)
            self._table.index = self._index
            _C.flats_reindex(self._table, self._held)

    def admit(self, candidates: Records) -> NDArray[np.uint8]:
        self._reserve(self._held + len(candidates))
        words = as_words(candidates, self._dtype)
        self._held = _C.flats_admit(
            self._table, self._held, self._moduli.struct, words, len(candidates)
        )
        return np.zeros(len(candidates), np.uint8)

    def _sorted_runs(self) -> Iterator[Records]:
        """Yield sorted flats. They are out of order only within a run of full slots."""
        start = 0
        while start < self._table.homes:
            end = min(start + _DRAINED_SLOTS, self._table.homes)
            while self._index[end]:
                end += 1
            slots, start = self._index[start:end], end
            numbers = slots[slots > 0]
            entries = np.empty(len(numbers), self._dtype)
            words = entries.view(np.uint32).reshape(-1, self._words)
            _C.flats_gather(self._table, numbers, len(numbers), words)
            order = np.argsort(entries["hash"], kind="stable")
            if not np.diff(entries["hash"][order]).all():
                order = np.lexsort((entries["key"], entries["hash"]))
            yield words[order, 4:].reshape(-1).view(self._dtype["flat"])

    def drain(self, piece_rows: int) -> Iterator[Records]:
        return in_batches(self._sorted_runs(), piece_rows)
