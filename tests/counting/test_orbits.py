"""count --orbits against published values and against listing."""

import random
from itertools import permutations, product

import numpy as np
import pytest

import mpiwhale
from mpiwhale.counting import burnside
from mpiwhale.model.zonotope import Zonotope
from tests.counting import cases
from tests.support.published import TOTALS

SYMMETRIES = ["none", "coordinates", "full"]


def agrees_with_listing(source, symmetry, folder):
    listed = mpiwhale.generate(source, folder / f"{symmetry}.h5", symmetry=symmetry)
    count = mpiwhale.count(source, orbits=True, symmetry=symmetry)
    assert (count.orbits, count.stored) == (listed.orbits, listed.stored)
    return count


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
@pytest.mark.parametrize("dimension", range(1, 7))
def test_small_whales_agree_with_listing(dimension, symmetry, tmp_path):
    agrees_with_listing(dimension, symmetry, tmp_path)


def test_the_orbits_of_the_paper():
    """A test of resuming has d = 9."""
    assert [mpiwhale.count(d, orbits=True).orbits for d in (7, 8)] == [TOTALS[7][2], TOTALS[8][2]]


@pytest.mark.slow
def test_self_dual_threshold_classes():
    published = [1, 2, 3, 7, 21, 135, 2470, 175428, 52980624]  # OEIS A001532
    counts = [mpiwhale.count(f"threshold:{n}", orbits=True) for n in range(1, 10)]
    assert [count.orbits for count in counts] == published
    assert counts[-1].vertices == 144130531453121108  # OEIS A000609


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.parametrize(
    "name",
    ["whale:1", "whale:2", "whale:5", "threshold:1", "threshold:2", "threshold:4", "roots:F4",
     "roots:A4", "moment:3,7", "graph:a-b,b-c,c-d,d-a,a-e,b-e"],
)  # fmt: skip
def test_families_agree_with_listing(name, symmetry, tmp_path):
    agrees_with_listing(name, symmetry, tmp_path)


def symmetric_matrix(seed):
    """Closed under some signed permutations, with parallel rows of other lengths at times."""
    rng = random.Random(seed)
    dimension = rng.randint(2, 5)
    moves = [
        (rng.sample(range(dimension), dimension), rng.choices([1, 1, -1], k=dimension))
        for _ in range(rng.randint(1, 2))
    ]
    rows = [tuple(rng.choices([0, 0, 1, 1, -1, 2], k=dimension)) for _ in range(rng.randint(1, 3))]
    for row in rows:
        images = {tuple(np.take(row, order) * signs) for order, signs in moves}
        rows += sorted(images - set(rows)) if len(rows) < 24 else []
    return [list(map(int, row)) for row in rows]


@pytest.mark.parametrize("seed", range(300, 348))
def test_random_matrices_agree_with_listing(seed, tmp_path):
    rows = symmetric_matrix(seed) if seed % 4 else cases.random_matrix(seed // 4)
    for symmetry in SYMMETRIES[seed % 8 > 0 :]:
        agrees_with_listing(rows, symmetry, tmp_path)


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.parametrize("rows", [[[0, 0]], [[1, 2]], [[1, 0], [2, 0], [0, 1]]])
def test_points_segments_and_rectangles(rows, symmetry, tmp_path):
    agrees_with_listing(rows, symmetry, tmp_path)


@pytest.mark.parametrize("symmetry", SYMMETRIES)
def test_an_affine_arrangement(symmetry, tmp_path):
    rows = [[*(a - b), c] for a, b in permutations(np.eye(3, dtype=int), 2) for c in (0, 1)]
    agrees_with_listing(Zonotope.of(rows, affine=True), symmetry, tmp_path)


def test_a_group_of_the_users(tmp_path):
    rows = Zonotope.of(list(product((0, 1), repeat=4))[1:]).generators
    cycle = tuple(rows.index(row[1:] + row[:1]) for row in rows)
    given = Zonotope(rows, 4, permutations=(cycle,))
    assert agrees_with_listing(given, "coordinates", tmp_path).group_order <= 8


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
@pytest.mark.parametrize("name", ["whale:6", "threshold:5"])
def test_the_formulas_for_classes_match_a_list_of_the_elements(name, symmetry, monkeypatch):
    expected = mpiwhale.count(name, orbits=True, symmetry=symmetry)
    monkeypatch.setattr(burnside, "_family_sum", lambda zonotope, is_full: None)
    assert mpiwhale.count(name, orbits=True, symmetry=symmetry) == expected


@pytest.mark.slow
def test_a_group_of_over_half_a_million_elements():
    count = mpiwhale.count(cases.disguised(list(product((0, 1), repeat=8))), orbits=True)
    assert (count.group_order, count.orbits) == (725_760, mpiwhale.count(8, orbits=True).stored)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("roots:E7", {}, "2,903,040 elements"),
        ("roots:H3", {}, "rational"),
        (5, {"symmetry": "none"}, "'coordinates' or 'full'"),
    ],
)
def test_refusals(source, options, message, tmp_path):
    with pytest.raises(mpiwhale.InputError, match=message):
        mpiwhale.count(source, tmp_path / "count.h5", orbits=True, **options)
    assert not list(tmp_path.iterdir())


def test_a_sum_that_the_order_does_not_divide_gives_no_number(tmp_path, monkeypatch):
    types = burnside._cycle_types
    monkeypatch.setattr(burnside, "_cycle_types", lambda points: list(types(points))[1:][:-2] + [0])
    with pytest.raises(mpiwhale.Error, match="does not divide"):
        mpiwhale.count(6, tmp_path / "count.h5", orbits=True)
    assert not (tmp_path / "count.h5").exists()
