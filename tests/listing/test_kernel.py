"""The kernels for any zonotope against their plain twins, in each arithmetic."""

import random

import numpy as np
import pytest

from mpiwhale.errors import Error
from mpiwhale.exact import sets
from mpiwhale.exact.columns import column_type
from mpiwhale.exact.simplex import separate
from mpiwhale.inputs.files import as_zonotope
from mpiwhale.listing.kernel import VertexSolver, sum_triples
from mpiwhale.listing.known import KnownVertices
from mpiwhale.listing.points import PointSums
from mpiwhale.listing.rounded import rounded_start
from mpiwhale.listing.start import starting_tableau
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import PATHS, resolve_kernel
from tests.support.problems import general_problem

VECTOR_PATHS = sorted({resolve_kernel("auto", widest) for widest in PATHS} - {"portable"})
NO_TRIPLES = np.empty((0, 3), np.int32)


def random_rows(rng, count, rank, bits):
    return [[rng.randint(-(2**bits), 2**bits) for _ in range(rank)] for _ in range(count)]


def random_vertices(problem, rng, count):
    normals = np.array(problem.zonotope.normals, dtype=object)
    directions = np.array(random_rows(rng, count, normals.shape[1], 40), dtype=object)
    return sets.pack(directions.dot(normals.T) > 0)


def check_with_the_exact_lp(problem, members):
    normals = np.array(problem.zonotope.normals, dtype=object)
    walls, certificates = problem.solver.solve(members)
    size = len(normals)
    for flags, wall_flags, certificate in zip(
        sets.unpack(members, size),
        sets.unpack(walls, size),
        certificates.astype(object),
        strict=True,
    ):
        rows = normals * (2 * flags.astype(int) - 1)[:, None]
        assert rows.dot(certificate).min() > 0
        assert np.gcd.reduce(certificate, initial=0) == 1
        for edge in range(size):
            flipped = rows * np.where(np.arange(size) == edge, -1, 1)[:, None]
            assert wall_flags[edge] == (separate(flipped) is not None)


@pytest.mark.parametrize("kernel", ["auto", "portable"])
@pytest.mark.parametrize(
    ("rank", "bits"),
    [(1, 70), (2, 24), (2, 30), (2, 31), (3, 1), (3, 15), (3, 19), (3, 40), (3, 53), (4, 53),
     (5, 53), (3, 300), (4, 1), (7, 2), (8, 1), (13, 1), (13, 9)],
)  # fmt: skip
def test_walls_and_certificates_at_every_length(rank, bits, kernel):
    rng = random.Random(rank * bits)
    problem = general_problem(as_zonotope(random_rows(rng, rank + 9, rank, bits)), "none", kernel)
    check_with_the_exact_lp(problem, random_vertices(problem, rng, 3))


@pytest.mark.parametrize("twos", [20, 63, 64, 130])
def test_determinants_with_many_factors_of_two(twos):
    rng = random.Random(twos)
    rows = [[x << twos * rng.randint(0, 1) for x in row] for row in random_rows(rng, 10, 3, 3)]
    problem = general_problem(rows, "none")
    check_with_the_exact_lp(problem, random_vertices(problem, rng, 6))


@pytest.mark.parametrize(("bits", "tier"), [(16, 0), (20, 1)])
def test_an_overflow_moves_to_a_wider_arithmetic_and_changes_no_byte(bits, tier):
    rng = random.Random(bits)
    rows = [*np.eye(3, dtype=int).tolist(), *random_rows(rng, 30, 3, bits + 1)]
    fast, portable = (general_problem(rows, "none", k) for k in ("auto", "portable"))
    members = random_vertices(fast, rng, 300)
    assert fast.rows(members).tobytes() == portable.rows(members).tobytes()
    if tier or fast.kernel != "portable":
        assert fast.solver.tiers[tier] > 0
        assert fast.solver.tiers[tier + 1] > 0
    check_with_the_exact_lp(fast, members[:4])


