"""Finds the names of a table's columns, and the columns that only label or number its rows."""

import re
from typing import NamedTuple

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells, split_line
from mpiwhale.inputs.tables.words import are_names, is_name, reads_as_title
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.numbers.parsing import quoted

PICK = "--use-columns picks the columns"
_INDEX_NAME = re.compile(r"|id|index|no\.?|nr|row|name|label|unnamed: 0(\.\d)?|\.\.\.1")
#: These mean the same only above a column that counts the rows.
_COUNTER_NAME = re.compile(
    r"#|№|n[°º]|nr\.|idx|num|number|obs|level_0|row[ _.]?(#|id|no\.?|num|number|names?)"
)
_UNIT = re.compile(r"[(\[<].*[)\]>]|units?|[-%°]|[mkcnµ]?[mgsNAVW](/s(\^?2|²)?)?|deg|rad|Hz")


class Heading(NamedTuple):
    #: 0 if the table has none.
    line: int
    #: One for each cell of a row. A column of labels may have "".
    names: list[str]


def is_index_name(name: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(name.lower()))


def is_counter_name(name: str) -> bool:
    return is_index_name(name) or bool(_COUNTER_NAME.fullmatch(name.lower()))


def counts_rows(cells: list[str]) -> bool:
    cells = [cell.removesuffix(".0") for cell in cells]
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def find_heading(document: Document, above: list[Cells], body: list[Cells]) -> Heading:
    width = len(body[0].cells)
    used = sorted({j for row in body for j, cell in enumerate(row.cells) if cell})
    if aligned := _aligned_heading(document, above, body):
        return aligned
    fitting = [row for row in above if _fits(row, used, width, document.separator)]
    if fitting:
        *higher, last = fitting
        has_units = all(map(_UNIT.fullmatch, last.filled[-1:] + last.filled[1:]))
        is_second = bool(higher) and higher[-1].line + 1 == last.line and has_units
        return Heading(*(higher[-1] if is_second else last))
    if commented := _commented_heading(document, body):
        return commented
    if above and len(above[-1].filled) == len(used) - 1:
        return _short_heading(document, above[-1], body, used[0])
    if above and is_counter_name(above[-1].filled[0]) and counts_rows([r.cells[0] for r in body]):
        _doubt_numbers(document)
    elif above and document.separator != " ":
        _doubt_width(document, above[-1], len(used))
    return Heading(0, [])


def _fits(row: Cells, used: list[int], width: int, separator: str | None) -> bool:
    """Whether the row names each column, but for those at the left, which then hold labels."""
    if separator == " " and (len(row.cells) != width or _is_phrase(row.cells)):
        return False
    names = [row.cells[j] for j in used if j < len(row.cells)]
    unnamed = next((j for j, name in enumerate(names) if name), len(names))
    is_full = len(names) == len(used) and all(names[unnamed:]) and not any(row.cells[width:])
    return is_full and len(names) - unnamed >= max(min(unnamed, 2), 1)


def _is_phrase(cells: list[str]) -> bool:
    """Such as "Row vectors below", whose first word names no column."""
    return reads_as_title(cells[1:]) and not any(len(cell) == 1 for cell in cells)


def _aligned_heading(document: Document, above: list[Cells], body: list[Cells]) -> Heading | None:
    """pandas and R print each name flush right above its column, and none above the labels."""
    if document.separator != " " or not above:
        return None
    texts = dict(document.lines)
    for row in above[-3:]:
        text = texts[row.line].rstrip()
        start = len(text) - len(text.lstrip())
        ends = _word_ends(texts[body[0].line])
        cuts = [end for end in ends if end > start]
        labels = len(ends) - len(cuts)
        if not labels or cuts[-1:] != [len(text)] or not set(cuts) <= set(_word_ends(text)):
            continue
        if any(_word_ends(texts[other.line])[labels:] != cuts for other in body):
            continue
        names = [text[a:b].strip() for a, b in zip([0, *cuts], cuts, strict=False)]
        if any("  " in name for name in names):  # two names, as above aligned decimal points
            continue
        is_clear = len(names) > 1 or labels == 1 and counts_rows([r.cells[0] for r in body])
        if is_clear and len(ends) == len(body[0].cells) and not text.endswith((":", "=")):
            return Heading(row.line, [""] * labels + names)
    return None


