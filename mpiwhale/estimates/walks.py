"""Samples the rows of a whole listing, by walks along the edges of the zonotope."""

import time
from typing import Any, NamedTuple

import numpy as np

from mpiwhale.engine.problem import Rows
from mpiwhale.estimates.estimate import as_floats
from mpiwhale.exact import sets
from mpiwhale.exact.columns import decode
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.numbers.integers import independent_rows

_MOST_WALKERS, _MOST_STEPS = 128, 60


class Sample(NamedTuple):
    #: Some typical rows.
    members: Sets
    #: The mean size of a row's orbit.
    orbit: float


def _random_vertex(problem: GeneralProblem, random: np.random.Generator) -> Sets:
    """One of a random facet. A random direction would nearly always find the same few."""
    from flint import fmpz_mat

    normals, rank = problem.zonotope.normals, problem.zonotope.rank
    drawn = [
        *random.permutation(len(normals))[: 3 * rank],
        *(j // 2 for j in problem.symmetry.base),
    ]
    basis = [list(normals[drawn[i]]) for i in independent_rows([normals[j] for j in drawn])]
    values = random.integers(-(2**62), 2**62, rank).tolist()
    values[-1] <<= 64
    square: Any = fmpz_mat(basis)
    direction = square.solve(fmpz_mat(rank, 1, values)).numer_denom()[0]
    products = fmpz_mat([list(normal) for normal in normals]) * direction
    return sets.pack([bool(product > 0) for product in products.entries()])


def typical_rows(problem: GeneralProblem, seconds: float) -> Sample:
    """Metropolis's walk, which visits each orbit equally often."""
    random, started = np.random.default_rng(0), time.monotonic()
    starts: list[Rows] = []
    while not starts or (len(starts) < _MOST_WALKERS and time.monotonic() < started + seconds / 8):
        starts.append(problem.rows(np.atleast_2d(_random_vertex(problem, random))))
    rows = np.concatenate(starts)
    means = [as_floats(decode(rows["orbit_sizes"])).mean()]
    while (
        len(problem.symmetry.generators)
        and len(means) < _MOST_STEPS
        and time.monotonic() < started + seconds
    ):
        degrees = sets.set_sizes(rows["walls"]).astype(np.int64)
        neighbours = problem.neighbours(rows["members"], rows["walls"])
        offers = problem.rows(neighbours[degrees.cumsum() - 1 - random.integers(degrees)])
        here, there = (
            as_floats(decode(each["orbit_sizes"])) * sets.set_sizes(each["walls"])
            for each in (rows, offers)
        )
        taken = random.random(len(rows)) * there < here
        rows[taken] = offers[taken]
        means.append(as_floats(decode(rows["orbit_sizes"])).mean())
    return Sample(rows["members"], float(np.mean(means[len(means) // 2 :])))
