"""The numbers a + b·√n with rational a and b, exactly. They mix with integers and Fractions."""

import operator
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import floor, gcd, isqrt, prod
from numbers import Integral
from typing import Any, TypeAlias

from mpiwhale.errors import InputError

MAX_RADICAND = 10**30  # it must be factored

_Parts = tuple[int, int, int]


class Surd:
    """(whole + times·√radicand) / bottom, in lowest terms, with a squarefree radicand.

    It is never rational: such a result is a Fraction. With a float, the result is a float.
    """

    __slots__ = ("whole", "times", "bottom", "radicand")

    def __init__(self, whole: int, times: int, bottom: int, radicand: int) -> None:
        self.whole, self.times, self.bottom, self.radicand = whole, times, bottom, radicand

    def _parts_of(self, other: Any) -> _Parts | None:
        kind = type(other)
        if kind is Surd:
            if other.radicand != self.radicand:
                raise _two_roots(self.radicand, other.radicand)
            return other.whole, other.times, other.bottom
        if kind is int or kind is Fraction:
            return other.numerator, 0, other.denominator
        return (int(other), 0, 1) if isinstance(other, Integral) else None

    def _inexact(self, operation: Callable[[Any, Any], Any], other: Any) -> Any:
        return operation(float(self), other) if isinstance(other, float) else NotImplemented

    def _plus(self, a: int, b: int, d: int) -> "Real":
        own = self.bottom
        return surd(self.whole * d + a * own, self.times * d + b * own, own * d, self.radicand)

    def _times(self, a: int, b: int, d: int) -> "Real":
        x, y, n = self.whole, self.times, self.radicand
        return surd(x * a + y * b * n, x * b + y * a, self.bottom * d, n)

    def __add__(self, other: Any) -> Any:
        parts = self._parts_of(other)
        return self._plus(*parts) if parts else self._inexact(operator.add, other)

    def __sub__(self, other: Any) -> Any:
        if parts := self._parts_of(other):
            return self._plus(-parts[0], -parts[1], parts[2])
        return self._inexact(operator.sub, other)

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        parts = self._parts_of(other)
        return self._times(*parts) if parts else self._inexact(operator.mul, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        if parts := self._parts_of(other):
            a, b, d = parts
            return self._times(a * d, -b * d, a * a - b * b * self.radicand)
        return self._inexact(operator.truediv, other)

    def __rtruediv__(self, other: Any) -> Any:
        a, b, d, n = self.whole, self.times, self.bottom, self.radicand
        return Surd(a * d, -b * d, a * a - b * b * n, n).__mul__(other)

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, int):
            return float(self) ** power
        return prod([self if power > 0 else 1 / self] * abs(power))

    def __neg__(self) -> "Surd":
        return Surd(-self.whole, -self.times, self.bottom, self.radicand)

    def __pos__(self) -> "Surd":
        return self

    def __abs__(self) -> "Surd":
        return -self if self < 0 else self

    def _compare(self, other: Any, relation: Callable[[Any, Any], bool]) -> Any:
        if isinstance(other, float):
            if other - other:  # infinite, or NaN
                return relation(0, other)
            other = Fraction(other)
        if not (parts := self._parts_of(other)):
            return NotImplemented
        a = self.whole * parts[2] - parts[0] * self.bottom
        b = self.times * parts[2] - parts[1] * self.bottom
        return relation(a * abs(a) + b * abs(b) * self.radicand, 0)

    def __lt__(self, other: Any) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: Any) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: Any) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: Any) -> bool:
        return self._compare(other, operator.ge)

    def _key(self) -> tuple[int, int, int, int]:
        return self.whole, self.times, self.bottom, self.radicand

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if type(other) is Surd else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _floor_of_top(self, shift: int) -> int:
        """Of the numerator times 2^shift."""
        root = isqrt(self.times**2 * self.radicand << 2 * shift)
        return (self.whole << shift) + (root if self.times > 0 else -root - 1)

    def __floor__(self) -> int:
        return self._floor_of_top(0) // self.bottom

    def __ceil__(self) -> int:
        return floor(self) + 1

    def __float__(self) -> float:
        """The nearest. An irrational number is never halfway, so the two bounds come to agree."""
        shift = 64
        while True:
            top, bottom = self._floor_of_top(shift), self.bottom << shift
            if (nearest := top / bottom) == (top + 1) / bottom:
                return nearest
            shift *= 2

    def __round__(self, digits: int | None = None) -> Any:
        return floor(self + Fraction(1, 2)) if digits is None else round(float(self), digits)

    def __repr__(self) -> str:
        """With no space, so that it is one entry of a table. mpiwhale and SymPy read it."""
        whole, times, bottom = (Decimal(n) for n in (self.whole, abs(self.times), self.bottom))
        text = f"{times}*" * (times != 1) + f"sqrt({self.radicand})"
        text = f"{whole or ''}{'-' if self.times < 0 else '+' * bool(whole)}{text}"
        return text if bottom == 1 else f"({text})/{bottom}" if whole else f"{text}/{bottom}"

    def __format__(self, spec: str) -> str:
        is_numeric = spec.endswith(tuple("eEfFgG%"))
        return format(float(self) if is_numeric else repr(self), spec)

    def _sympy_(self) -> Any:
        from sympy import sqrt

        return (self.whole + self.times * sqrt(self.radicand)) / self.bottom


Real: TypeAlias = Fraction | Surd


def surd(whole: int, times: int, bottom: int, radicand: int) -> Real:
    if not times or not bottom:
        return Fraction(whole, bottom)
    divisor = gcd(whole, times, bottom) if bottom > 0 else -gcd(whole, times, bottom)
    return Surd(whole // divisor, times // divisor, bottom // divisor, radicand)


def parts_of(value: Real | int) -> _Parts:
    """The integers a, b and d of (a + b·√n) / d."""
    if isinstance(value, Surd):
        return value.whole, value.times, value.bottom
    return value.numerator, 0, value.denominator


@lru_cache(maxsize=256)
def square_root(value: Real) -> Real:
    from flint import fmpz

    if isinstance(value, Surd):
        raise InputError("a square root inside a square root cannot be used")
    if value < 0:
        raise InputError("the square root of a negative number is not real")
    square = value.numerator * value.denominator
    if isqrt(square) ** 2 == square:
        return Fraction(isqrt(square), value.denominator)
    if square > MAX_RADICAND:
        raise InputError("the number under a square root has over 30 digits, which is the limit")
    radicand = prod(int(prime) for prime, power in fmpz(square).factor() if power % 2)
    return surd(0, isqrt(square // radicand), value.denominator, radicand)


def radicand_in(*rows: Iterable[Any]) -> int | None:
    """That of the one square root among the entries, or None if all are rational."""
    found = sorted({entry.radicand for row in rows for entry in row if type(entry) is Surd})
    if len(found) > 1:
        raise _two_roots(*found[:2])
    return found[0] if found else None


def _two_roots(first: int, second: int) -> InputError:
    return InputError(
        f"sqrt({first}) and sqrt({second}) both occur, and one input may hold only one square root"
    )
