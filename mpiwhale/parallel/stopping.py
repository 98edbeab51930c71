"""Turns signals, a time limit and a rank's failure into one timely decision of all ranks."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from mpiwhale.errors import Stopped
from mpiwhale.native.watchdog import ECHO_SECONDS
from mpiwhale.parallel.team import Team

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)

#: Reasons to pause are bits, which ride on what the ranks exchange anyway. A signal has its own.
FAILED, OUT_OF_TIME, TABLE_FULL, COMMIT_DUE = (1 << bit for bit in range(32, 36))
STOP = OUT_OF_TIME | sum(1 << number for number in SIGNALS)

#: How long a round may go on after a signal, and after the time limit, before it is given up.
SIGNAL_GRACE_SECONDS, LIMIT_GRACE_SECONDS = 0.3, 2.0

_interruptible: ContextVar["Stopper | None"] = ContextVar("interruptible", default=None)
T = TypeVar("T")

CALL_SECONDS = 0.02
_GROWTH = 4


def give_up_if_overdue() -> None:
    """Raise Stopped on this rank alone if a stop is overdue, within `Stopper.interruptible`."""
    if stopper := _interruptible.get():
        stopper.obey(stopper.overdue())


class Stopper:
    """Notes signals while it is entered, so that all ranks can `obey` them together."""

    def __init__(self, team: Team, time_limit: float | None = None) -> None:
        self._team = team
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        #: When each signal first came.
        self._signals: dict[int, float] = {}
        self._handlers: dict[int, Any] = {}
        self._mask: Any = None

    def _note(self, number: int, _frame: Any) -> None:
        now = time.monotonic()
        is_repeated = now - self._signals.setdefault(number, now) >= ECHO_SECONDS
        if is_repeated and number == signal.SIGINT and self._team.size == 1:
            raise KeyboardInterrupt  # with other ranks, it would leave them waiting

    def __enter__(self) -> "Stopper":
        if threading.current_thread() is threading.main_thread():
            self._handlers = {number: signal.signal(number, self._note) for number in SIGNALS}
            # The command line holds SIGUSR1 back until someone listens.
            self._mask = signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
        return self

    def __exit__(self, *_: object) -> None:
        if self._mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, self._mask)
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def reasons(self) -> int:
        """Return this rank's reasons to stop. Only rank 0's clock counts."""
        reasons = sum(1 << number for number in list(self._signals))
        if self._team.is_root and time.monotonic() >= self._deadline:
            reasons |= OUT_OF_TIME
        if self._team.failure is not None:
            reasons |= FAILED
        return reasons

    def overdue(self) -> int:
        """Return those reasons that have outlasted their grace, by this rank's own clock."""
        now, signals = time.monotonic(), self._signals.copy().items()
        late = OUT_OF_TIME if now >= self._deadline + LIMIT_GRACE_SECONDS else 0
        ripe = (number for number, came in signals if now >= came + SIGNAL_GRACE_SECONDS)
        return sum(1 << number for number in ripe) | late

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let guarded work in the block be given up halfway. Collective.

        All ranks learn of that at the block's end, so none of its results can reach a checkpoint.
        """
        token = _interruptible.set(self)
        try:
            yield
        finally:
            _interruptible.reset(token)
        self._team.raise_failure()

    def obey(self, reasons: int) -> None:
        """Raise the failure or Stopped, if all ranks' reasons together call for it. Collective."""
        if reasons & FAILED:
            self._team.raise_failure()
        for number in SIGNALS:
            if reasons >> number & 1:
                raise Stopped(f"stopped by {number.name}")
        if reasons & OUT_OF_TIME:
            raise Stopped("stopped at the time limit")

    def check(self) -> None:
        """Raise the failure or Stopped, if any rank has a reason. Collective."""
        self.obey(int(np.bitwise_or.reduce(self._team.numbers(self.reasons()))))


class Pace:
    """Cuts a kernel's work into calls so short that a signal is seen between them.

    It learns how many rows fit in a call, since their cost varies a millionfold between inputs.
    No result may depend on where the cuts fall.
    """

    def __init__(self) -> None:
        self._rows = 1

    def spans(self, count: int) -> Iterator[slice]:
        """Yield slices that cover so many rows. Each is timed until the next is asked for."""
        start = 0
        while start < count:
            give_up_if_overdue()
            rows, started = min(self._rows, count - start), time.perf_counter()
            yield slice(start, start + rows)
            fitting = int(rows * CALL_SECONDS / max(time.perf_counter() - started, 1e-9))
            self._rows = max(1, min(fitting, max(self._rows, _GROWTH * rows)))
            start += rows


def run_interruptibly(work: Callable[[], T], give_up: Callable[[], None]) -> T:
    """Run a kernel whose single row can take seconds in a thread, while this one listens.

    `give_up` must make it return soon.
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(work)
            while not wait([future], CALL_SECONDS).done:
                give_up_if_overdue()
        except BaseException:
            give_up()
            raise
    return future.result()
