"""Finds the rows that sum a table up: their label stands apart, and their numbers are the sums.

A spreadsheet rounds its sums, so they are compared in floating point, within that rounding.
"""

import math
import re

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import TOTAL_NAME, TOTAL_WORDS, Cells, Kind, kind_of
from mpiwhale.inputs.text import at_line
from mpiwhale.numbers.parsing import parse_number, quoted

# Three letters, two of an East Asian script, or the sign of a sum; but not g1, Fx or a+b.
_WORDS = re.compile(r"(?!.*[\d+]).*([^\W_]{3}|[\u2e80-\ud7af]{2}).*|[Σσ∑]")
#: Where a sum may as well be a generator, these labels make it totals. This list is closed too.
_RESERVED = re.compile(
    rf"\b({TOTAL_WORDS}|sums?|summ[ae]|somm[ae]|s[ou]ma|razem|all|overall)\b"
    r"|^([σ∑]|mean|average|avg|mittelwert|moyenne)\W*$"
)
_DECIMALS = re.compile(r"[+-]?[0-9]{0,25}[.,](?=0*[1-9])([0-9]{1,25})")
_DROP = "put '# ' before it to leave it out"
_KEEP = "label it like g1 if it is a generator"
#: A number, and by how much it may have been rounded.
Rounded = tuple[float, float]


def without_totals(document: Document, rows: list[Cells]) -> list[Cells]:
    """Return the rows but those of sums and means, with a warning for each that is left out."""
    labels = [_label(row) for row in rows]
    reserved = {i for i, label in enumerate(labels) if label and _RESERVED.search(label.lower())}
    suspects = [i for i, label in enumerate(labels) if _WORDS.fullmatch(label) or i in reserved]
    if len(rows) > 2 and rows[0].cells[0] and not rows[-1].cells[0] and not labels[-1]:
        suspects.append(len(rows) - 1)
    all_words = 2 * len(suspects) > len(rows)
    if all_words:
        suspects = sorted({*suspects} & {*_suspects_among_words(rows, labels), *reserved})
    apart = set(suspects)
    others = [row for i, row in enumerate(rows) if i not in apart]
    if not suspects or not others:
        return rows
    sums = list(map(_sum, _columns(others)))
    has_labels, are_units = bool(_label(others[0])), _are_unit_vectors(others)
    dropped: set[int] = set()
    kept = []
    for i in suspects:
        row, is_last = rows[i], rows[i].line > others[-1].line
        is_sum = _matches(row, sums)
        fits = is_sum and i == 0 or is_last and (is_sum or _matches(row, sums, len(others)))
        is_common = all_words or _is_root(row) or is_sum and are_units  # among generators
        may_be_generator = labels[i] and has_labels and not dropped and i not in reserved
        if TOTAL_NAME.fullmatch(labels[i]):
            if _numbers(row) and not is_sum:
                problem = f"{quoted(labels[i].lower())} is not the sum of the other rows"
                raise at_line(row.line, f"{problem}: put '# ' before it, or {_KEEP}")
        elif not fits or is_common and may_be_generator:
            kept.append(i)
            continue
        dropped.add(i)
        document.skip_lines("totals", [row.line])
        document.warn(f"it is left out as totals: {_KEEP}", row.line)
    if kept and labels[kept[-1]]:
        label, line = quoted(labels[kept[-1]]), rows[kept[-1]].line
        document.warn(f"{label} is read as a generator: {_DROP}", line)
    return [row for i, row in enumerate(rows) if i not in dropped]


def _label(row: Cells) -> str:
    words = (cell for cell in row.cells[:3] if cell[:1].isalpha() or cell == "∑")
    return " ".join(cell for cell in words if kind_of(cell) in (Kind.NAME, Kind.SIGN))[:80]


def _suspects_among_words(rows: list[Cells], labels: list[str]) -> list[int]:
    """Return the rows that may be totals where all labels are words, and only numbers can tell."""
    last = len(rows) - 1
    if reserved := [i for i, label in enumerate(labels) if TOTAL_NAME.fullmatch(label)]:
        return [*reserved, last] if reserved[-1] == last - 1 > 1 else reserved
    if last < 2:
        return []
    columns = _columns(rows)
    for start, stop in ((0, last - 1), (0, last), (1, last + 1)):
        places = [0] if start else list(range(stop, last + 1))
        sums, counts = [_sum(column[start:stop]) for column in columns], {1, 1 if start else stop}
        if stop > 1 and all(any(_matches(rows[i], sums, n) for n in counts) for i in places):
            return places
    # Totals that are out of date are still right in some column, or the largest in all.
    is_largest = all(abs(column[-1][0]) == max(abs(x) for x, _ in column) for column in columns)
    has_sum = any(0 != column[-1][0] == _sum(column[:-1])[0] for column in columns)
    return [last] if (is_largest or has_sum) and not _is_root(rows[last]) else []


def _is_root(row: Cells) -> bool:
    """Say whether a row holds only 0 and ±1. Such generators are often sums of others."""
    return all(value in (-1, 0, 1) for value, _ in _numbers(row))


def _are_unit_vectors(rows: list[Cells]) -> bool:
    """Say whether each row lies on an axis of its own, so that their sum is a box's diagonal."""
    if len(rows) > len(rows[0].cells):
        return False
    axes = [tuple(j for j, (value, _) in enumerate(_numbers(row)) if value) for row in rows]
    return len(set(axes)) == len(rows) > 1 and all(len(axis) <= 1 for axis in axes)


def _rounded(cell: str) -> Rounded | None:
    if decimals := _DECIMALS.fullmatch(cell):
        value, error = float(cell.replace(",", ".")), 0.5 * 10.0 ** -len(decimals[1])
    else:
        try:
            value, error = float(parse_number(cell.replace(",", "."))), 0.0
        except (InputError, OverflowError):
            return None
    return value, error + abs(value) * 1e-12


def _numbers(row: Cells) -> list[Rounded]:
    return [number for number in map(_rounded, row.cells) if number]


def _column(rows: list[Cells], place: int) -> list[Rounded]:
    """Return the numbers of a column, with 0 for any other cell."""
    cells = (row.cells[place] if place < len(row.cells) else "0" for row in rows)
    return [_rounded(cell) or (0, 0) for cell in cells]


def _columns(rows: list[Cells]) -> list[list[Rounded]]:
    return [_column(rows, j) for j, cell in enumerate(rows[0].cells) if _rounded(cell)]


def _sum(terms: list[Rounded]) -> Rounded:
    values, errors = zip(*terms, strict=True)
    return sum(values), math.hypot(*errors)


def _matches(row: Cells, sums: list[Rounded], count: int = 1) -> bool:
    """Say whether a row's numbers are sums over `count`, in order. Some columns may have none."""
    remaining, numbers = iter(sums), _numbers(row)
    return bool(numbers) and all(
        any(abs(value - total / count) <= error + slack / count for total, slack in remaining)
        for value, error in numbers
    )


def warn_of_unlabelled_sum(document: Document, rows: list[Cells]) -> None:
    """Warn if the last row of numbers is the sum of the others, unless those are unit vectors."""
    *others, last = rows
    if len(others) < 2 + (len(last.cells) == 1):
        return
    for j, cell in enumerate(last.cells):
        if not (_rounded(cell) and _matches(Cells(0, [cell]), [_sum(_column(others, j))])):
            return
    if not _are_unit_vectors(others):
        document.warn(f"it is the sum of the rows above, but read as data: {_DROP}", last.line)
