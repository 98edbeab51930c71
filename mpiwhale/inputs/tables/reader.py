"""Reads a table: plain text, CSV, a 4ti2 matrix, or the cells of a sheet or a LaTeX tabular."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import PICK, Content, Document, pick_columns
from mpiwhale.inputs.tables.cells import (
    INDEX_NAME,
    TOTAL_NAME,
    Cells,
    Kind,
    filled_places,
    is_name,
    is_word,
    kind_of,
    kinds_in,
    split_cells,
    with_decimal_points,
)
from mpiwhale.inputs.tables.header import ASK, find_header, first_data_row, label_columns
from mpiwhale.inputs.tables.totals import warn_of_unlabelled_sum, without_totals
from mpiwhale.inputs.text import Line, at_line, check_width, rectangle, sized_matrix
from mpiwhale.numbers.parsing import looks_numeric, quoted
from mpiwhale.numbers.vectors import Vector

SUFFIXES_OF_4TI2 = (".mat", ".lat", ".gra", ".mar", ".cir", ".hil", ".ray", ".sym")
_PANDAS_SIZE = re.compile(r"\[(\d{1,9}) rows x \d+ columns\]")
_TIBBLE_CUT = re.compile(r"(?m)^#.{0,12} [\d,]+ more (rows?|variables?)")
_AS_GRAPH = "each row is read as a generator: for a graph, give --family graph:FILE"
_SUFFIX_WARNINGS = {
    ".mtx": "it has no %%MatrixMarket line, so its rows are read as they stand",
    ".edges": _AS_GRAPH,
    ".edgelist": _AS_GRAPH,
}


def read_table(document: Document) -> Content:
    """Read a text as a table, or as a 4ti2 matrix if its first line states the size."""
    if _TIBBLE_CUT.search(document.text):
        raise InputError("R has printed only a part of this table: save it with write.csv")
    if document.suffix in _SUFFIX_WARNINGS:
        document.warn(_SUFFIX_WARNINGS[document.suffix])
    lines = document.lines
    stated = _PANDAS_SIZE.fullmatch(lines[-1].text.strip()) if lines else None
    if stated:
        document.skip_lines("size", [lines[-1].number])
    rows, separator = split_cells(document, lines[:-1] if stated else lines)
    if separator in " \t" and (sized := _read_4ti2(document, rows)) is not None:
        document.format = "a 4ti2 matrix"
        document.applied.add("header")
        document.skip_lines("size", [rows[0].line])
        return Content(sized, declared=True)
    content = read_cells(document, rows, separator)
    if stated and int(stated[1]) != len(content.matrix):
        raise at_line(lines[-1].number, f"only {len(content.matrix)} of these rows are printed")
    return content


def read_cells(document: Document, rows: list[Cells], separator: str) -> Content:
    """Leave out the titles, the header, the totals and the labels, and read the numbers."""
    document.separator = separator
    document.applied.add("header")
    if not rows:
        return Content([])
    start = first_data_row(document, rows)
    if start == len(rows):
        raise at_line(rows[0].line, "it holds no generator: this line is text, as is all the rest")
    above, body = rows[:start], without_totals(document, rows[start:])
    line, names = find_header(document, above, body)
    document.skip_lines("title", (row.line for row in above if not 0 < line <= row.line))
    document.skip_lines("header", [line, *(n for n, _ in above if line < n)] if line else [])
    used = filled_places([Cells(line, names), *body])
    document.skip_columns("empty", (j + 1 for j in set(range(used[-1])) - set(used)))
    labels: list[int] = []
    if document.options.use_columns is None:
        labels = label_columns(names, body, used)
        document.skip_columns("row labels", (j + 1 for j in labels))
        places = used[len(labels) :]
    else:
        for row in body:  # a missing cell would shift the others into the picked columns
            check_width(row, body[0])
        places = pick_columns(document, names, used)
    if labels:
        _check_labels(document, [row for row in above if 0 < line < row.line], body, labels[0])
    if labels or is_name(body[0].cells[0]):
        _check_comments(document, line, len(places))
    picked = [Cells(n, [cells[j] for j in places if j < len(cells)]) for n, cells in body]
    matrix = _numbers(document, picked, places, has_header=bool(line))
    if not line and document.options.header is None:
        _check_first_row(document, body[0].line, matrix, body[0].cells[0])
    return Content(matrix, [names[j] for j in places if j < len(names)])


def _check_labels(document: Document, units: list[Cells], body: list[Cells], place: int) -> None:
    """Warn of labels that are not distinct whole numbers, and of a label without a row."""
    labels = [cell for row in body for cell in row.cells[place : place + 1]]
    numbers = [cell for cell in labels if kind_of(cell) is Kind.NUMBER]
    are_whole = all(re.fullmatch(r"\d+([.,]0*)?", cell) for cell in numbers)
    if len(set(numbers)) < len(numbers) or not are_whole:
        document.warn_of_columns(f"column {place + 1} looks like data, but is left out as labels")
    for row in units if document.separator != " " else ():
        if filled_places([row]) == [place] and row.cells[place][0] not in "[(":
            document.warn(f"{quoted(row.cells[place])} has no numbers, and is left out", row.line)


def _check_comments(document: Document, header: int, width: int) -> None:
    """Warn of a comment that may be a row, with a label such as `% fat` or `#3`."""
    for number, text in document.raw_lines:
        if number in document.line_texts or number == header or text.lstrip().startswith("# "):
            continue
        if kinds_in(re.split(r"""[\s,;|&"']""", text))[Kind.NUMBER] >= width:
            advice = "start its label with a letter if it is one, or else the line with '# '"
            document.warn(f"it is left out as a comment, but may be a row: {advice}", number)
            return


