"""The calls with a communicator. test_sharing.py runs this under mpirun."""

import os
import signal
import sys

import numpy as np
import pytest
from mpi4py.MPI import COMM_WORLD as WORLD

import mpiwhale
from mpiwhale.parallel import post
from mpiwhale.parallel.crew import ALONE, Crew
from mpiwhale.parallel.team import Team
from tests.bench.release_jobs import integers, normal, square_roots
from tests.geometry.sharing import all_answers, make_parts_tiny
from tests.support.problems import reduced

INPUTS = (normal(9, 4), integers(11, 5, largest=1), square_roots(6, 4), [[1, 2, 3]], [[0, 0]])


def same_answers():
    for number, rows in enumerate(INPUTS):
        with Crew(1 + WORLD.rank % 2, Team(WORLD)) as crew:
            if crew.leads:
                assert all_answers(reduced(rows), crew) == all_answers(reduced(rows), ALONE)
        for call in (mpiwhale.vertices, mpiwhale.facets, mpiwhale.volume):
            dtype = [float, None][number % 2]
            with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
                assert repr(call(rows, dtype=dtype, comm=WORLD)) == repr(call(rows, dtype=dtype))
    assert mpiwhale.vertices(INPUTS[1], comm=WORLD).flags.writeable


def each_on_its_own():
    assert mpiwhale.volume(np.eye(3) * (WORLD.rank + 1)) == (WORLD.rank + 1) ** 3
    half = WORLD.Split(parity := WORLD.rank % 2)
    assert mpiwhale.volume(4 + parity, comm=half) == mpiwhale.volume(4 + parity)


def refusals():
    is_last = WORLD.rank == WORLD.size - 1
    for call, options, cause in (
        (mpiwhale.volume, {"centre": 0}, "the same call"),
        (mpiwhale.volume, {"dtype": float}, "the same call"),
        (mpiwhale.volume, {"generators": [[1, 0], [0, 2]]}, "the same call"),
        (mpiwhale.facets, {}, "the same call"),
        (mpiwhale.volume, {"threads": 0}, "threads"),
        (mpiwhale.volume, {"generators": "missing.csv"}, "missing.csv"),
    ):
        call, options = (call, options) if is_last else (mpiwhale.volume, {})
        with pytest.raises(mpiwhale.InputError, match=cause):
            call(**{"generators": [[1, 0], [0, 1]], "comm": WORLD, **options})
    with pytest.raises(mpiwhale.InputError, match="only a polygon"):
        mpiwhale.vertices(3, order="boundary", comm=WORLD)


def fail_on(item):
    rank, how = item
    if WORLD.rank == rank and how is KeyboardInterrupt:
        os.kill(os.getpid(), signal.SIGINT)
    elif WORLD.rank == rank:
        raise MemoryError
    return np.zeros(1000)


def failures():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for rank in range(WORLD.size):
        for how in (KeyboardInterrupt, mpiwhale.Error):
            with pytest.raises(how), Crew(1, Team(WORLD)) as crew:
                items = [(-1, how)] + [(rank, how)] * 10**5
                for _ in crew.map(fail_on, items) if crew.leads else ():
                    pass
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


if __name__ == "__main__":
    make_parts_tiny(pytest.MonkeyPatch())
    post.MESSAGE_BYTES = 500
    for check in (same_answers, each_on_its_own, refusals, failures):
        check()
    print("passed")
