"""Defines what every reader takes and gives, and records what it left out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.text import Line, content_lines, decode
from mpiwhale.numbers.parsing import quoted

PICK = "--use-columns picks the columns"
_MOST_LISTED = 8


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
    #: Whether the reader has applied `use_columns` itself.
    picked: bool = False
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
    _left_out: dict[tuple[str, str], set[int]] = field(default_factory=dict)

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

    def skip(self, what: str) -> None:
        """Record that a named part of the file is left out."""
        self._left_out[what, ""] = set()

    def skip_lines(self, reason: str, numbers: Iterable[int]) -> None:
        """Record that lines are left out. A later reason replaces an earlier one."""
        lines = set(numbers)
        for (what, _), earlier in self._left_out.items():
            earlier -= lines if what == "line" else set()
        self._left_out.setdefault(("line", reason), set()).update(lines)

    def skip_columns(self, reason: str, numbers: Iterable[int]) -> None:
        """Record that columns, counted from 1, are left out."""
        self._left_out.setdefault(("column", reason), set()).update(numbers)

    @property
    def left_out(self) -> str:
        """Return a phrase such as "lines 1-2 (title) and column 1 (row labels)"."""
        found = sorted(
            self._left_out.items(), key=lambda item: (item[0][0] != "line", min(item[1], default=0))
        )
        parts = [
            f"{what}{'s' if len(numbers) > 1 else ''} {_ranges(numbers)} ({reason})"
            if reason
            else what
            for (what, reason), numbers in found
            if numbers or not reason
        ]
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
            self.skip(listed(others))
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


def _ranges(numbers: set[int]) -> str:
    groups = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    shown = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_MOST_LISTED]]
    rest = sum(map(len, runs[_MOST_LISTED:]))
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")