def _word_ends(text: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S+", text)]


def _commented_heading(document: Document, body: list[Cells]) -> Heading | None:
    """A header that passes for a comment: NumPy's `# x y`, or `#,x,y` above row numbers."""
    above = [line for line in document.raw_lines if line.number < body[0].line]
    comments = [line for line in above[-2:] if "#" in line.text]
    separator, width = document.separator or " ", len(body[0].cells)
    numbered = counts_rows([row.cells[0] for row in body])
    for number, text in reversed(comments):
        try:
            whole = split_line(Line(number, text), separator)
            bare = split_line(Line(number, text.lstrip("# \t")), separator)
        except InputError:
            continue
        if len(bare) == width and all(map(is_name, bare)) and not reads_as_title(bare):
            is_label = is_index_name(bare[0]) and not numbered
            return Heading(number, [f"#{bare[0]}" if is_label else bare[0], *bare[1:]])
        if len(whole) == width > 1 and is_counter_name(whole[0]) and all(map(is_name, whole[1:])):
            if separator != " " and separator in text:
                return Heading(number, whole)
            if numbered and len(body) == 2:  # longer ones count up, which is warned of anyway
                _doubt_width(document, Cells(number, whole[1:]), width)
    return None


def _short_heading(document: Document, row: Cells, body: list[Cells], first: int) -> Heading:
    """R writes a header without a cell for the row numbers. A title may be just as long."""
    labels = [other.cells[first] for other in body]
    heading = Heading(row.line, [""] * (first + 1) + row.filled)
    texts = dict(document.lines) if document.separator != "&" else {}
    head, line = texts.get(row.line, ""), texts.get(body[0].line, "")
    is_quoted = head.startswith('"') and line.startswith('"') and line.count('"') == 2
    is_indented = head.startswith(" ") and line[:1].isdigit()
    if is_quoted or all(map(is_name, labels)):
        return heading
    if counts_rows(labels) and len(body) > 1:
        if reads_as_title(row.cells) or len(row.filled) == 1 or row.line + 1 < body[0].line:
            _doubt_numbers(document)
        elif is_indented or document.separator != " " or document.options.use_columns:
            return heading
        else:
            raise at_line(
                body[0].line,
                f"{quoted(labels[0])} may number the row, as the header has no name for it: "
                f"give --use-columns 2-{len(row.filled) + 1} to leave it out, "
                f"or 1-{len(row.filled) + 1} to keep it",
            )
    elif is_indented and len(set(labels)) == len(labels) and not reads_as_title(row.cells):
        _doubt_numbers(document)
    elif len(set(labels)) == len(labels) or document.separator != " ":
        _doubt_width(document, row, len(row.filled) + 1)
    return Heading(0, [])


def _doubt_numbers(document: Document) -> None:
    if not document.options.use_columns:
        document.warn(f"the first column is read as data, but may number the rows: {PICK}")


def _doubt_width(document: Document, row: Cells, width: int) -> None:
    names = row.filled
    if len(names) > 1 and not reads_as_title(names) and not document.options.use_columns:
        document.warn(f"it has {len(names)} names, but {width} columns are read: {PICK}", row.line)


def label_columns(names: list[str], body: list[Cells], used: list[int]) -> list[int]:
    """The columns at the left that name or number the rows."""
    found: list[int] = []
    for j in used[:-1]:
        cells = [row.cells[j] if j < len(row.cells) else "" for row in body]
        name = names[j] if j < len(names) else None
        is_text = are_names(cells)
        is_distinct = len(set(cells)) == len(cells) > 1
        is_counter = counts_rows(cells) and (is_distinct or not found)
        if found:  # a second one needs more evidence
            is_reset = name == "index" and names[found[0]] == ""  # pandas' reset_index
            is_label = is_reset or name == "" or is_text and is_index_name(name or "?")
        else:
            is_label = is_text and is_distinct or name is not None and is_index_name(name)
        if not (is_label or name is not None and is_counter_name(name) and is_counter):
            break
        found.append(j)
    return found
