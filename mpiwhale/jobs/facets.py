"""A zonotope as inequalities, with no file and no MPI."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpiwhale.geometry.facets import facet_batches
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.hints import CentreLike, Number
from mpiwhale.inputs.sources import Generators
from mpiwhale.jobs.geometry import read_body, wants_floats
from mpiwhale.jobs.memory_check import check_room


def facets(
    generators: Generators,
    *,
    columns: bool = False,
    centre: CentreLike | None = None,
    center: CentreLike | None = None,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """(A, b) such that the zonotope is A·x ≤ b, with each facet once.

    The arguments are those of `vertices`. The normals are primitive integers, or with
    `dtype=float` unit vectors. Rows 2k and 2k + 1 are opposite. A flat zonotope has two more
    rows at the end for each dimension that it lacks.

    >>> A, b = facets([[2, 0], [0, 1]])
    >>> sorted(zip(A.tolist(), b.tolist()))
    [([-1, 0], 0), ([0, -1], 0), ([0, 1], 1), ([1, 0], 2)]
    """
    floats = wants_floats(dtype)
    body = read_body(generators, columns, centre, center, tolerance)
    if not body.dimension:
        kind = float if floats else np.int64
        return np.empty((0, 0), kind), np.empty(0, kind)
    check_room(body, "facets", floats)
    bound = body.frame.facet_bound + 2 * (body.dimension - body.frame.rank)
    normals, offsets = (GrowingArray(bound, rational=body.rational) for _ in range(2))
    for some_normals, some_offsets in facet_batches(body, floats):
        normals.add(some_normals)
        offsets.add(some_offsets)
    return normals.array(), offsets.array()
