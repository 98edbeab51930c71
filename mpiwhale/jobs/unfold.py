"""Turns a whale listed with the full group into the paper's rows, layer by layer."""

from __future__ import annotations  # so that help() shows the types by their names

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from mpiwhale.engine.problem import Rows
from mpiwhale.engine.progress import Progress
from mpiwhale.engine.run import Run, saved_when_stopped
from mpiwhale.engine.settings import CHECKPOINT_SECONDS, Settings, whole_number
from mpiwhale.engine.sweep import new_metadata
from mpiwhale.errors import InputError
from mpiwhale.hints import Communicator, FilePath
from mpiwhale.inputs.sources import refuse_overwriting
from mpiwhale.listing.summary import Summary, summarise, total_attributes
from mpiwhale.parallel.exchange import HashRange
from mpiwhale.parallel.pipeline import Pipeline
from mpiwhale.parallel.stopping import Stopper
from mpiwhale.parallel.team import Team
from mpiwhale.store.file_store import FileStore
from mpiwhale.store.format import Tally, add_tallies
from mpiwhale.store.reader import LayerFile
from mpiwhale.store.resume import Request, open_store
from mpiwhale.store.rows import RowBuffer, RowLayout, SharedRows, in_batches, slices
from mpiwhale.whale.paper_layers import PaperLayers


def unfold(
    source: FilePath,
    output: FilePath,
    *,
    layers: Iterable[int] | None = None,
    comm: Communicator | None = None,
    memory: int | str | None = None,
    time_limit: float | str | None = None,
    checkpoint_every: float | str = CHECKPOINT_SECONDS,
    force: bool = False,
    progress: bool = False,
) -> Summary:
    """Write the rows that `--symmetry coordinates` gives, from a `full` file of the whale.

    `layers` chooses some of the paper's layers. The other arguments are as for `generate`.
    """
    team = Team.of(comm)
    with team.together():
        settings = Settings(
            memory=memory,
            time_limit=time_limit,
            checkpoint_every=checkpoint_every,
            progress=progress,
        )
        file = LayerFile(source, "vertices")
    with file:
        with team.together():
            paper = _paper_layers(file, output)
            chosen = _chosen_layers(paper, layers)
        request = Request("vertices", new_metadata(paper.whale), force=force, layers=chosen)
        with open_store(team, output, request) as store:
            _Unfolding(file, paper, store, settings).write(chosen)
            store.publish(total_attributes(store.metadata), {})
    return summarise(store.metadata)


def _paper_layers(file: LayerFile, output: FilePath) -> PaperLayers:
    problem = file.metadata.problem
    if (problem["kind"], problem["symmetry"]) != ("whale", "full"):
        raise InputError(f"{file.path} is no White Whale listed with --symmetry full")
    refuse_overwriting([file.path], output)
    file.require_rows()
    return PaperLayers(file)


def _chosen_layers(paper: PaperLayers, layers: Iterable[int] | None) -> list[int]:
    chosen = set()
    for layer in paper.layers if layers is None else layers:
        if whole_number(layer, "a layer") not in paper.layers:
            raise InputError(
                f"the input has no layer {layer}: it has {len(paper.layers)}, from 0 on"
            )
        chosen.add(int(layer))
    if not chosen:
        raise InputError("there is no layer to unfold")
    return sorted(chosen)


