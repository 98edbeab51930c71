"""Files that a release wrote must open, whole, in every later one. Never regenerate them."""

import shutil
from fractions import Fraction

import numpy as np
import pytest

import mpiwhale
from tests.support.published import TOTALS
from tests.support.running import ROOT, run_json


@pytest.fixture
def files(tmp_path):
    return shutil.copytree(ROOT / "tests/data/format-1", tmp_path / "files")


def test_results_open_and_verify(files):
    assert mpiwhale.verify(files / "whale4.h5").vertices == TOTALS[4][0]
    assert mpiwhale.verify(files / "general.h5").vertices == 12
    assert run_json("info", files / "count5.h5")["betti"] == [1, 31, 375, 2130, 5270, 3485]
    with mpiwhale.open(files / "whale4.h5") as whale, mpiwhale.open(files / "general.h5") as other:
        assert whale.find([0, 1, 3, 3]).orbit_size == 24
        assert (10**30 + Fraction(1, 2), 1, 1) in other


def test_a_partial_result_and_checkpoints_go_on(files):
    for name, source, symmetry, vertices in [
        ("partial5.h5", 5, "full", TOTALS[5][0]),
        ("whale5.h5", 5, "coordinates", TOTALS[5][0]),
        ("threshold4.h5", "threshold:4", "full", 1882),
    ]:
        assert len(mpiwhale.generate(source, files / name, symmetry=symmetry).runs) > 1
        assert mpiwhale.verify(files / name).vertices == vertices


def test_checkpoints_of_counts_go_on(files):
    for name, source, vertices in [("count7.h5", 7, TOTALS[7][0]), ("e6.h5", "roots:E6", 51840)]:
        count = mpiwhale.count(source, files / name)
        assert count.vertices == vertices and len(count.runs) == 3


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(ROOT / "tests/data/format-2", tmp_path / "files")


def test_totals_open_and_verify(second, whale_file, command):
    assert mpiwhale.verify(second / "totals5.h5", count=True).vertices == TOTALS[5][0]
    assert mpiwhale.verify(second / "general-totals.h5", count=True).vertices == 48
    saved, anew = second / "totals5.h5", whale_file(5, "full")
    assert command("info", saved, "--digests") == command("info", anew, "--digests")


def test_checkpoints_within_a_step_go_on(second, caplog):
    caplog.set_level("INFO", "mpiwhale")
    assert mpiwhale.count(7, second / "count7.h5").vertices == TOTALS[7][0]
    for keep in ("rows", "totals"):
        mpiwhale.generate(6, second / f"{keep}6.h5", keep=keep)
        assert mpiwhale.verify(second / f"{keep}6.h5", count=True).vertices == TOTALS[6][0]
    assert caplog.text.count("is done") == 3 and "damaged" not in caplog.text


def test_a_checkpoint_of_faces_and_orbits_goes_on(second):
    count = mpiwhale.count(7, second / "faces7.h5", faces=True, orbits=True)
    assert (count.faces[-1], count.orbits) == (9587466, TOTALS[7][2])
    assert [run.get("part") for run in count.runs] == ["orbits", "faces", None, None]


def stored_points(path):
    with mpiwhale.open(path) as result:
        return np.concatenate([layer.points for layer in result.chunks()]).tolist()


def test_a_listing_that_began_without_a_cone_keeps_its_canonical_vertices(second, caplog):
    caplog.set_level("INFO", "mpiwhale")
    old, new = second / "threshold5.h5", second / "new.h5"
    mpiwhale.generate("threshold:5", new, symmetry="full")
    assert mpiwhale.verify(old, count=True).stored == 21
    assert stored_points(old) != stored_points(new)
    for path in (old, new):
        points = stored_points(path)
        with mpiwhale.open(path) as result:
            for point in stored_points(old)[::4] + stored_points(new)[::4]:
                canonical = result.find(point).canonical.tolist()
                assert canonical in points and (canonical == point) == (point in points)

    mpiwhale.generate("threshold:5", second / "partial-threshold5.h5", symmetry="full")
    assert stored_points(second / "partial-threshold5.h5") == stored_points(old)
    mpiwhale.generate(
        "threshold:5", second / "totals-threshold5.h5", symmetry="full", keep="totals"
    )
    digests = (
        run_json("info", path, "--digests") for path in (old, second / "totals-threshold5.h5")
    )
    assert next(digests) == next(digests)
    assert caplog.text.count("begun without a cone") == 2 and "resuming" in caplog.text


def test_listings_in_a_cone_open_and_go_on(tmp_path):
    files = shutil.copytree(ROOT / "tests/data/format-3", tmp_path / "files")
    assert mpiwhale.verify(files / "whale5.h5").vertices == TOTALS[5][0]
    mpiwhale.generate("whale:5", files / "anew.h5", symmetry="full")
    assert stored_points(files / "whale5.h5") == stored_points(files / "anew.h5")
    summary = mpiwhale.generate(
        "threshold:5", files / "threshold5.h5", symmetry="full", keep="totals"
    )
    assert len(summary.runs) > 1
    assert mpiwhale.verify(files / "threshold5.h5", count=True).vertices == 94572
