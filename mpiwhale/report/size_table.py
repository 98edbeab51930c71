"""The paper's table of a, e, o and their ratios, with a row for each file."""

import json
from collections.abc import Sequence
from fractions import Fraction
from math import factorial
from pathlib import Path
from typing import NamedTuple

from mpiwhale.counting.result import holds_count, read_count
from mpiwhale.errors import InputError
from mpiwhale.numbers.printing import decimal_text
from mpiwhale.report.table_styles import Column, Style, Table
from mpiwhale.results.opening import open_listing
from mpiwhale.store.reader import open_file

_GROUP = Column("group_order", "group order g", "g")
_STORED = Column("stored", "rows of a listing", r"\mathrm{rows}")
_NAME = Column("name", "name", "name", is_number=False, is_name=True)


class Sizes(NamedTuple):
    dimension: int
    vertices: int
    edges: int
    is_whale: bool
    #: A count has these only if it was asked for them. A listing has the first two.
    orbits: int | None = None
    group_order: int | None = None
    stored: int | None = None
    faces: Sequence[int] = ()
    flats_by_rank: Sequence[int] = ()

    @property
    def fill(self) -> Fraction | None:
        """The mean size of an orbit, over the order of the group."""
        if self.orbits is None or self.group_order is None:
            return None
        return Fraction(self.vertices, self.group_order * self.orbits)


def _columns(are_whales: bool) -> list[Column]:
    """Only for whales do the totals follow from d, and has the group 2 d! elements."""
    a, e, o = (letter + "(d)" * are_whales for letter in "aeo")
    order, latex_order = ("2 d!", r"2\,d!") if are_whales else ("g", "g")
    return [
        Column("dimension", "d", "d"),
        Column("vertices", "vertices a", a),
        Column("edges", "edges e", e),
        Column("average_degree", "2e/a", rf"\frac{{2{e}}}{{{a}}}"),
        Column("orbits", "orbits o", o),
        Column("orbit_fill", f"orbit fill a/({order} o)", rf"\frac{{{a}}}{{{latex_order}\,{o}}}"),
    ]


def _asked_columns(files: Sequence[Sizes]) -> list[Column]:
    """For what some count found with --orbits or --faces."""
    faces = range(max(len(sizes.faces) for sizes in files))
    ranks = range(max(len(sizes.flats_by_rank) for sizes in files))
    return [
        *[_STORED] * any(sizes.stored is not None for sizes in files),
        *(Column(f"faces_{k}", f"{k}-faces", f"f_{{{k}}}") for k in faces),
        *(Column(f"flats_{k}", f"flats of rank {k}", f"W_{{{k}}}") for k in ranks),
    ]


def _counts_whale(path: Path) -> bool:
    """No checksum covers a count's description, so damage only costs the paper's headings."""
    try:
        with open_file(path) as file:
            return bool(json.loads(file.attrs["problem"])["arrangement"] == "whale")
    except (ValueError, LookupError, TypeError):
        return False


def sizes_of(path: Path) -> Sizes:
    if holds_count(path):
        if (count := read_count(path)) is None:
            raise InputError(f"{path} is an unfinished count")
        dimension = count.dimension + (count.regions is not None)
        is_whale = _counts_whale(path) and count.group_order in (None, 2 * factorial(dimension))
        orbits = count.orbits, count.group_order, count.stored
        faces = count.faces or (), count.flats_by_rank or ()
        return Sizes(dimension, count.vertices, count.edges, is_whale, *orbits, *faces)
    with open_listing(path) as listing:
        summary, problem = listing.summary, listing.file.metadata.problem
        if summary.edges is None or not summary.complete:
            raise InputError(f"{listing.caveat}, but the table of sizes needs all layers")
    order = int(problem.get("group_order") or 2 * factorial(summary.dimension))
    is_whale = problem["kind"] == "whale"
    return Sizes(
        summary.dimension, summary.vertices, summary.edges, is_whale, summary.orbits, order
    )


def _ratio(value: Fraction, style: Style, percent: bool) -> str:
    """Rounded as in the paper, except for programs."""
    if style.decimals:
        return decimal_text(value)
    if style.name == "csv":
        return f"{float(value):.6g}"
    shown, digits = (100 * value, 0) if percent else (value, 1)
    rounded = round(shown, digits)
    text = f"{float(rounded):.{digits}f}" if rounded else f"{float(shown):.1g}"
    if style.name != "latex":
        return text + "%" * percent
    if "e" in text:
        mantissa, exponent = text.split("e")
        text = rf"{mantissa}\cdot 10^{{{int(exponent)}}}"
    return r"\approx " * (rounded != shown) + text + r"\%" * percent


def _cells(sizes: Sizes, style: Style) -> dict[str, str]:
    """By the keys of their columns. A count lacks some."""
    integers = ("dimension", "vertices", "edges", "orbits", "group_order", "stored")
    cells = {key: style.integer(n) for key in integers if (n := getattr(sizes, key)) is not None}
    cells |= {f"faces_{k}": style.integer(n) for k, n in enumerate(sizes.faces)}
    cells |= {f"flats_{k}": style.integer(n) for k, n in enumerate(sizes.flats_by_rank)}
    cells["average_degree"] = _ratio(Fraction(2 * sizes.edges, sizes.vertices), style, False)
    if sizes.fill is not None:
        cells["orbit_fill"] = _ratio(sizes.fill, style, percent=True)
    return cells


def size_table(paths: Sequence[Path], style: Style) -> Table:
    files = list(map(sizes_of, paths))
    are_whales = all(sizes.is_whale for sizes in files)
    columns = _columns(are_whales)
    # After the others, which programs may take by their places.
    columns += [_GROUP] * (len(paths) > 1 and not are_whales) + _asked_columns(files)
    columns += [_NAME] * (len(paths) > 1)
    rows = (
        _cells(sizes, style) | {"name": style.plain(str(path))}
        for path, sizes in zip(paths, files, strict=True)
    )
    return Table(columns, [[row.get(column.key, "") for column in columns] for row in rows])
