"""Reads an edge list: two nodes a line, a sheet, DIMACS, or a bracket list of pairs."""

import re
import unicodedata

from mpiwhale.errors import InputError
from mpiwhale.inputs import recognition
from mpiwhale.inputs.columns import pick_columns
from mpiwhale.inputs.document import Document
from mpiwhale.inputs.formats import brackets
from mpiwhale.inputs.formats.workbook import open_sheet
from mpiwhale.inputs.graphs.header import without_header
from mpiwhale.inputs.graphs.nodes import checked_edges
from mpiwhale.inputs.tables.cells import Cells, declared_separator, filled_places, split_line
from mpiwhale.inputs.tables.kinds import COUNTER_NAME, counts_rows
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.limits import check_size
from mpiwhale.numbers.parsing import quoted

_NODE = re.compile(r'"([^"]*)"|([^\s,;|"]+)')
_DIMACS = re.compile(r"\s*p\s+(?:edges?|col)\s+(\S+)\s+\S+\s*$")
_LINKS = ("-", "--", "->", "<->", "—", "→", "↔")
_SPACED_LINK = re.compile(rf"\s(?:{'|'.join(_LINKS)})\s")
_QUOTED_NAME = re.compile(r"""'[^',]*'|"[^",]*\"""")
_CUT_NAME = re.compile(r"[^\W\d] ?#\d|[^\W\d]#(?=[,;|\t]|$)")


def read_graph(document: Document) -> tuple[list[list[str]], list[str]]:
    """Return the edges, and the nodes that the file declares, which need not have an edge."""
    edges = _read_edges(document)
    sizes = [(line, size[1]) for line, text in document.lines if (size := _DIMACS.match(text))]
    if not sizes:
        return edges, []
    (line, stated), named = sizes[0], {node for edge in edges for node in edge}
    if re.fullmatch("[0-9]{1,18}", stated):
        check_size(len(edges), int(stated))
        nodes = [str(node + ("0" not in named)) for node in range(int(stated))]
        if named <= set(nodes):
            return edges, nodes
    document.warn(f"it states {quoted(stated)} nodes, but the edges have others", line)
    return edges, []


def _read_edges(document: Document) -> list[list[str]]:
    kind = recognition.recognise(document)
    if kind is recognition.WORKBOOK:
        open_sheet(document)
    elif kind is recognition.BRACKETS:
        return checked_edges(document, _bracketed(document.lines))
    elif kind in (recognition.TABLE, recognition.MACAULAY2) or _only_seems_cdd(document, kind):
        document.format = "an edge list"
    else:
        raise InputError(f"it is {kind.name}, and no edge list: for a matrix, give --generators")
    lines, separator = declared_separator(document, document.lines)
    if any(_DIMACS.match(line.text) for line in lines):
        return checked_edges(document, _dimacs(document))
    _refuse_cut_names(document)
    separator = separator or _separator(lines)
    rows = [Cells(line.number, _cells(line, separator)) for line in lines]
    rows = [row for row in rows if not all(re.fullmatch("|[-=:]{3,}", c) for c in row.cells)]
    rows = _with_blank_corner(document, rows)
    if separator:
        rows = _with_unseparated_edges(document, rows)
    names, body = without_header(document, rows)
    if rows and not body:
        raise at_line(rows[0].line, "it holds no edge: this line is a title or a header")
    return checked_edges(document, _two_columns(document, names, body))


def _only_seems_cdd(document: Document, kind: recognition.Format) -> bool:
    """Say whether `begin` is only the name of a node."""
    return kind is recognition.CDD and not re.search("(?i)integer|rational|real", document.text)


def _bracketed(lines: list[Line]) -> list[Cells]:
    lists = brackets.parse_brackets([Line(n, re.sub(_QUOTED_NAME, _joined, t)) for n, t in lines])
    pairs = lists[0].items if len(lists) == 1 and not brackets.is_flat(lists[0]) else lists
    return [
        Cells(getattr(pair, "line", 0), [n.text.replace("\0", " ") for n in brackets.entries(pair)])
        for pair in pairs
    ]


def _joined(name: re.Match[str]) -> str:
    """Hide the spaces of a quoted name from the parser of brackets. No text holds a NUL."""
    return "\0".join(name[0].split())


