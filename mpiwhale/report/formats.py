"""Write rows of numbers in the formats of other programs, without holding them.

A command asks `choose_dtype` whether its output needs floats, and hands its `Rows` to
`write_rows`. Each format is a function that returns the `Layout` of its file. A piece's bytes do
not depend on the others, so any thread or rank may encode it.
"""

import json
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from io import BytesIO
from itertools import chain
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error, InputError
from mpiwhale.exact.quotients import Quotients, Table, as_array
from mpiwhale.exact.text import doubles_text, quotients_text
from mpiwhale.numbers.arrays import Dtype, nearest_floats
from mpiwhale.numbers.fields import RATIONALS, Field
from mpiwhale.numbers.printing import Printer, decimal_text, format_number, json_text
from mpiwhale.report.output import Output

logger = logging.getLogger(__name__)

#: These formats hold integers below a limit, and all else as floats.
_INTEGER_LIMITS = {".npy": 2**63, ".off": 2**53, ".obj": 2**53}
#: These formats begin with the number of rows.
COUNTED_SUFFIXES = (".npy", ".ext", ".ine", ".off")

Chunks = Iterator[bytes]


class Rows(NamedTuple):
    """Rows of numbers that come in pieces, and what is known of them before the first."""

    #: What messages call them. A row (a, b) of "inequalities" means a·x ≤ b.
    name: str
    #: Floats or exact numerators, perhaps encoded already. A row of "edges" is a pair of points.
    pieces: Iterable["Table | Encoded"]
    #: Only COUNTED_SUFFIXES need it.
    length: int | None
    width: int
    #: What `choose_dtype` said.
    dtype: Dtype
    denominator: int = 1
    faces: list[list[int]] | None = None


class Encoded(NamedTuple):
    """The bytes of so many rows."""

    length: int
    chunks: list[bytes]


class Layout(NamedTuple):
    """The bytes of a file: a head, those of each piece, and a tail."""

    head: bytes
    body: Callable[[Table], bytes]
    tail: Iterable[bytes] = ()
    #: What the first row lacks of the opening that the others have.
    separator: bytes = b""


def choose_dtype(output: Output, bound: int | None, field: Field = RATIONALS) -> Dtype:
    """Tell whether the output rounds. `bound` bounds the numbers if all are integers."""
    if not field.is_rational and not output.decimals and output.suffix in (".ext", ".ine", ".poly"):
        advice = "a .csv file" if output.suffix == ".poly" else "--decimals, or a .csv file"
        raise InputError(f"a {output.suffix} file holds no square root: give {advice}")
    if output.decimals and output.suffix == ".poly":
        raise InputError("a .poly file holds exact numbers: leave out --decimals")
    if bound is None or bound >= _INTEGER_LIMITS.get(output.suffix, inf):
        return float if output.decimals or output.suffix in _INTEGER_LIMITS else None
    if output.decimals and output.suffix in _INTEGER_LIMITS:
        logger.warning("warning: --decimals does nothing here: %s gets integers", output.path)
    return None


def piece_length(width: int) -> int:
    """Return how many rows to convert at a time, so that they stay in the cache."""
    return 2**16 // (width + 1) + 1


def _kernel_lines(
    piece: Table, denominator: int, around: list[str], printer: Printer
) -> bytes | None:
    if not isinstance(piece, Quotients):
        if piece.dtype == np.float64:
            return doubles_text(piece, around)
        if piece.dtype.kind != "i":
            return None
        limbs = piece.astype(np.int64, copy=False).view(np.uint64)[..., None]
        piece = Quotients(limbs, denominator, slice(None))
    if printer in (format_number, json_text) or (
        printer is decimal_text and piece.denominator == 1 and piece.limbs.shape[-1] < 16
    ):
        return quotients_text(piece, around, quotes_fractions=printer is json_text)
    return None


def plain_lines(piece: Table, denominator: int, around: list[str], printer: Printer) -> bytes:
    """Do as `lines` does for any numbers, in Python. It is the twin of the C."""
    numerators, width = as_array(piece), len(around) - 1
    write: Printer = lru_cache(maxsize=4096, typed=True)(printer)
    if numerators.dtype == np.float64:
        write = repr
    elif denominator != 1:
        write = lru_cache(maxsize=4096)(lambda top: printer(Fraction(top, denominator)))
    gaps, texts = (
        np.array(around, "S"),
        np.array(list(map(write, numerators.ravel().tolist())), "S"),
    )
    cells = np.zeros((len(piece), width + 1), [("gap", gaps.dtype), ("text", texts.dtype)])
    cells["gap"], cells["text"][:, :width] = gaps, texts.reshape(len(piece), width)
    return cells.tobytes().translate(None, b"\0")


