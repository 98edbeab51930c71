"""Estimates a listing of any zonotope: its rows, times what one of them takes."""

from __future__ import annotations  # so that numpy.random is loaded only when it is used

import time
from math import expm1, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.estimates.census import Census, general_position
from mpiwhale.estimates.estimate import LAYER_SECONDS, PLAIN_SLOWNESS, Estimate, Job
from mpiwhale.estimates.layers import Edges, Graph, Layers, Sample, first_layers, move
from mpiwhale.estimates.sampling import run_trial
from mpiwhale.exact import sets
from mpiwhale.listing.known import table_bytes
from mpiwhale.listing.problem import GeneralProblem, general_problem
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import independent_rows
from mpiwhale.symmetry.group import find_symmetry

#: Measured: what the loop adds to the kernels for a round, a candidate, and a byte that it writes.
_ROUND_SECONDS, _CANDIDATE_SECONDS, _BYTE_SECONDS = 3e-4, 5e-8, 4e-9
#: Measured, for the model: the kernel's time for an edge of a row, and for an entry in a pivot.
_EDGE_SECONDS, _ENTRY_SECONDS = 3e-8, 4e-9
#: Measured, with a table of all vertices: the walk to a row, a flip, and a word of its certificate.
_WALK_SECONDS, _FLIP_SECONDS, _WORD_SECONDS = 3e-7, 5e-9, 2e-7
#: Measured: the columns of a tableau in a cone, for each dimension.
_CONE_COLUMNS = 2
#: Measured: what HDF5 takes for a file, and for the datasets of a layer.
_FILE_BYTES, _LAYER_BYTES = 15_000, 3000
#: Measured: while a layer is built, a row is in memory so many times, besides its table entry.
_COPIES_OF_A_ROW, _TABLE_BYTES = 4, 100
#: A sample of a whole listing starts from so many vertices at most, and takes so many steps.
#: The whales and threshold functions need about half of them to forget their start.
_STARTS, _STEPS = 64, 24


class EdgesUp(Graph):
    """Has the edges that lead to the next layer. The problem must need no `lookback`."""

    def __init__(self, problem: GeneralProblem) -> None:
        self._problem = problem

    def follow(self, rows: Rows) -> Edges:
        ups = self._problem.walls_down_and_up(rows)[1]
        ends = self._problem.neighbours(rows["members"], ups)
        parents = np.arange(len(rows)).repeat(sets.set_sizes(ups))
        return Edges(parents, 1, *self._problem.canonical(ends))

    def arrive(self, vertices: NDArray[Any]) -> tuple[Rows, NDArray[Any]]:
        rows = self._problem.stored_rows(vertices)
        return rows, sets.set_sizes(self._problem.walls_down_and_up(rows)[0])


