"""Put titles, labels and the axes of a drawing in space where they cross nothing."""

import textwrap
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from mpiwhale.numbers.printing import short_decimal
from mpiwhale.report.plots.scene import CUBE, Floats, Projection
from mpiwhale.report.tables.styles import printable
from mpiwhale.results.listing import Listing

INK, FAINT, _LEADER = "#16212b", "#8996a3", "#D55E00"
_MOST_NEEDLES = 6
# Lengths are in points.
_MARGIN = 1.5
_TICK, _TICK_SPACING, _NEEDLE = 3.5, 24, 30
_GAPS = (7, 10, 14, 20, 28, 38, 50, 65, 85, 110, 140, 180)
_LEADER_FROM, _COST_OF_CROSSING = 12, 12
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def title_of(listing: Listing) -> str:
    """Return the result's name as plain text, with escapes for what the fonts lack."""
    families = font_manager.FontProperties().get_family()
    paths = (font_manager.findfont(font_manager.FontProperties(family=[name])) for name in families)
    known = {code for path in paths for code in font_manager.get_font(path).get_charmap()}
    signs = (sign if ord(sign) in known else ascii(sign)[1:-1] for sign in printable(listing.title))
    name = textwrap.fill("".join(signs), 60, max_lines=3, placeholder=" …")
    return name.replace("$", r"\$") + f", $d = {listing.summary.dimension}$"


def _crosses(centres: Floats, halves: Floats, segments: Floats) -> Any:
    """Tell whether rectangles meet segments, each of which is a pair of points. It broadcasts."""
    ways = (segments[..., 1, :] - segments[..., 0, :]) / 2
    apart = segments[..., 0, :] + ways - centres
    aside = np.abs(ways[..., 0] * apart[..., 1] - ways[..., 1] * apart[..., 0])
    in_reach = (np.abs(apart) <= halves + np.abs(ways)).all(axis=-1)
    return in_reach & (aside <= (halves * np.abs(ways[..., ::-1])).sum(axis=-1))


def _crossings(start: Floats, ends: Floats, segments: Floats) -> Any:
    """Count the segments that the way from `start` to each end crosses."""

    def side(a: Floats, b: Floats, point: Floats) -> Any:
        way, to = b - a, point - a
        return way[..., 0] * to[..., 1] - way[..., 1] * to[..., 0]

    first, second, ends = segments[:, 0], segments[:, 1], ends[:, None]
    splits = side(start, ends, first) * side(start, ends, second) < -1e-6
    return (splits & (side(first, second, start) * side(first, second, ends) < -1e-6)).sum(axis=1)


class Page:
    """A record of what is drawn in some axes, whose limits must be final."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self._renderer = FigureCanvasAgg(axes.figure).get_renderer()  # type: ignore[arg-type,no-untyped-call]
        self._points_per_dot = 72 / axes.figure.dpi
        axes.apply_aspect()
        #: The points on the page that one unit of the axes takes.
        self.unit = np.ptp(self._in_points(np.eye(2))[:, 0])
        self._segments = np.empty((0, 2, 2))
        #: Each has a centre, and half its width and height.
        self._marks, self._texts = np.empty((2, 0, 2, 2))

    def _in_points(self, places: Floats) -> Floats:
        """Convert places from the axes' coordinates to points on the page."""
        dots = self.axes.transData.transform(places.reshape(-1, 2))
        return dots.reshape(places.shape) * self._points_per_dot

    def _rectangle(self, artist: Artist) -> Floats:
        box = artist.get_tightbbox(self._renderer)
        low, high = box.get_points() * self._points_per_dot if box else np.zeros((2, 2))
        return np.array([(low + high) / 2, (high - low) / 2 + _MARGIN])

    def avoid_lines(self, segments: Floats) -> None:
        """Keep later texts off these segments."""
        self._segments = np.vstack([self._segments, self._in_points(segments)])

    def avoid_marks(self, places: Floats, radius: float) -> None:
        """Keep later texts a radius, in points, away from these places."""
        marks = np.stack([self._in_points(places), np.full(places.shape, radius)], axis=1)
        self._marks = np.vstack([self._marks, marks])

    def avoid(self, *artists: Artist) -> None:
        """Keep later texts off these titles, scales or legends."""
        self._texts = np.vstack([self._texts, *(self._rectangle(one)[None] for one in artists)])

    def _are_free(self, centres: Floats, half: Floats) -> Any:
        others = np.vstack([self._marks, self._texts])
        overlaps = (np.abs(centres[:, None] - others[:, 0]) < half + others[:, 1]).all(axis=2)
        crossings = _crosses(centres[:, None], half, self._segments)
        return ~np.any(overlaps, axis=1) & ~crossings.any(axis=1)

    def write(
        self, text: str, place: Floats, ways: Floats = _AROUND, gaps: Any = _GAPS, size: int = 10
    ) -> None:
        """Write at the best of these ways and gaps from a place, or not at all if none is free.

        If the way is left open, a line leads to a text that is far off.
        """
        label = self.axes.annotate(
            text, tuple(place), (0, 0), textcoords="offset points", annotation_clip=False,
            ha="center", va="center", fontsize=size, color=INK,
        )  # fmt: skip
        half, start = self._rectangle(label)[1], self._in_points(place)
        lengths, directions = np.repeat(gaps, len(ways)), np.tile(ways, (len(gaps), 1))
        tips = start + lengths[:, None] * directions
        centres = tips + half * np.clip(2 * directions, -1, 1)
        usable = self._are_free(centres, half)
        leaders = np.stack([np.broadcast_to(start, tips.shape), tips], axis=1)
        if ways is _AROUND:
            usable &= ~_crosses(self._texts[:, 0], self._texts[:, 1], leaders[:, None]).any(axis=1)
        if not usable.any():
            label.remove()
            return
        costs = lengths + _COST_OF_CROSSING * _crossings(start, tips, self._segments)
        best = np.argmin(np.where(usable, costs, np.inf))
        label.set_position(tuple(centres[best] - start))
        self._texts = np.vstack([self._texts, [[centres[best], half]]])
        if ways is _AROUND and lengths[best] >= _LEADER_FROM:
            ends = self.axes.transData.inverted().transform(leaders[best] / self._points_per_dot)
            self.axes.plot(
                *ends.T, color=_LEADER, lw=0.6, clip_on=False, scalex=False, scaley=False
            )
            self.avoid_lines(ends[None])


