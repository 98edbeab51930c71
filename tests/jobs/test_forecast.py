"""What a run says of its cost before it starts."""

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.engine.settings import Settings
from mpiwhale.jobs import forecast
from mpiwhale.store.work_folder import WorkFolder
from mpiwhale.whale.choice import whale_problem


@pytest.fixture
def small_disk(monkeypatch):
    monkeypatch.setattr(WorkFolder, "free_bytes", lambda _: 2 * 10**9)


def test_rows_that_cannot_fit_are_refused(small_disk, tmp_path):
    with pytest.raises(mpiwhale.InputError, match="cannot fit in the 2 GB.*--keep totals needs"):
        mpiwhale.generate(10, tmp_path / "out.h5", symmetry="full", time_limit=0)
    assert not list(tmp_path.iterdir())


def test_totals_that_will_not_fit_get_a_warning_and_start(small_disk, tmp_path, caplog):
    with pytest.raises(mpiwhale.Stopped):
        mpiwhale.generate(10, tmp_path / "out.h5", symmetry="full", keep="totals", time_limit=0)
    assert "2 GB that are free" in caplog.text
    assert (tmp_path / "out.h5.unfinished" / "journal").exists()


@pytest.mark.parametrize(
    ("ranks", "broadcast", "advised"), [(1024, True, True), (1024, False, False), (2, True, False)]
)
def test_advice_on_the_broadcast(ranks, broadcast, advised, caplog):
    forecast._advise_on_broadcast(whale_problem(10, "full"), ranks, Settings(broadcast=broadcast))
    assert ("--no-broadcast gives the same result" in caplog.text) == advised


@pytest.fixture
def notices(monkeypatch, caplog):
    """What a job says before its first layer, which it then fails to begin."""

    def begin(*_):
        raise mpiwhale.Error("it started")

    monkeypatch.setattr("mpiwhale.engine.sweep._Sweep.run", begin)
    monkeypatch.setattr("mpiwhale.estimates.stages.CARE_SECONDS", 0.02)

    def run(job, *arguments, **options):
        caplog.clear()
        with pytest.raises(mpiwhale.Error, match="it started"):
            job(*arguments, **options)
        return caplog.text

    return run


def test_a_hopeless_job_says_so_and_starts(notices, tmp_path):
    matrix = np.random.default_rng(0).integers(-99, 100, (200, 20))
    for job in (mpiwhale.count, mpiwhale.generate):
        text = notices(job, matrix, tmp_path / "o.h5")
        assert "estimate: about 3.6e+26 vertices" in text.splitlines()[0]
        assert "hopeless" in text and "what would help" in text
        assert ("--last-layer" in text) == (job is mpiwhale.generate)


def test_a_long_count_without_an_output_has_no_checkpoint(notices, tmp_path):
    text = notices(mpiwhale.count, 10)
    assert "estimate:" in text and "no checkpoint" in text and "hopeless" not in text
    assert "checkpoint" not in notices(mpiwhale.count, 10, tmp_path / "o.h5")


def test_a_long_whale_is_told_of_the_full_group(notices, tmp_path):
    text = notices(mpiwhale.generate, 9, tmp_path / "o.h5", keep="totals")
    assert "e+15 vertices" in text and "or with --symmetry full" in text


def test_short_jobs_say_nothing(notices, monkeypatch, tmp_path):
    assert not notices(mpiwhale.generate, "roots:E8", tmp_path / "o.h5", symmetry="full")
    assert not notices(mpiwhale.generate, "moment:12,60", tmp_path / "o.h5", last_layer=2)
    monkeypatch.delattr("mpiwhale.estimates.stages.take_census")  # a tiny one takes no sample
    assert not notices(mpiwhale.count, "roots:D5")


@pytest.mark.parametrize(
    ("name", "output", "warns"),
    [("generate", "x.csv", True), ("count", "x.JSON", True), ("generate", "x.v2", False)],
)
def test_an_output_named_like_another_format(name, output, warns, command, caplog):
    command(name, "-d", 3, "-o", output)
    assert ("HDF5" in caplog.text) == warns and h5py.is_hdf5(output)


def test_a_run_goes_on_if_its_estimate_fails(monkeypatch):
    monkeypatch.setattr("mpiwhale.estimates.stages.estimate_before_run", lambda *_: 1 / 0)
    assert mpiwhale.count(3).vertices == 32
