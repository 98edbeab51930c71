"""The general problem against brute force, its plain twin and published counts."""

import json
from itertools import product
from math import comb, factorial

import numpy as np
import pytest

from mpiwhale.errors import InputError
from mpiwhale.exact.columns import decode
from mpiwhale.inputs.files import as_zonotope
from mpiwhale.listing.problem import GeneralProblem, problem_from_spec
from mpiwhale.symmetry.names import SYMMETRIES
from tests.listing.cases import brute_force, degree_counts, seeded_zonotope
from tests.listing.listing import exact_points, list_layers, tallied_degrees
from tests.support.problems import general_problem


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def check_against_brute_force(zonotope, symmetry, kernel="auto"):
    graph = brute_force(zonotope)
    problem = general_problem(zonotope, symmetry, kernel)
    layers = list_layers(problem)
    assert tallied_degrees(problem, layers) == degree_counts(graph)
    assert len(graph) <= problem.zonotope.vertex_bound
    listed = []
    for row in np.concatenate(layers):
        (point,) = exact_points(problem, row["points"][None])
        certificate = decode(row["certificates"]).tolist()
        assert all(dot(certificate, point) > dot(certificate, other) for other in graph[point])
        neighbours = problem.neighbours(row["members"], row["walls"])
        assert set(exact_points(problem, problem.points(neighbours))) == graph[point]
        orbit = np.concatenate(list(problem.orbit(row["members"])))
        assert len(orbit) == decode(row["orbit_sizes"])
        assert (problem.canonical(orbit)[0] == row["members"]).all()
        listed += exact_points(problem, problem.points(orbit))
    assert sorted(listed) == sorted(graph)


@pytest.mark.parametrize("seed", range(96))
def test_seeded_matrices_in_every_symmetry(seed):
    for symmetry in SYMMETRIES:
        check_against_brute_force(seeded_zonotope(seed), symmetry)


@pytest.mark.parametrize("seed", range(8))
def test_the_plain_twin_lists_the_same_rows(seed):
    zonotope, symmetry = seeded_zonotope(seed), SYMMETRIES[seed % 3]
    check_against_brute_force(zonotope, symmetry, "plain")
    fast, plain = (list_layers(general_problem(zonotope, symmetry, k)) for k in ("auto", "plain"))
    fields = [name for name in fast[0].dtype.names if name != "certificates"]
    for ours, theirs in zip(fast, plain, strict=True):
        assert all(np.array_equal(ours[name], theirs[name]) for name in fields)


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.parametrize(
    ("rows", "centre"),
    [
        ([], None),
        ([], [1, "1/2"]),
        (np.zeros((0, 3)), None),
        ([[0, 0, 0]] * 3, None),
        ([[-5]], None),
        ([[4, 2], [-6, -3], [0, 7]], None),
        ([[1, 1], [-1, -1], [1, -1], [-1, 1]], None),
        ([[2, -1], [-1, 2], [-1, -1]], None),
        ([["1e-40", 0], [0, "1e40"], [1, 1]], [3, 3]),
        ([[1, 1, 0, 0], [0, 0, 0, 1], [1, 1, 0, 1]], None),
        ([[2**63, 0], [0, 2**63], [2**63, 2**63]], None),
        ([[2**62 - 1, 0], [1, 0], [0, -(2**15)]], None),
        ([[7**6000, 1], [1, 7**6000], [1, 1]], None),
    ],
    ids=lambda _: "",
)
def test_edge_cases(rows, centre, symmetry):
    check_against_brute_force(as_zonotope(rows, centre=centre), symmetry)


