"""The one call from Python."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import mpiwhale
from mpiwhale.engine.memory import Budget
from tests.listing.cases import brute_force, seeded_zonotope


@pytest.mark.parametrize("seed", range(100, 148))
def test_seeded_matrices_agree_with_brute_force(seed):
    zonotope = seeded_zonotope(seed)
    found = mpiwhale.vertices(zonotope.generators, centre=zonotope.centre)
    assert list(map(tuple, found.tolist())) == sorted(brute_force(zonotope))


def test_floats_agree_with_qhull():
    generators = np.random.default_rng(0).normal(size=(4, 9))
    sums = (np.arange(2**9)[:, None] >> np.arange(9) & 1) @ generators.T
    expected = sorted(sums[ConvexHull(sums).vertices].tolist())
    assert np.allclose(mpiwhale.vertices(generators, columns=True).astype(float), expected)


@pytest.mark.parametrize(
    ("rows", "centre", "expected", "kind"),
    [
        ([[2.0, 0.0]], None, [[0, 0], [2, 0]], np.int64),
        ([["1/2"]], ["1/2"], [[0], [1]], np.int64),
        ([[2**63 - 1]], None, [[0], [2**63 - 1]], np.int64),
        ([[2**63]], None, [[0], [2**63]], int),
        ([["0.1"]], None, [[0], [Fraction(1, 10)]], Fraction),
        ([[0.1]], None, [[0], [Fraction(0.1)]], Fraction),
        ([[0, 0]], None, [[0, 0]], np.int64),
        ([], [4, 5], [[4, 5]], np.int64),
        (np.zeros((0, 3)), None, [[0, 0, 0]], np.int64),
    ],
)
def test_the_result_is_exact_in_the_simplest_type(rows, centre, expected, kind):
    found = mpiwhale.vertices(rows, centre=centre)
    assert found.tolist() == expected
    assert {type(entry) for entry in found.flat} == {kind}


def test_no_generators_in_no_dimensions():
    assert mpiwhale.vertices([]).shape == (1, 0)


def test_what_cannot_fit_is_refused(monkeypatch):
    with pytest.raises(mpiwhale.Error, match="do not fit in memory"):
        mpiwhale.vertices(np.eye(50))
    monkeypatch.setattr(Budget, "agree", lambda team, cap: Budget(2**20))
    with (
        pytest.warns(UserWarning, match="up to 768336 vertices"),
        pytest.raises(mpiwhale.Error, match="do not fit in memory"),
    ):
        mpiwhale.vertices("roots:E6")


def test_it_needs_no_mpi_and_leaves_no_file(tmp_path):
    script = (
        "import os, sys; sys.modules['mpi4py'] = None; import mpiwhale; os.chdir(sys.argv[1]); "
        "print(len(mpiwhale.vertices('whale:4')))"
    )
    result = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True)
    assert result.stdout.strip() == b"370", result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:there may be up to")
@pytest.mark.parametrize("call", [mpiwhale.vertices, mpiwhale.facets])
def test_what_is_far_too_large_is_refused_without_a_count(call, monkeypatch):
    monkeypatch.delattr("mpiwhale.jobs.memory_check.plan_walk")
    for source in ("whale:9", np.random.default_rng(0).normal(size=(200, 20))):
        with pytest.raises(mpiwhale.Error, match="do not fit in memory.*generate"):
            call(source)
