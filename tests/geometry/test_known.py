"""Published values, the other engines, and what the calls refuse."""

import signal
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest

import mpiwhale
from mpiwhale.engine.memory import Budget
from mpiwhale.geometry.growing_array import GrowingArray
from tests.geometry.cases import KINDS, pairs, seeded_rows

SOLID = [[2, 0, 0], [0, 1, 0], [1, 1, 1], [1, -1, 2], [3, 1, -1]]
POLYGON = [[2, 0], [1, 1], [0, 3]]
WHALE_FACETS = {2: 6, 3: 18, 4: 90, 5: 1250, 6: 57750}
HALF_THRESHOLD_FACETS = {1: 2, 2: 6, 3: 20, 4: 140, 5: 3254}  # OEIS A007847
WHALE_VOLUMES = {1: 1, 2: 3, 3: 30, 4: 1050, 5: 131760}


def test_published_numbers_of_facets():
    for d, count in WHALE_FACETS.items():
        assert len(mpiwhale.facets(f"whale:{d}")[1]) == count
    for n, count in HALF_THRESHOLD_FACETS.items():
        assert len(mpiwhale.facets(f"threshold:{n}")[1]) == 2 * count


def test_published_volumes():
    assert {d: mpiwhale.volume(f"whale:{d}") for d in WHALE_VOLUMES} == WHALE_VOLUMES
    assert mpiwhale.volume("roots:A6") == 7**5  # Cayley's count of trees


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("whale:5", 11292),
        ("threshold:5", 94572),
        ("roots:E6", 51840),
        ("roots:B6", 2**6 * factorial(6)),
        ("moment:8,14", 2 * sum(comb(13, i) for i in range(8))),
    ],
)
def test_published_numbers_of_vertices(name, count):
    points = mpiwhale.vertices(name)
    steps = np.diff(points, axis=0)
    assert len(points) == count
    assert (steps[np.arange(count - 1), (steps != 0).argmax(axis=1)] > 0).all()


def test_a_solid_and_a_polygon():
    assert (len(mpiwhale.facets(SOLID)[1]), mpiwhale.volume(SOLID)) == (20, 42)
    assert mpiwhale.contains(SOLID, [(3, 1, 1), (99, 0, 0)]).tolist() == [True, False]
    assert mpiwhale.contains(SOLID, ["1/2", 0, 0]) is True
    outline = [[0, 0], [2, 0], [3, 1], [3, 4], [1, 4], [0, 3]]
    assert mpiwhale.vertices(POLYGON, order="boundary").tolist() == outline
    assert mpiwhale.volume(np.transpose(POLYGON), columns=True, center=0, dtype=float) == 44


def test_smooth_curves():
    places = np.linspace(0, 1, 200)[:, None]
    bells = np.exp(-(((places - [0.62, 0.5, 0.2]) / [0.15, 0.17, 0.12]) ** 2))
    assert len(mpiwhale.vertices(bells, dtype=float)) == 39802


@pytest.mark.parametrize("seed", range(300, 300 + len(KINDS)))
def test_generate_and_count_agree(seed, tmp_path):
    rows, centre = seeded_rows(seed, (12, 4) if seed % 2 else (16, 3))
    zonotope, found = (
        mpiwhale.Zonotope.of(rows, centre=centre),
        mpiwhale.vertices(rows, centre=centre),
    )
    mpiwhale.generate(zonotope, tmp_path / "out.h5", symmetry="none")
    with mpiwhale.open(tmp_path / "out.h5") as result:
        assert sorted(np.concatenate(list(result.iter_vertices())).tolist()) == found.tolist()
    assert mpiwhale.count(zonotope).vertices == len(found)


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 10])
def test_rounded_facets_are_the_exact_ones_in_the_same_order(seed):
    rows, centre = seeded_rows(seed, (8, 4))
    exact, rounded = (np.c_[mpiwhale.facets(rows, centre=centre, dtype=t)] for t in (None, float))
    with localcontext(Context(prec=200)):
        for row, found in zip(exact.tolist(), rounded.tolist(), strict=True):
            length = Decimal(sum(int(entry) ** 2 for entry in row[:-1])).sqrt()
            assert found == [float(Decimal(x.numerator) / x.denominator / length) for x in row]


