"""Holds one rank's rows of a layer: in memory up to a limit, and on disk beyond it."""

import os
import tempfile
from bisect import bisect_right
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np

from mpiwhale.parallel.exchange import as_bytes
from mpiwhale.store.rows import RowLayout, Rows, converted, joined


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
            # The file has no name, so not even a killed job leaves it behind.
            self._spill = self._spill or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._spill.write(as_bytes(converted(piece, self.layout.essential_dtype)).data)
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
