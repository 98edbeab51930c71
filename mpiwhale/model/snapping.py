"""Makes rows exactly parallel, or exactly flat, that are so within a tolerance.

Floats only narrow down the candidates, so the cleaned generators are the same on any machine.
"""

from bisect import bisect
from collections.abc import Iterator
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np

from mpiwhale.numbers.vectors import Vector, dot, less, scaled

_SLACK = 1e-11  # above any error of the floats here


def unit_row(row: Vector) -> Vector:
    """Divide a row by its largest absolute entry."""
    return scaled(1 / (max(map(abs, row), default=0) or Fraction(1)), row)


def flattened(rows: list[Vector], tolerance: Any) -> tuple[list[Vector], int]:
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
    units = np.array([unit_row(rows[j]) for j in numbers], float)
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


def turned(rows: list[Vector], tolerance: Any) -> tuple[list[Vector], dict[int, int]]:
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


def merged_offsets(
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
