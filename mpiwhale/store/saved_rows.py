"""Reads a checkpoint's rows back, an even share on each rank, and finds those that are damaged."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import h5py
import numpy as np

from mpiwhale.parallel.team import Team
from mpiwhale.store.checksum import Checksums, add_shares, crc_share
from mpiwhale.store.format import Part
from mpiwhale.store.reader import read_rows
from mpiwhale.store.rows import Rows, slices
from mpiwhale.store.shared_rows import share_of

_PIECE_BYTES = 1 << 20


class SavedRows(NamedTuple):
    """Reads parts as one sequence of rows. `open_group` gives the datasets of a part."""

    team: Team
    parts: list[Part]
    open_group: Callable[[Part], AbstractContextManager[h5py.Group]]

    def _own_spans(self) -> Iterator[tuple[int, h5py.Group, range]]:
        """Yield each part's place, its group and its rows that fall in this rank's share."""
        total, before = sum(part["rows"] for part in self.parts), 0
        share = share_of(total, self.team.rank, self.team.size)
        for place, part in enumerate(self.parts):
            if span := range(max(share.start - before, 0), min(share.stop - before, part["rows"])):
                with self.open_group(part) as group:
                    yield place, group, span
            before += part["rows"]

    def own_rows(self, dtype: np.dtype[Any]) -> Iterator[tuple[Part, Rows]]:
        """Yield this rank's share in pieces, each with its part. Unsaved fields are zero."""
        for place, group, span in self._own_spans():
            part = self.parts[place]
            for piece in slices(span, max(1, _PIECE_BYTES // dtype.itemsize)):
                yield part, read_rows(group, dtype, piece, part["crc32"])

    def own_checksums(self) -> Checksums:
        """Return this rank's shares of the checksums, by a part's place and a dataset's name."""
        shares: Checksums = {}
        for place, group, span in self._own_spans():
            rows = self.parts[place]["rows"]
            for name in self.parts[place]["crc32"]:
                data = group[name]
                for piece in slices(span, max(1, _PIECE_BYTES * rows // max(data.nbytes, 1))):
                    add_shares(shares, {(place, name): crc_share(data[piece], piece.start, rows)})
        return shares

    def first_damage(self, own_checksums: Checksums) -> tuple[int, str] | None:
        """Return the place and name of the first dataset whose checksum is wrong. Collective."""
        found = self.team.merged(own_checksums, add_shares)
        for place, part in enumerate(self.parts):
            for name, crc in part["crc32"].items():
                if found.get((place, name), 0) != crc:
                    return place, name
        return None
