"""Exports, read back by NumPy, Qhull, igraph, cddlib, lrs and polymake."""

import os
import re
import resource
import shutil
import subprocess
from collections import Counter
from fractions import Fraction
from pathlib import Path

import igraph
import numpy as np
import pytest
from scipy.spatial import ConvexHull

import mpiwhale
from mpiwhale import Zonotope
from mpiwhale.results.listing import Listing
from tests.results.cases import ZONOTOPES, each_whale_symmetry, each_zonotope, edges_of, graph_of
from tests.support import running
from tests.support.published import TOTALS

FRACTIONS = Zonotope.of([["1/3", 0, 0], [0, "-0.1", 0], [0, 0, 10**20], [1, 1, 1]])
each_solid = pytest.mark.parametrize(
    "source, facets", [(3, 18), (FRACTIONS, 12)], ids=["whale", "fractions"]
)


def numbers(text, separator=","):
    return tuple(Fraction(word) for word in text.split(separator) if word)


def read_lines(name):
    return Path(name).read_text().splitlines()


def output_of(tool, *arguments):
    if not shutil.which(tool) and not os.environ.get("CI"):
        pytest.skip(f"{tool} is not installed")
    settings = running.environment(POLYMAKE_USER_DIR=str(Path("polymake").resolve()))
    return subprocess.run(
        [tool, *arguments], env=settings, stdin=subprocess.DEVNULL,
        capture_output=True, text=True, check=True, timeout=300,
    ).stdout  # fmt: skip


def test_decimals_are_rounded_once(listed, command, caplog):
    # A float over a float would round this one twice, and miss.
    awkward = Fraction(2**53 + 1, 2**53 + 3)
    assert float(awkward) != float(awkward.numerator) / float(awkward.denominator)
    path = listed(Zonotope.of([[awkward, "1e-30"], ["-0.1", 10**20 + 1], ["1/3", "1e300"]]))
    command("export", path, "--all", "-o", "exact.csv")
    assert "rounded" not in caplog.text
    for name in ("near.csv", "near.ext", "near.edges"):
        command("export", path, "--all", "--decimals", "-o", name)
    expected = [list(map(float, numbers(line))) for line in read_lines("exact.csv")]
    assert np.loadtxt("near.csv", delimiter=",").tolist() == expected and "rounded" in caplog.text
    size, *rows, _ = read_lines("near.ext")[3:]
    assert size == "6 3 real" and np.loadtxt(rows)[:, 1:].tolist() == expected
    assert set(Path("near.edges").read_text().split()) == set(read_lines("near.csv"))
    assert "exact" in command("export", path, "--decimals", "-o", "near.poly", fails=True)
    huge = listed(Zonotope.of([[10**400]]))
    assert "too large" in command("export", huge, "--all", "--decimals", "-o", "a.csv", fails=True)


@each_zonotope
def test_csv_npy_and_the_graph(listed, command, caplog, zonotope):
    path, graph = listed(zonotope, "full"), graph_of(zonotope)
    for name in ("all.csv", "all.npy", "graph.edges"):
        command("export", path, "--all", "-o", name)
    exact, array = list(map(numbers, read_lines("all.csv"))), np.load("all.npy")
    assert sorted(exact) == sorted(graph)
    convert = float if "rounded" in caplog.text else int
    assert array.dtype == np.dtype(convert)
    assert array.tolist() == [[convert(x) for x in row] for row in exact]
    assert convert is float or array.tolist() == list(map(list, exact))
    pairs = (tuple(sorted(map(numbers, line.split()))) for line in read_lines("graph.edges"))
    assert sorted(pairs) == edges_of(graph)


@each_whale_symmetry
def test_all_of_dimension_six(whale_file, command, symmetry):
    path = whale_file(6, symmetry)
    command("export", path, "--all", "-o", "all.csv")
    command("export", path, "-o", "stored.csv")
    lines = read_lines("all.csv")
    assert len(lines) == len(set(lines)) == TOTALS[6][0]
    with mpiwhale.open(path) as result:
        assert len(set(read_lines("stored.csv")) & set(lines)) == result.summary.stored


@pytest.mark.parametrize("name", ["whale:2", "whale:3", "whale:4", "moment:3,7"])
def test_qhull_agrees(listed, command, name):
    generators = np.array(mpiwhale.family(name).generators, int)
    subsets = np.arange(2 ** len(generators))[:, None] >> np.arange(len(generators)) & 1
    sums = np.unique(subsets @ generators, axis=0)
    command("export", listed(int(name[6:]) if "whale" in name else name), "--all", "-o", "v.npy")
    assert sorted(np.load("v.npy").tolist()) == sorted(sums[ConvexHull(sums).vertices].tolist())


def test_igraph_reads_the_graph(whale_file, command):
    command("export", whale_file(5, "full"), "-o", "whale.edges")
    graph = igraph.Graph.Read_Ncol("whale.edges", directed=False)
    assert (graph.vcount(), graph.ecount()) == TOTALS[5][:2] and graph.is_simple()
    with mpiwhale.open(whale_file(5)) as result:
        assert Counter(graph.degree()) == result.degrees


