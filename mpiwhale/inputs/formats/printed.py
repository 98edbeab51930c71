"""Reads matrices as Julia, R and Macaulay2 print them, with or without the prompt."""

import re

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.formats.brackets import parse_brackets, rows_of
from mpiwhale.inputs.text import Line, at_line, rectangle
from mpiwhale.numbers.parsing import quoted
from mpiwhale.numbers.vectors import Vector

_JULIA = re.compile(
    r"\s*(\d{1,9})(?:[×x](\d{1,9})|-element) .{0,200}(?:\{.{1,200}|with eltype .{1,200}):\s*"
)
_R_ROW = re.compile(r"\s*\[(\d{1,9}),\]")
_R_COLUMNS = re.compile(r"(?:\s*\[,\d{1,9}\])+\s*")
_M2_ROW = re.compile(r"\s*(?:o\d+ = +)?(?:\{[-\d, ]*\} +)?\|([^|]*)\|\s*")
_M2_TYPE = re.compile(r"\s*o\d+ : (?:Mutable)?Matrix\b(.*)")
_M2_PROMPT = re.compile(r"\s*i+\d+ :")


def _without(document: Document, reason: str, pattern: str | re.Pattern[str]) -> list[Line]:
    document.skip_lines(reason, (n for n, text in document.lines if re.match(pattern, text)))
    return [line for line in document.lines if not re.match(pattern, line.text)]


def _check_size(line: int, matrix: list[Vector], count: int, width: int | None) -> None:
    if len(matrix) != count or matrix and width not in (None, len(matrix[0])):
        raise at_line(line, "the matrix does not have the size that this line states")


def is_julia(document: Document) -> bool:
    """Say whether one of the first lines is like `2×3 Matrix{Int64}:`."""
    return any(_JULIA.fullmatch(line.text) for line in document.lines[:3])


def read_julia(document: Document) -> Content:
    """Read a matrix or a vector of vectors, which must have the size that it states."""
    first, *body = _without(document, "prompt", r"\s*julia>") or [Line(1, "")]
    size = _JULIA.fullmatch(first.text)
    if not size:
        raise at_line(first.number, "expected Julia's line with the size and type of the matrix")
    document.skip_lines("size", [first.number])
    if not size[2] and body and body[0].text.lstrip().startswith(("[", "(")):
        matrix = rows_of(parse_brackets(body))
    elif size[2]:  # a dot is a zero that is not stored
        rows = ((n, ["0" if word == "⋅" else word for word in text.split()]) for n, text in body)
        matrix = rectangle(rows)
    else:
        raise at_line(first.number, "a flat list may be a row or a column: print a matrix")
    _check_size(first.number, matrix, int(size[1]), int(size[2]) if size[2] else None)
    return Content(matrix)


def is_r(document: Document) -> bool:
    """Say whether one of the first lines has labels like `[1,]` or `[,1]`."""
    return any(_R_ROW.match(text) or _R_COLUMNS.fullmatch(text) for _, text in document.lines[:4])


def read_r(document: Document) -> Content:
    """Read a matrix, which R may have wrapped into blocks of columns."""
    lines = _without(document, "prompt", r"> |>$")
    numbered = any(_R_ROW.match(line.text) for line in lines)
    names: list[str] = []
    blocks: list[list[tuple[int, list[str]]]] = []
    for number, text in lines:
        if _R_COLUMNS.fullmatch(text) or numbered and not _R_ROW.match(text):
            document.skip_lines("header", [number])
            names += text.split()
            blocks.append([])
        else:
            blocks = blocks or [[]]
            blocks[-1].append((number, text.replace('"', "").split()))
    parts = [rectangle((n, words[1:]) for n, words in block) for block in blocks]
    labels = {tuple(words[0] for _, words in block if words) for block in blocks}
    if len(labels) != 1 or not parts[0] or len({len(part) for part in parts}) > 1:
        raise InputError("its blocks of columns do not all have the same rows")
    matrix = [sum(pieces, ()) for pieces in zip(*parts, strict=True)]
    columns = [f"[,{j + 1}]" for j in range(len(matrix[0]))]
    rows = tuple(f"[{i + 1},]" for i in range(len(matrix)))
    is_named = not any(name.startswith("[,") for name in names) and len(set(names)) == len(names)
    if numbered and labels != {rows} or names != columns and not is_named:
        raise InputError("its rows or columns are not numbered 1, 2, ..: print one whole matrix")
    document.skipped.append("the labels of the rows")
    return Content(matrix, names if is_named and len(names) == len(columns) else [])


def is_macaulay2(document: Document) -> bool:
    """Say whether the rows stand between bars, with only spaces between their entries."""
    rows = (_M2_ROW.fullmatch(line.text) for line in document.lines[:3])
    return any(row and re.search(r"\d\s+[-.]*\d", row[1]) for row in rows) or any(
        re.match(r"\s*o\d+ = +(\{[-\d, ]*\} +)?\|", line.text) for line in document.lines
    )


def read_macaulay2(document: Document) -> Content:
    """Read one matrix over ZZ, QQ or RR that is not wrapped."""
    rows: list[tuple[int, list[str]]] = []
    ended, size = False, Line(0, "")
    for number, text in _without(document, "prompt", _M2_PROMPT):
        row, kind = _M2_ROW.fullmatch(text), _M2_TYPE.match(text)
        if row and not ended and not (rows and text.lstrip().startswith("o")):
            rows.append((number, row[1].split()))
            continue
        if kind and re.search("/|GF|CC", kind[1]):
            raise at_line(number, f"the ring of {quoted(kind[1].strip())} is not ZZ, QQ or RR")
        if not rows or not (kind or re.fullmatch(r" {5}[\d\s]*", text)):
            raise at_line(number, "expected one matrix, not wrapped: print it with toString")
        size = size if ended else Line(number, text)
        ended = True
        document.skip_lines("type", [number])
    matrix = rectangle(rows)
    if stated := re.fullmatch(r"\s*(\d{1,9}) +(\d{1,9})\s*", size.text):
        _check_size(size.number, matrix, int(stated[1]), int(stated[2]))
    return Content(matrix)
