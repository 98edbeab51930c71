"""Seeded zonotopes with reflections: disguised, degenerate and partly symmetric ones."""

import random
from fractions import Fraction

import numpy as np

from mpiwhale.model.zonotope import Zonotope

CARTAN = {
    "A1": [[2]],
    "A2": [[2, -1], [-1, 2]],
    "G2": [[2, -3], [-1, 2]],
    "C3": [[2, -1, 0], [-1, 2, -2], [0, -1, 2]],
}


def _swap(size, i, j, sign=1):
    matrix = np.eye(size, dtype=int)
    matrix[[i, j]] = sign * matrix[[j, i]]
    return matrix


def _block(name):
    """Generators of a small group, which act on rows from the right."""
    if name in CARTAN:
        cartan, unit = np.array(CARTAN[name]), np.eye(len(CARTAN[name]), dtype=int)
        return [unit - np.outer(row, axis) for row, axis in zip(cartan, unit, strict=True)]
    kind, size = name[0], int(name[1])
    swaps = [_swap(size, i, i + 1) for i in range(size - 1)]
    return {
        "S": swaps,
        "B": [*swaps, np.diag([-1] + [1] * (size - 1))],
        "D": [*swaps, _swap(size, 0, 1 % size, -1)],
        "Z": [np.roll(np.eye(size, dtype=int), 1, axis=0)],  # no reflection, unless of size 2
    }[kind]


#: Factors of a group. Two equal ones may be exchanged as well, which no reflection does.
PRODUCTS = [
    "S3", "S4", "B2", "B3", "D3", "D4", "G2", "C3", "S2 S2", "S2 Z1 Z1", "S3 Z1", "A2 A2",
    "A1 A1 Z1", "A1 Z3", "S2 Z3", "G2 A1", "B2 Z1", "A1 A1 A1", "Z4", "S2 S2 Z1", "A2 Z1",
]  # fmt: skip


def _group(rng, names):
    blocks = list(map(_block, names))
    ends = np.cumsum([len(block[0]) for block in blocks])
    generators = []
    for block, end in zip(blocks, ends, strict=True):
        for matrix in block:
            generators.append(np.eye(ends[-1], dtype=int))
            generators[-1][end - len(matrix) : end, end - len(matrix) : end] = matrix
    if names[:1] == names[1:2] and rng.random() < 0.7:
        order = [*range(ends[0], ends[1]), *range(ends[0]), *range(ends[1], ends[-1])]
        generators.append(np.eye(ends[-1], dtype=int)[order])
    return generators


def _orbit(seed, generators):
    """The images of a row, of which no two are opposite."""
    rows = [tuple(seed)]
    for row in rows:
        for matrix in generators:
            image = np.array(row) @ matrix
            if tuple(image) not in rows and tuple(-image) not in rows:
                rows.append(tuple(image))
    return [list(map(int, row)) for row in rows]


def mirrored_zonotope(seed, most_rows=22):
    """Return a zonotope, and the `--symmetry` with which to list it."""
    rng = random.Random(seed)
    generators = _group(rng, PRODUCTS[seed % len(PRODUCTS)].split())
    size, rows = len(generators[0]), []
    least = rng.choice((0, -1))
    for attempt in range(40):
        vector = np.array([rng.choice((least, 0, 1, 1, 2)) for _ in range(size)])
        if rng.random() < 0.2:  # a generator that is a root too
            vector -= vector @ rng.choice(generators)
        orbit = _orbit(vector, generators)
        if vector.any() and len(rows) + len(orbit) <= most_rows and (attempt < 4 or len(rows) < 4):
            rows += orbit
    symmetry, group = rng.choice(("full", "full", "coordinates")), None
    if symmetry == "coordinates" and rng.random() < 0.6:  # a part of the group, as the user's own
        products = [a @ b for a in generators for b in generators]
        group = rng.sample(generators, rng.randint(1, len(generators))) + rng.sample(products, 1)
    elif rng.random() < 0.2:  # which leaves a part of the group
        rows.append([rng.randint(0, 1) for _ in range(size)])
    if group is None and symmetry == "full" and rng.random() < 0.6:
        largest, columns = 10 ** rng.choice((0, 1, 7, 22)), size + rng.randint(0, 1)
        skew = [[rng.randint(-largest, largest) for _ in range(columns)] for _ in range(size)]
        rows = np.array(rows, object).dot(np.array(skew, object)).tolist()
    if rng.random() < 0.3:
        rows = [[sign * x for x in row] for row in rows for sign in [rng.choice((1, -1))]]
    rng.shuffle(rows)
    centre = [Fraction(rng.randint(-2, 2), 3) for _ in rows[0]] if rng.random() < 0.3 else None
    matrices = None if group is None else [matrix.T.tolist() for matrix in group]
    return Zonotope.of(rows, centre=centre, group=matrices), symmetry
