"""The compiled walk against its twin, on input that is meant to fool doubles."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy.linalg import block_diag

import mpiwhale
from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.geometry import factors, growing_array, kernel, packing, position
from mpiwhale.geometry.facets import exact_volume, facet_batches, pack_facets
from mpiwhale.geometry.packing import plan_walk
from mpiwhale.geometry.vertices import (
    ORDERS,
    ordered_vertices,
    signed_vertex_batches,
    vertex_batches,
)
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.numbers.arrays import over_root
from mpiwhale.parallel.crew import ALONE, Crew
from tests.geometry.cases import KINDS, SHAPES, normal, pairs, seeded_rows
from tests.geometry.sharing import all_answers, make_parts_tiny
from tests.support.problems import reduced

SEEDS = range(4 * len(KINDS))


def seeded(seed, shape=None):
    rows, centre = seeded_rows(seed, shape)
    return reduced(mpiwhale.Zonotope.of(rows, centre=centre))


def by_twin(function, *arguments):
    with mock.patch.object(packing, "MAX_STEP_PRODUCTS", -1):
        found = function(*arguments)
        return list(found) if isinstance(found, Iterator) else found


def joined(batches):
    return [np.concatenate(parts) for parts in zip(*batches, strict=True)]


def types(values):
    return {type(entry) for entry in values.flat}


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(kernel, "BATCH_LIMBS", 100)
    monkeypatch.setattr(position, "TREE_LIMBS", 500)
    monkeypatch.setattr(growing_array, "FIRST_BYTES", 100)


@pytest.mark.parametrize("seed", SEEDS)
def test_vertices_and_volume(seed, small_batches):
    zonotope = seeded(seed)
    for order in ORDERS[: 1 + (zonotope.rank <= 2)]:
        expected = by_twin(ordered_vertices, zonotope, order)
        found = ordered_vertices(zonotope, order)
        assert found.tolist() == expected.tolist() and types(found) == types(expected)
        assert ordered_vertices(zonotope, order, float).tolist() == expected.astype(float).tolist()
    assert exact_volume(zonotope) == by_twin(exact_volume, zonotope)
    if packed := pack_facets(zonotope, zonotope.centre):
        assert kernel.count_up_to(packed, kernel.VERTICES, 10**6) == len(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_facets(seed, small_batches):
    zonotope = seeded(seed)
    assert pairs(*joined(facet_batches(zonotope))) == pairs(
        *joined(by_twin(facet_batches, zonotope))
    )
    if seed % len(SHAPES) < 3:
        expected = pairs(*joined(by_twin(facet_batches, zonotope, float)))
        assert pairs(*joined(facet_batches(zonotope, float))) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_pairs_of_doubles_round_as_the_integers_do(seed):
    zonotope = seeded(seed, [(200, 2), (30, 3), (13, 4), (10, 6)][seed % 4])
    if not (packed := pack_facets(zonotope, zonotope.centre)):
        return
    batches = kernel.halves(packed, kernel.FACETS)
    expected = joined(kernel.unit_facets(batch, packed.denominator)[:2] for batch in batches)
    normals, offsets = joined(batch[:2] for batch in kernel.unit_batches(packed))
    sure = ~np.isnan(offsets[::2]).repeat(2)
    assert (normals[sure] == expected[0][sure]).all() and (offsets[sure] == expected[1][sure]).all()
    if KINDS[seed % len(KINDS)] is normal and resolve_kernel("auto") == "avx2":
        assert sure.mean() > 0.9


@pytest.mark.parametrize("seed", SEEDS[: 2 * len(KINDS)])
def test_points(seed, small_batches):
    zonotope = seeded(seed)
    corners = np.random.default_rng(seed).choice(ordered_vertices(zonotope, "lexicographic"), 6)
    exact = np.concatenate([corners, (corners[:3] + corners[3:].astype(object)) * Fraction(1, 2)])
    rounded = exact.astype(float)
    for points in (exact, np.concatenate([rounded, np.nextafter(rounded[:4], rounded[4:8])])):
        assert (
            position.are_inside(zonotope, points).tolist()
            == by_twin(position.are_inside, zonotope, points).tolist()
        )


@pytest.mark.parametrize(("seed", "shape"), [(1, (130, 2)), (2, (14, 3)), (12, (9, 5))])
def test_batches_and_signs(seed, shape, small_batches):
    zonotope = seeded(seed, shape)
    expected = pairs(*joined(by_twin(signed_vertex_batches, zonotope)))
    assert pairs(*joined(signed_vertex_batches(zonotope))) == expected
    streamed = np.concatenate(list(vertex_batches(zonotope)))
    assert sorted(map(tuple, streamed.tolist())) == [point for point, _ in expected]


@pytest.mark.parametrize("seed", range(4))
def test_many_rows_in_a_few_planes(seed):
    rng, dimension = np.random.default_rng(seed), 3 + seed % 2
    rows = rng.integers(-6, 7, (24 - 8 * (seed % 2), dimension))
    rows[np.arange(2, len(rows)), rng.integers(0, 2, len(rows) - 2)] = 0
    rows = rows @ (np.eye(dimension) + rng.integers(0, 2**40, (dimension,) * 2) * (seed // 2 % 2))
    zonotope = reduced(rows)
    assert (
        ordered_vertices(zonotope, "lexicographic")
        == by_twin(ordered_vertices, zonotope, "lexicographic")
    ).all()
    assert pairs(*joined(facet_batches(zonotope))) == pairs(
        *joined(by_twin(facet_batches, zonotope))
    )
    assert exact_volume(zonotope) == by_twin(exact_volume, zonotope)


@pytest.mark.parametrize("seed", range(4))
def test_products_are_split(seed, small_batches, monkeypatch):
    rng = np.random.default_rng(seed)
    blocks = [rng.integers(-3, 4, shape) for shape in [(4, 2), (2, 1), (5, 3)][: 2 + seed % 2]]
    rows = rng.permutation(block_diag(*blocks))
    zonotope = reduced(rows @ rng.integers(-9, 10, (rows.shape[1], 9)) * 0.25)
    monkeypatch.setattr(factors, "LEAST_ROWS", 100)
    expected = pairs(*joined(signed_vertex_batches(zonotope)))
    monkeypatch.setattr(factors, "LEAST_ROWS", 0)
    assert pairs(*joined(signed_vertex_batches(zonotope))) == expected
    directions, _, packed = plan_walk(zonotope, zonotope.half_edges, zonotope.centre)
    assert len(factors._factors(directions, packed)) >= len(blocks)
    assert factors.count_vertices(directions, packed, 10**6) == len(expected)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_long_polygons(seed):
    zonotope = seeded(seed, (5000 if seed == 1 else 120, 2))
    assert (
        ordered_vertices(zonotope, "boundary", float)
        == by_twin(ordered_vertices, zonotope, "boundary", float)
    ).all()


@pytest.mark.parametrize("denominator", [1, 2**70, 2**1200, 3, 10**30, 3 * 2**1100])
def test_rounding_at_and_beside_the_middle_of_two_doubles(denominator):
    rng = random.Random(denominator)
    for shift in (0, 9, 10, 52, 53, 74, 75, 76, 140, 300):
        middles = [(2**53 + 2 * rng.getrandbits(52) + 1) << shift for _ in range(8)]
        middles += [(2**54 - 1) << shift, 2**53 << shift, 0]
        odd = denominator // (denominator & -denominator)
        values = [way * (x * odd + off) for x in middles for off in (-1, 0, 1) for way in (1, -1)]
        limbs = to_limbs([values], limbs_for(max(values)))
        assert kernel.numbers(limbs, denominator, float).tolist() == [
            [value / denominator for value in values]
        ]


def test_roots_are_rounded_once():
    rng = random.Random(0)
    for value in (math.ldexp(rng.random(), rng.randint(-1070, 1020)) for _ in range(50)):
        assert over_root(Fraction(value), Fraction(value)) == math.sqrt(value)
        assert over_root(-3 * Fraction(value), 9) == -value
    assert [over_root(2**53 + k, 1) - 2**53 for k in (1, 3)] == [0, 4]
    assert [over_root(k, 4**1075) / 5e-324 for k in (1, 3)] == [0, 2]


@pytest.mark.parametrize("centre", [2**53, 2**53 + 2])
def test_an_offset_in_the_middle_of_two_doubles(centre):
    normals, offsets = mpiwhale.facets([[1, 0], [0, 1]], centre=[centre, 0], dtype=float)
    assert pairs(normals, offsets)[-1] == ((1, 0), float(centre + 1))


@pytest.mark.parametrize("seed", SEEDS[: 2 * len(KINDS)])
def test_parts_give_the_whole_walk_in_its_order(seed, small_batches, monkeypatch):
    zonotope = seeded(seed, [(9, 5), (13, 3), (10, 4)][seed % 3])
    expected = all_answers(zonotope, ALONE)
    make_parts_tiny(monkeypatch)
    with Crew(3) as crew:
        assert all_answers(zonotope, crew) == expected


@pytest.mark.parametrize("seed", range(4))
def test_threads_sort_rows_that_share_their_first_words(seed, monkeypatch):
    values = np.random.default_rng(seed).integers(-2, 3, (3000, 5)).astype(object) << 40 * seed
    make_parts_tiny(monkeypatch)
    with Crew(3) as crew:
        order = kernel.lexicographic_order(to_limbs(values, 2), crew)
    assert values[order].tolist() == sorted(values.tolist())
    assert sorted(order.tolist()) == list(range(len(values)))
