"""Listing inside the fundamental cone, against the search that knows no reflections."""

import random

import numpy as np
import pytest

import mpiwhale
from mpiwhale.exact import sets
from mpiwhale.exact.columns import decode
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.symmetry.least import permutes_coordinates
from tests.listing.listing import list_layers
from tests.listing.mirrored import mirrored_zonotope
from tests.support.problems import general_problem
from tests.support.running import datasets

OTHER_THAN_CERTIFICATES = ("points", "orbit_sizes", "degrees_below", "degrees_above", "walls")


def assert_same_rows(ours, theirs):
    assert np.array_equal(ours["members"], theirs["members"])
    for name in OTHER_THAN_CERTIFICATES:
        assert np.array_equal(ours[name], theirs[name]), name


def check_against_the_search_without_a_cone(problem):
    plain = GeneralProblem(problem.symmetry, "auto")
    layers, expected = list_layers(problem), list_layers(plain)
    assert list(map(len, layers)) == list(map(len, expected))
    edges = np.array(problem.zonotope.edges, object)
    for layer, (rows, theirs) in enumerate(zip(layers, expected, strict=True)):
        members = np.ascontiguousarray(rows["members"])
        assert_same_rows(rows, plain.rows(members))
        signs = 2 * sets.unpack(members, len(edges)).astype(int) - 1
        assert (decode(rows["certificates"]).astype(object).dot(edges.T) * signs).min() > 0
        assert sorted(plain.canonical(members)[0].tolist()) == sorted(theirs["members"].tolist())
        assert sorted(problem.canonical(theirs["members"])[0].tolist()) == sorted(members.tolist())
        if permutes_coordinates(problem.symmetry):  # where the least point is promised
            assert_same_rows(rows, theirs)
        if layer and not problem.lookback:
            up = problem.tally(layer - 1, layers[layer - 1])["up", layer - 1]
            assert up == problem.tally(layer, rows)["down", layer]


@pytest.mark.parametrize("seed", range(126))
def test_seeded_zonotopes(seed):
    check_against_the_search_without_a_cone(general_problem(*mirrored_zonotope(seed)))


def test_the_seeds_reach_every_kind_of_cone():
    kinds = set()
    for seed in range(126):
        problem = general_problem(*mirrored_zonotope(seed))
        if not (cone := problem.cone):
            kinds.add("no reflection")
            continue
        cosets, origins = problem.orbits.cosets, problem.orbits.origins
        found = {
            "a generator is a root": cone.root_edges,
            "the roots do not span": len(cone.roots) < problem.zonotope.rank,
            "only reflections": cosets.order == 1,
            "graded": problem.graded,
            "the user's group": problem.symmetry.name == "group",
            "many origins": len(origins.sets) > 2,
            "a stabiliser of the first origin": len(cosets.origins) and cosets.levels,
            "the least point of all": len(origins.sets) > 1 and not len(cosets.origins),
            "the base is not dominant": origins.sets[0].any(),
            "long integers": problem.row_dtype["certificates"].base.kind == "S",
        }
        kinds |= {kind for kind, holds in found.items() if holds}
    assert kinds == {"no reflection", *found}


@pytest.mark.parametrize("seed", range(200, 221))
def test_too_many_origins_to_list(seed, monkeypatch, tmp_path):
    zonotope, symmetry = mirrored_zonotope(seed)
    expected = mpiwhale.generate(zonotope, tmp_path / "usual.h5", symmetry=symmetry)
    if not general_problem(zonotope, symmetry).graded:
        monkeypatch.setattr("mpiwhale.symmetry.origins.MOST_ORIGINS", 1)
    check_against_the_search_without_a_cone(general_problem(zonotope, symmetry))
    found = mpiwhale.generate(zonotope, tmp_path / "out.h5", symmetry=symmetry)
    assert (found.layers, found.degrees) == (expected.layers, expected.degrees)
    assert mpiwhale.verify(tmp_path / "out.h5").vertices == expected.vertices


def test_floats_with_one_mirror_read_their_walls_from_the_table(tmp_path):
    rows = np.random.default_rng(0).normal(size=(20, 4))
    rows = np.vstack([rows, rows[:, [1, 0, 2, 3]]])
    problem = general_problem(rows)
    assert problem.cone and problem.known_bytes(1)
    whole, parts = tmp_path / "whole.h5", tmp_path / "parts.h5"
    mpiwhale.generate(rows, whole)
    mpiwhale.generate(rows, parts, last_layer=99)  # which takes no table
    assert datasets(whole) == datasets(parts)
    assert mpiwhale.verify(whole).vertices == len(mpiwhale.vertices(rows, dtype=float))


@pytest.mark.parametrize("seed", range(300, 321))
def test_the_plain_twin_lists_the_same_rows(seed):
    source = mirrored_zonotope(seed, most_rows=12)
    fast, plain = general_problem(*source), general_problem(*source, "plain")
    for layer, (ours, theirs) in enumerate(zip(list_layers(fast), list_layers(plain), strict=True)):
        assert_same_rows(ours, theirs)
        assert fast.tally(layer, ours) == plain.tally(layer, theirs)


@pytest.mark.parametrize("seed", range(400, 442))
def test_files_pass_verify_and_know_every_vertex(seed, tmp_path):
    zonotope, symmetry = mirrored_zonotope(seed, most_rows=16)
    mpiwhale.generate(zonotope, path := tmp_path / "out.h5", symmetry=symmetry)
    points = mpiwhale.vertices(zonotope).tolist()
    assert mpiwhale.verify(path).vertices == len(points)
    with mpiwhale.open(path) as result:
        assert sorted(np.concatenate(list(result.iter_vertices())).tolist()) == points
        stored = np.concatenate([layer.points for layer in result.chunks()]).tolist()
        for point in random.Random(seed).sample(points, 2):
            canonical = result.find(point).canonical.tolist()
            assert canonical in stored
            assert (
                mpiwhale.query(zonotope, point, symmetry=symmetry).canonical.tolist() == canonical
            )


@pytest.mark.parametrize(
    ("family", "symmetry", "roots", "order", "orbits"),
    [
        ("threshold:7", "full", 8, 2**8 * 40320, 2470),  # OEIS A001532
        ("primitive:inf,5,1", "full", 5, 2**5 * 120, 516),  # OEIS A009997
        ("whale:5", "coordinates", 4, 120, 112),
        ("whale:5", "full", 5, 720, 28),
        ("roots:E6", "full", 6, 51840, 1),
        ("roots:E8", "full", 8, 696729600, 1),
        ("roots:F4", "full", 4, 1152, 1),
        ("roots:D5", "full", 5, 2 * 1920, 1),  # with the reflection that exchanges two short arms
    ],
)
def test_known_groups(family, symmetry, roots, order, orbits, tmp_path):
    cone = general_problem(family, symmetry).cone
    assert (len(cone.roots), cone.order) == (roots, order)
    assert mpiwhale.generate(family, tmp_path / "out.h5", symmetry=symmetry).orbits == orbits
    assert mpiwhale.verify(tmp_path / "out.h5", count=True).stored == orbits
