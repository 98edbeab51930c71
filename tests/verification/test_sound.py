"""Sound files pass, and the checks' own arithmetic agrees with plain loops."""

import subprocess
import sys
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import mpiwhale
from mpiwhale.exact.sets import pack
from mpiwhale.parallel.team import Team
from mpiwhale.symmetry.orbits import Orbits
from mpiwhale.verification import general as verify_general
from mpiwhale.verification import orbits as verify_orbits
from mpiwhale.verification import scan as verify_scan
from mpiwhale.verification import walls as verify_walls
from mpiwhale.verification import whale as verify_whale
from tests.support.problems import general_problem
from tests.support.running import refusal, run


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
@pytest.mark.parametrize(
    ("dimension", "last_layer"),
    [(1, None), (2, None), (3, None), (6, None), (5, 0), (6, 19), (9, 20), (10, 18), (12, 10)],
)
def test_whales(whale_file, dimension, symmetry, last_layer):
    path = whale_file(dimension, symmetry, None, last_layer)
    result = mpiwhale.verify(path, count=last_layer is None)
    assert result.complete == result.counted == (last_layer is None)
    assert result.checked == result.stored and result.seed is None


@pytest.mark.parametrize("layers", [[], ["--layers", "3,4,20"]])
def test_unfolded_files(whale_file, tmp_path, layers):
    run("unfold", whale_file(6, "full"), "-o", tmp_path / "out.h5", *layers)
    assert mpiwhale.verify(tmp_path / "out.h5").complete == (not layers)


def test_small_pieces_and_batches(whale_file, tmp_path, monkeypatch):
    mpiwhale.generate("threshold:4", tmp_path / "out.h5")
    monkeypatch.setattr(verify_whale.WhaleChecker, "piece_rows", 5)
    monkeypatch.setattr(verify_general, "ENTRIES_PER_PIECE", 50)
    monkeypatch.setattr(verify_walls, "BYTES_PER_BATCH", 200)
    assert mpiwhale.verify(whale_file(6, "full")).vertices == 1_066_044
    assert mpiwhale.verify(tmp_path / "out.h5").vertices == 1882


def random_zonotope(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-2, 3, (rng.integers(0, 6), 3)).astype(object)
    rows = np.vstack([rows, rows[:, ::-1]]) * [1, Fraction(1, 3), 10**25][seed % 3]
    options = [{}, {"centre": ["1/7", 0, 2]}, {"affine": True}, {}][seed % 4]
    return mpiwhale.Zonotope.of(rows, **options)


@pytest.mark.parametrize("symmetry", ["none", "coordinates", "full"])
@pytest.mark.parametrize("source", [*map(random_zonotope, range(12)), [], [[0]], [[2]], "roots:F4"])
def test_other_zonotopes(tmp_path, source, symmetry):
    partial = mpiwhale.generate(source, tmp_path / "out.h5", symmetry=symmetry, last_layer=1)
    assert mpiwhale.verify(tmp_path / "out.h5").vertices == partial.vertices
    whole = mpiwhale.generate(source, tmp_path / "out.h5", symmetry=symmetry, force=True)
    result = mpiwhale.verify(tmp_path / "out.h5", count=True)
    assert (result.complete, result.vertices, result.edges) == (True, whole.vertices, whole.edges)
    assert mpiwhale.verify(tmp_path / "out.h5", sample=2).checked == min(2, whole.stored)


@pytest.mark.parametrize("largest", [3, 2**15])
@pytest.mark.parametrize("dimension", [1, 2, 5, 9])
def test_subset_sums_do_not_overflow(dimension, largest):
    certificates = np.random.default_rng(0).integers(-largest, largest, (dimension, 700))
    vectors = np.array(list(product((0, 1), repeat=dimension)))[1:]
    products = vectors @ certificates
    points, sizes, on_hyperplane = verify_whale.maximisers(certificates.astype(np.int16))
    assert np.array_equal(points, vectors.T @ (products > 0))
    assert np.array_equal(sizes, (products > 0).sum(axis=0))
    assert np.array_equal(on_hyperplane, (products == 0).any(axis=0))


@pytest.mark.parametrize("symmetry", ["none", "coordinates", "full"])
@pytest.mark.parametrize("name", ["roots:D4", "threshold:3", "whale:4", "graph:a-b,b-c,c-a,c-d"])
def test_canonical_forms_agree_with_the_plain_twin(name, symmetry, monkeypatch):
    monkeypatch.setattr(verify_orbits, "MOST_FLAGS", 2000)
    problem = general_problem(mpiwhale.family(name), symmetry, "plain")
    edges = np.array(problem.zonotope.edges)
    members = np.random.default_rng(0).normal(size=(60, edges.shape[1])) @ edges.T > 0
    for orbits in (problem.orbits, Orbits(problem.symmetry, "plain")):
        dominant = orbits.cone.dominant(pack(members))[0] if orbits.cone else pack(members)
        expected, stabilisers = orbits.least(dominant)
        found, sizes = verify_orbits.CanonicalForm(orbits.cosets)(dominant)
        assert np.array_equal(found, expected)
        assert (sizes * stabilisers == orbits.cosets.order).all()


@pytest.mark.parametrize("count", [1, 7, 600, 999])
def test_a_sample_has_its_size_on_any_number_of_ranks(count, monkeypatch):
    monkeypatch.setattr(verify_scan, "PICKS_PER_READ", 64)

    def sample(ranks):
        rows, team = [], Team()
        for layer, team.rank in product([range(1), range(1, 900), range(900, 1000)], range(ranks)):
            team.size = ranks
            for picks in verify_scan._picks(1000, count, 5, layer, team):
                rows += (picks + layer.start).tolist()
        return rows

    assert sample(1) == sample(3) == sorted(set(sample(1)))
    assert len(sample(1)) == count


def test_the_command_says_what_it_checked(whale_file):
    assert "all 112 rows" in run("verify", whale_file(5)).stdout
    assert "partial" in run("verify", whale_file(6, "full", None, 19)).stdout
    sampled = run("verify", whale_file(7), "--sample", 30, "--seed", 4).stdout
    assert "30 of 56,220 rows (--seed 4)" in sampled


def test_what_cannot_be_verified(whale_file, tmp_path):
    with pytest.raises(mpiwhale.Stopped):
        mpiwhale.generate(7, tmp_path / "stopped.h5", time_limit=1e-6)
    assert "unfinished" in refusal("verify", tmp_path / "stopped.h5", ranks=2)
    (tmp_path / "short.h5").write_bytes(whale_file(5).read_bytes()[:-100])
    for path, options, cause in [
        (tmp_path / "short.h5", {}, "cut short"),
        (whale_file(5), {"sample": 0}, "at least one row"),
        (whale_file(5), {"seed": 1}, "needs a sample"),
        (whale_file(6, "full", None, 19), {"count": True}, "partial"),
    ]:
        with pytest.raises(mpiwhale.InputError, match=cause):
            mpiwhale.verify(path, **options)


def test_no_compiled_kernel_is_loaded(whale_file, tmp_path):
    mpiwhale.generate("threshold:3", tmp_path / "out.h5", symmetry="full")
    script = (
        "import sys, mpiwhale, mpiwhale.native.loader as loader; loader.load = None\n"
        "for path in sys.argv[1:]: print(mpiwhale.verify(path).vertices)"
    )
    paths = [whale_file(4, "full"), tmp_path / "out.h5"]
    result = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    assert result.stdout.split() == ["370", "104"], result.stderr
