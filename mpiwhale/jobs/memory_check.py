"""Refuses an answer that would not fit in memory, before any of it is held."""

import warnings
from collections.abc import Iterable
from functools import partial
from itertools import islice
from math import comb

from mpiwhale.errors import Error
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.factors import count_vertices
from mpiwhale.geometry.packing import plan_walk
from mpiwhale.geometry.vertices import plain_halves
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype
from mpiwhale.numbers.printing import format_number
from mpiwhale.parallel.crew import ALONE, Crew
from mpiwhale.units import format_size

ALWAYS_FITS = 2**24  # bytes
_INTEGER_BYTES, _FRACTION_BYTES, _FIELD_BYTES = 40, 160, 400  # but for their digits
_SORT_BYTES = 12
_MANY_STEPS = 10**10  # of a volume
_MARGIN, _SAMPLE_SECONDS = 8, 0.1
_WAYS_OUT = {
    "vertices": "use mpiwhale.generate to list them in a file, or mpiwhale.count",
    "facets": "the command `mpiwhale facets` streams them, and mpiwhale.generate lists vertices",
}


def memory_bytes() -> int:
    """Return the memory that one process may use."""
    from mpiwhale.engine.memory import Budget
    from mpiwhale.parallel.team import Team

    return Budget.agree(Team(), None).total


def bound_of(zonotope: ReducedZonotope, what: str) -> int:
    """Return the most "vertices" or "facets" that a zonotope of this shape can have."""
    return zonotope.vertex_bound if what == "vertices" else zonotope.facet_bound


def check_memory(
    zonotope: ReducedZonotope, what: str, dtype: Dtype, crew: Crew = ALONE, copies: int = 1
) -> None:
    """Refuse "vertices" or "facets" that do not fit. If their bound does not, count them first.

    A node must hold so many `copies`, one for each of its ranks.
    """
    are_short = zonotope.matrix.dtype != object
    if are_short and (zonotope.dimension == 2 or bound_of(zonotope, what) <= 256):
        return
    bound, each = bound_of(zonotope, what), row_bytes(zonotope, what, dtype)
    if bound * each <= ALWAYS_FITS or bound <= (most := memory_bytes() // (each * copies)):
        return
    if not _are_surely_more(zonotope, what, most):
        warnings.warn(
            f"there may be up to {format_number(bound)} {what}, and memory holds about {most}",
            stacklevel=3,
        )
        if count_up_to(zonotope, what, most, crew) <= most:
            return
    raise Error(
        f"the {what} do not fit in memory: there are more than {most:,}, which take "
        f"{format_size(most * each)}, and up to {bound:,}; {_WAYS_OUT[what]}"
    )


def _are_surely_more(zonotope: ReducedZonotope, what: str, limit: int) -> bool:
    return what == "vertices" and 2**zonotope.rank > limit


def _is_far_beyond(zonotope: ReducedZonotope, what: str, limit: int) -> bool:
    """Judge by a sample, which spares a count that would take minutes and then refuse."""
    from mpiwhale.estimates.census import take_census

    if zonotope.rank <= 2 or zonotope.vertex_bound <= _MARGIN * limit:
        return False
    census = take_census(zonotope, _SAMPLE_SECONDS)
    return (census.vertices if what == "vertices" else 2 * census.flats[-2]) > _MARGIN * limit


def count_up_to(zonotope: ReducedZonotope, what: str, limit: int, crew: Crew = ALONE) -> int:
    """Return the number of "vertices" or "facets", or a number above `limit` if there are more."""
    if _are_surely_more(zonotope, what, limit) or _is_far_beyond(zonotope, what, limit):
        return limit + 1
    directions, loads, packed = walk = plan_walk(zonotope)
    if packed and what == "vertices":
        return count_vertices(directions, packed, limit, crew)
    if packed:
        return kernel.count_up_to(packed, kernel.FACETS, limit, crew)
    if what == "vertices":
        halves: Iterable[object] = plain_halves(zonotope, walk, crew)
    else:
        halves = walk.shared(crew, partial(plain.facets, directions, loads))
    return 2 * sum(1 for _ in islice(halves, limit // 2 + 1))


def row_bytes(zonotope: ReducedZonotope, what: str, dtype: Dtype) -> int:
    """Return what one of the "vertices" or "facets" takes at the peak."""
    dimension, rank = zonotope.dimension, zonotope.rank
    if not zonotope.field.is_rational:
        return (dimension + 1) * _FIELD_BYTES
    columns = zip(zonotope.centre, *zonotope.half_edges, strict=True)
    bits = max((sum(map(abs, column)) for column in columns), default=0).bit_length()
    if what == "vertices":  # half of them are sorted, as limbs
        held = 4 * (bits // 64 + 1) + (8 if dtype is float else _exact_bytes(zonotope, bits))
        return _SORT_BYTES + dimension * held
    if dtype is float or not rank:
        return 9 * (dimension + 1)
    longest = max(max(map(abs, row)) for row in zonotope.lines.directions)
    normal_bits = (rank - 1) * (longest * rank).bit_length()
    normal = 9 if normal_bits < 64 else _INTEGER_BYTES + normal_bits // 7
    return dimension * normal + _exact_bytes(zonotope, bits + normal_bits)


def _exact_bytes(zonotope: ReducedZonotope, bits: int) -> int:
    if zonotope.lines.scale > 1:
        return _FRACTION_BYTES + (bits + zonotope.scale.bit_length()) // 7
    return 8 if bits < 64 else _INTEGER_BYTES + bits // 7


def warn_of_many_planes(zonotope: ReducedZonotope) -> None:
    """Warn of a volume that may take more time than there is. It needs no memory."""
    if zonotope.dimension > 2 and zonotope.rank == zonotope.dimension:
        steps = comb(zonotope.size, zonotope.dimension - 1)
        if steps > _MANY_STEPS:
            warnings.warn(f"the volume may take up to {steps:,} steps: hours or more", stacklevel=3)
