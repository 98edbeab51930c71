"""Reads a formula with a square root, such as (1+sqrt(5))/2, from text or from SymPy."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.numbers.printing import format_number
from mpiwhale.numbers.surds import Real, Surd, square_root

HAS_ROOT = re.compile("[sS]qrt|SQRT|√")

_TOKEN = re.compile(
    r"(?P<space>\s*)(?:(?P<root>\\?sqrt|Sqrt|SQRT|√)|(?P<frac>\\[dt]?frac)"
    r"|(?P<times>[*·×]|\\cdot|\\times)|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?:\\left|\\right)?(?P<mark>[][(){}/+-]))"
)
_CLOSING = {"(": ")", "{": "}"}
_MAX_DEPTH = 20
_MAX_TOKENS = 100


class Unreadable(Exception):
    """The text is no formula of numbers, + - * / and square roots."""


class _Parser:
    """Refuses what may be two entries, as `1 -sqrt(2)`, or mean two things, as `1/2sqrt(2)`."""

    def __init__(self, text: str, number: Callable[[str], Real]) -> None:
        self._number, self._is_latex = number, "\\" in text
        #: The kind, the text, and whether a space stands before. The next is the last.
        self._tokens: list[tuple[str, str, bool]] = []
        place = 0
        while place < len(text):
            token = _TOKEN.match(text, place)
            if not token or not token.lastgroup or len(self._tokens) == _MAX_TOKENS:
                raise Unreadable
            word, place = token[token.lastgroup], token.end()
            self._tokens.append((token["mark"] or token.lastgroup, word, bool(token["space"])))
        self._tokens = [("end", "", False), *reversed(self._tokens)]

    @property
    def _next(self) -> str:
        return self._tokens[-1][0]

    @property
    def _is_apart(self) -> bool:
        return self._tokens[-1][2] and not self._is_latex

    def sum_until(self, closing: str, depth: int) -> Real:
        value = self._product(depth)
        while self._next in ("+", "-"):
            was_apart, sign = self._is_apart, self._tokens.pop()[0]
            if was_apart and not self._is_apart and not depth:
                raise Unreadable
            value = value + self._product(depth) * (1 if sign == "+" else -1)
        if self._next != closing:
            raise Unreadable
        self._tokens.pop()
        return value

    def _product(self, depth: int) -> Real:
        value, has_divided = self._signed(depth), False
        while True:
            if self._next in ("times", "/"):
                has_divided = self._tokens.pop()[0] == "/"
                factor = self._signed(depth)
                value = value / factor if has_divided else value * factor
            elif self._next in ("root", "(") and not has_divided and not self._is_apart:
                value = value * self._factor(depth)
            else:
                return value

    def _signed(self, depth: int) -> Real:
        is_negative = self._next in ("+", "-") and self._tokens.pop()[0] == "-"
        return self._factor(depth) * (-1 if is_negative else 1)

    def _factor(self, depth: int) -> Real:
        kind, word, _ = self._tokens.pop()
        if kind == "number":
            return self._number(word)
        if depth < _MAX_DEPTH and kind in _CLOSING:
            return self.sum_until(_CLOSING[kind], depth + 1)
        if depth < _MAX_DEPTH and kind == "frac":
            return self._argument(depth) / self._argument(depth)
        if depth >= _MAX_DEPTH or kind != "root" or self._is_apart:
            raise Unreadable
        if word == "\\sqrt":
            return square_root(self._argument(depth))
        if word == "Sqrt" and self._next == "[":
            self._tokens.pop()
            return square_root(self.sum_until("]", depth + 1))
        return square_root(self._factor(depth + 1))

    def _argument(self, depth: int) -> Real:
        """Read an argument of LaTeX, which takes only one digit unless there are braces."""
        if self._next != "{" and not (self._next == "number" and len(self._tokens[-1][1]) == 1):
            raise Unreadable
        return self._factor(depth + 1)


def parse_formula(text: str, number: Callable[[str], Real]) -> Real:
    """Evaluate a formula exactly. `number` reads each plain number in it."""
    try:
        return _Parser(text.strip(), number).sum_until("end", 0)
    except ZeroDivisionError:
        raise InputError("it divides by zero") from None


def from_sympy(value: Any, number: Callable[[Any], Real]) -> Real:
    """Evaluate an expression of SymPy exactly. `number` converts each plain number in it."""
    if value.is_Rational or value.is_Float:
        return number(value)
    if type(value).__name__ == "GoldenRatio":
        return (1 + square_root(Fraction(5))) / 2
    if value.is_Add or value.is_Mul:
        terms = [from_sympy(term, number) for term in value.args]
        return reduce(add if value.is_Add else mul, terms)
    if value.is_Pow and value.exp.is_Rational and value.exp.q <= 2 and abs(value.exp) <= 1000:
        base = from_sympy(value.base, number)
        base = square_root(base) if value.exp.q == 2 else base
        if base != 0 or value.exp > 0:
            return base ** int(value.exp.p)
    raise Unreadable


def bracketless_formula(value: Real) -> str:
    """Write a number with no bracket or space, so that it is one entry of any list."""
    if not isinstance(value, Surd):
        return format_number(value)
    whole, times = (format_number(Fraction(x, value.bottom)) for x in (value.whole, value.times))
    return f"{whole}+{times}*√{value.radicand}"
