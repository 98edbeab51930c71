"""Converts the points that a call is asked about."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.numbers.arrays import machine_numbers
from mpiwhale.numbers.parsing import as_list, exact_vector, is_list


def read_points(points: Any, dimension: int) -> NDArray[Any]:
    """Return one point, or one a row, exactly. There may be as many as memory holds."""
    array = _as_array(points, dimension)
    if array.ndim > 2 or array.shape[-1] != dimension:
        raise InputError(
            f"the points have the shape {array.shape}, but each must be a row "
            f"of {dimension} coordinates"
        )
    return array


def _as_array(points: Any, dimension: int) -> NDArray[Any]:
    given, array = points, machine_numbers(points)
    if array is not None and array.ndim:
        return array
    if hasattr(points, "to_numpy"):
        points = points.to_numpy(dtype=object)
    if isinstance(points, np.ndarray):
        points = points.tolist()
    items = points if isinstance(points, list | tuple) else as_list(points, "the points")
    if items is not given and (array := machine_numbers(items)) is not None:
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