@each_solid
@pytest.mark.parametrize("tool", ["lrs", "scdd_gmp"])
def test_lrs_and_cddlib_find_the_facets(listed, command, tool, source, facets):
    command("export", listed(source), "--all", "-o", "solid.ext")
    text = (
        output_of(tool, "solid.ext")
        if tool == "lrs"
        else output_of(tool, "solid.ext") and Path("solid.ine").read_text()
    )
    body = re.findall(r"^begin\n.*?\n(.*?)^end", text, re.MULTILINE | re.DOTALL)[-1]
    rows = np.array([numbers(line, None) for line in body.strip().splitlines()])
    slacks = rows @ np.array([(1, *point) for point in graph_of(source)]).T
    assert len(rows) == facets and slacks.min() == 0 and ((slacks == 0).sum(axis=1) >= 4).all()


def test_polymake_finds_the_faces(listed, command):
    command("export", listed(4, "full"), "--all", "-o", "whale.poly")
    command("export", listed(FRACTIONS), "--all", "-o", "fractions.poly")
    Path("read.pl").write_text(
        'use application "polytope"; print load("whale.poly")->F_VECTOR, "\\n";'
        'my $p = load("fractions.poly"); print $p->N_FACETS, "\\n", $p->VERTICES;'
    )
    whale, facets, *rows = output_of("polymake", "--script", "read.pl").splitlines()
    assert numbers(whale, None)[:2] == TOTALS[4][:2] and facets == "12"
    assert sorted(numbers(row, None)[1:] for row in rows) == sorted(graph_of(FRACTIONS))


@pytest.mark.parametrize(
    "source", [3, FRACTIONS, *(z for z in ZONOTOPES.values() if z.dimension == 3)]
)
def test_off_and_obj_have_closed_outward_faces(listed, command, source):
    command("export", listed(source), "-o", "solid.off")
    command("export", listed(source), "-o", "solid.obj")
    command("export", listed(source), "--all", "-o", "solid.csv")
    word, sizes, *lines = read_lines("solid.off")
    count, face_count, edge_count = map(int, sizes.split())
    faces = [list(map(int, line.split()))[1:] for line in lines[count:]]
    points = np.array(list(map(numbers, read_lines("solid.csv"))))
    assert word == "OFF" and len(faces) == face_count
    assert np.array_equal(np.loadtxt(lines[:count], ndmin=2), points.astype(float))
    assert read_lines("solid.obj") == [f"v {line}" for line in lines[:count]] + [
        "f " + " ".join(str(i + 1) for i in face) for face in faces
    ]
    sides = [pair for face in faces for pair in zip(face, np.roll(face, -1), strict=True)]
    assert len(set(sides)) == len(sides) == min(face_count, 2) * edge_count
    for a, b in sides:
        assert tuple(points[b]) in graph_of(source)[tuple(points[a])]
    for face in faces:
        a, b, c = points[face[:3]]
        heights = (points - a) @ np.cross(b - a, c - b)
        assert heights.max() == 0 and set(np.flatnonzero(heights == 0)) == set(face)


@pytest.mark.parametrize("fault", ["a wrong vertex", "a repeated vertex"])
def test_a_damaged_file_gives_no_mesh_and_no_drawing(listed, command, monkeypatch, fault):
    points = mpiwhale.vertices(3)
    points[5] = 99 if fault == "a wrong vertex" else points[6]
    monkeypatch.setattr(Listing, "vertices", lambda _: iter([points]))
    assert "damaged" in command("export", listed(3), "-o", "z.off", fails=True)
    assert "damaged" in command("plot", listed(3), "-o", "z.png", fails=True)
    assert not os.listdir()


def test_refusals_lose_nothing(listed, command, monkeypatch):
    whale, partial = shutil.copy(listed(4), "whale.npy"), listed(3, "coordinates", 1)
    Path("old.csv").write_text("mine")
    Path("folder.csv").mkdir()
    for arguments, cause in [
        ([whale, "-o", "old.csv"], "exists"),
        ([whale, "-o", "folder.csv", "--force"], "not a regular file"),
        ([whale, "-o", whale, "--force"], "the result itself"),
        ([whale, "-o", "no/such.csv"], "does not exist"),
        ([whale, "-o", "out.xyz"], "implies no format"),
        ([whale, "-o", "out.off"], "for dimension 3"),
        ([partial, "-o", "out.obj"], "partial"),
        ([listed(Zonotope.of([["1e400"]])), "--all", "-o", "out.npy"], "too large"),
    ]:
        assert cause in command("export", *arguments, fails=True)
    assert sorted(os.listdir()) == ["folder.csv", "old.csv", "whale.npy"]
    assert Path("old.csv").read_text() == "mine"
    command("export", whale, "-o", "old.csv", "--force")
    assert len(read_lines("old.csv")) == TOTALS[4][2]


def test_what_cannot_fit_is_refused_with_its_size(listed, command):
    message = command("export", listed("roots:A20", "full"), "--all", "-o", "out.npy", fails=True)
    assert "about 8.17e+03 EB" in message and not os.listdir()


def test_a_failed_write_leaves_the_old_file(whale_file, tmp_path):
    (output := tmp_path / "out.csv").write_text("mine")
    result = subprocess.run(
        running.command("export", whale_file(5), "--all", "--force", "-o", output),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        capture_output=True,
        text=True,
    )
    assert "cannot write" in running.the_one_line(result)
    assert list(tmp_path.iterdir()) == [output] and output.read_text() == "mine"
