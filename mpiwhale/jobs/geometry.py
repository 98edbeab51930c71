"""The calls that answer in memory, with no file and no MPI: vertices, facets, volume, contains."""

from __future__ import annotations  # so that help() shows the types by their names

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.facets import exact_volume, facet_batches
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.geometry.position import are_inside, exact_rows
from mpiwhale.geometry.vertices import ORDERS, ordered_vertices
from mpiwhale.hints import MatrixLike, Number
from mpiwhale.inputs.points import read_points
from mpiwhale.inputs.sources import Centre, Source, reduce_source
from mpiwhale.jobs.memory_check import check_memory, warn_of_many_planes
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import checked_dtype, simplest_number, volume_as_float

FIRST_LARGE_WHALE = 7  # from here on, the whale's own LP is the quickest test of a point


def check_group(zonotope: ReducedZonotope) -> None:
    """Refuse a wrong group of the user's, though these calls would not use a right one."""
    if zonotope.given.permutations or zonotope.given.matrices:
        from mpiwhale.symmetry.given import given_symmetries

        given_symmetries(zonotope)


def vertices(
    generators: Source,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    dtype: DTypeLike | None = None,
    order: str = "lexicographic",
    tolerance: Number | None = None,
) -> NDArray[Any]:
    """Return the vertices of the sum of the segments [0, g], one a row, in lexicographic order.

    `generators` is an array or nested lists with one generator g a row, a Zonotope, a family's
    name, a file, or the White Whale's dimension. A float means its exact binary value, and a
    string such as "0.1" or "1/3" what it says. Every call with such a source has these options:

    - With `columns`, the generators are the columns.
    - With `centre` (or `center`), the segments are [-g, g] around that point, or around the
      origin if it is 0.
    - With `affine`, a row (a, b) is the hyperplane a·x = b, and the zonotope is that of their cone.
    - A `tolerance` such as 1e-9 merges generators that are parallel within it, and flattens a
      zonotope that is flat within it.

    The result is exact: int64 if that holds it, and otherwise objects, which are Python's
    integers if all are whole and Fractions if not. With `dtype=float`, each number is rounded
    once. `order="boundary"` goes anticlockwise round a polygon.

    >>> vertices([[1, 0], [0, 1], [1, 1]]).tolist()
    [[0, 0], [0, 1], [1, 0], [1, 2], [2, 1], [2, 2]]
    """
    dtype = checked_dtype(dtype)
    if order not in ORDERS:
        raise InputError("order must be 'lexicographic' or 'boundary'")
    zonotope = reduce_source(generators, centre, center, tolerance, columns=columns, affine=affine)
    check_group(zonotope)
    check_memory(zonotope, "vertices", dtype)
    return ordered_vertices(zonotope, order, dtype)


def facets(
    generators: Source,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return (A, b) such that the zonotope is A·x ≤ b, with each facet once.

    The arguments are those of `vertices`. The normals are primitive integers, or with
    `dtype=float` unit vectors. Rows 2k and 2k + 1 are opposite. A flat zonotope has two more
    rows at the end for each dimension that it lacks.

    >>> A, b = facets([[2, 0], [0, 1]])
    >>> sorted(zip(A.tolist(), b.tolist()))
    [([-1, 0], 0), ([0, -1], 0), ([0, 1], 1), ([1, 0], 2)]
    """
    dtype = checked_dtype(dtype)
    zonotope = reduce_source(generators, centre, center, tolerance, columns=columns, affine=affine)
    check_group(zonotope)
    if not zonotope.dimension:
        return np.empty((0, 0), dtype or np.int64), np.empty(0, dtype or np.int64)
    check_memory(zonotope, "facets", dtype)
    bound = zonotope.facet_bound + 2 * (zonotope.dimension - zonotope.rank)
    normals, offsets = GrowingArray(bound, zonotope.field), GrowingArray(bound, zonotope.field)
    for some_normals, some_offsets in facet_batches(zonotope, dtype):
        normals.add(some_normals)
        offsets.add(some_offsets)
    return normals.array(), offsets.array()


def volume(
    generators: Source,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
) -> Any:
    """Return the volume, which is 0 if the zonotope is flat: exactly, or as a float if asked.

    The arguments are those of `vertices`.

    >>> volume([[1, 0], [0, 1], [1, 1]])
    3
    """
    dtype = checked_dtype(dtype)
    zonotope = reduce_source(generators, centre, center, tolerance, columns=columns, affine=affine)
    check_group(zonotope)
    warn_of_many_planes(zonotope)
    value = exact_volume(zonotope)
    return volume_as_float(value) if dtype is float else simplest_number(value)


def contains(
    generators: Source,
    points: MatrixLike,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    tolerance: Number | None = None,
) -> Any:
    """Tell exactly whether each point lies in the zonotope: an array, or one bool for one point.

    The boundary counts as inside. `points` has one point a row, whatever `columns` says of the
    generators. The other arguments are those of `vertices`.

    >>> contains([[1, 0], [0, 1], [1, 1]], [[2, 1], [2, 0]]).tolist()
    [True, False]
    """
    zonotope = reduce_source(generators, centre, center, tolerance, columns=columns, affine=affine)
    check_group(zonotope)
    array = read_points(points, zonotope.dimension)
    rows = np.atleast_2d(array)
    if zonotope.dimension >= FIRST_LARGE_WHALE and zonotope.is_whale:
        from mpiwhale.whale.point import is_in_whale

        inside = np.array([is_in_whale(zonotope, point) for point in exact_rows(rows)], bool)
    else:
        inside = are_inside(zonotope, rows)
    return bool(inside[0]) if array.ndim == 1 else inside
