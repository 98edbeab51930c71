"""Sorts cells by their form: a number, an attempt at one, a symbol or a word.

No cell is judged by what it means in some language. The only names that are known are those of
mathematical notation, and the reserved names that programs write into their tables.
"""

import re
from collections import Counter
from enum import Enum
from functools import lru_cache

from mpiwhale.inputs.roots import is_root_formula
from mpiwhale.numbers.parsing import looks_numeric


class Kind(Enum):
    """Lists the forms of a cell, each with an example as its value."""

    NUMBER = "1.5"
    #: A value that cannot be read.
    FORMULA = "pi/2"
    NAME = "x (m)"
    #: Its neighbours decide.
    NAME_OR_VALUE = "phi"
    OTHER = "2024-01-31"
    SIGN = "="


#: Reserved for a column of row labels.
INDEX_NAME = re.compile(r"(?i)|id|index|name|label|row|no\.?|nr|unnamed: 0(\.\d)?|\.\.\.1")
#: Reserved too, but only above a column that counts the rows.
COUNTER_NAME = re.compile(
    rf"{INDEX_NAME.pattern}|#|№|n[°º]|nr\.|idx|num(ber)?|obs|level_0"
    r"|row[ _.]?(#|id|no\.?|num(ber)?|names?)"
)
#: Reserved for a row of totals.
TOTAL_NAME = re.compile(r"(?i)(grand |sub-?)?totals?\W*")

_LITERAL = re.compile(r"pi|π|n/?a|null|none|nil|true|false|undefined|.*(sqrt|[√∛∞]|\\[dt]?frac).*")
_FUNCTION = (
    "cbrt|root|surd|(?:a|arc)?(?:sin|cos|tan|cot)h?|exp|log|ln|pow|power|abs"
    "|rational|fraction|decimal|integer|qq|zz|rr|mpq|mpf|float|int"
)
_NOTATION = re.compile(
    f"e|pi|π|phi|φ|ϕ|tau|τ|goldenratio|golden|ratio|euler|cdot|times|left|right|deg|degree|{_FUNCTION}"
)
_LIBRARY = re.compile(r"\b(?:np|numpy|math|mathf|sympy|sp|m)[._](?=[a-z]{2}|e\b)")
_OPERATION = re.compile(rf"[/*^+·×²³]|(?:pi|π|phi|φ) ?-|(?:{_FUNCTION})\d{{0,2}}[ (\[{{]|\\pi")
# a/2 or 2*x+1, but not the unit m/s^2.
_ARITHMETIC = re.compile(r"[(\\]?[^\W\d]\d?\)? ?[/*+] ?\d.*|[a-z]{3,12}\(-?\d+[/.]\d+\)")
_NAME_OR_VALUE = re.compile(rf"\\?(?:e|phi|φ|ϕ|tau|τ|sin|cos|(?:{_FUNCTION})[(\[{{].*)")
_SCALED_AXIS = re.compile(r"(?:log(?:2|10)?|ln|abs)\([^\W\d]\w*\)")


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """Return the form of a cell."""
    if looks_numeric(cell.replace(",", ".")) or is_root_formula(cell):
        return Kind.NUMBER
    text = _LIBRARY.sub("", cell[:200].lower().strip("$"))
    names = re.findall(r"[^\W\d_²³]+", text)
    is_constant = names and all(map(_NOTATION.fullmatch, names)) and _OPERATION.search(text)
    if is_constant or _LITERAL.fullmatch(text):
        return Kind.FORMULA
    if _NAME_OR_VALUE.fullmatch(text) and not _SCALED_AXIS.fullmatch(text):
        return Kind.NAME_OR_VALUE
    if _ARITHMETIC.fullmatch(text):
        return Kind.FORMULA
    first = re.match(r"[^\w+.-]*(\w)", text)
    if first and (first[1].isalpha() or first[1] == "_"):
        return Kind.NAME
    return Kind.OTHER if any(map(str.isalnum, text)) else Kind.SIGN


def kinds_in(cells: list[str]) -> Counter[Kind]:
    """Count the filled cells of each form."""
    return Counter(kind_of(cell) for cell in cells if cell)


def is_name(cell: str) -> bool:
    """Say whether a cell may name a row or a column."""
    return kind_of(cell) in (Kind.NAME, Kind.NAME_OR_VALUE)


def are_names(cells: list[str]) -> bool:
    """Say whether all cells may be names, and one of them can be nothing else."""
    return all(map(is_name, cells)) and (
        Kind.NAME in map(kind_of, cells) or {"sin", "cos"} <= set(cells)
    )


def is_word(cell: str) -> bool:
    """Say whether a name has two letters in a row, unlike x or g1, and is no type like <dbl>."""
    return kind_of(cell) is Kind.NAME and bool(re.match(r"(?!<).*[^\W\d_]{2}", cell))


def is_sentence(cells: list[str]) -> bool:
    """Say whether a line has a colon or an equals sign, or a capital and then a small word."""
    has_small_word = any(is_word(cell) and cell.islower() for cell in cells[1:])
    return bool(re.search("[:=]", "".join(cells))) or cells[0].istitle() and has_small_word


def counts_rows(cells: list[str]) -> bool:
    """Say whether the cells are 0, 1, 2, .. or 1, 2, 3, .."""
    cells = [cell.removesuffix(".0") for cell in cells]
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))
