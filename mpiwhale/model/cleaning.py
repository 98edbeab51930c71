"""Warns of rounded input, or cleans it within a tolerance."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.rounding import near_dependence
from mpiwhale.model.snapping import flattened, merged_offsets, turned, unit_row
from mpiwhale.model.zonotope import Zonotope, changed
from mpiwhale.numbers.parsing import exact_vector
from mpiwhale.numbers.vectors import Vector, scaled

logger = logging.getLogger(__name__)

_MOST_NAMED = 6


def _named(numbers: Sequence[int]) -> str:
    """Name some rows, counted from 1."""
    *words, last = (str(number + 1) for number in numbers[:_MOST_NAMED])
    if len(numbers) > _MOST_NAMED:
        words, last = [*words, last], f"{len(numbers) - _MOST_NAMED:,} more"
    return f"{', '.join(words)} and {last}" if words else last


def warn_of_rounding(zonotope: ReducedZonotope) -> None:
    """Warn if rows are dependent up to their rounding, but not exactly."""
    rows, noun = zonotope.matrix, "hyperplanes" if zonotope.given.affine else "generators"
    if rows.dtype == np.int64 or not zonotope.field.is_rational:
        return
    found = near_dependence(zonotope.given.generators if rows.dtype == object else rows)
    if found is None:
        return
    if len(found) > 2:
        what = f"{noun} {_named(found)} are dependent"
        advice = "write them with fractions or sqrt(n)"
    else:
        what = f"{noun} {_named(found)} are parallel" if found else f"the {noun} are flat"
        advice = "give a tolerance, such as 1e-9"
    logger.warning(
        "warning: %s up to their rounding, but not exactly, and the answer is for the numbers as "
        "given; if they are meant to be, %s",
        what,
        advice,
    )


def _cleaned(zonotope: Zonotope, tolerance: Any) -> tuple[Zonotope, list[str]]:
    given: list[Vector] = list(zonotope.generators)
    if zonotope.affine:  # the length of a normal means nothing
        given = given[:-1]
        sizes = [max(map(abs, row[:-1]), default=0) for row in given]
        units, rank = flattened([unit_row(row[:-1]) for row in given], tolerance)
        flat = list(map(scaled, sizes, units))
        normals, leaders = turned(flat, tolerance)
        offsets = merged_offsets(normals, [row[-1] for row in given], leaders, tolerance)
        rows = [(*normal, offset) for normal, offset in zip(normals, offsets, strict=True)]
        flat = [(*normal, row[-1]) for normal, row in zip(flat, given, strict=True)]
    else:
        flat, rank = flattened(given, tolerance)
        rows = turned(flat, tolerance)[0]
    changes = []
    if flat != given:
        changes.append(f"flattened {'the normals' if zonotope.affine else 'it'} to rank {rank}")
    if moved := [j for j, row in enumerate(rows) if row != flat[j]]:
        noun = ("hyperplane" if zonotope.affine else "generator") + "s" * (len(moved) > 1)
        changes.append(f"merged {noun} {_named(moved)} with earlier parallel ones")
    return changed(zonotope, generators=(*rows, *zonotope.generators[len(rows) :])), changes


def _checked(tolerance: Any) -> Any:
    (value,) = exact_vector([tolerance], "the tolerance")
    if not 0 <= value < 1:
        raise InputError("the tolerance is relative: give a number from 0 to below 1, like 1e-9")
    return value


def within_tolerance(zonotope: Zonotope, tolerance: Any, *, quiet: bool = False) -> Zonotope:
    """Make rows exactly parallel or flat that are so within a tolerance, keeping their order."""
    if tolerance is None or not (value := _checked(tolerance)):
        return zonotope
    zonotope, changes = _cleaned(zonotope, value)
    if changes and not quiet:
        logger.warning(
            "the tolerance %s; the answer is exact for the cleaned input", " and ".join(changes)
        )
    elif not quiet:
        logger.info("the tolerance changed nothing")
    return zonotope
