"""Splits lines into cells, and sorts these by form: a number, an attempt at one, or a name.

No cell is judged by what it means in some language. The only names that are known are those of
mathematical notation, and the reserved names that programs write into their tables.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.text import Line, at_line, is_root_formula, tightened
from mpiwhale.numbers.parsing import looks_numeric, quoted

_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_HAS_DATA = re.compile(r"""(?:^|[\s,;|&])["'$]?[+-]?(?:[.,]?[0-9¼-¾⅐-⅞]|\\[dt]?frac)|√|qrt""")
_PROSE = re.compile(r"""[\s,;|"'<]*(?![sS]qrt[(\[\d])[^\W\d¼-¾⅐-⅞]""")
_COMMA_DECIMAL = re.compile(r"[+-]?[0-9]*,[0-9]+(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[,\s][0-9]{3})+")
# An empty cell, or part of a rule such as ---|---. A lone dash may stand for a number.
_BLANK = re.compile(r"[,;]*|[-=:_+]{3,}")
_NARROW_SPACE = re.compile("[0-9][\u00a0\u202f\u2009][0-9]{3}(?![0-9])")
# Inside a cell between tabs, these are one number that cannot be read, and not two.
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:(?:\s[0-9]{3})+(?:[.,][0-9]+)?|\s[1-9]/[1-9])")
_LATEX_ROW_END = re.compile(r"\\\\(?:\[[^]\n]{0,20}\])?|\\cr\b")
_LATEX_LAYOUT = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|displaystyle|cline\{[-\d]*\}|h?phantom\{[^{}]*\})"
)
_LATEX_POWER = re.compile(r"(?<=\d) ?\\(?:cdot|times) ?10\^(?:\{(-?\d+)\}|(\d))")


class Cells(NamedTuple):
    """Holds one row of a table, with the number of its line."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """Return the cells that are not empty."""
        return [cell for cell in self.cells if cell]


def filled_places(rows: list[Cells]) -> list[int]:
    """Return the places of the columns that hold something."""
    return sorted({j for row in rows for j, cell in enumerate(row.cells) if cell})


def _separator(lines: list[Line], *, decimal_comma: bool) -> str:
    """Return the separator of the data, whatever titles hold. A space is any white space."""
    texts = [line.text for line in lines if _HAS_DATA.search(line.text)]
    texts = [text for text in texts if not _PROSE.match(text)] or texts[-1:]
    texts = [_QUOTED.sub("0", text) for text in texts or [line.text for line in lines]]
    for separator in ";|&":
        if any(separator in text.strip().rstrip(";") for text in texts):
            return separator
    pieces = [piece.strip() for text in texts if "," in text for piece in text.split(",")]
    spaced = any(re.search(r"[0-9]\s+[+-]?[0-9]", piece) for piece in pieces)
    if pieces and not decimal_comma and (not spaced or any(", " in text for text in texts)):
        return ","
    tabs = {text.count("\t") for text in texts}
    return "\t" if len(tabs) == 1 and tabs != {0} else " "


def latex_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of line breaks before each row of LaTeX, and its cells."""
    offset = 0
    for row in _LATEX_ROW_END.split(_LATEX_LAYOUT.sub("", text)):
        if row.strip():
            blank = len(row) - len(row.lstrip())
            yield offset + row.count("\n", 0, blank), list(map(_latex_cell, row.split("&")))
        offset += row.count("\n")


def _latex_cell(text: str) -> str:
    text = " ".join(re.sub(r"\\[,;:! ]|[~$]", " ", text).replace("{,}", ",").split())
    text = re.sub(r"^([+-]) ", r"\1", text.strip("\"'"))
    return _LATEX_POWER.sub(lambda power: f"e{power[1] or power[2]}", text)


