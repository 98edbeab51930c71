"""Warns of what is read as data, but looks like an axis, row numbers, totals or a header."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.labels import PICK, is_index_name
from mpiwhale.inputs.tables.totals import is_total
from mpiwhale.numbers.parsing import quoted
from mpiwhale.numbers.vectors import Vector

_AXIS = re.compile(
    r"(?:t|time|zeit|wavelength|wavenumber|lambda|λ|nm|freq|frequency|step|year|i|k|n"
    r"|sample|generator|vector|point|item)\b"
)


def doubt_columns(document: Document, names: list[str], rows: Sequence[Vector]) -> None:
    """`rows` are the generators, which with `columns` were the file's columns."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return
    firsts, name = [row[0] for row in rows], names[0] if names else ""
    column = f"the first column, {quoted(name)}," if name else "the first column"
    if [each.lower() for each in names] in (["source", "target"], ["from", "to"]):
        document.warn("each row is read as a generator: for a graph, give --family graph:FILE")
    elif document.options.columns:
        if way := _counts(rows[0], name):
            document.warn(f"{column} only counts {way}, and is read as a generator: {PICK}")
        elif _counts(firsts, ""):
            document.warn("the first row only counts up, and is read as a coordinate")
    elif (way := _counts(firsts, name) or _numbers_two(rows)) and not _asks_to_pick(document):
        document.warn(f"{column} only counts {way}, and is read as a coordinate: {PICK}")
    for name in names:
        is_sum = is_total(name) or name.lower() in ("sum", "all")
        if (is_sum or name and is_index_name(name)) and not _asks_to_pick(document):
            document.warn(f"the column {quoted(name)} is read as data: {PICK}")


def _asks_to_pick(document: Document) -> bool:
    return any(PICK in doubt for doubt in document.warnings)


def _counts(values: Sequence[Fraction], name: str) -> str:
    """Which way, if any. A few numbers rise by chance, so they need even steps or a name too."""
    steps = {b - a for a, b in pairwise(values)}
    is_named = bool(_AXIS.match(name.lower().replace("_", " ")))
    if min(steps) > 0:
        return "up" * (is_named or len(values) > 3 or len(values) == 3 and len(steps) == 1)
    if is_named and len(values) > 2 and steps != {0}:
        return "up" if min(steps) == 0 else "down" * (max(steps) < 0)
    return ""


def _numbers_two(rows: Sequence[Vector]) -> str:
    """Two rows are too few to tell by, unless their other entries are unlike row numbers."""
    return "up" * ([row[0] for row in rows] in ([0, 1], [1, 2]) and all(map(_has_fraction, rows)))


def _has_fraction(row: Vector) -> bool:
    return any(not isinstance(x, Fraction) or x.denominator > 1 for x in row)


def doubt_first_row(document: Document, line: int, matrix: Sequence[Vector]) -> None:
    """For a table without a header: its first row may be one, or state the size."""
    first, *rest = matrix
    if len(rest) < 2 or len(first) < 2 or _has_fraction(first):
        return
    steps = {b - a for a, b in pairwise(first)}
    are_years = 1900 <= first[0] <= first[-1] <= 2100
    is_unlike = len(first) > 2 and all(map(_has_fraction, rest))
    # pandas names columns 0, 1, ..; but among short vectors (0, 1) is one more.
    is_unlike |= first == tuple(range(len(first))) and all(max(map(abs, row)) > 3 for row in rest)
    is_size = sorted(first) == [2, len(rest)] and len(rest) > 2
    is_series = len(steps) == 1 and min(steps) > 0 and (are_years or is_unlike)
    if (is_size or is_series) and not any("--header" in doubt for doubt in document.warnings):
        document.warn("it is read as data, but may be a header or a size: see --header", line)
