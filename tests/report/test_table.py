"""The tables, in every format."""

import csv
import json
import os
import shutil
from fractions import Fraction

import numpy as np
import pytest

import mpiwhale
from tests.paper import published
from tests.results.cases import each_symmetry, each_whale_symmetry, each_zonotope, graph_of

LOADABLE = (("text", None), ("csv", ","))


def cells_of(text):
    return list(csv.reader(text.splitlines()))[1:]


def vector(cell):
    return np.array([Fraction(word) for word in cell.strip("()").split(",") if word])


@each_whale_symmetry
@pytest.mark.parametrize("dimension", [3, 4])
def test_the_papers_tables(whale_file, command, dimension, symmetry):
    text = command("table", whale_file(dimension, symmetry), "--format", "csv")
    assert cells_of(text) == published.vertex_rows(dimension)


def test_a_parent_of_the_whale_plus_its_generator_is_the_child(whale_file, command):
    rows = cells_of(command("table", whale_file(6, "full"), "--format", "csv"))
    points = {(int(row[0]), row[1]): vector(row[2]) for row in rows}
    assert len(points) == 1512
    for layer, _, point, parent, added, *_ in rows[1:]:
        assert set(vector(added)) <= {0, 1}
        assert np.array_equal(points[int(layer) - 1, parent] + vector(added), vector(point))


@each_symmetry
@each_zonotope
def test_any_zonotopes_parents_are_neighbours(listed, command, zonotope, symmetry):
    path, graph = listed(zonotope, symmetry), graph_of(zonotope)
    rows = cells_of(command("table", path, "--format", "csv"))
    points = {(int(row[0]), row[1]): vector(row[2]) for row in rows}
    assert sum(int(row[5]) for row in rows) == len(graph)
    with mpiwhale.open(path) as result:
        for layer, _, point, parent, added, *_, degree in rows[1::5]:
            start, neighbours = vector(point) - vector(added), graph[tuple(vector(point))]
            assert tuple(start) in neighbours and int(degree) == len(neighbours)
            assert np.array_equal(result.find(start).canonical, points[int(layer) - 1, parent])


def test_the_formats_hold_the_same_cells(whale_file, command):
    text, markdown, latex = (
        command("table", whale_file(4), "--format", style).splitlines()
        for style in ("text", "markdown", "latex")
    )
    rows = published.vertex_rows(4)
    assert [line.split() for line in text[3:-2]] == rows[1:]
    assert [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown[2:-2]] == rows
    assert len({len(line) for line in markdown[:-2]}) == 1
    assert sum(line.count("&") == 8 for line in latex) == len(rows) + 1
    assert r"$7$ & $4$ & $(3,3,3,7)$ & $S_{6}^{3}$ & $(1,1,0,1)$ & $8$" in latex[-4]
    assert text[-1] == "Totals: vertices 370, edges 760, orbits 18."


def test_the_sizes_of_lists_and_counts(whale_file, listed, command):
    mpiwhale.count(4, "count.h5")
    files = whale_file(2), whale_file(5, "full"), listed("roots:B3", "full"), "count.h5"
    heading, _, *rows = command("table", *files).splitlines()
    assert [row.split() for row in rows] == [
        ["2", "6", "6", "2.0", "2", "75%", "4", str(files[0])],
        ["5", "11,292", "30,540", "5.4", "112", "42%", "240", str(files[1])],
        ["3", "48", "72", "3.0", "1", "100%", "48", str(files[2])],
        ["4", "370", "760", "4.1", "count.h5"],
    ]
    assert "a/(g o)" in heading and "a/(2 d! o)" in command("table", *files[:2])
    assert "d!" not in command("table", files[2], "--sizes", "--format", "latex")
    for style, delimiter in LOADABLE:
        text = command("table", *files, "--decimals", "--format", style)
        table = np.loadtxt(text.splitlines(), delimiter=delimiter)
        assert table[1].tolist() == [5, 11292, 30540, 61080 / 11292, 112, 11292 / 26880, 240]
        assert np.isnan(table[3, 4:]).all() and text.endswith(" # count.h5\n")
    latex = command("table", files[1], "--sizes", "--format", "latex")
    assert r"$11\,292$ & $30\,540$ & $\approx 5.4$ & $112$ & $\approx 42\%$" in latex


