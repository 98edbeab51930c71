"""Finds the names of a table's columns, and the columns that only label or number its rows."""

import re
from typing import NamedTuple

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells, filled_places, split_line
from mpiwhale.inputs.tables.kinds import (
    COUNTER_NAME,
    INDEX_NAME,
    are_names,
    counts_rows,
    is_name,
    is_sentence,
    is_word,
)
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.numbers.parsing import looks_numeric, quoted

_UNIT = re.compile(r"[(\[<].*[)\]>]|[-%°]|[mkcnµ]?[mgsNAVW](/s(\^?2|²)?)?|deg|rad|Hz")
_KEPT = "the first column is read as data, but may number the rows"
_LEFT_OUT = "the first column is left out as row numbers, but may be data"


class Header(NamedTuple):
    """Holds the line that names the columns, or 0, and a name for each cell of a row."""

    line: int
    names: list[str]


def find_header(document: Document, above: list[Cells], body: list[Cells]) -> Header:
    """Return the line of text, or else the comment, whose cells match the columns of the data."""
    used, firsts = filled_places(body), [row.cells[0] for row in body]
    if aligned := _aligned_header(document, above, body):
        return aligned
    fitting = [row for row in above if _fits(document, row, used, len(body[0].cells))]
    if fitting and not _is_title(document, fitting[-1].cells, firsts):
        *higher, last = fitting
        has_units = all(map(_UNIT.fullmatch, last.filled[1:] or last.filled))
        is_second = bool(higher) and higher[-1].line + 1 == last.line and has_units
        return Header(*(higher[-1] if is_second else last))
    if commented := _commented_header(document, body):
        return commented
    if above and len(above[-1].filled) == len(used) - 1:
        return _short_header(document, above[-1], body, used[0])
    if above and COUNTER_NAME.fullmatch(above[-1].filled[0]) and counts_rows(firsts):
        document.warn_of_columns(_KEPT)
    elif above and document.separator != " ":
        _warn_of_width(document, above[-1], len(used))
    return Header(0, [])


def _fits(document: Document, row: Cells, used: list[int], width: int) -> bool:
    """Say whether a row names each column, but for those at the left, which then hold labels."""
    if document.separator == " " and len(row.cells) != width:
        return False
    names = [row.cells[j] for j in used if j < len(row.cells)]
    unnamed = next((j for j, name in enumerate(names) if name), len(names))
    is_full = len(names) == len(used) and all(names[unnamed:]) and not any(row.cells[width:])
    return is_full and len(names) - unnamed >= max(min(unnamed, 2), 1)


def _is_title(document: Document, names: list[str], firsts: list[str]) -> bool:
    """Tell "Row vectors" from a header that starts with a reserved name, by the first column."""
    first = names[0].lower()
    is_reserved = first.isalpha() and first not in ("id", "nr") and COUNTER_NAME.fullmatch(first)
    has_symbol = any(is_name(name) and not is_word(name) for name in names)
    if document.separator != " " or document.options.use_columns or has_symbol or not is_reserved:
        return False
    if not all(cell.removesuffix(".0").isdecimal() for cell in firsts):
        return all(map(looks_numeric, firsts))
    is_phrase = first != "index" and is_sentence(names) or first == "row" and len(names) == 2
    may_be_labels = INDEX_NAME.fullmatch(first) and len(set(firsts)) == len(firsts)
    is_long_count = counts_rows(firsts) and max(len(names), len(firsts)) > 2
    is_header = is_long_count or not is_phrase and (may_be_labels or counts_rows(firsts))
    document.warn_of_columns(_LEFT_OUT if is_header else _KEPT)
    return not is_header


def _aligned_header(document: Document, above: list[Cells], body: list[Cells]) -> Header | None:
    """Find names that stand flush right above their columns, as pandas and R print them."""
    if document.separator != " ":
        return None
    texts = document.line_texts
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
            return Header(row.line, [""] * labels + names)
    return None


