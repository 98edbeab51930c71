"""Checks the nodes of an edge list, and settles which spellings name the same one."""

import re
import unicodedata
from collections import defaultdict

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells
from mpiwhale.inputs.text import at_line
from mpiwhale.numbers.parsing import looks_numeric, parse_number, quoted

_EDGE = re.compile(r"(\w+) ?(?:<?->|--?|[—→↔]) ?(\w+)")


def checked_edges(document: Document, rows: list[Cells]) -> list[list[str]]:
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
    if missing := [node for node in nodes if re.fullmatch("(?i:nan|n/a|null|none|-?inf)|NA", node)]:
        document.warn(f"{quoted(missing[0])} is read as a node, but may mark a missing one")
    elif 0 < 3 * (len(nodes) - len(whole)) <= len(whole) and (odd := _odd_numbers(nodes)):
        document.warn(f"{quoted(odd[0])} is read as a name, among nodes that are numbers")
    elif _are_edges(nodes):
        document.warn(f"{quoted(nodes[0])} is read as a node: if it is an edge, write one a line")
    if any(not name.isdigit() for names in twins for name in names if name in whole):
        return whole
    if twins:
        document.warn(f"{quoted(twins[0][0])} and {quoted(twins[0][1])} are read as two nodes")
    if not all(map(str.isascii, nodes)) and _has_unsure_bytes(document):
        document.warn("it is not UTF-8, and names that differ may be read alike: save it as UTF-8")
    return {}


def _bare(node: str) -> str:
    """Return a name without what slips in typing. Short ones like a and A differ on purpose."""
    node = node.rstrip(".:")
    if len(node) < 3:
        return node
    letters = unicodedata.normalize("NFD", node.casefold())
    return re.sub(r"[\u0300-\u036f]|(?<=[^\W\d])[ _.-]+", "", letters)


def _are_edges(nodes: list[str]) -> bool:
    """Say whether the nodes are like a-b and b-c, where one starts as another ends."""
    links = [link for node in nodes if (link := _EDGE.fullmatch(node[:100]))]
    starts, ends = ({link[side] for link in links} for side in (1, 2))
    return len(links) == len(nodes) and bool(starts & ends)


def _odd_numbers(nodes: list[str]) -> list[str]:
    return [node for node in nodes if re.search(r"\d", node) and _whole_number(node) is None]


def _whole_number(node: str) -> int | None:
    if not re.fullmatch(r"-?\d{1,18}(\.\d{0,20})?([eE][-+]?\d\d?)?", node, re.ASCII):
        return None
    number = parse_number(node)
    return int(number) if number.denominator == 1 else None


def _has_unsure_bytes(document: Document) -> bool:
    """Say whether some bytes are signs in Windows' code page, and letters in others."""
    is_plain = b"\0" not in document.data
    text = document.data.decode("utf-8", "surrogateescape") if is_plain else ""
    return bool(re.search("[\udc84\udc91-\udc94\udc96\udca0]", text))
