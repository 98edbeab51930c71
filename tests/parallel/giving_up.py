"""Stops a job in the middle of its rounds, again and again."""

import itertools
from functools import partial

import mpiwhale
from mpiwhale.engine import step
from mpiwhale.engine.memory import Budget
from mpiwhale.parallel import stopping
from mpiwhale.parallel.stopping import OUT_OF_TIME, Stopper
from tests.support.running import datasets, work_of

SOURCES = {"generate": "roots:D4", "count": "threshold:4"}


def check_giving_up(job, team, folder, monkeypatch):
    """The last rank gives up after ever more calls of a kernel. The result must be the same."""
    symmetry = "coordinates" if job == "generate" else "none"
    run = partial(getattr(mpiwhale, job), SOURCES[job], symmetry=symmetry, comm=team.comm)
    expected = run(folder / "whole.h5")
    monkeypatch.setattr(Budget, "table_entries", lambda self, size: 1)  # many passes
    monkeypatch.setattr(step, "_FIRST_ROUNDS", 0)
    monkeypatch.setattr(stopping, "CALL_SECONDS", 0)  # one row a call
    for stops in itertools.count():
        calls, patience = itertools.count(), 2**stops - 1

        def overdue(_, calls=calls, patience=patience):
            return OUT_OF_TIME * (team.rank == team.size - 1 and next(calls) >= patience)

        monkeypatch.setattr(Stopper, "overdue", overdue)
        try:
            result = run(folder / "stopped.h5")
            break
        except mpiwhale.Stopped:
            pass
    assert stops >= 3 and len(result.runs) >= 3
    assert work_of(result) == work_of(expected)
    assert job == "count" or datasets(folder / "stopped.h5") == datasets(folder / "whole.h5")
