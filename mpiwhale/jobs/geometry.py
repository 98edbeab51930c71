"""What `vertices`, `facets`, `volume` and `contains` share: their input, and their room."""

import os
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mpiwhale.errors import InputError
from mpiwhale.geometry.body import Body
from mpiwhale.hints import CentreLike, Number
from mpiwhale.inputs.files import as_zonotope
from mpiwhale.inputs.sources import Generators
from mpiwhale.limits import check_size
from mpiwhale.model.cleaning import prepared, warn_of_rounding
from mpiwhale.model.zonotope import centre_vector, either_spelling


def read_body(
    generators: Generators,
    columns: bool = False,
    centre: CentreLike | None = None,
    center: CentreLike | None = None,
    tolerance: Number | None = None,
) -> Body:
    """Every call gets its input here. An array of machine numbers is never made into Fractions."""
    centre = either_spelling(centre, center)
    rows = machine_numbers(generators) if tolerance is None else None
    if rows is not None and rows.ndim == 2 and not isinstance(centre, str | os.PathLike):
        rows = rows.T if columns else rows
        check_size(*rows.shape)
        centre = None if centre is None else centre_vector(centre, rows.shape[1])
        if centre is None or len(centre) == rows.shape[1]:  # any other is refused below
            if rows.dtype == np.float64:
                warn_of_rounding(rows)
            return Body(rows, centre)
    return Body.of(prepared(as_zonotope(generators, columns=columns, centre=centre), tolerance))


def machine_numbers(values: Any) -> Any:
    """A plain array as int64 or finite float64, if that changes no number. Otherwise None."""
    if type(values) is not np.ndarray or not values.size:
        return None
    kind, width = values.dtype.kind, values.dtype.itemsize
    if kind in "bi" or kind == "u" and width < 8:
        return values.astype(np.int64, copy=False)
    if kind == "f" and width <= 8 and np.isfinite(values).all():
        return values.astype(np.float64, copy=False)
    return None


def wants_floats(dtype: DTypeLike | None) -> bool:
    try:
        if dtype is None or np.dtype(dtype) == np.float64:
            return dtype is not None
    except (TypeError, ValueError):
        pass
    raise InputError("dtype must be float, or None for exact numbers")
