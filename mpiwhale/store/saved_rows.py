"""Reads a checkpoint's rows back, finds damage, and saves the rows that only resuming needs."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, NamedTuple

import h5py
import numpy as np

from mpiwhale.parallel.team import Team
from mpiwhale.store.checksum import Checksums, add_shares, crc_share
from mpiwhale.store.format import Part, layer_name
from mpiwhale.store.journal import sync
from mpiwhale.store.reader import DAMAGE_ERRORS, FileBytes, open_privately, read_rows
from mpiwhale.store.rows import RowBuffer, Rows, SharedRows, share_of, slices
from mpiwhale.store.work_folder import WorkFolder
from mpiwhale.store.writer import EMPTY_FILE_BYTES, LayerWriter, WritingRanks, create_file

_PIECE_BYTES = 1 << 20
_GROUP = layer_name(0)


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


class Damaged(Exception):
    """Says, on all ranks together, that committed rows are not what was written."""


class StateFiles:
    """Saves and loads the small files of a work folder's `state`, which never change."""

    def __init__(self, work: WorkFolder, writing_ranks: WritingRanks) -> None:
        self._work, self._writing_ranks, self._team = work, writing_ranks, work.team

    def _new_file(self, size: int) -> str:
        self._work.require_space(size + EMPTY_FILE_BYTES)
        folder = self._work.state
        folder.mkdir(exist_ok=True)
        numbers = [int(path.stem) for path in folder.glob("*.h5") if path.stem.isdecimal()]
        name = f"{max(numbers, default=0) + 1}.h5"
        create_file(folder / name)
        sync(folder)
        return name

    def save(self, shared: SharedRows | None) -> list[Part]:
        """Write the essential fields of the unsaved segments, and return all parts. Collective."""
        if shared is None:
            return []
        layout, first = shared.own.layout, shared.saved_segments
        if rows := sum(int(counts.sum()) for counts in shared.segments[first:]):
            size = rows * layout.essential_dtype.itemsize
            name = self._team.from_root(lambda: self._new_file(size))
            writer = LayerWriter(self._writing_ranks, self._work.state / name)
            shares = writer.write(_GROUP, shared, layout.essential, first)
            writer.close()
            checksums = self._team.merged(shares, add_shares)
            shared.saved = [*shared.saved, {"file": name, "rows": rows, "crc32": checksums}]
        shared.saved_segments = len(shared.segments)
        return shared.saved

    @contextmanager
    def _open_group(self, part: Part) -> Iterator[h5py.Group]:
        with open_privately(FileBytes(self._work.state / part["file"])) as file:
            yield file[_GROUP]

    def load(self, parts: list[Part], buffer: RowBuffer) -> SharedRows:
        """Give each rank an even share of the saved rows, or raise Damaged. Collective."""
        saved, layout = SavedRows(self._team, parts, self._open_group), buffer.layout
        # No row is trusted, or even restored, before every checksum is right.
        shares: Checksums = {}
        with suppress(*DAMAGE_ERRORS):  # without this rank's shares, the checksums are wrong
            shares = saved.own_checksums()
        if saved.first_damage(shares):
            raise Damaged
        with self._team.together():
            pieces = saved.own_rows(layout.essential_dtype)
            buffer.extend(layout.restore(rows) for _, rows in pieces)
        shared = SharedRows(buffer, [self._team.numbers(len(buffer))])
        shared.saved, shared.saved_segments = parts, 1
        return shared

    def keep_only(self, *records: dict[str, Any] | None) -> None:
        """Remove the files that none of these commits needs. Only rank 0 calls it."""
        self._work.require_held()
        kept: set[str] = set()
        for record in filter(None, records):
            checkpoint = record["checkpoint"]
            layers, step = checkpoint.get("layers", []), checkpoint.get("step", {})
            for parts in (*layers, step.get("children", []), step.get("degrees", [])):
                kept.update(part["file"] for part in parts)
        for path in self._work.state.glob("*.h5"):
            if path.name not in kept:
                path.unlink()
