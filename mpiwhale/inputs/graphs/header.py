"""Tells the titles, header and total of an edge list from its edges.

All of them may be two words. So what decides is whether their names occur in other rows, and
whether they have the form of the other nodes: numbers, symbols, or words with or without a capital.
"""

import re
from collections import Counter

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import TOTAL_NAME, Cells, is_sentence
from mpiwhale.inputs.text import at_line
from mpiwhale.numbers.parsing import looks_numeric

_ASK = "give --header to skip it, or --no-header if it is an edge"
_KEPT = "it is read as an edge, but may be"
#: The columns of Gephi, NetworkX, igraph, Spark, Neo4j and others. Released versions read them
#: so, and files rely on it. The list is closed: other words are judged by their form.
_RESERVED = (
    "source target", "source destination", "source dest", "origin destination", "from to",
    "src dst", "src dest", "src tgt", "start end", "tail head", "von nach", "quelle ziel",
)  # fmt: skip
#: These name columns as often as nodes.
_SYMBOLS = ("u v", "i j", "parent child")
#: These end a title, as in "test graph".
_SUBJECTS = ("graph", "network", "edges")
_NODE = r"(?:node|vertex|id|name|index)"
_WORD = re.compile(r"[^\W\d]{3}|[\u2e80-\ud7af]{2}")
_MOST_TITLES = 20


def without_header(document: Document, rows: list[Cells]) -> tuple[list[str], list[Cells]]:
    """Return the names of the columns, and the rows that are edges."""
    document.applied.add("header")
    if document.options.header is False or not rows:
        return [], rows
    uses = Counter(node for row in rows for node in set(row.filled))
    start = 0
    while start < len(rows) - 1 and _is_text(rows, start, uses):
        start += 1
    if start > 1 and start == len(rows) - 1 and len(rows[start - 1].cells) == 1:
        start = 0  # rather a list of names, of which the last has two words
    place = _reserved_header(document, rows, start, uses)
    if place is None:
        place = _other_header(document, rows, start, uses)
    document.skip_lines("title", (row.line for row in rows[: start if place is None else place]))
    if place is None:
        _check_first_edge(document, rows[start:], uses)
        return [], _without_total(document, rows[start:], uses)
    document.skip_lines("header", [rows[place].line])
    return rows[place].cells, _without_total(document, rows[place + 1 :], uses)


def _form(node: str) -> str:
    if looks_numeric(node):
        return "number"
    if re.fullmatch(r"[^\W\d]_?\d*", node):
        return "symbol"
    if node[-1].isdigit():
        return "numbered name"
    return "capital word" if node[0].isupper() else "word"


def _forms(rows: list[Cells]) -> set[str]:
    return set(map(_form, {node for row in rows for node in row.filled}))


def _is_alone(row: Cells, uses: Counter[str]) -> bool:
    return all(uses[cell] == 1 for cell in row.filled)


def _is_text(rows: list[Cells], place: int, uses: Counter[str]) -> bool:
    """Say whether a row at the top has a word, and another length or form than the edges."""
    row, cells = rows[place], rows[place].filled
    is_reserved = len(row.cells) == len(rows[-1].cells) and _has_pair(cells, _RESERVED)
    if is_reserved or not any(map(_WORD.search, cells)):
        return False
    if len(cells) != len(rows[-1].filled):
        if len(cells) == 3 and looks_numeric(cells[2]):  # an edge with a weight, or "My graph 1"
            return is_sentence(cells) and uses[cells[0]] == 1
        return 2 * sum(uses[cell] > 1 for cell in cells) < len(cells)
    if uses[cells[0]] > 1 or place >= _MOST_TITLES:
        return False
    if cells[0].endswith(":") or cells[-1].lower() in _SUBJECTS and _is_alone(row, uses):
        return True
    # The next row may be the header, and the last one a total.
    edges, own = rows[place + 2 : -1] or [rows[place + 1]], _forms([row])
    if list(map(_form, cells)) == ["capital word", "number"]:  # Graph 1
        return all(_forms([edge]) != own for edge in edges)
    new = own - _forms(edges)
    return _is_alone(row, uses) and (new == own or bool(new) and is_sentence(cells))


def _has_pair(cells: list[str], pairs: tuple[str, ...]) -> bool:
    """Say whether the cells hold both names of a pair. FromNodeId counts as "from"."""
    names = (re.sub(r"[\W_]", "", cell.lower()) for cell in cells)
    stems = {re.sub(rf"(?<=.){_NODE}+$|^{_NODE}(?=\D{{2}})", "", name) for name in names}
    return any(set(pair.split()) <= stems for pair in pairs)


