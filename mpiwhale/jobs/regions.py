"""The regions of an arrangement of hyperplanes, with no file and no MPI."""

from __future__ import annotations  # so that help() shows the types by their names

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mpiwhale.errors import Error, InputError
from mpiwhale.hints import Number
from mpiwhale.hyperplane_regions.cone import Cone, Regions
from mpiwhale.inputs.files import is_family
from mpiwhale.inputs.sources import Centre, Source, given_zonotope, is_dimension, reduce_source
from mpiwhale.jobs.geometry import check_group
from mpiwhale.jobs.memory_check import ALWAYS_FITS, count_up_to, memory_bytes
from mpiwhale.model.zonotope import Zonotope, changed
from mpiwhale.numbers.arrays import checked_dtype
from mpiwhale.units import format_size

_REGION_BYTES, _NUMBER_BYTES = 150, 250  # of the tree; of a sum, a quotient and a ray


def regions(
    hyperplanes: Source,
    within: Any = None,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool | None = None,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
) -> Regions:
    """Return the regions into which hyperplanes cut space: their `signs`, `points` and `bounded`.

    A row (a, b) of a matrix or a file is the hyperplane a·x = b. A row g of a family, or of a
    Zonotope that is not affine, is the hyperplane g·x = 0. `affine=True` or `affine=False` chooses
    otherwise. `within=(lower, upper)` keeps to a box, where one number stands for all
    coordinates and an infinite one leaves a side open. The other arguments are those of `vertices`,
    but hyperplanes have no centre.

    >>> found = regions([[1, 0], [1, 2]])
    >>> found.signs.tolist(), found.bounded.tolist()
    ([[-1, -1], [1, -1], [1, 1]], [False, True, False])
    """
    dtype = checked_dtype(dtype)
    if is_dimension(hyperplanes):
        reduce_source(hyperplanes, tolerance=tolerance)  # the whale takes no tolerance
    is_named = is_dimension(hyperplanes) or is_family(hyperplanes)
    is_matrix = not is_named and not isinstance(hyperplanes, Zonotope)
    given = given_zonotope(
        hyperplanes, columns=columns, affine=is_matrix if affine is None else affine
    )
    if centre is not None or center is not None or given.centre is not None:
        raise InputError("an arrangement of hyperplanes has no centre: leave it out")
    if given.affine and affine is False:
        raise InputError("these hyperplanes are affine already: leave out affine=False")
    if not given.affine:  # each g·x = 0 gets the form a·x = b
        rows = tuple((*row, Fraction(0)) for row in given.generators)
        given = changed(given, generators=rows, dimension=given.dimension + 1)
    check_group(zonotope := reduce_source(given, tolerance=tolerance, affine=True))
    cone = Cone(zonotope.given, within)
    return cone.regions(_all_signs(cone, len(zonotope.matrix), within), dtype)


def _all_signs(cone: Cone, hyperplanes: int, within: Any) -> Any:
    """Gather the signs, which are a small part of the answer, until the answer would not fit."""
    bound = cone.zonotope.vertex_bound // 2
    each = 3 * hyperplanes + _REGION_BYTES + cone.zonotope.dimension * _NUMBER_BYTES
    most = bound if bound * each <= ALWAYS_FITS else memory_bytes() // each
    batches, count = [], 0
    may_fit = within is not None or bound <= most
    if may_fit or count_up_to(cone.zonotope, "vertices", 2 * most) <= 2 * most:
        for batch in cone.packed_signs():
            batches.append(batch)
            if (count := count + len(batch)) > most:
                break
        else:
            return np.concatenate(batches)
    raise Error(
        f"the regions do not fit in memory: there are more than {most:,}, which take "
        f"{format_size(most * each)}, and up to {bound:,}; `count --affine` counts them, and "
        "`generate --affine` lists a certificate for each in a file"
    )
