"""Reads TOPCOM's input: the points and their symmetries, but not the triangulations."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.formats import brackets
from mpiwhale.inputs.roots import lines_without_brackets
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.limits import MAX_RANK
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import Zonotope, with_options

# {{0,1,2},..}, bare or as TOPCOM's own programs number it.
_TRIANGULATION = re.compile(r"(?:T\[\d+\] *:= *)?(?:\[\d+->\d+,\d+: *)?\{")
_ONLY_TRIANGULATIONS = re.compile(r"[][{}\d\s,;:=>T-]*")


def is_topcom(document: Document) -> bool:
    """Say whether something follows a list of lists in square brackets."""
    text = "\n".join(line.text for line in document.lines)
    return bool(re.match(r"\s*\[\s*\[", text) and re.search(r"\][\s,]*\][\s,;]*[\[{T]", text))


def read_topcom(document: Document) -> Content:
    """Read the points and their symmetries."""
    lists = brackets.parse_brackets(lines_without_brackets(_before_triangulations(document)))
    if len(lists) > 3:
        raise at_line(lists[3].line, "a fourth list follows the points and their symmetries")
    matrix = brackets.matrix_of(lists[0])
    for required in lists[2:]:
        if any(sorted(row) != list(range(len(matrix))) for row in brackets.rows_of(required.items)):
            raise at_line(required.line, "a third list must hold permutations of the points")
        document.skip("the symmetries required of triangulations")
    return Content(
        matrix, declared=True, symmetries=brackets.group_of(lists[1]) if lists[1:] else []
    )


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
        document.skip("its symmetries, which are not used with a square root")
        return zonotope
    count = len(zonotope.generators) - zonotope.affine
    # A slip among sound permutations costs nothing. A list without any is something else.
    slips = [each for each in group if isinstance(each, tuple) and len(each) == count]
    slips = [
        each for each in slips if set(each) not in (set(range(count)), set(range(1, count + 1)))
    ]
    zonotope = with_options(zonotope, group=[each for each in group if each not in slips] or group)
    linear = tuple(_linear_ones(zonotope))
    if lost := len(group) - len(zonotope.matrices) - len(linear):
        document.warn(
            f"left out {lost} of its {len(group)} symmetries as not linear; "
            "that changes no number of vertices"
        )
    return replace(zonotope, permutations=linear)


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
        given_symmetries(
            ReducedZonotope(replace(zonotope, permutations=(permutation,), matrices=()))
        )
    except InputError:
        return False
    return True
