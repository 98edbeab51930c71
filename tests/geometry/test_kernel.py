"""The compiled walk against its twin, on input that is meant to fool doubles."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

import mpiwhale
from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.geometry import containment, factors, growing_array, kernel
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.facets import exact_volume, facet_batches, pack_facets
from mpiwhale.geometry.packing import pack
from mpiwhale.geometry.vertices import ordered_vertices, signed_vertex_batches, vertex_batches
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.numbers.arrays import over_root
from tests.geometry.cases import KINDS, SHAPES, normal, pairs, seeded_rows

SEEDS = range(4 * len(KINDS))


def twins(seed, shape=None):
    rows, centre = seeded_rows(seed, shape)
    return Body(rows, centre), Body(rows, centre, plain=True)


def joined(batches):
    return [np.concatenate(parts) for parts in zip(*batches, strict=True)]


def types(values):
    return {type(entry) for entry in values.flat}


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(kernel, "BATCH_LIMBS", 100)
    monkeypatch.setattr(containment, "TREE_LIMBS", 500)
    monkeypatch.setattr(growing_array, "FIRST_BYTES", 100)


@pytest.mark.parametrize("seed", SEEDS)
def test_vertices_and_volume(seed, small_batches):
    body, twin = twins(seed)
    for boundary in {False, body.frame.rank <= 2}:
        expected = ordered_vertices(twin, False, boundary)
        found = ordered_vertices(body, False, boundary)
        assert found.tolist() == expected.tolist() and types(found) == types(expected)
        assert ordered_vertices(body, True, boundary).tolist() == expected.astype(float).tolist()
    assert exact_volume(body) == exact_volume(twin)
    if packed := pack_facets(body):
        assert kernel.count_up_to(packed, kernel.VERTICES, 10**6) == len(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_facets(seed, small_batches):
    body, twin = twins(seed)
    assert pairs(*joined(facet_batches(body))) == pairs(*joined(facet_batches(twin)))
    if seed % len(SHAPES) < 3:
        found, expected = (pairs(*joined(facet_batches(one, True))) for one in (body, twin))
        assert found == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_pairs_of_doubles_round_as_the_integers_do(seed):
    body, _ = twins(seed, [(200, 2), (30, 3), (13, 4), (10, 6)][seed % 4])
    if not (packed := pack_facets(body)):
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
    body, twin = twins(seed)
    corners = np.random.default_rng(seed).choice(ordered_vertices(body, False, False), 6)
    exact = np.concatenate([corners, (corners[:3] + corners[3:].astype(object)) * Fraction(1, 2)])
    rounded = exact.astype(float)
    for points in (exact, np.concatenate([rounded, np.nextafter(rounded[:4], rounded[4:8])])):
        assert (
            containment.are_inside(body, points).tolist()
            == containment.are_inside(twin, points).tolist()
        )


@pytest.mark.parametrize(("seed", "shape"), [(1, (130, 2)), (2, (14, 3)), (12, (9, 5))])
def test_batches_and_signs(seed, shape, small_batches):
    body, twin = twins(seed, shape)
    found, expected = (pairs(*joined(signed_vertex_batches(one))) for one in (body, twin))
    assert found == expected
    streamed = np.concatenate(list(vertex_batches(body)))
    assert sorted(map(tuple, streamed.tolist())) == [point for point, _ in expected]


@pytest.mark.parametrize("seed", range(4))
def test_many_rows_in_a_few_planes(seed):
    rng, dimension = np.random.default_rng(seed), 3 + seed % 2
    rows = rng.integers(-6, 7, (24 - 8 * (seed % 2), dimension))
    rows[np.arange(2, len(rows)), rng.integers(0, 2, len(rows) - 2)] = 0
    rows = rows @ (np.eye(dimension) + rng.integers(0, 2**40, (dimension,) * 2) * (seed // 2 % 2))
    body, twin = Body(rows), Body(rows, plain=True)
    assert (ordered_vertices(body, False, False) == ordered_vertices(twin, False, False)).all()
    assert pairs(*joined(facet_batches(body))) == pairs(*joined(facet_batches(twin)))
    assert exact_volume(body) == exact_volume(twin)


@pytest.mark.parametrize("seed", range(4))
def test_products_are_split(seed, small_batches, monkeypatch):
    rng = np.random.default_rng(seed)
    blocks = [rng.integers(-3, 4, shape) for shape in [(4, 2), (2, 1), (5, 3)][: 2 + seed % 2]]
    rows = rng.permutation(block_diag(*blocks))
    body = Body(rows @ rng.integers(-9, 10, (rows.shape[1], 9)) * 0.25)
    monkeypatch.setattr(factors, "LEAST_ROWS", 100)
    expected = pairs(*joined(signed_vertex_batches(body)))
    monkeypatch.setattr(factors, "LEAST_ROWS", 0)
    assert pairs(*joined(signed_vertex_batches(body))) == expected
    packed = pack(body, body.frame.directions, body.frame.edges, body.frame.centre)
    assert len(factors._factors(body.frame.directions, packed)) >= len(blocks)
    assert factors.count_vertices(body.frame.directions, packed, 10**6) == len(expected)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_long_polygons(seed):
    body, twin = twins(seed, (5000 if seed == 1 else 120, 2))
    assert (ordered_vertices(body, True, True) == ordered_vertices(twin, True, True)).all()


@pytest.mark.parametrize("denominator", [1, 2**70, 2**1200, 3, 10**30, 3 * 2**1100])
def test_rounding_at_and_beside_the_middle_of_two_doubles(denominator):
    rng = random.Random(denominator)
    for shift in (0, 9, 10, 52, 53, 74, 75, 76, 140, 300):
        middles = [(2**53 + 2 * rng.getrandbits(52) + 1) << shift for _ in range(8)]
        middles += [(2**54 - 1) << shift, 2**53 << shift, 0]
        odd = denominator // (denominator & -denominator)
        values = [way * (x * odd + off) for x in middles for off in (-1, 0, 1) for way in (1, -1)]
        limbs = to_limbs([values], limbs_for(max(values)))
        assert kernel.numbers(limbs, denominator, True).tolist() == [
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
