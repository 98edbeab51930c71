"""vertices, facets and volume on several threads and ranks."""

import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag

import mpiwhale
from mpiwhale.geometry import parts
from mpiwhale.jobs import writing
from mpiwhale.parallel.crew import Crew
from tests.bench.release_jobs import integers, normal
from tests.geometry.sharing import make_parts_tiny
from tests.support.running import ROOT, command, environment, mpirun, refusal, run

CALLS = (mpiwhale.vertices, mpiwhale.facets, mpiwhale.volume)
INPUTS = {
    "flat": normal(9, 3).round(1) * 10 // 1 @ integers(3, 5) / 8,
    "product": block_diag(integers(20, 2), integers(6, 3)),
    "doubles": normal(12, 3),
}
OUTPUTS = {"vertices": "csv npy ext poly json edges", "facets": "txt npy ine poly json"}


@pytest.mark.parametrize("held_bytes", [1, writing.HELD_BYTES])
@pytest.mark.parametrize("name", INPUTS)
def test_every_file_is_the_same_on_threads(name, held_bytes, command, monkeypatch):
    np.save("g.npy", INPUTS[name])
    make_parts_tiny(monkeypatch)
    monkeypatch.setattr(writing, "HELD_BYTES", held_bytes)
    for what, suffixes in OUTPUTS.items():
        for suffix in suffixes.split():
            paths = [Path(f"{what}{threads}.{suffix}") for threads in (1, 3)]
            for threads, path in zip((1, 3), paths, strict=True):
                command(what, "--generators", "g.npy", "--threads", threads, "-o", path)
            assert paths[0].read_bytes() == paths[1].read_bytes()


def test_threads_start_only_for_long_work_and_end_with_it(monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda one: (started.append(one), start(one)))
    for call in CALLS:
        call(normal(10, 3), dtype=float, threads=4)
    make_parts_tiny(monkeypatch)
    expected = mpiwhale.volume(normal(60, 4), threads=1)
    assert not started
    assert mpiwhale.volume(normal(60, 4), threads=np.int64(3)) == expected
    assert len(started) == 2 and not any(thread.is_alive() for thread in started)


def test_a_slow_reader_holds_the_walk_back(monkeypatch):
    made = []

    def walk(part):
        for first in part.places((), 200):
            for second in part.places((first,), 200):
                part.limbs += 1
                made.append(second)
                yield first, second

    monkeypatch.setattr(parts, "PART_LIMBS", 20)
    with Crew(3) as crew:
        for number, plane in enumerate(parts.in_parts(crew, walk, 200, 4, 1)):
            assert plane == divmod(number, 200) and len(made) - number < 200**2 // 4
    assert len(made) == 200**2


def test_what_a_thread_raises_reaches_the_caller(monkeypatch):
    make_parts_tiny(monkeypatch)
    with pytest.raises(ZeroDivisionError), Crew(3) as crew:
        list(crew.map(lambda k: 1 / (k - 50), range(100)))


@pytest.mark.parametrize("threads", [0, True, -1, 1.0, "2", 10**6])
def test_bad_threads_and_communicators(threads, command):
    for call in CALLS:
        with pytest.raises(mpiwhale.InputError, match="threads must be a whole number from 1"):
            call(3, threads=threads)
        with pytest.raises(mpiwhale.InputError, match="comm must be"):
            call(3, comm=threads)
        assert "threads" in command(call.__name__, "-d", 3, "--threads", 0, fails=True)


def test_a_long_job_names_the_launcher_in_place_of_threads():
    assert "use mpirun" in refusal("count", "-d", 3, "--threads", 2)


def finished(words, **options):
    options = {"cwd": ROOT, "env": environment(), "timeout": 120, **options}
    result = subprocess.run(words, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_calls_with_a_communicator():
    words = [*mpirun(3), sys.executable, "-m", "mpi4py", "-m", "tests.geometry.on_ranks"]
    assert finished(words).count("passed") == 3


def test_under_mpirun_a_command_reads_and_answers_once(tmp_path):
    text = "\n".join(" ".join(map(str, row)) for row in integers(90, 4))
    for name, ranks in (("alone.ine", None), ("shared.ine", 3)):
        words = command("facets", "--generators", "-", "-o", tmp_path / name, ranks=ranks)
        finished(words, input=text)
    assert (tmp_path / "alone.ine").read_bytes() == (tmp_path / "shared.ine").read_bytes()
    assert run("volume", "-d", 5, ranks=2).stdout == "131760\n"
    assert "missing.csv" in refusal("vertices", "--generators", "missing.csv", ranks=2)


def test_where_ranks_cannot_help_the_first_answers_alone(tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError")
    no_mpi = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    assert run("volume", "-d", 3, ranks=2, env=no_mpi).stdout == "30\n"
    program = (
        "import os, sys; from mpi4py import MPI\n"
        "if MPI.COMM_WORLD.rank == 0: os.system(sys.argv[1])"
    )
    inner = shlex.join(command("volume", "-d", 3))
    assert finished([*mpirun(2), sys.executable, "-c", program, inner]) == "30\n"
    script = f"{inner}; {inner}; exit"  # MPI starts only once in a launch
    assert finished([*mpirun(2), "sh", "-c", script]) == "30\n30\n"


@pytest.mark.parametrize("how", ["Ctrl-C", "closed pipe"])
def test_a_command_on_threads_ends_early(how):
    job = subprocess.Popen(
        command("facets", "--family", "moment:6,90", "--threads", 3),
        env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip
    job.stdout.read(2**24)
    job.send_signal(signal.SIGINT) if how == "Ctrl-C" else job.stdout.close()
    errors = job.communicate(timeout=60)[1]
    assert job.returncode == (1 if how == "Ctrl-C" else 141) and b"Traceback" not in errors
