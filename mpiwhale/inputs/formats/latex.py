"""Reads a matrix, array or tabular environment of LaTeX, alone or inside a document."""

import re

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.tables.cells import Cells, latex_rows, with_decimal_points
from mpiwhale.inputs.tables.reader import read_cells
from mpiwhale.inputs.text import at_line, rectangle

_BEGIN = re.compile(r"\\begin\{([pbBvV]?(?:small|Nice)?[mM]atrix\*?|array|tabular)\}")
_POSITION = r"(?:\[[a-z]\])?"
_COLUMN_TYPES = r"\s*\{(?:[^{}]|\{[^{}]*\})*\}"
_DELIMITER = r"\\(?:left|right|[bB]igg?[lr]?)\s*(?:\\[a-zA-Z]+|\\?.)|\\[,;! ]|[][()|\s]"
# What would scale, transpose or add to the matrix, read from it outwards.
_FACTOR = re.compile(
    r"(?:[-+*/0-9]|\\(?:cdot|times|pi|lambda|alpha)|\\(?:[dt]?frac|sqrt).{0,40}\}"
    r"|[=$][a-zA-Z])\Z"
)
_OPERATION = re.compile(r"[-+*/^'0-9]|\\(?:cdot|times|[dt]?frac)")


def _without_comments(text: str) -> str:
    return re.sub(r"(?m)(?<![^\\]\\)%.*|^[ \t]*#.*", "", text)


def is_latex(document: Document) -> bool:
    """Say whether the text begins a matrix, array or tabular environment."""
    return "\\begin" in document.text and bool(_BEGIN.search(_without_comments(document.text)))


def read_latex(document: Document) -> Content:
    """Read the only such environment, or the one whose number FILE:NAME gives."""
    text = _without_comments(document.text)
    found = {str(number): begin for number, begin in enumerate(_BEGIN.finditer(text), 1)}
    is_choice = len(found) > 1 or document.part is not None
    begin = found[document.pick(found, "matrix") if is_choice else "1"]
    line, closing = text.count("\n", 0, begin.start()) + 1, f"\\end{{{begin[1]}}}"
    body, is_closed, after = text[begin.end() :].partition(closing)
    if not is_closed:
        raise at_line(line, f"{closing} is missing")
    last = line + body.count("\n")
    document.skip_lines("around it", (n for n, _ in document.raw_lines if not line <= n <= last))
    arguments = _POSITION + (_COLUMN_TYPES if begin[1] in ("array", "tabular") else "")
    body = re.sub(rf"\A{arguments}", lambda match: "\n" * match[0].count("\n"), body)
    rows = [Cells(line + offset, cells) for offset, cells in latex_rows(body)]
    if begin[1] == "tabular":
        return read_cells(document, rows, "&")
    factor = _FACTOR.search(re.sub(_DELIMITER, "", text[: begin.start()][-200:]))
    if factor or _OPERATION.match(re.sub(_DELIMITER, "", after[:200])):
        problem = "the matrix is scaled, transposed or part of a sum: write out the result"
        raise at_line(line if factor else last, problem)
    if not rows:
        raise InputError("its matrix holds no generator")
    return Content(rectangle(with_decimal_points(document, rows)))
