"""Holds what all steps of a run share, saves the run, and measures where its time goes."""

import platform
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timezone
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.memory import Budget, peak_bytes
from mpiwhale.engine.problem import Problem
from mpiwhale.engine.settings import Settings
from mpiwhale.errors import Error, Stopped
from mpiwhale.native.watchdog import saving
from mpiwhale.parallel import launcher
from mpiwhale.parallel.exchange import Exchange
from mpiwhale.parallel.pipeline import Pipeline, Round
from mpiwhale.parallel.stopping import COMMIT_DUE, FAILED, Stopper
from mpiwhale.parallel.team import Team
from mpiwhale.store.layer_store import LayerStore, StepState
from mpiwhale.store.rows import RowBuffer, RowLayout
from mpiwhale.store.work_folder import DiskFull
from mpiwhale.version import VERSION

# Passes split entries, and cannot split a table of a few of them.
_SPLITTABLE_ENTRIES = 64
BROADCAST_BYTES = 8 << 20
PHASES = ("broadcast", "expand", "exchange", "decide", "collect", "write", "wait", "other")
_WORK = ("expand", "decide", "collect")
_COUNTS = ("candidates", "distinct", "broadcast_bytes", "exchange_bytes")


class Run:
    """Joins a problem to its store, ranks, memory and clocks. The `notes` go into its record."""

    def __init__(
        self,
        problem: Problem,
        store: LayerStore,
        settings: Settings,
        stopper: Stopper,
        **notes: Any,
    ) -> None:
        self._record = RunRecord(store, problem.kernel, **notes)
        self.problem, self.store, self.settings, self.stopper = problem, store, settings, stopper
        self.team = team = store.team
        self.timer = PhaseTimer(team)
        self.exchange = Exchange(team, broadcasts=settings.broadcast)
        total = Budget.agree(team, settings.memory).total
        if settings.last_layer is None:
            total -= problem.reserve(total // 3, team.size)
        self.budget = Budget(total)
        entries = self.budget.table_entries(problem.bytes_per_entry)
        self.most_entries = max(entries, _SPLITTABLE_ENTRIES)
        part = problem.broadcast_part(np.zeros(1, problem.row_dtype))
        self._broadcast_bytes = part.nbytes * team.size if settings.broadcast else 0
        self.totals = problem.totals(store.metadata.keep)
        store.metadata.runs.append(self._record.entry)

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
        seconds = self.timer.seconds
        started = time.perf_counter() - sum(seconds.values())
        try:
            with self.stopper.interruptible():
                Pipeline(seconds).run(rounds)
        finally:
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


class PhaseTimer:
    """Times this rank's phases, layer by layer. The ranks compare notes only at a commit."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self._started = time.perf_counter()
        self._layers: list[dict[str, Any]] = []
        self._figures: list[list[float]] = []

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the block's time to a phase."""
        started = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - started

    @contextmanager
    def work(self, name: str) -> Iterator[None]:
        """Time a block that each rank does alone, and then raise the failure of any on all."""
        with self.phase(name), self._team.guard():
            yield
        with self.phase("wait"):
            self._team.raise_failure()

    def end_layer(self, layer: int, passes: int, counts: Counter[str]) -> None:
        """Note a layer's times and this rank's `counts`, and clear both."""
        seconds, now = self.seconds, time.perf_counter()
        seconds["other"] = now - self._started - sum(seconds.values())
        self._layers.append({"layer": layer, "ranks": self._team.size, "passes": passes})
        work = sum(seconds[name] for name in _WORK)
        self._figures.append([*seconds.values(), *(counts[name] for name in _COUNTS), work, work])
        counts.clear()
        self.seconds, self._started = dict.fromkeys(PHASES, 0.0), now

    def take_statistics(self) -> list[dict[str, Any]]:
        """Return all ranks' statistics of the layers since the last call. Collective."""
        layers, figures, self._layers, self._figures = self._layers, self._figures, [], []
        if not layers:
            return []
        totals = self._team.merged(np.array(figures), _add_figures)
        totals[:, : len(PHASES)] /= self._team.size
        for entry, (*sums, work, most_work) in zip(layers, totals.tolist(), strict=True):
            entry["seconds"] = {name: round(s, 6) for name, s in zip(PHASES, sums, strict=False)}
            entry["balance"] = round(work / self._team.size / most_work, 4) if most_work else 1.0
            entry |= zip(_COUNTS, map(int, sums[len(PHASES) :]), strict=True)
        return layers


def _add_figures(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Add two ranks' figures, but take the larger in the last column, which is their work."""
    totals = first + second
    totals[:, -1] = np.maximum(first[:, -1], second[:, -1])
    return totals


class RunRecord:
    """Records how one run was made, in an `entry` for the metadata."""

    def __init__(self, store: LayerStore, kernel: str, **notes: Any) -> None:
        self._team = team = store.team
        self._clock, self._cpu_clock = time.perf_counter(), time.process_time()
        mpi = launcher.running_mpi() if team.comm is not None else None
        self.entry = {
            "version": VERSION,
            "started": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            "machine": platform.machine(),
            "mpi": launcher.library_name(mpi) if mpi else None,
            "ranks": team.size,
            "kernel": kernel,
            "hdf5": store.hdf5,
            **notes,
        }

    def update(self) -> None:
        """Bring the entry's time and memory up to date. Collective."""
        seconds = time.perf_counter() - self._clock, time.process_time() - self._cpu_clock
        wall, cpu, memory = self._team.numbers([*seconds, peak_bytes()], np.float64).T
        self.entry["wall_seconds"] = round(float(wall.max()), 3)
        self.entry["cpu_seconds"] = round(float(cpu.sum()), 3)
        self.entry["peak_rank_bytes"] = int(memory.max())
