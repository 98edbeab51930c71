"""All vertices of a zonotope as one array, with no file and no MPI."""

from typing import Any

from numpy.typing import DTypeLike, NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.vertices import ordered_vertices
from mpiwhale.hints import CentreLike, Number
from mpiwhale.inputs.sources import Generators
from mpiwhale.jobs.geometry import read_body, wants_floats
from mpiwhale.jobs.memory_check import check_room


def vertices(
    generators: Generators,
    *,
    columns: bool = False,
    centre: CentreLike | None = None,
    center: CentreLike | None = None,
    dtype: DTypeLike | None = None,
    order: str = "lexicographic",
    tolerance: Number | None = None,
) -> NDArray[Any]:
    """The vertices of the sum of the segments [0, g], one a row, in lexicographic order.

    `generators` is an array or nested lists with one generator g a row, or a Zonotope, or a
    family's name. A float means its exact binary value, and a string such as "0.1" or "1/3"
    what it says. With `columns`, the generators are the columns. With `centre` (or `center`),
    the segments are [-g, g] around that point, which is a row, a column, or 0 for the origin.

    The result is exact: int64 if that holds it, and otherwise objects, which are Python's
    integers if all are whole and Fractions if not. With `dtype=float`, each number is rounded
    once. `order="boundary"` goes anticlockwise round a polygon. A `tolerance` such as 1e-9 merges
    generators that are parallel within it, and flattens a zonotope that is flat within it.

    >>> vertices([[1, 0], [0, 1], [1, 1]]).tolist()
    [[0, 0], [0, 1], [1, 0], [1, 2], [2, 1], [2, 2]]
    """
    floats = wants_floats(dtype)
    if order not in ("lexicographic", "boundary"):
        raise InputError("order must be 'lexicographic' or 'boundary'")
    body = read_body(generators, columns, centre, center, tolerance)
    check_room(body, "vertices", floats)
    return ordered_vertices(body, floats, order == "boundary")
