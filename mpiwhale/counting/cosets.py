"""The tables with which c/images.h moves a flat to a canonical image under any group."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting.fields import Normals, in_own_lattice
from mpiwhale.counting.flats import random_words
from mpiwhale.symmetry.chain import Level, Permutations, StabiliserChain, orbit_leaders

if TYPE_CHECKING:
    from mpiwhale.symmetry.group import Symmetry

_WORDS = 16  # as in c/words.h
_SPARE_ELEMENTS = 10


class Cosets(NamedTuple):
    """One step down a chain, as `Level` in c/kernel.h."""

    cosets: int
    images: NDArray[np.uint16]
    labels: NDArray[np.uint16]
    coset_of: NDArray[np.int32]


class Chain(NamedTuple):
    """A stabiliser chain as the kernel reads it."""

    levels: Sequence[Cosets] = ()
    #: The products of their rows, modulo 2^16, are a form that the group keeps.
    edges: NDArray[np.uint16] = np.zeros(0, np.uint16)
    duals: NDArray[np.uint16] = np.zeros(0, np.uint16)


def _random_elements(chain: StabiliserChain, variant: int) -> Permutations:
    """Draw so many that they nearly always generate the group, and each stabiliser in it."""
    count = chain.order.bit_length().bit_length() + len(chain.levels) + _SPARE_ELEMENTS
    draws = random_words(f"elements {variant}", count * len(chain.levels), "u4").reshape(-1, count)
    elements = np.repeat(chain.levels[0].transversal[:1], count, axis=0)
    for level, drawn in zip(chain.levels, draws, strict=True):
        steps = level.transversal[drawn % len(level.orbit)]
        elements = np.take_along_axis(elements, steps, axis=1)
    return elements


def _short_levels(elements: Permutations) -> Iterable[tuple[Level, NDArray[Any]]]:
    """Yield a chain that fixes a point of the shortest orbit each time, with the orbits left.

    If the elements miss a part of the group, the count takes longer and is still right.
    """
    degree = elements.shape[1]
    orbits = orbit_leaders(elements, degree)
    while (lengths := np.bincount(orbits)).max() > 1:
        point = int(np.where(lengths > 1, lengths, degree + 1).argmin())
        level = Level(point, degree)
        for element in elements:
            if len(level.orbit) < lengths[point]:
                level.add(element)
        elements = np.take_along_axis(level.inverses[level.place[elements[:, point]]], elements, 1)
        orbits = orbit_leaders(elements, degree)
        yield level, orbits


def _form(edges: Normals) -> list[NDArray[np.uint16]]:
    """Return the form in the edges' own lattice, where no common factor crowds out its bits."""
    from mpiwhale.symmetry.search import form_of

    return [(part % 2**16).astype(np.uint16) for part in form_of(in_own_lattice(edges) or ())]


def chain_of(group: "Symmetry", order: Sequence[int], edges: Normals, variant: int) -> Chain:
    """Return the chain of the group as it moves the hyperplanes and `edges` in this `order`."""
    if not len(group.generators):
        return Chain()
    points = (2 * np.array(order)[:, None] + [0, 1]).ravel()
    places = np.argsort(points).astype(np.int32)
    colours = random_words(f"labels {variant}", len(points), "u2")
    levels = []
    for level, orbits in _short_levels(places[_random_elements(group.chain, variant)[:, points]]):
        count = len(level.orbit)
        labels = np.zeros((len(points), count + -count % _WORDS), np.uint16)
        if count < len(points) or count <= 2 * _WORDS:  # else every flat has a member to go by
            labels[:, :count] = colours[orbits][level.inverses].T
        images = level.inverses[:, ::2].astype(np.uint16)
        levels.append(Cosets(count, images, labels, level.place.astype(np.int32)))
    return Chain(levels, *_form(edges))
