"""Draw charts of a result's totals."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from mpiwhale.report.plots.page import title_of
from mpiwhale.results.listing import Listing

# Okabe and Ito's colours, which the colour-blind tell apart.
BLUE, RED = "#0072B2", "#D55E00"
_PHASE_COLOURS = ("#56B4E9", BLUE, "#CC79A7", RED, "#E69F00", "#009E73", "#F0E442", "#999999")


def _chart(listing: Listing, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    axes = figure.subplots()
    title = title_of(listing)
    if not listing.summary.complete:
        title += f", {listing.extent} only"
    axes.set(xlabel=x_label, ylabel=y_label, title=title, axisbelow=True)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.grid(axis="y", color="0.9", linewidth=0.6)
    return figure, axes


def _scale_counts(axes: Axes, largest: int) -> None:
    if largest > 500:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.set_ylim(bottom=0.5)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.set_ylim(bottom=0)


def sizes(listing: Listing) -> Figure:
    """Chart the vertices and the orbits of each layer."""
    figure, axes = _chart(listing, "layer $k$", "number")
    layers, orbits, vertices = zip(*listing.summary.layers, strict=True)
    series = ((vertices, "vertices in the layer's orbits", BLUE, "o"), (orbits, "orbits", RED, "s"))
    for counts, label, colour, marker in series:
        axes.plot(
            layers, list(map(float, counts)), "" if listing.file.metadata.has_gaps else "-",
            color=colour, label=label, linewidth=1.2, clip_on=False,
            marker=marker, markersize=4 if len(layers) <= 40 else 0,
        )  # fmt: skip
    _scale_counts(axes, max(vertices))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    return figure


def degrees(listing: Listing) -> Figure:
    """Chart how many vertices have each degree."""
    figure, axes = _chart(listing, "degree", "vertices")
    counts = listing.summary.degrees
    axes.bar(list(counts), list(map(float, counts.values())), color=BLUE, width=0.8)
    margin = 1.5 + (max(counts) - min(counts)) / 50
    axes.set_xlim(min(counts) - margin, max(counts) + margin)
    _scale_counts(axes, max(counts.values()))
    return figure


def time(listing: Listing) -> Figure:
    """Chart the time that each layer took, phase by phase."""
    totals, records = listing.summary.seconds, listing.file.metadata.statistics
    unit, factor = ("seconds", 1) if sum(totals.values()) > len(records) else ("milliseconds", 1000)
    figure, axes = _chart(listing, "stored layer", f"{unit}, mean over the ranks")
    count = max(record["layer"] for record in records) + 1
    steps, lower = [layer - 0.5 for layer in range(count + 1)], [0.0] * count
    for number, (phase, total) in enumerate(totals.items()):
        upper = list(lower)
        for record in records:
            upper[record["layer"]] += factor * record["seconds"].get(phase, 0)
        axes.stairs(
            upper, steps, baseline=lower, fill=True, linewidth=0,
            color=_PHASE_COLOURS[number % len(_PHASE_COLOURS)],
            label=f"{phase} {total / sum(totals.values()):.0%}",
        )  # fmt: skip
        lower = upper
    axes.set(xlim=(steps[0], steps[-1]), ylim=(0, 1.05 * max(lower)))
    axes.legend(handles=axes.patches[::-1], loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
