"""Plain text, CSV and 4ti2 matrices: finds the numbers among titles, headers and labels."""

import re
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.columns import pick_columns
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.tables.cells import Cells, split_cells, with_decimal_points
from mpiwhale.inputs.tables.doubts import doubt_first_row
from mpiwhale.inputs.tables.labels import PICK, find_heading, label_columns
from mpiwhale.inputs.tables.titles import ASK, first_data_row
from mpiwhale.inputs.tables.totals import doubt_last_row, without_totals
from mpiwhale.inputs.tables.words import Kind, is_name, kind_of
from mpiwhale.inputs.text import Line, at_line, rectangle, sized_matrix
from mpiwhale.numbers.parsing import looks_numeric, quoted
from mpiwhale.numbers.vectors import Vector

SUFFIXES_OF_4TI2 = (".mat", ".lat", ".gra", ".mar", ".cir", ".hil", ".ray", ".sym")
_SIZE = re.compile("[0-9]{1,9}")
_PANDAS_SIZE = re.compile(r"\[(\d{1,9}) rows x \d+ columns\]")
_TIBBLE_CUT = re.compile(r"(?m)^#.{0,12} [\d,]+ more (rows?|variables?)")
_SUFFIX_DOUBTS = {
    ".mtx": "it has no %%MatrixMarket line, so its rows are read as they stand",
    ".edges": "each row is read as a generator: for a graph, give --family graph:FILE",
    ".edgelist": "each row is read as a generator: for a graph, give --family graph:FILE",
}


def read_table(document: Document) -> Content:
    if _TIBBLE_CUT.search(document.text):
        raise InputError("R has printed only a part of this table: save it with write.csv")
    if document.suffix in _SUFFIX_DOUBTS:
        document.warn(_SUFFIX_DOUBTS[document.suffix])
    lines, header = document.lines, document.options.header
    stated = _PANDAS_SIZE.fullmatch(lines[-1].text.strip()) if lines else None
    if stated:
        document.skip_lines("size", [lines[-1].number])
    rows, separator = split_cells(document, lines[:-1] if stated else lines)
    if header is not False and separator in " \t" and not _is_numbered_print(rows):
        sized = _read_4ti2(rows, certain=document.suffix in SUFFIXES_OF_4TI2 or bool(header))
        if sized is not None:
            document.format = "a 4ti2 matrix"
            document.skip_lines("size", [rows[0].line])
            return Content(sized, declared=True)
    content = read_cells(document, rows, separator)
    if stated and int(stated[1]) != len(content.matrix):
        raise at_line(lines[-1].number, f"only {len(content.matrix)} of these rows are printed")
    return content


def read_cells(document: Document, rows: list[Cells], separator: str) -> Content:
    document.separator = separator
    if not rows:
        return Content([])
    start = first_data_row(document, rows)
    if start == len(rows):
        raise at_line(rows[0].line, "it holds no generator: this line is text, as is all the rest")
    above, body = rows[:start], without_totals(document, rows[start:])
    line, names = find_heading(document, above, body)
    document.skip_lines("title", (row.line for row in above if not 0 < line <= row.line))
    document.skip_lines("header", [line, *(n for n, _ in above if line < n)] if line else [])
    used = sorted({j for cells in (names, *(row.cells for row in body)) for j in _filled(cells)})
    document.skip_columns("empty", (j + 1 for j in set(range(used[-1])) - set(used)))
    if document.options.use_columns is None:
        labels = label_columns(names, body, used)
        document.skip_columns("row labels", (j + 1 for j in labels))
        _doubt_left_out(document, above, line, body, labels)
        places = used[len(labels) :]
    else:
        _refuse_ragged(body)
        places = pick_columns(document, names, used)
    picked = [Cells(n, [cells[j] for j in places if j < len(cells)]) for n, cells in body]
    names = [names[j] for j in places if j < len(names)]
    matrix = _numbers(document, picked, places, is_top=not line)
    if not line and document.options.header is None:
        doubt_first_row(document, body[0].line, matrix)
    return Content(matrix, names, picked=True)


def _filled(cells: list[str]) -> list[int]:
    return [j for j, cell in enumerate(cells) if cell]


