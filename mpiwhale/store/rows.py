"""Describes, copies and holds rows, which are NumPy structured arrays.

A `RowBuffer` holds one rank's rows of a layer, and `SharedRows` knows where those of all ranks are.
"""

import os
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.native.loader import Library
from mpiwhale.store.format import Part

Rows = NDArray[Any]

_C = Library("exact")


class RowLayout:
    """Names the fields of a row, and says when each is known and which can be made again.

    The `deferred` fields are known only once the next layer is built, and the others are `early`.
    `restore` makes whole rows again from the `essential` fields, so no others need wait on disk.
    They wait there once a layer has taken `memory_share` of the memory that it is offered.
    """

    def __init__(
        self,
        dtype: np.dtype[Any],
        deferred: Sequence[str] = (),
        essential: Sequence[str] = (),
        restore: Callable[[Rows], Rows] | None = None,
        memory_share: float = 1,
    ) -> None:
        self.dtype, self.memory_share, self._restore = dtype, memory_share, restore
        self.fields = dtype.names or ()
        self.deferred = tuple(deferred)
        self.early = tuple(name for name in self.fields if name not in deferred)
        self.essential = tuple(essential or self.early)
        self.deferred_dtype = np.dtype([(name, dtype[name]) for name in self.deferred])
        self.essential_dtype = np.dtype([(name, dtype[name]) for name in self.essential])

    def restore(self, essentials: Rows) -> Rows:
        """Return whole rows, with their deferred fields zero, from their essential fields."""
        return self._restore(essentials) if self._restore else converted(essentials, self.dtype)


def _field(rows: Rows, name: str) -> tuple[Rows, int, int]:
    """Return a field as `copy_field` takes it: the rows' bytes, its offset, and a row's size."""
    return rows.view(np.uint8), rows.dtype.fields[name][1], rows.itemsize  # type: ignore[index]


def _is_array(rows: Rows, name: str) -> bool:
    """Tell whether a field holds several numbers, which NumPy copies far more slowly than the C."""
    is_plain = rows.ndim == 1 and rows.flags.c_contiguous
    return bool(is_plain and rows.dtype[name].shape and rows.dtype[name].itemsize)


def column(rows: Rows, name: str) -> NDArray[Any]:
    """Return a field of rows as a contiguous array."""
    if not _is_array(rows, name):
        return np.ascontiguousarray(rows[name])
    values, size = np.empty(len(rows), rows.dtype[name]), rows.dtype[name].itemsize
    _C.copy_field(values.view(np.uint8), 0, size, *_field(rows, name), len(rows), size)
    return values


def set_column(rows: Rows, name: str, values: NDArray[Any]) -> None:
    """Fill a field of rows from an array."""
    dtype = rows.dtype[name]
    if _is_array(rows, name) and values.shape == (len(rows), *dtype.shape):
        values, size = np.ascontiguousarray(values, dtype.base), dtype.itemsize
        _C.copy_field(*_field(rows, name), values.view(np.uint8), 0, size, len(rows), size)
    else:
        rows[name] = values


def copy_fields(source: Rows, target: Rows, names: Iterable[str]) -> Rows:
    """Copy the named fields into `target`, and return it."""
    for name in names:
        dtype = source.dtype[name]
        is_alike = len(source) == len(target) and dtype == target.dtype[name]
        if is_alike and _is_array(source, name) and _is_array(target, name):
            _C.copy_field(*_field(target, name), *_field(source, name), len(source), dtype.itemsize)
        else:
            target[name] = source[name]
    return target


def converted(rows: Rows, dtype: np.dtype[Any]) -> Rows:
    """Return the rows with just the fields of `dtype`. Those that they lack are zero."""
    if rows.dtype == dtype:
        return rows
    shared = set(rows.dtype.names or ()) & set(dtype.names or ())
    return copy_fields(rows, np.zeros(len(rows), dtype), shared)


def joined(pieces: Sequence[Rows]) -> Rows:
    """Concatenate rows as plain bytes, which spares NumPy a pass over each field."""
    if len(pieces) == 1:
        return pieces[0]
    dtype = pieces[0].dtype
    return np.concatenate([piece.view(f"V{dtype.itemsize}") for piece in pieces]).view(dtype)


