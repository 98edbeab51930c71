"""Lists the orbit of the base vertex if it is short, since layers are distances from it."""

from typing import NamedTuple

import numpy as np

from mpiwhale.exact.sets import Sets, pack, unpack
from mpiwhale.symmetry.chain import Permutations, without_repeats
from mpiwhale.symmetry.group import moved

MOST_ORIGINS = 64  # one for each bit of a word in `c/canonical.c`. Files depend on it.


class Origins(NamedTuple):
    """Holds the vertices of layer 0 that lie in the cone, or all of them if there is no cone."""

    sets: Sets
    #: For each one, a symmetry that sends the first to it.
    elements: Permutations
    #: Generators of the first one's stabiliser.
    stabiliser: Permutations


def find_origins(first: Sets, generators: Permutations) -> Origins | None:
    """Return the orbit of a vertex under some symmetries, or None if it is too long."""
    degree = generators.shape[1]
    flags = unpack(first, degree // 2)
    elements, numbers = [np.arange(degree, dtype=np.int32)], {flags.tobytes(): 0}
    fixing = [elements[0]]
    for element in elements:  # which grow meanwhile
        for product in generators[:, element]:
            image = moved(flags, np.argsort(product)[::2])
            number = numbers.setdefault(image.tobytes(), len(elements))
            if number < len(elements):  # Schreier's lemma
                fixing.append(np.argsort(elements[number]).astype(np.int32)[product])
            elif number < MOST_ORIGINS:
                elements.append(product)
            else:
                return None
    images = np.frombuffer(b"".join(numbers), np.uint8).reshape(len(numbers), len(flags))
    return Origins(pack(images), np.array(elements), without_repeats(np.array(fixing)))
