"""Reads a table: plain text, CSV, a 4ti2 matrix, or the cells of a sheet or a LaTeX tabular."""

import re
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.columns import pick_columns
from mpiwhale.inputs.document import PICK, Content, Document
from mpiwhale.inputs.tables.cells import (
    Cells,
    filled_places,
    split_cells,
    split_line,
    with_decimal_points,
)
from mpiwhale.inputs.tables.checks import AS_GRAPH, check_first_row
from mpiwhale.inputs.tables.header import ASK, first_data_row
from mpiwhale.inputs.tables.kinds import Kind, is_name, kind_of
from mpiwhale.inputs.tables.labels import find_header, label_columns
from mpiwhale.inputs.tables.totals import warn_of_unlabelled_sum, without_totals
from mpiwhale.inputs.text import Line, at_line, check_width, rectangle, sized_matrix
from mpiwhale.numbers.parsing import looks_numeric, quoted
from mpiwhale.numbers.vectors import Vector

SUFFIXES_OF_4TI2 = (".mat", ".lat", ".gra", ".mar", ".cir", ".hil", ".ray", ".sym")
_PANDAS_SIZE = re.compile(r"\[(\d{1,9}) rows x \d+ columns\]")
_TIBBLE_CUT = re.compile(r"(?m)^#.{0,12} [\d,]+ more (rows?|variables?)")
_SUFFIX_WARNINGS = {
    ".mtx": "it has no %%MatrixMarket line, so its rows are read as they stand",
    ".edges": AS_GRAPH,
    ".edgelist": AS_GRAPH,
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
        document.skip_lines("size", [rows[0].line])
        return Content(sized, declared=True)
    content = read_cells(document, rows, separator)
    if stated and int(stated[1]) != len(content.matrix):
        raise at_line(lines[-1].number, f"only {len(content.matrix)} of these rows are printed")
    return content


def read_cells(document: Document, rows: list[Cells], separator: str) -> Content:
    """Leave out the titles, the header, the totals and the labels, and read the numbers."""
    document.separator = separator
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
        _check_comments(document, line, body[0], places)
    picked = [Cells(n, [cells[j] for j in places if j < len(cells)]) for n, cells in body]
    matrix = _numbers(document, picked, places, has_header=bool(line))
    if not line and document.options.header is None:
        check_first_row(document, body[0].line, matrix, body[0].cells[0])
    return Content(matrix, [names[j] for j in places if j < len(names)], picked=True)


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


def _check_comments(document: Document, header: int, first: Cells, places: list[int]) -> None:
    """Warn of a comment that may be a row, with a label such as `% fat` or `#3`."""
    for line in document.raw_lines:
        is_comment = line.number not in document.line_texts and line.number != header
        if not is_comment or line.text.lstrip().startswith("# "):
            continue
        try:
            cells = split_line(line, document.separator or " ")[-len(first.cells) :]
        except InputError:
            continue
        if len(cells) == len(first.cells) and all(
            kind_of(cells[j]) is Kind.NUMBER for j in places if j < len(cells)
        ):
            advice = "start its label with a letter if it is one, or else the line with '# '"
            document.warn(f"it is left out as a comment, but may be a row: {advice}", line.number)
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
    first, *others = rows
    if any(cells[1:] == ["*"] for _, cells in rows):
        return "; that is a factor of the whole matrix, as MATLAB prints it: use its `save`"
    if not others:
        return ""
    for column in zip(*(row.cells for row in rows), strict=False):
        if all(is_name(cell) or kind_of(cell) is Kind.OTHER for cell in column):
            return f"; if that column is no coordinate, {PICK}"
    if not has_header and not all(map(looks_numeric, first.cells)):
        return "; if that line is a header, give --header"
    if any(is_name(cells[0]) for _, cells in others if cells):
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
