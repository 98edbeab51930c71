"""Estimates of growing cost and worth: from the matrix's shape, from its flats, from a trial."""

import time
from collections.abc import Iterator
from contextlib import suppress
from math import factorial

import numpy as np

from mpiwhale.counting.choice import plan_count
from mpiwhale.counting.faces import FIRST_ORIGINS
from mpiwhale.counting.problem import Flats
from mpiwhale.counting.whale import LARGEST_MINORS
from mpiwhale.engine.problem import Problem
from mpiwhale.errors import InputError
from mpiwhale.estimates.census import Census, general_position, take_census
from mpiwhale.estimates.climb import WhaleStairs, first_layers
from mpiwhale.estimates.counting import modelled_count, sampled_count
from mpiwhale.estimates.estimate import CEILING, Estimate, Job
from mpiwhale.estimates.groups import guess_order, most_of_coordinates
from mpiwhale.estimates.listing import (
    is_partial,
    modelled_listing,
    modelled_row_seconds,
    sampled_listing,
)
from mpiwhale.estimates.residues import Residues, distinct_lines, residues_of, whale_residues
from mpiwhale.estimates.whales import LAST_DIMENSION, whale_listing
from mpiwhale.listing.problem import GeneralProblem, general_problem
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.numbers.surds import parts_of
from mpiwhale.whale.kernel import MAX_DIMENSION
from mpiwhale.whale.problem import FastWhale

#: What a census and a trial may each take: at a glance, and with care.
_GLANCE_SECONDS, _CARE_SECONDS = 0.01, 0.3
#: A run is worth a glance, and care, from these times on.
_BRIEF_SECONDS, _LASTING_SECONDS = 2.0, 10.0
_LAST_SAMPLED_WHALE, _FITTED_WHALES = 16, (8, 9, 10)

_BY_SHAPE = "it is that of generators in general position, since sampling took too long"
_BY_MODEL = "it rests on a model, with no trial of the job itself"


