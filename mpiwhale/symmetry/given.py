"""Checks the user's own symmetries, and turns each into the images of the edges."""

import logging
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import Vector, negated

logger = logging.getLogger(__name__)


class _NoSymmetry(Exception):
    """Says what is wrong with one element."""


def given_symmetries(zonotope: ReducedZonotope) -> list[list[int]]:
    """Return the signed edge that each edge goes to, for each element of the user's group."""
    if not zonotope.field.is_rational:
        return []
    given = zonotope.given
    kinds: list[tuple[str, Any, Any]] = [
        ("permutation", given.permutations, _from_permutation),
        ("matrix", given.matrices, _from_matrix),
    ]
    found = []
    for kind, elements, convert in kinds:
        for number, element in enumerate(elements, 1):
            try:
                images = convert(zonotope, element)
                infinity = zonotope.infinity
                if infinity is not None and images[infinity] >> 1 != infinity:
                    raise _NoSymmetry("it moves the hyperplane at infinity")
            except _NoSymmetry as reason:
                raise InputError(
                    f"{kind} {number} of the group does not preserve the generators: {reason}"
                ) from None
            found.append(images)
    return found


def warn_of_unused_group(zonotope: ReducedZonotope, symmetry: str) -> None:
    """Warn that the orbits of an answer are not those of the user's group."""
    if symmetry != "coordinates" and (zonotope.given.permutations or zonotope.given.matrices):
        logger.warning(
            "warning: the orbits are those of the symmetry '%s': "
            "for those of your own group, choose the symmetry 'coordinates'",
            symmetry,
        )


def check_images(zonotope: ReducedZonotope, elements: Sequence[Sequence[int]]) -> None:
    """Raise InputError unless a linear map sends the edges to each list of signed edges."""
    edges, basis = zonotope.on_axes(zonotope.edges), zonotope.basis
    before = _coefficients(edges, basis) if elements else None
    for images in elements:
        if sorted(image >> 1 for image in images) != list(range(zonotope.size)):
            raise InputError("an element of the group is no permutation of the edges")
        moved = [[(1 - 2 * (image & 1)) * x for x in edges[image >> 1]] for image in images]
        if not np.all(_coefficients(moved, basis) == before):
            raise InputError("an element of the group does not preserve the generators")


def _from_matrix(zonotope: ReducedZonotope, matrix: Sequence[Vector]) -> list[int]:
    known = {edge: 2 * j for j, edge in enumerate(zonotope.edges)}
    known |= {negated(edge): point + 1 for edge, point in known.items()}
    images = []
    for j, edge in enumerate(zonotope.edges):
        image = tuple(sum(a * x for a, x in zip(row, edge, strict=True) if x) for row in matrix)
        if image not in known:
            row = zonotope.lines.of_row.index(j)
            raise _NoSymmetry(f"the image of row {row} (counted from 0) is no generator")
        images.append(known[image])
    if len({image >> 1 for image in images}) < len(images):
        raise _NoSymmetry("it sends two generators to the same line")
    return images


def _from_permutation(zonotope: ReducedZonotope, permutation: Sequence[int]) -> list[int]:
    lines, shares = zonotope.lines.of_row, zonotope.share_of_row
    targets: dict[int, int] = {}
    hints: dict[int, int] = {}
    for row, image in enumerate(permutation):
        target = targets.setdefault(lines[row], lines[image])
        if target != lines[image] or abs(shares[row]) != abs(shares[image]):
            raise _NoSymmetry(f"no linear map of them sends row {row} to row {image}")
        hints.setdefault(lines[row], 1 if shares[row] == shares[image] else -1)
    if not zonotope.size:
        return []
    order = [targets[j] for j in range(zonotope.size)]
    signs = _linear_signs(zonotope, order, hints)
    return [2 * target + (sign < 0) for target, sign in zip(order, signs, strict=True)]


def _linear_signs(zonotope: ReducedZonotope, order: list[int], hints: dict[int, int]) -> list[int]:
    """Find signs s such that a linear map sends each edge j to s[j] times edge `order[j]`.

    Written in a basis of edges and in its image, an edge and its image must have the same
    coefficients but for those signs. Where a sign is free, the hint decides.
    """
    edges, basis = zonotope.on_axes(zonotope.edges), zonotope.basis
    before = _coefficients(edges, basis)
    after = _coefficients([edges[target] for target in order], basis)
    if after is None or before is None or (abs(before) != abs(after)).any():
        raise _NoSymmetry("no linear map permutes them in this way, even up to sign")
    neighbours: list[list[tuple[int, int]]] = [[] for _ in edges]
    for j, i in zip(*np.nonzero(before), strict=True):
        relative = 1 if before[j, i] == after[j, i] else -1
        neighbours[j].append((basis[i], relative))
        neighbours[basis[i]].append((int(j), relative))
    signs = [0] * len(edges)
    for start in range(len(edges)):
        pending = [] if signs[start] else [(start, hints[start])]
        while pending:
            j, sign = pending.pop()
            if signs[j] == -sign:
                raise _NoSymmetry("no choice of signs makes it a linear map")
            if not signs[j]:
                signs[j] = sign
                pending += [(other, sign * relative) for other, relative in neighbours[j]]
    return signs


def _coefficients(rows: Sequence[Sequence[int]], basis: Sequence[int]) -> NDArray[Any] | None:
    from flint import fmpz_mat

    square: Any = fmpz_mat([list(rows[i]) for i in basis])
    if square.det() == 0:
        return None
    solved = (fmpz_mat(list(map(list, rows))) * square.inv()).tolist()
    return np.array([[Fraction(int(x.p), int(x.q)) for x in row] for row in solved], dtype=object)
