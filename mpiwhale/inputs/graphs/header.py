"""Tells the title and header of an edge list from its edges, although all are only words."""

import re
from collections import Counter
from collections.abc import Callable

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells
from mpiwhale.inputs.tables.totals import is_summary_label, is_total
from mpiwhale.inputs.tables.words import reads_as_title
from mpiwhale.inputs.text import at_line
from mpiwhale.numbers.parsing import looks_numeric

_ASK = "give --header to skip it, or --no-header if it is an edge"
_NODE = r"(?:node|vertex|id|name|index)"
_PAIRS = (
    "source target|source destination|source dest|from to|src dst|src dest|src tgt|tail head"
    "|start end|origin destination|node1 node2|von nach|quelle ziel"
)
_HEADERS = {frozenset(pair.split()) for pair in _PAIRS.split("|")}
#: These are as good as names of nodes.
_DOUBTFUL = {frozenset(pair.split()) for pair in ("u v", "i j", "parent child")}
_TITLE = re.compile(
    r"(graph|example|figure|network) \d+|(my|the|our|test|example) (graph|network|edges)"
)
_WORD = re.compile(r"[^\W\d]{3}")
_MOST_TITLES = 20


def without_header(
    document: Document, rows: list[Cells], words_of: Callable[[str], list[str]] | None
) -> tuple[list[str], list[Cells]]:
    """The names of the columns, and the edges. `words_of` splits a line that has no separator."""
    header = document.options.header
    if words_of is not None:
        rows = _with_unseparated_edges(document, rows, words_of)
    if header is False or not rows:
        return [], rows
    uses = Counter(node for row in rows for node in set(row.filled))
    start = 0
    while start < len(rows) - 1 and _is_title(rows[start], rows[-1], uses):
        start += 1
    if start > 1 and start == len(rows) - 1 and len(rows[start - 1].cells) == 1:
        start = 0  # rather a list of names, of which the last has two words
    known = _known_header(rows, start, uses, _HEADERS | _DOUBTFUL if header else _HEADERS)
    doubt = known is not None and any(uses[name] > 1 for name in rows[known].filled)
    if known is not None and doubt and not header and _is_reversed(rows[known]):
        document.warn(f"it is read as an edge, but may be a header: {_ASK}", rows[known].line)
        known = None
    if known is None and (header or _is_unlike(rows[start:])):
        known, names = start, rows[start].filled
        doubt = max(map(len, names)) < 3 and _stems(names) not in _DOUBTFUL
    document.skip_lines("title", (row.line for row in rows[: start if known is None else known]))
    if known is None:
        _doubt_first_row(document, rows[start:], uses)
        return [], _without_total(document, rows[start:], uses)
    if doubt and not header:
        document.warn(f"it is left out as a header, but may be an edge: {_ASK}", rows[known].line)
    document.skip_lines("header", [rows[known].line])
    return rows[known].cells, _without_total(document, rows[known + 1 :], uses)


def _with_unseparated_edges(
    document: Document, rows: list[Cells], words_of: Callable[[str], list[str]]
) -> list[Cells]:
    """A line `a b` among lines `b,c` is an edge if it names a node, and else perhaps a title."""
    nodes = {node for row in rows if len(row.filled) > 1 for node in row.cells}
    result = []
    for row in rows:
        words = words_of(row.cells[0]) if len(row.cells) == 1 and row.cells[0] not in nodes else []
        known = sum(word in nodes or word.isdigit() for word in words)
        is_edge = len(words) == 2 and (known > 0 or max(map(len, words)) < 3)
        is_edge = is_edge and not _TITLE.fullmatch(row.cells[0].lower())
        if is_edge and known < 2:
            document.warn("it is read as an edge, although it lacks the separator", row.line)
        result.append(Cells(row.line, words) if is_edge else row)
    return result