def lines(piece: Table, denominator: int, around: list[str], printer: Printer) -> bytes:
    """Return each row's numbers, with around[i] before number i and around[-1] after the last.

    The text is the printer's. The C writes it where it can, since that is measurably faster.
    """
    text = None
    with suppress(Error):  # results can be read without kernels
        text = _kernel_lines(piece, denominator, around, printer)
    return plain_lines(piece, denominator, around, printer) if text is None else text


def framed(width: int, opening: str, separator: str, closing: str) -> list[str]:
    """Return the `around` of a plain row of numbers."""
    return [opening, *[separator] * (width - 1), closing] if width else [opening + closing]


def _in_machine_numbers(rows: Rows, piece: Table) -> NDArray[Any]:
    """Turn the numbers into int64, or round them to float64."""
    piece = as_array(piece)
    if rows.dtype is float and piece.dtype != np.float64:
        return nearest_floats(piece, rows.denominator)
    return piece.astype(rows.dtype or np.int64, copy=False)


def _as_slacks(piece: Table) -> Table:
    """Turn each (a, b) into (b, -a), which cdd and polymake read as b - a·x ≥ 0."""
    if isinstance(piece, Quotients):
        limbs = np.hstack([piece.limbs[:, -1:], piece.negated().limbs[:, :-1]])
        return replace(piece, limbs=limbs, divided=slice(1))
    return np.hstack([piece[:, -1:], 0 - piece[:, :-1]])


def _text(rows: Rows, printer: Printer, around: list[str]) -> Layout:
    return Layout(b"", lambda piece: lines(piece, rows.denominator, around, printer))


def _after(change: Callable[[Table], Table], layout: Layout) -> Layout:
    return layout._replace(body=lambda piece: layout.body(change(piece)))


def _within(head: str, layout: Layout, tail: Iterable[bytes]) -> Layout:
    return layout._replace(head=head.encode() + layout.head, tail=chain(layout.tail, tail))


def _json_list(rows: Rows, printer: Printer, around: list[str]) -> Layout:
    return Layout(b"[", _text(rows, printer, [",\n" + around[0], *around[1:]]).body, [b"\n]"], b",")


def _spaced(rows: Rows, printer: Printer) -> Layout:
    return _text(rows, printer, framed(rows.width, "", " ", "\n"))


def _csv(rows: Rows, printer: Printer) -> Layout:
    return _text(rows, printer, framed(rows.width, "", ",", "\n"))


def _edge_list(rows: Rows, printer: Printer) -> Layout:
    first, second = (framed(rows.width, "", ",", end) for end in (" ", "\n"))
    return _text(rows, printer, first + second[1:])


def _npy(rows: Rows, _: Printer) -> Layout:
    descr, head = np.dtype(rows.dtype or np.int64).str, BytesIO()
    header = {"descr": descr, "fortran_order": False, "shape": (rows.length, rows.width)}
    np.lib.format.write_array_header_1_0(head, header)
    return Layout(head.getvalue(), lambda piece: _in_machine_numbers(rows, piece).tobytes())


def _cdd(rows: Rows, printer: Printer) -> Layout:
    if rows.name == "inequalities":
        kind, width, text = "H", rows.width, _after(_as_slacks, _spaced(rows, printer))
    else:
        kind, width = "V", rows.width + 1
        text = _text(rows, printer, framed(rows.width, "1 ", " ", "\n"))
    numbers = "real" if rows.dtype is float else "rational"
    head = f"zonotope\n{kind}-representation\nbegin\n{rows.length} {width} {numbers}\n"
    return _within(head, text, [b"end\n"])


def _polymake(rows: Rows, printer: Printer) -> Layout:
    if rows.name == "inequalities":
        key, empty, width = "INEQUALITIES", "EQUATIONS", rows.width
        text = _after(_as_slacks, _json_list(rows, printer, framed(width, '["', '","', '"]')))
    else:
        key, empty, width = "VERTICES", "LINEALITY_SPACE", rows.width + 1
        opening = '["1","' if rows.width else '["1'
        text = _json_list(rows, printer, framed(rows.width, opening, '","', '"]'))
    properties = {
        "_ns": {"polymake": ["https://polymake.org", "4.0"]},
        "_type": "polytope::Polytope<Rational>",
        empty: [{"cols": width}],
    }
    return _within(f'{json.dumps(properties)[:-1]}, "{key}": ', text, [b"}\n"])


