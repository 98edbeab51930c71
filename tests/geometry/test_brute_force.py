"""Each question on seeded awkward input, against brute force."""

import random
from fractions import Fraction

import numpy as np
import pytest

import mpiwhale
from mpiwhale.geometry.facets import exact_volume, facet_batches
from mpiwhale.geometry.position import witness_of
from mpiwhale.geometry.vertices import ordered_vertices, signed_vertex_batches
from mpiwhale.model.reduced import ReducedZonotope
from tests.geometry.cases import brute_facets, brute_volume, dot, made_opaque, pairs, rank
from tests.listing.cases import brute_force, seeded_zonotope, sign_vectors

SEEDS = range(200, 224)


@pytest.mark.parametrize("seed", SEEDS)
def test_facets_and_volume(seed):
    zonotope = seeded_zonotope(seed)
    corners = list(brute_force(zonotope))
    normals, offsets = mpiwhale.facets(zonotope)
    proper = len(offsets) - 2 * (zonotope.dimension - rank(zonotope.generators))
    assert pairs(normals[:proper], offsets[:proper]) == brute_facets(zonotope, corners)
    for normal, offset in pairs(normals[proper:], offsets[proper:]):
        assert {dot(normal, corner) for corner in corners} == {offset}
    assert rank(normals.tolist()) == zonotope.dimension
    assert (normals[::2] == -normals[1::2]).all()
    assert mpiwhale.volume(zonotope) == brute_volume(zonotope)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_vertex_comes_with_its_signs(seed):
    zonotope = seeded_zonotope(seed)
    points, signs = map(
        np.concatenate, zip(*signed_vertex_batches(ReducedZonotope(zonotope)), strict=True)
    )
    assert sorted(map(tuple, signs.tolist())) == sorted(sign_vectors(zonotope.generators))
    weights = np.maximum(signs, 0) if zonotope.centre is None else signs
    assert (
        points == weights.astype(object) @ np.array(zonotope.generators) + (zonotope.centre or 0)
    ).all()


def awkward_points(rng, corners):
    """Vertices, points between them, and points a hair beyond."""
    for _ in range(4):
        a, b, c = (np.array(rng.choice(corners), object) for _ in range(3))
        yield from (a, (a + b) / 2, (a + b + c) / 3, a + b - c, a + (a - b) / 10**30)
    yield a + Fraction(1, 10**40)


@pytest.mark.parametrize("seed", SEEDS)
def test_points_are_placed_with_a_witness(seed):
    zonotope = seeded_zonotope(seed)
    reduced, rows = ReducedZonotope(zonotope), pairs(*mpiwhale.facets(zonotope))
    points = list(awkward_points(random.Random(seed), sorted(brute_force(zonotope))))
    expected = [all(dot(normal, point) <= offset for normal, offset in rows) for point in points]
    assert mpiwhale.contains(zonotope, points).tolist() == expected
    for point, inside in zip(points, expected, strict=True):
        found = witness_of(reduced, point)
        if not inside:
            assert found.face is None and dot(found.normal, point) > found.offset
            assert (found.normal, found.offset) in rows
            continue
        tight = [normal for normal, offset in rows if dot(normal, point) == offset]
        assert found.face == zonotope.dimension - rank(tight)
        assert (found.normal in tight) == (found.face < reduced.rank)
        assert all((-1 if zonotope.centre else 0) <= weight <= 1 for weight in found.weights)
        assert (
            np.array(found.weights, object) @ np.array(zonotope.generators) + (zonotope.centre or 0)
            == point
        ).all()


@pytest.mark.parametrize("seed", SEEDS[:16])
def test_the_twin_needs_only_an_ordered_field(seed):
    zonotope = seeded_zonotope(seed)
    reduced, corners = made_opaque(zonotope), sorted(brute_force(zonotope))
    assert list(map(tuple, ordered_vertices(reduced, "lexicographic").tolist())) == corners
    assert exact_volume(reduced) == brute_volume(zonotope)
    found = map(np.concatenate, zip(*facet_batches(reduced, float), strict=True))
    assert pairs(*found) == pairs(*mpiwhale.facets(zonotope, dtype=float))
    assert witness_of(reduced, corners[-1]).face == 0
