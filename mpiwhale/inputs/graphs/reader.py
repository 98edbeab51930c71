"""Reads an edge list: two nodes a line, a sheet, DIMACS, or a bracket list of pairs."""

import re
import unicodedata
from collections import defaultdict

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document, pick_columns
from mpiwhale.inputs.formats import brackets, cdd, printed, workbook
from mpiwhale.inputs.graphs.header import without_header
from mpiwhale.inputs.recognition import recognise
from mpiwhale.inputs.tables.cells import (
    COUNTER_NAME,
    Cells,
    counts_rows,
    declared_separator,
    filled_places,
    split_line,
)
from mpiwhale.inputs.tables.reader import read_table
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.limits import check_size
from mpiwhale.numbers.parsing import looks_numeric, parse_number, quoted

#: The edges, and the nodes that the file declares, which need not have an edge.
Graph = tuple[list[list[str]], list[str]]

_NODE = re.compile(r'"([^"]*)"|([^\s,;|"]+)')
_DIMACS = re.compile(r"\s*p\s+(?:edges?|col)\s+(\S+)\s+\S+\s*$")
_LINKS = ("-", "--", "->", "<->", "—", "→", "↔")
_SPACED_LINK = re.compile(rf"\s(?:{'|'.join(_LINKS)})\s")
_QUOTED_NAME = re.compile(r"""'[^',]*'|"[^",]*\"""")
_CUT_NAME = re.compile(r"[^\W\d] ?#\d|[^\W\d]#(?=[,;|\t]|$)")
_EDGE = re.compile(r"\w+ ?(?:<?->|--?|[—→↔]) ?\w+")
# These are signs in Windows' code page, and letters in others.
_UNSURE_BYTE = re.compile("[\udc84\udc91-\udc94\udc96\udca0]")


def read_graph(document: Document) -> Graph:
    """Read a graph in any of its formats."""
    read = recognise(document)
    if read is brackets.read_brackets:
        return _checked_edges(document, _bracketed(document.lines)), []
    # Without a type of number, `begin` is only the name of a node.
    seems_cdd = read is cdd.read_cdd and not re.search("(?i)integer|rational|real", document.text)
    if read is workbook.read_workbook:
        workbook.open_sheet(document)
    elif read in (read_table, printed.read_macaulay2) or seems_cdd:
        document.format = "an edge list"
    else:
        problem = f"it is {document.format}, and no edge list"
        raise InputError(f"{problem}: for a matrix, give --generators")
    lines, separator = declared_separator(document, document.lines)
    for number, text in lines:
        if size := _DIMACS.match(text):
            return _read_dimacs(document, number, size[1])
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
    return _checked_edges(document, _two_columns(document, names, body)), []


def _bracketed(lines: list[Line]) -> list[Cells]:
    # A NUL, which no text holds, hides the spaces of a quoted name from the parser.
    lines = [Line(n, _QUOTED_NAME.sub(lambda m: "\0".join(m[0].split()), t)) for n, t in lines]
    lists = brackets.parse_brackets(lines)
    pairs = lists[0].items if len(lists) == 1 and not brackets.is_flat(lists[0]) else lists
    return [
        Cells(getattr(pair, "line", 0), [n.text.replace("\0", " ") for n in brackets.entries(pair)])
        for pair in pairs
    ]


def _read_dimacs(document: Document, line: int, stated: str) -> Graph:
    """Read the lines `e 1 2`, given the line that states the number of nodes."""
    document.format = "a DIMACS graph"
    rows = [Cells(number, _words(text)) for number, text in document.lines]
    other = {number: words for number, words in rows if words[:1] in (["c"], ["p"], [])}
    document.skip_lines("comment, size", other)
    rows = [Cells(n, words[words[0] == "e" :]) for n, words in rows if n not in other]
    for number, words in other.items():
        if words[:1] == ["p"] and words[-1] not in (str(len(rows)), str(2 * len(rows))):
            document.warn(f"it states {quoted(words[-1])} edges, but {len(rows)} follow", number)
    edges = _checked_edges(document, rows)
    named = {node for edge in edges for node in edge}
    if re.fullmatch("[0-9]{1,18}", stated):
        check_size(len(edges), int(stated))
        nodes = [str(node + ("0" not in named)) for node in range(int(stated))]
        if named <= set(nodes):
            return edges, nodes
    document.warn(f"it states {quoted(stated)} nodes, but the edges have others", line)
    return edges, []


