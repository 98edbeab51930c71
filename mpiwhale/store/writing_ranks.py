"""Chooses the ranks that write files, and brings them the other ranks' rows.

Every writer takes part in creating every dataset, and file systems prefer a few long writes to
many short ones. So of many ranks only some write, each for the ranks that follow it.
"""

import os
from collections.abc import Iterator
from itertools import chain
from typing import Any

import h5py
import numpy as np

from mpiwhale.parallel.exchange import Counts, as_bytes
from mpiwhale.parallel.team import Team
from mpiwhale.store.row_buffer import RowBuffer
from mpiwhale.store.rows import Rows, converted, in_batches, slices
from mpiwhale.store.shared_rows import SharedRows

LEAST_WRITERS, RANKS_PER_WRITER = 4, 16
PIECE_BYTES = 1 << 20


def has_parallel_hdf5() -> bool:
    """Say whether to write through MPI-IO, which MPIWHALE_SERIAL_HDF5=1 turns off."""
    return bool(h5py.get_config().mpi) and os.environ.get("MPIWHALE_SERIAL_HDF5", "0") in ("", "0")


class WritingRanks:
    """Groups the ranks behind their writers: with serial HDF5, all behind rank 0. Collective."""

    def __init__(self, team: Team) -> None:
        self.team = team
        self.parallel = has_parallel_hdf5() and team.size > 1
        wanted = max(LEAST_WRITERS, team.size // RANKS_PER_WRITER) if self.parallel else 1
        size = -(-team.size // wanted)
        first = team.rank - team.rank % size
        self._group = range(first, min(first + size, team.size))
        self.writes = team.rank == first
        #: The writers' communicator, on a writer that uses parallel HDF5.
        self.comm: Any = None
        self._channel: Any = None
        if team.size > 1:
            # Messages between two ranks must not meet those of the program that called us.
            self._channel = team.comm.Dup()
            self.comm = team.comm.Split(int(self.writes), team.rank)

    def free(self) -> None:
        """Free the communicators."""
        for comm in filter(None, (self.comm, self._channel)):
            comm.Free()
        self.comm = self._channel = None

    def pieces(
        self, shared: SharedRows, dtype: np.dtype[Any], first_segment: int = 0
    ) -> Iterator[tuple[int, Rows]]:
        """Yield, on a writer, its group's rows with their places, counted from `first_segment`.

        They have at least the fields of `dtype`, which is their layout's whole or essential one.
        """
        size, before = max(1, PIECE_BYTES // max(dtype.itemsize, 1)), 0
        segments = list(zip(shared.segments, shared.blocks(self.team.rank), strict=True))
        for counts, block in segments[first_segment:]:
            span = range(block.in_buffer, block.in_buffer + block.rows)
            own = (self._read(shared.own, dtype, piece) for piece in slices(span, size))
            place = before + int(counts[: self.team.rank].sum())
            before += int(counts.sum())
            if self.writes:
                for rows in in_batches(chain(own, self._receive(counts, dtype, size)), size):
                    yield place, rows
                    place += len(rows)
            else:
                for rows in own:
                    self._channel.Send(as_bytes(rows), self._group[0])

    def _read(self, buffer: RowBuffer, dtype: np.dtype[Any], piece: slice) -> Rows:
        read = buffer.read_essential if dtype == buffer.layout.essential_dtype else buffer.read
        with self.team.guard():
            rows = read(piece.start, piece.stop)
            return converted(rows, dtype) if len(self._group) > 1 else rows
        return np.zeros(piece.stop - piece.start, dtype)  # the writer waits for them

    def _receive(self, counts: Counts, dtype: np.dtype[Any], size: int) -> Iterator[Rows]:
        for rank in self._group[1:]:
            for piece in slices(range(counts[rank]), size):
                rows = np.empty(piece.stop - piece.start, dtype)
                self._channel.Recv(as_bytes(rows), rank)
                yield rows