def _dimacs(document: Document) -> list[Cells]:
    document.format = "a DIMACS graph"
    rows = [Cells(number, _words(text)) for number, text in document.lines]
    other = {line: words for line, words in rows if words[:1] in (["c"], ["p"], [])}
    document.skip_lines("comment, size", other)
    edges = [Cells(line, words[words[0] == "e" :]) for line, words in rows if line not in other]
    for line, words in other.items():
        if words[:1] == ["p"] and words[-1] not in (str(len(edges)), str(2 * len(edges))):
            document.warn(f"it states {quoted(words[-1])} edges, but {len(edges)} follow", line)
    return edges


def _refuse_cut_names(document: Document) -> None:
    """Refuse a comment that would make Room #1 and Room #2 one node."""
    kept = document.line_texts
    for number, text in document.raw_lines:
        end = len(kept.get(number, text))
        if end < len(text) and _CUT_NAME.search(text[max(end - 2, 0) : end + 2]):
            raise at_line(
                number, "'#' may belong to a name: quote the name, or write ' # ' before a comment"
            )


def _separator(lines: list[Line]) -> str | None:
    """Return what stands between names that may hold spaces, or None for white space."""
    texts = [re.sub(r'"[^"]*"', "x", line.text) for line in lines]
    for separator in ("\t", ";", "|", ","):
        split = [text.split(separator) for text in texts if separator in text]
        has_pair = any(sum(bool(cell.strip()) for cell in cells) > 1 for cells in split)
        if has_pair and 2 * len(split) >= len(texts):
            return separator
    return "-" if any(map(_SPACED_LINK.search, texts)) else None


def _words(text: str) -> list[str]:
    nodes = [a or b for a, b in _NODE.findall(text)]
    if len(nodes) == 1 and len(ends := re.split("<?->|--?|[—→↔]", nodes[0])) == 2 and all(ends):
        return ends
    return nodes[::2] if len(nodes) == 3 and nodes[1] in _LINKS else nodes


def _cells(line: Line, separator: str | None) -> list[str]:
    # NetworkX ends each line with the edge's attributes.
    text = re.sub(r"\{\}\s*$", "", line.text)
    if separator is None:
        cells = _words(text)
    elif separator == "-":
        cells = [cell.strip(' \t";,') for cell in _SPACED_LINK.split(text)]
    else:
        cells = [cell.strip(",;") for cell in split_line(Line(line.number, text), separator)]
        cells = cells[::2] if len(cells) == 3 and cells[1] in _LINKS else cells
    return [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in cells]


def _with_unseparated_edges(document: Document, rows: list[Cells]) -> list[Cells]:
    """Split a line `a b` among lines `b,c` if it names a node. Otherwise it may be a title."""
    nodes = {node for row in rows if len(row.filled) > 1 for node in row.cells}
    result = []
    for row in rows:
        words = _words(row.cells[0]) if len(row.cells) == 1 and row.cells[0] not in nodes else []
        known = sum(word in nodes or word.isdigit() for word in words)
        is_edge = len(words) == 2 and (known > 0 or max(map(len, words)) < 3)
        is_caption = is_edge and row is rows[0] and words[0].istitle() and words[1].isdigit()
        if is_edge and known < 2 and not (is_caption and len(words[0]) > 2):
            document.warn("it is read as an edge, although it lacks the separator", row.line)
        result.append(Cells(row.line, words) if is_edge else row)
    return result


def _with_blank_corner(document: Document, rows: list[Cells]) -> list[Cells]:
    """Add the name that R and pandas leave out above the numbers of the rows."""
    if len(rows) < 3 or len(rows[0].cells) != 2:
        return rows
    (line, names), *body = rows
    is_numbered = counts_rows([cells[0] for _, cells in body if len(cells) == 3] or [""])
    return (
        [Cells(line, ["", *names]), *body] if is_numbered and document.is_indented(line) else rows
    )


def _two_columns(document: Document, names: list[str], rows: list[Cells]) -> list[Cells]:
    used = filled_places(rows)
    if document.options.use_columns is not None:
        places = pick_columns(document, names, used)
        if len(places) != 2:
            raise InputError("an edge has 2 nodes, so --use-columns must pick 2 columns")
    elif len(used) == 3 == len(names) and COUNTER_NAME.fullmatch(names[0]):
        document.skip_columns("row labels", [1])
        places = used[1:]
    else:
        return [Cells(row.line, row.filled) for row in rows]
    return [Cells(n, [cells[j] for j in places if cells[j : j + 1] > [""]]) for n, cells in rows]
