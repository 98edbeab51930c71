"""Makes rows exactly parallel, or exactly flat, that are so within a tolerance.

Floats only narrow down the candidates, so the cleaned generators are the same on any machine.
"""

import logging
from bisect import bisect
from collections.abc import Iterator
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.model.rounding import named_rows
from mpiwhale.model.zonotope import Zonotope, changed
from mpiwhale.numbers.parsing import exact_vector
from mpiwhale.numbers.vectors import Vector, dot, less, scaled

_SLACK = 1e-11  # above any error of the floats here
logger = logging.getLogger(__name__)


def _unit_row(row: Vector) -> Vector:
    """Divide a row by its largest absolute entry."""
    return scaled(1 / (max(map(abs, row), default=0) or Fraction(1)), row)


def _flattened(rows: list[Vector], tolerance: Any) -> tuple[list[Vector], int]:
    """Project the rows onto the span of a few, if all lie near it as measured by the longest.

    The dimension of that span comes with them, unless nothing moves.
    """
    largest = max((abs(entry) for row in rows for entry in row), default=0)
    if not largest:
        return rows, 0
    floats = np.array([[float(entry / largest) for entry in row] for row in rows])
    if np.linalg.svd(floats, compute_uv=False)[-1] > (tolerance + _SLACK) * floats.size**0.5:
        return rows, 0
    bound = tolerance**2 * max(dot(row, row) for row in rows)
    # Coordinates that are only noise become 0, which is neater than a tilted span.
    tops = [max(entry * entry for entry in column) for column in zip(*rows, strict=True)]
    is_noise = [len(tops) * top <= bound for top in tops]
    kept = [tuple(x * (not noise) for x, noise in zip(row, is_noise, strict=True)) for row in rows]
    bound -= sum(top for top, noise in zip(tops, is_noise, strict=True) if noise)
    rests, rank = kept, 0
    while (square := dot(pivot := max(rests, key=lambda r: dot(r, r)), pivot)) > bound:
        rests = [less(rest, dot(rest, pivot) / square, pivot) for rest in rests]
        rank += 1
    return [less(row, 1, rest) for row, rest in zip(kept, rests, strict=True)], rank


def _candidates(rows: list[Vector], tolerance: Any) -> Iterator[tuple[int, list[int], list[int]]]:
    """Yield each row, with the earlier ones that may be parallel to it and the list to join."""
    numbers = [j for j, row in enumerate(rows) if any(row)]
    if not numbers:
        return
    units = np.array([_unit_row(rows[j]) for j in numbers], float)
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    probe = np.random.default_rng(0).normal(size=units.shape[1])
    reach = 2 * (float(tolerance) + _SLACK)
    keys = np.abs(units @ probe / np.linalg.norm(probe)) // reach
    buckets: dict[float, list[int]] = {}
    places = np.zeros(len(rows), int)
    places[numbers] = range(len(numbers))
    for j, key, unit in zip(numbers, keys.tolist(), units, strict=True):
        near = sorted(i for step in (-1, 0, 1) for i in buckets.get(key + step, ()))
        if near:
            cosines = units[places[near]] @ unit
            near = np.compress(1 - cosines**2 <= reach**2 + _SLACK, near).tolist()
        yield j, near, buckets.setdefault(key, [])


def _shortened(factor: Any, tolerance: Any) -> Fraction:
    """Round to as few bits as the tolerance allows, so that denominators do not pile up."""
    bits = max(53, floor(1 / tolerance).bit_length() + 8)
    size = abs(factor)
    shift = bits + (floor(1 / size).bit_length() if size < 1 else -floor(size).bit_length())
    return round(factor * Fraction(2) ** shift) / Fraction(2) ** shift


def _turned(rows: list[Vector], tolerance: Any) -> tuple[list[Vector], dict[int, int]]:
    """Turn each row onto the first kept line within that angle, and say whose line that is."""
    rows, leaders = list(rows), {}
    for j, near, kept in _candidates(rows, tolerance):
        for i in near:
            product, square = dot(rows[i], rows[j]), dot(rows[i], rows[i])
            both = square * dot(rows[j], rows[j])
            if both - product**2 <= tolerance**2 * both:
                leaders[j] = i
                if both != product**2:
                    rows[j] = scaled(_shortened(product / square, tolerance), rows[i])
                break
        else:
            kept.append(j)
    return rows, leaders


def _merged_offsets(
    normals: list[Vector], offsets: list[Any], leaders: dict[int, int], tolerance: Any
) -> list[Any]:
    """Merge parallel hyperplanes that lie that close, or that close for their distance."""
    offsets, places = list(offsets), {i: [offsets[i]] for i in leaders.values()}
    for j, i in leaders.items():
        square = dot(normals[i], normals[i])
        factor = dot(normals[i], normals[j]) / square
        own = offsets[j] / factor
        place = bisect(places[i], own)
        beside = places[i][max(place - 1, 0) : place + 1]
        close = (b for b in beside if (own - b) ** 2 <= tolerance**2 * max(square, b * b))
        if (found := next(close, None)) is None:
            places[i].insert(place, own)
        else:
            offsets[j] = factor * found
    return offsets


def _cleaned(zonotope: Zonotope, tolerance: Any) -> tuple[Zonotope, list[str]]:
    given: list[Vector] = list(zonotope.generators)
    if zonotope.affine:  # the length of a normal means nothing
        given = given[:-1]
        sizes = [max(map(abs, row[:-1]), default=0) for row in given]
        units, rank = _flattened([_unit_row(row[:-1]) for row in given], tolerance)
        flat = list(map(scaled, sizes, units))
        normals, leaders = _turned(flat, tolerance)
        offsets = _merged_offsets(normals, [row[-1] for row in given], leaders, tolerance)
        rows = [(*normal, offset) for normal, offset in zip(normals, offsets, strict=True)]
        flat = [(*normal, row[-1]) for normal, row in zip(flat, given, strict=True)]
    else:
        flat, rank = _flattened(given, tolerance)
        rows = _turned(flat, tolerance)[0]
    changes = []
    if flat != given:
        changes.append(f"flattened {'the normals' if zonotope.affine else 'it'} to rank {rank}")
    if moved := [j for j, row in enumerate(rows) if row != flat[j]]:
        noun = ("hyperplane" if zonotope.affine else "generator") + "s" * (len(moved) > 1)
        changes.append(f"merged {noun} {named_rows(moved)} with earlier parallel ones")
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
