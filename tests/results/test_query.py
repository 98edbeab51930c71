"""Queries against files, brute force, the plain LPs and the paper's formulas."""

import json
from itertools import combinations_with_replacement, product
from math import comb, factorial

import numpy as np
import pytest

import mpiwhale
from mpiwhale.exact import sets
from mpiwhale.model.reduced import whale_rows
from mpiwhale.whale import cone as whale_cone
from mpiwhale.whale import point as whale_point
from mpiwhale.whale.shape import WhaleShape
from tests.results.cases import each_zonotope, graph_of
from tests.support.running import refusal, run_json


def is_proved(vertex):
    generators = whale_rows(len(vertex.point))
    products = generators @ vertex.certificate
    return products.all() and np.array_equal(generators[products > 0].sum(axis=0), vertex.point)


@pytest.mark.parametrize("steps", [whale_point.MOST_STEPS, 0], ids=["fast", "plain"])
def test_every_point_near_the_small_whales(monkeypatch, steps):
    monkeypatch.setattr(whale_point, "MOST_STEPS", steps)
    points = [*product(range(-1, 3), repeat=1), *product(range(-1, 6), repeat=3)]
    for point in points + [p[::-1] for p in combinations_with_replacement(range(9), 4)]:
        vertex = mpiwhale.query(len(point), point)
        assert (vertex is not None) == (point in graph_of(len(point)))
        assert vertex is None or is_proved(vertex)


def test_points_beside_the_vertices_of_dimension_six(whale_file):
    rng = np.random.default_rng(6)
    with mpiwhale.open(whale_file(6)) as result:
        points = np.concatenate([chunk.points for chunk in result.chunks()])
    known = {tuple(point) for point in np.vstack([points, 32 - points[:, ::-1]]).tolist()}
    trials = rng.permuted(rng.choice(points, 300) + rng.integers(-1, 2, (300, 6)) // 2, axis=1)
    verdicts = [mpiwhale.query(6, point) is not None for point in trials]
    assert verdicts == [tuple(sorted(point)) in known for point in trials.tolist()]
    assert 20 < sum(verdicts) < 280


def test_the_method_for_high_dimensions_gives_a_files_degrees(whale_file, monkeypatch):
    monkeypatch.setattr("mpiwhale.whale.shape.LAST_COMPILED_DIMENSION", 0)
    rng = np.random.default_rng(5)
    for d, step in ((1, 1), (2, 1), (5, 1), (7, 1000)):
        with mpiwhale.open(whale_file(d)) as result:
            for layer in result.chunks():
                for row in range(0, len(layer), step):
                    vertex = mpiwhale.query(d, direction=-rng.permutation(layer.certificates[row]))
                    assert np.array_equal(vertex.canonical, layer.points[row])
                    assert vertex.layer == 2**d - 1 - layer.layer
                    assert vertex.orbit_size == layer.orbit_sizes[row]
                    assert vertex.degree_above == layer.degrees_below[row]
                    assert vertex.degree_below == layer.degrees_above[row]


@pytest.mark.parametrize("seed", range(8))
def test_both_methods_find_the_same_edges(seed):
    rng, shape = np.random.default_rng(seed), WhaleShape(10 + seed % 2)
    values = rng.integers(-(10**9), 10**9, 3 + 2 * seed)
    signs = np.sign(whale_cone.subset_sums(rng.choice(values, shape.dimension)))
    compiled = sets.unpack(shape.walls(sets.pack(signs[None, 1:] > 0)), len(shape.edges))
    assert whale_cone.walls_of(signs).tolist() == (np.flatnonzero(compiled) + 1).tolist()


def test_dimension_sixteen():
    vertex = mpiwhale.query(16, direction=np.random.default_rng(16).normal(size=16))
    assert is_proved(vertex) and vertex.orbit_size == 2 * factorial(16) and vertex.degree >= 16
    assert mpiwhale.query(16, vertex.point) == vertex
    neighbour = vertex.neighbours()[0]
    assert is_proved(neighbour) and abs(neighbour.layer - vertex.layer) == 1
    assert mpiwhale.query(16, 2 * neighbour.point - vertex.point) is None
    assert mpiwhale.query(16, [2**14] * 16) is None
    assert len(next(vertex.orbit())) <= 2**15


@pytest.mark.parametrize("d, k", [(2, 1), (7, 3), (13, 12), (16, 1), (16, 8)])
def test_the_papers_families(d, k):
    u, w = (mpiwhale.query(d, vertex=f"{family}:{k}") for family in "UW")
    assert (u.degree_below, u.degree_above) == (comb(d - 1, k - 1), comb(d - 1, k))
    assert w.point.tolist() == [0] * (d - k) + [2 ** (k - 1)] * k and w.layer == 2**k - 1
    assert is_proved(u) and is_proved(w)


@each_zonotope
def test_any_zonotope(zonotope):
    graph = graph_of(zonotope)
    for point in (min(graph), sorted(graph)[len(graph) // 2]):
        vertex = mpiwhale.query(zonotope, point, symmetry="full")
        assert vertex.degree == len(graph[point])
        assert mpiwhale.query(zonotope, direction=vertex.certificate) == vertex
        assert json.loads(json.dumps(vertex.as_dict()))["is_vertex"]
        if zonotope.centre is None:
            assert tuple(vertex.generators.astype(object).sum(axis=0)) == point


def test_the_command(command, tmp_path):
    answer = run_json("query", "-d", 4, "--point", "3,1,0,3")
    certificate = answer.pop("certificate")
    assert mpiwhale.query(4, direction=certificate).point.tolist() == [3, 1, 0, 3]
    assert answer.pop("witness")["normal"] == certificate and answer.pop("position") == "vertex"
    assert answer == {
        "is_vertex": True, "point": [3, 1, 0, 3], "canonical": [0, 1, 3, 3], "layer": 4,
        "orbit_size": 24, "degree_below": 1, "degree_above": 3, "degree": 4,
    }  # fmt: skip
    assert json.loads(command("query", "-d", 3, "--point", "0,1,1", "--json"))["is_vertex"] is False
    for point in ("0,0,1/2", "-1,0,0", "0,0,1e30"):
        assert "not a vertex" in command("query", "-d", 3, "--point", point)
    assert "(1,1,3) is a vertex" in command("query", "-d", 3, "--direction", "-2,-2,3")
    (tmp_path / "g.txt").write_text("0.1 0\n0 1\n1 1\n")
    answer = json.loads(command("query", "--generators", "g.txt", "--point", "1.1,1", "--json"))
    assert answer["point"] == ["11/10", 1]


@pytest.mark.parametrize(
    "words, cause",
    [
        ("-d 17 --vertex U:2", "from 1 to 16"),
        ("-d 4 --vertex U:4", "K <= 3"),
        ("-d 4 --vertex V:1", "names no vertex"),
        ("-d 3 --point 1,2", "2 coordinates, not 3"),
        ("-d 2 --point 1,nan", "not a finite number"),
        ("-d 3 --point 0,0,0 --symmetry full", "the paper's group"),
        ("--family roots:A2 --vertex U:1", "the whale's"),
    ],
)
def test_refusals(command, words, cause):
    assert cause in command("query", *words.split(), fails=True)


def test_one_question_at_a_time():
    assert "required" in refusal("query", "-d", 3)
    with pytest.raises(mpiwhale.InputError, match="exactly one"):
        mpiwhale.query(2, [0, 0], direction=[1, 1])
    with pytest.raises(mpiwhale.InputError, match=r"orthogonal to the generator \(1,1,0\)"):
        mpiwhale.query(3, direction=[1, -1, 5])
