"""Seeded matrices of the awkward kinds, and a brute force that shares nothing with the package."""

import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import permutations

from mpiwhale.model.zonotope import Zonotope


def sign(number):
    return (number > 0) - (number < 0)


@cache
def sign_vectors(rows):
    """The signs of c·row in each chamber. Every chamber lies beside a chamber of a restriction."""
    found = set()
    for wall in {row for row in rows if any(row)}:
        axis = next(i for i, entry in enumerate(wall) if entry)
        parts = [row[axis] / wall[axis] for row in rows]
        projected = tuple(
            tuple(x - part * w for x, w in zip(row, wall, strict=True))
            for row, part in zip(rows, parts, strict=True)
        )
        for signs in sign_vectors(projected):
            for side in (1, -1):
                found.add(
                    tuple(s or side * sign(part) for s, part in zip(signs, parts, strict=True))
                )
    return found or {(0,) * len(rows)}


def brute_force(zonotope):
    """Each vertex's point, with the set of its neighbours' points."""
    rows = zonotope.generators
    points = {signs: _point(zonotope, signs) for signs in sign_vectors(rows)}
    lines = {tuple(_parallel(row, other) for other in rows) for row in rows if any(row)}
    graph = {}
    for signs, point in points.items():
        flips = (
            tuple(-s if on else s for s, on in zip(signs, line, strict=True)) for line in lines
        )
        graph[point] = {points[flip] for flip in flips if flip in points}
    return graph


def degree_counts(graph):
    return Counter(len(neighbours) for neighbours in graph.values())


def _parallel(a, b):
    return all(a[i] * b[j] == a[j] * b[i] for i in range(len(a)) for j in range(i))


def _point(zonotope, signs):
    weights = [max(s, 0) for s in signs] if zonotope.centre is None else signs
    start = zonotope.centre or (0,) * zonotope.dimension
    return tuple(
        x + sum(weight * row[i] for weight, row in zip(weights, zonotope.generators, strict=True))
        for i, x in enumerate(start)
    )


def _matrix(rng, rows, columns, largest):
    return [[rng.randint(-largest, largest) for _ in range(columns)] for _ in range(rows)]


def _times(rows, matrix):
    return [
        [
            sum(x * y for x, y in zip(row, column, strict=True))
            for column in zip(*matrix, strict=True)
        ]
        for row in rows
    ]


def generic(rng):
    return _matrix(rng, rng.randint(1, 7), rng.randint(1, 4), 50)


def degenerate(rng):
    return _matrix(rng, rng.randint(3, 8), rng.randint(2, 4), 1)


def repeated(rng):
    rows = _matrix(rng, 4, 3, 2)
    factors = (0, 1, -1, 2, Fraction(-1, 3))
    return rows + _scaled(rng.choices(rows, k=4), rng.choices(factors, k=4))


def _scaled(rows, factors):
    return [[factor * x for x in row] for row, factor in zip(rows, factors, strict=True)]


def flat(rng):
    rank = rng.randint(1, 3)
    return _times(_matrix(rng, 6, rank, 2), _matrix(rng, rank, 5, 1))


def symmetric(rng):
    seeds = _matrix(rng, 2, 3, rng.randint(1, 2))
    cycled = [seeds[1][i:] + seeds[1][:i] for i in range(3)]
    rows = [*map(list, sorted(set(permutations(seeds[0])))), *cycled[: 3 * rng.randint(0, 1)]]
    return [[abs(x) for x in row] for row in rows] if rng.random() < 0.4 else rows


def disguised(rng):
    """Symmetric, but in no way that the coordinates show, and with long entries."""
    return _times(symmetric(rng), _matrix(rng, 3, 3, 10 ** rng.choice((1, 6, 25))))


def nearly_degenerate(rng):
    scale = 10 ** rng.choice((4, 6, 9, 30))
    return [[scale * x + rng.randint(-1, 1) for x in row] for row in _matrix(rng, 7, 3, 1)]


def floats(rng):
    return [[rng.gauss(0, 1) * 10 ** rng.randint(-9, 9) for _ in range(3)] for _ in range(6)]


KINDS = (generic, degenerate, repeated, flat, symmetric, disguised, nearly_degenerate, floats)


def seeded_zonotope(seed):
    """The kinds take turns, and every third zonotope has a centre."""
    rng = random.Random(seed)
    rows = KINDS[seed % len(KINDS)](rng)
    centre = [Fraction(rng.randint(-9, 9), rng.randint(1, 4)) for _ in rows[0]]
    return Zonotope.of(rows, centre=centre if seed % 3 == 2 else None)
