"""Signals reach a job inside its rounds and its kernels."""

import os
import signal
import threading

import numpy as np
import pytest

import mpiwhale
from mpiwhale.listing import kernel
from mpiwhale.parallel import stopping
from mpiwhale.parallel.team import Team
from tests.parallel.giving_up import check_giving_up
from tests.support.problems import general_problem


@pytest.mark.parametrize("job", ["generate", "count"])
def test_a_round_that_is_given_up_leaves_no_trace(job, tmp_path, monkeypatch):
    check_giving_up(job, Team(), tmp_path, monkeypatch)


def test_a_pace_follows_the_cost_of_rows(monkeypatch):
    clock, steady = [0.0], stopping.Pace()
    monkeypatch.setattr(stopping.time, "perf_counter", lambda: clock[0])
    for rows_per_call in (256, 1, 32):
        spans = []
        for span in steady.spans(2000):
            spans.append(range(2000)[span])
            clock[0] += len(spans[-1]) * stopping.CALL_SECONDS / (rows_per_call + 0.5)
        assert [row for span in spans for row in span] == list(range(2000))
        assert len(spans[-2]) == rows_per_call


def test_a_signal_ends_a_single_long_vertex(monkeypatch):
    doubles = np.random.default_rng(0).normal(size=(40, 8))
    problem, solved = general_problem(mpiwhale.Zonotope.of(doubles)), []
    monkeypatch.setattr(kernel, "SLOW_PIVOT", 0)
    monkeypatch.setattr(stopping, "SIGNAL_GRACE_SECONDS", 0)
    expected, call = problem.first_layer(), kernel._C.solve_vertices

    def signal_then_solve(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        os.kill(os.getpid(), signal.SIGTERM)
        while not arguments[0].given_up:
            os.sched_yield()
        solved.append(call(*arguments) == 0)

    with monkeypatch.context() as patch, stopping.Stopper(Team()) as stopper:
        patch.setattr(kernel._C, "solve_vertices", signal_then_solve)
        with pytest.raises(mpiwhale.Stopped, match="SIGTERM"), stopper.interruptible():
            problem.first_layer()
    assert solved == [False] and problem.first_layer() == expected


def test_a_second_ctrl_c_aborts_a_call_from_python(monkeypatch):
    monkeypatch.setattr(stopping, "ECHO_SECONDS", 1e9)
    with stopping.Stopper(Team()) as stopper:
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        assert stopper.reasons() == 1 << signal.SIGINT
        monkeypatch.setattr(stopping, "ECHO_SECONDS", 0)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_ctrl_c_in_the_search_for_symmetry_stays_itself(monkeypatch):
    def interrupted(*_, **__):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr("igraph.Graph.automorphism_group", interrupted)
    with pytest.raises(KeyboardInterrupt):
        mpiwhale.count("roots:B3")
