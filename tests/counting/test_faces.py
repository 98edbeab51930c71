"""count --faces against published values, brute force and its twin."""

from collections import Counter
from itertools import combinations, product
from math import comb, factorial

import numpy as np
import pytest

import mpiwhale
from mpiwhale.counting.problem import Faces, FlatSizes
from mpiwhale.model.zonotope import Zonotope
from tests.counting import cases


def by_brute_force(rows):
    """A face is a flat with a chamber of the restriction to it."""
    rows = [row for row in rows if any(row)]
    rank, lattice = cases.rank_of(rows), {}
    for size in range(rank + 1):
        for basis in combinations(rows, size):
            if cases.rank_of(basis) == size:
                held = (h for h, row in enumerate(rows) if cases.rank_of([*basis, row]) == size)
                lattice[frozenset(held)] = size
    faces = Counter()
    for low in lattice:
        mobius = {}
        for high in filter(low.issubset, lattice):  # in order of rank
            mobius[high] = (high == low) - sum(m for flat, m in mobius.items() if flat < high)
        faces[lattice[low]] += sum(map(abs, mobius.values()))
    flats = Counter(lattice.values())
    return tuple(faces[k] for k in range(rank)), tuple(flats[k] for k in range(rank + 1))


@pytest.mark.parametrize("seed", range(200, 248))
def test_random_matrices_agree_with_brute_force(seed):
    rows = cases.random_matrix(seed, most_rows=9)
    expected, plain = by_brute_force(rows), mpiwhale.count(rows)
    for variant, (symmetry, kernel) in enumerate(
        [("full", "auto"), ("none", "portable"), ("none", "plain")]
    ):
        count = mpiwhale.count(rows, faces=True, symmetry=symmetry, kernel=kernel, variant=variant)
        assert (count.faces, count.flats_by_rank) == expected
        assert (count.betti, count.edges) == (plain.betti, plain.edges)


@pytest.mark.parametrize(
    ("dimension", "facets"), [(2, 6), (3, 18), (4, 90), (5, 1250), (6, 57750), (7, 9587466)]
)
def test_facets_of_the_whale(dimension, facets):
    count = mpiwhale.count(dimension, faces=True)
    assert count.faces[-1] == 2 * count.flats_by_rank[-2] == facets  # by TOPCOM from d = 5 on
    assert count.faces[:2] == (sum(cases.WHALE_BETTI[dimension]), cases.WHALE_EDGES[dimension])


def test_symmetry_changes_no_number():
    assert mpiwhale.count(4, faces=True).faces == (370, 760, 480, 90)
    for rows in (
        list(product((0, 1), repeat=6)),
        cases.signed_orbit((1, 1, 1, 0, 0), (1, 0) * 2 + (0,)),
    ):
        first, *others = (
            mpiwhale.count(cases.disguised(rows), faces=True, symmetry=symmetry)
            for symmetry in ("none", "full")
        )
        assert others == [first] == [mpiwhale.count(rows, faces=True)]


@pytest.mark.slow
def test_hyperplanes_spanned_by_the_cube():
    published = [2, 6, 20, 140, 3254, 252434, 71343208, 86246755608, 448691419804586]  # A007847
    counts = (mpiwhale.count(f"threshold:{n}", faces=True) for n in range(1, 10))
    assert [count.faces[-1] // 2 for count in counts] == published


@pytest.mark.parametrize(
    ("name", "faces"),
    [
        ("roots:H3", (120, 180, 62)),
        ("roots:H4", (14400, 28800, 17040, 2640)),
        ("roots:F4", (1152, 2304, 1392, 240)),
        ("moment:2,5", (10, 10)),
    ],
)
def test_classical_face_numbers(name, faces):
    assert mpiwhale.count(name, faces=True).faces == faces


def test_the_permutohedron_has_stirling_numbers():
    def onto(n, k):
        return sum((-1) ** j * comb(k, j) * (k - j) ** n for j in range(k))

    count = mpiwhale.count("roots:A18", faces=True)
    assert count.faces == tuple(onto(19, 19 - k) for k in range(18))
    assert count.flats_by_rank == tuple(onto(19, 19 - k) // factorial(19 - k) for k in range(19))
    assert max(count.faces) > 2**64


def test_a_cube_a_segment_and_a_point():
    cube = mpiwhale.count(np.eye(12, dtype=int), faces=True)
    assert cube.faces == tuple(comb(12, k) * 2 ** (12 - k) for k in range(12))
    segment, point = (mpiwhale.count(rows, faces=True) for rows in ([[1, 2], [2, 4]], [[0, 0]]))
    assert (segment.faces, segment.flats_by_rank, segment.edges) == ((2,), (1, 1), 1)
    assert (point.faces, point.flats_by_rank, point.edges) == ((), (1,), 0)


def test_an_affine_arrangement_has_those_of_its_cone():
    rows = [[-1, 1, 1], [1, 0, 0], [1, 1, 1], [0, 1, 0]]
    count = mpiwhale.count(Zonotope.of(rows, affine=True), faces=True)
    assert (count.faces, count.flats_by_rank) == by_brute_force([*rows, [0, 0, 1]])
    assert count.regions == 10


def test_a_wrong_total_breaks_eulers_relation(monkeypatch):
    sums = Faces._interval_sums

    def miscounted(self, tally, what, origin):
        *lower, last = sums(self, tally, what, origin)
        return [*lower, last + 2 * (origin == 2)]

    monkeypatch.setattr(Faces, "_interval_sums", miscounted)
    with pytest.raises(mpiwhale.Error, match="Euler"):
        mpiwhale.count(5, faces=True)


def test_a_missing_origin_gives_no_number(monkeypatch):
    origins = FlatSizes.origins
    monkeypatch.setattr(FlatSizes, "origins", staticmethod(lambda tally: origins(tally)[:-1]))
    with pytest.raises(mpiwhale.Error, match="first pass did not find"):
        mpiwhale.count(7, faces=True)
