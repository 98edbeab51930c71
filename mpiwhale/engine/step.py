"""Builds one layer from the last: broadcast, expand, route to the owners, decide."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from mpiwhale.engine.problem import Rows, Undecided, Verdicts, add_to
from mpiwhale.engine.run import Run
from mpiwhale.parallel.exchange import Counts, Halt, HashRange
from mpiwhale.parallel.pipeline import Round
from mpiwhale.parallel.stopping import FAILED, STOP, TABLE_FULL
from mpiwhale.store.format import Tally
from mpiwhale.store.layer_store import StepState
from mpiwhale.store.rows import RowLayout, SharedRows, in_batches, slices

T = TypeVar("T")
#: Shows what share of a step is done.
Show = Callable[[float], None]
PASS_SECONDS = 5.0
_FIRST_ROUNDS = 8
_LONGEST_PERIOD, _PERIODS_PER_RANK = 2**16, 16


class Step:
    """Builds a layer in passes over ranges of the hash, as many as the owners' tables need.

    `growth` is the last step's number of distinct candidates for each parent.
    """

    def __init__(self, run: Run, layer: int, state: StepState, show: Show, growth: float) -> None:
        self._run, self._problem, self._exchange = run, run.problem, run.exchange
        self._layer, self._state, self._show = layer, state, show
        expected = run.problem.expected_entries(layer, len(state.layers[-1]), growth)
        self._entries_per_rank = expected / run.team.size
        self._round_rows = run.round_rows(layer)

    async def _round(self, work: "LocalWork", first: int) -> None:
        """Broadcast some parents, expand this rank's shard, and send the candidates to owners.

        While one round travels, others are at work.
        """
        exchange, parents = self._exchange, self._state.layers[-1]
        rows, part, counts = work.parents(parents, first, self._round_rows)
        shards = await exchange.broadcast(part, counts)
        sent, arrivals, to_each, from_each = await exchange.to_owners(
            work.expand(shards.own), work.hashes, work.reasons(first)
        )
        verdicts = work.admit(arrivals)
        if isinstance(verdicts, Undecided):
            new = await exchange.fetch_parents(shards, from_each, verdicts.places, verdicts.parents)
            verdicts = work.decide(verdicts, new, len(arrivals))
        del arrivals, shards
        if self._problem.layout.deferred:
            verdicts = await exchange.answer(verdicts, to_each, from_each)
            work.add_deferred(first, rows, sent, verdicts)

    async def _exclusion_round(self, work: "LocalWork", age: int, first: int) -> None:
        """Tell the owners of the rows `age` layers before the parents, which are not new."""
        known = self._state.layers[-1 - age]
        exclusions = work.exclusions(self._layer - age, known, first, self._round_rows)
        delivery = await self._exchange.to_owners(exclusions, work.hashes, work.reasons(first))
        work.admit(delivery.arrivals)

    def _firsts(self, shared: SharedRows) -> range:
        return range(0, int(shared.counts.max()), self._round_rows)

    def _rounds(self, work: "LocalWork") -> Iterator[Round]:
        firsts, hashes = self._firsts(self._state.layers[-1]), work.hashes
        for first in firsts:
            self._show((hashes.number + first / firsts.stop) / hashes.of)
            yield self._round(work, first)

    def _pass(self, hashes: HashRange) -> int:
        """Add a range of the hash to the state, and return all ranks' reasons to pause."""
        run, state = self._run, self._state
        work = LocalWork(run, self._layer, state, hashes, self._entries_per_rank / hashes.of)
        for age, known in enumerate(state.layers[::-1][: self._problem.lookback]):
            run.overlap(self._exclusion_round(work, age, first) for first in self._firsts(known))
        run.overlap(self._rounds(work))
        return work.finish()

    def passes(self) -> Iterator[int]:
        """Take the step, and yield the reasons to pause after each pass, when it can be saved."""
        needed = math.ceil(1.1 * self._entries_per_rank / self._run.most_entries)
        hashes = self._state.next_pass or HashRange(0, max(1, needed))
        while hashes.number < hashes.of:
            try:
                reasons = self._pass(hashes)
            except Halt as halt:
                self._run.stopper.obey(halt.reasons & (FAILED | STOP))
                hashes = HashRange(2 * hashes.number, 2 * hashes.of)  # a table was full
                continue
            hashes = self._state.next_pass = hashes._replace(number=hashes.number + 1)
            yield reasons


class LocalWork:
    """Calls the problem and holds its table, for one pass on one rank.

    Each piece of work times itself. If it fails, the rank goes on with empty results, and the next
    round ends the pass on all ranks.
    """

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


class TallyStep:
    """Takes the step from a layer that has no children, where the work is in each row's tally.

    A pass takes the rows whose number modulo a period is in a range. So every rank has a part of
    every pass, and what is done does not depend on the ranks.
    """

    def __init__(self, run: Run, layer: int, state: StepState, show: Show) -> None:
        self._run, self._layer, self._state, self._show = run, layer, state, show
        self._rows = state.layers[-1]
        self._round_rows = run.round_rows(layer)

    def _spans(self, residues: range, period: int) -> list[range]:
        """Return this rank's rows of a pass, by their places in its buffer."""
        spans = []
        for in_buffer, first, rows in self._rows.blocks(self._run.team.rank):
            for base in range(first - first % period, first + rows, period):
                start, stop = (base - first + end for end in (residues.start, residues.stop))
                spans.append(range(in_buffer + max(start, 0), in_buffer + min(stop, rows)))
        return list(filter(None, spans))

    async def _round(self, index: int, pieces: Iterator[Rows], tally: Tally, share: float) -> None:
        run = self._run
        self._show(share)
        reasons = run.stopper.reasons()
        await run.exchange.halt_for(reasons if index else reasons & FAILED)
        with run.timer.phase("collect"), run.team.guard():
            if not run.team.failure and (rows := next(pieces, None)) is not None:
                tally.update(run.problem.tally(self._layer, rows))

    def _pass(self, residues: range, period: int) -> None:
        run, spans = self._run, self._spans(residues, period)
        rounds = -(-int(run.team.numbers(sum(map(len, spans))).max()) // self._round_rows)
        cuts = (cut for span in spans for cut in slices(span, self._round_rows))
        pieces = in_batches((self._rows.own.read(c.start, c.stop) for c in cuts), self._round_rows)
        tally: Tally = Counter()
        shares = ((residues.start + len(residues) * n / rounds) / period for n in range(rounds))
        try:
            run.overlap(self._round(n, pieces, tally, share) for n, share in enumerate(shares))
        except Halt as halt:
            run.stopper.obey(halt.reasons)
        self._state.tally.update(tally)

    def passes(self) -> Iterator[int]:
        """Take the step, and yield the reasons to pause after each pass, when it can be saved."""
        run, share = self._run, max(1, len(self._rows) // self._run.team.size)
        period = min(max(share // _PERIODS_PER_RANK, 1), _LONGEST_PERIOD)
        done, period = self._state.next_pass or (0, period)
        length = max(1, period * _FIRST_ROUNDS * self._round_rows // share)
        while done < period:
            started, residues = time.monotonic(), range(done, min(done + length, period))
            self._pass(residues, period)
            done = residues.stop
            self._state.next_pass = HashRange(done, period)
            (is_short,), reasons = run.agree(time.monotonic() - started < PASS_SECONDS / 2)
            if is_short.all():
                length *= 2
            yield reasons
