"""Converts the symmetries that a user gives. `symmetry/given.py` checks what they preserve."""

from fractions import Fraction
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.limits import MAX_ENTRIES
from mpiwhale.numbers.parsing import as_list, exact_matrix, exact_vector, is_list
from mpiwhale.numbers.vectors import Vector

Matrix = tuple[Vector, ...]


def unit_vector(index: int, dimension: int) -> Vector:
    """Return the vector with a 1 in this place, which counts from the end if it is negative."""
    zero, one = Fraction(0), Fraction(1)
    return tuple(one if j == index % dimension else zero for j in range(dimension))


def group_elements(
    group: Any, rows: int, dimension: int, *, affine: bool
) -> tuple[tuple[tuple[int, ...], ...], tuple[Matrix, ...]]:
    """Sort a group's elements into permutations of the rows, and matrices.

    A permutation of the coordinates becomes a matrix. In a coned arrangement, an element
    leaves out the last row and the last coordinate, which stay in place.
    """
    permutations, matrices = [], []
    own_rows, own_coordinates = rows - affine, dimension - affine
    for index, element in enumerate(as_list(group, "the group"), 1):
        what = f"element {index} of the group"
        items = as_list(element, what)
        matrix = None
        if items and is_list(items[0]):
            matrix = exact_matrix(items, what)
        elif len(items) == own_rows:
            permutations.append((*_permutation(items, what), *range(own_rows, rows)))
        elif len(items) == own_coordinates:
            sources = sorted(range(len(items)), key=_permutation(items, what).__getitem__)
            matrix = tuple(unit_vector(source, own_coordinates) for source in sources)
        else:
            raise InputError(
                f"{what} has {len(items)} entries, but there are {own_rows} generators "
                f"and {own_coordinates} coordinates to permute"
            )
        if matrix is not None:
            matrices.append(_linear_map(matrix, dimension, own_coordinates, what))
        if len(permutations) * own_rows + len(matrices) * dimension**2 > MAX_ENTRIES:
            raise InputError(f"the group has more than {MAX_ENTRIES:,} entries, which is the limit")
    return tuple(permutations), tuple(matrices)


def _permutation(items: list[Any], what: str) -> tuple[int, ...]:
    """Convert a permutation, whose smallest entry tells whether it counts from 0 or from 1."""
    images = exact_vector(items, what)
    first = int(0 not in images)
    if sorted(images) != list(range(first, first + len(images))):
        raise InputError(
            f"{what} is not a permutation of 0..{len(images) - 1} or of 1..{len(images)}"
        )
    return tuple(int(image) - first for image in images)


def _linear_map(matrix: Matrix, size: int, own_size: int, what: str) -> Matrix:
    shape = (len(matrix), len(matrix[0]))
    if shape == (size, size):
        return matrix
    if shape != (own_size, own_size):
        raise InputError(f"{what} is a {shape[0]} x {shape[1]} matrix, not {size} x {size}")
    return (*((*row, Fraction(0)) for row in matrix), unit_vector(-1, size))
