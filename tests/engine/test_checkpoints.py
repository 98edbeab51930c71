"""Checkpoints inside a step, and going back from damaged ones."""

import json
import os
from contextlib import suppress

import h5py
import pytest

import mpiwhale
from mpiwhale.counting.problem import Flats
from mpiwhale.engine.memory import Budget
from mpiwhale.store import journal
from mpiwhale.store.file_store import FileStore
from mpiwhale.store.format import journal_file, work_file, work_folder
from mpiwhale.whale.problem import FastWhale
from tests.counting.cases import WHALE_BETTI, WHALE_EDGES
from tests.engine.test_resuming import stopped_run
from tests.support.published import TOTALS
from tests.support.running import datasets, run, run_json, work_of


@pytest.fixture
def little_memory(monkeypatch):
    """So little that layers take several passes and wait on disk."""
    monkeypatch.setattr(Budget, "agree", lambda team, cap: Budget(60_000))
    monkeypatch.setattr(Budget, "round_rows", lambda self, wanted, size: min(wanted, 200))


class Killed(BaseException):
    """Like a kill, it lets nothing be saved."""


def killed_within_a_step(job, passes=2):
    """Runs until so many passes of a step are committed, and returns that checkpoint's step."""
    commit, steps = FileStore.commit, []

    def commit_and_die(store, state=None):
        commit(store, state)
        steps.append(store.metadata.checkpoint.get("step"))
        if len(steps) >= passes and all(steps[-passes:]):
            raise Killed

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Killed):
        patch.setattr(FileStore, "commit", commit_and_die)
        job(checkpoint_every=0)
    return steps[-1]