@pytest.mark.parametrize("kernel", VECTOR_PATHS)
@pytest.mark.parametrize(
    ("count", "rank", "bits"),
    [(30, 7, 3), (24, 10, 0), (5, 1, 3), (4, 4, 1), (64, 2, 16), (65, 2, 9), (60, 3, 11),
     (75, 5, 0), (40, 8, 0), (26, 12, 0), (22, 15, 0), (22, 16, 0)],
)  # fmt: skip
def test_small_tableaux_give_the_bytes_of_the_general_search(count, rank, bits, kernel):
    rng = random.Random(count)
    rows = as_zonotope(random_rows(rng, count, rank, bits))
    fast, portable = (general_problem(rows, "none", k) for k in (kernel, "portable"))
    members = random_vertices(fast, rng, 300)
    expected = portable.rows(members).tobytes()
    assert fast.rows(members).tobytes() == expected
    assert (fast.solver.tiers[4] > 200) == (rank < 16 and count != 65)
    if fast.solver._arrangement.factor_limit:
        fast.solver._arrangement.factor_limit = 4  # so that it gives up at any step
        assert fast.rows(members).tobytes() == expected


@pytest.mark.parametrize("family", ["roots:E7", "roots:B5", "whale:6"])
def test_the_oracle_changes_no_wall(family):
    problem = general_problem(family, "none")
    arrangement = problem.zonotope
    assert len(sum_triples(arrangement.edges)) > arrangement.size
    start = starting_tableau(arrangement.normals, [point // 2 for point in problem.symmetry.base])
    unaided = VertexSolver(start, NO_TRIPLES, resolve_kernel("auto"))
    members = random_vertices(problem, random.Random(1), 200)
    assert np.array_equal(unaided.solve(members)[0], problem.solver.solve(members)[0])


@pytest.mark.parametrize("family", ["threshold:6", "moment:5,20", "moment:9,30"])
def test_the_least_index_rule_finds_the_same_walls(family, monkeypatch):
    steep, cautious = (general_problem(family, "none") for _ in range(2))
    members = random_vertices(steep, random.Random(3), 100)
    walls, _ = steep.solver.solve(members)
    monkeypatch.setattr("mpiwhale.listing.kernel.STEEP_PIVOTS_PER_ROW", 0)
    assert np.array_equal(cautious.solver.solve(members)[0], walls)
    check_with_the_exact_lp(cautious, members[:1])


@pytest.mark.parametrize("kernel", ["auto", "portable", "plain"])
def test_a_set_that_is_no_vertex_is_an_error(kernel):
    problem = general_problem(as_zonotope([[1, 0], [0, 1], [2, 3]]), "none", kernel)
    with pytest.raises(Error, match="no vertex"):
        problem.solver.solve(sets.pack([[1, 1, 0]]))


def awkward_rows(kind, seed):
    """Matrices whose signs doubles decide always, sometimes or never."""
    rng = np.random.default_rng(seed)
    rank = 3 + seed % 3
    shape = (28 - 3 * rank, rank)
    normal, grid = rng.standard_normal(shape), rng.integers(-2, 3, shape)
    return {
        "normal": normal,
        "grid": (3 * grid + 1) * 0.1,
        "near grid": grid + normal * 2.0 ** -rng.integers(15, 55, (len(grid), 1)),
        "sparse": normal * (rng.random(shape) < 0.6),
        "axes apart": normal * 10.0 ** rng.integers(-99, 99, rank),
        "entries apart": normal * 10.0 ** rng.integers(-12, 12, shape),
        "flat": normal[:, 1:] @ rng.standard_normal((rank - 1, rank)),
        "thin start": np.concatenate([normal[0] + 1e-12 * normal[:rank], normal[rank:]]),
        "integers": grid,
        "overflowing": np.vstack([np.eye(3, dtype=int), rng.integers(-(2**21), 2**21, (20, 3))]),
        "prism": np.kron(np.eye(2, dtype=int), grid[:13, :2] * 5 + grid[:13, 2:3]),
        "polygon": rng.standard_normal((63 + seed % 3 + 64 * (seed % 2), 2)),
    }[kind]


def all_vertices(problem):
    seen = sets.SeenSets(problem.solver.width)
    layers = [np.zeros((1, problem.solver.width), np.uint8)]
    while len(members := layers[-1]):
        ends = sets.flip_each(members, problem.solver.solve(members)[0] & ~members)
        layers.append(ends[seen.add(ends)])
    return np.concatenate(layers)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind",
    ["near grid", "integers", "normal", "grid", "sparse", "axes apart", "entries apart", "flat",
     "thin start", "prism", "polygon", "overflowing"],
)  # fmt: skip
def test_the_walk_and_the_search_give_the_same_rows(kind, seed):
    zonotope = as_zonotope(awkward_rows(kind, seed))
    searched, told = (general_problem(zonotope, "none", k) for k in ("portable", "auto"))
    told.solver.known = KnownVertices(told.zonotope)
    members = all_vertices(searched)
    while told.solver.known.walls(members) is None:
        pass
    walls, certificates = told.solver.solve(members)
    assert np.array_equal(told.solver.known.walls(members), walls)
    assert searched.rows(members).tobytes() == told.rows(members).tobytes()
    products = certificates.astype(object).dot(np.array(told.zonotope.normals, dtype=object).T)
    assert products.all() and np.array_equal(sets.pack(products > 0), members)
    assert (np.gcd.reduce(certificates, axis=1, initial=0) == 1).all()
    assert np.abs(certificates).max() <= told._start.certificate_bound


@pytest.mark.parametrize("kind", ["normal", "axes apart"])
def test_doubles_need_no_integers_where_no_chamber_is_thin(kind):
    problem = general_problem(as_zonotope(awkward_rows(kind, 1)), "none")
    count = len(all_vertices(problem))
    assert problem.solver.tiers.tolist() == [0, 0, 0, count, 0]


def test_doubles_start_from_a_wide_basis():
    normals = ReducedZonotope(as_zonotope(awkward_rows("thin start", 1))).normals
    start, _ = rounded_start(starting_tableau(normals, range(4)))
    assert sum(edge < 4 for edge in start.basis) <= 1
    direct = starting_tableau(normals, start.basis)
    assert np.array_equal(start.columns[4:] * direct.scale, direct.columns[4:] * start.scale)


@pytest.mark.parametrize("by_walk", [False, True])
def test_doubles_and_the_walk_refuse_every_set_that_is_no_vertex(by_walk):
    problem = general_problem(as_zonotope(awkward_rows("near grid", 0)[:7]), "none")
    vertices = all_vertices(problem).ravel().tolist()
    problem.solver.known = KnownVertices(problem.zonotope) if by_walk else None
    others = set(range(2**problem.zonotope.size)) - set(vertices)
    assert others
    for members in others:
        with pytest.raises(Error, match="no vertex"):
            problem.solver.solve(np.array([[members]], np.uint8))


def test_the_table_is_only_for_few_vertices_on_few_processes():
    problem = general_problem(as_zonotope(random_rows(random.Random(1), 30, 7, 3)), "none")
    assert not problem.reserve(2**20, 1) and not problem.reserve(2**40, 64)
    assert problem.solver.known is None
    assert problem.reserve(2**40, 2) and problem.solver.known
    larger = general_problem(as_zonotope(random_rows(random.Random(1), 60, 7, 3)), "none")
    assert not larger.reserve(2**40, 1)


@pytest.mark.parametrize(
    ("count", "dimension", "bits"),
    [(30, 7, 3), (21, 3, 61), (9, 2, 58), (3, 1, 61), (17, 13, 200), (300, 14, 9), (900, 5, 600),
     (3, 5, 13), (3, 5, 14), (40, 9, 26), (3, 5, 30), (3, 1, 2)],
)  # fmt: skip
def test_points_match_their_plain_twin(count, dimension, bits):
    rows = random_rows(random.Random(bits), count, dimension, bits)
    zonotope = ReducedZonotope(as_zonotope([[abs(row[0]), *row[1:]] for row in rows]))
    fast, plain = PointSums(zonotope), PointSums(zonotope, plain=True)
    shares = np.linspace(0, 1, 20)[:, None]
    members = sets.pack(np.random.default_rng(bits).random((20, zonotope.size)) < shares)
    assert np.array_equal(fast(members), plain(members))
    dtype = column_type(fast.bound)
    assert fast.column(members, dtype).tobytes() == plain.column(members, dtype).tobytes()


def test_root_systems_take_no_table_of_vertices():
    rows = random_rows(random.Random(0), 36, 8, 3)
    assert general_problem(rows, "none").known_bytes(1) > 10**8
    assert general_problem("roots:A8", "none").known_bytes(1) == 0
