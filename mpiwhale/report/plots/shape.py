"""Draw a zonotope of at most three dimensions."""

from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from mpiwhale.numbers.printing import short_decimal
from mpiwhale.report.plots import View
from mpiwhale.report.plots.page import FAINT, INK, Page, draw_box, draw_compass, title_of
from mpiwhale.report.plots.scene import MOST_SLENDER, MOST_WITH_HIDDEN_EDGES, Flags, Scene, scene_of
from mpiwhale.results.listing import Listing

_RED = "#d1121b"
_SHADOW = np.array([0.66, 0.76, 0.86])
_MOST_LABELS, _LONGEST_LABEL = 12, 44


def _draw_edges(axes: Axes, scene: Scene, is_red: Flags) -> None:
    width = min(1.2, 12 / len(scene.points) ** 0.5)
    for in_front in (False, True) if len(scene.points) <= MOST_WITH_HIDDEN_EDGES else (True,):
        chosen = scene.in_front == in_front
        lines = LineCollection(
            list(scene.places[scene.edges[chosen]]),
            colors=[_RED if red else INK if in_front else FAINT for red in is_red[chosen]],
            linewidths=(width * (1 if in_front else 0.6) * (1 + 0.5 * is_red[chosen])).tolist(),
            linestyles="solid" if in_front else "dashed",
            capstyle="round",
        )
        if chosen.any():
            axes.add_collection(lines)


def _draw_marks(axes: Axes, scene: Scene) -> Flags:
    """Mark the layers and circle the canonical vertices, and return which are circled."""
    count = len(scene.points)
    in_front = np.isin(np.arange(count), scene.edges[scene.in_front]) | (count == 1)
    shown = in_front | (count <= MOST_WITH_HIDDEN_EDGES)
    area, inks = min(24, 3000 / count), np.where(in_front, INK, FAINT)
    dots = (shown, area, np.where(scene.layers % 2 == 1, inks, "white"))
    rings = (shown & scene.is_canonical, 5 * area, np.full(count, "none"))
    for chosen, size, fills in (dots, rings):
        x, y = scene.places[chosen].T
        axes.scatter(
            x, y, size, facecolors=fills[chosen].tolist(), edgecolors=inks[chosen].tolist(),
            linewidths=area**0.5 / 5, zorder=3,
        )  # fmt: skip
    return rings[0]


def _draw_labels(page: Page, scene: Scene, circled: Flags, denominator: int) -> None:
    """Write the coordinates of the circled vertices, if they are few and short."""
    if circled.sum() > _MOST_LABELS:
        return
    spans = [Fraction(max(axis) - min(axis), denominator) for axis in scene.points.T.tolist()]
    texts = []
    for point in scene.points[circled].tolist():
        numbers = list(map(short_decimal, (Fraction(x, denominator) for x in point), spans))
        texts.append(f"({(', ' if '.' in ''.join(numbers) else ',').join(numbers)})")
    if max(map(len, texts), default=0) <= _LONGEST_LABEL:
        page.avoid_lines(scene.places[scene.edges])
        page.avoid_marks(scene.places[~circled], 3)
        page.avoid_marks(scene.places[circled], 4.8)
        for text, place in zip(texts, scene.places[circled], strict=True):
            page.write(text, place)


def _draw_legend(axes: Axes, is_red: Flags) -> Legend:
    marks = (("even layer", "white", 5), ("odd layer", INK, 5), ("canonical", "none", 11))
    handles = [
        Line2D([], [], ls="", color=INK, marker="o", mfc=fill, markersize=size, label=name)
        for name, fill, size in marks
    ]
    if is_red.any():
        handles.append(Line2D([], [], linewidth=1.8, color=_RED, label=r"edge along $\mathbf{1}$"))
    return axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4,
        borderaxespad=3.2 if axes.axison else 1, columnspacing=1.2, handletextpad=0.4,
    )  # fmt: skip


def _frame(axes: Axes, scene: Scene, dimension: int) -> None:
    has_box = scene.projection.box is not None
    places = scene.projection.corners if has_box else scene.places
    spans = np.ptp(places, axis=0)
    is_slender = dimension == 2 and 0 < MOST_SLENDER * spans.min() < spans.max()
    share = 0.15 if dimension == 2 else 0.09 if has_box else 0.04
    margins = (spans if is_slender else spans.max() or 1) * share
    low, high = places.min(axis=0) - margins, places.max(axis=0) + margins
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="$x_1$", ylabel="$x_2$")
    axes.set_aspect("auto" if is_slender else "equal")
    if dimension == 1:
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
    elif dimension != 2:
        axes.set_axis_off()


def _draw_axes(page: Page, scene: Scene, listing: Listing) -> None:
    axes, projection = page.axes, scene.projection
    if axes.axison:
        left, bottom, right, top = axes.viewLim.extents
        spines = [[(left, bottom), (right, bottom)], [(left, bottom), (left, top)]]
        page.avoid_lines(np.array(spines))
        page.avoid(axes.xaxis, axes.yaxis)
    elif projection.box is not None:
        draw_box(page, projection, projection.box)
    elif listing.shape.rank > 0 and not listing.shape.zonotope.follows_paper:
        draw_compass(page, projection)


def drawing(listing: Listing, kind: str, view: View | None) -> Figure:
    """Draw the "shape", or mark its "layers", canonical vertices and a whale's edges along 1."""
    shape, scene, figure = listing.shape, scene_of(listing, view), Figure(figsize=(6.4, 5.4))
    axes, is_whale = figure.subplots(), shape.zonotope.follows_paper
    _frame(axes, scene, shape.dimension)
    page = Page(axes)
    if not is_whale:  # whose picture is the paper's
        lines = filter(None, [title_of(listing), scene.projection.remark])
        page.avoid(axes.set_title("\n".join(lines)))
    _draw_axes(page, scene, listing)
    colours = _SHADOW + np.outer(scene.lights, 1 - _SHADOW)
    axes.add_collection(PolyCollection(scene.polygons, facecolors=colours, linewidths=0))
    starts, ends = scene.points[scene.edges.T]
    is_red = (abs(ends - starts) == 1).all(axis=1) & (kind == "layers" and is_whale)
    _draw_edges(axes, scene, is_red)
    if kind == "layers":
        circled = _draw_marks(axes, scene)
        page.avoid(_draw_legend(axes, is_red))
        _draw_labels(page, scene, circled, shape.denominator)
    elif shape.rank < 3:
        x, y = scene.places.T
        axes.scatter(x, y, min(14, 1500 / len(x)), color=INK, zorder=3)
    return figure
