"""Ctrl-C ends a command that is stuck in compiled code, and loses no checkpoint."""

import os
import signal
import subprocess
import sys

import pytest

import mpiwhale
from tests.support.running import datasets, environment

# The command hangs, with Python's lock held, on the third call of a function.
STUCK = """
import ctypes, itertools, pkgutil, sys
from mpiwhale.cli import main
from mpiwhale.native import watchdog

owner, name = pkgutil.resolve_name(sys.argv[1]), sys.argv[2]
function, calls, mutex = getattr(owner, name), itertools.count(1), ctypes.create_string_buffer(256)

def hang(*arguments):
    if next(calls) == 3:
        library = ctypes.PyDLL(None)
        library.pthread_mutex_lock(mutex)
        library.write(1, b"stuck\\n", 6)
        library.pthread_mutex_lock(mutex)
    return function(*arguments)

setattr(owner, name, hang)
watchdog.PATIENCE_SECONDS, watchdog.ECHO_SECONDS = 0.1, 0
sys.exit(main(sys.argv[3:]))
"""


def stuck(folder, *arguments):
    job = subprocess.Popen(
        [sys.executable, "-c", STUCK, *map(str, arguments)],
        cwd=folder, env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip
    assert job.stdout.readline() == "stuck\n"
    with pytest.raises(subprocess.TimeoutExpired):
        job.wait(0.2)
    job.send_signal(signal.SIGINT)
    assert job.stderr.readline() == "stopping; Ctrl-C again aborts\n"
    return job


@pytest.mark.parametrize("is_saving", [False, True])
def test_a_stuck_run_ends_and_resumes(is_saving, whale_file, tmp_path):
    place = ("mpiwhale.store.journal", "commit")
    if not is_saving:
        place = ("mpiwhale.engine.step:Step", "passes")
    job = stuck(tmp_path, *place, "generate", "-d", 5, "-qo", "o.h5", "--checkpoint-every", 0)
    if is_saving:
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(0.7)
        job.send_signal(signal.SIGINT)
    assert "any checkpoint is kept" in job.communicate(timeout=60)[1] and job.returncode == 75
    assert len(mpiwhale.generate(5, tmp_path / "o.h5").runs) == 2
    assert datasets(tmp_path / "o.h5") == datasets(whale_file(5))


def test_a_stuck_export_leaves_nothing(whale_file, tmp_path):
    job = stuck(
        tmp_path, "mpiwhale.report.formats", "lines", "export", whale_file(5), "-o", "a.csv"
    )
    assert job.communicate(timeout=60)[1] == "mpiwhale: interrupted\n" and job.returncode == 1
    assert not os.listdir(tmp_path)
