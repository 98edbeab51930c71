"""The regions of an arrangement of hyperplanes, with no file and no MPI."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from mpiwhale.errors import Error, InputError
from mpiwhale.hints import Number
from mpiwhale.hyperplane_regions.cone import Cone, Regions
from mpiwhale.inputs.files import as_zonotope, is_family
from mpiwhale.inputs.sources import Generators
from mpiwhale.jobs.geometry import wants_floats
from mpiwhale.jobs.memory_check import ALWAYS_FITS, count_up_to, memory_bytes
from mpiwhale.model.cleaning import prepared
from mpiwhale.model.zonotope import Zonotope, with_options
from mpiwhale.units import format_size

_REGION_BYTES, _NUMBER_BYTES = 150, 250  # of the tree; of a sum, a quotient and a ray


def regions(
    hyperplanes: Generators,
    within: Any = None,
    *,
    columns: bool = False,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
) -> Regions:
    """The regions into which hyperplanes cut space: their `signs`, `points` and `bounded`.

    A row (a, b) of a matrix or a file is the hyperplane a·x = b. A family, or a Zonotope that is
    not affine, gives the hyperplanes g·x = 0. `within=(lower, upper)` keeps to a box, where one
    number stands for all coordinates and an infinite one leaves a side open. The other arguments
    are those of `vertices`.

    >>> found = regions([[1, 0], [1, 2]])
    >>> found.signs.tolist(), found.bounded.tolist()
    ([[-1, -1], [1, -1], [1, 1]], [False, True, False])
    """
    floats = wants_floats(dtype)
    is_given = isinstance(hyperplanes, Zonotope) or is_family(hyperplanes)
    zonotope = as_zonotope(hyperplanes, columns=columns, affine=not is_given)
    zonotope = prepared(zonotope if zonotope.affine else _through_origin(zonotope), tolerance)
    cone = Cone(zonotope, within)
    return cone.regions(_all_signs(cone, len(zonotope.generators), within is None), floats)


def _through_origin(zonotope: Zonotope) -> Zonotope:
    if zonotope.centre is not None:
        raise InputError("an arrangement of hyperplanes has no centre: leave it out")
    rows = tuple((*row, Fraction(0)) for row in zonotope.generators)
    bare = replace(zonotope, generators=rows, permutations=(), matrices=())
    return with_options(replace(bare, dimension=zonotope.dimension + 1), affine=True)


def _all_signs(cone: Cone, hyperplanes: int, is_whole: bool) -> Any:
    """They take a small part of the answer, so they are gathered until it would not fit."""
    frame = cone.body.frame
    bound = frame.vertex_bound // 2
    each = 3 * hyperplanes + _REGION_BYTES + cone.body.dimension * _NUMBER_BYTES
    room = bound if bound * each <= ALWAYS_FITS else memory_bytes() // each
    batches, count = [], 0
    may_fit = not is_whole or bound <= room
    if not may_fit and 2 ** (frame.rank - 1) <= room:
        may_fit = count_up_to(cone.body, True, 2 * room) <= 2 * room
    if may_fit:
        for batch in cone.packed_signs():
            batches.append(batch)
            if (count := count + len(batch)) > room:
                break
        else:
            return np.concatenate(batches)
    raise Error(
        f"the regions do not fit in memory: there are more than {room:,}, which take "
        f"{format_size(room * each)}, and up to {bound:,}; `count --affine` counts them, and "
        "`generate --affine` lists a certificate for each in a file"
    )
