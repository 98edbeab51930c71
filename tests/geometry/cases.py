"""Facets and volumes by brute force, and a field that offers nothing but + - * / and order."""

import operator
from fractions import Fraction
from itertools import combinations
from math import gcd, lcm

import numpy as np
from flint import fmpq, fmpq_mat

from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import changed
from mpiwhale.numbers.fields import Field


def dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


def _matrix(rows, width):
    entries = [fmpq(x.numerator, x.denominator) for row in rows for x in row]
    return fmpq_mat(len(rows), width, entries)


def rank(rows):
    return _matrix(rows, len(rows[0])).rref()[1] if rows else 0


def determinant(rows):
    value = _matrix(rows, len(rows)).det()
    return Fraction(int(value.p), int(value.q))


def brute_volume(zonotope):
    bases = combinations(zonotope.generators, zonotope.dimension)
    scale = 1 if zonotope.centre is None else 2**zonotope.dimension
    return scale * sum(abs(determinant(rows)) for rows in bases)


def brute_facets(zonotope, corners):
    """The sorted pairs (normal, offset). A flat zonotope's normals use its first coordinates."""
    columns, axes, normals = list(zip(*zonotope.generators, strict=True)), [], set()
    for k, column in enumerate(columns):
        if rank([*(columns[axis] for axis in axes), column]) > len(axes):
            axes.append(k)
    for rows in combinations(zonotope.generators, len(axes) - 1) if axes else ():
        minors = [Fraction(0)] * zonotope.dimension
        for place, k in enumerate(axes):
            rest = [[row[axis] for axis in axes if axis != k] for row in rows]
            minors[k] = (-1) ** place * determinant(rest)
        whole = [int(x * lcm(*(x.denominator for x in minors))) for x in minors]
        if any(whole):
            normals |= {tuple(way * x // gcd(*whole) for x in whole) for way in (1, -1)}
    return sorted((normal, max(dot(normal, corner) for corner in corners)) for normal in normals)


def pairs(normals, offsets):
    return sorted(zip(map(tuple, normals.tolist()), offsets.tolist(), strict=True))


def _lifted(function, swap=False):
    def method(self, other):
        values = (self.value, other.value if isinstance(other, Opaque) else other)
        assert all(type(value) in (int, Fraction) for value in values)
        result = function(*(values[::-1] if swap else values))
        return result if isinstance(result, bool) else Opaque(result)

    return method


class Opaque:
    """A Fraction that hides all but its arithmetic and its order."""

    def __init__(self, value):
        self.value = value

    def __abs__(self):
        return Opaque(abs(self.value))

    def __hash__(self):
        return hash(self.value)

    def __float__(self):
        return float(self.value)


for _name in ("add", "sub", "mul", "truediv"):
    setattr(Opaque, f"__{_name}__", _lifted(getattr(operator, _name)))
    setattr(Opaque, f"__r{_name}__", _lifted(getattr(operator, _name), swap=True))
for _name in ("eq", "ne", "lt", "le", "gt", "ge"):
    setattr(Opaque, f"__{_name}__", _lifted(getattr(operator, _name)))


def made_opaque(zonotope):
    rows = tuple(tuple(map(Opaque, row)) for row in zonotope.generators)
    reduced = ReducedZonotope(changed(zonotope, generators=rows))
    reduced.field = Field()
    return reduced


def _whole(rng, shape, largest):
    return rng.integers(-largest, largest + 1, shape)


def normal(rng, shape):
    return rng.normal(size=shape)


def small(rng, shape):
    return _whole(rng, shape, int(rng.choice([1, 1, 2, 50])))


def tenths(rng, shape):
    """Dependent, but for the rounding."""
    return _whole(rng, shape, 3) * 0.1


def last_place(rng, shape):
    """Dependent rows that are moved by one unit in the last place, or not at all."""
    rows = _whole(rng, shape, 2) * rng.uniform(1, 2, shape[1])
    return rows + np.spacing(rows) * _whole(rng, shape, 1) * (rows != 0)


def nearly_flat(rng, shape):
    rank = rng.integers(1, shape[1])
    return normal(rng, (shape[0], rank)) @ normal(rng, (rank, shape[1]))


def flat(rng, shape):
    rank = rng.integers(1, shape[1])
    return _whole(rng, (shape[0], rank), 3) @ _whole(rng, (rank, shape[1]), 2) / 4


def sparse(rng, shape):
    return normal(rng, shape) * (rng.random(shape) < 0.5)


def wide(rng, shape):
    """Products of these overflow and underflow."""
    return np.ldexp(sparse(rng, shape), _whole(rng, shape, int(rng.choice([60, 300, 1000]))))


def extreme(rng, shape):
    """All huge, or all tiny, down to numbers that have lost their last bits."""
    return np.ldexp(tenths(rng, shape), int(rng.choice([-1070, -1020, -540, 510, 1015])))


def long(rng, shape):
    """Exact dependencies among integers that fill their limbs, or nearly."""
    scale = 2 ** int(rng.choice([20, 30, 61, 62, 63, 64, 127, 600]))
    rows = _whole(rng, shape, 1).astype(object)
    if rng.random() < 0.5:
        return rows * scale + _whole(rng, shape, 1).astype(object)
    return rows @ (
        _whole(rng, (shape[1],) * 2, 9).astype(object) * (scale // 9)
        + 1
        + np.eye(shape[1], dtype=object)
    )


def fractions(rng, shape):
    return np.frompyfunc(Fraction, 2, 1)(_whole(rng, shape, 3), rng.choice([1, 3, 10], shape))


KINDS = (
    normal, small, tenths, last_place, nearly_flat, flat, sparse, wide, extreme, long, fractions
)  # fmt: skip
SHAPES = ((40, 2), (9, 3), (8, 4), (7, 5), (5, 2), (12, 3), (8, 6))


def seeded_rows(seed, shape=None):
    """Rows, and for every third seed a centre. Kinds and shapes take turns."""
    rng = np.random.default_rng(seed)
    rows = KINDS[seed % len(KINDS)](rng, shape or SHAPES[seed % len(SHAPES)])
    tops, bottom = _whole(rng, rows.shape[1], 9).tolist(), int(rng.choice([1, 4, 7]))
    return rows, [Fraction(top, bottom) for top in tops] if seed % 3 == 2 else None
