"""Vectors over any ordered field: only + - * / and comparisons are used."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import add, mul
from typing import Any

Vector = tuple[Any, ...]


def dot(left: Iterable[Any], right: Iterable[Any]) -> Any:
    return sum(map(mul, left, right))


def less(vector: Sequence[Any], factor: Any, other: Sequence[Any]) -> tuple[Any, ...]:
    """vector - factor · other"""
    if factor == 0:
        return tuple(vector)
    return tuple(a - factor * b for a, b in zip(vector, other, strict=True))


def sign(number: Any) -> int:
    return 1 if number > 0 else -1 if number < 0 else 0


def size(number: Any) -> Any:
    return 0 - number if number < 0 else number


def over(top: Any, bottom: Any) -> Any:
    """Exact for integers too."""
    return Fraction(top, bottom) if type(top) is type(bottom) is int else top / bottom


def lead(vector: Sequence[Any]) -> Any:
    """The first entry that is not zero, or zero."""
    for entry in vector:
        if entry != 0:
            return entry
    return 0


def monic(vector: Sequence[Any]) -> Vector:
    first = lead(vector)
    return tuple(over(entry, first) for entry in vector)


def negated(vector: Sequence[Any]) -> Vector:
    return tuple([0 - entry for entry in vector])


def total(vectors: Iterable[Sequence[Any]], start: Sequence[Any]) -> Vector:
    return tuple(map(add, start, map(sum, zip(*vectors, [0] * len(start), strict=True))))


def echelon(rows: Iterable[Sequence[Any]]) -> tuple[tuple[int, ...], dict[int, Vector]]:
    """The first rows that span all, and the reduced echelon form by its pivots' columns."""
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
    """A basis of the vectors that are orthogonal to all rows."""
    reduced = echelon(rows)[1]
    return [
        tuple(0 - reduced[k][free] if k in reduced else int(k == free) for k in range(dimension))
        for free in range(dimension)
        if free not in reduced
    ]
