"""Keeps rows that only resuming needs, in small HDF5 files that never change once committed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import h5py

from mpiwhale.store.checksum import Checksums, add_shares
from mpiwhale.store.format import Part, layer_name
from mpiwhale.store.hdf5_writer import EMPTY_FILE_BYTES, LayerWriter, create_file
from mpiwhale.store.journal import sync
from mpiwhale.store.private_file import FileBytes, open_privately
from mpiwhale.store.reader import DAMAGE_ERRORS
from mpiwhale.store.row_buffer import RowBuffer
from mpiwhale.store.saved_rows import SavedRows
from mpiwhale.store.shared_rows import SharedRows
from mpiwhale.store.work_folder import WorkFolder
from mpiwhale.store.writing_ranks import WritingRanks

_GROUP = layer_name(0)


class Damaged(Exception):
    """Says, on all ranks together, that committed rows are not what was written."""


class StateFiles:
    """Saves and loads the files of a work folder's `state`."""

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

    def keep_only(self, parts: Iterable[Part]) -> None:
        """Remove the files of all other parts. Only rank 0 calls it."""
        self._work.require_held()
        kept = {part["file"] for part in parts}
        for path in self._work.state.glob("*.h5"):
            if path.name not in kept:
                path.unlink()
