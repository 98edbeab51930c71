"""Write rows of numbers in the formats of other programs, without holding them.

A command asks `choose_dtype` whether its output needs floats, and hands its `Rows` to
`write_rows`. Each format is a function that yields the bytes of its file.
"""

import json
import logging
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from io import BytesIO
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.numbers.arrays import Dtype, nearest_floats
from mpiwhale.numbers.fields import RATIONALS, Field
from mpiwhale.numbers.printing import Printer
from mpiwhale.report.output import Output

logger = logging.getLogger(__name__)

#: These formats hold integers below a limit, and all else as floats.
_INTEGER_LIMITS = {".npy": 2**63, ".off": 2**53, ".obj": 2**53}
_SMALL = 2**13  # the texts of integers below this are kept in a table

Chunks = Iterator[bytes]


class Rows(NamedTuple):
    """Rows of numbers that come in pieces, and what is known of them before the first."""

    #: What messages call them. A row (a, b) of "inequalities" means a·x ≤ b.
    name: str
    #: Floats, or exact numerators. A row of "edges" is a pair of points.
    pieces: Iterable[NDArray[Any]]
    #: Only the formats with a header need it.
    length: int | None
    width: int
    #: What `choose_dtype` said.
    dtype: Dtype
    denominator: int = 1
    faces: list[list[int]] | None = None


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


@lru_cache(maxsize=1)
def _small_integers() -> NDArray[np.bytes_]:
    return np.arange(-_SMALL, _SMALL).astype("S5")


def _texts(numerators: NDArray[Any], denominator: int, printer: Printer) -> NDArray[np.bytes_]:
    write: Printer
    if numerators.dtype == np.float64:
        write = repr
    elif denominator != 1:
        write = lru_cache(maxsize=4096)(lambda top: printer(Fraction(top, denominator)))
    elif numerators.dtype == object:
        write = lru_cache(maxsize=4096, typed=True)(printer)
    elif np.abs(numerators).max(initial=0) < _SMALL:
        return _small_integers().take(numerators.astype(np.intp, copy=False) + _SMALL)
    else:
        return numerators.astype("S20")
    return np.array(list(map(write, numerators.ravel().tolist())), "S")


def lines(numerators: NDArray[Any], denominator: int, around: list[str], printer: Printer) -> bytes:
    """Return each row's numbers, with around[i] before number i and around[-1] after the last.

    The text is the printer's. This second way stays because it is measurably faster: NumPy writes
    machine integers itself, and joins all numbers without a loop in Python.
    """
    count, width = len(numerators), len(around) - 1
    gaps, texts = np.array(around, "S"), _texts(numerators, denominator, printer)
    cells = np.zeros((count, width + 1), [("gap", gaps.dtype), ("text", texts.dtype)])
    cells["gap"], cells["text"][:, :width] = gaps, texts.reshape(count, width)
    return cells.tobytes().translate(None, b"\0")


def framed(width: int, opening: str, separator: str, closing: str) -> list[str]:
    """Return the `around` of a plain row of numbers."""
    return [opening, *[separator] * (width - 1), closing] if width else [opening + closing]


def _pieces(rows: Rows) -> Iterator[NDArray[Any]]:
    """Yield the rows in pieces that are neither empty nor large."""
    step = piece_length(rows.width)
    for piece in rows.pieces:
        for start in range(0, len(piece), step):
            yield piece[start : start + step]


def _in_machine_numbers(rows: Rows) -> Rows:
    """Turn the numbers into int64, or round them to float64."""

    def convert(piece: NDArray[Any]) -> NDArray[Any]:
        if rows.dtype is float and piece.dtype != np.float64:
            return nearest_floats(piece, rows.denominator)
        return piece.astype(rows.dtype or np.int64, copy=False)

    return rows._replace(pieces=map(convert, _pieces(rows)), denominator=1)


def _text(rows: Rows, printer: Printer, around: list[str]) -> Chunks:
    return (lines(piece, rows.denominator, around, printer) for piece in _pieces(rows))


def _json_list(rows: Rows, printer: Printer, around: list[str]) -> Chunks:
    chunks = _text(rows, printer, [",\n" + around[0], *around[1:]])
    yield b"[" + next(chunks, b"").removeprefix(b",")
    yield from chunks
    yield b"\n]"


def _as_slacks(rows: Rows) -> Rows:
    """Turn each (a, b) into (b, -a), which cdd and polymake read as b - a·x ≥ 0."""
    return rows._replace(pieces=(np.hstack([p[:, -1:], 0 - p[:, :-1]]) for p in _pieces(rows)))


def _spaced(rows: Rows, printer: Printer) -> Chunks:
    return _text(rows, printer, framed(rows.width, "", " ", "\n"))