@pytest.mark.parametrize(
    ("family", "symmetry", "vertices"),
    [
        ("threshold:4", "none", 1882),
        ("threshold:5", "coordinates", 94_572),
        ("threshold:6", "full", 15_028_134),
        ("threshold:7", "full", 8_378_070_864),
        ("roots:A5", "none", factorial(6)),
        ("roots:B4", "none", 2**4 * factorial(4)),
        ("roots:D5", "coordinates", 2**4 * factorial(5)),
        ("roots:G2", "full", 12),
        ("roots:F4", "full", 1152),
        ("roots:E6", "none", 51_840),
        ("roots:E7", "full", 2_903_040),
        ("roots:E8", "full", 696_729_600),
        ("roots:B18", "full", 2**18 * factorial(18)),
        ("primitive:1,5,2", "coordinates", 2**5 * factorial(5)),
        ("moment:3,100", "none", 2 * sum(comb(99, i) for i in range(3))),
        ("moment:6,20", "full", 2 * sum(comb(19, i) for i in range(6))),
        ("graph:1-2,2-3,3-4,4-1,3-5,4-5", "full", 42),
    ],
)
def test_published_counts(family, symmetry, vertices):
    problem = general_problem(family, symmetry)
    assert tallied_degrees(problem, list_layers(problem)).total() == vertices


def test_the_catalan_arrangement_has_two_vertices_for_each_region():
    rows = [
        [(k == i) - (k == j) for k in range(5)] + [offset]
        for i in range(5)
        for j, offset in product(range(i), (-1, 0, 1))
    ]
    problem = general_problem(as_zonotope(rows, affine=True))
    assert problem.spec["group_order"] == str(2 * factorial(5))
    assert tallied_degrees(problem, list_layers(problem)).total() == 2 * 5040


def test_a_group_too_large_for_64_bits():
    problem = general_problem(as_zonotope(np.eye(24, dtype=int)))
    sizes = [decode(rows["orbit_sizes"]).tolist() for rows in list_layers(problem)]
    assert sizes == [[2 * comb(24, k)] for k in range(12)] + [[comb(24, 12)]]


@pytest.mark.parametrize("symmetry", SYMMETRIES)
def test_layers_are_distances_and_rows_are_in_order_of_hash(symmetry):
    problem = general_problem("threshold:4", symmetry)
    layers = list_layers(problem)
    layer_of = {row["members"].tobytes(): k for k, rows in enumerate(layers) for row in rows}
    for layer, rows in enumerate(layers):
        hashes = problem.hashes(rows["members"])
        assert (hashes[1:] > hashes[:-1]).all()
        for row in rows:
            near, _ = problem.canonical(problem.neighbours(row["members"], row["walls"]))
            assert layer == 0 or min(layer_of[other.tobytes()] for other in near) == layer - 1


def test_a_table_ignores_the_order_of_arrivals_and_equal_hashes():
    problem = GeneralProblem(general_problem("threshold:5", "full").symmetry, "auto")  # no cone
    layers = list_layers(problem)
    parts = [problem.exclusions(k, layers[k]) for k in (5, 6)]
    arrivals = np.concatenate([*parts, problem.expand(6, problem.broadcast_part(layers[6]))])
    arrivals["hash"] = 0
    expected = sorted(layers[7], key=lambda row: row["members"].tobytes())
    for seed in range(5):
        table = problem.table(7, 0, 1)
        for piece in np.array_split(np.random.default_rng(seed).permutation(arrivals), 3):
            table.admit(piece)
        assert np.concatenate(list(table.drain(1))).tobytes() == np.array(expected).tobytes()


@pytest.mark.parametrize("seed", range(16))
def test_the_spec_rebuilds_the_problem(seed):
    problem = general_problem(seeded_zonotope(seed), "full")
    again = problem_from_spec(json.loads(json.dumps(problem.spec)))
    assert again.spec == problem.spec
    for ours, theirs in zip(list_layers(problem), list_layers(again), strict=True):
        assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize(
    "damage",
    [
        {"group": [[2, 0, 5]]},
        {"group": [[0, 0, 4]]},
        {"group_order": "6"},
        {"denominator": "2"},
        {"generators": [["1", "0"], ["1"]]},
        {"generators": None},
    ],
)
def test_a_damaged_spec_is_refused(damage):
    spec = general_problem(as_zonotope([[1, 0], [0, 1], [1, 1]])).spec
    with pytest.raises(InputError, match="damaged"):
        problem_from_spec(spec | damage)