def _numbers(
    document: Document, rows: list[Cells], places: list[int], *, has_header: bool
) -> list[Vector]:
    for line, cells in rows:
        if "" in cells:
            problem = f"entry {places[cells.index('')] + 1} is empty: write 0 if it is zero"
            if not has_header and line == rows[0].line:
                problem += ", or give --header if this is one"
            raise at_line(line, problem)
    rows = with_decimal_points(document, rows)
    try:
        matrix = rectangle(rows)
    except InputError as error:
        raise InputError(f"{error}{_advice(rows, has_header=has_header)}") from None
    warn_of_unlabelled_sum(document, rows)
    return matrix


def _advice(rows: list[Cells], *, has_header: bool) -> str:
    """Return the likely way out for rows that are not all numbers."""
    if any(cells[1:] == ["*"] for _, cells in rows):
        return "; that is a factor of the whole matrix, as MATLAB prints it: use its `save`"
    if len(rows) == 1:
        return ""
    for column in zip(*(row.cells for row in rows), strict=False):
        if all(is_name(cell) or kind_of(cell) is Kind.OTHER for cell in column):
            return f"; if that column is no coordinate, {PICK}"
    if not has_header and not all(map(looks_numeric, rows[0].cells)):
        return "; if that line is a header, give --header"
    if any(is_name(cells[0]) for _, cells in rows[1:] if cells):
        return "; if that line is a note, put '# ' before it"
    return ""


def _read_4ti2(document: Document, rows: list[Cells]) -> Any:
    """Return the matrix below a line `rows columns`, with free line breaks, or else None."""
    size, header = rows[0].filled if rows else [], document.options.header
    if header is False or not re.fullmatch("[0-9]{1,9} [0-9]{1,9}", " ".join(size)):
        return None
    if len(rows) > 1 and size == ["0", "1"] and len(rows[1].cells) == 3:
        return None  # pandas' header
    count, width = map(int, " ".join(size).split())
    is_certain = header or document.suffix in SUFFIXES_OF_4TI2
    if not is_certain and all(len(row.filled) == 2 for row in rows):
        if width == 2 and count == len(rows) - 1 > 0:
            raise at_line(rows[0].line, f"'{count} 2' may be the size of a 4ti2 matrix: {ASK}")
        return None
    entries = [Line(row.line, cell) for row in rows[1:] for cell in row.filled]
    is_sized = len(entries) == count * width or all(len(row.cells) == width for row in rows[1:])
    return sized_matrix(rows[0].line, count, width, entries) if is_certain or is_sized else None


def check_columns(document: Document, names: list[str], rows: Sequence[Vector]) -> None:
    """Warn of a column that may be no coordinate, given the generators as `rows`."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return
    firsts = [row[0] for row in rows]
    column = f"the first column, {quoted(names[0])}," if names and names[0] else "the first column"
    if [name.lower() for name in names] in (["source", "target"], ["from", "to"]):
        document.warn(_AS_GRAPH)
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


def _check_first_row(document: Document, line: int, matrix: Sequence[Vector], label: str) -> None:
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
