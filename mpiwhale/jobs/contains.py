"""Whether points lie in a zonotope, with no file and no MPI."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.containment import are_inside
from mpiwhale.hints import CentreLike, MatrixLike, Number
from mpiwhale.inputs.sources import Generators
from mpiwhale.jobs.geometry import machine_numbers, read_body
from mpiwhale.numbers.parsing import as_list, exact_vector, is_list


def contains(
    generators: Generators,
    points: MatrixLike,
    *,
    columns: bool = False,
    centre: CentreLike | None = None,
    center: CentreLike | None = None,
    tolerance: Number | None = None,
) -> Any:
    """An array with one bool for each point, or one bool for a single point. Each is exact.

    The boundary counts as inside. `points` has one point a row, whatever `columns` says of the
    generators. The other arguments are those of `vertices`.

    >>> contains([[1, 0], [0, 1], [1, 1]], [[2, 1], [2, 0]]).tolist()
    [True, False]
    """
    body = read_body(generators, columns, centre, center, tolerance)
    array = _read_points(points, body.dimension)
    if array.ndim > 2 or array.shape[-1] != body.dimension:
        raise InputError(
            f"the points have the shape {array.shape}, but each must be a row "
            f"of {body.dimension} coordinates"
        )
    inside = are_inside(body, np.atleast_2d(array))
    return bool(inside[0]) if array.ndim == 1 else inside


def _plain_rows(rows: Sequence[Any], dimension: int) -> NDArray[Any] | None:
    """Lists of floats and short integers as one array, without a Fraction for each."""
    if not set(map(type, rows)) <= {list, tuple} or set(map(len, rows)) != {dimension}:
        return None
    if not set(map(type, chain.from_iterable(rows))) <= {int, float, np.float64}:
        return None
    with suppress(OverflowError):
        array = np.array(rows, float)
        if (np.abs(array) < 2**53).all():
            return array
    return None


def _read_points(points: Any, dimension: int) -> NDArray[Any]:
    """Unlike generators, points may be as many as memory holds."""
    array = machine_numbers(points)
    if array is not None and array.ndim:
        return array
    if hasattr(points, "to_numpy"):
        points = points.to_numpy(dtype=object)
    if isinstance(points, np.ndarray):
        points = points.tolist()
    items = points if isinstance(points, list | tuple) else as_list(points, "the points")
    if (array := _plain_rows(items, dimension)) is not None:
        return array
    if items and not is_list(items[0]):
        return np.array(exact_vector(items, "the point"), object)
    rows = [exact_vector(row, f"point {number}") for number, row in enumerate(items, 1)]
    for number, row in enumerate(rows, 1):
        if len(row) != dimension:
            raise InputError(
                f"point {number} has {len(row)} coordinates, but the generators have {dimension}"
            )
    return np.array(rows, object).reshape(len(rows), dimension)
