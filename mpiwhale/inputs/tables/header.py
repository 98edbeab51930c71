"""Finds the titles, the header and the row labels of a table. Only text is left out above data."""

import re
from collections import Counter

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import (
    COUNTER_NAME,
    INDEX_NAME,
    Cells,
    Kind,
    are_names,
    counts_rows,
    filled_places,
    is_name,
    is_sentence,
    is_word,
    kinds_in,
    split_line,
)
from mpiwhale.inputs.text import Line, at_line
from mpiwhale.numbers.parsing import looks_numeric, quoted

ASK = "give --header to skip it, or --no-header if it is a generator"
#: So many rows at the end include a row of data, even where totals follow.
_LAST_ROWS = 7
_UNIT = re.compile(r"[(\[<].*[)\]>]|[-%°]|[mkcnµ]?[mgsNAVW](/s(\^?2|²)?)?|deg|rad|Hz")
_KEPT = "the first column is read as data, but may number the rows"
_LEFT_OUT = "the first column is left out as row numbers, but may be data"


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
            doubt = "it is left out as a title or a header, but resembles a row of data"
            document.warn(f"{doubt}: put '# ' before it if it is none", row.line)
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


def find_header(document: Document, above: list[Cells], body: list[Cells]) -> Cells:
    """Return the text, or else the comment, whose cells match the columns. Line 0 means none."""
    used, firsts = filled_places(body), [row.cells[0] for row in body]
    if aligned := _aligned_header(document, above, body):
        return aligned
    fitting = [row for row in above if _fits(document, row, used, len(body[0].cells))]
    if fitting and not _is_title(document, fitting[-1].cells, firsts):
        *higher, last = fitting
        has_units = all(map(_UNIT.fullmatch, last.filled[1:] or last.filled))
        is_second = bool(higher) and higher[-1].line + 1 == last.line and has_units
        return higher[-1] if is_second else last
    commented = _commented_header(document, body) or Cells(0, [])
    if not above or above[-1].line < commented.line:
        return commented
    line, names = above[-1].line, above[-1].filled
    is_short = len(names) == len(used) - 1
    if is_short and not commented.line and _lacks_first_name(document, above[-1], body, used[0]):
        return Cells(line, [""] * (used[0] + 1) + names)
    firsts = [cell for row in body for cell in row.cells[used[0] : used[0] + 1]]
    may_be_header = document.separator != " " or is_short and len(set(firsts)) == len(firsts)
    if (is_short or COUNTER_NAME.fullmatch(names[0])) and len(body) > 1 and counts_rows(firsts):
        document.warn_of_columns(_KEPT)
    elif may_be_header and len(names) > 1 and not is_sentence(names):
        doubt = f"it has {len(names)} names, but {len(used)} columns are read"
        document.warn_of_columns(doubt, line)
    return commented


def _fits(document: Document, row: Cells, used: list[int], width: int) -> bool:
    """Say whether a row names each column, but for those at the left, which then hold labels."""
    if document.separator == " " and len(row.cells) != width:
        return False
    names = [row.cells[j] for j in used if j < len(row.cells)]
    unnamed = next((j for j, name in enumerate(names) if name), len(names))
    is_full = len(names) == len(used) and all(names[unnamed:]) and not any(row.cells[width:])
    return is_full and len(names) - unnamed >= max(min(unnamed, 2), 1)


def _is_title(document: Document, names: list[str], firsts: list[str]) -> bool:
    """Tell "Row vectors" from a header that starts with a reserved name, by the first column."""
    first = names[0].lower()
    is_reserved = first.isalpha() and first not in ("id", "nr") and COUNTER_NAME.fullmatch(first)
    has_symbol = any(is_name(name) and not is_word(name) for name in names)
    if document.separator != " " or document.options.use_columns or has_symbol or not is_reserved:
        return False
    if not all(cell.removesuffix(".0").isdecimal() for cell in firsts):
        return all(map(looks_numeric, firsts))
    is_phrase = first != "index" and is_sentence(names) or first == "row" and len(names) == 2
    may_be_labels = INDEX_NAME.fullmatch(first) and len(set(firsts)) == len(firsts)
    is_long_count = counts_rows(firsts) and max(len(names), len(firsts)) > 2
    is_header = is_long_count or not is_phrase and (may_be_labels or counts_rows(firsts))
    document.warn_of_columns(_LEFT_OUT if is_header else _KEPT)
    return not is_header


