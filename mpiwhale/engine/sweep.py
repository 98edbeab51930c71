"""Loops over the layers: goes on from the store, takes steps, commits and stops."""

import json
import logging
import zlib
from contextlib import AbstractContextManager, nullcontext

from mpiwhale.engine.memory import return_freed_memory
from mpiwhale.engine.problem import Problem
from mpiwhale.engine.progress import Progress, Workload
from mpiwhale.engine.run import Run, saved_when_stopped
from mpiwhale.engine.settings import CHECKPOINT_SECONDS, Settings
from mpiwhale.engine.step import Step, TallyStep
from mpiwhale.errors import InputError
from mpiwhale.native.watchdog import saving
from mpiwhale.parallel.exchange import HashRange
from mpiwhale.parallel.stopping import COMMIT_DUE, Stopper
from mpiwhale.store.format import Metadata
from mpiwhale.store.layer_store import LayerStore, StepState
from mpiwhale.store.rows import SharedRows, copy_fields, slices

logger = logging.getLogger(__name__)

_FIRST_GROWTH = 2.0


def new_metadata(problem: Problem, keep: str = "rows") -> Metadata:
    """Return the metadata of a problem's file before its first layer."""
    return Metadata(problem.spec, graded=problem.graded, keep=keep)


def sweep(
    problem: Problem,
    store: LayerStore,
    settings: Settings,
    stopper: Stopper | None = None,
    workload: Workload | None = None,
) -> Metadata:
    """Build layers until one is empty or the last is done. The caller publishes the file.

    A job of several sweeps gives all the `stopper` that it has from `listening`. Rank 0 tells the
    time left from its `workload`.
    """
    with nullcontext(stopper) if stopper else listening(store, settings) as stopper:
        return _Sweep(Run(problem, store, settings, stopper, **settings.recorded), workload).run()


def listening(store: LayerStore, settings: Settings) -> AbstractContextManager[Stopper]:
    """Return a stopper that takes over the signals, unless a lone process has nothing to save."""
    stopper = Stopper(store.team, settings.time_limit)
    return stopper if store.folder or store.team.size > 1 else nullcontext(stopper)


