"""Decodes an input however it was saved, and reads its numbers with their lines.

A formula with a square root is kept in one piece, although spaces and brackets separate entries.
"""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.limits import MAX_ENTRIES, check_shape
from mpiwhale.numbers.formulas import HAS_ROOT, bracketless_formula
from mpiwhale.numbers.parsing import parse_number, quoted
from mpiwhale.numbers.vectors import Vector

_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u201c\u201d\u201e"), '"'),
    **dict.fromkeys(map(ord, "\u2018\u2019"), "'"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"), None),
    **dict.fromkeys(map(ord, "\r\x0b\x0c\x85\u2028\u2029"), "\n"),
    # Full-width forms only: a full normalisation would turn 2² into 22.
    **{code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)},
    0x2044: "/",
}
# Bytes that are not UTF-8. Code pages agree on digits and separators, so this touches only words.
_CODE_PAGE = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0xE000 + byte)
    for byte in range(0x80, 0x100)
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# After data, % and // start a comment only before a word: "50 %" and "1 // 2" are not cut short.
_COMMENT = re.compile(r'^\s*(?:"?#|%|//|```)|#|(?<=\s)(?:%|//)(?=[%/]{0,3}\s{0,9}[^\W\d])')
_SPREADSHEET_ERROR = re.compile(
    r"#(?:N/A|NV\b|[A-Z/0]{3,12}[!?]|INF|IND|QNAN)|#{3,}(?=[,;\t]+-?\d)"
)
# Scilab and Maxima write their constants with the sign that starts a comment.
_CONSTANT = re.compile(r"%(?:pi|phi|e)(?=[/*^]|[ ,;]+[-\d%])")
# A sign with a space before it and none after it starts an entry, and stays apart.
_INNER_SPACE = re.compile(r"(?<=[-+*/(]) +|(?<=[^ ]) +(?=[*/)]|[-+] )")
_BRACED_ROOT = re.compile(r"Sqrt\[([^][]*)\]|\\sqrt\{([^{}]*)\}")
_BETWEEN_MARKS = re.compile(r"""[^][{},;"']+""")


class Line(NamedTuple):
    """Holds a line, or a piece of one, with the line's number."""

    number: int
    text: str


def at_line(number: int, problem: object) -> InputError:
    """Return the error for a problem in a line."""
    return InputError(f"line {number}: {problem}")


def _encoding(data: bytes) -> str:
    # UTF-32 comes first: its little-endian mark starts with that of UTF-16.
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # Without a mark, the zero bytes around the first ASCII characters tell.
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    unmarked = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
    return unmarked.get(zeros, "utf-8")


def decode(data: bytes) -> str:
    """Return the text with plain line ends, and ASCII for typographic signs and quotes."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError(f"it is not text, or it is damaged {encoding[:6].upper()}") from None
    text = text.translate(_CODE_PAGE)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_TYPOGRAPHY)
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise at_line(line, f"this is binary data, not text: it has the code {control[0]!r}")
    return text


def content_lines(text: str) -> list[Line]:
    """Return the lines that hold something, without their comments."""
    if text.count("\n") > MAX_ENTRIES:
        raise InputError(f"it has more than {MAX_ENTRIES:,} lines, which is the limit")
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        for comment in _COMMENT.finditer(line):
            if error := _SPREADSHEET_ERROR.match(line, comment.end() - 1):
                raise at_line(number, f"{quoted(error[0])} is a spreadsheet's error, not a number")
            if constant := _CONSTANT.match(line, comment.end() - 1):
                number_at(number, constant[0])
            place = comment.start()
            is_quoted = len(line) < 10_000 and line.count('"', 0, place) % 2 and '"' in line[place:]
            if not is_quoted:
                line = line[:place]
                break
        if line.strip():
            lines.append(Line(number, line))
    return lines


def natural(line: int, text: str) -> int:
    """Read a size or an index."""
    if not re.fullmatch("[0-9]{1,9}", text):
        raise at_line(line, f"expected a size or an index, not {quoted(text)}")
    return int(text)


def number_at(line: int, text: str) -> Fraction:
    """Read a number, and name its line if it is refused."""
    try:
        return parse_number(text)
    except InputError as error:
        raise at_line(line, error) from None


def check_width(row: tuple[int, list[str]], first: tuple[int, list[str]]) -> None:
    """Refuse a row, given with its line, that is not as long as the first."""
    if len(row[1]) != len(first[1]):
        expected = f"the first, in line {first[0]}, has {len(first[1])}"
        raise at_line(row[0], f"this row has {len(row[1])} entries, but {expected}")


def rectangle(rows: Iterable[tuple[int, list[str]]]) -> list[Vector]:
    """Return the numbers in rows of cells, each given with its line. Ragged rows are refused."""
    matrix: list[Vector] = []
    first = None
    for line, cells in rows:
        if (len(matrix) + 1) * len(cells) > MAX_ENTRIES:
            raise at_line(line, f"more than {MAX_ENTRIES:,} entries, which is the limit")
        matrix.append(tuple(number_at(line, cell) for cell in cells))
        first = first or (line, cells)
        check_width((line, cells), first)
    return matrix


def sized_matrix(line: int, count: int, width: int, entries: list[Line]) -> Any:
    """Read the matrix whose size `line` states, from its entries row by row."""
    if len(entries) != count * width:
        raise at_line(line, f"the size is {count} x {width}, but {len(entries)} entries follow")
    check_shape([count, width])
    return np.array([number_at(*entry) for entry in entries], object).reshape(count, width)


def tightened(text: str) -> str:
    """Return a line without the spaces inside its formulas."""
    return _INNER_SPACE.sub("", text) if HAS_ROOT.search(text) else text


def is_root_formula(cell: str) -> bool:
    """Say whether a cell is a formula with a square root that can be read."""
    try:
        return bool(HAS_ROOT.search(cell)) and parse_number(cell) is not None
    except InputError:
        return False


def _unbracketed(word: str) -> str:
    """Rewrite the formula in a word, which the round brackets of a list may open or close."""
    if not HAS_ROOT.search(word):
        return word
    excess = word.count("(") - word.count(")")
    opening, closing = "(" * excess, ")" * -excess
    value = parse_number(word.removeprefix(opening).removesuffix(closing))
    return opening + bracketless_formula(value) + closing


def without_brackets(text: str, *, by_commas: bool) -> str:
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
