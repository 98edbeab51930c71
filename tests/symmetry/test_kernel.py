"""The compiled canonical images against their plain twin."""

import random

import numpy as np
import pytest

from mpiwhale.symmetry.least import least_images, least_images_plain
from mpiwhale.symmetry.orbits import Orbits
from tests.listing.test_kernel import random_vertices
from tests.support.problems import general_problem


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("whale:4", "coordinates"),
        ("whale:4", "full"),
        ("threshold:4", "none"),
        ("threshold:4", "coordinates"),
        ("threshold:4", "full"),
        ("roots:F4", "full"),
        (np.eye(17, dtype=int), "full"),
        ([[2**70, 1], [1, 2**70], [1, 1], [1, -1]], "full"),
    ],
)
def test_least_images_match_the_plain_twin(source, name):
    problem = general_problem(source, name)
    for cosets in (Orbits(problem.symmetry, "auto").cosets, problem.orbits.cosets):
        members = random_vertices(problem, random.Random(2), 12 if cosets.levels < 10 else 2)
        for level, from_origins in [(0, True), (min(1, cosets.levels), False)]:
            fast = least_images(cosets, members, level, from_origins=from_origins)
            plain = least_images_plain(cosets, members, level, from_origins=from_origins)
            assert all(map(np.array_equal, fast, plain))