def _draw_lines(page: Page, segments: Floats, colour: str) -> None:
    lines = LineCollection(list(segments), colors=colour, linewidths=0.7, zorder=0.5, clip_on=False)
    page.axes.add_collection(lines, autolim=False)
    page.avoid_lines(segments)


def draw_box(page: Page, projection: Projection, box: Floats) -> None:
    """Draw the three far walls of the box, and a scale for each axis."""
    corners, depths = projection.corners, projection.directions[:, 2]
    behind = [CUBE[:, axis] == (-0.5 if depths[axis] > 0 else 0.5) for axis in range(3)]
    walls = np.array([corners[is_on][[0, 1, 3, 2]] for is_on in behind])
    panes = PolyCollection(list(walls), facecolors="0.965", linewidths=0, zorder=0)
    page.axes.add_collection(panes, autolim=False)
    sides = np.stack([walls, np.roll(walls, 1, axis=1)], axis=2)
    _draw_lines(page, sides.reshape(-1, 2, 2), "0.85")
    for axis, (low, high) in enumerate(box.T):
        _draw_scale(page, projection, axis, low, high)


def _draw_scale(page: Page, projection: Projection, axis: int, low: float, high: float) -> None:
    """Draw a scale along the lowest edge of the box's outline, or the leftmost if upright."""
    side, unit = projection.directions[axis, :2], page.unit
    if (length := float(np.linalg.norm(side))) * unit < 8:  # seen from its end
        return
    out = np.array([side[1], -side[0]]) / length
    out *= -np.sign(out[1] if abs(out[1]) > 1e-6 else out[0])
    starts = projection.corners[CUBE[:, axis] < 0]
    start = starts[np.argmax(starts @ out)]
    bins = int(np.clip(length * unit / _TICK_SPACING, 2, 7))
    ticks = np.array(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high))
    shares = (ticks - low) / (high - low)
    ticks, shares = (values[np.abs(shares - 0.5) < 0.5001] for values in (ticks, shares))
    places = start + shares[:, None] * side
    marks = np.stack([places, places + out * _TICK / unit], axis=1)
    _draw_lines(page, np.vstack([marks, [[start, start + side]]]), INK)
    for tick, place in zip(ticks, places, strict=True):
        value = Fraction(tick) if abs(tick) > 1e-6 * (high - low) else 0
        page.write(short_decimal(value, Fraction(high - low)), place, out[None], (4.5, 7, 10), 9)
    page.write(f"$x_{axis + 1}$", start + side / 2, out[None], range(22, 120, 4), 11)


def draw_compass(page: Page, projection: Projection) -> None:
    """Draw at the lower left how a step in each coordinate looks, for the plainest few."""
    needles = projection.directions[:, :2]
    lengths, unit = np.linalg.norm(needles, axis=1), page.unit
    corner = np.array([page.axes.get_xlim()[0], page.axes.get_ylim()[0]])
    hub = corner + np.array([-1.2, 1.2]) * _NEEDLE / unit
    longest = np.argsort(-lengths, kind="stable")[:_MOST_NEEDLES]
    tips = {
        axis: hub + needles[axis] / lengths.max() * _NEEDLE / unit
        for axis in sorted(longest)
        if lengths[axis] > lengths.max() / 8
    }
    for tip in tips.values():
        style = {"arrowstyle": "->", "color": INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
        page.axes.annotate("", tip, hub, arrowprops=style, annotation_clip=False)
        page.avoid_lines(np.array([[hub, tip]]))
    for axis, tip in tips.items():
        page.write(f"$x_{{{axis + 1}}}$", tip, needles[[axis]] / lengths[axis], range(1, 90, 3), 11)
