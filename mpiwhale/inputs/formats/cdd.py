"""Reads the polyhedra format of cdd and lrs, whose first column is no coordinate."""

import re

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.text import Line, at_line, sized_matrix
from mpiwhale.limits import check_size
from mpiwhale.numbers.parsing import quoted

_SIZE = re.compile(r"([0-9]{1,9}|\*+) ([0-9]{1,9}) (integer|rational|real)")
# These options change the set that the rows describe, in a way that has no meaning here.
_REFUSED_OPTIONS = ("linearity", "equality", "partial_enum", "nonnegative")


def is_cdd(document: Document) -> bool:
    """Say whether a line starts with `begin`, or names a representation."""
    starts = (line.text.split(maxsplit=1)[0].lower() for line in document.lines)
    return any(word in ("begin", "h-representation", "v-representation") for word in starts)


def read_cdd(document: Document) -> Content:
    """Read the normals of an H-representation, or the vectors of a V-representation.

    With `affine`, the H row `b a`, which bounds b + a·x ≥ 0, comes back as (a, -b).
    """
    document.require_rows()
    outside, body = _sections(document.lines)
    document.skip_lines("name, options", (n for n, word in outside if "-repres" not in word))
    for number, word in outside:
        if word.startswith(_REFUSED_OPTIONS):
            raise at_line(number, f"the option {quoted(word)} means nothing here: remove it")
    size, entries = _SIZE.fullmatch(" ".join(word.text for word in body[:3])), body[3:]
    if not size or (width := int(size[2])) == 0:
        raise at_line(body[0].number, "expected a size such as '3 4 rational' after 'begin'")
    # lrs writes stars, as it does not know the number of rows in advance.
    count = int(size[1]) if size[1].isdigit() else len(entries) // width
    check_size(count, width - 1)
    matrix = sized_matrix(body[0].number, count, width, entries)
    has_vectors = any(word in ("v-representation", "hull") for _, word in outside)
    if document.options.affine:
        if has_vectors:
            raise InputError("an affine arrangement needs an H-representation")
        return Content(np.hstack([matrix[:, 1:], -matrix[:, :1]]), declared=True)
    has_rays = 0 in matrix[:, 0]
    for (line, _), row in zip(entries[::width], matrix, strict=True):
        if row[0] and not has_vectors:
            problem = "the first entry of an H row is a constant, and this one is not 0"
            raise at_line(line, f"{problem}: give --affine for an affine arrangement")
        if row[0] not in (0, 1):
            raise at_line(line, "a V row must start with 1 for a point or 0 for a ray")
        if has_rays and row[0] and any(row[1:]):  # a cone's apex may stand among its rays
            raise at_line(line, "a point among rays: it is unclear which are the generators")
    document.skip_columns("homogenising", [1])
    return Content(matrix[:, 1:], declared=True)


def _sections(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Return the first word of each line outside begin..end, and every word inside."""
    outside: list[Line] = []
    body: list[Line] = []
    begun, inside = 0, False
    for number, text in lines:
        words = text.lower().split()
        if words[0].startswith("*") and not (inside and _SIZE.match(" ".join(words[:3]))):
            continue
        if words[0] == "begin":
            if begun:
                raise at_line(number, "a second matrix begins here: keep only one")
            begun, inside, words = number, True, words[1:]
        elif not inside and words[1:2] != ["0"]:  # "linearity 0" says nothing
            outside.append(Line(number, words[0]))
        if inside:
            inside = "end" not in words
            body += (Line(number, word) for word in words[: None if inside else words.index("end")])
    if not begun:
        raise InputError("the line 'begin' is missing")
    if inside or len(body) < 3:
        raise at_line(begun, "'begin' needs a size, the rows and 'end' after it")
    return outside, body
