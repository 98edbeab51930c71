"""Reads the files that go with the generators: a centre, and a symmetry group."""

import re
from typing import Any

from mpiwhale.inputs.document import Document, Options
from mpiwhale.inputs.formats import brackets
from mpiwhale.inputs.formats.json_objects import read_json
from mpiwhale.inputs.recognition import recognise
from mpiwhale.inputs.tables.reader import SUFFIXES_OF_4TI2, read_table
from mpiwhale.inputs.text import Line, at_line, lines_without_brackets
from mpiwhale.limits import MAX_ENTRIES

_LISTS = (brackets.read_brackets, brackets.read_topcom, read_table)
_CYCLE = re.compile(r"\(([0-9,\s]*)\)")


def read_centre(document: Document) -> Any:
    """Read the coordinates of a centre, which may be a row or a column."""
    read = recognise(document)
    if read is read_json:
        return read_json(document, ("centre",)).matrix
    if read not in _LISTS:
        return read(document).matrix
    lines = lines_without_brackets(document.lines)
    document.lines = [Line(n, re.sub(r"[][(){}]", " ", text)) for n, text in lines]
    return read_table(document).matrix


def read_group(document: Document, degree: int) -> Any:
    """Read permutations or matrices for `Zonotope.of`. Cycles move `degree` generators."""
    read = recognise(document)
    if read is read_json:
        return read_json(document, ("group",)).matrix
    if read not in _LISTS:
        return read(document).matrix
    lines = document.lines
    if lines and re.match(r"\s*(?:Group\s*\(\s*)?(?:\[\s*)?\((?!\s*[\[(])", lines[0].text):
        document.format = "cycles"
        return _cycles(lines, degree)
    if read is read_table:
        # A row 0,1,2 is the identity here, and a first row of another length is 4ti2's size.
        widths = [len(line.text.split()) for line in lines[:2]]
        sized = len(widths) == 2 and widths[0] == 2 != degree and widths[1] > 2
        titled = bool(lines and re.search(r"[^\W\d]", lines[0].text))
        if not (sized or titled or document.suffix in SUFFIXES_OF_4TI2):
            document.options = Options(header=False)
            document.applied.add("header")  # the user gave no option to be warned of
        return read(document).matrix
    document.format = "a bracket list"
    lists = brackets.parse_brackets(lines)
    if len(lists) == 1 and not brackets.is_flat(lists[0]):
        return brackets.group_of(lists[0])
    return brackets.group_of(brackets.Bracket(lines[0].number, "[", list(lists)))


def _cycles(lines: list[Line], degree: int) -> list[list[int]]:
    """Read GAP's notation. A comma between cycles, or a line break, starts a permutation."""
    permutations = []
    for number, text in lines:
        text = re.sub(r"^\s*Group\s*\(", "", text)
        if re.sub(r"[][),;\s]", "", _CYCLE.sub("", text)):
            raise at_line(number, "expected cycles such as (1,2)(3,4,5)")
        for product in re.split(r"(?<=\))\s*,", text):
            if cycles := _CYCLE.findall(product):
                permutations.append(_from_cycles(number, cycles, degree))
            if len(permutations) * degree > MAX_ENTRIES:
                raise at_line(number, f"more than {MAX_ENTRIES:,} entries, which is the limit")
    return permutations


def _from_cycles(line: int, cycles: list[str], degree: int) -> list[int]:
    images, moved = list(range(degree)), set()
    for cycle in cycles:
        points = [int(word[:12]) - 1 for word in re.findall("0*([0-9]+)", cycle)]
        for point, image in zip(points, points[1:] + points[:1], strict=True):
            if not 0 <= point < degree:
                problem = f"a cycle counts the generators from 1 to {degree}, and has {point + 1}"
                raise at_line(line, f"{problem}: a list of images goes in square brackets")
            if point in moved:
                raise at_line(line, f"{point + 1} comes twice: the cycles must be disjoint")
            moved.add(point)
            images[point] = image
    return images
