"""Keeps a formula with a square root in one piece, where spaces and brackets separate entries."""

import re
from fractions import Fraction

from mpiwhale.errors import InputError
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.numbers.formulas import HAS_ROOT
from mpiwhale.numbers.parsing import parse_number, quoted
from mpiwhale.numbers.printing import format_number
from mpiwhale.numbers.surds import Surd

# A sign with a space before it and none after it starts an entry, and stays apart.
_INNER_SPACE = re.compile(r"(?<=[-+*/(]) +|(?<=[^ ]) +(?=[*/)]|[-+] )")
_BRACED_ROOT = re.compile(r"Sqrt\[([^][]*)\]|\\sqrt\{([^{}]*)\}")
_BETWEEN_MARKS = re.compile(r"""[^][{},;"']+""")


def tightened(text: str) -> str:
    """Return a line without the spaces inside its formulas."""
    return _INNER_SPACE.sub("", text) if HAS_ROOT.search(text) else text


def is_root_formula(cell: str) -> bool:
    """Say whether a cell is a formula with a square root that can be read."""
    try:
        return bool(HAS_ROOT.search(cell)) and parse_number(cell) is not None
    except InputError:
        return False


def starts_with_formula(text: str) -> bool:
    """Say whether a line starts with a formula, whose round bracket then opens no list."""
    return is_root_formula(re.split(r"[\s,;|&]", tightened(text).strip(), maxsplit=1)[0])


def _unbracketed(word: str) -> str:
    """Rewrite the formula in a word, which the round brackets of a list may open or close."""
    if not HAS_ROOT.search(word):
        return word
    excess = word.count("(") - word.count(")")
    opening, closing = "(" * excess, ")" * -excess
    value = parse_number(word.removeprefix(opening).removesuffix(closing))
    if not isinstance(value, Surd):
        return opening + format_number(value) + closing
    whole, times = (format_number(Fraction(x, value.bottom)) for x in (value.whole, value.times))
    return f"{opening}{whole}+{times}*√{value.radicand}{closing}"


def without_brackets(text: str, by_commas: bool) -> str:
    """Rewrite each formula of a list with no bracket or space."""

    def rewritten(between: re.Match[str]) -> str:
        if not HAS_ROOT.search(between[0]):
            return between[0]
        words = tightened(between[0]).split()
        if by_commas and len(words) > 1:
            raise InputError(f"{quoted(between[0].strip())} may be a product: write * or a comma")
        return " ".join(map(_unbracketed, words))

    if not HAS_ROOT.search(text):
        return text
    return _BETWEEN_MARKS.sub(rewritten, _BRACED_ROOT.sub(r"sqrt(\1\2)", text))


def lines_without_brackets(lines: list[Line]) -> list[Line]:
    """Rewrite each formula in the lines of a list with no bracket or space."""
    by_commas, rewritten = any("," in line.text for line in lines), []
    for number, text in lines:
        try:
            rewritten.append(Line(number, without_brackets(text, by_commas=by_commas)))
        except InputError as error:
            raise at_line(number, error) from None
    return rewritten
