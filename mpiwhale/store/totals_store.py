"""Keeps the totals and no rows, but for the last layers while the run lasts."""

import logging
from copy import deepcopy
from dataclasses import replace

from mpiwhale.store.file_store import FileStore
from mpiwhale.store.format import Metadata
from mpiwhale.store.layer_store import AddRows, NewBuffer, StepState
from mpiwhale.store.rows import RowLayout
from mpiwhale.store.shared_rows import SharedRows
from mpiwhale.store.state_files import Damaged

logger = logging.getLogger(__name__)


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
        metadata, layer = self.metadata, self.metadata.manifest[-1]["layer"]
        earlier = Metadata(metadata.problem, graded=metadata.graded, keep=metadata.keep)
        if metadata.previous:
            earlier = Metadata.from_record(metadata.previous)
        if self.team.is_root:
            to = earlier.manifest[-1]["layer"] if earlier.manifest else 0
            logger.warning("the checkpoint of layer %d is damaged: going back to %d", layer, to)
        vars(metadata).update(vars(earlier), runs=metadata.runs)

    def _save(self, state: StepState | None) -> None:
        assert state
        # The older commit makes way first, so that the disk never holds three.
        self.team.from_root(lambda: self._state_files.keep_only(self.metadata.previous_parts()))
        self.metadata.checkpoint["layers"] = list(map(self._state_files.save, state.layers))
        super()._save(state)

    def commit(self, state: StepState | None = None) -> None:
        super().commit(state)
        self._keep_as_previous()

    def _keep_as_previous(self) -> None:
        self.metadata.previous = deepcopy(replace(self.metadata, previous=None).record())
