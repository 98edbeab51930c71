"""--faces and --orbits as a user runs them: on several ranks, stopped, resumed and tabled."""

import csv
import gc
import signal
import subprocess
import time
import weakref

import h5py
import pytest

import mpiwhale
from mpiwhale.counting.problem import Faces, Flats
from mpiwhale.counting.result import read_count
from mpiwhale.jobs import side_counts
from tests.support.running import command, environment, refusal, run, run_json

BOTH = {"faces": True, "orbits": True}
ASKED = ("faces", "flats_by_rank", "orbits", "stored", "group_order")


def numbers(found):
    found = found if isinstance(found, dict) else found.as_dict()
    return {key: found[key] for key in ("betti", "edges", *ASKED)}


@pytest.mark.parametrize(
    ("words", "source", "ranks"),
    [(["-d", 7], 7, 2), (["--family", "roots:F4", "--no-broadcast"], "roots:F4", 3)],
)
def test_ranks_change_nothing(words, source, ranks, tmp_path):
    path = tmp_path / "count.h5"
    found = run_json("count", *words, "--faces", "--orbits", "-o", path, ranks=ranks)
    assert numbers(found) == numbers(mpiwhale.count(source, **BOTH))
    assert found == read_count(path).as_dict()
    assert list(tmp_path.iterdir()) == [path]


def test_without_them_a_count_has_the_keys_and_the_work_that_it_had():
    count = mpiwhale.count(6)
    assert not set(ASKED) & set(count.as_dict())
    assert [getattr(count, key) for key in ASKED] == [None] * len(ASKED)
    assert len(count.runs) == 1


@pytest.mark.parametrize("brief_seconds", [0, 2])
@pytest.mark.slow
def test_a_crash_anywhere_repeats_no_finished_part(brief_seconds, tmp_path, monkeypatch):
    monkeypatch.setattr(side_counts, "BRIEF_SECONDS", brief_seconds)
    tally, steps, fatal = Flats.tally, [], []

    def noted(self, layer, rows):
        steps.append((type(self), self.spec["arrangement"], layer))
        return 1 / 0 if steps[-1] in fatal else tally(self, layer, rows)

    monkeypatch.setattr(Flats, "tally", noted)
    expected, order = mpiwhale.count(6, **BOTH), list(dict.fromkeys(steps))
    for crash in (len(order) // 3, -5, -1):
        path, fatal[:] = tmp_path / f"{crash}.h5", [order[crash]]
        with pytest.raises(mpiwhale.Error):
            mpiwhale.count(6, path, checkpoint_every=0, **BOTH)
        if order[crash][0] is Faces:
            assert not any(tmp_path.glob("**/side-job.unfinished/*"))
        fatal[:] = steps[:] = []
        assert mpiwhale.count(6, path, **BOTH) == expected
        repeated = set(steps) & set(order[:crash])
        assert {step[:2] for step in repeated} <= {order[crash][:2]}


def test_a_stop_and_a_kill_among_the_terms_lose_nothing(tmp_path):
    path = tmp_path / "count.h5"
    words = ["count", "-d", 9, "--orbits", "-o", path, "--checkpoint-every", "0s"]
    stopped = run(*words, "--time-limit", "0s", ranks=2, check=False)
    assert (stopped.returncode, stopped.stdout) == (75, "")
    assert run_json("info", path) == {"complete": False}
    job = subprocess.Popen(command(*words), env=environment(), stderr=subprocess.DEVNULL)
    while job.poll() is None and not any(tmp_path.glob("**/side-job.unfinished/journal")):
        time.sleep(0.02)
    job.kill()
    assert job.wait() == -signal.SIGKILL
    found = run_json(*words[:-2], ranks=2)
    assert (found["orbits"], found["stored"]) == (3_140_607_258, 326_708_310)
    assert [entry.get("part") for entry in found["runs"]] == ["orbits"] * 3 + [None]
    assert list(tmp_path.iterdir()) == [path]


def test_damaged_terms_are_counted_again(tmp_path, monkeypatch):
    path, expected = tmp_path / "count.h5", mpiwhale.count(6, orbits=True)
    with monkeypatch.context() as patch, pytest.raises(mpiwhale.Error):
        patch.setattr("mpiwhale.jobs.count.count_of", lambda *_, **__: 1 / 0)
        mpiwhale.count(6, path, orbits=True)
    (saved,) = tmp_path.glob("**/side-jobs.json")
    saved.write_text(saved.read_text().replace(": 2,", ": 1442,", 1))
    assert ": 1442," in saved.read_text()
    assert mpiwhale.count(6, path, orbits=True) == expected


def test_a_checkpoint_serves_orbits_too_but_not_faces(tmp_path):
    path = tmp_path / "count.h5"
    with pytest.raises(mpiwhale.Stopped):
        mpiwhale.count(7, path, time_limit=0)
    with pytest.raises(mpiwhale.InputError, match="another problem"):
        mpiwhale.count(7, path, faces=True)
    assert mpiwhale.count(7, path, orbits=True).orbits == 56_220


def test_the_text_the_file_and_the_table(tmp_path):
    four, three = tmp_path / "four.h5", tmp_path / "three.h5"
    text = run("count", "-d", 4, "--faces", "--orbits", "-o", four).stdout
    values = dict(map(str.strip, line.split("  ", 1)) for line in text.splitlines())
    assert values["faces, vertices first"] == "370 760 480 90"
    assert values["orbits"] == "18 under a group of order 48"
    with h5py.File(four) as file:
        assert (file.attrs["faces"], file.attrs["orbits"]) == ("[370, 760, 480, 90]", "18")
    mpiwhale.count(3, three)
    rich, bare = csv.DictReader(run("table", four, three, "--format", "csv").stdout.splitlines())
    assert [rich[key] for key in ("orbits", "faces_3", "flats_3")] == ["18", "90", "45"]
    assert (rich["stored"], bare["vertices"]) == (str(read_count(four).stored), "32")
    assert bare["orbits"] == bare["faces_0"] == ""
    assert "3-faces" in run("table", four).stdout


def test_a_refusal_is_one_line_on_any_ranks_and_a_dry_run_foretells_it():
    words = ["count", "--family", "roots:E7", "--orbits"]
    assert "at most 1,000,000" in refusal(*words, ranks=2)
    notes = run_json(*words, "--dry-run")["notes"]
    assert any("--orbits" in note for note in notes)


def test_a_long_term_leaves_no_rows_in_memory(monkeypatch):
    monkeypatch.setattr(side_counts, "BRIEF_SECONDS", 0)
    sweep, stores = side_counts.sweep, []

    def watched(problem, store, *others):
        assert not any(earlier() for earlier in stores)
        stores.append(weakref.ref(store))
        return sweep(problem, store, *others)

    monkeypatch.setattr(side_counts, "sweep", watched)
    gc.disable()  # so a reference cycle would keep the rows
    try:
        assert mpiwhale.count(4, orbits=True).orbits == 18
    finally:
        gc.enable()
    assert len(stores) > 2
