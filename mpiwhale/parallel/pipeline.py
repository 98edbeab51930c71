"""Overlaps rounds: while one waits for a collective call, the others work.

A round is a coroutine that awaits its non-blocking calls. Each turn takes every round in flight
one call further, the oldest first, and then starts a new one. So all ranks make their calls in one
order, as MPI demands, and a rank waits only if it is a whole turn ahead of another.
"""

import time
from collections import defaultdict
from collections.abc import Coroutine, Generator, Iterable
from typing import Any

Round = Coroutine[Any, None, None]


class Completion:
    """Awaits a request. It keeps the call's buffers alive, whatever happens to its round."""

    def __init__(self, request: Any, *buffers: Any, phase: str = "wait") -> None:
        self.request, self.phase = request, phase
        self._buffers = buffers

    def __await__(self) -> Generator["Completion", None, None]:
        yield self


class Pipeline:
    """Runs rounds, and adds to `seconds_waited`, by phase, how long they wait in MPI's calls."""

    def __init__(self, seconds_waited: dict[str, float] | None = None) -> None:
        self._seconds_waited = seconds_waited or defaultdict(float)
        self._in_flight: dict[Round, Completion] = {}

    def run(self, rounds: Iterable[Round]) -> None:
        """Run rounds to their end. One that raises must do so on all ranks, and drops the rest."""
        round_ = None
        try:
            for round_ in rounds:
                self._turn()
                self._advance(round_)
            while self._in_flight:
                self._turn()
        finally:
            if round_ is not None and round_ not in self._in_flight:
                round_.close()  # Python warns of one that was never started
            for round_, completion in self._in_flight.items():
                completion.request.Wait()
                round_.close()
            self._in_flight.clear()

    def _turn(self) -> None:
        for round_, completion in list(self._in_flight.items()):
            started = time.perf_counter()
            completion.request.Wait()
            self._seconds_waited[completion.phase] += time.perf_counter() - started
            self._advance(round_)

    def _advance(self, round_: Round) -> None:
        try:
            completion = self._in_flight[round_] = round_.send(None)
        except StopIteration:
            self._in_flight.pop(round_, None)
            return
        # MPI moves messages only during its own calls.
        started = time.perf_counter()
        completion.request.Test()
        self._seconds_waited[completion.phase] += time.perf_counter() - started
