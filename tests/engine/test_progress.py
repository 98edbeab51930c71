"""What the progress shows, by a clock that the tests move."""

import fcntl
import itertools
import os
import struct
import termios

import pytest

import mpiwhale
from mpiwhale.engine import progress
from mpiwhale.engine.progress import Workload
from mpiwhale.parallel import terminal


@pytest.fixture
def seconds_per_look(monkeypatch):
    def set_to(step):
        clock = type("Clock", (), {"monotonic": itertools.count(0, step).__next__})
        monkeypatch.setattr(progress, "time", clock)

    return set_to


@pytest.mark.parametrize("columns", [None, 80])
def test_the_first_second_shows_nothing(columns, seconds_per_look, monkeypatch, capsys):
    seconds_per_look(1e-4)
    monkeypatch.setattr(terminal, "columns", lambda: columns)
    mpiwhale.count(6, progress=True)
    assert capsys.readouterr().err == ""


def test_each_job_has_its_words(seconds_per_look, capsys, tmp_path):
    seconds_per_look(1)
    mpiwhale.count(6, progress=True)
    text = capsys.readouterr().err
    assert "flats/s" in text and "rank" in text and "layer" not in text and "row" not in text
    mpiwhale.generate(4, tmp_path / "o.h5", progress=True)
    text = capsys.readouterr().err
    assert "rows/s" in text and "layer" in text and "\r" not in text


@pytest.mark.parametrize("expected", [None, 10**13])
@pytest.mark.parametrize("columns", [10, 40, 60, 80, 200])
def test_the_bar_fits(columns, expected, seconds_per_look, monkeypatch, capsys):
    seconds_per_look(100)
    monkeypatch.setattr(terminal, "columns", lambda: columns)
    with progress.Progress(expected, shown=True) as bar:
        for done in (10**3, 10**9, 10**12):
            bar.show(123, done, 2 * done)
    text = capsys.readouterr().err
    assert "\n" not in text and max(map(len, text.split("\r"))) < columns
    assert text.count("left") == (3 if columns >= 40 else 0)


def test_the_width_is_the_terminals(monkeypatch):
    ours, theirs = os.openpty()
    with open(ours), open(theirs, "w") as screen:
        monkeypatch.setattr("sys.stderr", screen)
        assert terminal.columns() == 80  # it gives no size
        fcntl.ioctl(screen, termios.TIOCSWINSZ, struct.pack("4H", 24, 47, 0, 0))
        assert terminal.columns() == 47


def test_the_time_left_is_for_the_whole_job(seconds_per_look, capsys, tmp_path):
    seconds_per_look(1)
    mpiwhale.count("roots:D6", progress=True)
    mpiwhale.generate("roots:D5", tmp_path / "o.h5", progress=True)
    text = capsys.readouterr().err
    assert "flats/s, about" in text and "rows/s, about" in text and "in this" not in text


def test_work_weighs_each_layer_by_its_cost():
    manifest = [{"rows": 1}, {"rows": 20}]  # twice the rows expected, so the next has 200
    assert Workload([1, 10, 100], [5, 1, 3]).work(manifest, 1, 0.5) == (15, 625)
    assert Workload([1000]).work(manifest, 1, 0.5) == (11, 1000)
    assert Workload([5]).work(manifest, 1, 0.5) == (11, 41)
