"""Writes the ranks' rows into datasets, through either kind of HDF5.

Every writer takes part in creating every dataset, and file systems prefer a few long writes to
many short ones. So of many ranks only some write, each for the ranks that follow it.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from mpiwhale.parallel.exchange import Counts, as_bytes
from mpiwhale.parallel.team import Team
from mpiwhale.store.checksum import Checksums, crc_share
from mpiwhale.store.journal import sync
from mpiwhale.store.rows import RowBuffer, Rows, SharedRows, column, converted, in_batches, slices

LEAST_WRITERS, RANKS_PER_WRITER = 4, 16
PIECE_BYTES = 1 << 20
EMPTY_FILE_BYTES = 64 << 10
_WRITEBACK_BYTES = 8 << 20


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
        for counts, (start, _, count) in segments[first_segment:]:
            span = range(start, start + count)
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


def create_file(path: Path) -> None:
    """Create a file that has no layers yet."""
    with h5py.File(path, "w", locking=False) as file:
        file.create_group("layers")


def edit_file(path: Path) -> h5py.File:
    """Open a file for one rank to write. Parallel HDF5 cannot write text of variable length."""
    return h5py.File(path, "r+", locking=False)


def set_attributes(path: Path, attributes: Mapping[str, Any]) -> None:
    """Write the root attributes that differ, so that resuming leaves no dead space."""
    with edit_file(path) as file:
        file.attrs.update({k: v for k, v in attributes.items() if file.attrs.get(k) != v})


class _Dataset(NamedTuple):
    """Holds the low-level handles of an open dataset."""

    id: Any
    space: Any
    kind: Any
    rows: int

    def write(self, first_row: int, values: NDArray[Any]) -> None:
        """Write consecutive rows."""
        source = self.space
        if len(values) < self.rows:
            source = h5py.h5s.create_simple(values.shape)
            self.space.select_hyperslab((first_row,) + (0,) * (values.ndim - 1), values.shape)
        self.id.write(source, self.space, values, mtype=self.kind)


@cache
def _hdf5_type(dtype: np.dtype[Any]) -> Any:
    return h5py.h5t.py_create(dtype, logical=True)


class LayerWriter:
    """Writes to a file that exists. Its methods are collective, but only `close` waits for others.

    So a failure is raised later, by the team. It uses h5py's low-level calls, which cost less for
    the many small datasets.
    """

    def __init__(self, ranks: WritingRanks, path: Path) -> None:
        self._ranks, self._team = ranks, ranks.team
        self._path = path
        self._file: h5py.File | None = None
        self._pending_bytes = 0
        self._properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        self._properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        self._properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        self._properties.set_obj_track_times(False)

    def _group(self, name: str) -> Any:
        if self._file is None and self._ranks.parallel:
            self._file = h5py.File(self._path, "r+", driver="mpio", comm=self._ranks.comm)
        elif self._file is None:
            self._file = edit_file(self._path)
        exists = self._file.id.links.exists(name.encode())
        return (h5py.h5g.open if exists else h5py.h5g.create)(self._file.id, name.encode())

    def _dataset(self, group: Any, name: str, dtype: np.dtype[Any], rows: int) -> _Dataset:
        space, kind = h5py.h5s.create_simple((rows, *dtype.shape)), _hdf5_type(dtype.base)
        # A run that went back to a good layer writes the later ones again, in their place.
        if group.links.exists(name.encode()):
            dataset = h5py.h5d.open(group, name.encode())
            if dataset.shape == space.shape:
                return _Dataset(dataset, space, kind, rows)
            group.unlink(name.encode())
        dataset = h5py.h5d.create(group, name.encode(), kind, space, dcpl=self._properties)
        return _Dataset(dataset, space, kind, rows)

    def write(
        self, group: str, shared: SharedRows, fields: Sequence[str], first_segment: int = 0
    ) -> Checksums:
        """Make a dataset of each field, and return this rank's shares of their CRC-32s."""
        layout, datasets, shares = shared.own.layout, {}, dict.fromkeys(fields, 0)
        total = sum(int(counts.sum()) for counts in shared.segments[first_segment:])
        if self._ranks.writes:
            with self._team.guard():
                parent = self._group(group)
                datasets = {
                    name: self._dataset(parent, name, layout.dtype[name], total) for name in fields
                }
        is_essential = set(fields) <= set(layout.essential)
        dtype = layout.essential_dtype if is_essential else layout.dtype
        for first_row, rows in self._ranks.pieces(shared, dtype, first_segment):
            with self._team.guard():
                for name, dataset in datasets.items():
                    if (values := column(rows, name)).size:
                        shares[name] ^= crc_share(values, first_row, total)
                        dataset.write(first_row, values)
                        self._pending_bytes += values.nbytes
        self._start_writeback()
        return shares

    def _start_writeback(self) -> None:
        """Ask the system to move written pages to disk now, so that the next sync is short."""
        if self._pending_bytes > _WRITEBACK_BYTES and hasattr(os, "posix_fadvise"):
            self._pending_bytes = 0
            with suppress(OSError), self._path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def close(self) -> None:
        """Close the file, and sync it on every writer, since each node has its own cache."""
        with self._team.together():
            file, self._file = self._file, None
            if file is not None:
                file.close()
                sync(self._path)