def in_batches(pieces: Iterable[Rows], size: int) -> Iterator[Rows]:
    """Yield the same rows in batches of `size`, of which only the last may be shorter."""
    held, missing = [], size
    for piece in pieces:
        while len(piece):
            held.append(piece[:missing])
            piece, missing = piece[missing:], missing - len(held[-1])
            if not missing:
                yield joined(held)
                held, missing = [], size
    if held:
        yield joined(held)


def slices(span: range, size: int) -> Iterator[slice]:
    """Cut a range of rows into slices of at most `size`."""
    return (slice(start, min(start + size, span.stop)) for start in span[::size])


class RowBuffer:
    """Holds rows in order. Those that went to disk come back with their deferred fields zero."""

    def __init__(
        self, layout: RowLayout, memory: float = float("inf"), folder: Path | None = None
    ) -> None:
        self.layout = layout
        self._memory = memory
        self._folder = folder
        self._pieces: list[Rows] = []
        self._starts = [0]  # of the pieces in memory, and their end
        self._spilled = 0
        self._spill: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._starts[-1] + self._spilled

    def extend(self, pieces: Iterable[Rows]) -> None:
        """Add pieces of rows at the end. They are not copied."""
        for piece in filter(len, pieces):
            end = len(self) + len(piece)
            if end * piece.itemsize <= self._memory:
                self._pieces.append(piece)
                self._starts.append(end)
                continue
            import tempfile

            # The file has no name, so not even a killed job leaves it behind.
            self._spill = self._spill or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            essentials = np.ascontiguousarray(converted(piece, self.layout.essential_dtype))
            self._spill.write(essentials.view(np.uint8).data)
            self._spill.flush()
            self._spilled += len(piece)

    def read(self, start: int, stop: int) -> Rows:
        """Return a range of the rows, or as much of it as there is."""
        stop, held, parts = min(stop, len(self)), self._starts[-1], []
        index = bisect_right(self._starts, start) - 1
        while start < min(stop, held):
            first = self._starts[index]
            parts.append(self._pieces[index][start - first : stop - first])
            start, index = start + len(parts[-1]), index + 1
        if start < stop:
            parts.append(self.layout.restore(self.read_essential(start, stop)))
        return joined(parts) if parts else np.empty(0, self.layout.dtype)

    def read_essential(self, start: int, stop: int) -> Rows:
        """Return a range within the rows, which may lack all but their essential fields."""
        if (first := start - self._starts[-1]) < 0:
            return self.read(start, stop)
        assert self._spill
        rows = np.empty(stop - start, self.layout.essential_dtype)
        read = os.preadv(self._spill.fileno(), [rows.view(np.uint8).data], first * rows.itemsize)
        if read != rows.nbytes:
            raise OSError("a temporary file was cut short")
        return rows

    def __del__(self) -> None:
        if self._spill:
            self._spill.close()


class SharedRows:
    """Holds this rank's rows of a layer, and knows where those of all ranks belong.

    The layer is its segments in turn, and a segment is each rank's rows in turn. Every pass adds a
    segment.
    """

    def __init__(self, own: RowBuffer, segments: list[NDArray[np.int64]] | None = None) -> None:
        self.own = own
        #: For each segment, how many rows each rank has.
        self.segments = segments or []
        #: The files of a checkpoint that hold the first `saved_segments` segments.
        self.saved: list[Part] = []
        self.saved_segments = 0

    @property
    def counts(self) -> NDArray[np.int64]:
        """Return how many rows each rank has."""
        counts: NDArray[np.int64] = np.sum(self.segments, axis=0)
        return counts

    def __len__(self) -> int:
        return sum(int(segment.sum()) for segment in self.segments)

    def blocks(self, rank: int) -> Iterator[tuple[int, int, int]]:
        """Yield for each segment where a rank's rows start in buffer and layer, and their count."""
        in_buffer = in_layer = 0
        for counts in self.segments:
            yield in_buffer, in_layer + int(counts[:rank].sum()), int(counts[rank])
            in_buffer, in_layer = in_buffer + int(counts[rank]), in_layer + int(counts.sum())


def share_of(rows: int, rank: int, ranks: int) -> range:
    """Return one rank's even share of so many rows."""
    return range(rows * rank // ranks, rows * (rank + 1) // ranks)
