"""Every call with a square root in its input: published values, and brute force."""

import json
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
import sympy

import mpiwhale
from mpiwhale.counting.prime_fields import primes_beyond
from mpiwhale.numbers.fields import QuadraticField
from mpiwhale.numbers.surds import square_root
from tests.listing.cases import brute_force
from tests.numbers.test_surds import PHI, ROOT


def cyclic(rows):
    return [row[k:] + row[:k] for row in rows for k in range(3)]


def polynomial(*roots):
    return tuple(np.poly(roots).astype(int).tolist())


@pytest.mark.parametrize("kernel", ["auto", "plain"])
def test_h3(kernel):
    count = mpiwhale.count("roots:H3", kernel=kernel)
    assert (count.vertices, count.edges) == (120, 180)
    assert count.characteristic_polynomial == polynomial(1, 5, 9)


def test_h3_as_the_axes_of_the_icosahedron():
    phi = (1 + sympy.sqrt(5)) / 2
    mixed = [
        [1 / (2 * phi), s * sympy.Rational(1, 2), t * phi / 2] for s in (1, -1) for t in (1, -1)
    ]
    rows = sympy.Matrix(cyclic([[1, 0, 0], *mixed]))
    points, (normals, offsets) = mpiwhale.vertices(rows, centre=0), mpiwhale.facets(rows, centre=0)
    assert (len(points), len(offsets)) == (120, 62)
    assert {sum(point * point) for point in points} == {31 + 12 * ROOT}
    assert ((points @ normals.T).max(axis=0) == offsets).all()
    assert mpiwhale.volume(rows) == 95 + 50 * ROOT  # the truncated icosidodecahedron of edge 1
    assert mpiwhale.vertices(rows, centre=0, dtype=float).tolist() == points.astype(float).tolist()


@pytest.mark.slow
def test_h4():
    count = mpiwhale.count("roots:H4")
    assert (count.vertices, count.edges) == (14400, 28800)
    assert count.characteristic_polynomial == polynomial(1, 11, 19, 29)
    assert len(mpiwhale.vertices("roots:H4")) == 14400
    assert len(mpiwhale.facets("roots:H4")[1]) == 2640


def test_threshold_functions_on_the_icosahedron():
    rows = [[1, *row] for row in cyclic([[0, s, t * PHI] for s in (1, -1) for t in (1, -1)])]
    assert mpiwhale.count(rows).vertices == len(mpiwhale.vertices(rows)) == 338


def determinant(rows):
    if not rows:
        return 1
    minors = ([row[1:] for row in rows[:i] + rows[i + 1 :]] for i in range(len(rows)))
    return sum((-1) ** i * rows[i][0] * determinant(minor) for i, minor in enumerate(minors))


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(seed):
    rng = random.Random(seed)
    root, dimension = square_root(Fraction(rng.choice([2, 3, 5]))), 2 + seed % 3
    # The last is closer to the root than doubles can tell.
    values = [0, 0, 1, -1, root, -root, 1 + root, Fraction(float(root))][: 8 - seed % 2]
    rows = [rng.choices(values, k=dimension) for _ in range(6 - dimension // 4)]
    if seed % 4 == 3:
        rows = [[*row[:-1], row[0] * root] for row in rows]
    zonotope = mpiwhale.Zonotope.of(rows, centre=[root] * dimension if seed % 5 == 0 else None)
    graph = brute_force(zonotope)
    assert list(map(tuple, mpiwhale.vertices(zonotope).tolist())) == sorted(graph)
    count = mpiwhale.count(zonotope, variant=seed)
    assert (count.vertices, 2 * count.edges) == (len(graph), sum(map(len, graph.values())))
    assert count == mpiwhale.count(zonotope, kernel="plain")
    volume = sum(abs(determinant(basis)) for basis in combinations(zonotope.generators, dimension))
    assert mpiwhale.volume(zonotope) == volume * (2**dimension if zonotope.centre else 1)
    normals, offsets = mpiwhale.facets(zonotope)
    assert ((np.array(list(graph)) @ normals.T).max(axis=0) == offsets).all()
    low, high = np.array(min(graph)), np.array(max(graph))
    points = [low, (low + high) / 2, low + (low - high) / 10**30]
    assert mpiwhale.contains(zonotope, points).tolist() == [True, True, False]


def test_the_primes_outweigh_the_norm_of_every_minor():
    rng = random.Random(0)
    rows = [[rng.randint(-(10**12), 10**12) for _ in range(4)] for _ in range(5)]
    field = QuadraticField(5)
    primes = primes_beyond(field.norm_bound(rows), "seed", field.has_image_modulo)
    images = field.residues(rows, primes)
    numbers = [[a + b * ROOT, c + d * ROOT] for a, b, c, d in rows]
    for (i, j), prime in product(combinations(range(5), 2), primes):
        minor = determinant([numbers[i], numbers[j]])
        assert abs(minor.whole**2 - 5 * minor.times**2) < np.prod(primes, dtype=object)
        image = determinant([images[i], images[j]])
        assert ((image - minor.whole) ** 2 - 5 * minor.times**2) % prime == 0


def test_a_root_beside_rational_generators():
    square, points = [[1, 0], [0, 1]], [["sqrt(2)/2", 1], ["sqrt(2)", 1]]
    assert mpiwhale.contains(square, points).tolist() == [True, False]
    assert mpiwhale.vertices(np.eye(2), centre=["sqrt(5)", 0])[0].tolist() == [ROOT - 1, -1]
    assert mpiwhale.query(square, points[0]) is mpiwhale.query(2, points[0]) is None
    with pytest.raises(mpiwhale.InputError, match="only one square root"):
        mpiwhale.contains("roots:H3", ["sqrt(2)", 1, 1])


def test_generate_says_what_works(command, tmp_path):
    refusal = command("generate", "--family", "roots:H3", "-o", "h3.h5", fails=True)
    assert "count, vertices, facets" in refusal and not list(tmp_path.iterdir())
    dry = json.loads(command("count", "--family", "roots:H3", "--dry-run", "--json"))
    assert 60 < dry["estimate"]["vertices"] < 240
    command("count", "--family", "roots:H3", "-o", "h3.h5")
    assert json.loads(command("info", "h3.h5", "--json"))["vertices"] == 120
