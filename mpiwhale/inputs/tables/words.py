"""Tells a name, which may stand in a header, from an attempt at a number, which may not."""

import re
from collections import Counter
from enum import Enum
from functools import lru_cache

from mpiwhale.inputs.roots import is_root_formula
from mpiwhale.numbers.parsing import looks_numeric


class Kind(Enum):
    NUMBER = "1.5"
    #: A value that cannot be read.
    FORMULA = "pi/2"
    #: A name, or else a value: its neighbours decide.
    EITHER = "phi"
    WORD = "x (m)"
    OTHER = "2024-01-31"
    SIGN = "="


_NEVER_NAMES = set("pi π na n/a null none nil true false undefined".split())  # noqa: SIM905
_CONSTANTS = "e|pi|π|phi|φ|ϕ|tau|τ|goldenratio|golden|ratio|euler|cdot|times|left|right|deg|degree"
_FUNCTIONS = (
    "cbrt|root|surd|(?:a|arc)?(?:sin|cos|tan|cot)h?|exp|log|ln|pow|power|abs"
    "|rational|fraction|decimal|integer|qq|zz|rr|mpq|mpf|float|int"
)
_SPELLED = "minus|zero|one|two|three|four|five|six|seven|eight|nine|ten|half|thirds?|quarters?"
_SERIES = (["one", "two"], ["sin", "cos"], ["cos", "sin"])
_MATHEMATICAL = re.compile(f"{_CONSTANTS}|{_FUNCTIONS}")
_EITHER = re.compile(rf"\\?(?:e|phi|φ|ϕ|tau|τ|sin|cos|tan|exp)|(?:(?:{_SPELLED})[ -]?){{1,4}}")
_LETTERS = re.compile(r"[^\W\d_]+")
_LIBRARY = re.compile(r"\b(?:np|numpy|math|mathf|sympy|sp|m)[._](?=[a-z]{2}|e\b)")
_OPERATION = re.compile(rf"[/*^+·×²³]|(?:pi|π|phi|φ) ?-|(?:{_FUNCTIONS})\d{{0,2}}[ (\[{{]|\\pi")
# a/2 or 2*x+1, but not the unit m/s^2.
_ARITHMETIC = re.compile(r"[(\\]?[^\W\d]\d?\)? ?[/*+] ?\d.*|[a-z]{3,12}\(-?\d+[/.]\d+\)")
_CALL = re.compile(rf"\\?(?:{_FUNCTIONS})[(\[{{].*")
_SCALED_AXIS = re.compile(r"(?:log(?:2|10)?|ln|abs)\([^\W\d]\w*\)")
_TITLE_WORD = re.compile(
    r"\b(?:the|of|for|my|our|and|with|in|is|are|from|by|generators?|vectors?|matrix|data|table"
    r"|example|zonotope|arrangement|hyperplanes|graph|network|edges|figure|list|report)\b|[:=]"
)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if looks_numeric(cell.replace(",", ".")) or is_root_formula(cell):
        return Kind.NUMBER
    text = _LIBRARY.sub("", cell[:200].lower().strip("$"))
    if text in _NEVER_NAMES or re.search(r"sqrt|[√∛∞]|\\[dt]?frac", text):
        return Kind.FORMULA
    if _SCALED_AXIS.fullmatch(text) and not _is_constant(text):
        return Kind.WORD
    if _EITHER.fullmatch(text) or _CALL.fullmatch(text) and not _is_constant(text):
        return Kind.EITHER
    if _is_constant(text) or _ARITHMETIC.fullmatch(text):
        return Kind.FORMULA
    first = re.match(r"[^\w+.-]*(\w)", text)
    if first and (first[1].isalpha() or first[1] == "_"):
        return Kind.WORD
    return Kind.OTHER if any(map(str.isalnum, text)) else Kind.SIGN


def _is_constant(text: str) -> bool:
    names = _LETTERS.findall(re.sub("[²³]", "", text))
    known = bool(names) and all(map(_MATHEMATICAL.fullmatch, names))
    return known and bool(_OPERATION.search(text))


def kinds_in(cells: list[str]) -> Counter[Kind]:
    return Counter(kind_of(cell) for cell in cells if cell)


def is_name(cell: str) -> bool:
    return kind_of(cell) in (Kind.WORD, Kind.EITHER)


def are_names(cells: list[str]) -> bool:
    """Whether they are all names, and not all of them might be values instead."""
    is_series = [cell.lower() for cell in cells[:2]] in _SERIES
    return all(map(is_name, cells)) and (is_series or Kind.WORD in map(kind_of, cells))


def long_words(cells: list[str]) -> int:
    """The cells that are more than a symbol such as x or g1."""
    return sum(kind_of(c) is Kind.WORD and bool(re.search(r"[^\W\d_]{2}", c)) for c in cells)


def reads_as_title(cells: list[str]) -> bool:
    """Whether a line is more like a phrase than like the names of columns."""
    return bool(_TITLE_WORD.search(" ".join(cells).lower()))
