"""Finds where the data of a table start. A row is skipped only if it plainly is no data."""

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells
from mpiwhale.inputs.tables.labels import counts_rows, is_index_name
from mpiwhale.inputs.tables.totals import is_summary_label
from mpiwhale.inputs.tables.words import (
    Kind,
    are_names,
    is_name,
    kind_of,
    kinds_in,
    long_words,
    reads_as_title,
)
from mpiwhale.inputs.text import at_line

ASK = "give --header to skip it, or --no-header if it is a generator"


def first_data_row(document: Document, rows: list[Cells]) -> int:
    """A row that may be damaged data stays, and is refused later."""
    header = document.options.header
    if header is False:
        return 0
    sample = _typical_row(rows)
    if sample is None:
        return len(rows)
    start = next((i for i, row in enumerate(rows) if not _is_no_data(row.cells, sample)), len(rows))
    for row in rows[:start]:
        if kinds_in(row.cells)[Kind.NUMBER] and not long_words(row.cells) and "=" not in row.cells:
            document.warn("it is left out as a title, although it holds a number", row.line)
        elif kinds_in(row.filled[-len(sample) :])[Kind.NUMBER] == len(sample) > 1:
            document.warn("it is left out as a title, although it ends like a row", row.line)
    has_header = any(len(row.filled) >= len(sample) for row in rows[:start])
    if has_header or start == len(rows):
        return start
    return start + _is_header(document, rows[start:], is_first=start == 0)


def _typical_row(rows: list[Cells]) -> list[str] | None:
    """The last row that is half numbers, or else the last that has one, or tries to."""
    fallbacks: dict[Kind, list[str]] = {}
    for row, higher in zip(rows[::-1], [*rows[-2::-1], rows[0]], strict=True):
        kinds = kinds_in(row.cells)
        is_total = is_summary_label(row.filled[0]) or not row.cells[0] and higher.cells[0]
        is_summary = is_total and kinds_in(higher.cells)[Kind.NUMBER] >= kinds[Kind.NUMBER]
        if 2 * kinds[Kind.NUMBER] >= kinds.total() and not is_summary:
            return row.filled
        for kind in kinds:
            fallbacks.setdefault(kind, row.filled)
    return fallbacks.get(Kind.NUMBER) or fallbacks.get(Kind.FORMULA) or fallbacks.get(Kind.OTHER)


def _is_no_data(cells: list[str], sample: list[str]) -> bool:
    filled, kinds = [cell for cell in cells if cell], kinds_in(cells)
    labels = sum(map(is_name, sample))
    values = kinds[Kind.NUMBER] + kinds[Kind.FORMULA]
    if kinds[Kind.SIGN] == len(filled):  # dashes for units, under a column of labels
        return bool(labels) and not cells[0]
    if not kinds[Kind.WORD] and are_names(filled):  # one, two, three
        return True
    if not is_name(filled[0]) or not kinds[Kind.WORD]:
        return False
    if len(filled) != len(sample):
        if values and {"/", "*", "+", "^"} & set(filled) and not long_words(filled):
            return False
        if values == 1 and filled[0].lower() in ("example", "figure", "table", "problem"):
            return True
        return not values or kinds[Kind.WORD] + kinds[Kind.EITHER] >= values + labels
    if not values and not kinds[Kind.OTHER]:
        return kinds[Kind.WORD] > labels or is_index_name(filled[0]) or are_names(filled[labels:])
    if labels:
        return long_words(filled) > values + labels and reads_as_title(filled)
    is_phrase = long_words(filled) > values or filled[0].endswith(":")
    return is_phrase and (reads_as_title(filled) or _has_date(filled))


def _has_date(cells: list[str]) -> bool:
    return any(kind_of(c) is Kind.OTHER and c.count("-") + c.count("/") == 2 for c in cells)


def _is_header(document: Document, rows: list[Cells], is_first: bool) -> bool:
    """Whether the first of these rows is a header that is made of numbers or formulas."""
    first, body = rows[0], rows[1:]
    unnamed = first.cells[:1] == [""]
    numbers, width = first.filled, len(body[0].filled) if body else 0
    is_range = any(numbers == [str(j + s) for j in range(len(numbers))] for s in (0, 1))
    labels = [row.cells[0] for row in body if not is_summary_label(row.cells[0])]
    if document.options.header:
        is_plain = not is_range and all(kind_of(cell) is Kind.NUMBER for cell in numbers)
        if is_plain and not is_first and not unnamed:
            document.warn("it is read as data: --header stands for the text above it", first.line)
        return is_first or unnamed or not is_plain and _is_unlike(numbers, width)
    if not labels:
        return False
    if len(numbers) == width - 1:  # pandas writes nothing above the labels of the rows
        if unnamed and all(map(is_name, labels)):
            return kinds_in(numbers)[Kind.NUMBER] == len(numbers)
        is_index = counts_rows(labels) or len(numbers) > 2 and len(set(labels)) == len(labels)
        return is_range and is_index and (unnamed or _is_indented(document, first))
    if is_index_name(numbers[0]) and (
        counts_rows(labels) or numbers[0].lower() in ("name", "label")
    ):
        raise at_line(first.line, f"this row may be a header: {ASK}")
    if is_range and numbers[0] == "0" and not unnamed:
        decimals = all("." in cell for cell in body[0].filled)
        if is_first and document.separator != " " and (len(numbers) > 2 or decimals):
            raise at_line(first.line, f"this row may number the columns: {ASK}")
        if decimals or len(numbers) > 2 and document.separator != " ":
            document.warn(
                "it is read as data, but may number the columns: see --header", first.line
            )
    return False


def _is_unlike(cells: list[str], width: int) -> bool:
    """Whether a row below a title is rather a header than a row of data."""
    has_formula = any(kind_of(cell) is not Kind.NUMBER for cell in cells[1:])
    return has_formula or cells[0] == "0" or is_index_name(cells[0]) or len(cells) == width - 1


def _is_indented(document: Document, row: Cells) -> bool:
    return dict(document.lines).get(row.line, "")[:1].isspace()