def _reserved_header(
    document: Document, rows: list[Cells], start: int, uses: Counter[str]
) -> int | None:
    """Find a row with reserved names, below rows that share no node with the rest."""
    pairs = _RESERVED + _SYMBOLS if document.options.header else _RESERVED
    for place, row in enumerate(rows[start : start + _MOST_TITLES], start):
        is_reserved = _has_pair(row.filled, pairs)
        if _is_alone(row, uses):
            if is_reserved and (place == start or place + 1 < len(rows)):
                return place
        elif is_reserved and place == start < len(rows) - 1 and not document.options.header:
            if " ".join(row.filled[::-1]).lower() in pairs:
                document.warn(f"{_KEPT} a header: {_ASK}", row.line)
                return None
            document.warn(f"it is left out as a header, but may be an edge: {_ASK}", row.line)
            return place
        else:
            break
    return None


def _other_header(
    document: Document, rows: list[Cells], start: int, uses: Counter[str]
) -> int | None:
    """Find a header without reserved names, and warn of the text that may be an edge."""
    header, width = document.options.header, len(rows[-1].filled)
    first, last_text = rows[start], rows[start - 1].filled if start else []
    has_total = "word" in _form(rows[-1].filled[0]) and uses[rows[-1].filled[0]] == 1
    are_numbered = _forms(rows[start + 1 : len(rows) - has_total]) == {"number"}
    is_sure = header or are_numbered
    place = None
    if are_numbered and "number" not in _forms([first]):
        place = start
        is_sure = header or _has_pair(first.filled, _SYMBOLS)
    elif len(last_text) == width and _is_alone(rows[start - 1], uses):
        is_title = "number" in map(_form, last_text) or last_text[0].endswith(":")
        may_be_title = is_sentence(last_text) or _has_pair(first.filled, _SYMBOLS)
        if not (is_title or may_be_title and _is_alone(first, uses)):
            place = start - 1
    if place is None and header:
        place = start
    if place is not None and not is_sure:
        document.warn(f"it is left out as a header, but may be an edge: {_ASK}", rows[place].line)
    for row in rows[: start if place is None else place]:
        has_node = any(uses[cell] > 1 for cell in row.filled)
        has_weight = len(row.filled) == width + 1 and looks_numeric(row.filled[-1])
        if (len(row.filled) == width or has_node or has_weight) and not row.filled[0].endswith(":"):
            advice = "put '# ' before it if it is none"
            document.warn(f"it is left out as a title, but may be an edge: {advice}", row.line)
    return place


def _check_first_edge(document: Document, rows: list[Cells], uses: Counter[str]) -> None:
    """Warn if the first edge may be a title, a header or a size. Refuse it if that is as likely."""
    first, *rest = rows
    cells, forms = first.filled, _forms(rest)
    if not rest or len(cells) != 2:
        return
    is_pandas = cells == ["0", "1"] and "number" not in forms
    if _is_alone(first, uses) and (_has_pair(cells, _SYMBOLS) or is_pandas):
        raise at_line(first.line, f"this row may be a header: {_ASK}")
    if _forms([first]) == forms == {"number"}:
        if _may_be_size(cells, rest):
            document.warn(f"{_KEPT} a size or a header: {_ASK}", first.line)
    elif _is_alone(first, uses) or any(uses[c] == 1 and _form(c) not in forms for c in cells):
        document.warn(f"{_KEPT} a title or a header: {_ASK}", first.line)


def _may_be_size(cells: list[str], edges: list[Cells]) -> bool:
    """Say whether two numbers count the nodes and the edges, or are pandas' header `0 1`."""
    if cells == ["0", "1"] and any(set(row.filled) == {"0", "1"} for row in edges):
        return True
    if cells[1].lstrip("0") != str(len(edges)) or not cells[0].isdecimal():
        return False
    nodes, count = {node for row in edges for node in row.filled}, int(cells[0][:10])
    return count == len(nodes) or all(n.isdecimal() and int(n[:10]) <= count for n in nodes)


def _without_total(document: Document, rows: list[Cells], uses: Counter[str]) -> list[Cells]:
    """Leave out a last row that is a new word and the number of edges, with a warning."""
    if len(rows) < 2:
        return rows
    *edges, last = rows
    label, *numbers = last.filled
    if uses[label] > 1 or "word" not in _form(label):
        return rows
    is_reserved, own = TOTAL_NAME.fullmatch(label), _forms([last])
    is_odd = own - {_form(label)} == {"number"} and all(_forms([row]) != own for row in edges)
    if (is_reserved or is_odd) and numbers in ([], [str(len(edges))]):
        document.skip_lines("totals", [last.line])
        document.warn("it is left out as totals: move it up if it is an edge", last.line)
        return edges
    if is_reserved or is_odd:
        document.warn("it is read as an edge: remove it if it holds totals", last.line)
    return rows
