"""Holds what all steps of a run share, and saves the run."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.memory import Budget
from mpiwhale.engine.problem import Problem
from mpiwhale.engine.settings import Settings
from mpiwhale.engine.statistics import PhaseTimer, RunRecord
from mpiwhale.errors import Error, Stopped
from mpiwhale.native.watchdog import saving
from mpiwhale.parallel.exchange import Exchange
from mpiwhale.parallel.pipeline import Pipeline, Round
from mpiwhale.parallel.stopping import COMMIT_DUE, FAILED, Stopper
from mpiwhale.store.layer_store import LayerStore, StepState
from mpiwhale.store.row_buffer import RowBuffer
from mpiwhale.store.rows import RowLayout
from mpiwhale.store.work_folder import DiskFull

# Passes split entries, and cannot split a table of a few of them.
_SPLITTABLE_ENTRIES = 64
BROADCAST_BYTES = 8 << 20


class Run:
    """Joins a problem to its store, ranks, memory and clocks, from a job's start to its stop."""

    def __init__(
        self,
        problem: Problem,
        store: LayerStore,
        settings: Settings,
        stopper: Stopper,
        record: RunRecord,
    ) -> None:
        self.problem, self.store, self.settings, self.stopper = problem, store, settings, stopper
        self.team = team = store.team
        self.timer = PhaseTimer(team)
        self.exchange = Exchange(team, broadcasts=settings.broadcast)
        self.budget = Budget.agree(team, settings.memory)
        entries = self.budget.table_entries(problem.bytes_per_entry)
        self.most_entries = max(entries, _SPLITTABLE_ENTRIES)
        part = problem.broadcast_part(np.zeros(1, problem.row_dtype))
        self._broadcast_bytes = part.nbytes * team.size if settings.broadcast else 0
        self.totals = problem.totals(store.metadata.keep)
        self._record = record
        store.metadata.runs.append(record.entry)

    def new_buffer(self, layout: RowLayout) -> RowBuffer:
        """Return an empty buffer, whose memory holds as many rows as that of a whole layer."""
        whole = self.problem.layout
        memory = self.budget.layer_bytes(self.problem.lookback) * whole.memory_share
        rows = memory // whole.dtype.itemsize
        return RowBuffer(layout, rows * layout.dtype.itemsize, self.store.folder)

    def round_rows(self, layer: int) -> int:
        """Return how many parents each rank expands in a round."""
        wanted, candidate_bytes = self.problem.round_size(layer, self.team.size)
        wanted = min(wanted, BROADCAST_BYTES // max(self._broadcast_bytes, 1))
        row_bytes = candidate_bytes + self.problem.row_dtype.itemsize + self._broadcast_bytes
        return self.budget.round_rows(wanted, row_bytes)

    def overlap(self, rounds: Iterable[Round]) -> None:
        """Run rounds side by side. What they spend outside their timed work is the exchange."""
        pipeline, seconds = Pipeline(), self.timer.seconds
        started = time.perf_counter() - sum(seconds.values())
        try:
            with self.stopper.interruptible():
                pipeline.run(rounds)
        finally:
            for phase, waited in pipeline.seconds_waited.items():
                seconds[phase] += waited
            seconds["exchange"] += time.perf_counter() - sum(seconds.values()) - started

    def agree(self, *counts: int) -> tuple[NDArray[np.int64], int]:
        """Return every rank's value of each count, and all their reasons to pause. Collective."""
        reasons = self.stopper.reasons()
        if self.team.is_root and self.store.commit_is_due(self.settings.checkpoint_every):
            reasons |= COMMIT_DUE
        with self.timer.phase("wait"):
            numbers = self.team.numbers([*counts, reasons])
        reasons = int(np.bitwise_or.reduce(numbers[:, -1]))
        self.stopper.obey(reasons & FAILED)
        return numbers.T[:-1].copy(), reasons

    def repair(self) -> None:
        """Go back to the last sound layer of a damaged checkpoint. Collective."""
        if self.store.drop_damaged_layers(self.problem.layout, self.totals.add):
            self.commit()

    def pause(self, reasons: int, state: StepState | None = None) -> None:
        """Stop or commit, if all ranks' reasons call for it. Collective."""
        self.stopper.obey(reasons)
        if reasons & COMMIT_DUE:
            with self.timer.phase("write"), saving():
                self.commit(state)

    def commit(self, state: StepState | None = None) -> None:
        """Save all that is finished. Collective."""
        self._update_metadata()
        self.store.commit(state)

    def finish(self, *, complete: bool) -> None:
        """Mark the metadata as final, and `complete` if no layer is missing. Collective."""
        self._update_metadata()
        self.store.metadata.finished, self.store.metadata.complete = True, complete

    def _update_metadata(self) -> None:
        self.team.raise_failure()
        self.totals.merge_into(self.store.metadata, self.team)
        self.store.metadata.statistics += self.timer.take_statistics()
        self._record.update()


@contextmanager
def saved_when_stopped(commit: Callable[[], None]) -> Iterator[None]:
    """Commit what is finished if the block is stopped, or finds the disk full."""
    try:
        yield
    except (Stopped, DiskFull) as error:
        try:
            with saving():
                commit()
        except Error:
            if isinstance(error, Stopped):  # on a full disk, the commit before still stands
                raise
        raise
