"""Warns of what is read as data, but has the form of an axis, row numbers, sums or a header."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.kinds import INDEX_NAME, TOTAL_NAME, is_word
from mpiwhale.numbers.parsing import quoted
from mpiwhale.numbers.vectors import Vector

AS_GRAPH = "each row is read as a generator: for a graph, give --family graph:FILE"


def check_columns(document: Document, names: list[str], rows: Sequence[Vector]) -> None:
    """Warn of a column that may be no coordinate, given the generators as `rows`."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return
    firsts = [row[0] for row in rows]
    column = f"the first column, {quoted(names[0])}," if names and names[0] else "the first column"
    if [name.lower() for name in names] in (["source", "target"], ["from", "to"]):
        document.warn(AS_GRAPH)
    elif document.options.columns:
        if way := _direction(rows[0], names):
            document.warn_of_columns(f"{column} only counts {way}, and is read as a generator")
        elif _direction(firsts, []):
            document.warn("the first row only counts up, and is read as a coordinate")
    else:
        # Two rows are too few to tell by, unless a word names the column or the rest is unlike it.
        is_unlike = all(map(_has_fraction, rows)) or any(map(is_word, names[:1]))
        numbers_two = firsts in ([0, 1], [1, 2]) and is_unlike
        if way := "up" if numbers_two else _direction(firsts, names):
            document.warn_of_columns(f"{column} only counts {way}, and is read as a coordinate")
    suspects = [n for n in names if n and (INDEX_NAME.fullmatch(n) or TOTAL_NAME.fullmatch(n))]
    if len(names) > 2 and not _are_in_series(*names[-2:]):
        lines = zip(*rows, strict=True) if document.options.columns else rows
        if all(line[-1] == sum(line[:-1]) for line in lines):
            suspects.append(names[-1])
    if suspects:
        document.warn_of_columns(f"the column {quoted(suspects[0])} is read as data")


def _are_in_series(name: str, following: str) -> bool:
    """Say whether two names differ only by one step in one place, as x and y, or F1 and F2."""
    steps = [ord(b) - ord(a) for a, b in zip(name, following, strict=False) if a != b]
    return len(name) == len(following) and steps == [1]


def _direction(values: Sequence[Fraction], names: list[str]) -> str:
    """Return "up" or "down" if the values count that way, and do not seem to do so by chance."""
    steps = {b - a for a, b in pairwise(values)}
    if min(steps) > 0 and (len(values) > 3 or len(values) == 3 and len(steps) == 1):
        return "up"
    if len(names) < 2 or _are_in_series(*names[:2]) or steps == {0}:
        return ""
    # The first name stands apart, as that of an axis does. Beside symbols, that is evidence enough.
    if is_word(names[1]) and len(values) < 4:
        return ""
    if min(steps) >= 0:
        return "up"
    return "down" if max(steps) < 0 and len(values) > 2 else ""


def _has_fraction(row: Vector) -> bool:
    return any(not isinstance(x, Fraction) or x.denominator > 1 for x in row)


def check_first_row(document: Document, line: int, matrix: Sequence[Vector], label: str) -> None:
    """Warn if the first row of a table without a header may be one, or may state the size."""
    first, *rest = matrix
    if len(rest) < 2 or len(first) < 2 or _has_fraction(first):
        return
    steps = {b - a for a, b in pairwise(first)}
    are_years = 1900 <= first[0] <= first[-1] <= 2100
    is_unlike = len(first) > 2 and (is_word(label) or all(map(_has_fraction, rest)))
    # pandas names columns 0, 1, ..; but among short vectors (0, 1) is one more.
    is_unlike |= first == tuple(range(len(first))) and all(max(map(abs, row)) > 3 for row in rest)
    is_size = sorted(first) == [2, len(rest)] and len(rest) > 2
    is_series = len(steps) == 1 and min(steps) > 0 and (are_years or is_unlike)
    if (is_size or is_series) and not any("--header" in text for text in document.warnings):
        document.warn("it is read as data, but may be a header or a size: see --header", line)