def _csv(rows: Rows, printer: Printer) -> Chunks:
    return _text(rows, printer, framed(rows.width, "", ",", "\n"))


def _edge_list(rows: Rows, printer: Printer) -> Chunks:
    first, second = (framed(rows.width, "", ",", end) for end in (" ", "\n"))
    return _text(rows, printer, first + second[1:])


def _npy(rows: Rows, _: Printer) -> Chunks:
    descr, head = np.dtype(rows.dtype or np.int64).str, BytesIO()
    header = {"descr": descr, "fortran_order": False, "shape": (rows.length, rows.width)}
    np.lib.format.write_array_header_1_0(head, header)
    yield head.getvalue()
    yield from (piece.tobytes() for piece in _in_machine_numbers(rows).pieces)


def _cdd(rows: Rows, printer: Printer) -> Chunks:
    if rows.name == "inequalities":
        rows, kind, opening, width = _as_slacks(rows), "H", "", rows.width
    else:
        kind, opening, width = "V", "1 ", rows.width + 1
    numbers = "real" if rows.dtype is float else "rational"
    yield f"zonotope\n{kind}-representation\nbegin\n{rows.length} {width} {numbers}\n".encode()
    yield from _text(rows, printer, framed(rows.width, opening, " ", "\n"))
    yield b"end\n"


def _polymake(rows: Rows, printer: Printer) -> Chunks:
    if rows.name == "inequalities":
        rows, key, empty, width = _as_slacks(rows), "INEQUALITIES", "EQUATIONS", rows.width
        opening = '["'
    else:
        key, empty, width = "VERTICES", "LINEALITY_SPACE", rows.width + 1
        opening = '["1","' if rows.width else '["1'
    properties = {
        "_ns": {"polymake": ["https://polymake.org", "4.0"]},
        "_type": "polytope::Polytope<Rational>",
        empty: [{"cols": width}],
    }
    yield f'{json.dumps(properties)[:-1]}, "{key}": '.encode()
    yield from _json_list(rows, printer, framed(rows.width, opening, '","', '"]'))
    yield b"}\n"


def _off(rows: Rows, printer: Printer) -> Chunks:
    points, faces = rows.length or 0, rows.faces or []
    edges = points + len(faces) - (2 if len(faces) > 1 else 1)  # by Euler, for a solid or not
    yield f"OFF\n{points} {len(faces)} {edges}\n".encode()
    yield from _spaced(_in_machine_numbers(rows), printer)
    yield from (f"{len(face)} {' '.join(map(str, face))}\n".encode() for face in faces)


def _obj(rows: Rows, printer: Printer) -> Chunks:
    yield from _text(_in_machine_numbers(rows), printer, framed(rows.width, "v ", " ", "\n"))
    yield from (f"f {' '.join(str(k + 1) for k in face)}\n".encode() for face in rows.faces or [])


def _json(rows: Rows, printer: Printer) -> Chunks:
    if rows.name == "inequalities":
        yield b'{"facets": '
        normal = framed(rows.width - 1, '{"normal": [', ", ", '], "offset": ')
        yield from _json_list(rows, printer, [*normal, "}"])
    else:
        yield b'{"vertices": '
        yield from _json_list(rows, printer, framed(rows.width, "[", ", ", "]"))
    yield b"}\n"


_FORMATS: dict[str, Callable[[Rows, Printer], Chunks]] = {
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


def encode(output: Output, rows: Rows) -> Chunks:
    """Yield the bytes of the rows in the output's format."""
    return _FORMATS[output.suffix](rows, output.printer)


def json_matrix(output: Output, matrix: NDArray[Any]) -> Chunks:
    """Yield the bytes of a JSON list of rows."""
    rows = Rows("", [matrix], len(matrix), matrix.shape[1], None)
    return _json_list(rows, output.printer, framed(rows.width, "[", ", ", "]"))


def sample_bytes(output: Output, rows: Rows, sample: NDArray[Any]) -> int:
    """Return the bytes that a sample of the rows adds to the output."""
    choices = (rows._replace(pieces=pieces, faces=None) for pieces in ([sample], []))
    full, bare = (b"".join(encode(output, some)) for some in choices)
    return len(full) - len(bare)


def write_rows(output: Output, rows: Rows, size: int = 0) -> None:
    """Write the rows, which take about `size` bytes, and tell what a file has got."""
    output.write(encode(output, rows), size)
    if output.path and rows.length is not None:
        faces = "" if rows.faces is None else f" and {len(rows.faces):,} faces"
        rounded = ", rounded to float64" if rows.dtype is float else ""
        logger.info("%s has %s %s", output.path, f"{rows.length:,}", rows.name + faces + rounded)
