"""Two jobs on one output never harm it, however far the system's locks reach."""

import fcntl
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

import mpiwhale
from mpiwhale.parallel.team import Team
from mpiwhale.store import lock, token
from mpiwhale.store.format import journal_file, work_folder
from mpiwhale.store.work_folder import WorkFolder
from tests.support.running import datasets, environment, mpirun, the_one_line


@pytest.fixture
def output(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(token, "BEAT_SECONDS", 0.02)
    monkeypatch.setattr(token, "SILENCE_SECONDS", 0.3)
    return tmp_path / "out.h5"


@pytest.fixture
def local_locks(monkeypatch):
    """No lock excludes anyone, and every job seems to be on another host."""
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    monkeypatch.setattr(fcntl, "lockf", lambda *_: None)
    monkeypatch.setattr(token.JobRecord, "is_local", False)


def fill(work):
    work.state.mkdir()
    for path in (work.file, work.journal, work.state / "part"):
        path.write_text("committed")


def contents(output):
    folder = work_folder(output)
    return [(folder / name).read_text() for name in ("layers.h5", "journal", "state/part")]


def suspended(output):
    """A job that has a checkpoint, and whose heartbeat has stopped."""
    work = WorkFolder(Team(), output).__enter__()
    fill(work)
    work._lock.token._stop_beating()
    return work


def assert_refused(output):
    with pytest.raises(mpiwhale.InputError, match="another job is writing"):
        mpiwhale.generate(3, output, force=True)


def test_a_heartbeat_refuses_a_second_job(output, local_locks, monkeypatch):
    monkeypatch.setattr(token, "SILENCE_SECONDS", 60)
    with WorkFolder(Team(), output) as first:
        fill(first)
        assert_refused(output)
        first.require_held()
    assert contents(output) == ["committed"] * 3


def test_a_suspended_job_on_this_host_keeps_its_folder(output, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    first = suspended(output)
    assert_refused(output)
    first.__exit__(None, None, None)


def test_a_job_that_was_taken_over_can_do_no_harm(output, local_locks):
    first = suspended(output)
    with (
        first.file.open("r+") as file,
        (first.state / "part").open("r+") as part,
        WorkFolder(Team(), output) as second,
    ):
        for stale in (file, part):
            stale.truncate(2)
        with pytest.raises(FileNotFoundError):
            first.journal.write_text("stale")
        for action in (
            first.require_held,
            first.discard,
            lambda: first.publish(first.file),
            lambda: first.__exit__(OSError, OSError(), None),
        ):
            with pytest.raises(mpiwhale.Error, match="no longer owns"):
                action()
        assert contents(output) == ["committed"] * 3 and not output.exists()
        second.publish(second.file)
    assert output.read_text() == "committed" and list(output.parent.iterdir()) == [output]


def test_no_room_for_the_copy_is_not_forgotten(output, local_locks, monkeypatch):
    suspended(output)._lock._locks.release()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3))
    for _ in range(2):
        with pytest.raises(mpiwhale.InputError, match="if that job has ended, remove") as error:
            WorkFolder(Team(), output).__enter__()
    shutil.rmtree(str(error.value).split("remove ")[1])
    with WorkFolder(Team(), output):
        assert contents(output) == ["committed"] * 3


def test_where_locks_prove_the_owner_gone_there_is_no_wait_and_no_copy(output, monkeypatch):
    first = suspended(output)
    inode = first.file.stat().st_ino
    first._lock._locks.release()
    monkeypatch.setattr(token.Token, "is_silent", lambda _: pytest.fail("it waited"))
    with WorkFolder(Team(), output) as second:
        assert second.file.stat().st_ino == inode


def test_of_many_jobs_one_at_a_time_owns_the_folder(output, local_locks, monkeypatch):
    monkeypatch.setattr(token, "SILENCE_SECONDS", 60)
    inside, crowds = [], []

    def job():
        for _ in range(15):
            with suppress(mpiwhale.InputError), WorkFolder(Team(), output) as work:
                inside.append(work)
                time.sleep(0.002)
                crowds.append(len(inside))
                inside.remove(work)

    jobs = [threading.Thread(target=job) for _ in range(4)]
    for action in (threading.Thread.start, threading.Thread.join):
        for thread in jobs:
            action(thread)
    assert set(crowds) == {1}


def test_the_flock_of_the_first_release_excludes_both_ways(output):
    work_folder(output).mkdir()
    with (work_folder(output) / "lock").open("w") as theirs:
        fcntl.flock(theirs, fcntl.LOCK_SH)
        assert_refused(output)
        fcntl.flock(theirs, fcntl.LOCK_UN)
        with WorkFolder(Team(), output), pytest.raises(BlockingIOError):
            fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_the_fcntl_lock_is_held(output):
    program = (
        "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'w'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    )
    with WorkFolder(Team(), output) as work:
        words = [sys.executable, "-c", program, work.folder / "lock.fcntl"]
        assert b"BlockingIOError" in subprocess.run(words, capture_output=True).stderr


@pytest.mark.parametrize("number", [524, 38, 37, 95])
def test_a_file_system_without_locks_gets_a_warning(number, output, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(fcntl, "lockf", refuse)
    assert mpiwhale.generate(3, output).vertices == 32
    assert caplog.text.count("no file locks") == 1


# Suspends itself with the work file open.
FIRST_JOB = """
import fcntl, os, signal, sys
from pathlib import Path
from mpiwhale.cli import main
from mpiwhale.whale.problem import FastWhale

fcntl.flock = fcntl.lockf = lambda *_: None
expand, output = FastWhale.expand, sys.argv[1]

def has_work_file_open():
    return any(link.resolve().name == "layers.h5" for link in Path("/proc/self/fd").iterdir())

def suspend_once(*arguments, **keywords):
    if has_work_file_open():
        FastWhale.expand = expand
        Path(output).with_name("pid").write_text(f"{os.getpid()}\\n")
        os.kill(os.getpid(), signal.SIGSTOP)
    return expand(*arguments, **keywords)

if os.environ.get("OMPI_COMM_WORLD_RANK", os.environ.get("PMI_RANK", "0")) == "0":
    FastWhale.expand = suspend_once
sys.exit(main(["generate", "-d", "6", "-o", output, "-q"]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ranks", [None, 2])
def test_a_run_that_wakes_after_its_successor_has_finished(ranks, output, local_locks, whale_file):
    for _ in range(8):
        with suppress(mpiwhale.Stopped):
            mpiwhale.generate(6, output, time_limit=0)
    assert journal_file(output).exists()
    words = [*mpirun(ranks), sys.executable, "-c", FIRST_JOB, output]
    first = subprocess.Popen(words, env=environment(), stderr=subprocess.PIPE, text=True)
    note = output.with_name("pid")
    while not (note.exists() and note.read_text().endswith("\n")):
        assert first.poll() is None
        time.sleep(0.01)
    try:
        assert len(mpiwhale.generate(6, output).runs) > 8
        published = output.read_bytes()
    finally:
        os.kill(int(note.read_text()), signal.SIGCONT)
        errors = first.communicate(timeout=60)[1]
    assert "no longer owns" in the_one_line(
        SimpleNamespace(returncode=first.returncode, stderr=errors)
    )
    assert output.read_bytes() == published and datasets(output) == datasets(whale_file(6))
    assert not work_folder(output).exists()