def _refuse_cut_names(document: Document) -> None:
    """Refuse a comment that would make Room #1 and Room #2 one node."""
    kept = document.line_texts
    for number, text in document.raw_lines:
        end = len(kept.get(number, text))
        if end < len(text) and _CUT_NAME.search(text[max(end - 2, 0) : end + 2]):
            advice = "quote the name, or write ' # ' before a comment"
            raise at_line(number, f"'#' may belong to a name: {advice}")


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
    has_corner = is_numbered and document.is_indented(line)
    return [Cells(line, ["", *names]), *body] if has_corner else rows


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


def _checked_edges(document: Document, rows: list[Cells]) -> list[list[str]]:
    """Return the two nodes of each row, and refuse loops and rows of another length."""
    same = _same_nodes(document, list(dict.fromkeys(node for row in rows for node in row.cells)))
    edges = [[same.get(node, node) for node in row.cells] for row in rows]
    texts = document.line_texts
    for (line, _), nodes in zip(rows, edges, strict=True):
        if len(nodes) != 2:
            problem = f"an edge has 2 nodes, but this line has {len(nodes)} entries"
            if len(nodes) > 2:
                problem += ": --use-columns picks two, and names with spaces need quotes or commas"
            raise at_line(line, problem)
        if nodes[0] == nodes[1]:
            raise at_line(line, f"the edge from {quoted(nodes[0])} to itself is a loop")
        for node in nodes:
            words = re.split("[ ,;]+", node)
            if words[1:] and all(map(looks_numeric, words)) and f'"{node}"' not in texts[line]:
                raise at_line(line, f"an edge has 2 nodes, but {quoted(node)} is several numbers")
    return edges


def _same_nodes(document: Document, nodes: list[str]) -> dict[str, str]:
    """Map spellings such as 1.0 to the node 1, and warn of other names that nearly agree."""
    whole = {node: str(number) for node in nodes if (number := _whole_number(node)) is not None}
    spellings = defaultdict(list)
    for node in nodes:
        spellings[whole.get(node) or _bare(node)].append(node)
    twins = [names for names in spellings.values() if len(names) > 1]
    odd = [node for node in nodes if node not in whole and re.search(r"\d", node)]
    if missing := [node for node in nodes if re.fullmatch("(?i:nan|n/a|null|none|-?inf)|NA", node)]:
        document.warn(f"{quoted(missing[0])} is read as a node, but may mark a missing one")
    elif 0 < 3 * (len(nodes) - len(whole)) <= len(whole) and odd:
        document.warn(f"{quoted(odd[0])} is read as a name, among nodes that are numbers")
    elif nodes and all(_EDGE.fullmatch(node[:100]) for node in nodes):
        document.warn(f"{quoted(nodes[0])} is read as a node: if it is an edge, write one a line")
    if any(not name.isdigit() for names in twins for name in names if name in whole):
        return whole
    if twins:
        document.warn(f"{quoted(twins[0][0])} and {quoted(twins[0][1])} are read as two nodes")
    may_be_legacy = b"\0" not in document.data and not all(map(str.isascii, nodes))
    if may_be_legacy and _UNSURE_BYTE.search(document.data.decode("utf-8", "surrogateescape")):
        document.warn("it is not UTF-8, and different names may be read alike: save it as UTF-8")
    return {}


def _bare(node: str) -> str:
    """Return a name without what slips in typing. Short ones like a and A differ on purpose."""
    node = node.rstrip(".:")
    if len(node) < 3:
        return node
    letters = unicodedata.normalize("NFD", node.casefold())
    return re.sub(r"[\u0300-\u036f]|(?<=[^\W\d])[ _.-]+", "", letters)


def _whole_number(node: str) -> int | None:
    if not re.fullmatch(r"-?\d{1,18}(\.\d{0,20})?([eE][-+]?\d\d?)?", node, re.ASCII):
        return None
    number = parse_number(node)
    return int(number) if number.denominator == 1 else None
