"""Build the paper's table of a, e, o and their ratios, with a row for each file."""

import json
from collections.abc import Sequence
from fractions import Fraction
from math import factorial
from pathlib import Path
from typing import NamedTuple

from mpiwhale.counting.result import holds_count, read_count
from mpiwhale.errors import InputError
from mpiwhale.report.tables.styles import Column, Style, Table
from mpiwhale.results.opening import open_listing
from mpiwhale.store.reader import open_file


class _Sizes(NamedTuple):
    """The totals of one file."""

    is_whale: bool
    #: By the keys of their columns. A count has some only if it was asked for them.
    numbers: dict[str, int]


def _columns(files: Sequence[_Sizes]) -> list[Column]:
    if are_whales := all(sizes.is_whale for sizes in files):  # whose totals follow from d
        a, e, o, order, latex_order = "a(d)", "e(d)", "o(d)", "2 d!", r"2\,d!"
    else:
        a, e, o, order, latex_order = "a", "e", "o", "g", "g"
    columns = [
        Column("dimension", "d", "d"),
        Column("vertices", "vertices a", a),
        Column("edges", "edges e", e),
        Column("average_degree", "2e/a", rf"\frac{{2{e}}}{{{a}}}"),
        Column("orbits", "orbits o", o),
        Column("orbit_fill", f"orbit fill a/({order} o)", rf"\frac{{{a}}}{{{latex_order}\,{o}}}"),
    ]
    # The others come last, since programs may take these by their places.
    if len(files) > 1 and not are_whales:
        columns.append(Column("group_order", "group order g", "g"))
    ranks = range(max(len(sizes.numbers) for sizes in files))
    asked = [
        Column("stored", "rows of a listing", r"\mathrm{rows}"),
        *(Column(f"faces_{k}", f"{k}-faces", f"f_{{{k}}}") for k in ranks),
        *(Column(f"flats_{k}", f"flats of rank {k}", f"W_{{{k}}}") for k in ranks),
    ]
    columns += [column for column in asked if any(column.key in sizes.numbers for sizes in files)]
    if len(files) > 1:
        columns.append(Column("name", "name", "name", is_number=False, is_name=True))
    return columns


def _counts_whale(path: Path) -> bool:
    """Tell whether a count is the whale's. No checksum covers that, so damage means no."""
    try:
        with open_file(path) as file:
            return bool(json.loads(file.attrs["problem"])["arrangement"] == "whale")
    except (ValueError, LookupError, TypeError):
        return False


def _of_count(path: Path) -> _Sizes:
    if (count := read_count(path)) is None:
        raise InputError(f"{path} is an unfinished count")
    dimension = count.dimension if count.regions is None else count.dimension + 1
    keys = ("vertices", "edges", "orbits", "group_order", "stored")
    numbers = {key: n for key in keys if (n := getattr(count, key)) is not None}
    numbers |= {f"faces_{k}": n for k, n in enumerate(count.faces or ())}
    numbers |= {f"flats_{k}": n for k, n in enumerate(count.flats_by_rank or ())}
    is_whale = _counts_whale(path) and count.group_order in (None, 2 * factorial(dimension))
    return _Sizes(is_whale, numbers | {"dimension": dimension})


def _of_listing(path: Path) -> _Sizes:
    with open_listing(path) as listing:
        summary, problem = listing.summary, listing.file.metadata.problem
        if summary.edges is None or not summary.complete:
            raise InputError(f"{listing.caveat}, but the table of sizes needs all layers")
    order = int(problem.get("group_order") or 2 * factorial(summary.dimension))
    numbers = {key: getattr(summary, key) for key in ("dimension", "vertices", "edges", "orbits")}
    return _Sizes(problem["kind"] == "whale", numbers | {"group_order": order})


def _ratio(value: Fraction, style: Style, unit: str = "") -> str:
    """Return a ratio in full for programs, and rounded as in the paper for people."""
    if style.decimals or style.name == "json":
        return style.printer(value)
    if style.name == "csv":
        return f"{float(value):.6g}"
    shown, places = (100 * value, 0) if unit == "%" else (value, 1)
    rounded = round(shown, places)
    text = f"{float(rounded):.{places}f}" if rounded else f"{float(shown):.1g}"  # never just 0
    if style.name != "latex":
        return text + unit
    if "e" in text:
        mantissa, exponent = text.split("e")
        text = rf"{mantissa}\cdot 10^{{{int(exponent)}}}"
    text += unit.replace("%", r"\%")
    return text if rounded == shown else rf"\approx {text}"


def _cells(path: Path, numbers: dict[str, int], style: Style) -> dict[str, str]:
    cells = dict(zip(numbers, style.integers(numbers.values()), strict=True))
    cells["average_degree"] = _ratio(Fraction(2 * numbers["edges"], numbers["vertices"]), style)
    if "orbits" in numbers and "group_order" in numbers:
        fill = Fraction(numbers["vertices"], numbers["group_order"] * numbers["orbits"])
        cells["orbit_fill"] = _ratio(fill, style, "%")
    return cells | {"name": style.plain(str(path))}


def size_table(paths: Sequence[Path], style: Style) -> Table:
    """Return the totals of listings and counts, with empty cells for what a count lacks."""
    files = [_of_count(path) if holds_count(path) else _of_listing(path) for path in paths]
    columns = _columns(files)
    rows = (_cells(path, sizes.numbers, style) for path, sizes in zip(paths, files, strict=True))
    return Table(columns, [[row.get(column.key, "") for column in columns] for row in rows])
