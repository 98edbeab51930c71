"""Place the words and numbers of a picture where they cross nothing."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from mpiwhale.report.plots.projection import Floats
from mpiwhale.report.tables.styles import printable
from mpiwhale.results.listing import Listing

INK, FAINT, _LEADER = "#16212b", "#8996a3", "#D55E00"
# Lengths are in points.
_MARGIN = 1.5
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
        self._segments = np.empty((0, 2, 2))
        #: Each has a centre, and half its width and height.
        self._marks, self._texts = np.empty((2, 0, 2, 2))

    def in_points(self, places: Floats) -> Floats:
        """Convert places from the axes' coordinates to points on the page."""
        dots = self.axes.transData.transform(places.reshape(-1, 2))
        return dots.reshape(places.shape) * self._points_per_dot

    def _rectangle(self, artist: Artist) -> Floats:
        box = artist.get_tightbbox(self._renderer)
        low, high = box.get_points() * self._points_per_dot if box else np.zeros((2, 2))
        return np.array([(low + high) / 2, (high - low) / 2 + _MARGIN])

    def avoid_lines(self, segments: Floats) -> None:
        """Keep later texts off these segments."""
        self._segments = np.vstack([self._segments, self.in_points(segments)])

    def avoid_marks(self, places: Floats, radius: float) -> None:
        """Keep later texts a radius, in points, away from these places."""
        marks = np.stack([self.in_points(places), np.full(places.shape, radius)], axis=1)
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
        half, start = self._rectangle(label)[1], self.in_points(place)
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
            self._segments = np.vstack([self._segments, leaders[best][None]])
