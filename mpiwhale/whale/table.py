"""Keeps an owner's distinct points, each with its verdict, certificate and degree from below."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, Table, Undecided, Verdicts
from mpiwhale.errors import Error
from mpiwhale.native.loader import Library
from mpiwhale.whale.kernel import QUESTION, Certificates, WhaleKernel

_C = Library("whale")
_SLOT_BYTES = 16
_SLOTS_PER_ENTRY, _MOST_LOAD, _GROWTH = 2.0, 0.75, 1.5


def bytes_per_entry(dimension: int) -> int:
    """Return an entry's bytes while the table grows, when the old one is there too."""
    return int((1 + _GROWTH) * 1.02 * _SLOT_BYTES / _MOST_LOAD + 2 * (2 * dimension + 1))


class PointTable(Table):
    """Hashes points. `make_rows` turns certificates and degrees from below into rows."""

    needs_parents = True

    def __init__(
        self,
        kernel: WhaleKernel,
        make_rows: Callable[[Certificates, NDArray[Any]], Rows],
        expected_entries: int,
        parts: int,
    ) -> None:
        self._kernel, self._make_rows, self._parts = kernel, make_rows, parts
        self._slots, self._table = self._allocate(int(expected_entries * _SLOTS_PER_ENTRY) + 64)
        # By entry. Entry 0 stands for a free slot.
        self._verdicts, self._certificates = self._entry_arrays()
        self._verdicts[0] = 0

    def __len__(self) -> int:
        return self._table.entries

    def _allocate(self, home_slots: int) -> tuple[Rows, Any]:
        if home_slots * _MOST_LOAD >= 2**32 - 1:
            raise Error("a rank would hold 2^32 points at once: use more ranks or a lower --memory")
        all_slots = home_slots + home_slots // 64 + 64
        memory = np.empty(all_slots * _SLOT_BYTES + 64, np.uint8)
        memory.fill(0)  # unlike zeros, empty asks for huge pages in every NumPy
        start = -memory.ctypes.data % 64  # no slot straddles two cache lines
        slots = memory[start : start + all_slots * _SLOT_BYTES].view(_C.Slot.as_dtype())
        return slots, _C.Table(
            slots=slots, home_slots=home_slots, all_slots=all_slots,
            most_entries=int(home_slots * _MOST_LOAD), parts=self._parts, entries=0,
        )  # fmt: skip

    def _entry_arrays(self) -> tuple[Verdicts, Certificates]:
        size = self._table.most_entries + 1
        return np.empty(size, np.uint8), np.empty((size, self._kernel.dimension), np.int16)

    def _grow(self) -> None:
        home_slots = self._table.home_slots
        while True:
            home_slots = int(home_slots * _GROWTH)
            slots, table = self._allocate(home_slots)
            if _C.whale_rehash(self._table, table):
                break
        table.entries = len(self)
        self._slots, self._table = slots, table
        held, (verdicts, certificates) = slice(len(self) + 1), self._entry_arrays()
        verdicts[held], certificates[held] = self._verdicts[held], self._certificates[held]
        self._verdicts, self._certificates = verdicts, certificates

    def admit(self, candidates: Rows) -> Undecided:
        count, before, done = len(candidates), len(self), 0
        entries, places = np.empty(count, np.uint32), np.empty(count, np.uint32)
        questions, parents = np.empty(count, QUESTION), np.empty(count, np.uint16)
        while True:
            done = _C.whale_admit(
                self._kernel.struct, self._table, candidates, done, count,
                entries, before, questions, parents, places,
            )  # fmt: skip
            if done == count:
                break
            self._grow()
        fresh, new_entries = len(self) - before, slice(before + 1, len(self) + 1)

        def decide(of_parents: Rows) -> Verdicts:
            self._certificates[new_entries] = of_parents
            self._kernel.decide(
                questions[:fresh], self._certificates[new_entries], self._verdicts[new_entries]
            )
            answers = np.empty(count, np.uint8)
            _C.whale_answer(entries, count, self._verdicts, answers)
            return answers

        return Undecided(places[:fresh], parents[:fresh], decide)

    def drain(self, piece_rows: int) -> Iterator[Rows]:
        """Yield the rows in order of hash, which uses the table up."""
        count = _C.whale_pack(self._table, self._verdicts)
        for first in range(0, count, piece_rows):
            slots = self._slots[first : min(first + piece_rows, count)]
            certificates = np.empty((len(slots), self._kernel.dimension), np.int16)
            degrees = np.empty(len(slots), np.uint16)
            _C.whale_gather(
                self._kernel.struct, slots, len(slots), self._certificates, certificates, degrees
            )
            yield self._make_rows(certificates, degrees)
