"""Finding a vertex by its point or by a direction."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from mpiwhale.errors import InputError
from mpiwhale.exact.columns import decode
from mpiwhale.inputs.files import as_zonotope
from mpiwhale.listing.locate import generators_in, members_of_direction, members_of_point
from mpiwhale.listing.problem import general_problem
from tests.listing.cases import brute_force, seeded_zonotope
from tests.listing.listing import exact_points


@pytest.mark.parametrize("seed", range(24))
def test_every_vertex_is_found_by_its_point_and_by_its_certificate(seed):
    zonotope = seeded_zonotope(seed)
    problem = general_problem(zonotope, "full")
    for point, neighbours in brute_force(zonotope).items():
        members = members_of_point(problem.arrangement, point)
        rows = problem.rows(members[None])
        assert exact_points(problem, rows["points"]) == [point]
        assert rows["degrees_below"] + rows["degrees_above"] == len(neighbours)
        certificate = decode(rows["certificates"])[0].tolist()
        assert np.array_equal(members_of_direction(problem.arrangement, certificate), members)
        products = np.array(zonotope.generators).dot(certificate)
        assert generators_in(problem.arrangement, members) == np.flatnonzero(products > 0).tolist()


@pytest.mark.parametrize("source", ["whale:3", [[2, 0, 2], [0, 1, 1], [1, 1, 2]], [[0, 0, 0]]])
def test_no_other_point_is_a_vertex(source):
    zonotope = as_zonotope(source)
    arrangement = general_problem(zonotope, "none").arrangement
    grid = product([Fraction(1, 2), *range(-1, 7)], repeat=3)
    found = {point for point in grid if members_of_point(arrangement, point) is not None}
    assert found == set(brute_force(zonotope))


def test_a_vertex_far_from_canonical_under_a_large_group():
    problem = general_problem(as_zonotope(np.eye(40, dtype=int)))
    members = members_of_point(problem.arrangement, [1, 1, 0] * 13 + [0])
    canonical, _ = problem.canonical(members[None])
    assert problem.points(canonical).tolist() == [[0] * 26 + [1] * 14]


def test_bad_questions_are_refused():
    arrangement = general_problem(as_zonotope([[0, 0], [1, 0], [1, 1]])).arrangement
    with pytest.raises(InputError, match="orthogonal to generator 2"):
        members_of_direction(arrangement, [1, -1])
    with pytest.raises(InputError, match="3 coordinates, not 2"):
        members_of_point(arrangement, [1, 1, 1])
