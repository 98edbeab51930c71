"""Defines what the layered loop asks of a store, and the store that writes nothing."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from mpiwhale.parallel.exchange import HashRange
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import Metadata, Tally
from mpiwhale.store.rows import RowBuffer, RowLayout, Rows, SharedRows

NewBuffer = Callable[[RowLayout], RowBuffer]
AddRows = Callable[[int, Rows], None]


@dataclass
class StepState:
    """Holds all that a run needs to go on: its last layers, and the finished passes from them."""

    #: The last ones of the manifest, the parents at the end.
    layers: list[SharedRows]
    #: The step's next pass, or None before its first.
    next_pass: HashRange | None = None
    #: What the passes so far have given: rows, the parents' deferred fields, distinct candidates.
    children: SharedRows | None = None
    deferred: SharedRows | None = None
    distinct: int = 0
    #: This rank's sums, which count only once the step is done.
    tally: Tally = field(default_factory=Counter)


class LayerStore:
    """Keeps only the metadata of a job's layers. Its methods are collective, here and below."""

    folder: Path | None = None
    hdf5 = "none"

    def __init__(self, team: Team, metadata: Metadata) -> None:
        self.team, self.metadata = team, metadata

    def require_space(self, *layers: tuple[SharedRows | None, tuple[str, ...]]) -> None:
        """Raise DiskFull unless these fields of these rows can be written."""

    def _write(self, layer: int, shared: SharedRows, fields: tuple[str, ...]) -> None:
        pass

    def open_layer(self, layer: int, shared: SharedRows, fields: tuple[str, ...]) -> None:
        """Add a layer with the fields that are known already."""
        self.metadata.manifest.append({"layer": layer, "rows": len(shared), "crc32": {}})
        self._write(layer, shared, fields)

    def close_layer(self, deferred: SharedRows | None = None) -> None:
        """Finish the last layer, with its deferred fields if it has any."""
        self.metadata.last_layer = layer = self.metadata.newest_layer
        if deferred is not None:
            self._write(layer, deferred, deferred.own.layout.fields)

    def drop_damaged_layers(self, layout: RowLayout, add_rows: AddRows) -> bool:
        """Drop the layers from the first damaged one on, and return whether there was one.

        The tally is then cleared, and `add_rows` sees this rank's share of the layers that stay.
        """
        return False

    def resume(self, layout: RowLayout, depth: int, new_buffer: NewBuffer) -> StepState | None:
        """Load the checkpoint with its last `depth` layers, or return None if there is none."""
        return None

    def commit_is_due(self, interval: float) -> bool:
        """Say whether it is time to commit, by this rank's clock alone."""
        return False

    def commit(self, state: StepState | None = None) -> None:
        """Make the metadata, the layers and the state safe from a kill."""