def _is_title(row: Cells, last: Cells, uses: Counter[str]) -> bool:
    cells = row.filled
    if len(row.cells) == len(last.cells) and _stems(cells) in _HEADERS:
        return False
    has_word = any(_WORD.search(cell) for cell in cells)
    if len(cells) == len(last.filled):
        is_phrase = cells[0].endswith(":") or bool(_TITLE.fullmatch(" ".join(cells).lower()))
        return has_word and is_phrase and uses[cells[0]] == 1
    if len(cells) == 3 and looks_numeric(cells[2]) and not reads_as_title(cells):
        return False  # an edge with a weight
    nodes = sum(uses[cell] > 1 for cell in cells)
    return has_word and (not nodes or reads_as_title(cells) and 2 * nodes < len(cells))


def _stems(cells: list[str]) -> frozenset[str]:
    """FromNodeId and source_node come to "from" and "source"."""
    names = (re.sub(r"[\W_]", "", cell.lower()) for cell in cells)
    return frozenset(re.sub(rf"(?<=.){_NODE}+$|^{_NODE}(?=\D{{2}})", "", name) for name in names)


def _is_reversed(row: Cells) -> bool:
    return " ".join(row.filled[::-1]).lower() in _PAIRS.split("|")


def _known_header(
    rows: list[Cells], start: int, uses: Counter[str], headers: set[frozenset[str]]
) -> int | None:
    """The row with the usual names of a header, below rows that share no node with the rest."""
    for index, row in enumerate(rows[start : start + _MOST_TITLES], start):
        stems = _stems(row.filled)
        if any(header <= stems for header in headers) and (index == start or index + 1 < len(rows)):
            is_new = all(uses[cell] == 1 for cell in row.filled)
            return index if is_new or index == start and len(rows) > 1 else None
        if any(uses[cell] > 1 for cell in row.filled):
            break
    return None


def _is_unlike(rows: list[Cells]) -> bool:
    """Whether words stand above nodes that are all numbers."""
    first, *rest = rows
    numbered = bool(rest) and all(looks_numeric(node) for row in rest for node in row.filled)
    return numbered and not any(map(looks_numeric, first.filled))


def _doubt_first_row(document: Document, rows: list[Cells], uses: Counter[str]) -> None:
    first, *rest = rows
    cells = first.filled
    if not rest or len(cells) != 2:
        return
    alone = [uses[cell] == 1 for cell in cells]
    numbered = all(looks_numeric(node) for row in rest for node in row.filled)
    has_numbers = any(looks_numeric(node) for row in rest for node in row.filled)
    is_wordier = any(lone and _WORD.search(cell) for lone, cell in zip(alone, cells, strict=True))
    is_wordier = is_wordier and not any(_WORD.search(node) for row in rest for node in row.cells)
    if all(alone) and (_stems(cells) in _DOUBTFUL or cells == ["0", "1"] and not has_numbers):
        raise at_line(first.line, f"this row may be a header: {_ASK}")
    if numbered and all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells):
        nodes = {node for row in rest for node in row.filled}
        count = int(cells[0])  # some nodes may have no edge
        holds_all = all(node.isdecimal() and int(node[:10]) <= count for node in nodes)
        is_size = int(cells[1]) == len(rest) and (count == len(nodes) or holds_all)
        if is_size or cells == ["0", "1"] and any(set(row.filled) == {"0", "1"} for row in rest):
            document.warn(
                f"it is read as an edge, but may be a size or a header: {_ASK}", first.line
            )
    elif not all(map(looks_numeric, cells)) if numbered else all(alone) or is_wordier:
        document.warn(f"it is read as an edge, but may be a title or a header: {_ASK}", first.line)


def _without_total(document: Document, rows: list[Cells], uses: Counter[str]) -> list[Cells]:
    cells = rows[-1].filled if len(rows) > 1 else []
    words, count = [cell for cell in cells if not looks_numeric(cell)], str(len(rows) - 1)
    if not words or any(uses[word] > 1 for word in words):
        return rows
    if is_total(cells[0]) and cells[1:] in ([], [count]):
        document.skip_lines("totals", [rows[-1].line])
        return rows[:-1]
    if (
        is_total(cells[0])
        or len(words) < len(cells)
        and (count in cells or is_summary_label(words[0]))
    ):
        document.warn("it is read as an edge: remove it if it holds totals", rows[-1].line)
    return rows
