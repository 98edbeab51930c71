"""Draws a weighted sample, and times work on one."""

from __future__ import annotations  # so that numpy.random is loaded only when it is used

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows

#: The CPU time for a sample: one too short to notice, and one that leaves --dry-run within its
#: two seconds.
GLANCE_SECONDS, CARE_SECONDS = 0.01, 0.3
#: The largest sample. Its chance error, 1 / sqrt(size), is under 2%.
MOST_SAMPLES = 4000
#: A trial ends once its results take this much, so that it needs less memory than the job.
_MOST_BYTES = 2**25


def draw(weights: NDArray[Any], count: int, random: np.random.Generator) -> NDArray[np.intp]:
    """Draw so many places in proportion to their weights, by systematic resampling."""
    ends = np.cumsum(weights)
    marks = (np.arange(count) + random.random()) * ends[-1] / count
    return np.searchsorted(ends[:-1], marks)


class Trial(NamedTuple):
    """Holds what came of some work on the first rows of a sample."""

    results: list[Rows]
    rows_done: int
    seconds_per_row: float


def run_trial(work: Callable[[Rows], Rows], rows: Rows, seconds: float) -> Trial:
    """Work on batches that double, for about so much CPU time, and on one row at least.

    The largest batch gives the time, since the cost of a call matters least there.
    """
    deadline = time.process_time() + seconds
    results, done, held, largest, seconds_per_row = [], 0, 0, 0, 0.0
    size = 1
    while size > 0 and done < len(rows) and held < _MOST_BYTES:
        batch, started = rows[done : done + size], time.process_time()
        results.append(work(batch))
        now = time.process_time()
        if len(batch) >= largest:
            largest, seconds_per_row = len(batch), (now - started) / len(batch)
        done, held = done + len(batch), held + results[-1].nbytes
        size = 2 * size if 2 * (now - started) < deadline - now else 0
    return Trial(results, done, seconds_per_row)
