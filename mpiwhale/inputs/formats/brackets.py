"""Reads bracket lists as Python, Mathematica, MATLAB, Julia, Macaulay2 and TOPCOM write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.text import (
    Line,
    at_line,
    is_root_formula,
    lines_without_brackets,
    rectangle,
    tightened,
)
from mpiwhale.limits import MAX_ENTRIES, MAX_RANK
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import Zonotope, changed, with_options
from mpiwhale.numbers.parsing import quoted
from mpiwhale.numbers.vectors import Vector

_CLOSING = {"[": "]", "(": ")", "{": "}"}
_TOKEN = re.compile(r"[][(){},;]|[^][(){},;\s]+")
# polymake's other properties carry a leading 1, so only this one is read.
_START = re.compile(
    r"\s*(?:HYPERPLANES\s*=>\s*|\w+\s*:?=\s*)?"
    r"(?:(?:np\.|numpy\.)?(?:array|[Mm]atrix)|matrix +(?=\{\{)|Rational\{\w+\}(?=\[))?(?=[\[({])"
)
_MAX_DEPTH = 8
# {{0,1,2},..}, bare or as TOPCOM's own programs number it.
_TRIANGULATION = re.compile(r"(?:T\[\d+\] *:= *)?(?:\[\d+->\d+,\d+: *)?\{")
_ONLY_TRIANGULATIONS = re.compile(r"[][{}\d\s,;:=>T-]*")


@dataclass
class Bracket:
    """Holds one list, with the line and the bracket that open it."""

    line: int
    opening: str
    items: list["Bracket | Line"] = field(default_factory=list)
    #: The number of items before each semicolon, with which MATLAB ends a row.
    semicolons: list[int] = field(default_factory=list)


def is_brackets(document: Document) -> bool:
    """Say whether the text opens a list, perhaps after `G =` or `array`."""
    first = document.lines[0].text if document.lines else ""
    # The round bracket of a formula opens no list.
    word = re.split(r"[\s,;|&]", tightened(first).strip(), maxsplit=1)[0]
    return bool(_START.match(first)) and not is_root_formula(word)


def parse_brackets(lines: list[Line]) -> list[Bracket]:
    """Return the outermost lists. Commas between items are optional, and may trail."""
    start = _START.match(lines[0].text)
    lines = [Line(lines[0].number, lines[0].text[start.end() if start else 0 :]), *lines[1:]]
    stack, previous, count = [Bracket(0, "")], "", 0
    for number, text in lines:
        for match in _TOKEN.finditer(text):
            token, count = match[0], count + 1
            if count > 4 * MAX_ENTRIES:
                raise at_line(number, f"more than {MAX_ENTRIES:,} entries, which is the limit")
            if token == "," and previous in (",", *_CLOSING):
                raise at_line(number, "an entry is missing before a comma")
            _take(stack, token, number)
            previous = token
    if len(stack) > 1:
        raise at_line(stack[-1].line, f"this {stack[-1].opening!r} is never closed")
    return [_unwrapped(item) for item in stack[0].items if isinstance(item, Bracket)]


def _take(stack: list[Bracket], token: str, line: int) -> None:
    current = stack[-1]
    if token in _CLOSING:
        if len(stack) > _MAX_DEPTH:
            raise at_line(line, "the brackets are nested too deeply")
        stack.append(Bracket(line, token))
        current.items.append(stack[-1])
    elif token in _CLOSING.values():
        if token != _CLOSING.get(current.opening):
            raise at_line(line, f"this {token!r} closes nothing")
        stack.pop()
    elif token == ";":
        current.semicolons.append(len(current.items))
    elif token != ",":
        if len(stack) == 1:
            raise at_line(line, f"{quoted(token)} stands outside the brackets")
        current.items.append(Line(line, token.strip("\"'")))


def _unwrapped(bracket: Bracket) -> Bracket:
    """Return the list inside the round brackets of array([...])."""
    match bracket:
        case Bracket(opening="(", items=[Bracket(opening="[") as inner]):
            return inner
    return bracket


def is_flat(bracket: Bracket) -> bool:
    """Say whether a list holds entries, and no other list."""
    return bool(bracket.items) and all(isinstance(item, Line) for item in bracket.items)


def entries(item: "Bracket | Line") -> list[Line]:
    """Return the entries of a row, and refuse anything but a flat list."""
    if isinstance(item, Line):
        raise at_line(item.number, f"expected a row in brackets, not {quoted(item.text)}")
    for inner in item.items:
        if isinstance(inner, Bracket):
            raise at_line(inner.line, "expected a number, not another list")
    return [inner for inner in item.items if isinstance(inner, Line)]


def matrix_of(bracket: Bracket) -> list[Vector]:
    """Read a list of rows, or one list whose rows end at semicolons or line breaks."""
    if not is_flat(bracket):
        return rows_of(bracket.items)
    cells = entries(bracket)
    ends = set(bracket.semicolons)
    breaks = {i for i in range(1, len(cells)) if cells[i].number != cells[i - 1].number}
    if not ends and len(breaks) in (0, len(cells) - 1):
        raise at_line(bracket.line, "a flat list may be a row or a column: write [[1, 2], ...]")
    ends = ends or breaks
    pieces, at_breaks = _cut(cells, ends), _cut(cells, ends | breaks)
    if pieces != at_breaks and len(set(map(len, at_breaks))) == 1:
        if len(set(map(len, pieces))) == 1:
            raise at_line(bracket.line, "a line break may end a row here: end each row with ';'")
        pieces = at_breaks
    return rectangle((piece[0].number, [cell.text for cell in piece]) for piece in pieces)


def _cut(cells: list[Line], ends: set[int]) -> list[list[Line]]:
    cuts = sorted(ends | {0, len(cells)})
    return [cells[start:stop] for start, stop in zip(cuts, cuts[1:], strict=False)]


def rows_of(items: "list[Bracket | Line] | list[Bracket]") -> list[Vector]:
    """Read flat lists as the rows of a matrix."""
    return rectangle(
        (row.line if isinstance(row, Bracket) else row.number, [cell.text for cell in entries(row)])
        for row in items
    )


def group_of(bracket: Bracket) -> list[Any]:
    """Read a list whose items are permutations or matrices."""
    return [
        matrix_of(item) if isinstance(item, Bracket) and not is_flat(item) else rows_of([item])[0]
        for item in bracket.items
    ]


def read_brackets(document: Document) -> Content:
    """Read the generators, and the list of permutations that may follow them."""
    lists = parse_brackets(lines_without_brackets(document.lines))
    if len(lists) > 1 and all(is_flat(item) and not item.semicolons for item in lists):
        return Content(rows_of(lists))
    if len(lists) > 2:
        raise at_line(lists[2].line, "a third list follows the generators and their permutations")
    fields = {"group": group_of(lists[1])} if len(lists) == 2 else {}
    return Content(matrix_of(lists[0]), fields=fields)


def is_topcom(document: Document) -> bool:
    """Say whether something follows a list of lists in square brackets."""
    text = "\n".join(line.text for line in document.lines)
    return bool(re.match(r"\s*\[\s*\[", text) and re.search(r"\][\s,]*\][\s,;]*[\[{T]", text))


def read_topcom(document: Document) -> Content:
    """Read the points and their symmetries."""
    lists = parse_brackets(lines_without_brackets(_before_triangulations(document)))
    if len(lists) > 3:
        raise at_line(lists[3].line, "a fourth list follows the points and their symmetries")
    matrix = matrix_of(lists[0])
    for required in lists[2:]:
        if any(sorted(row) != list(range(len(matrix))) for row in rows_of(required.items)):
            raise at_line(required.line, "a third list must hold permutations of the points")
        document.skipped.append("the symmetries required of triangulations")
    return Content(matrix, declared=True, symmetries=group_of(lists[1]) if lists[1:] else [])


def _before_triangulations(document: Document) -> list[Line]:
    lines, depth = document.lines, 0
    for index, (number, text) in enumerate(lines):
        for mark in re.finditer(r"[][{}T]", text):
            if depth == 0 and _TRIANGULATION.match(text, mark.start()):
                rest = [Line(number, text[mark.start() :]), *lines[index + 1 :]]
                for line in rest:
                    if not _ONLY_TRIANGULATIONS.fullmatch(line.text):
                        raise at_line(line.number, "expected a triangulation, such as {{0,1,2}}")
                document.skip_lines("triangulation", (line.number for line in rest))
                return [*lines[:index], Line(number, text[: mark.start()])]
            depth += (mark[0] in "[{") - (mark[0] in "]}")
    return lines


def with_symmetries(document: Document, zonotope: Zonotope, group: list[Any]) -> Zonotope:
    """Give a zonotope the linear symmetries. TOPCOM's need only keep the oriented matroid."""
    if not ReducedZonotope(zonotope).field.is_rational:
        document.skipped.append("its symmetries, which are not used with a square root")
        return zonotope
    count = len(zonotope.generators) - zonotope.affine
    # A slip among sound permutations costs nothing. A list without any is something else.
    lists = [each for each in group if isinstance(each, tuple) and len(each) == count]
    sound = set(range(count)), set(range(1, count + 1))
    slips = [each for each in lists if set(each) not in sound]
    zonotope = with_options(zonotope, group=[each for each in group if each not in slips] or group)
    linear = tuple(_linear_ones(zonotope))
    if lost := len(group) - len(zonotope.matrices) - len(linear):
        doubt = f"left out {lost} of its {len(group)} symmetries as not linear"
        document.warn(f"{doubt}; that changes no number of vertices")
    return changed(zonotope, permutations=linear)


def _linear_ones(zonotope: Zonotope) -> Iterator[tuple[int, ...]]:
    from flint import fmpq, fmpq_mat

    rows = [[fmpq(x.numerator, x.denominator) for x in row] for row in zonotope.generators]
    rank = fmpq_mat(rows).rank()
    for permutation in zonotope.permutations:
        beside = [row + rows[image] for row, image in zip(rows, permutation, strict=True)]
        # Past the limit no job starts, and the check would only delay the refusal.
        is_linear = rank > MAX_RANK or fmpq_mat(beside).rank() == rank
        if is_linear or _is_linear_up_to_signs(zonotope, permutation):
            yield permutation


def _is_linear_up_to_signs(zonotope: Zonotope, permutation: tuple[int, ...]) -> bool:
    from mpiwhale.symmetry.given import given_symmetries

    try:
        alone = changed(zonotope, permutations=(permutation,), matrices=())
        given_symmetries(ReducedZonotope(alone))
    except InputError:
        return False
    return True