def _aligned_header(document: Document, above: list[Cells], body: list[Cells]) -> Cells | None:
    """Find names that stand flush right above their columns, as pandas and R print them."""
    if document.separator != " ":
        return None
    texts = document.line_texts
    for row in above[-3:]:
        text = texts[row.line].rstrip()
        start = len(text) - len(text.lstrip())
        ends = _word_ends(texts[body[0].line])
        cuts = [end for end in ends if end > start]
        labels = len(ends) - len(cuts)
        if not labels or cuts[-1:] != [len(text)] or not set(cuts) <= set(_word_ends(text)):
            continue
        if any(_word_ends(texts[other.line])[labels:] != cuts for other in body):
            continue
        names = [text[a:b].strip() for a, b in zip([0, *cuts], cuts, strict=False)]
        if any("  " in name for name in names):  # two names, as above aligned decimal points
            continue
        is_clear = len(names) > 1 or labels == 1 and counts_rows([r.cells[0] for r in body])
        if is_clear and len(ends) == len(body[0].cells) and not text.endswith((":", "=")):
            return Cells(row.line, [""] * labels + names)
    return None


def _word_ends(text: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S+", text)]


def _commented_header(document: Document, body: list[Cells]) -> Cells | None:
    """Find a header that passes for a comment: NumPy's `# x y`, or `#,x,y` above row numbers."""
    above = [line for line in document.raw_lines if line.number < body[0].line]
    separator, width = document.separator or " ", len(body[0].cells)
    firsts = [row.cells[0] for row in body]
    for number, text in reversed([line for line in above[-2:] if "#" in line.text]):
        try:
            whole = split_line(Line(number, text), separator)
            bare = split_line(Line(number, text.lstrip("# \t")), separator)
        except InputError:
            continue
        if len(bare) == width and all(map(is_name, bare)) and not re.search("[:=]", text):
            if INDEX_NAME.fullmatch(bare[0]) and not counts_rows(firsts):
                return Cells(number, [f"#{bare[0]}", *bare[1:]])  # a comment drops no data
            if not (counts_rows(firsts) and _is_title(document, bare, firsts)):
                return Cells(number, bare)
        is_counter = len(whole) == width > 1 and COUNTER_NAME.fullmatch(whole[0])
        if is_counter and all(map(is_name, whole[1:])):
            if separator != " " and separator in text:
                return Cells(number, whole)
            if counts_rows(firsts) and len(body) > 1 and not is_sentence(whole[1:]):
                document.warn_of_columns(_KEPT)
    return None


def _lacks_first_name(document: Document, row: Cells, body: list[Cells], first: int) -> bool:
    """Say whether a line with one cell too few is R's header above row names, and no title."""
    labels, names = [other.cells[first] for other in body], row.filled
    texts = document.line_texts if document.separator != "&" else {}
    head, line = texts.get(row.line, ""), texts.get(body[0].line, "")
    is_quoted = head.startswith('"') and line.startswith('"') and line.count('"') == 2
    if is_quoted or all(map(is_name, labels)):
        return True
    if not counts_rows(labels) or 1 in (len(body), len(names)) or row.line + 1 < body[0].line:
        return False
    if document.options.use_columns:
        return True
    is_placed = document.separator != " " or head.startswith(" ") and line[:1].isdigit()
    if is_sentence(names):
        return False
    if any(map(is_word, names)):
        document.warn_of_columns(_LEFT_OUT if is_placed else _KEPT)
    elif not is_placed:
        problem = f"{quoted(labels[0])} may number the row, as the header has no name for it"
        advice = f"2-{len(names) + 1} to leave it out, or 1-{len(names) + 1} to keep it"
        raise at_line(body[0].line, f"{problem}: give --use-columns {advice}")
    return is_placed


def label_columns(names: list[str], body: list[Cells], used: list[int]) -> list[int]:
    """Return the places of the columns at the left that name or number the rows."""
    found: list[int] = []
    for j in used[:-1]:
        cells = [row.cells[j] if j < len(row.cells) else "" for row in body]
        name = names[j] if j < len(names) else "?"
        is_distinct = len(set(cells)) == len(cells) > 1
        is_reserved = bool(INDEX_NAME.fullmatch(name))
        if found:  # a second one needs more evidence
            is_reset = name == "index" and names[found[0]] == ""  # pandas' reset_index
            is_label = is_reset or not name or is_reserved and are_names(cells)
        else:
            is_label = is_reserved or is_distinct and are_names(cells)
        is_counter = COUNTER_NAME.fullmatch(name) and (is_distinct or not found)
        if not (is_label or is_counter and counts_rows(cells)):
            break
        found.append(j)
    return found
