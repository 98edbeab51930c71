"""Picks the columns that the user asks for, by name or by number."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document, listed
from mpiwhale.numbers.parsing import as_list, exact_matrix, quoted

_NUMBERS = re.compile(r"([0-9]{1,9})(?: ?- ?([0-9]{1,9}))?")


def wanted_columns(choice: Any) -> tuple[str, ...] | None:
    """Return the items of a choice such as "x,y", "2-4" or a list of names and numbers."""
    if choice is None:
        return None
    if isinstance(choice, str | int | np.integer):
        choice = str(choice).split(",")
    items = tuple(str(item).strip() for item in as_list(choice, "use_columns"))
    if not items or not all(items):
        raise InputError("--use-columns takes names or numbers, as in x,y or 2-4")
    return items


def pick_columns(document: Document, names: list[str], used: Sequence[int]) -> list[int]:
    """Return the places of the picked columns, in the user's order. `used` hold the data."""
    wanted, width = document.options.use_columns or (), max(used, default=-1) + 1
    spans = [_NUMBERS.fullmatch(item) for item in wanted]
    ranges = [range(int(s[1]) - 1, int(s[2] or s[1])) if s else None for s in spans]
    fits = [bool(span and span.start >= 0 and span.stop <= width) for span in ranges]
    # A header may be made of numbers. If one of those can be no position, all are names.
    by_name = any(s and not fit and s[0] in names for s, fit in zip(spans, fits, strict=True))
    places: list[int] = []
    for item, span, fit in zip(wanted, ranges, fits, strict=True):
        if not span or not fit or by_name:
            places.append(_place_of(item, names, width))
            continue
        places += span
        if item in names and names.index(item) != span[0]:
            document.warn(f"--use-columns {item} counts from 1, and is not the column of that name")
    if len(set(places)) < len(places):
        raise InputError("--use-columns picks a column twice")
    document.skip_columns("not picked", (j + 1 for j in used if j not in places))
    return places


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.casefold().split()))


def _place_of(item: str, names: list[str], width: int) -> int:
    places = [j for j, name in enumerate(names) if name == item]
    places = places or [j for j, name in enumerate(names) if _folded(name) == _folded(item)]
    if len(places) > 1:
        raise InputError(f"several columns are named {quoted(item)}: pick by number")
    if not places:
        known = f", and are named {listed(list(filter(None, names)))}" if any(names) else ""
        raise InputError(
            f"it has no column {quoted(item)}: the columns count from 1 to {width}{known}"
        )
    return places[0]


def picked_matrix(document: Document, content: Content) -> Any:
    """Return the matrix with only the picked columns, unless its reader has picked them."""
    if document.options.use_columns is None or content.picked:
        return content.matrix
    if {"centre", "group"} & set(content.fields):
        raise InputError("it has a centre or a group for all its columns: drop --use-columns")
    rows = exact_matrix(content.matrix, "the matrix")
    places = pick_columns(document, content.names, range(len(rows[0]) if rows else 0))
    return [[row[j] for j in places] for row in rows]
