"""What the pictures hold. How they look needs an eye."""

import os
import sys
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import LineCollection

import mpiwhale
from mpiwhale import Zonotope
from mpiwhale.numbers.printing import short_decimal
from mpiwhale.report.plots import KINDS
from mpiwhale.report.plots.saving import figure_of
from mpiwhale.report.plots.scene import scene_of
from mpiwhale.results.opening import open_listing
from tests.results.cases import ZONOTOPES, each_whale_symmetry, edges_of, graph_of, pairs_of


@each_whale_symmetry
def test_the_papers_figure(whale_file, symmetry):
    with open_listing(whale_file(3, symmetry)) as listing:
        scene, axes = scene_of(listing), figure_of(listing, "layers").axes[0]
    assert scene.layers.tolist() == [mpiwhale.query(3, point).layer for point in scene.points]
    faces, hidden, seen, dots, rings = axes.collections
    colours = np.vstack([hidden.get_colors(), seen.get_colors()])
    assert len(colours) == 48 and (colours[:, 0] > 2 * colours[:, 1]).sum() == 6
    assert len(faces.get_paths()) == 9
    assert (len(dots.get_offsets()), len(rings.get_offsets())) == (32, 10)
    assert (dots.get_facecolors() == 1).all(axis=1).tolist() == (scene.layers % 2 == 0).tolist()
    assert {"(0,2,2)", "(1,3,3)"} <= {label.get_text() for label in axes.texts}


@pytest.mark.parametrize("name", ZONOTOPES)
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_any_zonotope_of_low_rank(listed, command, name):
    path = listed(ZONOTOPES[name], "full")
    with open_listing(path) as listing:
        if listing.shape.rank > 3:
            assert "cannot be drawn" in command("plot", path, "--kind", "shape", fails=True)
            return
        scene = scene_of(listing)
        drawn = pairs_of([listing.shape.values(scene.points[scene.edges])])
    assert drawn == edges_of(graph_of(ZONOTOPES[name])) and np.isfinite(scene.places).all()
    command("plot", path, "--kind", "layers", "-o", "out.svg")
    assert "canonical" in Path("out.svg").read_text()


@pytest.mark.parametrize(("size", "dimension"), [(3, 2), (9, 2), (3, 3), (5, 3)])
def test_labels_are_decimals_that_cross_nothing(listed, size, dimension):
    zonotope = Zonotope.of(np.random.default_rng(size).normal(size=(size, dimension)))
    with open_listing(listed(zonotope)) as listing:
        figure, stored = figure_of(listing, "layers"), listing.summary.stored
    figure.canvas.draw()
    axes, vertices = figure.axes[0], np.array(list(graph_of(zonotope)), float)
    labels = [text.get_text() for text in axes.texts if text.get_text().startswith("(")]
    assert len(labels) == stored
    for label in labels:
        point = np.array(label[1:-1].replace("−", "-").split(","), float)
        assert np.isclose(vertices, point, rtol=5e-3, atol=0).all(axis=1).any()
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    drawn = (lines for lines in axes.collections if isinstance(lines, LineCollection))
    paths = [path for lines in drawn for path in lines.get_paths()]
    for path in paths + [line.get_path() for line in axes.lines]:
        assert not any(map(path.transformed(axes.transData).intersects_bbox, boxes))


@pytest.mark.parametrize(
    ("value", "span", "text"),
    [
        ("-1/3", 1, "−0.333"),
        ("1000.125", "0.5", "1000.125"),
        ("123456", 10**6, "123456"),
        ("2e400", 10**401, "2e+400"),
        ("1/30000000", "1e-7", "3.33e−8"),
    ],
    ids=range(5),
)
def test_short_decimals(value, span, text):
    assert short_decimal(Fraction(value), Fraction(span)) == text


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_name_the_axes_and_the_view(listed, command):
    path = listed(Zonotope.of([[4, 0, 0], [0, 2, 0], [1, 1, 3]], name="$arm_1$ <鯨>"))
    for kind, options in (("degrees", []), ("shape", ["--view", "-50,20"])):
        command("plot", path, "--kind", kind, "-o", f"{kind}.svg", *options)
        assert r"\$arm_1\$ &lt;\u9be8&gt;" in Path(f"{kind}.svg").read_text()
    assert all(f"$x_{axis}$" in Path("shape.svg").read_text() for axis in (1, 2, 3))
    with open_listing(path) as listing:
        for view, shown in (((-90, 0), [0, 2]), ((-90, 90), [0, 1]), ((0, 0), [1, 2])):
            scene = scene_of(listing, view)
            assert np.allclose(5 * scene.places, (scene.points - [2.5, 1.5, 1.5])[:, shown])
    flat = listed(Zonotope.of([[1, 2], [3, 4]]))
    with open_listing(flat) as listing:
        assert figure_of(listing, "shape").axes[0].get_title().startswith(flat.name)
    assert "in space" in command("plot", flat, "--view", "0,0", fails=True)
    assert "kinds" in command("plot", path, "--kind", "time", "--view", "0,0", fails=True)
    for view in ("10", "0,91", "nan,0", "a,b"):
        with pytest.raises(mpiwhale.InputError, match="azimuth"):
            command("plot", path, "--view", view)


def test_the_charts_show_the_totals(whale_file):
    with open_listing(whale_file(6, "full")) as listing:
        sizes, degrees, time = (figure_of(listing, kind).axes[0] for kind in KINDS[2:])
    summary = listing.summary
    assert [sum(line.get_ydata()) for line in sizes.lines] == [summary.vertices, summary.orbits]
    assert {
        round(bar.get_center()[0]): bar.get_height() for bar in degrees.patches
    } == summary.degrees
    unit = 1000 if "milli" in time.get_ylabel() else 1
    assert time.patches[-1].get_data().values.sum() == pytest.approx(
        unit * sum(summary.seconds.values())
    )


def test_names_formats_and_refusals(whale_file, command, monkeypatch):
    path = whale_file(3)
    assert command("plot", path).split() == [f"whale3-{kind}.png" for kind in KINDS]
    assert "exists" in command("plot", path, fails=True)
    assert "implies no format" in command("plot", path, "-o", "out.txt", fails=True)
    partial = whale_file(3, "coordinates", None, 1)
    assert "partial" in command("plot", partial, "--kind", "shape", fails=True)
    for name, start in (("out.pdf", b"%PDF"), ("whale3-shape.png", b"\x89PNG")):
        command("plot", path, "-o", name, "--force")
        assert Path(name).read_bytes().startswith(start)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in command("plot", path, "--force", fails=True)
    assert len(os.listdir()) == len(KINDS) + 1