class _Sweep:
    """Takes one step after another, and stores what each gives."""

    def __init__(self, run: Run, workload: Workload | None) -> None:
        self._run, self._workload = run, workload
        self._problem, self._store, self._settings = run.problem, run.store, run.settings
        self._team, self._metadata = run.team, run.store.metadata
        self._depth = max(run.problem.lookback, 1)

    def run(self) -> Metadata:
        """Go on from the store to the end."""
        if len(set(self._team.numbers(zlib.crc32(json.dumps(self._problem.spec).encode())))) > 1:
            raise InputError("the ranks were given different problems")
        may_lose_much = self._store.folder and self._settings.checkpoint_every > CHECKPOINT_SECONDS
        with saving() if may_lose_much else nullcontext():
            self._state = self._resume() or self._begin()
            self._rows_behind = sum(entry["rows"] for entry in self._metadata.manifest[:-1])
            saved = self._state.next_pass or HashRange()
            self._progress = Progress(
                sum(self._workload.rows) if self._workload else None,
                self._rows_behind + len(self._state.layers[-1]) * saved.number // saved.of,
                self._problem.words,
                shown=self._settings.progress and self._team.is_root,
            )
            with self._progress, saved_when_stopped(self._commit):
                complete = self._take_steps()
        self._run.finish(complete=complete)
        return self._metadata

    def _take_steps(self) -> bool:
        """Build the layers, and return whether they ran out."""
        growth = self._last_growth()
        while True:
            layer, state = self._metadata.newest_layer, self._state
            reasons, passes = self._take_step(layer, growth)
            children = state.children or None
            is_last = children is None or layer == self._settings.last_layer
            self._store_step(layer, None if is_last else children)
            self._run.timer.end_layer(layer, passes, self._run.exchange.counts)
            if is_last or children is None:
                return children is None
            growth = state.distinct / len(state.layers[-1])
            self._rows_behind += len(state.layers[-1])
            self._state = StepState([*state.layers, children][-self._depth :])
            del state
            if children.saved:  # saved passes make way for the next step's only at a commit
                reasons |= COMMIT_DUE
            self._run.pause(reasons, self._state)

    def _take_step(self, layer: int, growth: float) -> tuple[int, int]:
        """Take one step, and return the reasons to pause at its end and its number of passes."""
        state = self._state
        step: Step | TallyStep
        if layer == self._problem.childless_layer:
            step = TallyStep(self._run, layer, state, self._show)
        else:
            step = Step(self._run, layer, state, self._show, growth)
        reasons = passes = 0
        for reasons in step.passes():
            passes += 1
            if self._settings.memory:
                return_freed_memory()
            if state.next_pass and state.next_pass.number < state.next_pass.of:
                self._run.pause(reasons, state)
        return reasons, passes

    def _store_step(self, layer: int, children: SharedRows | None) -> None:
        """Close the parents' layer, unless an earlier run has, and open the children's."""
        store, timer, layout = self._store, self._run.timer, self._problem.layout
        with timer.phase("write"):
            store.require_space((self._state.deferred, layout.deferred), (children, layout.early))
        is_open = self._metadata.last_layer < layer
        if is_open:
            with timer.phase("collect"), self._team.guard():
                self._add_up(layer)
        with timer.phase("write"), saving():
            if is_open:
                store.close_layer(self._state.deferred)
            if children is not None:
                store.open_layer(layer + 1, children, layout.early)

    def _add_up(self, layer: int) -> None:
        state, totals, parents = self._state, self._run.totals, self._state.layers[-1].own
        totals.sums.update(state.tally)
        if layer == self._problem.childless_layer:  # its step has seen the rows
            return
        for piece in slices(range(len(parents)), self._run.round_rows(layer)):
            rows = parents.read(piece.start, piece.stop)
            if state.deferred is not None:
                deferred = state.deferred.own.read(piece.start, piece.stop)
                copy_fields(deferred, rows, self._problem.layout.deferred)
            totals.add(layer, rows)

    def _commit(self) -> None:
        state, done = self._state, self._state.next_pass
        if done and done.number == done.of:  # the disk had no space for the step's results
            state = StepState(state.layers)
        self._run.commit(state)

    def _begin(self) -> StepState:
        layout = self._problem.layout
        buffer = self._run.new_buffer(layout)
        with self._run.stopper.interruptible(), self._team.guard():
            buffer.extend([self._problem.first_layer()] if self._team.is_root else [])
        first = SharedRows(buffer, [self._team.numbers(len(buffer))])
        self._store.require_space((first, layout.early))
        self._store.open_layer(0, first, layout.early)
        return StepState([first])

    def _resume(self) -> StepState | None:
        self._run.repair()
        state = self._store.resume(self._problem.layout, self._depth, self._run.new_buffer)
        if state and self._team.is_root:
            done = state.next_pass
            within = f", of which {done.number / done.of:.0%} is done" if done else ""
            stage = self._problem.words[0]
            logger.info("resuming from %s %d%s", stage, self._metadata.newest_layer, within)
        return state

    def _last_growth(self) -> float:
        """Return the last step's distinct candidates for each parent, as a guess for the next."""
        if not self._metadata.statistics:
            return _FIRST_GROWTH
        last = self._metadata.statistics[-1]
        return float(last["distinct"] / self._metadata.manifest[last["layer"]]["rows"])

    def _show(self, share: float) -> None:
        manifest, behind = self._metadata.manifest, self._rows_behind
        layer, rows = manifest[-1]["layer"], manifest[-1]["rows"]
        work = self._workload.work(manifest, behind, share) if self._workload else None
        self._progress.show(layer, behind + share * rows, behind + rows, work)
