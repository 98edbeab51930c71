"""Finds the first row of data in a table. A line above it is left out only if it is text."""

from collections import Counter

from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells
from mpiwhale.inputs.tables.kinds import (
    INDEX_NAME,
    Kind,
    are_names,
    counts_rows,
    is_name,
    is_word,
    kinds_in,
)
from mpiwhale.inputs.text import at_line

ASK = "give --header to skip it, or --no-header if it is a generator"
#: So many rows at the end include a row of data, even where totals follow.
_LAST_ROWS = 7


def first_data_row(document: Document, rows: list[Cells]) -> int:
    """Return where the data start. A row that may be damaged data stays, and is refused later."""
    if document.options.header is False:
        return 0
    sample = _typical_row(rows)
    if sample is None:
        return len(rows)
    start = next((i for i, row in enumerate(rows) if not _is_text(row.cells, sample)), len(rows))
    for row in rows[:start]:
        if _resembles_data(row.filled, sample):
            document.warn(
                "it is left out as a title or a header, but resembles a row of data: "
                "put '# ' before it if it is none",
                row.line,
            )
    has_header = any(len(row.filled) >= len(sample) for row in rows[:start])
    if has_header or start == len(rows):
        return start
    return start + _is_header_of_numbers(document, rows[start:], is_first=start == 0)


def _typical_row(rows: list[Cells]) -> list[str] | None:
    """Return the filled cells of a row that shows the shape of the data."""
    last: list[list[str]] = []
    for row in reversed(rows):
        if 2 * kinds_in(row.cells)[Kind.NUMBER] >= len(row.filled):
            last.append(row.filled)
        if len(last) == _LAST_ROWS:
            break
    if last:
        lengths = Counter(map(len, last))
        return max(last, key=lambda cells: (kinds_in(cells)[Kind.NUMBER], lengths[len(cells)]))
    for kind in (Kind.NUMBER, Kind.FORMULA, Kind.OTHER):
        if found := [row.filled for row in rows if kinds_in(row.cells)[kind]]:
            return found[-1]
    return None


def _is_text(cells: list[str], sample: list[str]) -> bool:
    """Say whether a line starts with a name, and has more names than a row of data would."""
    filled, kinds = [cell for cell in cells if cell], kinds_in(cells)
    labels = sum(map(is_name, sample))
    values = kinds[Kind.NUMBER] + kinds[Kind.FORMULA]
    if kinds[Kind.SIGN] == len(filled):  # dashes for units, beside a column of labels
        return bool(labels) and not cells[0]
    if not (are_names(filled) or is_name(filled[0]) and kinds[Kind.NAME]):
        return False
    if len(filled) != len(sample):
        is_caption = values == 1 and is_word(filled[0])  # Example 7
        return not values or is_caption or sum(map(is_name, filled)) >= values + labels
    if not values and not kinds[Kind.OTHER]:
        is_reserved = bool(INDEX_NAME.fullmatch(filled[0]))
        return kinds[Kind.NAME] > labels or is_reserved or are_names(filled[labels:])
    return sum(map(is_word, filled)) > values + labels or not labels and filled[0].endswith(":")


def _resembles_data(text: list[str], sample: list[str]) -> bool:
    """Say whether a line of text might be a row with a long label, a gap or a slip in it."""
    kinds = kinds_in(text)
    if len(text) == len(sample) > 1 and len(set(text)) == 1:
        return text[0].isalpha() and len(text[0]) > 3  # only short units are all alike
    if not kinds[Kind.NUMBER] + kinds[Kind.FORMULA]:
        return len(text) == len(sample) and kinds[Kind.OTHER] > 0 and not text[0].endswith(":")
    return (
        len(text) == len(sample)
        or kinds[Kind.NUMBER] >= kinds_in(sample)[Kind.NUMBER]
        or kinds[Kind.NAME] <= kinds_in(sample)[Kind.NAME]
        or not any(is_word(cell) or cell == "=" for cell in text)
    )


def _is_header_of_numbers(document: Document, rows: list[Cells], *, is_first: bool) -> bool:
    """Say whether the top row is a header, although it holds numbers or formulas."""
    first, body = rows[0], rows[1:]
    has_corner = not first.cells[0]  # pandas writes nothing above the labels of the rows
    names, width = first.filled, len(body[0].filled) if body else 0
    is_range = counts_rows(names) and "." not in "".join(names)
    are_numbers = kinds_in(names)[Kind.NUMBER] == len(names)
    is_reserved = bool(INDEX_NAME.fullmatch(names[0]))
    if document.options.header:
        if is_first or has_corner:
            return True
        if are_numbers and not is_range:
            document.warn("it is read as data: --header stands for the text above it", first.line)
            return False
        has_formula = kinds_in(names[1:])[Kind.NUMBER] < len(names) - 1
        return has_formula or names[0] == "0" or is_reserved or len(names) == width - 1
    if not body:
        return False
    labels = [row.cells[0] for row in body]
    labels = [label for label in labels if not is_word(label)] or labels  # without totals
    if len(names) == width - 1:
        if has_corner and all(map(is_name, labels)):
            return are_numbers
        is_index = counts_rows(labels) or len(names) > 2 and len(set(labels)) == len(labels)
        return is_range and is_index and (has_corner or document.is_indented(first.line))
    if is_reserved and (counts_rows(labels) or names[0].lower() in ("name", "label")):
        raise at_line(first.line, f"this row may be a header: {ASK}")
    if is_range and names[0] == "0" and not has_corner:
        has_decimals = all("." in cell for cell in body[0].filled)
        is_likely = document.separator != " " and (len(names) > 2 or has_decimals)
        if is_first and is_likely:
            raise at_line(first.line, f"this row may number the columns: {ASK}")
        if is_likely or has_decimals:
            document.warn(f"it is read as data, but may number the columns: {ASK}", first.line)
    return False
