"""Writes a job's layers to its work file, commits them, and gives the file its name."""

import json
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpiwhale.errors import Error
from mpiwhale.parallel.exchange import HashRange
from mpiwhale.store import journal
from mpiwhale.store.checksum import Checksums, add_shares
from mpiwhale.store.format import Metadata, Part, add_tallies, layer_name, tally_from, tally_list
from mpiwhale.store.layer_store import AddRows, LayerStore, NewBuffer, StepState
from mpiwhale.store.reader import open_checkpoint
from mpiwhale.store.rows import RowLayout, SharedRows
from mpiwhale.store.saved_rows import Damaged, SavedRows, StateFiles
from mpiwhale.store.work_folder import WorkFolder
from mpiwhale.store.writer import LayerWriter, WritingRanks, create_file, edit_file, set_attributes

logger = logging.getLogger(__name__)

# What a commit needs for HDF5's metadata, the attributes and the journal's two copies.
_COMMIT_BYTES, _COMMIT_BYTES_PER_LAYER = 64 << 10, 16 << 10
_MOST_SPARE_BYTES = 64 << 20
# Slow commits are spaced out to a tenth of the run, but by no more than this factor.
_MOST_DELAY = 3


class FileStore(LayerStore):
    """Keeps every row in the work file. It is closed on leaving its `with` block."""

    def __init__(self, work: WorkFolder, metadata: Metadata) -> None:
        super().__init__(work.team, metadata)
        self.work, self.folder = work, work.folder
        self._writing_ranks = WritingRanks(self.team)
        self._writer = LayerWriter(self._writing_ranks, work.file)
        self._state_files = StateFiles(work, self._writing_ranks)
        self.hdf5 = "parallel" if self._writing_ranks.parallel else "serial"
        self._checksums: Checksums = {}  # this rank's shares since the last commit
        self._committed_at, self._commit_seconds = time.monotonic(), 0.0
        self._commit_bytes = _COMMIT_BYTES + 3 * len(json.dumps(metadata.problem))
        self._spare_bytes = 0

    def __enter__(self) -> "FileStore":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if self.team.is_in_step_after(error):  # else closing would wait for the other ranks
            with suppress(Error):  # the first error is the one to report
                self._writer.close()
            self._writing_ranks.free()

    def require_space(self, *layers: tuple[SharedRows | None, tuple[str, ...]]) -> None:
        size = sum(
            len(shared) * shared.own.layout.dtype[name].itemsize
            for shared, fields in layers
            if shared
            for name in fields
        )
        needed = size + self._commit_bytes + _COMMIT_BYTES_PER_LAYER * len(self.metadata.manifest)
        # Small writes draw on what the last look at the disk found to spare.
        if size + _COMMIT_BYTES_PER_LAYER > self._spare_bytes:
            free = self.team.from_root(lambda: self.work.require_space(needed))
            self._spare_bytes = min((free - needed) // 2, _MOST_SPARE_BYTES)
        self._spare_bytes -= size + _COMMIT_BYTES_PER_LAYER

    def _write(self, layer: int, shared: SharedRows, fields: tuple[str, ...]) -> None:
        shares = self._writer.write(layer_name(layer), shared, fields)
        add_shares(self._checksums, {(layer, name): share for name, share in shares.items()})

    def _flush(self) -> None:
        """Close the work file, and put the checksums of what was written in the manifest."""
        self._writer.close()
        entries = {entry["layer"]: entry for entry in self.metadata.manifest}
        for (layer, name), crc in self.team.merged(self._checksums, add_shares).items():
            entries[layer]["crc32"][name] = crc
        self._checksums = {}

    @contextmanager
    def _committed(self, entries: list[Part]) -> Iterator[SavedRows]:
        with open_checkpoint(self.work.output) as file:
            yield SavedRows(self.team, entries, lambda at: nullcontext(file.group(at["layer"])))

    def drop_damaged_layers(self, layout: RowLayout, add_rows: AddRows) -> bool:
        metadata, manifest = self.metadata, self.metadata.manifest
        if not manifest:
            return False
        with self.team.together(), self._committed(manifest) as saved:
            shares = saved.own_checksums()
        if not (damage := saved.first_damage(shares)):
            return False
        place, name = damage
        if self.team.is_root:
            what = f"the {name} of layer {manifest[place]['layer']}"
            logger.warning("%s are damaged in the checkpoint: building that layer again", what)
        del manifest[place:]
        metadata.last_layer = metadata.newest_layer
        metadata.statistics = [s for s in metadata.statistics if s["layer"] < metadata.last_layer]
        # A row may count in later layers too, so the tally is added up anew.
        metadata.tally, metadata.unchecked, metadata.checkpoint = Counter(), Counter(), {}
        with self.team.together(), self._committed(manifest) as saved:
            for entry, rows in saved.own_rows(layout.dtype):
                add_rows(entry["layer"], rows)
        return True

    def resume(self, layout: RowLayout, depth: int, new_buffer: NewBuffer) -> StepState | None:
        layers = []
        for entry in self.metadata.manifest[-depth:]:
            buffer = new_buffer(layout)
            with self.team.together(), self._committed([entry]) as saved:
                buffer.extend(rows for _, rows in saved.own_rows(layout.dtype))
            layers.append(SharedRows(buffer, [self.team.numbers(len(buffer))]))
        return self._load_step(layers, new_buffer) if layers else None

    def _load_step(self, layers: list[SharedRows], new_buffer: NewBuffer) -> StepState:
        """Take up the step from these layers where the checkpoint left it."""
        step, layout = self.metadata.checkpoint.get("step"), layers[-1].own.layout
        if not step:
            return StepState(layers)
        load, deferred = self._state_files.load, None
        try:
            children = load(step["children"], new_buffer(layout))
            if step["degrees"]:  # the format's name for the deferred fields
                deferred = load(step["degrees"], new_buffer(RowLayout(layout.deferred_dtype)))
        except Damaged:
            if self.team.is_root:
                logger.warning("the saved part of the last step is damaged: taking it again")
            return StepState(layers)
        tally = tally_from(step["tally"]) if self.team.is_root else Counter()
        next_pass = HashRange(*step["next_pass"])
        return StepState(layers, next_pass, children, deferred, step["distinct"], tally)

    def _save(self, state: StepState | None) -> None:
        """Write what resuming needs beside the work file, and note where it is."""
        self.metadata.checkpoint.pop("step", None)
        if state and state.next_pass:
            self.metadata.checkpoint["step"] = {
                "next_pass": state.next_pass,
                "children": self._state_files.save(state.children),
                "degrees": self._state_files.save(state.deferred),
                "distinct": state.distinct,
                "tally": tally_list(self.team.merged(state.tally.copy(), add_tallies)),
            }

    def commit_is_due(self, interval: float) -> bool:
        pause = max(interval, min(9 * self._commit_seconds, _MOST_DELAY * interval))
        return time.monotonic() - self._committed_at >= pause

    def commit(self, state: StepState | None = None) -> None:
        started = time.monotonic()
        self._flush()
        self._save(state)

        def write_journal() -> None:
            self.work.require_held()
            record = self.metadata.record()
            journal.commit(self.work.file, self.work.journal, record)
            self._state_files.keep_only(record, self.metadata.previous)

        self.team.from_root(write_journal)
        self._committed_at = time.monotonic()
        self._commit_seconds = self._committed_at - started

    def publish(self, attributes: Mapping[str, Any], datasets: Mapping[str, Any]) -> None:
        """Make the work file the output, with these further root attributes and datasets."""

        def finish(path: Path) -> None:
            listed = {layer_name(entry["layer"]) for entry in self.metadata.manifest}
            with edit_file(path) as file:
                # A run that went back to a good layer may end before it reaches the later ones.
                for name in {f"layers/{number}" for number in file["layers"]} - listed:
                    del file[name]
                file.attrs.update({**self.metadata.attributes(), **attributes})
                file.update(datasets)

        self._publish(self.work.file, finish)

    def publish_attributes(self, attributes: Mapping[str, Any]) -> None:
        """Make the output a small file with just these root attributes."""

        def write(path: Path) -> None:
            path.unlink(missing_ok=True)  # left by a run that was killed just before its end
            create_file(path)
            set_attributes(path, attributes)

        self._publish(self.work.file.with_name("result.h5"), write)

    def _publish(self, path: Path, write: Callable[[Path], None]) -> None:
        self._flush()

        def name_it() -> None:
            self.work.require_held()
            write(path)
            self.work.publish(path)

        self.team.from_root(name_it)


class TotalsStore(FileStore):
    """Keeps the last layers of the last two commits, to go back if the last is damaged."""

    def require_space(self, *layers: tuple[SharedRows | None, tuple[str, ...]]) -> None:
        super().require_space()  # for the commit alone

    def _write(self, layer: int, shared: SharedRows, fields: tuple[str, ...]) -> None:
        pass

    def drop_damaged_layers(self, layout: RowLayout, add_rows: AddRows) -> bool:
        return False  # the work file has none

    def resume(self, layout: RowLayout, depth: int, new_buffer: NewBuffer) -> StepState | None:
        while self.metadata.manifest:
            try:
                saved = self.metadata.checkpoint["layers"]
                layers = [self._state_files.load(parts, new_buffer(layout)) for parts in saved]
            except Damaged:
                self._go_back()
                continue
            self._keep_as_previous()
            return self._load_step(layers, new_buffer)
        return None

    def _go_back(self) -> None:
        metadata, layer = self.metadata, self.metadata.newest_layer
        earlier = Metadata(metadata.problem, graded=metadata.graded, keep=metadata.keep)
        if metadata.previous:
            earlier = Metadata.from_record(metadata.previous)
        if self.team.is_root:
            to = max(earlier.newest_layer, 0)
            logger.warning("the checkpoint of layer %d is damaged: going back to %d", layer, to)
        vars(metadata).update(vars(earlier), runs=metadata.runs)

    def _save(self, state: StepState | None) -> None:
        assert state
        # The older commit makes way first, so that the disk never holds three.
        self.team.from_root(lambda: self._state_files.keep_only(self.metadata.previous))
        self.metadata.checkpoint["layers"] = list(map(self._state_files.save, state.layers))
        super()._save(state)

    def commit(self, state: StepState | None = None) -> None:
        super().commit(state)
        self._keep_as_previous()

    def _keep_as_previous(self) -> None:
        self.metadata.previous = deepcopy(replace(self.metadata, previous=None).record())
