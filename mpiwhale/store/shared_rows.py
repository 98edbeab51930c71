"""Keeps track of a layer's rows, which are spread over the ranks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.store.format import Part
from mpiwhale.store.row_buffer import RowBuffer


class Block(NamedTuple):
    """Locates consecutive rows of a layer that one rank holds."""

    in_buffer: int
    in_layer: int
    rows: int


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

    def blocks(self, rank: int) -> Iterator[Block]:
        """Yield a rank's block of each segment."""
        in_buffer = in_layer = 0
        for counts in self.segments:
            yield Block(in_buffer, in_layer + int(counts[:rank].sum()), int(counts[rank]))
            in_buffer, in_layer = in_buffer + int(counts[rank]), in_layer + int(counts.sum())


def share_of(rows: int, rank: int, ranks: int) -> range:
    """Return one rank's even share of so many rows."""
    return range(rows * rank // ranks, rows * (rank + 1) // ranks)