class AnyEdges(Graph):
    """Has all edges. Two of a row stand for the others, which leaves time for more rows."""

    def __init__(self, problem: GeneralProblem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random

    def follow(self, rows: Rows) -> Edges:
        degrees = sets.set_sizes(rows["walls"]).astype(np.int64)
        one = self._random.integers(degrees)
        drawn = degrees.cumsum() - 1 - np.stack([one, (one + degrees // 2) % degrees])
        ends = self._problem.neighbours(rows["members"], rows["walls"])[drawn.ravel()]
        parents = np.tile(np.arange(len(rows)), 2)
        return Edges(parents, degrees[parents] / 2, *self._problem.canonical(ends))

    def arrive(self, vertices: NDArray[Any]) -> tuple[Rows, NDArray[Any]]:
        rows = self._problem.stored_rows(vertices)
        return rows, sets.set_sizes(rows["walls"])


def set_up(job: Job, zonotope: ReducedZonotope) -> GeneralProblem:
    """Return the problem that a listing would solve."""
    return general_problem(zonotope, job.symmetry, job.kernel)


def group_order(problem: GeneralProblem) -> int:
    """Return the order of the group."""
    return problem.symmetry.order


def _cost(job: Job, census: Census, size: Layers, row_seconds: float, row_bytes: int) -> Estimate:
    last_layer, rows = job.early_end(census.hyperplanes), size.rows
    layers = min(rows, 1 + (census.hyperplanes // 2 if last_layer is None else last_layer))
    # A vertex's layer is like a sum of `rank` independent steps, so the layers form a bell.
    widest = rows * min(1, max(sqrt(census.rank) / max(layers, 1), size.last_share))
    on_disk = rows if job.keep == "rows" else min(rows, 3 * widest)  # the layers of a checkpoint
    seconds = rows * row_seconds + layers * LAYER_SECONDS * job.ranks
    memory = widest * (_COPIES_OF_A_ROW * row_bytes + _TABLE_BYTES)
    disk = on_disk * row_bytes + layers * _LAYER_BYTES + _FILE_BYTES
    return Estimate.of(job, size.vertices, rows, seconds, memory, disk)


def _table_seconds(job: Job, size: int) -> float:
    """Return the time that a table of all vertices takes to tell a row's walls."""
    return job.ranks * _WALK_SECONDS + size * _FLIP_SECONDS


def model(job: Job, census: Census, order: int, words: int) -> Estimate:
    """Estimate a listing with no trial."""
    size, rank, vertices = census.hyperplanes, census.rank, census.vertices
    if (last_layer := job.early_end(size)) is not None:
        # As if only the first vertex's edges were in reach, and one more with each layer.
        nearby = general_position(rank + last_layer + 1, min(rank, last_layer + 1))
        vertices = min(vertices, order * nearby.vertices)
    # A row takes about `rank` pivots. A large group nearly always has a cone, with few columns.
    columns = min(size, _CONE_COLUMNS * rank) if order > size * rank else size
    seconds = columns * (_EDGE_SECONDS + (rank * words) ** 2 * _ENTRY_SECONDS)
    if job.kernel == "plain":
        seconds *= PLAIN_SLOWNESS
    elif job.last_layer is None and words <= 2 * rank:  # as long as doubles, at most
        bound = int(general_position(size, rank).vertices)
        if table_bytes(size, rank, bound, job.ranks * order):
            seconds = _table_seconds(job, size) + rank * words * _WORD_SECONDS
    row_bytes = rank * (4 + 8 * words) + size // 4 + 12  # point, certificate, sets and degrees
    return _cost(job, census, Layers(vertices, vertices / order), seconds, row_bytes)


def _random_vertex(problem: GeneralProblem, random: np.random.Generator) -> sets.Sets:
    """Return a vertex of a random facet. A random direction nearly always finds the same few."""
    from flint import fmpz_mat

    normals, rank = problem.zonotope.normals, problem.zonotope.rank
    drawn = [
        normals[j] for j in (*random.permutation(len(normals))[: 3 * rank], *problem.zonotope.basis)
    ]
    basis: Any = fmpz_mat([list(drawn[i]) for i in independent_rows(drawn)])
    values = random.integers(-(2**62), 2**62, rank).tolist()
    values[-1] <<= 64  # so the direction is nearly normal to all the others of the basis
    direction = basis.solve(fmpz_mat(rank, 1, values)).numer_denom()[0]
    products = fmpz_mat([list(normal) for normal in normals]) * direction
    return sets.pack([bool(product > 0) for product in products.entries()])


def _whole(problem: GeneralProblem, census: Census, seconds: float) -> tuple[Layers, Sample]:
    """Return the size of the whole listing, from the mean size of an orbit, and typical rows."""
    random, enough = np.random.default_rng(0), time.process_time() + seconds / 8
    starts: list[Rows] = []
    while not starts or (len(starts) < _STARTS and time.process_time() < enough):
        starts.append(problem.stored_rows(np.atleast_2d(_random_vertex(problem, random))))
    first = Sample(np.concatenate(starts), np.ones(len(starts)))
    steps = _STEPS if len(problem.symmetry.generators) else 0  # else each orbit is a pair
    samples = list(move(AnyEdges(problem, random), first, steps, seconds * 7 / 8, len(starts)))
    means = [each.vertices().sum() / each.weights.sum() for each in samples[len(samples) // 2 :]]
    return Layers(census.vertices, census.vertices / float(np.mean(means))), samples[-1]


def _partial(
    problem: GeneralProblem, census: Census, last_layer: int, seconds: float
) -> tuple[Layers, Sample]:
    """Return the size of the first layers, and rows of the last one."""
    graded = problem
    if problem.lookback:  # its rows do not tell which edges lead up, so a subgroup stands in
        groups = (find_symmetry(problem.zonotope, name) for name in ("coordinates", "none"))
        graded = GeneralProblem(next(group for group in groups if group.graded), problem.kernel)
    found, last = first_layers(EdgesUp(graded), graded.first_layer(), last_layer, seconds)
    if not problem.lookback:
        vertices, orbit_size = min(found.vertices, census.vertices), found.vertices / found.rows
    else:  # each image of the first vertex has such layers round it, and they overlap by chance
        pairs = Sample(problem.first_layer(), np.ones(1)).vertices()[0] / 2
        vertices = census.vertices * -expm1(-found.vertices * pairs / census.vertices)
        sizes = problem.canonical(last.rows["members"])[1].astype(np.float64)
        orbit_size = 1 / np.average(1 / sizes, weights=last.vertices())
    return Layers(vertices, vertices / orbit_size, found.last_share), last


def trial(job: Job, census: Census, problem: GeneralProblem, seconds: float) -> Estimate:
    """Sample the rows, and time the listing's own kernels on them."""
    row_bytes = problem.row_dtype.itemsize
    if census.rank < 2:
        return _cost(job, census, Layers(census.vertices, 1), 0, row_bytes)
    if (last_layer := job.early_end(census.hyperplanes)) is None:
        size, sample = _whole(problem, census, seconds * 3 / 4)
    else:
        size, sample = _partial(problem, census, last_layer, seconds)

    members = problem.canonical(sample.rows["members"])[0]
    known_bytes = problem.known_bytes(job.ranks) if job.last_layer is None else 0
    walls = problem.solver.solve(members)[0] if known_bytes else None

    def work(chosen: Rows) -> Rows:
        candidates = problem.candidates(members[chosen])
        rows = problem.rows_of(candidates, None if walls is None else walls[chosen])
        return problem.expand(0, problem.broadcast_part(rows))

    round_rows = problem.round_size(0, 1)[0]
    repeated = np.arange(2 * round_rows) % len(members)
    work(repeated[:0])  # what is set up on first use is no cost of a row
    tried = run_trial(work, repeated, seconds / 6)
    candidates = sum(map(len, tried.results)) / tried.rows_done
    loop = _ROUND_SECONDS / round_rows + candidates * _CANDIDATE_SECONDS + row_bytes * _BYTE_SECONDS
    if known_bytes:
        loop += _table_seconds(job, census.hyperplanes)
    estimate = _cost(job, census, size, tried.seconds_per_row + loop, row_bytes)
    return estimate._replace(memory_bytes=estimate.memory_bytes + job.ranks * known_bytes)
