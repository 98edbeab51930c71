"""The one interface to a kind of number.

Numbers themselves need only + - * /, comparisons, `abs`, a hash and `float`. They must mix with
integers and Fractions. All else is asked of their `Field`.

A new kind of number is a `NumberField` here, a case in `field_of`, and a spelling in `formulas.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, count
from math import gcd, isqrt, lcm, prod
from typing import Any

from mpiwhale.limits import check_rank, is_within_rank_limits
from mpiwhale.numbers import vectors
from mpiwhale.numbers.surds import Surd, parts_of, two_roots
from mpiwhale.numbers.vectors import Integers, Vector, echelon, lead, monic, over

Rows = Sequence[Sequence[Any]]


class Field:
    """Any ordered field. These methods are right for all, and subclasses have quicker ones."""

    #: Whether rows can be scaled to integers, as the compiled kernels need.
    is_rational = False
    #: What a message calls the numbers that are not rational.
    name = "an irrational number"

    def cleared(self, rows: Rows) -> tuple[list[Vector], int]:
        """Return the rows times a positive integer that makes them simpler, and that integer."""
        # A division of integers or floats would round.
        return [tuple(Fraction(x) if isinstance(x, int | float) else x for x in r) for r in rows], 1

    def split(self, row: Vector) -> tuple[Any, Vector]:
        """Write a cleared row as a length times a direction that all its multiples share.

        The direction is lexicographically positive. A row of zeros has the length 0.
        """
        first = lead(row)
        return (first, monic(row)) if first != 0 else (0, row)

    def shortest(self, row: Sequence[Any]) -> Vector:
        """Return the simplest positive multiple of a row that is not zero."""
        first = abs(lead(row))
        return tuple(over(entry, first) for entry in row)

    def independent_rows(self, rows: Rows) -> Integers:
        """Return the numbers of the first cleared rows that form a basis of the span of all."""
        return echelon(rows)[0]

    def check_limits(self, rows: Rows) -> None:
        """Raise InputError if cleared rows have too high a rank, or minors that are too long."""

    def modulo_a_prime(self, rows: Rows, start: int) -> tuple[list[list[int]], int]:
        """Return multiples of cleared rows modulo a prime, and that prime.

        It is the prime `start`, or the next one that suits the field.
        """
        raise NotImplementedError


class Rationals(Field):
    """The rational numbers, whose cleared rows are integers."""

    is_rational = True

    def cleared(self, rows: Rows) -> tuple[list[Vector], int]:
        return vectors.over_common_denominator(rows)

    def split(self, row: Vector) -> tuple[Any, Vector]:
        length = gcd(*row)
        if length and (row[0] or lead(row)) < 0:
            length = -length
        return length, row if 0 <= length <= 1 else tuple([entry // length for entry in row])

    def shortest(self, row: Sequence[Any]) -> Vector:
        return vectors.whole_row(row)

    def independent_rows(self, rows: Rows) -> Integers:
        return vectors.independent_rows(rows)

    def check_limits(self, rows: Rows) -> None:
        bits = max(map(abs, chain.from_iterable(rows)), default=0).bit_length()
        if rows and not is_within_rank_limits(min(len(rows), len(rows[0])), bits):
            check_rank(vectors.least_rank(rows), bits)  # so that a huge input is refused at once
            check_rank(len(self.independent_rows(rows)), bits)

    def modulo_a_prime(self, rows: Rows, start: int) -> tuple[list[list[int]], int]:
        return [[entry % start for entry in row] for row in rows], start


class NumberField(Field, ABC):
    """A field of algebraic numbers. The count works with their images in prime fields."""

    #: What tells it from other fields in a checkpoint.
    key: Integers

    @abstractmethod
    def coefficients(self, row: Sequence[Any]) -> Integers:
        """Write a positive multiple of a row as coprime integers, in a basis of the field."""

    @abstractmethod
    def norm_bound(self, rows: Sequence[Integers]) -> int:
        """Bound the norm of every minor of rows of coefficients."""

    @abstractmethod
    def has_image_modulo(self, prime: int) -> bool:
        """Tell whether the numbers can be mapped into the field of an odd prime."""

    @abstractmethod
    def residues(self, rows: Sequence[Integers], primes: Sequence[int]) -> list[list[int]]:
        """Map rows of coefficients to integers that stand for them modulo each such prime."""

    def modulo_a_prime(self, rows: Rows, start: int) -> tuple[list[list[int]], int]:
        from flint import fmpz

        prime = next(n for n in count(start) if self.has_image_modulo(n) and fmpz(n).is_prime())
        return self.residues(list(map(self.coefficients, rows)), [prime]), prime


class QuadraticField(NumberField):
    """The numbers a + b·√n, whose coefficients are a and b."""

    def __init__(self, radicand: int) -> None:
        self.radicand, self.name, self.key = radicand, f"sqrt({radicand})", (radicand,)

    def coefficients(self, row: Sequence[Any]) -> Integers:
        parts = list(map(parts_of, row))
        scale = lcm(*(bottom for _, _, bottom in parts))
        return vectors.primitive([x * (scale // bottom) for *tops, bottom in parts for x in tops])

    def norm_bound(self, rows: Sequence[Integers]) -> int:
        above = isqrt(self.radicand) + 1
        squares = sorted(sum((abs(a) + abs(b) * above) ** 2 for a, b in _pairs(r)) for r in rows)
        return prod(squares[-len(rows[0]) // 2 :]) if rows else 0  # by Hadamard's inequality

    def has_image_modulo(self, prime: int) -> bool:
        return pow(self.radicand, prime // 2, prime) == 1

    def residues(self, rows: Sequence[Integers], primes: Sequence[int]) -> list[list[int]]:
        from flint import fmpz

        modulus = prod(primes)
        root = sum(
            int(fmpz(self.radicand % p).sqrtmod(p)) * (modulus // p) * pow(modulus // p, -1, p)
            for p in primes
        )
        return [[(a + b * root) % modulus for a, b in _pairs(row)] for row in rows]


def _pairs(coefficients: Integers) -> Iterable[tuple[int, int]]:
    return zip(coefficients[::2], coefficients[1::2], strict=True)


RATIONALS = Rationals()


def field_of(*rows: Iterable[Any]) -> Field:
    """Return the least field that holds all entries. Two different roots raise InputError."""
    found = sorted({entry.radicand for row in rows for entry in row if type(entry) is Surd})
    if len(found) > 1:
        raise two_roots(*found[:2])
    return QuadraticField(found[0]) if found else RATIONALS
