"""Does the parts of a pass that one rank does by itself.

Each piece of work times itself. If it fails, the rank goes on with empty results, and the next
round ends the pass on all ranks.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mpiwhale.engine.problem import Rows, Undecided, Verdicts, add_to
from mpiwhale.engine.run import Run
from mpiwhale.parallel.exchange import Counts
from mpiwhale.parallel.routing import HashRange
from mpiwhale.parallel.stopping import FAILED, TABLE_FULL
from mpiwhale.store.layer_store import StepState
from mpiwhale.store.rows import RowLayout
from mpiwhale.store.shared_rows import SharedRows

T = TypeVar("T")


class LocalWork:
    """Calls the problem and holds its table, for one pass on one rank."""

    def __init__(
        self, run: Run, layer: int, state: StepState, hashes: HashRange, entries: float
    ) -> None:
        self.hashes = hashes
        self._run, self._problem = run, run.problem
        self._layer, self._state = layer, state
        self._deferred = run.new_buffer(RowLayout(self._problem.layout.deferred_dtype))
        self._no_candidates = np.empty(0, self._problem.candidate_dtype)
        parts = run.team.size * hashes.of
        self._table = self._attempt(
            "decide",
            lambda: self._problem.table(layer + 1, min(int(entries), run.most_entries), parts),
            lambda: self._problem.table(layer + 1, 0, parts),
        )

    def _attempt(self, phase: str, work: Callable[[], T], instead: Callable[[], T]) -> T:
        if not self._run.team.failure:
            with self._run.timer.phase(phase), self._run.team.guard():
                return work()
        return instead()

    def reasons(self, first: int) -> int:
        """Return this rank's reasons to end the pass at the round that starts at row `first`.

        A pass of one round is worth finishing, so only a failure ends the first round.
        """
        reasons = self._run.stopper.reasons()
        if len(self._table) > self._run.most_entries:
            reasons |= TABLE_FULL
        return reasons if first else reasons & FAILED

    def parents(self, parents: SharedRows, first: int, size: int) -> tuple[Rows, Rows, Counts]:
        """Return this rank's rows of a round, their part to broadcast, and each rank's count."""
        counts = (parents.counts - first).clip(0, size)

        def with_part(rows: Rows) -> tuple[Rows, Rows, Counts]:
            return rows, self._problem.broadcast_part(rows), counts

        return self._attempt(
            "collect",
            lambda: with_part(parents.own.read(first, first + size)),
            lambda: with_part(np.zeros(counts[self._run.team.rank], self._problem.row_dtype)),
        )

    def expand(self, shard: Rows) -> Rows:
        """Return the candidates from this rank's shard of the parents."""
        return self._attempt(
            "expand", lambda: self._problem.expand(self._layer, shard), lambda: self._no_candidates
        )

    def exclusions(self, layer: int, known: SharedRows, first: int, size: int) -> Rows:
        """Return the exclusions for some of this rank's rows of an earlier layer."""
        return self._attempt(
            "expand",
            lambda: self._problem.exclusions(layer, known.own.read(first, first + size)),
            lambda: self._no_candidates,
        )

    def admit(self, arrivals: Rows) -> Verdicts | Undecided:
        """Put arrivals in the table, and return its answer."""

        def refuse() -> Verdicts | Undecided:
            verdicts = np.zeros(len(arrivals), np.uint8)
            nothing = Undecided(np.empty(0, np.uint32), np.empty(0, np.uint16), lambda _: verdicts)
            return nothing if self._table.needs_parents else verdicts

        return self._attempt("decide", lambda: self._table.admit(arrivals), refuse)

    def decide(self, undecided: Undecided, parents: Rows, arrivals: int) -> Verdicts:
        """Return the verdicts on arrivals, now that their parents are here."""
        return self._attempt(
            "decide", lambda: undecided.decide(parents), lambda: np.zeros(arrivals, np.uint8)
        )

    def add_deferred(self, first: int, rows: Rows, candidates: Rows, verdicts: Verdicts) -> None:
        """Add the verdicts to the parents' deferred fields, in a copy: the pass may be given up."""

        def add() -> None:
            values = self._problem.deferred_values(self._layer, rows, candidates, verdicts)
            if self._state.deferred is not None:
                before = self._state.deferred.own.read(first, first + len(rows))
                for name in self._problem.layout.deferred:
                    add_to(values, name, before[name])
            self._deferred.extend([values])

        self._attempt("collect", add, lambda: None)

    def finish(self) -> int:
        """Add the pass's results to the state, and return all reasons to pause. Collective."""
        run, state, layout = self._run, self._state, self._problem.layout
        if state.children is None:
            state.children = SharedRows(run.new_buffer(layout))
        children, distinct = state.children.own, len(self._table)
        before = len(children)

        def drain() -> None:
            state.tally.update(self._table.tally())
            children.extend(self._table.drain(run.round_rows(self._layer + 1)))

        self._attempt("collect", drain, lambda: None)
        run.exchange.counts["distinct"] += distinct
        (rows, distincts), reasons = run.agree(len(children) - before, distinct)
        state.children.segments.append(rows)
        state.distinct += int(distincts.sum())
        if layout.deferred:
            state.deferred = SharedRows(self._deferred, state.layers[-1].segments)
        return reasons