@pytest.mark.parametrize(
    "name, markdown, latex",
    [
        ("=1+2,=3", "=1+2,=3", "=1+2,=3"),
        ("@a_b|*c*", r"@a\_b\|\*c\*", r"@a\_b\textbar{}*c*"),
        ("<b>[x]&$5%#", r"\<b\>\[x\]\&\$5%#", r"\textless{}b\textgreater{}[x]\&\$5\%\#"),
        (r"\input{é}--~", r"\\input{é}--\~", r"\textbackslash{}input\{é\}-{}-\textasciitilde{}"),
    ],
)
def test_names_stay_plain_text(whale_file, command, name, markdown, latex):
    def table(style, *options):
        return command("table", whale_file(2), name, "--format", style, *options)

    shutil.copy(whale_file(3), name)
    cell = cells_of(table("csv"))[-1][-1]
    assert cell[0] not in "=+-@" and os.path.samefile(cell, name)
    assert table("markdown").rstrip("| \n").endswith(f"| {markdown}")
    assert table("latex").splitlines()[-2].endswith(rf"$ & {latex} \\")
    assert len(cells_of(table("csv", "--decimals"))[-1]) == 6


def test_a_name_stays_on_its_line(whale_file, command):
    name = shutil.copy(whale_file(3), os.fsdecode(b"a\nb\x1b\xff"))
    assert command("table", name, name).endswith("  a\\nb\\x1b\\udcff\n")


@each_zonotope
def test_decimals_are_the_exact_table_rounded_once(listed, command, zonotope):
    path, expected = listed(zonotope, "full"), []
    for layer, number, point, parent, added, *counts in cells_of(
        command("table", path, "--format", "csv")
    ):
        step = vector(added) if parent else ["nan"] * zonotope.dimension
        expected.append(
            [*map(float, [layer, number, *vector(point), parent or "nan", *step, *counts])]
        )
    for style, delimiter in LOADABLE:
        lines = command("table", path, "--decimals", "--format", style).splitlines()
        np.testing.assert_array_equal(np.loadtxt(lines, delimiter=delimiter, ndmin=2), expected)
    assert "/" not in command("table", path, "--decimals", "--format", "markdown")


@each_zonotope
def test_json_holds_the_cells_of_the_csv(listed, command, zonotope):
    def as_cell(value):
        if isinstance(value, list):
            return f"({','.join(map(str, value))})"
        return "" if value is None else str(value)

    path = listed(zonotope, "full")
    answer, text = (
        json.loads(command("table", path, "--json")),
        command("table", path, "--format", "csv"),
    )
    rows = [{key: as_cell(value) for key, value in row.items()} for row in answer["rows"]]
    assert rows == list(csv.DictReader(text.splitlines())) and answer["complete"] is True
    totals = "Totals: vertices {vertices:,}, edges {edges:,}, orbits {orbits:,}.\n".format(**answer)
    assert command("table", path).endswith(totals)
    rounded = json.loads(command("table", path, "--json", "--decimals"))["rows"]
    for near, exact in zip(rounded, answer["rows"], strict=True):
        assert near["point"] == [
            x if type(x) is int else float(Fraction(x)) for x in exact["point"]
        ]


def test_json_of_totals_and_of_a_partial_result(whale_file, command):
    mpiwhale.count(4, name := 'a "count".h5')
    listing, count = json.loads(command("table", whale_file(5), name, "--json"))["rows"]
    heading, line, _ = command("table", whale_file(5), name, "--format", "csv").splitlines()
    assert ",".join(listing) == heading and line.startswith("5,11292,30540,5.40914,112,0.420089,")
    assert list(listing.values())[:6] == [5, 11292, 30540, "5090/941", 112, "941/2240"]
    assert (count["vertices"], count["orbits"], count["name"]) == (370, None, name)
    (count,) = json.loads(command("table", name, "--json", "--decimals"))["rows"]
    assert count["average_degree"] == 2 * 760 / 370
    partial = json.loads(command("table", whale_file(4, "coordinates", None, 2), "--json"))
    assert partial["complete"] is False and partial["vertices"] is None
    with pytest.raises(mpiwhale.InputError, match="not allowed with"):
        command("table", name, "--json", "--format", "text")


def test_part_of_a_table_is_never_taken_for_the_whole(whale_file, command, monkeypatch):
    partial = whale_file(4, "coordinates", None, 2)
    assert "Partial: the file has layers 0 to 2." in command("table", partial)
    assert "partial" in command("table", partial, whale_file(3), fails=True)
    monkeypatch.setattr("mpiwhale.report.tables.vertices.WIDEST_LAYER", 2)
    assert "layer 4 has 3 rows" in command("table", whale_file(4), fails=True)
    text = command("table", whale_file(4), "--last-layer", 3, "--format", "csv")
    assert cells_of(text) == published.vertex_rows(4)[:5]
