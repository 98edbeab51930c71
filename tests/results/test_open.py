"""mpiwhale.open against brute force, on whole, partial, unfinished and damaged files."""

import shutil
from fractions import Fraction
from itertools import permutations

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.whale import shape as whale_shape
from tests.engine.test_resuming import stopped_run
from tests.results.cases import (
    each_symmetry,
    each_whale_symmetry,
    each_zonotope,
    edges_of,
    graph_of,
    pairs_of,
    rows_of,
)
from tests.support.published import TOTALS
from tests.support.running import run

FIELDS = ("points", "certificates", "orbit_sizes", "degrees_below", "degrees_above")


def agrees_with_brute_force(path, graph, looked_up=12):
    with mpiwhale.open(path) as result:
        assert rows_of(result.iter_vertices()) == sorted(graph)
        assert pairs_of(result.iter_edges()) == edges_of(graph)
        stored = rows_of(chunk.points for chunk in result.chunks())
        for point in sorted(graph)[:: len(graph) // looked_up + 1]:
            vertex = result.find(point)
            neighbours, orbit = vertex.neighbours(), rows_of(vertex.orbit())
            assert tuple(vertex.point) == point
            assert {tuple(other.point) for other in neighbours} == graph[point]
            steps = sorted(other.layer - vertex.layer for other in neighbours)
            assert steps == [-1] * vertex.degree_below + [1] * vertex.degree_above
            assert len(orbit) == len(set(orbit)) == vertex.orbit_size
            assert point in orbit and set(orbit) & set(stored) == {tuple(vertex.canonical)}
            direction = vertex.certificate.astype(object)
            assert all(direction @ np.subtract(point, other) > 0 for other in graph[point])
            for other in list(graph[point])[:1]:
                assert [Fraction(a + b, 2) for a, b in zip(point, other, strict=True)] not in result


@each_symmetry
@each_zonotope
def test_any_zonotope(listed, zonotope, symmetry):
    agrees_with_brute_force(listed(zonotope, symmetry), graph_of(zonotope), looked_up=4)


@each_whale_symmetry
@pytest.mark.parametrize("dimension, ranks", [(1, None), (2, None), (3, None), (4, 1), (4, 3)])
def test_the_whale(whale_file, dimension, symmetry, ranks):
    agrees_with_brute_force(whale_file(dimension, symmetry, ranks), graph_of(dimension), 60)


@each_symmetry
def test_a_general_file_from_three_ranks(tmp_path, symmetry):
    path = tmp_path / "out.h5"
    run("generate", "--family", "whale:4", "--symmetry", symmetry, "-o", path, ranks=3)
    agrees_with_brute_force(path, graph_of(4))


def test_a_full_file_gives_the_papers_layers(whale_file):
    with mpiwhale.open(whale_file(6)) as paper, mpiwhale.open(whale_file(6, "full")) as full:
        assert (full.vertices, full.edges, full.orbits) == TOTALS[6]
        assert full.layers == paper.layers and full.degrees == paper.degrees
        for size in paper.layers:
            ours, theirs = full.layer(size.layer), paper.layer(size.layer)
            assert (len(ours), ours.orbit_sizes.sum()) == (size.orbits, size.vertices)
            for name in FIELDS:
                assert getattr(ours, name).dtype == np.int64
                assert np.array_equal(getattr(ours, name), getattr(theirs, name))
            assert full.find(ours.points[-1][::-1]).degree_below == ours.degrees_below[-1]
            assert np.array_equal(paper.find(theirs.points[0]).certificate, theirs.certificates[0])
        stored = list(full.chunks(stored=True))
        assert sum(map(len, stored)) == full.summary.stored < full.orbits
        assert sum(chunk.orbit_sizes.sum() for chunk in stored) == full.vertices
        assert full.layer(31, stored=True).points.shape == (0, 6)


@pytest.mark.parametrize("rows", [1, 7, 64, 10**6])
def test_chunks_cut_a_layer(whale_file, monkeypatch, rows):
    monkeypatch.setattr("mpiwhale.results.whale_listing.PIECE_ROWS", 10)
    with mpiwhale.open(whale_file(6)) as result:
        chunks = list(result.chunks(25, rows=rows))
        assert all(len(chunk) == rows for chunk in chunks[:-1]) and 0 < len(chunks[-1]) <= rows
        assert np.array_equal(np.concatenate([c.points for c in chunks]), result.layer(25).points)


def test_orderings_in_many_pieces():
    points = np.array([[0, 1, 2, 3, 4, 5, 6, 6], [1, 1, 1, 2, 2, 5, 5, 9], [3] * 8])
    pieces = list(whale_shape.orderings(points, points))
    assert max(map(len, pieces)) <= whale_shape.PIECE_ROWS < 20160
    assert rows_of(pieces) == sorted({p for row in points.tolist() for p in permutations(row)})


def test_numbers_are_int64_wherever_that_is_exact(listed):
    def first(rows, **options):
        with mpiwhale.open(listed(mpiwhale.Zonotope.of(rows, **options))) as result:
            return result.layer(1).points

    assert first([["1/2", 0], [0, 1]], centre=["1/2", 0]).dtype == np.int64
    assert first([[2**62, 0], [0, 2**62]]).dtype == np.int64
    assert first([[2**63, 0], [0, 2**63]]).tolist() == [[0, 2**63]]
    assert first([["0.1", 0], [0, "0.1"]]).tolist() == [[0, Fraction(1, 10)]]


def within_layers(graph, source, layers):
    layer_of = {point: mpiwhale.query(source, point).layer for point in graph}
    last = max(layer_of.values())
    return {point for point, k in layer_of.items() if min(k, last - k) in layers}


@pytest.mark.parametrize(
    "source, symmetry, last_layer",
    [(4, "coordinates", 3), (4, "full", 2), (3, "coordinates", 0), (3, "coordinates", 2)]
    + [(name, "none", k) for name in ("whale:3", "roots:A3") for k in (0, 1, 2)],
)
def test_a_partial_result_says_so(listed, source, symmetry, last_layer):
    graph = graph_of(source if isinstance(source, int) else mpiwhale.family(source))
    held = within_layers(graph, source, range(last_layer + 1))
    with mpiwhale.open(listed(source, symmetry, last_layer)) as result:
        assert not result.complete and "partial" in repr(result)
        assert rows_of(result.iter_vertices()) == sorted(held)
        assert pairs_of(result.iter_edges()) == [e for e in edges_of(graph) if set(e) <= held]
        assert all(point in result for point in held)
        assert result.find([1] * (result.dimension - 1) + [-1]) is None
        with pytest.raises(mpiwhale.InputError, match="partial.*not there"):
            result.find(min(graph.keys() - held))


def test_a_partial_result_whose_group_moves_the_origin(listed):
    with mpiwhale.open(listed("whale:4", "full", 1)) as result:
        held = rows_of(result.iter_vertices())
        assert len(set(held)) == result.vertices < 370 and held[5] in result
        with pytest.raises(mpiwhale.InputError, match="not there"):
            result.find(min(graph_of(4).keys() - set(held)))
        with pytest.raises(mpiwhale.InputError, match="do not tell its edges"):
            result.iter_edges()


def test_chosen_layers(whale_file, tmp_path, command):
    mpiwhale.unfold(whale_file(4, "full"), tmp_path / "some.h5", layers=[2, 5, 6])
    with mpiwhale.open(tmp_path / "some.h5") as result:
        assert "layers 2, 5, 6 only" in repr(result)
        assert set(rows_of(result.iter_vertices())) == within_layers(graph_of(4), 4, [2, 5, 6])
    rows = [line.split() for line in command("table", "some.h5").splitlines()[2:-2]]
    assert [len(row) for row in rows] == [7] * 4 + [9] * 3  # only layer 6 has parents


def test_the_first_layers_of_dimension_twelve(whale_file):
    with mpiwhale.open(whale_file(12, "full", None, 4)) as result:
        assert len(set(rows_of(result.iter_vertices()))) == result.vertices
        assert len(set(pairs_of(result.iter_edges()))) == result.edges
        assert result.find([2047, 2045] + [2048] * 9 + [2045]).layer == 4095 - 4


@each_whale_symmetry
def test_an_unfinished_run_says_so(whale_file, tmp_path, caplog, command, symmetry):
    stopped_run(tmp_path / "run.h5", layers=8, symmetry=symmetry)
    with mpiwhale.open(tmp_path / "run.h5") as result, mpiwhale.open(whale_file(6)) as whole:
        assert "unfinished" in repr(result) and "unfinished" in caplog.text
        last = result.layers[-1].layer
        assert not result.finished and 5 <= last < 10
        assert np.array_equal(result.layer(last).points, whole.layer(last).points)
        assert result.find(whole.layer(last).points[0]).layer == last
        with pytest.raises(mpiwhale.InputError, match=f"no layer {last + 1}"):
            result.layer(last + 1)
    assert "Unfinished" in command("table", "run.h5")
    command("export", "run.h5", "--all", "-o", "run.npy")
    assert len(np.load("run.npy")) == result.vertices
    assert command("plot", "run.h5").split()[0] == "run-sizes.png"


def test_a_look_up_reads_few_rows(whale_file, monkeypatch):
    read, sizes = h5py.Dataset.__getitem__, []

    def counting(dataset, *arguments, **options):
        values = read(dataset, *arguments, **options)
        sizes.append(values.size)
        return values

    path, point = (
        whale_file(7, "full"),
        mpiwhale.query(7, direction=[-37, -20, -9, 2, 12, 24, 31.5]).point,
    )
    monkeypatch.setattr(h5py.Dataset, "__getitem__", counting)
    with mpiwhale.open(path) as result:
        assert not sizes and point in result
    assert 0 < sum(sizes) < 7 * 20


def test_damage_is_not_taken_for_an_answer(whale_file, tmp_path):
    path = shutil.copy(whale_file(4), tmp_path / "damaged.h5")
    with h5py.File(path, "r+") as file:
        file["layers/0002/points"][0] = [0, 0, 2, 2]
    with mpiwhale.open(path) as result:
        with pytest.raises(mpiwhale.Error, match="damaged"):
            result.find([0, 0, 1, 2])
        with pytest.raises(mpiwhale.Error, match="damaged"):
            list(result.iter_vertices())


def test_misuse_is_named(whale_file, tmp_path):
    (tmp_path / "text.h5").write_text("1 2 3\n")
    for name, cause in (("text", "not an mpiwhale"), ("no", "no such")):
        with pytest.raises(mpiwhale.InputError, match=cause):
            mpiwhale.open(tmp_path / f"{name}.h5")
    with mpiwhale.open(whale_file(3)) as result:
        vertex = result.find((0, 2, 2))
        with pytest.raises(mpiwhale.InputError, match="2 coordinates, not 3"):
            result.find((0, 2))
        with pytest.raises(mpiwhale.InputError, match="positive"):
            next(result.chunks(rows=0))
    with pytest.raises(mpiwhale.InputError, match="closed"):
        result.layer(0)
    assert sorted(vertex.generators.tolist()) == [[0, 0, 1], [0, 1, 0], [0, 1, 1]]
