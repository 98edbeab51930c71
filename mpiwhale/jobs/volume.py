"""The volume of a zonotope, with no file and no MPI."""

from fractions import Fraction
from typing import Any

from numpy.typing import DTypeLike

from mpiwhale.geometry.facets import exact_volume
from mpiwhale.hints import CentreLike, Number
from mpiwhale.inputs.sources import Generators
from mpiwhale.jobs.geometry import read_body, wants_floats
from mpiwhale.jobs.memory_check import warn_of_many_planes
from mpiwhale.numbers.arrays import volume_as_float


def volume(
    generators: Generators,
    *,
    columns: bool = False,
    centre: CentreLike | None = None,
    center: CentreLike | None = None,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
) -> Any:
    """The volume, which is 0 if the zonotope is flat: an int, a Fraction, or a float if asked.

    The arguments are those of `vertices`.

    >>> volume([[1, 0], [0, 1], [1, 1]])
    3
    """
    floats = wants_floats(dtype)
    body = read_body(generators, columns, centre, center, tolerance)
    warn_of_many_planes(body)
    value = exact_volume(body)
    if not floats:
        return int(value) if isinstance(value, Fraction) and value.denominator == 1 else value
    return volume_as_float(value)
