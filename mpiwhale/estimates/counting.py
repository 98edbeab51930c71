"""Estimates a count: the flats that it stores of each rank, times what one of them takes."""

import time
from functools import partial
from math import log

import numpy as np

from mpiwhale.counting.choice import plan_count
from mpiwhale.counting.flats import flat_sizes, last_stored_rank
from mpiwhale.counting.problem import FIRST_ORIGINS, Flats
from mpiwhale.engine.problem import Rows
from mpiwhale.engine.progress import Workload
from mpiwhale.estimates.census import Census
from mpiwhale.estimates.estimate import LAYER_SECONDS, PLAIN_SLOWNESS, Estimate, Job
from mpiwhale.estimates.sampling import CARE_SECONDS, run_trial
from mpiwhale.model.reduced import ReducedZonotope

#: Measured: what the loop adds to the kernel for a flat, for a cover, and for each byte that
#: --faces adds to a cover.
_FLAT_SECONDS, _COVER_SECONDS, _FACE_BYTE_SECONDS = 3e-7, 1e-7, 2e-9
#: Measured, for the model: the kernel's time for an entry of a projected normal, for a pair of
#: hyperplanes in the closing step, and for the canonical image of a cover.
_ENTRY_SECONDS, _PAIR_SECONDS, _IMAGE_SECONDS = 2e-10, 5e-10, 2e-7
#: The size of a row with three primes, for the model, and of a finished count's file.
_ROW_BYTES, _FILE_BYTES = 52, 10_000
#: For a rank, also when the time is used up. With less, the cost of a call would be all.
_LEAST_SECONDS = 1e-3
#: Short orbits make more rows than flats / order. From one rank to the next that excess falls to
#: about this power of itself: 777, 50, 8.2, 3.0 and 1.75 for the whale of d = 9.
_EXCESS_POWER = 0.5
#: For the model: even a vast group leaves up to this power of the flats. It is 0.25 for K(9, 9).
_LEAST_ROWS_POWER = 0.25
#: The usual rule for Chao's estimator: it needs this many things that were seen just twice.
_LEAST_SEEN_TWICE = 10


def set_up(job: Job, zonotope: ReducedZonotope) -> Flats:
    """Return the problem that a count would solve."""
    plan = plan_count(zonotope, job.symmetry, job.kernel, job.variant)
    return plan.problem(FIRST_ORIGINS if job.faces else ())


def group_order(problem: Flats) -> int:
    """Return the order of the group. The central symmetry moves no hyperplane, but counts here."""
    return 2 * problem.group_order


def _cost(job: Job, census: Census, work: Workload, row_bytes: float) -> Estimate:
    layers = zip(work.rows, work.costs, strict=True)
    seconds = sum(rows * each + LAYER_SECONDS * job.ranks for rows, each in layers)
    memory = max(work.rows) * (2 * row_bytes + 16)  # in the table, with its hash and key, and out
    disk = sum(work.rows) * row_bytes + _FILE_BYTES if job.has_output else 0
    return Estimate.of(job, census.vertices, sum(work.rows), seconds, memory, disk, workload=work)


def _modelled_costs(job: Job, census: Census, order: int, words: int) -> list[float]:
    """Return the seconds for a flat of each rank that is stored."""
    size = census.hyperplanes
    projecting = size * census.rank**2 * words * _ENTRY_SECONDS
    covering = size * _IMAGE_SECONDS if order > 2 else 0
    closing = size**2 * words * _PAIR_SECONDS if census.rank > 2 else 0
    costs = [projecting + covering] * last_stored_rank(census.rank) + [projecting + closing]
    return [PLAIN_SLOWNESS * each for each in costs] if job.kernel == "plain" else costs


def model(job: Job, census: Census, order: int, words: int) -> Estimate:
    """Estimate a count with no trial."""
    costs = _modelled_costs(job, census, order, words)
    rows = [max(2 * n / order, n**_LEAST_ROWS_POWER) for n in census.flats[: len(costs)]]
    return _cost(job, census, Workload(rows, costs), _ROW_BYTES)


def _next_rows(census: Census, order: int, rows: list[float], arrivals: Rows, done: int) -> float:
    """Estimate the next rank's rows, where `done` rows led to each cover so many `arrivals`.

    Each of three rules tends to be low where it does not apply, so the highest counts.
    """
    last, share = rows[-1], done / rows[-1]
    if share >= 1:
        return max(len(arrivals), 1)
    last_flats, flats = census.flats[len(rows) - 1 : len(rows) + 1]
    # Under a modest group, most orbits have its order.
    by_order = flats / order * max(last * order / last_flats, 1) ** _EXCESS_POWER
    # Under a vast group, the rows stay about the same power of the flats.
    by_power = flats ** min(log(last) / log(max(last_flats, 2)), 1)
    # If covers were met again and again, Chao and Lin's estimator tells how many were missed.
    by_sample, (once, twice) = len(arrivals), (int((arrivals == n).sum()) for n in (1, 2))
    if twice >= _LEAST_SEEN_TWICE:
        by_sample += int(once**2 / (2 * twice + once * share / (1 - share)))
    return float(min(max(by_order, by_power, by_sample), flats))


def trial(job: Job, census: Census, problem: Flats, seconds: float) -> Estimate:
    """Run the count itself, on as many flats of each rank as there is time for.

    The model's time stands where the sample has died out, or where one flat would take too long.
    """
    if census.rank < 3:  # there is no closing step, and next to no work
        return model(job, census, group_order(problem), 1)
    steps, last_rank, deadline = problem.steps, problem.last_rank, time.process_time() + seconds
    sample, random = problem.first_layer(), np.random.default_rng(0)
    rows, costs, face_bytes = [1.0], _modelled_costs(job, census, group_order(problem), 1), 0
    for rank in range(last_rank):
        covers, done = np.empty(0, problem.candidate_dtype), 0
        if len(sample) and costs[rank] < CARE_SECONDS / last_rank:
            # The early ranks are small, and leave most of their half to the later ones.
            allowed = max((deadline - time.process_time()) / 2, _LEAST_SECONDS)
            tried = run_trial(partial(steps.covers, rank), sample, allowed)
            covers, done = np.concatenate(tried.results), tried.rows_done
            for_a_cover = _COVER_SECONDS + face_bytes * _FACE_BYTE_SECONDS
            costs[rank] = tried.seconds_per_row + len(covers) / done * for_a_cover + _FLAT_SECONDS
        _, firsts, arrivals = np.unique(covers["hash"], return_index=True, return_counts=True)
        sample = covers["flat"][random.permutation(firsts)]
        rows.append(_next_rows(census, problem.group_order, rows, arrivals, done))
        if job.faces and rank + 1 < last_rank:  # each size of flat adds a weight to later rows
            face_bytes += len(np.unique(flat_sizes(sample))) * 4 * len(steps.moduli)
    if len(sample) and costs[-1] < CARE_SECONDS:
        tried = run_trial(partial(steps.close, last_rank), sample, seconds / 4)
        costs[-1] = tried.seconds_per_row + _FLAT_SECONDS
    return _cost(job, census, Workload(rows, costs), problem.row_dtype.itemsize + face_bytes)