def _mesh_points(rows: Rows, printer: Printer, opening: str) -> Layout:
    text = _text(rows._replace(denominator=1), printer, framed(rows.width, opening, " ", "\n"))
    return _after(partial(_in_machine_numbers, rows), text)


def _off(rows: Rows, printer: Printer) -> Layout:
    points, faces = rows.length or 0, rows.faces or []
    edges = points + len(faces) - (2 if len(faces) > 1 else 1)  # by Euler, for a solid or not
    tail = (f"{len(face)} {' '.join(map(str, face))}\n".encode() for face in faces)
    return _within(f"OFF\n{points} {len(faces)} {edges}\n", _mesh_points(rows, printer, ""), tail)


def _obj(rows: Rows, printer: Printer) -> Layout:
    tail = (f"f {' '.join(str(k + 1) for k in face)}\n".encode() for face in rows.faces or [])
    return _within("", _mesh_points(rows, printer, "v "), tail)


def _json(rows: Rows, printer: Printer) -> Layout:
    if rows.name == "inequalities":
        key, around = (
            "facets",
            [*framed(rows.width - 1, '{"normal": [', ", ", '], "offset": '), "}"],
        )
    else:
        key, around = "vertices", framed(rows.width, "[", ", ", "]")
    return _within(f'{{"{key}": ', _json_list(rows, printer, around), [b"}\n"])


_FORMATS: dict[str, Callable[[Rows, Printer], Layout]] = {
    ".txt": _spaced,
    ".csv": _csv,
    ".npy": _npy,
    ".ext": _cdd,
    ".ine": _cdd,
    ".poly": _polymake,
    ".edges": _edge_list,
    ".off": _off,
    ".obj": _obj,
    ".json": _json,
}


def _bodies(layout: Layout, width: int, piece: Table) -> Chunks:
    step = piece_length(width)
    return (layout.body(piece[start : start + step]) for start in range(0, len(piece), step))


def _chunks(layout: Layout, rows: Rows) -> Chunks:
    yield layout.head
    bodies = chain.from_iterable(
        piece.chunks if isinstance(piece, Encoded) else _bodies(layout, rows.width, piece)
        for piece in rows.pieces
    )
    yield next(bodies, b"").removeprefix(layout.separator)
    yield from bodies
    yield from layout.tail


def encode(output: Output, rows: Rows) -> Chunks:
    """Yield the bytes of the rows in the output's format."""
    return _chunks(_FORMATS[output.suffix](rows, output.printer), rows)


def encode_piece(output: Output, rows: Rows, piece: Table) -> Encoded:
    """Encode one piece of such rows ahead of its turn."""
    layout = _FORMATS[output.suffix](rows, output.printer)
    return Encoded(len(piece), list(_bodies(layout, rows.width, piece)))


def json_matrix(output: Output, matrix: NDArray[Any]) -> Chunks:
    """Yield the bytes of a JSON list of rows."""
    rows = Rows("", [matrix], len(matrix), matrix.shape[1], None)
    return _chunks(_json_list(rows, output.printer, framed(rows.width, "[", ", ", "]")), rows)


def sample_bytes(output: Output, rows: Rows, sample: NDArray[Any]) -> int:
    """Return the bytes that a sample of the rows adds to the output."""
    choices = (rows._replace(pieces=pieces, faces=None) for pieces in ([sample], []))
    full, bare = (b"".join(encode(output, some)) for some in choices)
    return len(full) - len(bare)


def write_rows(output: Output, rows: Rows, size: int = 0) -> None:
    """Write the rows, which take about `size` bytes, and tell what a file has got."""
    output.write(encode(output, rows), size)
    if rows.length is not None:
        report_rows(output, rows)


def report_rows(output: Output, rows: Rows) -> None:
    """Tell what a file has got."""
    if output.path:
        faces = "" if rows.faces is None else f" and {len(rows.faces):,} faces"
        rounded = ", rounded to float64" if rows.dtype is float else ""
        logger.info("%s has %s %s", output.path, f"{rows.length:,}", rows.name + faces + rounded)
