"""Refuses an answer that would not fit in memory, before any of it is held."""

import warnings
from itertools import islice
from math import comb

from mpiwhale.errors import Error
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.factors import count_vertices
from mpiwhale.geometry.packing import pack
from mpiwhale.numbers.parsing import format_number
from mpiwhale.units import format_size

ALWAYS_FITS = 2**24  # bytes
_INTEGER_BYTES, _FRACTION_BYTES, _FIELD_BYTES = 40, 160, 400  # but for their digits
_SORT_BYTES = 12
_MARGIN, _SAMPLE_SECONDS = 8, 0.1
_WAYS_OUT = {
    "vertices": "use mpiwhale.generate to list them in a file, or mpiwhale.count",
    "facets": "the command `mpiwhale facets` streams them, and mpiwhale.generate lists vertices",
}


def memory_bytes() -> int:
    from mpiwhale.engine.memory import Budget
    from mpiwhale.parallel.team import Team

    return Budget.agree(Team(), None).total


def check_room(body: Body, what: str, floats: bool) -> None:
    """`what` is "vertices" or "facets". Where their bound does not fit, they are counted first."""
    if body.dimension == 2 and body.rows.dtype != object:  # few, and of bounded length
        return
    frame, is_vertices = body.frame, what == "vertices"
    bound = frame.vertex_bound if is_vertices else frame.facet_bound
    if bound <= 256 and body.rows.dtype != object:
        return
    each = row_bytes(body, is_vertices, floats)
    if bound * each <= ALWAYS_FITS:
        return
    room = memory_bytes() // each
    if bound <= room:
        return
    if not is_vertices or 2**frame.rank <= room:
        warnings.warn(
            f"there may be up to {format_number(bound)} {what}, and memory holds about {room}",
            stacklevel=3,
        )
        if count_up_to(body, is_vertices, room) <= room:
            return
    raise Error(
        f"the {what} do not fit in memory: there are more than {room:,}, which take "
        f"{format_size(room * each)}, and up to {bound:,}; {_WAYS_OUT[what]}"
    )


def _is_far_beyond(body: Body, is_vertices: bool, limit: int) -> bool:
    """By a sample, which spares the count where it would take minutes and then refuse."""
    from mpiwhale.estimates.census import take_census
    from mpiwhale.estimates.residues import residues_of

    frame = body.frame
    if frame.vertex_bound <= _MARGIN * limit:
        return False
    census = take_census(residues_of(frame.directions, frame.rank), _SAMPLE_SECONDS)
    return (census.vertices if is_vertices else 2 * census.flats[-2]) > _MARGIN * limit


def count_up_to(body: Body, is_vertices: bool, limit: int) -> int:
    """Their number, or one above `limit` that it reaches."""
    if body.frame.rank > 2 and _is_far_beyond(body, is_vertices, limit):
        return limit + 1
    directions, loads = body.frame.directions, [()] * len(body.frame.edges)
    if packed := pack(body, directions, loads, ()):
        if is_vertices:
            return count_vertices(directions, packed, limit)
        return kernel.count_up_to(packed, kernel.FACETS, limit)
    halves = (plain.vertices if is_vertices else plain.facets)(directions, loads)
    return 2 * sum(1 for _ in islice(halves, limit // 2 + 1))


def row_bytes(body: Body, is_vertices: bool, floats: bool) -> int:
    """What a vertex or a facet takes at the peak."""
    frame, dimension = body.frame, body.dimension
    if not body.rational:
        return (dimension + 1) * _FIELD_BYTES
    columns = zip(frame.centre, *frame.edges, strict=True)
    bits = max((sum(map(abs, column)) for column in columns), default=0).bit_length()
    if is_vertices:  # half of them are sorted, as limbs
        held = 4 * (bits // 64 + 1) + (8 if floats else _exact_bytes(body, bits))
        return _SORT_BYTES + dimension * held
    if floats or not frame.rank:
        return 9 * (dimension + 1)
    longest = max(max(map(abs, row)) for row in frame.directions)
    normal_bits = (frame.rank - 1) * (longest * frame.rank).bit_length()
    normal = 9 if normal_bits < 64 else _INTEGER_BYTES + normal_bits // 7
    return dimension * normal + _exact_bytes(body, bits + normal_bits)


def _exact_bytes(body: Body, bits: int) -> int:
    denominator = body.frame.denominator
    if denominator > (2 if body.centre is None else 1):
        return _FRACTION_BYTES + (bits + denominator.bit_length()) // 7
    return 8 if bits < 64 else _INTEGER_BYTES + bits // 7


def warn_of_many_planes(body: Body, most: int = 10**10) -> None:
    """A volume needs no memory, but may need more time than there is."""
    if body.dimension > 2 and body.frame.rank == body.dimension:
        steps = comb(len(body.frame.edges), body.dimension - 1)
        if steps > most:
            warnings.warn(f"the volume may take up to {steps:,} steps: hours or more", stacklevel=3)