def _word_ends(text: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S+", text)]


def _commented_header(document: Document, body: list[Cells]) -> Header | None:
    """Find a header that passes for a comment: NumPy's `# x y`, or `#,x,y` above row numbers."""
    above = [line for line in document.raw_lines if line.number < body[0].line]
    separator, width = document.separator or " ", len(body[0].cells)
    firsts = [row.cells[0] for row in body]
    for number, text in reversed([line for line in above[-2:] if "#" in line.text]):
        try:
            whole = split_line(Line(number, text), separator)
            bare = split_line(Line(number, text.lstrip("# \t")), separator)
        except InputError:
            continue
        if len(bare) == width and all(map(is_name, bare)) and not re.search("[:=]", text):
            if INDEX_NAME.fullmatch(bare[0]) and not counts_rows(firsts):
                return Header(number, [f"#{bare[0]}", *bare[1:]])  # a comment drops no data
            if not (counts_rows(firsts) and _is_title(document, bare, firsts)):
                return Header(number, bare)
        is_counter = len(whole) == width > 1 and COUNTER_NAME.fullmatch(whole[0])
        if is_counter and all(map(is_name, whole[1:])):
            if separator != " " and separator in text:
                return Header(number, whole)
            if counts_rows(firsts) and len(body) == 2:  # a longer count is warned of anyway
                _warn_of_width(document, Cells(number, whole[1:]), width)
    return None


def _short_header(document: Document, row: Cells, body: list[Cells], first: int) -> Header:
    """Judge a line with one cell too few, which is R's header above row names, or a title."""
    labels, names = [other.cells[first] for other in body], row.filled
    header = Header(row.line, [""] * (first + 1) + names)
    texts = document.line_texts if document.separator != "&" else {}
    head, line = texts.get(row.line, ""), texts.get(body[0].line, "")
    is_quoted = head.startswith('"') and line.startswith('"') and line.count('"') == 2
    is_indented = head.startswith(" ") and line[:1].isdigit()
    if is_quoted or all(map(is_name, labels)):
        return header
    if counts_rows(labels) and len(body) > 1:
        is_apart = len(names) == 1 or row.line + 1 < body[0].line
        is_placed = is_indented or document.separator != " "
        has_words = any(map(is_word, names))
        if document.options.use_columns and not is_apart:
            return header
        if is_apart or is_sentence(names) or has_words and not is_placed:
            document.warn_of_columns(_KEPT)
        elif is_placed:
            if has_words:
                document.warn_of_columns(_LEFT_OUT)
            return header
        else:
            raise at_line(
                body[0].line,
                f"{quoted(labels[0])} may number the row, as the header has no name for it: "
                f"give --use-columns 2-{len(names) + 1} to leave it out, "
                f"or 1-{len(names) + 1} to keep it",
            )
    elif len(set(labels)) == len(labels) or document.separator != " ":
        _warn_of_width(document, row, len(names) + 1)
    return Header(0, [])


def _warn_of_width(document: Document, row: Cells, width: int) -> None:
    if len(row.filled) > 1 and not is_sentence(row.filled):
        problem = f"it has {len(row.filled)} names, but {width} columns are read"
        document.warn_of_columns(problem, row.line)


def label_columns(names: list[str], body: list[Cells], used: list[int]) -> list[int]:
    """Return the places of the columns at the left that name or number the rows."""
    found: list[int] = []
    for j in used[:-1]:
        cells = [row.cells[j] if j < len(row.cells) else "" for row in body]
        name = names[j] if j < len(names) else "?"
        is_distinct = len(set(cells)) == len(cells) > 1
        is_reserved = bool(INDEX_NAME.fullmatch(name))
        if found:  # a second one needs more evidence
            is_reset = name == "index" and names[found[0]] == ""  # pandas' reset_index
            is_label = is_reset or not name or is_reserved and are_names(cells)
        else:
            is_label = is_reserved or is_distinct and are_names(cells)
        is_counter = COUNTER_NAME.fullmatch(name) and (is_distinct or not found)
        if not (is_label or is_counter and counts_rows(cells)):
            break
        found.append(j)
    return found
