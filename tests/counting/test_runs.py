"""The command: ranks, passes, stopping, resuming and the result file."""

import json

import h5py
import pytest

import mpiwhale
from mpiwhale.counting.problem import Flats
from mpiwhale.counting.result import read_count
from mpiwhale.engine.memory import Budget
from mpiwhale.report.summaries import polynomial_text
from tests.counting.cases import WHALE_BETTI, WHALE_EDGES
from tests.support.running import refusal, run, run_json, the_one_line


@pytest.mark.parametrize(("ranks", "options"), [(2, []), (3, ["--no-broadcast"])])
def test_ranks_change_nothing(ranks, options):
    found = run_json("count", "-d", 8, *options, ranks=ranks)
    assert (tuple(found["betti"]), found["edges"]) == (WHALE_BETTI[8], WHALE_EDGES[8])
    assert tuple(found["flats"]) == mpiwhale.count(8).flats


def test_a_matrix_on_more_ranks_than_flats(tmp_path):
    (tmp_path / "lines.txt").write_text("-1 1 1\n1 0 0\n1 1 1\n0 1 0\n")
    text = run("count", "--generators", tmp_path / "lines.txt", "--affine", ranks=3).stdout
    values = dict(map(str.strip, line.split("  ", 1)) for line in text.splitlines())
    assert values["characteristic polynomial"] == "t^2 - 4 t + 5"
    assert (values["regions"], values["bounded regions"]) == ("10", "2")


def test_polynomial_text():
    assert polynomial_text([1]) == "1"
    assert polynomial_text([1, -1]) == "t - 1"
    assert polynomial_text([1, -3, 1, 0]) == "t^3 - 3 t^2 + t"


def test_little_memory_means_more_passes(tmp_path, monkeypatch):
    monkeypatch.setattr(Budget, "agree", lambda team, cap: Budget(200_000))
    assert mpiwhale.count(8, tmp_path / "count.h5").betti == WHALE_BETTI[8]
    with h5py.File(tmp_path / "count.h5") as file:
        assert max(layer["passes"] for layer in json.loads(file.attrs["statistics"])) > 2


def test_a_stopped_count_resumes_on_other_ranks(tmp_path):
    path = tmp_path / "count.h5"
    stopped = run("count", "-d", 8, "-o", path, "--time-limit", "0.001s", ranks=2, check=False)
    assert (stopped.returncode, stopped.stdout) == (75, "")
    assert "resume" in the_one_line(stopped)
    assert read_count(path) is None
    with pytest.raises(mpiwhale.InputError, match="another problem"):
        mpiwhale.count(8, path, variant=1)
    resumed = run_json("count", "-d", 8, "-o", path, ranks=3)
    assert (tuple(resumed["betti"]), resumed["edges"]) == (WHALE_BETTI[8], WHALE_EDGES[8])
    assert [entry["ranks"] for entry in resumed["runs"]] == [2, 3]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("source", [8, "threshold:6"])
@pytest.mark.parametrize("layer", [2, 4, 5])
def test_a_crash_in_any_rank_loses_nothing(source, layer, tmp_path, monkeypatch):
    expected, tally = mpiwhale.count(source), Flats.tally
    layer = min(layer, len(expected.flats) - 1)

    def fail(self, at, rows):
        return tally(self, at, rows) if at < layer else 1 / 0

    with monkeypatch.context() as patch, pytest.raises(mpiwhale.Error):
        patch.setattr(Flats, "tally", fail)
        mpiwhale.count(source, tmp_path / "count.h5", checkpoint_every=0)
    resumed = mpiwhale.count(source, tmp_path / "count.h5")
    assert resumed == expected
    assert len(resumed.runs) == 2


def test_without_a_file_a_stop_says_so():
    assert "output file" in refusal("count", "-d", 9, "--time-limit", "0.001s")


def test_the_result_file(tmp_path):
    path = tmp_path / "count.h5"
    count = mpiwhale.count(6, path)
    assert read_count(path).as_dict() == count.as_dict() == run_json("info", path)
    with h5py.File(path, "r") as file:
        assert (file.attrs["format"], file.attrs["kind"]) == ("mpiwhale", "count")
        assert (file.attrs["vertices"], file.attrs["edges"]) == ("1066044", "3662064")
    with pytest.raises(mpiwhale.InputError, match="exists"):
        mpiwhale.count(5, path)
    assert mpiwhale.count(5, path, force=True) == read_count(path)
    with h5py.File(path, "r+") as file:
        file.attrs["result"] = file.attrs["result"].replace("11292", "11293")
    with pytest.raises(mpiwhale.InputError, match="damaged"):
        read_count(path)


def test_a_failed_check_writes_no_result(tmp_path, monkeypatch):
    expand = Flats.expand
    monkeypatch.setattr(Flats, "expand", lambda self, layer, rows: expand(self, layer, rows)[1:])
    with pytest.raises(mpiwhale.Error, match="failed its own check"):
        mpiwhale.count(7, tmp_path / "count.h5")
    assert not (tmp_path / "count.h5").exists()
