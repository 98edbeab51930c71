"""Print a table as text, Markdown, CSV, LaTeX or JSON, without holding it."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from mpiwhale.numbers.printing import Printer, grouped_text, printer_for

_LOOK_AHEAD = 20_000  # rows that are aligned together

# In TeX's default font encoding, < > | and " would come out as other signs.
_LATEX_SIGNS = str.maketrans(
    {sign: rf"\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r'\texttt{"}'}
    | {"`": r"\textasciigrave{}", "'": r"\textquotesingle{}"}
)


class Column(NamedTuple):
    """A column, with its heading in each style."""

    #: The heading in CSV, and the key in JSON.
    key: str
    heading: str
    latex: str
    is_number: bool = True
    #: Whether it holds names, from `plain`. Such a column comes last.
    is_name: bool = False


class Table(NamedTuple):
    """A table whose rows are read once."""

    columns: Sequence[Column]
    #: Cells that are already written for the style. An empty row stands for a rule.
    rows: Iterable[Sequence[str]]
    #: Goes under the table, except in CSV. In JSON it is the members that follow the rows.
    footer: str = ""


class Style(NamedTuple):
    """The way in which a table and its cells are written."""

    #: "text", "markdown", "csv", "latex" or "json".
    name: str
    decimals: bool = False

    @property
    def is_loadable(self) -> bool:
        """Tell whether it is for `numpy.loadtxt`: a number in each cell, all else in comments."""
        return self.decimals and self.name in ("text", "csv")

    @property
    def printer(self) -> Printer:
        """Return the function that writes a coordinate or a ratio in full."""
        return printer_for(self.name, decimals=self.decimals)

    def integers(self, values: Iterable[int]) -> list[str]:
        """Return the cells of some counts, with their digits in groups if people read them."""
        if self.name in ("csv", "json") or self.is_loadable:
            return list(map(printer_for(self.name, decimals=False), values))
        return [grouped_text(value, r"\," if self.name == "latex" else ",") for value in values]

    def plain(self, path: str) -> str:
        """Return a file's name on one line, so that no reader of the style takes it for markup."""
        if self.name == "json":
            return json.dumps(path)
        text = printable(path)
        if self.name == "csv" and text.lstrip().startswith(tuple("=+-@＝＋－＠")):
            return "./" + text  # which stops a spreadsheet's formula, and names the same file
        if self.name == "markdown":
            return re.sub(r"[\\`*_\[\]<>|~&$]", r"\\\g<0>", text)
        if self.name == "latex":
            return re.sub("-(?=-)", "-{}", text.translate(_LATEX_SIGNS))
        return text


def printable(text: str) -> str:
    """Escape line breaks, control characters and undecodable bytes, as Python does."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def _padded(table: Table, headings: list[str], least: int = 0) -> Iterator[list[str]]:
    """Yield the headings and the rows, with cells of equal width."""
    rows = chain([headings], filter(None, table.rows))
    pads = [str.rjust if column.is_number else str.ljust for column in table.columns]
    widths = [least] * len(pads)
    while batch := list(islice(rows, _LOOK_AHEAD)):
        columns = zip(widths, zip(*batch, strict=True), strict=True)
        widths = [max(width, *map(len, cells)) for width, cells in columns]
        for row in batch:
            yield [pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)]


def _aligned(table: Table, style: Style) -> Iterator[str]:
    markdown = style.name == "markdown"
    rows = _padded(table, [column.heading for column in table.columns], 3 if markdown else 0)
    headings = next(rows)
    ends = [":" if markdown and column.is_number else "-" for column in table.columns]
    rule = [end.rjust(len(heading), "-") for end, heading in zip(ends, headings, strict=True)]
    for cells in chain([headings, rule], rows):
        yield f"| {' | '.join(cells)} |" if markdown else "  ".join(cells).rstrip()
    if table.footer:
        yield from ("", table.footer)


def _loadable(table: Table, style: Style) -> Iterator[str]:
    is_csv = style.name == "csv"
    keys, is_named = [column.key for column in table.columns], table.columns[-1].is_name
    filled = ([cell or "nan" for cell in row] for row in table.rows if row)
    rows = chain([keys], filled) if is_csv else _padded(table._replace(rows=filled), keys)
    for number, cells in enumerate(rows):
        line = ("," if is_csv else "  ").join(cells[:-1] if is_named else cells)
        if is_named:  # a spreadsheet would start a new cell at a comma in the comment
            line += " # " + cells[-1].rstrip().replace(",", r"\x2c" if is_csv else ",")
        yield ("# " if number == 0 else "" if is_csv else "  ") + line
    if table.footer and not is_csv:
        yield f"# {table.footer}"


def _csv(table: Table) -> Iterator[str]:
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="")
    for row in chain([[column.key for column in table.columns]], filter(None, table.rows)):
        line.truncate(line.seek(0))
        writer.writerow(row)
        yield line.getvalue()


def _latex(table: Table) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        pairs = zip(table.columns, cells, strict=True)
        texts = (f"${cell}$" if cell and not column.is_name else cell for column, cell in pairs)
        return " & ".join(texts) + r" \\"

    alignment = "|".join("r" if column.is_number else "l" for column in table.columns)
    yield rf"\begin{{tabular}}{{{alignment}}}"
    yield from (line(column.latex for column in table.columns), r"\hline")
    yield from (line(row) if row else r"\hline" for row in table.rows)
    if table.footer:
        yield r"\hline"
        yield rf"\multicolumn{{{len(table.columns)}}}{{r}}{{{table.footer}}} \\"
    yield r"\end{tabular}"


def _json(table: Table) -> Iterator[str]:
    line, keys = '{"rows": [', [f'"{column.key}": ' for column in table.columns]
    for number, row in enumerate(filter(None, table.rows)):
        yield line + "," if number else line
        members = (key + (cell or "null") for key, cell in zip(keys, row, strict=True))
        line = "{" + ", ".join(members) + "}"
    yield from (line, f"], {table.footer}}}" if table.footer else "]}")


def render(table: Table, style: Style) -> Iterator[str]:
    """Yield the lines of the table."""
    if style.is_loadable:
        return _loadable(table, style)
    if style.name in ("text", "markdown"):
        return _aligned(table, style)
    return {"csv": _csv, "latex": _latex, "json": _json}[style.name](table)
