"""Regions against published numbers, brute force and `count`."""

import math
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import mpiwhale
from mpiwhale.hyperplane_regions import points
from mpiwhale.jobs import regions as job
from tests.listing.cases import KINDS, sign_vectors
from tests.numbers.test_surds import PHI


def exact(rows):
    return np.array(mpiwhale.Zonotope.of(rows).generators, object)


def assert_inside(found, rows):
    rows = exact(rows)
    values = exact(found.points) @ rows[:, :-1].T - rows[:, -1]
    assert ((values > 0) * 1 - (values < 0) == found.signs).all()


def brute_regions(rows, walls=()):
    """Each region's signs, and whether it is bounded: no direction keeps to its closure."""
    dimension, count = len(rows[0]) - 1, len(rows)
    cone = exact([*rows, *walls, [0] * dimension + [-1]])
    chambers = [s for s in sign_vectors(tuple(map(tuple, cone))) if min(s[count:]) > 0]
    normals = cone[:, :-1]
    rays = mpiwhale.facets(normals)[0].astype(object) @ normals.T
    return {s[:count]: not (rays * np.array(s) >= 0).all(axis=1).any() for s in chambers}


def as_dict(found):
    return dict(zip(map(tuple, found.signs.tolist()), found.bounded.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_against_brute_force(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(points, "MOST_PAIRS", 5)
        monkeypatch.setattr(points, "PIECE_ENTRIES", 30)
    rng = random.Random(seed)
    rows = [row + [1] * (len(row) == 1) for row in KINDS[seed % len(KINDS)](rng)][:6]
    if seed >= 32:
        rows = [[Fraction(x) * Fraction(10) ** rng.choice([-400, 0, 400]) for x in r] for r in rows]
    found, expected = mpiwhale.regions(rows), brute_regions(rows)
    assert as_dict(found) == expected and list(as_dict(found)) == sorted(expected)
    assert (
        len(found)
        == len(expected)
        == mpiwhale.count(mpiwhale.Zonotope.of(rows, affine=True)).regions
    )
    assert_inside(found, rows)


@pytest.mark.parametrize("seed", range(12))
def test_within_a_box(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-2, 3, (5, 3)).tolist()
    if seed % 4 == 0:
        rows[0][0] = rows[1][2] = PHI
    lower, upper = [-1, Fraction(-1, 2)], [1, math.inf if seed % 3 == 0 else 2]
    walls = [[1, 0, lower[0]], [0, 1, lower[1]], [-1, 0, -1], [0, -1, -2]][: 3 + (upper[1] == 2)]
    found = mpiwhale.regions(rows, (lower, upper))
    assert as_dict(found) == brute_regions(rows, walls) and len(found) == len(as_dict(found))
    assert_inside(found, rows)
    for point in found.points:
        assert all(low < x < high for low, x, high in zip(lower, point, upper, strict=True))


@pytest.mark.parametrize(("n", "count"), [(2, 4), (3, 30), (4, 336), (5, 5040)])
def test_catalan(n, count):
    unit = np.eye(n, dtype=int)
    rows = [[*(unit[i] - unit[j]), b] for i, j in combinations(range(n), 2) for b in (-1, 0, 1)]
    found = mpiwhale.regions(rows)
    assert len(found) == count and not found.bounded.any()
    essential = mpiwhale.regions([row[1:] for row in rows])
    assert essential.bounded.sum() == math.factorial(n) * math.comb(2 * n - 2, n - 1) // n


def test_small_arrangements_of_lines():
    found = mpiwhale.regions([[-1, 1, 1], [1, 0, 0], [1, 1, 1], [0, 1, 0]])
    assert repr(found) == "<mpiwhale.Regions: 10 of 4 hyperplanes, 2 bounded>"
    assert (3 * found.points[found.bounded]).tolist() == [[-1, 1], [1, 1]]
    cuts = np.array([[2, 0, 1], [0, 2, 1], [1, 1, 3], [1, -1, 0]])
    assert len(mpiwhale.regions(cuts.T, columns=True)) == 10
    assert mpiwhale.regions(cuts, (0, 1)).bounded.tolist() == [True] * 6
    assert mpiwhale.regions(np.zeros((0, 3)), ([0, 0], [2, 4])).points.tolist() == [[1, 2]]
    assert mpiwhale.regions(np.zeros((0, 3))).bounded.tolist() == [False]


def test_families_go_through_the_origin():
    for name, count in (("roots:B3", 48), ("roots:H3", 120)):
        found = mpiwhale.regions(name)
        assert len(found) == count and not found.bounded.any()
        assert_inside(found, [[*row, 0] for row in mpiwhale.family(name).generators])


@pytest.mark.parametrize("scale", [1e-12, 1, 1e30])
def test_rounded_points_stay_inside(scale):
    rows = np.random.default_rng(1).normal(size=(12, 3)) * [1, 1, scale]
    found = mpiwhale.regions(rows, dtype=float)
    assert (len(found), found.bounded.sum()) == (79, 55)
    assert found.points.tolist() == mpiwhale.regions(rows).points.astype(float).tolist()
    assert_inside(found, rows)


@pytest.mark.parametrize(
    ("within", "cause"),
    [([0], "a pair"), ((0, 0), "no interior"), (([0], 1), "1 coordinates"), ((math.inf, 1), "inf")],
)
def test_a_bad_box(within, cause):
    with pytest.raises(mpiwhale.InputError, match=cause):
        mpiwhale.regions([[1, 1, 1]], within)


def test_too_many(monkeypatch):
    with pytest.raises(mpiwhale.Error, match="do not fit in memory.*generate"):
        mpiwhale.regions(np.eye(50, 51))
    with pytest.raises(mpiwhale.Error, match="do not fit in memory"):
        mpiwhale.regions(np.random.default_rng(0).normal(size=(500, 7)))
    monkeypatch.setattr(job, "memory_bytes", lambda: 10**6)
    with pytest.raises(mpiwhale.Error, match="more than .* and up to"):
        mpiwhale.regions(np.random.default_rng(0).integers(-99, 99, (200, 3)), (-9, 9))
