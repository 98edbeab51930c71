"""Defines what every reader takes and gives, picks its parts, and records what it left out."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.inputs.text import Line, content_lines, decode
from mpiwhale.numbers.parsing import as_list, exact_matrix, quoted

PICK = "--use-columns picks the columns"
_MOST_LISTED = 8
_NUMBERS = re.compile(r"([0-9]{1,9})(?: ?- ?([0-9]{1,9}))?")


@dataclass(frozen=True)
class Options:
    """Holds what the user said about a file: the arguments of `read_zonotope`."""

    columns: bool = False
    affine: bool = False
    header: bool | None = None
    decimal_comma: bool = False
    use_columns: tuple[str, ...] | None = None


@dataclass
class Content:
    """Holds what a reader returns: the matrix, and what else the file says about it."""

    matrix: Any
    #: The names of the matrix's columns, if it has any.
    names: list[str] = field(default_factory=list)
    #: Whether the format says that each row is a vector, so that no column is in doubt.
    declared: bool = False
    #: The file's own `centre`, `affine`, `group` and `name`.
    fields: dict[str, Any] = field(default_factory=dict)
    #: Symmetries that need not be linear, as TOPCOM has them.
    symmetries: list[Any] = field(default_factory=list)


@dataclass
class Document:
    """Holds one file while it is read, with its warnings and what was left out of it."""

    data: bytes
    options: Options = Options()
    #: In lower case, and without that of the compression.
    suffix: str = ""
    #: The NAME of FILE:NAME, until a reader has picked it.
    part: str | None = None
    #: As in "read it as ...".
    format: str = ""
    #: That of the cells, where the format fixes it.
    separator: str | None = None
    warnings: list[str] = field(default_factory=list)
    #: The `options` that a reader has applied, of those that suit only some formats.
    applied: set[str] = field(default_factory=set)
    #: The named parts that are left out.
    skipped: list[str] = field(default_factory=list)
    _skipped_lines: dict[int, str] = field(default_factory=dict)
    _skipped_columns: dict[int, str] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        """Return the decoded text."""
        return decode(self.data)

    @cached_property
    def raw_lines(self) -> list[Line]:
        """Return the lines that are not blank, comments included."""
        return [Line(n, text) for n, text in enumerate(self.text.split("\n"), 1) if text.strip()]

    @cached_property
    def lines(self) -> list[Line]:
        """Return the lines that hold something, without their comments."""
        lines = content_lines(self.text)
        kept = {line.number for line in lines}
        self.skip_lines("comment", (n for n, _ in self.raw_lines if n not in kept))
        return lines

    @cached_property
    def line_texts(self) -> dict[int, str]:
        """Return the text of each of `lines`, by its number."""
        return dict(self.lines)

    def is_indented(self, line: int) -> bool:
        """Say whether a line starts with white space."""
        return self.line_texts.get(line, "")[:1].isspace()

    def warn_of_columns(self, doubt: str, line: int | None = None) -> None:
        """Warn and point to --use-columns, unless the user gave it or was pointed to it already."""
        if self.options.use_columns is None and not any(PICK in text for text in self.warnings):
            self.warn(f"{doubt}: {PICK}", line)

    def warn(self, doubt: str, line: int | None = None) -> None:
        """Record a warning, which is shown once the file has been read."""
        self.warnings.append(doubt if line is None else f"line {line}: {doubt}")

    def skip_lines(self, reason: str, numbers: Iterable[int]) -> None:
        """Record that lines are left out. A later reason replaces an earlier one."""
        self._skipped_lines.update(dict.fromkeys(numbers, reason))

    def skip_columns(self, reason: str, numbers: Iterable[int]) -> None:
        """Record that columns, counted from 1, are left out."""
        self._skipped_columns.update(dict.fromkeys(numbers, reason))

    @property
    def left_out(self) -> str:
        """Return a phrase such as "lines 1-2 (title) and column 1 (row labels)"."""
        parts = _by_reason("line", self._skipped_lines) + self.skipped
        parts += _by_reason("column", self._skipped_columns)
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]])) or "nothing"

    def pick(self, names: Collection[str], kind: str, default: str | None = None) -> str:
        """Return the name of the array or sheet that FILE:NAME asks for, or else the only one."""
        wanted, self.part = self.part or default, None
        if not names:
            raise InputError(f"it holds no {kind} with data")
        if wanted is None and len(names) > 1:
            raise InputError(
                f"it holds more than one {kind}: write FILE:NAME, with one of {listed(names)}"
            )
        wanted = next(iter(names)) if wanted is None else wanted
        if wanted not in names:
            raise InputError(f"it has no {kind} {quoted(wanted)}, only {listed(names)}")
        self.format += f" ({kind} {quoted(wanted)})"
        if others := [name for name in names if name != wanted]:
            self.skipped.append(listed(others))
        return wanted

    def require_rows(self) -> None:
        """Refuse --columns, for a format whose vectors are always rows."""
        if self.options.columns:
            raise InputError(f"the vectors of {self.format} are always rows: drop --columns")


def listed(names: Collection[str]) -> str:
    """Return quoted names for a message, cut short if there are many."""
    shown: list[str] = []
    for name in names:
        if sum(map(len, shown)) > 80:
            return f"{', '.join(shown)} and {len(names) - len(shown):,} more"
        shown.append(quoted(name))
    return ", ".join(shown)


def _by_reason(noun: str, reasons: dict[int, str]) -> list[str]:
    """Return a phrase such as "lines 1-2, 5 (title)" for each reason."""
    runs: dict[str, list[range]] = {}
    for number, reason in sorted(reasons.items()):
        own = runs.setdefault(reason, [])
        start = own.pop().start if reasons.get(number - 1) == reason else number
        own.append(range(start, number + 1))
    phrases = []
    for reason, own in runs.items():
        shown = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in own[:_MOST_LISTED]]
        rest = sum(map(len, own[_MOST_LISTED:]))
        numbers = ", ".join(shown) + (f" and {rest:,} more" if rest else "")
        phrases.append(f"{noun}{'' if numbers.isdigit() else 's'} {numbers} ({reason})")
    return phrases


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
    document.applied.add("use_columns")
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
        columns = f"the columns count from 1 to {width}{known}"
        raise InputError(f"it has no column {quoted(item)}: {columns}")
    return places[0]


def picked_matrix(document: Document, content: Content) -> Any:
    """Return the matrix with only the picked columns, unless its reader has picked them."""
    if document.options.use_columns is None or "use_columns" in document.applied:
        return content.matrix
    if {"centre", "group"} & set(content.fields):
        raise InputError("it has a centre or a group for all its columns: drop --use-columns")
    rows = exact_matrix(content.matrix, "the matrix")
    places = pick_columns(document, content.names, range(len(rows[0]) if rows else 0))
    return [[row[j] for j in places] for row in rows]
