"""What listing a zonotope will cost: its rows, times what some of them take on this machine."""

import time
from math import expm1, sqrt

import numpy as np

from mpiwhale.engine.workload import Workload
from mpiwhale.estimates.census import Census, general_position
from mpiwhale.estimates.climb import GeneralStairs, first_layers
from mpiwhale.estimates.estimate import Estimate, Job, as_floats
from mpiwhale.estimates.walks import Sample, typical_rows
from mpiwhale.exact.columns import decode
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.symmetry.group import find_symmetry

# What the loop and the file add to the kernels, in seconds.
_FOR_A_LAYER, _FOR_A_ROUND, _FOR_A_CANDIDATE, _FOR_A_BYTE = 2e-3, 3e-4, 5e-8, 4e-9
_FILE_BYTES, _FILE_BYTES_FOR_A_LAYER = 15_000, 3000


def _seconds_for_a_row(problem: GeneralProblem, members: Sets, seconds: float) -> float:
    """In batches that grow, until the cost of a call no longer matters."""
    count, most = 1, problem.round_size(0, 1)[0]
    while True:
        started = time.process_time()
        rows = problem.rows(members[np.arange(count) % len(members)])
        candidates = problem.expand(0, problem.broadcast_part(rows))
        spent = time.process_time() - started
        if count >= most or spent > seconds / 4:
            overhead = len(candidates) * _FOR_A_CANDIDATE + rows.nbytes * _FOR_A_BYTE
            return (spent + overhead) / count + _FOR_A_ROUND / most
        count = min(3 * count, most)


def is_partial(job: Job, hyperplanes: int) -> bool:
    return job.last_layer is not None and 2 * job.last_layer + 1 < hyperplanes


def _widest_share(census: Census) -> float:
    """A vertex's layer is a sum of about as many independent parts as the rank."""
    return min(1, 2 * sqrt(census.rank) / max(census.hyperplanes, 1))


def _cost(
    job: Job, vertices: float, rows: float, widest: float, layers: float, row: tuple[float, int]
) -> Estimate:
    """`row` is the seconds and the bytes of one."""
    seconds, size = row
    on_disk = rows if job.keep == "rows" else min(rows, 3 * widest)
    return Estimate.of(
        job,
        vertices,
        rows,
        rows * seconds + layers * _FOR_A_LAYER * job.ranks,
        widest * (4 * size + 100),
        on_disk * size + layers * _FILE_BYTES_FOR_A_LAYER + _FILE_BYTES,
    )._replace(workload=Workload([rows]))


def modelled_row_seconds(census: Census, bits: int) -> float:
    """Minors of more than a word make every pivot dear."""
    words = 1 + census.rank * max(bits - 1, 0) // 62
    pivots = census.rank**4 * words**2 * 7e-10 if words > 1 else census.rank**2 * 4e-9
    return 1e-6 + census.hyperplanes * (3e-8 + pivots)


def modelled_listing(job: Job, census: Census, order: float, dimension: int, bits: int) -> Estimate:
    """Without any kernel, from the order of the group and the length of an entry."""
    size, rank = census.hyperplanes, census.rank
    vertices, layers = census.vertices, size / 2 + 1
    if job.last_layer is not None and is_partial(job, size):
        layers = job.last_layer + 1
        # As if each step could be along any of `rank` directions, in any order.
        cube = general_position(layers + rank, min(rank, layers)).vertices
        vertices = min(vertices, cube * order)
    seconds = modelled_row_seconds(census, bits) * (1e3 if job.kernel == "plain" else 1)
    row_bytes = dimension * (12 + rank * bits // 8) + size // 4 + 12
    rows = vertices / order
    return _cost(job, vertices, rows, rows * _widest_share(census), layers, (seconds, row_bytes))


def _sample_of_ball(
    problem: GeneralProblem, last_layer: int, census: Census, seconds: float
) -> tuple[Sample, float, float]:
    """Rows of the first layers, all their vertices, and the last layer's share of them."""
    groups = (find_symmetry(problem.zonotope, name) for name in ("coordinates", "none"))
    graded = problem
    if not problem.graded:
        graded = GeneralProblem(next(group for group in groups if group.graded), problem.kernel)
    ball = first_layers(GeneralStairs(graded), last_layer, census, seconds)
    members = ball.last_rows["members"]
    if problem.graded:
        return Sample(members, ball.vertices / ball.orbits), ball.vertices, ball.last_share
    # Each image of the base vertex has such a ball, and the balls overlap.
    pairs = as_floats(decode(problem.first_layer()["orbit_sizes"]))[0] / 2
    vertices = census.vertices * -expm1(-ball.vertices * pairs / census.vertices)
    small, large = (as_floats(each.canonical(members)[1]) for each in (graded, problem))
    return Sample(members, small.sum() / (small / large).sum()), vertices, ball.last_share


def sampled_listing(job: Job, census: Census, problem: GeneralProblem, seconds: float) -> Estimate:
    if census.rank < 2:
        return _cost(job, census.vertices, 1, 1, 1, (0, problem.row_dtype.itemsize))
    if job.last_layer is not None and is_partial(job, census.hyperplanes):
        sample, vertices, share = _sample_of_ball(problem, job.last_layer, census, seconds)
        layers = job.last_layer + 1.0
    else:
        sample, vertices = typical_rows(problem, seconds / 2), census.vertices
        share, layers = _widest_share(census), census.hyperplanes / 2 + 1
    rows = max(vertices / sample.orbit, 1)
    row = _seconds_for_a_row(problem, sample.members, seconds / 4), problem.row_dtype.itemsize
    return _cost(job, vertices, rows, rows * share, min(layers, rows), row)
