"""Rows that sum a table up. A spreadsheet rounds its sums, so floating point is right here."""

import math
import re
from collections.abc import Iterator

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document
from mpiwhale.inputs.tables.cells import Cells
from mpiwhale.inputs.text import at_line
from mpiwhale.numbers.parsing import parse_number, quoted

_TOTAL = (
    r"(grand |sub-?)?(tot|total[set]?|totaal|totaux|gesamt\w*|insgesamt|yhteensä|celkem|összesen"
    r"|toplam|итого|всего|[合总總][计計]|합계)"
)
_SUM = re.compile(rf"\b({_TOTAL}|sums?|summ[ae]|somm[ae]|s[ou]ma|razem|all|overall)\b|^[σ∑]$")
_MEAN = re.compile(r"(mean|average|avg|mittelwert|moyenne)\W*")
_STATISTIC = re.compile(r"(min|max|minimum|maximum|median|std|sd|count)\W*")


def is_total(label: str) -> bool:
    return bool(re.fullmatch(rf"{_TOTAL}\W*", label.lower()))


def is_summary_label(label: str) -> bool:
    label = label[:80].lower()
    return bool(_SUM.search(label) or _MEAN.fullmatch(label) or _STATISTIC.fullmatch(label))


def _label(row: Cells) -> str:
    words = (cell for cell in row.cells[:3] if cell[:1].isalpha() or cell == "∑")
    return " ".join(words).lower()[:80]


def without_totals(document: Document, rows: list[Cells]) -> list[Cells]:
    """Leaves out a row that is labelled as a sum or a mean and is one. Doubts are warned of."""
    labels = {index: label for index, row in enumerate(rows) if (label := _label(row))}
    marked = {index: label for index, label in labels.items() if is_summary_label(label)}
    if len(rows) > 2 and not rows[-1].cells[0] and rows[0].cells[0]:
        marked.setdefault(len(rows) - 1, "")
    plain = [row for index, row in enumerate(rows) if index not in marked]
    if not marked or not plain:
        return rows
    sums, dropped, last_plain = list(_sums(plain)), set(), plain[-1].line
    for index, label in marked.items():
        line, count = rows[index].line, len(plain) if _MEAN.fullmatch(label) else 1
        is_below = line > last_plain
        may_be_sum = is_total(label) or is_below and not _STATISTIC.fullmatch(label)
        if may_be_sum and _is_among(rows[index], sums, count):
            dropped.add(index)
            document.skip_lines("totals", [line])
            if not is_total(label):
                document.warn("it is left out as totals: label it otherwise to keep it", line)
        elif is_total(label):
            raise at_line(
                line,
                f"{quoted(label)} is not the sum of the other rows: "
                "remove the row, or label it otherwise if it is a generator",
            )
        elif label and (is_below or index == 0 or _is_among(rows[index], sums, count)):
            document.warn(f"{quoted(label)} is read as a generator: remove it if it is none", line)
    return [row for index, row in enumerate(rows) if index not in dropped]


def _value(cell: str) -> tuple[float, float] | None:
    """A cell's number, and by how much it may have been rounded."""
    try:
        value = float(parse_number(cell.replace(",", ".")))
    except (InputError, OverflowError):
        return None
    decimals = re.fullmatch(r"[+-]?\d*[.,](\d*[1-9]\d*)", cell[:50])
    return value, abs(value) * 1e-12 + (0.5 * 10.0 ** -len(decimals[1]) if decimals else 0)


def _sum(rows: list[Cells], place: int) -> tuple[float, float]:
    cells = (row.cells[place] for row in rows if -len(row.cells) <= place < len(row.cells))
    values = [value for value in map(_value, cells) if value]
    return sum(value for value, _ in values), math.hypot(*(error for _, error in values))


def _sums(rows: list[Cells]) -> Iterator[tuple[float, float]]:
    return (_sum(rows, place) for place in range(len(rows[0].cells)))


def _is_among(row: Cells, sums: list[tuple[float, float]], count: int) -> bool:
    """Whether its numbers are sums of columns, in their order. Some columns may have none."""
    remaining = iter(sums)
    return all(
        any(abs(value - total / count) <= error + slack for total, slack in remaining)
        for value, error in filter(None, map(_value, row.cells))
    )


def doubt_last_row(document: Document, rows: list[Cells]) -> None:
    """A sum without a label stays. That of unit vectors is a common generator, and no total."""
    *others, last = rows
    if len(others) < 2 + (len(last.cells) == 1):
        return
    for j, cell in enumerate(last.cells):
        if not (_value(cell) and _is_among(Cells(0, [cell]), [_sum(others, j)], 1)):
            return
    nonzero = [sum(parse_number(cell) != 0 for cell in row.cells) for row in others]
    if max(nonzero) > 1 or sum(nonzero) > len(last.cells):
        document.warn(
            "it is the sum of the rows above, and is read as data: remove it if it holds totals",
            last.line,
        )
