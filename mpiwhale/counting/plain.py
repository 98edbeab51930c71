"""Counts by Weisner's theorem as it stands, as the twin of the compiled kernel for flats.

It works in Python's integers, with no tiers, no symmetry and no shortcut at the end.
"""

import hashlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpiwhale.counting import flats
from mpiwhale.counting.flats import FlatKernel, Moduli, Normals, Records, Residues
from mpiwhale.numbers.fields import Field, field_of
from mpiwhale.numbers.vectors import Vector, less, scaled


class Flat(NamedTuple):
    """Describes a flat as it is reached from one parent."""

    basis: tuple[int, ...]
    members: tuple[int, ...]
    #: How many of the members its parent has.
    held: int

    def share(self, origin_size: int) -> Fraction:
        """Return the part that it gets of its parent's weight from flats of that size."""
        size = len(self.members)
        return Fraction(size - self.held, size - min(origin_size, self.held))


def _project(field: Field, vectors: Sequence[Vector], along: Vector) -> list[Vector]:
    pivot = next(i for i, x in enumerate(along) if x)
    rests = (less(scaled(along[pivot], vector), vector[pivot], along) for vector in vectors)
    return [field.split(rest)[1] for rest in rests]


def covers_plain(normals: Sequence[Sequence[Any]], basis: tuple[int, ...]) -> Iterator[Flat]:
    """Yield the flats that cover the one with this basis."""
    field = field_of(*normals)
    images = [field.split(normal)[1] for normal in field.cleared(normals)[0]]
    for member in basis:
        images = _project(field, images, images[member])
    classes: dict[Vector, list[int]] = {}
    for hyperplane, image in enumerate(images):
        classes.setdefault(image, []).append(hyperplane)
    held = classes.pop((0,) * len(normals[0]), [])
    for added in classes.values():
        yield Flat((*basis, added[0]), tuple(sorted(held + added)), len(held))


def _basis(row: Records, rank: int) -> tuple[int, ...]:
    return tuple(int(row["basis"][i // 2]) >> 16 * (i % 2) & 0xFFFF for i in range(rank))


class PlainFlats(FlatKernel):
    """Takes the steps of a count, one flat at a time."""

    kernel = "plain"

    def __init__(self, normals: Normals, moduli: Moduli) -> None:
        super().__init__(normals, moduli)
        self._normals = normals

    def _shared(self, weight: Residues, share: Fraction) -> Residues:
        pairs = zip(weight.tolist(), self.moduli.primes, strict=True)
        return np.array(
            [w * share.numerator * pow(share.denominator, -1, p) % p for w, p in pairs], np.uint32
        )

    def _hand_on(self, weights: Residues, cover: Flat) -> Residues:
        given, rank = np.zeros_like(weights), len(cover.basis) - 1
        if not self.moduli.origins:
            given[flats.MOBIUS] = self._shared(weights[flats.MOBIUS], cover.share(0))
            edges = weights[flats.EDGES_FIRST if rank else flats.MOBIUS]
            given[flats.EDGES_FIRST] = self._shared(edges, cover.share(1))
            return given
        own = np.zeros(len(self.moduli), np.int64)
        for i, (origin, size) in enumerate(self.moduli.origins):
            weight = weights[-1 if (origin, size) == (rank, cover.held) else i]
            given[i] = self._shared(weight, cover.share(size))
            own += given[i].astype(np.int64) * (-1) ** ((rank - origin) % 2)
        given[-1] = own % self.moduli.primes
        return given

    def covers(self, rank: int, rows: Records) -> Records:
        candidates = []
        for row in rows:
            for cover in covers_plain(self._normals, _basis(row, rank)):
                key = hashlib.shake_128(repr(cover.members).encode()).digest(16)
                halves = np.zeros(2 * self.basis_words, np.uint32)
                halves[: rank + 1], halves[-1] = cover.basis, len(cover.members)
                flat = self._hand_on(row["weights"], cover), halves[::2] | halves[1::2] << 16
                candidates.append((*np.frombuffer(key, "<u8"), flat))
        return np.array(candidates, self.candidate_dtype)

    def _closing_shares(self, weights: Residues, cover: Flat, own_size: int) -> Residues:
        """Do as `_hand_on`, but keep a flat's own weight in its place, since it has no origin."""
        if not self.moduli.origins:
            return self._hand_on(weights, cover)
        sizes = [*(size for _, size in self.moduli.origins), own_size]
        return np.array(
            [self._shared(w, cover.share(s)) for w, s in zip(weights, sizes, strict=True)]
        )

    def close(self, rank: int, rows: Records) -> Residues:
        totals = np.zeros((flats.KINDS, self.moduli.weights, len(self.moduli)), np.uint64)
        for row in rows:
            for point in covers_plain(self._normals, _basis(row, rank)):
                weights = self._closing_shares(row["weights"], point, point.held)
                totals[flats.POINTS] += weights
                has_lines = rank + 3 == self.rank
                for line in covers_plain(self._normals, point.basis) if has_lines else ():
                    totals[flats.LINES] += self._closing_shares(weights, line, point.held)
                    totals[flats.INCIDENCES] += weights
                totals %= np.array(self.moduli.primes, np.uint64)
        return totals.astype(np.uint32)
