"""Builds one layer from the last: broadcast, expand, route to the owners, decide."""

import math
from collections.abc import Callable, Iterator

from mpiwhale.engine.local_work import LocalWork
from mpiwhale.engine.problem import Undecided
from mpiwhale.engine.run import Run
from mpiwhale.parallel.exchange import Halt
from mpiwhale.parallel.pipeline import Round
from mpiwhale.parallel.routing import HashRange
from mpiwhale.parallel.stopping import FAILED, STOP
from mpiwhale.store.layer_store import StepState
from mpiwhale.store.shared_rows import SharedRows


class Step:
    """Builds a layer in passes over ranges of the hash, as many as the owners' tables need."""

    def __init__(
        self,
        run: Run,
        layer: int,
        state: StepState,
        show: Callable[[float], None],
        expected_entries: float,
    ) -> None:
        self._run, self._problem, self._exchange = run, run.problem, run.exchange
        self._layer, self._state, self._show = layer, state, show
        self._entries_per_rank = expected_entries / run.team.size
        self._round_rows = run.round_rows(layer)

    async def _round(self, work: LocalWork, first: int) -> None:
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

    async def _exclusion_round(self, work: LocalWork, age: int, first: int) -> None:
        """Tell the owners of the rows `age` layers before the parents, which are not new."""
        known = self._state.layers[-1 - age]
        exclusions = work.exclusions(self._layer - age, known, first, self._round_rows)
        delivery = await self._exchange.to_owners(exclusions, work.hashes, work.reasons(first))
        work.admit(delivery.arrivals)

    def _firsts(self, shared: SharedRows) -> range:
        return range(0, int(shared.counts.max()), self._round_rows)

    def _rounds(self, work: LocalWork) -> Iterator[Round]:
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