def _refuse_ragged(body: list[Cells]) -> None:
    """A missing cell would shift the others into the picked columns."""
    first = body[0]
    for line, cells in body:
        if len(cells) != len(first.cells):
            raise at_line(
                line,
                f"this row has {len(cells)} entries, "
                f"but the first, in line {first.line}, has {len(first.cells)}",
            )


def _doubt_left_out(
    document: Document, above: list[Cells], heading: int, body: list[Cells], labels: list[int]
) -> None:
    if not labels:
        return
    values = [cell for row in body for cell in row.cells[labels[0] :][:1]]
    if _look_like_data(values):
        document.warn(f"column {labels[0] + 1} looks like data, but is left out as labels: {PICK}")
    for line, cells in above if document.separator != " " else ():
        if 0 < heading < line and _filled(cells) == labels[:1] and cells[labels[0]][0] not in "[(":
            document.warn(f"{quoted(cells[labels[0]])} has no numbers, and is left out", line)


def _look_like_data(labels: list[str]) -> bool:
    """Numbers that label rows are whole, not negative, and distinct."""
    numbers = [cell for cell in labels if kind_of(cell) is Kind.NUMBER]
    are_whole = all(re.fullmatch(r"\d+([.,]0*)?", cell) for cell in numbers)
    return len(set(numbers)) < len(numbers) or not are_whole


def _numbers(
    document: Document, rows: list[Cells], places: list[int], is_top: bool
) -> list[Vector]:
    for line, cells in rows:
        if "" in cells:
            advice = ", or give --header if this is one" * (is_top and line == rows[0].line)
            place = places[cells.index("")] + 1
            raise at_line(line, f"entry {place} is empty: write 0 if it is zero{advice}")
    separator = document.separator or " "
    if separator == ";" and document.format == "a table":
        _doubt_thousands(document, rows)
    rows = with_decimal_points(rows, separator, document.options.decimal_comma)
    try:
        matrix = rectangle(rows)
    except InputError as error:
        raise InputError(f"{error}{_advice(rows, is_top)}") from None
    doubt_last_row(document, rows)
    return matrix


def _doubt_thousands(document: Document, rows: list[Cells]) -> None:
    """Those who separate by semicolons mostly write a thousand as 1.000."""
    dotted = [Line(line, cell) for line, cells in rows for cell in cells if "." in cell]
    if dotted and all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell) for _, cell in dotted):
        line, cell = dotted[0]
        document.warn(f"the point in {quoted(cell)} is read as a decimal mark", line)


def _advice(rows: list[Cells], is_top: bool) -> str:
    first, *others = rows
    if any(cells[1:] == ["*"] for _, cells in rows):
        return "; that is a factor of the whole matrix, as MATLAB prints it: use its `save`"
    for j in range(len(first.cells)):
        if others and all(j < len(cells) and _is_label(cells[j]) for _, cells in rows):
            return f"; if that column is no coordinate, {PICK}"
    if is_top and others and not all(map(looks_numeric, first.cells)):
        return "; if that line is a header, give --header"
    return ""


def _is_label(cell: str) -> bool:
    """A name, a date or a time."""
    return is_name(cell) or kind_of(cell) is Kind.OTHER


def _is_numbered_print(rows: list[Cells]) -> bool:
    """pandas' indented header `0 1` is no size."""
    return len(rows) > 1 and rows[0].cells == ["0", "1"] and len(rows[1].cells) == 3


def _read_4ti2(rows: list[Cells], certain: bool) -> Any:
    """The matrix after a line `rows columns`, with free line breaks. None if there is none."""
    size = rows[0].filled if rows else []
    if len(size) != 2 or not all(map(_SIZE.fullmatch, size)):
        return None
    count, width = map(int, size)
    all_pairs = all(len(row.filled) == 2 for row in rows)
    if all_pairs and not certain:
        if width == 2 and count == len(rows) - 1 > 0:
            raise at_line(rows[0].line, f"'{count} 2' may be the size of a 4ti2 matrix: {ASK}")
        return None
    entries = [Line(row.line, cell) for row in rows[1:] for cell in row.filled]
    is_sized = len(entries) == count * width or all(len(row.cells) == width for row in rows[1:])
    return sized_matrix(rows[0].line, count, width, entries) if certain or is_sized else None
