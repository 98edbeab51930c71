"""Reads Excel's .xlsx. A sheet becomes the text of a table, with one line for each row."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.opening import library_reading, member_names
from mpiwhale.inputs.tables.cells import Kind, kind_of
from mpiwhale.inputs.tables.reader import read_table
from mpiwhale.inputs.text import decode
from mpiwhale.limits import check_shape
from mpiwhale.numbers.parsing import quoted


def is_workbook(document: Document) -> bool:
    """Say whether the bytes are a zip archive that holds a workbook."""
    return "xl/workbook.xml" in member_names(document.data)


def read_workbook(document: Document) -> Content:
    """Read one sheet as a table."""
    open_sheet(document, needs_numbers=True)
    return read_table(document)


def open_sheet(document: Document, *, needs_numbers: bool = False) -> None:
    """Make one sheet the document's text. A sheet of notes does not compete with numbers."""
    from openpyxl import load_workbook

    with library_reading("workbook"):
        values, formulas = (
            load_workbook(io.BytesIO(document.data), read_only=True, data_only=computed)
            for computed in (True, False)
        )
        filled = [sheet for sheet in formulas.worksheets if any(_filled_cells(sheet))]
        numeric = [sheet.title for sheet in filled if any(map(_has_number, _filled_cells(sheet)))]
        default = numeric[0] if needs_numbers and len(numeric) == 1 else None
        name = document.pick([sheet.title for sheet in filled], "sheet", default)
        rows, width = [], 0
        for row, typed in zip(_rows(values[name]), _rows(formulas[name]), strict=True):
            rows.append(list(map(_cell_text, row, typed)))
            if any(rows[-1]):
                width = max(width, *(j + 1 for j, cell in enumerate(rows[-1]) if cell))
                check_shape([len(rows) * width // 2])  # with room for labels and empty cells
            else:
                rows[-1] = []
    text = io.StringIO()
    padded = ((row + [""] * width)[:width] if row else [] for row in rows)
    csv.writer(text, delimiter=";", lineterminator="\n").writerows(padded)
    document.text, document.separator = decode(text.getvalue().encode()), ";"


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the sheet short
    return sheet.iter_rows()


def _filled_cells(sheet: Any) -> Iterator[Any]:
    return (cell for row in _rows(sheet) for cell in row if cell.value is not None)


def _has_number(cell: Any) -> bool:
    return cell.data_type == "f" or kind_of(str(cell.value).strip()) in (Kind.NUMBER, Kind.FORMULA)


def _cell_text(cell: Any, typed: Any) -> str:
    """Return a cell's text. A double's shortest decimal is what was typed: 0.1 is 1/10."""
    if cell.value is None and typed.data_type == "f" and cell.data_type not in ("s", "str"):
        raise InputError(
            f"the formula in cell {typed.coordinate} has no value yet: "
            "open the workbook in a spreadsheet program, and save it"
        )
    if cell.data_type == "e":
        raise InputError(f"cell {cell.coordinate} holds the error {quoted(cell.value)}")
    return "" if cell.value is None else " ".join(str(cell.value).split())