class _Unfolding:
    """Writes each layer from the views of the stored rows, which go by hash to their owners."""

    def __init__(
        self, file: LayerFile, paper: PaperLayers, store: FileStore, settings: Settings
    ) -> None:
        self.file, self.paper, self.store = file, paper, store
        self.team, self.whale = store.team, paper.whale
        stopper = Stopper(self.team, settings.time_limit)
        self.run = Run(self.whale, store, settings, stopper, unfolded=file.path.name)
        self.budget, self.timer = self.run.budget, self.run.timer
        self.view_dtype = np.dtype(
            [("hash", "u8"), ("degree", "i2"), ("certificate", "i2", (self.whale.dimension,))]
        )
        wanted, candidate_bytes = self.whale.round_size(0, 1)
        self.piece_rows = self.budget.round_rows(wanted, 4 * candidate_bytes)

    def _rows_in(self, layers: Iterable[int]) -> int:
        return sum(self.file.metadata.tally["orbits", layer] for layer in layers)

    def write(self, chosen: list[int]) -> None:
        """Write those of the chosen layers that the checkpoint lacks."""
        run, store = self.run, self.store
        run.repair()
        done = len(store.metadata.manifest)
        size = self._rows_in(chosen[done:]) * self.whale.row_dtype.itemsize
        self.team.from_root(lambda: store.work.require_space(size))
        behind, shown = self._rows_in(chosen[:done]), run.settings.progress and self.team.is_root
        progress = Progress(self._rows_in(chosen), behind, shown=shown)
        with run.stopper, progress, saved_when_stopped(run.commit):
            for layer in chosen[done:]:
                progress.show(layer, behind, 0)
                self._write_layer(layer)
                behind += self._rows_in([layer])
                if layer != chosen[-1]:
                    run.pause(run.agree()[1])
        run.finish(complete=len(chosen) == self.whale.half)

    def _write_layer(self, layer: int) -> None:
        # An owner holds its views twice while it joins them, and their order.
        most = self.budget.table_entries(2 * self.view_dtype.itemsize + 16)
        passes = math.ceil(1.1 * self._rows_in([layer]) / self.team.size / most) or 1
        # Rows that wait on disk must come back with all their degrees.
        layout = RowLayout(self.whale.row_dtype)
        shared = SharedRows(RowBuffer(layout, self.budget.layer_bytes(), self.store.folder))
        totals = self.whale.totals()
        for number in range(passes):
            before, owned = len(shared.own), self._owned_views(layer, HashRange(number, passes))
            for views in self._in_step(owned, "collect"):
                with self.timer.work("decide"):
                    rows = self.paper.rows_of(layer, views["certificate"], views["degree"])
                    totals.add(layer, rows)
                    shared.own.extend([rows])
            shared.segments.append(self.team.numbers(len(shared.own) - before))
        tally = totals.take()
        self._check_totals(layer, self.team.merged(tally.copy(), add_tallies))
        with self.timer.phase("write"):
            self.store.require_space((shared, layout.fields))
            self.store.open_layer(layer, shared, layout.fields)
            self.run.totals.sums.update(tally)
            self.store.close_layer()
        self.timer.end_layer(layer, passes, self.run.exchange.counts)

    def _check_totals(self, layer: int, found: Tally) -> None:
        claimed = self.file.metadata.tally
        own = (("orbits", layer), ("vertices", layer))
        if any(found[key] != claimed[key] for key in (*found, *claimed) if key[:2] in own):
            raise InputError(
                f"{self.file.path} is damaged: layer {layer} does not match its totals"
            )

    def _in_step(self, pieces: Iterator[Rows], phase: str) -> Iterator[Rows]:
        """Yield a rank's pieces, then empty ones until all ranks are out of them."""
        for index in itertools.count():
            with self.timer.work(phase):
                piece = next(pieces, None)
            if not self.team.any(piece is not None):
                return
            if index:
                self.run.stopper.check()
            yield np.empty(0, self.view_dtype) if piece is None else piece

    def _views(self, layer: int) -> Iterator[Rows]:
        """Yield this rank's share of a layer's views."""
        for found in self.paper.views(layer, self.team.rank, self.team.size):
            views = np.zeros(len(found.degrees), self.view_dtype)
            views["certificate"], views["degree"], views["hash"] = found
            yield views

    def _owned_views(self, layer: int, hashes: HashRange) -> Iterator[Rows]:
        """Return the views whose hash this rank owns in this pass, in order."""
        arrived = [np.empty(0, self.view_dtype)]

        async def send(views: Rows) -> None:
            arrived.append((await self.run.exchange.to_owners(views, hashes)).arrivals.copy())

        for views in self._in_step(in_batches(self._views(layer), self.piece_rows), "expand"):
            with self.timer.phase("exchange"):
                Pipeline().run([send(views)])
        with self.timer.work("collect"):
            owned = np.concatenate(arrived)
            order = np.argsort(owned["hash"])
            if (np.diff(owned["hash"][order]) == 0).any():
                raise InputError(f"{self.file.path} is damaged: a vertex of layer {layer} repeats")
        return (owned[order[piece]] for piece in slices(range(len(order)), self.piece_rows))
