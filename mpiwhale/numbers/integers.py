"""Vectors and matrices of integers of any length. FLINT does the linear algebra."""

from collections.abc import Iterable, Sequence
from itertools import chain
from math import gcd, lcm
from typing import Any

Integers = tuple[int, ...]

_QUICK_DETERMINANT = 16  # up to this order, one costs less than an elimination


def primitive(vector: Sequence[int]) -> Integers:
    """Divide by the greatest common divisor of the entries."""
    divisor = gcd(*vector) or 1
    return tuple([entry // divisor for entry in vector])


def over_common_denominator(rows: Iterable[Iterable[Any]]) -> tuple[list[Integers], int]:
    """Write rows of floats, integers or Fractions as integers over their least denominator."""
    ratios = [[entry.as_integer_ratio() for entry in row] for row in rows]
    scale = lcm(*{bottom for row in ratios for _, bottom in row})
    return [tuple([top * (scale // bottom) for top, bottom in row]) for row in ratios], scale


def whole_row(row: Iterable[Any]) -> Integers:
    """Return the positive multiple of a rational row whose entries are coprime integers."""
    return primitive(over_common_denominator([row])[0][0])


def independent_rows(rows: Sequence[Sequence[int]]) -> Integers:
    """Return the numbers of the first rows that form a basis of the span of all."""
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