def test_points_segments_and_nothing():
    assert pairs(*mpiwhale.facets([[0, 0]], centre=[1, 2])) == [
        ((-1, 0), -1), ((0, -1), -2), ((0, 1), 2), ((1, 0), 1),
    ]  # fmt: skip
    assert pairs(*mpiwhale.facets([[2], [-1]], dtype=float)) == [((-1,), 1), ((1,), 2)]
    assert [mpiwhale.volume(rows) for rows in ([], [[0]], [[2], [-1]], [[1, 1]])] == [1, 0, 3, 0]
    assert mpiwhale.contains([[2, 2]], [[1, 1], [1, 0], [3, 3]]).tolist() == [True, False, False]
    assert mpiwhale.contains(SOLID, []).shape == mpiwhale.facets([])[1].shape == (0,)
    assert mpiwhale.vertices(np.ones((40, 2)), order="boundary").tolist() == [[0, 0], [40, 40]]


def test_a_point_needs_no_list_of_facets():
    rng = np.random.default_rng(0)
    rows = rng.integers(-9, 10, (60, 12))
    corner = (rows @ rng.normal(size=12) > 0) @ rows
    beyond = corner + (2 * corner - rows.sum(axis=0)) * Fraction(1, 10**40)
    assert mpiwhale.contains(rows, [corner, beyond]).tolist() == [True, False]


def test_lists_of_points_keep_their_long_integers():
    points = [[2**53 + 1, 0.5], [2**53, 0.5]]
    assert mpiwhale.contains([[2**53, 0], [0, 1]], points).tolist() == [False, True]
    assert mpiwhale.contains(POLYGON, [[1.5, 1]] * 70000).all()


def test_batches_get_the_most_general_type():
    pile = GrowingArray(4)
    for batch in (np.array([1]), np.array([2**70]), np.array([Fraction(1, 2)]), np.array([3])):
        pile.add(batch)
    assert pile.array().tolist() == [1, 2**70, Fraction(1, 2), 3]
    assert {type(entry) for entry in pile.array()} == {Fraction}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mpiwhale.vertices(SOLID, order="boundary"), "has rank 3"),
        (lambda: mpiwhale.vertices(SOLID, order="any"), "order must be"),
        (lambda: mpiwhale.facets(SOLID, dtype=np.float32), "dtype must be"),
        (lambda: mpiwhale.facets(np.array([[1, np.nan]])), "not a finite number"),
        (lambda: mpiwhale.facets(np.eye(2), centre=[1, 2, 3]), "centre has 3"),
        (lambda: mpiwhale.contains(SOLID, np.zeros((3, 2))), "row of 3 coordinates"),
        (lambda: mpiwhale.contains(SOLID, [[1, 2, 3], [1, 2]]), "point 2 has 2"),
        (lambda: mpiwhale.contains(SOLID, np.full((1, 3), np.inf)), "not a finite number"),
        (lambda: mpiwhale.volume(1e200 * np.eye(2), dtype=float), "too large for a float"),
        (lambda: mpiwhale.vertices([[1e308, 0], [1e308, 1]], dtype=float), "too large for a float"),
        (
            lambda: mpiwhale.facets([[1e308, 0], [1e308, 1], [0, 1]], dtype=float),
            "too large for a float",
        ),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(mpiwhale.InputError, match=words):
        call()


def test_facets_are_counted_before_they_are_refused(monkeypatch):
    monkeypatch.setattr(Budget, "agree", lambda team, cap: Budget(2**20))
    with pytest.warns(UserWarning, match="up to 753984 facets"):
        assert len(mpiwhale.facets("roots:E6")[1]) == 1278
    for rows in ("whale:6", np.random.default_rng(0).normal(size=(100, 10))):
        with pytest.warns(UserWarning), pytest.raises(mpiwhale.Error, match="1.05 MB.*generate"):
            mpiwhale.facets(rows, dtype=float)


@pytest.mark.filterwarnings("ignore:there may be", "ignore:the volume may")
@pytest.mark.parametrize("job", [mpiwhale.vertices, mpiwhale.facets, mpiwhale.volume])
def test_ctrl_c_is_obeyed(job, monkeypatch):
    """On an input that would take hours."""
    monkeypatch.setattr("mpiwhale.jobs.memory_check._is_far_beyond", lambda *_: False)
    before = signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            job(np.random.default_rng(0).integers(-1, 2, (200, 8)), dtype=float)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
