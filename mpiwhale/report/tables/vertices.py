"""Build the paper's table of canonical vertices, each with a parent and the generator added."""

import json
from collections.abc import Iterator

import numpy as np

from mpiwhale.engine.problem import Rows
from mpiwhale.errors import Error, InputError
from mpiwhale.exact.columns import decode
from mpiwhale.exact.limbs import Exact
from mpiwhale.report.formats import framed, lines
from mpiwhale.report.tables.styles import Column, Style, Table
from mpiwhale.results.listing import PIECE_ROWS, Listing

WIDEST_LAYER = 2_000_000  # two layers are held and sorted

_COLUMNS = (
    Column("layer", "layer", "k"),
    Column("number", "no.", "i"),
    Column("point", "point", "p(S_k^i)", is_number=False),
    Column("parent", "parent", r"\mathrm{parent}"),
    Column("generator", "generator added", r"\mathrm{generator\ added}", is_number=False),
    Column("orbit_size", "orbit size", r"|\mathcal{O}|"),
    Column("degree_below", "below", r"\delta^-"),
    Column("degree_above", "above", r"\delta^+"),
    Column("degree", "degree", r"\delta"),
)

Numbers = dict[tuple[int, ...], int]


def _parents(listing: Listing, rows: Rows, earlier: Numbers) -> tuple[list[int], Exact]:
    """Return the number of each parent's orbit in the layer before, and the way from the parent.

    It is the first canonical neighbour in that layer, or else the first image of one.
    """
    shape = listing.shape
    members, walls = listing.members_and_walls(rows)
    places, neighbours, ways = shape.steps(members, walls)
    points = listing.points(rows)[places] + ways
    canonical = shape.canonical(neighbours, points)
    numbers = np.array([earlier.get(tuple(point), 0) for point in canonical.tolist()])
    order = np.lexsort((numbers, (canonical != points).any(axis=1), numbers == 0, places))
    best = order[np.unique(places[order], return_index=True)[1]]
    if len(best) != len(rows) or not numbers[best].all():
        raise Error(f"{listing.file.path} is damaged: a vertex has no parent")
    return numbers[best].tolist(), -ways[best]


def _cells(
    listing: Listing, layer: int, rows: Rows, earlier: Numbers, style: Style
) -> list[list[str]]:
    """Return the columns from the point on."""
    shape = listing.shape
    opening, closing = "[]" if style.name == "json" else "()"

    def vectors(points: Exact) -> list[list[str]]:
        """Return one column, or one for each coordinate."""
        around = framed(shape.dimension, opening, ",", closing + "\n")
        texts = lines(points, shape.denominator, around, style.printer).decode().splitlines()
        if not style.is_loadable:
            return [texts]
        cells = ",".join(text[1:-1] for text in texts).split(",")
        return [cells[axis :: shape.dimension] for axis in range(shape.dimension)]

    points, parents = vectors(listing.points(rows)), [""] * len(rows)
    added = [parents] * len(points)
    if earlier:
        numbers, ways = _parents(listing, rows, earlier)
        name = "S_{{{}}}^{{{}}}" if style.name == "latex" else "{1}"
        parents = [name.format(layer - 1, number) for number in numbers]
        added = vectors(ways)
    below, above = decode(rows["degrees_below"]), decode(rows["degrees_above"])
    counts = (decode(rows["orbit_sizes"]), below, above, below + above)
    texts = (style.integers(column.tolist()) for column in counts)
    return [*points, parents, *added, *texts]


def _rows(listing: Listing, layers: list[int], style: Style) -> Iterator[list[str]]:
    numbers: Numbers = {}
    for layer in layers:
        earlier = numbers if layer - 1 in layers else {}
        rows = np.concatenate(list(listing.rows(layer)))
        points = list(map(tuple, listing.points(rows).tolist()))
        order = sorted(range(len(points)), key=points.__getitem__)
        numbers = {points[place]: number for number, place in enumerate(order, 1)}
        yield []
        for start in range(0, len(rows), PIECE_ROWS):
            piece = rows[order[start : start + PIECE_ROWS]]
            columns = _cells(listing, layer, piece, earlier, style)
            for number, cells in enumerate(zip(*columns, strict=True), start + 1):
                yield [str(layer), str(number), *cells]


def _columns(listing: Listing, style: Style) -> Iterator[Column]:
    for column in _COLUMNS:
        if column.is_number or not style.is_loadable:
            yield column
        else:
            for axis in range(1, listing.shape.dimension + 1):
                yield column._replace(key=f"{column.key}_{axis}", is_number=True)


def _footer(listing: Listing, style: Style) -> str:
    summary = listing.summary
    totals = {"vertices": summary.vertices, "edges": summary.edges or 0, "orbits": summary.orbits}
    cells = zip(totals, style.integers(totals.values()), strict=True)
    if style.name == "json":  # with no totals that could be taken for those of the whole
        members = (f'"{name}": {cell if summary.complete else "null"}' for name, cell in cells)
        return ", ".join([*members, f'"complete": {json.dumps(summary.complete)}'])
    if not summary.complete:
        return f"{summary._state.title()}: the file has {listing.extent}."
    return f"Totals: {', '.join(map(' '.join, cells))}."


def vertex_table(listing: Listing, style: Style, last_layer: int | None = None) -> Table:
    """Return the table of the layers up to the last, with one row for each orbit."""
    layers = [layer for layer in listing.layers if last_layer is None or layer <= last_layer]
    if not layers:
        raise InputError(listing.caveat or f"--last-layer must be at least 0, not {last_layer}")
    if wide := [layer for layer in layers if listing.layers[layer] > WIDEST_LAYER]:
        raise InputError(
            f"layer {wide[0]} has {listing.layers[wide[0]]:,} rows, too many for a table: "
            "give --last-layer or --sizes, or use export"
        )
    return Table(
        list(_columns(listing, style)), _rows(listing, layers, style), _footer(listing, style)
    )
