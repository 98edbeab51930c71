"""The formats of other programs, for any stream of exact rows whose number is known."""

import json
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.exact.limbs import Exact
from mpiwhale.numbers.arrays import nearest_floats
from mpiwhale.report.numerals import framed, lines


class Stream(NamedTuple):
    """What is known of the rows before the first. They come as numerators.

    Over the denominator 1 those may be any exact numbers.
    """

    length: int
    width: int
    denominator: int
    #: Whether all numbers are integers that int64 holds.
    is_int64: bool
    #: Whether text has decimals in place of fractions.
    decimals: bool = False
    #: Whether the rows come as floats.
    is_rounded: bool = False


class Layout(NamedTuple):
    head: bytes
    encode: Callable[[Exact], bytes]
    is_exact: bool
    tail: bytes = b""
    #: How many bytes the first row leaves out.
    skip: int = 0

    def write(self, file: BinaryIO, pieces: Iterable[Exact]) -> None:
        file.write(self.head)
        for number, piece in enumerate(pieces):
            file.write(self.encode(piece)[0 if number else self.skip :])
        file.write(self.tail)


def _text(stream: Stream, around: list[str]) -> Layout:
    def encode(rows: Exact) -> bytes:
        flat = rows.reshape(len(rows), len(around) - 1)
        return lines(flat, stream.denominator, around, stream.decimals)

    rounds = stream.is_rounded or stream.decimals and stream.denominator != 1
    return Layout(b"", encode, is_exact=not rounds)


def spaced(stream: Stream) -> Layout:
    return _text(stream, framed(stream.width, "", " ", "\n"))


def _csv(stream: Stream) -> Layout:
    return _text(stream, framed(stream.width, "", ",", "\n"))


def _npy(stream: Stream) -> Layout:
    dtype, head = "<i8" if stream.is_int64 else "<f8", BytesIO()
    header = {"descr": dtype, "fortran_order": False, "shape": (stream.length, stream.width)}
    np.lib.format.write_array_header_1_0(head, header)

    def encode(rows: Exact) -> bytes:
        values = (
            rows
            if stream.is_int64 or stream.is_rounded
            else nearest_floats(rows, stream.denominator)
        )
        return values.astype(dtype, copy=False).tobytes()

    return Layout(head.getvalue(), encode, is_exact=stream.is_int64)


def _cdd(stream: Stream, kind: str = "V", opening: str = "1 ") -> Layout:
    body = _text(stream, framed(stream.width, opening, " ", "\n"))
    size = (
        f"{stream.length} {stream.width + bool(opening)} {'rational' if body.is_exact else 'real'}"
    )
    head = f"zonotope\n{kind}-representation\nbegin\n{size}\n"
    return body._replace(head=head.encode(), tail=b"end\n")


def _polymake(stream: Stream, are_points: bool = True) -> Layout:
    if stream.decimals:
        raise InputError("a .poly file holds exact numbers: leave out --decimals")
    properties = {
        "_ns": {"polymake": ["https://polymake.org", "4.0"]},
        "_type": "polytope::Polytope<Rational>",
        "LINEALITY_SPACE" if are_points else "EQUATIONS": [{"cols": stream.width + are_points}],
    }
    head = json.dumps(properties)[:-1] + f', "{"VERTICES" if are_points else "INEQUALITIES"}": ['
    opening = ',\n["' + are_points * ("1" + '","' * (stream.width > 0))
    body = _text(stream, framed(stream.width, opening, '","', '"]'))
    return body._replace(head=head.encode(), tail=b"\n]}\n", skip=1)


def _as_slacks(layout: Layout) -> Layout:
    """The row (a, b) of a·x ≤ b becomes (b, -a), which cdd and polymake read as b - a·x ≥ 0."""
    return layout._replace(
        encode=lambda rows: layout.encode(np.hstack([rows[:, -1:], 0 - rows[:, :-1]]))
    )


def _edge_list(stream: Stream) -> Layout:
    """Its rows are pairs of points."""
    return _text(
        stream, framed(stream.width, "", ",", " ") + framed(stream.width, "", ",", "\n")[1:]
    )


#: By the end of the file's name.
Layouts = dict[str, Callable[[Stream], Layout]]

TABLES: Layouts = {".txt": spaced, ".csv": _csv, ".npy": _npy}
LAYOUTS: Layouts = {**TABLES, ".ext": _cdd, ".poly": _polymake, ".edges": _edge_list}
INEQUALITIES: Layouts = {
    **TABLES,
    ".ine": lambda stream: _as_slacks(_cdd(stream, "H", "")),
    ".poly": lambda stream: _as_slacks(_polymake(stream, are_points=False)),
}
