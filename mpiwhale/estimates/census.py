"""Estimates the vertices and the flats of a zonotope, from a few flats of each rank.

This is Knuth's estimator on the lattice of flats. The linear algebra is modulo one prime, where
a minor that vanishes by chance hardly moves an estimate.
"""

from __future__ import annotations  # so that numpy.random is loaded only when it is used

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.estimates.estimate import CEILING
from mpiwhale.estimates.sampling import MOST_SAMPLES, draw
from mpiwhale.model.reduced import ReducedZonotope, whale_rows

Residues = NDArray[np.int64]

#: Below 2^26, so that a sum of 2^11 products fits a word, and far from any round number.
PRIME = 61_803_419
#: Measured: the time for one hyperplane at one flat, and what each rank adds to it.
_HYPERPLANE_SECONDS, _RANK_SECONDS = 90e-9, 2e-9
#: A small flat hands on more in each later step, so it is drawn more often, by about this power
#: of its size for each rank ahead. Any power is unbiased. This one strays least on root systems,
#: and the cap keeps a few flats from taking the whole sample.
_POWER_PER_RANK, _MOST_POWER = 0.3, 20


class Census(NamedTuple):
    """Holds the size of an arrangement."""

    hyperplanes: int
    vertices: float
    #: Of each rank, from 0 up.
    flats: list[float]

    @property
    def rank(self) -> int:
        """The rank of the arrangement."""
        return len(self.flats) - 1


def _binomials(n: int, count: int) -> list[float]:
    """Return C(n, 0), C(n, 1) and so on."""
    exact = accumulate(range(count - 1), lambda last, k: last * (n - k) // (k + 1), initial=1)
    return [float(min(value, CEILING)) for value in exact][:count]


def general_position(hyperplanes: int, dimension: int) -> Census:
    """Return the census in general position, which no arrangement of that shape exceeds."""
    rank = min(hyperplanes, dimension)
    vertices = 2 * sum(_binomials(hyperplanes - 1, rank)) or 1
    return Census(hyperplanes, min(vertices, CEILING), [*_binomials(hyperplanes, rank), 1])


def inverses(values: Residues, prime: int) -> Residues:
    """Invert a flat array, by inverting the products of pairs. Zero counts as one."""
    if len(values) <= 16:  # too few to be worth the calls of NumPy
        return np.array([pow(value or 1, -1, prime) for value in values.tolist()], np.int64)
    padded = np.ones(len(values) + len(values) % 2, np.int64)
    np.maximum(values, 1, out=padded[: len(values)])
    halves = padded.reshape(2, -1)
    of_products = inverses(halves[0] * halves[1] % prime, prime)
    return (halves[::-1] * of_products % prime).ravel()[: len(values)]


def _covers(
    forms: Residues, normals: Residues, prime: int, random: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Return for each cover of each flat: that flat, a new hyperplane, and how many are new.

    Normals that are parallel modulo the flat give the same cover. In a random plane they have
    the same slope. The flat's own normals vanish there, and get the slope -1.
    """
    plane = random.integers(prime, size=(2, forms.shape[1])) @ forms % prime
    rise, run = (plane @ normals.T % prime).transpose(1, 0, 2)
    ratios = rise * inverses(run.ravel(), prime).reshape(run.shape) % prime
    slopes = np.where(run > 0, ratios, np.where(rise > 0, prime, -1))
    size = len(normals)
    slopes, hyperplanes = np.divmod(np.sort(slopes * size + np.arange(size), axis=1), size)
    starts = np.flatnonzero(np.diff(slopes, axis=1, prepend=-2))
    lengths = np.diff(starts, append=slopes.size)
    is_new = slopes.ravel()[starts] >= 0
    return starts[is_new] // size, hyperplanes.ravel()[starts[is_new]], lengths[is_new]


def _divide_out(forms: Residues, normals: Residues, prime: int) -> Residues:
    """Return for each flat one form fewer, all of which vanish on its new normal too."""
    each = np.arange(len(forms))
    values = forms @ normals[:, :, None] % prime
    pivots = values[:, :, 0].argmax(axis=1)
    left: Any = (forms * values[each, pivots, None] - values * forms[each, pivots, None]) % prime
    left[each, pivots] = left[:, -1]
    return left[:, :-1]


def _normals(zonotope: ReducedZonotope) -> tuple[Residues, int]:
    """Return the normals modulo a prime, and that prime."""
    if zonotope.is_whale:
        return whale_rows(zonotope.dimension), PRIME
    rows, prime = zonotope.field.modulo_a_prime(zonotope.on_axes(zonotope.lines.directions), PRIME)
    return np.array(rows, np.int64).reshape(zonotope.size, zonotope.rank), prime


def take_census(zonotope: ReducedZonotope, seconds: float) -> Census:
    """Take a census in about so much time. It reads no clock, so it always gives the same."""
    normals, prime = _normals(zonotope)
    size, rank = normals.shape
    most = general_position(size, rank)
    if rank <= 2 or rank == size:
        return most
    seconds_per_sample = rank * size * (_HYPERPLANE_SECONDS + rank * _RANK_SECONDS)
    count = int(np.clip(seconds / seconds_per_sample, 2, MOST_SAMPLES))
    # A flat is the linear forms that vanish on its normals, and the sizes of a chain up to it.
    forms, sizes = np.eye(rank, dtype=np.int64)[None], np.zeros((1, 1))
    weights, betti, flats, random = np.ones(1), [1.0], [1.0], np.random.default_rng(0)
    for ranks_ahead in reversed(range(rank)):
        parents, hyperplanes, added = _covers(forms, normals, prime, random)
        if not len(parents):  # the normals have a lower rank modulo this prime
            return most
        grown = sizes[parents, -1] + added
        shares = weights[parents] * added / grown
        betti.append(min(betti[-1] * float(shares.sum()), CEILING))
        bias = (grown / grown.min()) ** -min(_POWER_PER_RANK * ranks_ahead, _MOST_POWER)
        chances, by_size = shares * bias, np.argsort(grown, kind="stable")
        drawn = by_size[draw(chances[by_size], count, random)]
        weights = chances.sum() / shares.sum() / count / bias[drawn]
        forms = _divide_out(forms[parents[drawn]], normals[hyperplanes[drawn]], prime)
        sizes = np.column_stack([sizes[parents[drawn]], grown[drawn]])
        inverse_mobius = (sizes[:, 1:] / (sizes[:, -1:] - sizes[:, :-1])).prod(axis=1)
        flats.append(max(betti[-1] * float(inverse_mobius @ weights), 1))
    return Census(size, min(sum(betti), most.vertices), flats)