def overwrite(path, dataset):
    with h5py.File(path) as file:
        offset, size = file[dataset].id.get_offset(), file[dataset].nbytes
    with open(path, "r+b") as file:
        file.seek(offset + size // 2)
        file.write(b"\x55" * (size - size // 2))


@pytest.mark.parametrize(("keep", "ranks"), [("rows", 3), ("totals", 2)])
def test_a_kill_between_passes_keeps_them(keep, ranks, little_memory, whale_file, command):
    step = killed_within_a_step(lambda **more: mpiwhale.generate(7, "o.h5", keep=keep, **more))
    assert step["next_pass"][0] == 2 and len(step["children"]) == 2
    resumed = run("generate", "-d", 7, "--keep", keep, "-o", "o.h5", ranks=ranks)
    assert "is done" in resumed.stderr
    assert command("info", "o.h5", "--digests") == command("info", whale_file(7), "--digests")
    assert work_of(run_json("info", "o.h5")) == work_of(run_json("info", whale_file(7)))
    assert keep == "totals" or datasets("o.h5") == datasets(whale_file(7))


def test_saved_passes_are_not_taken_again(little_memory, tmp_path, monkeypatch):
    step = killed_within_a_step(lambda **more: mpiwhale.generate(7, tmp_path / "o.h5", **more))
    table, made = FastWhale.table, []
    monkeypatch.setattr(FastWhale, "table", lambda *given: made.append(given[1]) or table(*given))
    mpiwhale.generate(7, tmp_path / "o.h5")
    assert made.count(made[0]) == step["next_pass"][1] - 2


@pytest.mark.parametrize("keep", ["rows", "totals"])
def test_any_zonotope_resumes_between_passes(keep, little_memory, listed, command):
    def job(**more):
        return mpiwhale.generate("threshold:7", "o.h5", symmetry="full", keep=keep, **more)

    killed_within_a_step(job, passes=1)
    assert job().vertices == 8378070864
    whole = listed("threshold:7", "full")
    assert command("info", "o.h5", "--digests") == command("info", whole, "--digests")


def test_damaged_passes_are_taken_again(little_memory, whale_file, tmp_path, caplog):
    output = tmp_path / "o.h5"
    step = killed_within_a_step(lambda **more: mpiwhale.generate(7, output, **more))
    overwrite(
        work_folder(output) / "state" / step["degrees"][0]["file"], "layers/0000/degrees_above"
    )
    mpiwhale.generate(7, output)
    assert "damaged" in caplog.text and datasets(output) == datasets(whale_file(7))


def test_a_kill_in_the_closing_step_of_a_count_keeps_its_work(tmp_path, monkeypatch):
    output, tally, closed = tmp_path / "c.h5", Flats.tally, []

    def noting_tally(self, layer, rows):
        closed.append(len(rows) * (layer == self.last_rank))
        return tally(self, layer, rows)

    monkeypatch.setattr(Flats, "tally", noting_tally)
    monkeypatch.setattr(Budget, "round_rows", lambda self, wanted, size: 16)
    done, period = killed_within_a_step(lambda **more: mpiwhale.count(8, output, **more))[
        "next_pass"
    ]
    assert 0 < done < period
    with suppress(mpiwhale.Stopped):  # in the middle of a pass, which must then count for nothing
        mpiwhale.count(8, output, time_limit=0)
    found = run_json("count", "-d", 8, "-o", output, ranks=3)
    assert (tuple(found["betti"]), found["edges"]) == (WHALE_BETTI[8], WHALE_EDGES[8])
    assert sum(closed) < found["flats"][-1]


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
@pytest.mark.parametrize(
    "dataset", ["0000/points", "0005/degrees_above", "0011/orbit_sizes", "0012/certificates"]
)
def test_a_run_goes_back_to_the_last_good_layer(dataset, symmetry, whale_file, tmp_path, caplog):
    output = tmp_path / "out.h5"
    stopped_run(output, symmetry=symmetry)
    overwrite(work_file(output), f"layers/{dataset}")
    summary = mpiwhale.generate(6, output, symmetry=symmetry)
    assert f"{dataset[5:]} of layer {int(dataset[:4])} are damaged" in caplog.text
    assert (summary.vertices, summary.edges, summary.orbits) == TOTALS[6]
    assert datasets(output) == datasets(whale_file(6, symmetry)) and mpiwhale.verify(output)


def test_a_file_cut_short_on_several_ranks_and_an_earlier_end(whale_file, tmp_path):
    output = tmp_path / "out.h5"
    stopped_run(output)
    with h5py.File(work_file(output)) as file:
        offset = file["layers/0006/certificates"].id.get_offset()
    os.truncate(work_file(output), offset)
    assert "damaged" in run("generate", "-d", 6, "-o", output, "--last-layer", 12, ranks=2).stderr
    assert datasets(output) == datasets(whale_file(6, last_layer=12)) and mpiwhale.verify(output)


def test_a_count_and_an_unfolding_go_back_too(whale_file, tmp_path):
    for _ in range(3):
        with pytest.raises(mpiwhale.Stopped):
            mpiwhale.count(8, tmp_path / "c.h5", time_limit=0)
        with pytest.raises(mpiwhale.Stopped):
            mpiwhale.unfold(whale_file(6, "full"), tmp_path / "u.h5", time_limit=0)
    overwrite(work_file(tmp_path / "c.h5"), "layers/0002/weights")
    overwrite(work_file(tmp_path / "u.h5"), "layers/0001/points")
    assert mpiwhale.count(8, tmp_path / "c.h5").betti == WHALE_BETTI[8]
    assert mpiwhale.unfold(whale_file(6, "full"), tmp_path / "u.h5").edges == TOTALS[6][1]
    assert datasets(tmp_path / "u.h5") == datasets(whale_file(6))


@pytest.mark.parametrize(("files", "back_to"), [(1, 11), (2, 0)])
def test_totals_go_back_a_commit(files, back_to, whale_file, command, tmp_path, caplog):
    stopped_run("t.h5", keep="totals")
    saved = sorted(tmp_path.glob("t.h5.unfinished/state/*"), key=lambda path: -int(path.stem))
    overwrite(saved[0], "layers/0000/certificates")
    for path in saved[1:files]:
        path.unlink()
    assert mpiwhale.generate(6, "t.h5", keep="totals").edges == TOTALS[6][1]
    assert f"going back to {back_to}" in caplog.text
    assert command("info", "t.h5", "--digests") == command("info", whale_file(6), "--digests")


def test_commits_leave_no_dead_space(whale_file, tmp_path):
    output = tmp_path / "out.h5"
    mpiwhale.generate(7, output, checkpoint_every=0)
    assert output.stat().st_size < 1.06 * whale_file(7).stat().st_size
    output, sizes = tmp_path / "stopped.h5", []
    for _ in range(2):
        stopped_run(output, 15)
        saved = journal.load(work_file(output), journal_file(output))
        sizes.append(sum(len(contents) for _, contents in saved.patches))
    assert sizes[1] < 2 * sizes[0]  # a layer adds no more metadata for coming later
    assert len(json.loads(saved.record["attributes"]["manifest"])) == 31


def test_what_mpi_left_at_a_kill_goes_with_the_checkpoint(tmp_path):
    stopped_run(output := tmp_path / "out.h5", 2)
    for name in ("layers.h5-222625793-11.lock", "layers.h5.locktest.0", ".layers.h5.shfp.7"):
        (work_folder(output) / name).touch()
    mpiwhale.generate(6, output)
    assert os.listdir(tmp_path) == ["out.h5"]
