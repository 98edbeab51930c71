"""Turns whatever a public call takes for a zonotope into the one reduced model."""

import logging
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.hints import CentreLike, FilePath, MatrixLike, Number
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.white_whale import WhiteWhale

if TYPE_CHECKING:
    from mpiwhale.model.zonotope import Zonotope

    #: The White Whale's dimension, a Zonotope, a matrix, a graph, a family's name or a file.
    Source: TypeAlias = int | Zonotope | MatrixLike | FilePath
else:
    Source = object  # the whale need not load the model of other zonotopes
Centre: TypeAlias = CentreLike | FilePath | None

logger = logging.getLogger(__name__)


def is_dimension(source: Source) -> TypeGuard[int]:
    """Tell whether a source is the White Whale's dimension."""
    return isinstance(source, int | np.integer) and not isinstance(source, bool)


def given_zonotope(
    source: Source, centre: Centre = None, *, columns: bool, affine: bool
) -> "Zonotope":
    """Read a source with its options. A dimension d stands for the family whale:d."""
    from mpiwhale.inputs.files import as_zonotope  # the whale need not pay for the readers

    if is_dimension(source):
        source = WhiteWhale(int(source)).given
    return as_zonotope(source, columns=columns, centre=centre, affine=affine)


def reduce_source(
    source: Source,
    centre: Centre = None,
    center: Centre = None,
    tolerance: Number | None = None,
    *,
    columns: bool = False,
    affine: bool = False,
    output: FilePath | None = None,
    quiet: bool = False,
) -> ReducedZonotope:
    """Read a source, clean it within the tolerance, and warn of its rounding unless `quiet`.

    No file that is read may be the `output`.
    """
    if is_dimension(source):
        if tolerance is not None:
            raise InputError("the whale's generators are exact: give no tolerance")
        if not columns and not affine and centre is None and center is None:
            return WhiteWhale(int(source))
    from mpiwhale.model.rounding import warn_of_rounding
    from mpiwhale.model.zonotope import either_spelling

    given = given_zonotope(source, either_spelling(centre, center), columns=columns, affine=affine)
    refuse_overwriting(given.files, output)
    if tolerance is not None:
        from mpiwhale.model.tolerance import within_tolerance

        given = within_tolerance(given, tolerance, quiet=quiet)
    zonotope = ReducedZonotope(given)
    if not quiet:
        warn_of_rounding(zonotope)
        if not zonotope.field.is_rational and (given.permutations or given.matrices):
            logger.warning(
                "warning: with %s, the group is not used or checked", zonotope.field.name
            )
    return zonotope


def refuse_overwriting(inputs: Iterable[FilePath | None], output: FilePath | None) -> None:
    """Refuse an output that is one of the inputs, by whatever path or link."""
    if output is not None and any(_is_same(path, output) for path in inputs if path is not None):
        raise InputError(
            f"the output {output} is an input of this run, which not even --force "
            "overwrites: choose another name"
        )


def _is_same(path: FilePath, other: FilePath) -> bool:
    try:
        return os.path.samefile(path, other)
    except (OSError, ValueError):
        return False