def split_line(line: Line, separator: str) -> list[str]:
    """Return the cells of a line, without their quotes and the spaces around them."""
    # MATLAB ends a row with a semicolon, and LaTeX with two backslashes.
    text = line.text if separator == "\t" else line.text.strip().removesuffix("\\\\")
    text = text if separator == ";" else text.removesuffix(";")
    if separator == "|" and text.endswith("|"):  # Markdown's outer bars frame the cells
        text = text.removeprefix("|").removesuffix("|")
    if separator == " ":
        if _NARROW_SPACE.search(text) and re.search("[ \t]", text.strip()):
            raise at_line(line.number, "a no-break space may group thousands here: remove it")
        cells = _WORD.findall(text)
    elif '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise at_line(line.number, error) from None
    else:
        cells = text.split(separator)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    if separator == "\t" and not any(
        _THOUSANDS.fullmatch(cell) or _SPACED.fullmatch(cell) or _PROSE.match(cell)
        for cell in cells
    ):
        return [word for cell in cells for word in cell.split() or [""]]
    return cells


def declared_separator(document: Document, lines: list[Line]) -> tuple[list[Line], str | None]:
    """Return the lines below Excel's `sep=;`, and the separator that it or the format fixes."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].text.strip(" "))):
        document.skip_lines("separator", [lines[0].number])
        return lines[1:], declared[1]
    return lines, document.separator


def split_cells(document: Document, lines: list[Line]) -> tuple[list[Cells], str]:
    """Return the rows that hold something, and their separator."""
    lines, separator = declared_separator(document, [Line(n, tightened(t)) for n, t in lines])
    separator = separator or _separator(lines, decimal_comma=document.options.decimal_comma)
    if separator == "&":
        texts = ((number, text.strip().removesuffix(";")) for number, text in lines)
        rows = [Cells(number, cells) for number, text in texts for _, cells in latex_rows(text)]
    else:
        rows = [Cells(line.number, split_line(line, separator)) for line in lines]
    return [row for row in rows if not all(map(_BLANK.fullmatch, row.cells))], separator


def with_decimal_points(document: Document, rows: list[Cells]) -> list[Cells]:
    """Turn decimal commas into points, if the user or the file leaves no doubt about them."""
    separator, decimal_comma = document.separator, document.options.decimal_comma
    document.applied.add("decimal_comma")
    if separator == ";" and document.format == "a table":  # whose writers may mean 1000 by 1.000
        points = [Line(line, cell) for line, cells in rows for cell in cells if "." in cell]
        if points and all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell) for _, cell in points):
            line, cell = points[0]
            document.warn(f"the point in {quoted(cell)} is read as a decimal mark", line)
    commas = [(line, cell) for line, cells in rows for cell in cells if "," in cell]
    commas = [(line, cell) for line, cell in commas if _COMMA_DECIMAL.fullmatch(cell)]
    if not commas and not decimal_comma:
        return rows
    for line, cells in rows:
        if dotted := next((cell for cell in cells if re.search(r"[0-9]\.|\.[0-9]", cell)), None):
            other = quoted(commas[0][1]) if commas else "--decimal-comma"
            advice = "use one decimal mark, and do not group thousands"
            raise at_line(line, f"{quoted(dotted)} has a point, and {other} a comma: {advice}")
    if not decimal_comma:
        line, cell = commas[0]
        advice = "give --decimal-comma if it is a decimal mark, or else remove it"
        if all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
            raise at_line(line, f"the comma in {quoted(cell)} may group thousands: {advice}")
        # "1,0;0,1" and "1,0 0,1" may as well be two rows on one line.
        if len(rows) == 1 and separator != ",":
            raise at_line(line, f"the comma in {quoted(cell)} may separate entries: {advice}")
    return [
        Cells(line, [c.replace(",", ".") if _COMMA_DECIMAL.fullmatch(c) else c for c in cells])
        for line, cells in rows
    ]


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
#: Reserved for a row of totals. Users' files rely on each of these. The list is closed: any other
#: word is judged by the form of the table.
TOTAL_WORDS = (
    r"tot|total[set]?|totaal|totaux|gesamt\w*|insgesamt|yhteensä|celkem|összesen|toplam|итого"
    r"|всего|[合总總][计計]|합계"
)
TOTAL_NAME = re.compile(rf"(?i)(grand |sub-?)?({TOTAL_WORDS})\W*")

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
