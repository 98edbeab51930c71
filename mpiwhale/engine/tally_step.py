"""Takes the step from a layer that has no children, where the work is in each row's tally."""

import time
from collections import Counter
from collections.abc import Callable, Iterator

from mpiwhale.engine.problem import Rows
from mpiwhale.engine.run import Run
from mpiwhale.parallel.exchange import Halt
from mpiwhale.parallel.routing import HashRange
from mpiwhale.parallel.stopping import FAILED
from mpiwhale.store.format import Tally
from mpiwhale.store.layer_store import StepState
from mpiwhale.store.rows import in_batches, slices

PASS_SECONDS = 5.0
_FIRST_ROUNDS = 8
_LONGEST_PERIOD, _PERIODS_PER_RANK = 2**16, 16


class TallyStep:
    """Tallies a layer in passes, each over the rows whose number modulo a period is in a range.

    So every rank has a part of every pass, and what is done does not depend on the ranks.
    """

    def __init__(
        self, run: Run, layer: int, state: StepState, show: Callable[[float], None]
    ) -> None:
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
        try:
            run.overlap(
                self._round(
                    n, pieces, tally, (residues.start + len(residues) * n / rounds) / period
                )
                for n in range(rounds)
            )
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
            length *= 2 if is_short.all() else 1
            yield reasons
