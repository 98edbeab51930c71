"""Arithmetic on vectors over any ordered field: only + - * / and comparisons are used."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import add, mul
from typing import Any

Vector = tuple[Any, ...]


def sign(number: Any) -> int:
    """Return 1, -1 or 0."""
    return 1 if number > 0 else -1 if number < 0 else 0


def magnitude(number: Any) -> Any:
    """Return the absolute value."""
    return 0 - number if number < 0 else number


def over(top: Any, bottom: Any) -> Any:
    """Divide exactly, so that two integers give a Fraction."""
    return Fraction(top, bottom) if type(top) is type(bottom) is int else top / bottom


def dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    """Return the scalar product."""
    return sum(map(mul, left, right))


def scaled(factor: Any, vector: Sequence[Any]) -> Vector:
    """Return factor · vector."""
    return tuple(vector) if factor == 1 else tuple([factor * entry for entry in vector])


def negated(vector: Sequence[Any]) -> Vector:
    """Return the opposite vector."""
    return tuple([0 - entry for entry in vector])


def less(vector: Sequence[Any], factor: Any, other: Sequence[Any]) -> Vector:
    """Return vector - factor · other."""
    if factor == 0:
        return tuple(vector)
    return tuple(a - factor * b for a, b in zip(vector, other, strict=True))


def total(vectors: Iterable[Sequence[Any]], start: Sequence[Any]) -> Vector:
    """Return `start` plus all the vectors."""
    return tuple(map(add, start, map(sum, zip(*vectors, [0] * len(start), strict=True))))


def lead(vector: Sequence[Any]) -> Any:
    """Return the first entry that is not zero, or zero."""
    for entry in vector:
        if entry != 0:
            return entry
    return 0


def monic(vector: Sequence[Any]) -> Vector:
    """Return the multiple whose first entry that is not zero is 1."""
    first = lead(vector)
    return tuple(over(entry, first) for entry in vector)


def echelon(rows: Iterable[Sequence[Any]]) -> tuple[tuple[int, ...], dict[int, Vector]]:
    """Return the numbers of the first rows that span all, and the reduced rows by pivot column."""
    basis: list[int] = []
    reduced: dict[int, Vector] = {}
    for number, row in enumerate(rows):
        for column, pivot in reduced.items():
            row = less(row, row[column], pivot)
        if lead(row) != 0:
            row = monic(row)
            column = next(k for k, entry in enumerate(row) if entry != 0)
            reduced = {k: less(old, old[column], row) for k, old in reduced.items()}
            reduced[column] = row
            basis.append(number)
        if len(basis) == len(row):
            break
    return tuple(basis), reduced


def orthogonal(rows: Iterable[Sequence[Any]], dimension: int) -> list[Vector]:
    """Return a basis of the vectors that are orthogonal to all rows."""
    reduced = echelon(rows)[1]
    return [
        tuple(0 - reduced[k][free] if k in reduced else int(k == free) for k in range(dimension))
        for free in range(dimension)
        if free not in reduced
    ]