class _Subject:
    """A job on the whale of some dimension, or on any zonotope."""

    def __init__(self, job: Job, source: ReducedZonotope) -> None:
        self.job, self.source = job, source
        if source.follows_paper:
            self.dimension = min(source.dimension, LAST_DIMENSION)
            self.size, self.bits = 2**self.dimension - 1, 1
        else:
            self.dimension, self.size = source.dimension, len(source.given.generators)
            some = source.given.generators[:: -1 - self.size // 20]
            parts = (parts_of(x) for row in some for x in row)
            lengths = (((abs(a) + abs(b)) * d).bit_length() for a, b, d in parts)
            self.bits = max(lengths, default=0)

    def by_shape(self) -> Census:
        return general_position(self.size, self.dimension)

    def residues(self) -> Residues:
        if self.source.follows_paper:
            return whale_residues(self.source.dimension)
        return residues_of(self.source.given.generators, self.dimension)

    def guessed_order(self, residues: Residues) -> float:
        if self.source.follows_paper:
            moved = {"none": 0, "coordinates": self.dimension, "full": self.dimension + 1}
            return 2 * factorial(moved[self.job.symmetry])
        with suppress(OverflowError, np.linalg.LinAlgError):
            most = CEILING if self.job.symmetry == "full" else 2
            if self.job.symmetry == "coordinates":
                most = most_of_coordinates(residues)
            if most > 2 and residues.any() and self.source.field.is_rational:
                rows = [self.source.given.generators[j] for j in distinct_lines(residues)]
                return min(guess_order(np.array(rows, np.float64)), most)
        return 2

    def modelled(self, census: Census, order: float = 2) -> Estimate:
        """`order` is the group's, with the central symmetry."""
        if self.job.command == "count":
            is_tuned = self.source.follows_paper and self.source.dimension in LARGEST_MINORS
            is_tuned &= self.job.symmetry == "full"
            return modelled_count(self.job, census, order / 2, self.bits, is_tuned)
        return modelled_listing(self.job, census, order, self.dimension, self.bits)

    def problem(self) -> Problem:
        job = self.job
        if job.command == "count":
            plan = plan_count(self.source, job.symmetry, job.kernel, job.variant)
            return plan.problem(FIRST_ORIGINS if job.faces else ())
        return general_problem(self.source, job.symmetry, job.kernel)

    def sampled(self, census: Census, problem: Problem, seconds: float) -> Estimate:
        if isinstance(problem, Flats):
            return sampled_count(self.job, census, problem, self.bits, seconds)
        assert isinstance(problem, GeneralProblem)
        return sampled_listing(self.job, census, problem, seconds)


def whale_estimates(job: Job, dimension: int) -> Iterator[Estimate]:
    """Of its listing."""
    estimate = whale_listing(job, dimension)
    yield estimate._replace(doubt=_BY_MODEL)
    if dimension <= _LAST_SAMPLED_WHALE:
        census = take_census(whale_residues(dimension), _CARE_SECONDS / 3)
        if job.last_layer is None or not is_partial(job, 2**dimension - 1):
            yield estimate._replace(vertices=census.vertices)
        elif dimension in _FITTED_WHALES and job.last_layer > 0.4 * 2 ** (dimension - 1):
            yield estimate  # so deep, a climb strays further than the model
        elif dimension <= MAX_DIMENSION:
            stairs = WhaleStairs(
                FastWhale(dimension, "coordinates", resolve_kernel("auto", "avx512"))
            )
            ball = first_layers(stairs, job.last_layer, census, 2 * _CARE_SECONDS)
            estimate = whale_listing(job, dimension, ball.orbits)
            yield estimate._replace(vertices=ball.vertices)


def estimates(job: Job, source: ReducedZonotope) -> Iterator[Estimate]:
    """Each is better than the last. The first comes at once, and the others may take any time."""
    if job.command == "generate" and source.follows_paper:
        yield from whale_estimates(job, source.dimension)
        return
    subject = _Subject(job, source)
    census, order = subject.by_shape(), 2.0
    yield subject.modelled(census)._replace(doubt=_BY_SHAPE)
    if not source.follows_paper or source.dimension <= _LAST_SAMPLED_WHALE:
        residues = subject.residues()
        census = take_census(residues, _GLANCE_SECONDS)
        yield subject.modelled(census)._replace(doubt=_BY_MODEL)
        order = subject.guessed_order(residues)
        yield subject.modelled(census, order)._replace(doubt=_BY_MODEL)
        high_rank = min(subject.size, subject.dimension) > 20  # where a sample strays most
        census = take_census(residues, _CARE_SECONDS * (2 if high_rank else 0.5))
    modelled = subject.modelled(census, order)._replace(doubt=_BY_MODEL)
    yield modelled
    started = time.process_time()
    try:
        problem = subject.problem()
    except InputError as refusal:
        yield modelled._replace(refusal=str(refusal))
        return
    setting_up = (time.process_time() - started) * job.ranks
    sampled = subject.sampled(census, problem, _CARE_SECONDS)
    sampled = sampled._replace(cpu_seconds=min(sampled.cpu_seconds + setting_up, CEILING))
    yield sampled
    if job.orbits:
        from mpiwhale.counting.burnside import burnside_sums

        try:
            burnside_sums(source, job.symmetry)
        except InputError as refusal:
            yield sampled._replace(refusal=str(refusal))


def estimate_before_run(job: Job, source: ReducedZonotope, problem: Problem) -> Estimate:
    """It takes a small share of the run's time."""
    subject = _Subject(job, source)
    if (most := subject.modelled(subject.by_shape())).cpu_seconds < _BRIEF_SECONDS:
        return most
    residues = subject.residues()
    census = take_census(residues, _GLANCE_SECONDS)
    if isinstance(problem, GeneralProblem):
        modelled = subject.modelled(census, problem.symmetry.order)._replace(doubt=_BY_MODEL)
        # A brief run needs no trial, and one of a slow row would hold the notice back.
        if modelled.cpu_seconds < _BRIEF_SECONDS or modelled_row_seconds(census, subject.bits) > 1:
            return modelled
    estimate = subject.sampled(census, problem, 2 * _GLANCE_SECONDS)
    if estimate.cpu_seconds < _LASTING_SECONDS:
        return estimate
    seconds = min(estimate.cpu_seconds / job.ranks / 100, _CARE_SECONDS) + _GLANCE_SECONDS
    return subject.sampled(take_census(residues, seconds), problem, seconds)
