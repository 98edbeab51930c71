"""Generators modulo one small prime. A minor that vanishes by chance hardly moves an estimate."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.numbers.fields import QuadraticField, field_of
from mpiwhale.numbers.surds import parts_of

Residues = NDArray[np.int64]

#: Below 2^26, so that a sum of 2^11 products fits a word. It is far from any round number.
PRIME = 61_803_419


def residues_of(rows: Sequence[Sequence[Any]], dimension: int) -> Residues:
    if isinstance(field := field_of(*rows), QuadraticField):
        # A root, since PRIME is 3 modulo 4. Where there is none, some dependencies go unseen.
        root = pow(field.radicand, (PRIME + 1) // 4, PRIME)
        rows = [[Fraction(a + b * root, d) for a, b, d in map(parts_of, row)] for row in rows]
    numerators, denominators = (
        np.array([getattr(entry, part) % PRIME for row in rows for entry in row], np.int64)
        for part in ("numerator", "denominator")
    )
    return (numerators * inverses(denominators) % PRIME).reshape(len(rows), dimension)


def whale_residues(dimension: int) -> Residues:
    return np.arange(1, 2**dimension)[:, None] >> np.arange(dimension) & 1


def inverses(values: Residues) -> Residues:
    """Of a flat array, by inverting the products of pairs. Zero counts as one."""
    if len(values) <= 16:
        return np.array([pow(value or 1, -1, PRIME) for value in values.tolist()], np.int64)
    padded = np.ones(len(values) + len(values) % 2, np.int64)
    np.maximum(values, 1, out=padded[: len(values)])
    halves = padded.reshape(2, -1)
    return (halves[::-1] * inverses(halves[0] * halves[1] % PRIME) % PRIME).ravel()[: len(values)]


def slopes(first: Residues, second: Residues) -> Residues:
    """For vectors of a plane, a number that the parallel ones share. It is -1 for zero."""
    ratios = first * inverses(second.ravel()).reshape(second.shape) % PRIME
    return np.where(second > 0, ratios, np.where(first > 0, PRIME, -1))


def distinct_lines(rows: Residues) -> NDArray[np.intp]:
    """The first row on each line through the origin."""
    probes = np.random.default_rng(0).integers(PRIME, size=(3, rows.shape[1]))
    first, second, third = probes @ rows.T % PRIME
    keys = slopes(first, third) * (PRIME + 2) + slopes(second, third)
    places = np.unique(keys, return_index=True)[1]
    return np.sort(places[rows[places].any(axis=1)])
