"""Cuts a kernel's work into calls so short that a signal is seen between them."""

import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from mpiwhale.parallel.stopping import give_up_if_overdue

T = TypeVar("T")

CALL_SECONDS = 0.02
_GROWTH = 4


class Pace:
    """Learns how many rows fit in a call: their cost varies a millionfold between inputs.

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
