"""Arithmetic on vectors: over any ordered field, and then over the integers, by FLINT."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, islice
from math import gcd, lcm
from operator import add, mul
from typing import Any

Vector = tuple[Any, ...]
Integers = tuple[int, ...]

_QUICK_DETERMINANT = 16  # up to this order, one costs less than an elimination


def sign(number: Any) -> int:
    """Return 1, -1 or 0."""
    return 1 if number > 0 else -1 if number < 0 else 0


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
    return tuple([a - factor * b for a, b in zip(vector, other, strict=True)])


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
    return tuple(vector) if first == 1 else tuple([over(entry, first) for entry in vector])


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


def primitive(vector: Sequence[int]) -> Integers:
    """Divide by the greatest common divisor of the entries."""
    divisor = gcd(*vector) or 1
    return tuple([entry // divisor for entry in vector])


def over_common_denominator(rows: Sequence[Sequence[Any]]) -> tuple[list[Integers], int]:
    """Write rows of floats, integers or Fractions as integers over their least denominator."""
    ratios = [entry.as_integer_ratio() for row in rows for entry in row]
    scale = lcm(*{bottom for _, bottom in ratios})
    whole = iter([top * (scale // bottom) for top, bottom in ratios])
    return [tuple(islice(whole, len(row))) for row in rows], scale


def whole_row(row: Sequence[Any]) -> Integers:
    """Return the positive multiple of a rational row whose entries are coprime integers."""
    return primitive(over_common_denominator([row])[0][0])


def independent_rows(rows: Sequence[Sequence[int]]) -> Integers:
    """Return the numbers of the first rows of integers that form a basis of the span of all."""
    from flint import fmpz_mat

    if not rows or not (width := len(rows[0])):
        return ()
    is_small = width <= min(len(rows), _QUICK_DETERMINANT)
    if is_small and fmpz_mat(width, width, list(chain(*rows[:width]))).det():
        return tuple(range(width))
    echelon, _, rank = fmpz_mat(list(map(list, zip(*rows, strict=True)))).rref()
    return tuple(next(j for j in range(len(rows)) if echelon[i, j]) for i in range(rank))


def least_rank(rows: Sequence[Sequence[int]]) -> int:
    """Return the rank modulo a large prime, which is a quick lower bound."""
    from flint import nmod_mat

    prime = 2**61 - 1
    return int(nmod_mat([[entry % prime for entry in row] for row in rows], prime).rank())
