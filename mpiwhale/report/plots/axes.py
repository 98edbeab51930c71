"""Draw the axes of a drawing in space: a box with scales, or else a compass."""

from fractions import Fraction
from itertools import product

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from mpiwhale.numbers.printing import short_decimal
from mpiwhale.report.plots.projection import Floats, Projection
from mpiwhale.report.plots.text import INK, Page

_SIGNS = np.array(list(product((-0.5, 0.5), repeat=3)))
_MOST_NEEDLES = 6
# In points.
_TICK, _TICK_SPACING, _NEEDLE = 3.5, 24, 30


def corners_of(projection: Projection) -> Floats:
    """Return the corners of the projection's box on the page."""
    return _SIGNS @ projection.directions[:, :2]


def _draw_lines(page: Page, segments: Floats, colour: str) -> None:
    lines = LineCollection(list(segments), colors=colour, linewidths=0.7, zorder=0.5, clip_on=False)
    page.axes.add_collection(lines, autolim=False)
    page.avoid_lines(segments)


def _draw_walls(page: Page, projection: Projection) -> None:
    corners, depths = corners_of(projection), projection.directions[:, 2]
    behind = [_SIGNS[:, axis] == (-0.5 if depths[axis] > 0 else 0.5) for axis in range(3)]
    walls = np.array([corners[is_on][[0, 1, 3, 2]] for is_on in behind])
    panes = PolyCollection(list(walls), facecolors="0.965", linewidths=0, zorder=0)
    page.axes.add_collection(panes, autolim=False)
    _draw_lines(
        page, np.stack([walls, np.roll(walls, 1, axis=1)], axis=2).reshape(-1, 2, 2), "0.85"
    )


def _draw_scale(page: Page, projection: Projection, axis: int, low: float, high: float) -> None:
    """Draw a scale along the lowest edge of the box's outline, or the leftmost if upright."""
    side, unit = projection.directions[axis, :2], np.ptp(page.in_points(np.eye(2))[:, 0])
    if (length := float(np.linalg.norm(side))) * unit < 8:  # seen from its end
        return
    out = np.array([side[1], -side[0]]) / length
    out *= -np.sign(out[1] if abs(out[1]) > 1e-6 else out[0])
    starts = corners_of(projection)[_SIGNS[:, axis] < 0]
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


def draw_box(page: Page, projection: Projection, box: Floats) -> None:
    """Draw the three far walls of the box, and a scale for each axis."""
    _draw_walls(page, projection)
    for axis, (low, high) in enumerate(box.T):
        _draw_scale(page, projection, axis, low, high)


def draw_compass(page: Page, projection: Projection) -> None:
    """Draw at the lower left how a step in each coordinate looks, for the plainest few."""
    needles = projection.directions[:, :2]
    lengths, unit = np.linalg.norm(needles, axis=1), np.ptp(page.in_points(np.eye(2))[:, 0])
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
