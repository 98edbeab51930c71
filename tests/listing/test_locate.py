"""Finding a vertex by its point or by a direction."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import mpiwhale
from mpiwhale.errors import InputError
from mpiwhale.exact import simplex
from mpiwhale.exact.columns import decode
from mpiwhale.inputs.files import as_zonotope
from mpiwhale.listing.shape import GeneralShape
from mpiwhale.model.reduced import whale_rows
from tests.listing.cases import brute_force, seeded_zonotope
from tests.listing.listing import exact_points
from tests.support.problems import general_problem


@pytest.mark.parametrize("seed", range(24))
def test_every_vertex_is_found_by_its_point_and_by_its_certificate(seed):
    zonotope = seeded_zonotope(seed)
    problem = general_problem(zonotope, "full")
    shape = GeneralShape(problem)
    for point, neighbours in brute_force(zonotope).items():
        members = shape.members_of_point(point)
        rows = problem.rows(members[None])
        assert exact_points(problem, rows["points"]) == [point]
        assert rows["degrees_below"] + rows["degrees_above"] == len(neighbours)
        certificate = decode(rows["certificates"])[0].tolist()
        assert np.array_equal(shape.maximiser(certificate), members)
        rows = np.array(zonotope.generators)
        assert shape.generators(members).tolist() == rows[rows.dot(certificate) > 0].tolist()


@pytest.mark.parametrize("source", ["whale:3", [[2, 0, 2], [0, 1, 1], [1, 1, 2]], [[0, 0, 0]]])
def test_no_other_point_is_a_vertex(source):
    zonotope = as_zonotope(source)
    shape = GeneralShape(general_problem(zonotope, "none"))
    grid = product([Fraction(1, 2), *range(-1, 7)], repeat=3)
    found = {point for point in grid if shape.members_of_point(point) is not None}
    assert found == set(brute_force(zonotope))


def test_a_vertex_far_from_canonical_under_a_large_group():
    problem = general_problem(as_zonotope(np.eye(40, dtype=int)))
    members = GeneralShape(problem).members_of_point([1, 1, 0] * 13 + [0])
    canonical, _ = problem.canonical(members[None])
    assert problem.points(canonical).tolist() == [[0] * 26 + [1] * 14]


def test_bad_questions_are_refused():
    shape = GeneralShape(general_problem(as_zonotope([[0, 0], [1, 0], [1, 1]])))
    with pytest.raises(InputError, match="orthogonal to generator 2"):
        shape.maximiser([1, -1])
    with pytest.raises(InputError, match="3 coordinates, not 2"):
        mpiwhale.query(shape.zonotope.given, [1, 1, 1])


def test_a_point_among_many_ties_takes_few_pivots(monkeypatch):
    """Bland's rule alone takes many times as many."""
    rows, pivots, pivot = whale_rows(8), [], simplex._Tableau.pivot
    point = rows[np.random.default_rng(1).random(len(rows)) < 0.4].sum(axis=0).tolist()
    shape = GeneralShape(general_problem(rows, "none"))
    monkeypatch.setattr(simplex._Tableau, "pivot", lambda *step: pivots.append(pivot(*step)))
    assert shape.members_of_point(point) is None
    assert 0 < len(pivots) < 100
