"""The numbers a + b·√n with rational a and b, exactly. They mix with integers and Fractions."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import floor, gcd, isqrt, prod
from numbers import Integral
from typing import Any, TypeAlias, cast

from mpiwhale.errors import InputError
from mpiwhale.numbers.printing import format_number

MAX_RADICAND = 10**30  # it must be factored

_Parts = tuple[int, int, int]


class Surd:
    """An exact number with a square root: (whole + times·√radicand) / bottom.

    Answers hold these where the input has a square root. They are in lowest terms, with a
    squarefree radicand, and never rational: such a result is a Fraction. They mix with integers
    and Fractions, and with a float the result is a float.

    >>> golden = Surd(1, 1, 2, 5)
    >>> golden, golden * golden - golden
    ((1+sqrt(5))/2, Fraction(1, 1))
    """

    __slots__ = ("whole", "times", "bottom", "radicand")
    whole: int
    times: int
    bottom: int
    radicand: int

    def __init__(self, whole: int, times: int, bottom: int, radicand: int) -> None:
        if not all(isinstance(part, Integral) for part in (whole, times, bottom, radicand)):
            raise InputError("a Surd is made of four integers")
        if not bottom:
            raise InputError("a Surd cannot divide by zero")
        value = (int(whole) + int(times) * square_root(Fraction(int(radicand)))) / int(bottom)
        if not isinstance(value, Surd):
            raise InputError(f"a Surd is never rational: give the Fraction {format_number(value)}")
        self.whole, self.times, self.bottom, self.radicand = value._key()

    def _parts_of(self, other: Any) -> _Parts | None:
        kind = type(other)
        if kind is Surd:
            if other.radicand != self.radicand:
                raise two_roots(self.radicand, other.radicand)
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
        return cast(Surd, surd(a * d, -b * d, a * a - b * b * n, n)).__mul__(other)

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, int):
            return float(self) ** power
        return prod([self if power > 0 else 1 / self] * abs(power))

    def __neg__(self) -> "Surd":
        return cast(Surd, surd(-self.whole, -self.times, self.bottom, self.radicand))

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
        """Return the floor of the numerator times 2^shift."""
        root = isqrt(self.times**2 * self.radicand << 2 * shift)
        return (self.whole << shift) + (root if self.times > 0 else -root - 1)

    def __floor__(self) -> int:
        return self._floor_of_top(0) // self.bottom

    def __ceil__(self) -> int:
        return floor(self) + 1

    def __float__(self) -> float:
        """Round once. An irrational number is never halfway, so the two bounds come to agree."""
        shift = 64
        while True:
            top, bottom = self._floor_of_top(shift), self.bottom << shift
            if (nearest := top / bottom) == (top + 1) / bottom:
                return nearest
            shift *= 2

    def __round__(self, digits: int | None = None) -> Any:
        return floor(self + Fraction(1, 2)) if digits is None else round(float(self), digits)

    def __repr__(self) -> str:
        """Write it with no space, as one entry of a table. mpiwhale and SymPy read it."""
        whole, times, bottom = map(format_number, (self.whole, abs(self.times), self.bottom))
        text = f"sqrt({self.radicand})" if times == "1" else f"{times}*sqrt({self.radicand})"
        if self.whole:
            text = f"{whole}{'-' if self.times < 0 else '+'}{text}"
            return text if bottom == "1" else f"({text})/{bottom}"
        text = f"-{text}" if self.times < 0 else text
        return text if bottom == "1" else f"{text}/{bottom}"

    def __format__(self, spec: str) -> str:
        is_numeric = spec.endswith(tuple("eEfFgG%"))
        return format(float(self) if is_numeric else repr(self), spec)

    def _sympy_(self) -> Any:
        from sympy import sqrt

        return (self.whole + self.times * sqrt(self.radicand)) / self.bottom


Real: TypeAlias = Fraction | Surd


def surd(whole: int, times: int, bottom: int, radicand: int) -> Real:
    """Return (whole + times·√radicand) / bottom in lowest terms, for a squarefree radicand."""
    if not times or not bottom:
        return Fraction(whole, bottom)
    divisor = gcd(whole, times, bottom) if bottom > 0 else -gcd(whole, times, bottom)
    if divisor != 1:
        whole, times, bottom = whole // divisor, times // divisor, bottom // divisor
    made = object.__new__(Surd)  # the constructor's checks would cost more than the arithmetic
    made.whole, made.times, made.bottom, made.radicand = whole, times, bottom, radicand
    return made


def parts_of(value: Real | int) -> _Parts:
    """Return the integers a, b and d of (a + b·√n) / d."""
    if isinstance(value, Surd):
        return value.whole, value.times, value.bottom
    return value.numerator, 0, value.denominator


@lru_cache(maxsize=256)
def square_root(value: Real) -> Real:
    """Return the exact square root of a rational number."""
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


def two_roots(first: int, second: int) -> InputError:
    """Return the error for an input with two different square roots."""
    return InputError(
        f"sqrt({first}) and sqrt({second}) both occur, and one input may hold only one square root"
    )
