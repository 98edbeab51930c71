"""Finds the certificate and the edges of one vertex of the whale, far beyond listing.

A set of generators is an array of `signs`: entry g is 1 for a member and -1 for any other
generator, and entry 0 is 0. Bit 0 of g is the last coordinate. docs/method/whale.md has the proofs.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.exact.simplex import separate

Integers = NDArray[np.int64]


def subset_sums(weights: Iterable[Any], dtype: Any = np.int64) -> NDArray[Any]:
    """Return the product of the weights with each generator g, in place g."""
    weights = list(weights)
    sums = np.empty(2 ** len(weights), dtype)
    sums[0] = 0
    for place, weight in enumerate(reversed(weights)):
        known = sums[: 2**place]
        np.add(known, np.array(weight, dtype), out=sums[2**place : 2 * 2**place])
    return sums


def vectors_of(generators: Integers, dimension: int) -> Integers:
    """Return the 0/1 vector that each number stands for."""
    return generators[..., None] >> np.arange(dimension)[::-1] & 1


def sum_of(chosen: NDArray[np.bool_]) -> Integers:
    """Return the sum of the generators g with chosen[g]."""
    halves = (chosen.reshape(2**i, 2, -1)[:, 1] for i in range(len(chosen).bit_length() - 1))
    return np.array([np.count_nonzero(half) for half in halves], np.int64)


def _blocks(signs: Integers) -> Integers:
    """Count for each coordinate how many different values of the point lie below its own."""
    return np.unique(sum_of(signs > 0), return_inverse=True)[1]


def _undominated(signs: Integers, blocks: Integers) -> Integers:
    """List the generators whose sign follows from no other's by the order of the coordinates."""
    kept, bits = np.arange(1, len(signs)), 1 << np.arange(len(blocks))[::-1]
    for low, high in combinations(np.argsort(blocks), 2):
        if blocks[low] < blocks[high]:
            gain = np.sign(kept & bits[high]) - np.sign(kept & bits[low])
            shifted = signs[kept ^ bits[low] ^ bits[high]]
            kept = kept[(gain != signs[kept]) | (shifted != signs[kept])]
    return kept


def _separate_symmetrically(rows: Integers, classes: Integers) -> Integers | None:
    """Find a c, constant on each class of coordinates, with c·a ≥ 1 for all rows a."""
    indicator = (classes[:, None] == np.unique(classes)).astype(np.int64)
    values = separate(np.unique(rows @ indicator, axis=0))
    return None if values is None else indicator @ np.array(values, np.int64)


def certificate_of(signs: Integers) -> Integers | None:
    """Return integers c with c·g ≥ 1 on the members and ≤ -1 on the others, if there are any."""
    blocks = _blocks(signs)
    kept = _undominated(signs, blocks)
    firsts = np.eye(len(blocks), dtype=np.int64)[np.unique(blocks, return_index=True)[1]]
    rows = [signs[kept, None] * vectors_of(kept, len(blocks)), np.diff(firsts, axis=0)]
    certificate = _separate_symmetrically(np.vstack(rows), blocks)
    if certificate is not None and (np.sign(subset_sums(certificate)) != signs).any():
        raise Error("a certificate failed its final check")
    return certificate


def _follows_from_two(signs: Integers, generator: int) -> bool:
    """Tell whether a signed generator is the sum of two others: the oracle and its mirror."""
    bits = [1 << place for place in range(len(signs).bit_length() - 1)]
    inside = subset_sums(bit for bit in bits if bit & generator)
    outside = subset_sums(bit for bit in bits if not bit & generator)
    twice = 2 * signs[generator]
    return bool(
        (signs[inside] + signs[generator - inside] == twice).any()
        or (signs[generator + outside] - signs[outside] == twice).any()
    )


def walls_of(signs: Integers) -> Integers:
    """List the generators along the edges at a vertex, by one LP for each of their orbits."""
    blocks = _blocks(signs)
    kept = _undominated(signs, blocks)
    # Two generators share an orbit if they have equally many ones in each block.
    radices = np.cumprod([1, *(np.bincount(blocks) + 1)])
    orbit_of = subset_sums(radices[blocks])
    firsts = kept[np.unique(orbit_of[kept], return_index=True)[1]]
    suspects = [g for g in firsts.tolist() if not _follows_from_two(signs, g)]
    kept = kept[np.isin(orbit_of[kept], orbit_of[suspects])]
    for generator in suspects:
        flipped = np.where(kept == generator, -signs[kept], signs[kept])
        rows = flipped[:, None] * vectors_of(kept, len(blocks))
        classes = 2 * blocks + vectors_of(np.array(generator), len(blocks))
        if _separate_symmetrically(rows, classes) is None:
            kept = kept[orbit_of[kept] != orbit_of[generator]]
    return kept
