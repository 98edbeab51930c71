"""Reads Matrix Market files. SciPy's reader is not used, since it rounds 0.1 to a double."""

import re
from fractions import Fraction

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.text import Line, at_line, content_lines, natural, number_at
from mpiwhale.limits import check_shape
from mpiwhale.numbers.parsing import quoted

_BANNER = re.compile(r"^[ \t]*%%? ?MatrixMarket(\s.*)$", re.IGNORECASE | re.MULTILINE)
_KIND = re.compile(
    r"matrix (coordinate|array) (real|double|integer|unsigned-integer|pattern) "
    r"(general|symmetric|skew-symmetric)"
)
_MIRROR_SIGN = {"general": 0, "symmetric": 1, "skew-symmetric": -1}


def is_market(document: Document) -> bool:
    """Say whether the text has the line %%MatrixMarket."""
    return bool(_BANNER.search(document.text))


def read_market(document: Document) -> Content:
    """Read a dense or sparse matrix, of which a symmetric one stores only half."""
    stated = " ".join(" ".join(_BANNER.findall(document.text)).lower().split())
    kind = _KIND.fullmatch(stated)
    if not kind:
        raise InputError(f"it is a Matrix Market {quoted(stated)}, and no real matrix")
    is_sparse, sign = kind[1] == "coordinate", _MIRROR_SIGN[kind[3]]
    first, *body = content_lines(document.text) or [Line(1, "")]
    size = [natural(first.number, word) for word in first.text.split()]
    if len(size) != 2 + is_sparse or sign and size[0] != size[1]:
        raise at_line(first.number, f"this is not the size of a {stated}")
    check_shape(size[:2])
    if is_sparse:
        expected, entries = size[2], [_listed(line, kind[2]) for line in body]
        found = len(entries)
    else:
        # They come column by column. A symmetric matrix has only its lower triangle.
        tops = (j + (sign < 0) if sign else 0 for j in range(size[1]))
        places = [(i, j) for j, top in enumerate(tops) for i in range(top, size[0])]
        values = [Line(number, word) for number, text in body for word in text.split()]
        expected, found = len(places), len(values)
        entries = [(*place, value) for place, value in zip(places, values, strict=False)]
    if found != expected:
        raise at_line(first.number, f"the size calls for {expected} entries, but {found} follow")
    matrix = np.full(size[:2], Fraction(0), object)
    seen = set()
    for i, j, (line, text) in entries:
        if not (0 <= i < size[0] and 0 <= j < size[1]) or sign < 0 and i == j:
            raise at_line(line, f"this matrix has no entry ({i + 1}, {j + 1})")
        if (i, j) in seen:
            raise at_line(line, f"the entry ({i + 1}, {j + 1}) comes twice: give it once")
        value = number_at(line, text)
        if sign:
            matrix[j, i] = sign * value
            seen.add((j, i))
        matrix[i, j] = value
        seen.add((i, j))
    return Content(matrix)


def _listed(line: Line, field: str) -> tuple[int, int, Line]:
    words = line.text.split() + (["1"] if field == "pattern" else [])
    if len(words) != 3:
        raise at_line(line.number, "expected a row, a column and, unless it is a pattern, a value")
    i, j = (natural(line.number, word) - 1 for word in words[:2])
    return i, j, Line(line.number, words[2])
