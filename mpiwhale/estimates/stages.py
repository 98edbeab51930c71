"""Makes ever better estimates of a job: from the matrix's shape, from a census, from a trial."""

import time
from collections.abc import Iterator
from importlib import import_module
from itertools import chain
from typing import Any, Protocol, cast

from mpiwhale.errors import InputError
from mpiwhale.estimates.census import Census, general_position, take_census
from mpiwhale.estimates.estimate import BY_MODEL, CEILING, Estimate, Job
from mpiwhale.estimates.group_order import likely_order
from mpiwhale.estimates.sampling import CARE_SECONDS, GLANCE_SECONDS
from mpiwhale.limits import MAX_GENERATORS
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.whale.size import LAST_DIMENSION

#: A run gets a glance, and more care, from these times on. A notice is due only from 30 s.
_BRIEF_SECONDS, _LASTING_SECONDS = 2.0, 10.0
#: The share of a run's time that a careful census, and then a trial, may take.
_SHARE_OF_A_RUN = 0.01
#: A run tries no row that takes longer, since that would hold its notice back.
_SLOW_ROW_SECONDS = 1.0

#: A careful census is within a few percent in 0.15 s. Past this rank it needs 0.5 s to come within
#: a factor of two, on root systems.
_HIGH_RANK, _CENSUS_SECONDS, _HIGH_RANK_SECONDS = 20, 0.15, 0.5

_BY_SHAPE = "it is that of generators in general position, with no sample of these"
_BY_GLANCE = "it rests on a small sample, since a larger one took too long"


class Method(Protocol):
    """Says what the estimates need to know of a command."""

    def model(self, job: Job, census: Census, order: int, words: int) -> Estimate:
        """Estimate with no trial, from the order of the group and the words in a minor."""

    def set_up(self, job: Job, zonotope: ReducedZonotope) -> Any:
        """Return the problem that a run would solve, or raise InputError as a run would."""

    def group_order(self, problem: Any) -> int:
        """Return the order of the problem's group, the central symmetry included."""

    def trial(self, job: Job, census: Census, problem: Any, seconds: float) -> Estimate:
        """Estimate by doing the problem's own work on a sample, for about so much CPU time."""


#: The module that is each command's Method. It is imported late, since it imports the kernels.
_METHODS = {"generate": "listing", "count": "counting"}


def _method_of(job: Job) -> Method:
    return cast(Method, import_module(f"mpiwhale.estimates.{_METHODS[job.command]}"))


def _by_shape(zonotope: ReducedZonotope) -> Census:
    if zonotope.follows_paper:
        dimension = min(zonotope.dimension, LAST_DIMENSION)
        return general_position(2**dimension - 1, dimension)
    return general_position(len(zonotope.matrix), zonotope.dimension)


def _words_in_a_minor(zonotope: ReducedZonotope) -> int:
    """Return about how many words of 64 bits the exact arithmetic needs for one number."""
    if zonotope.is_whale or not zonotope.field.is_rational:
        return 1
    longest: int = max(map(abs, chain(*zonotope.lines.directions)), default=1)
    return 1 + min(zonotope.size, zonotope.dimension) * (longest.bit_length() - 1) // 62


def estimates(job: Job, zonotope: ReducedZonotope) -> Iterator[Estimate]:
    """Yield ever better estimates. The first comes at once, and the others may take any time."""
    method, census = _method_of(job), _by_shape(zonotope)
    estimate = method.model(job, census, 2, 1)._replace(doubt=_BY_SHAPE)
    yield estimate
    try:
        if census.hyperplanes <= MAX_GENERATORS:  # only -d can name more, and it is refused below
            words, order = _words_in_a_minor(zonotope), likely_order(zonotope, job.symmetry)
            careful = _HIGH_RANK_SECONDS if census.rank > _HIGH_RANK else _CENSUS_SECONDS
            for seconds in (GLANCE_SECONDS, careful):
                census = take_census(zonotope, seconds)
                estimate = method.model(job, census, order, words)._replace(doubt=BY_MODEL)
                yield estimate

        started = time.process_time()
        problem = method.set_up(job, zonotope)
        setting_up = (time.process_time() - started) * job.ranks
        for seconds, doubt in ((GLANCE_SECONDS, _BY_GLANCE), (CARE_SECONDS, "")):
            estimate = method.trial(job, census, problem, seconds)
            cpu_seconds = min(estimate.cpu_seconds + setting_up, CEILING)
            estimate = estimate._replace(cpu_seconds=cpu_seconds, doubt=doubt)
            yield estimate
        if job.orbits:
            from mpiwhale.counting.burnside import burnside_sums

            burnside_sums(zonotope, job.symmetry)  # for its refusal of too large a group
    except InputError as refusal:
        yield estimate._replace(refusal=str(refusal))


def estimate_before_run(job: Job, zonotope: ReducedZonotope, problem: Any) -> Estimate:
    """Go through the same stages, but only as far as the length of the run makes worth while."""
    method, words = _method_of(job), _words_in_a_minor(zonotope)
    estimate = method.model(job, _by_shape(zonotope), 2, words)
    if estimate.cpu_seconds < _BRIEF_SECONDS:
        return estimate
    census = take_census(zonotope, GLANCE_SECONDS)
    estimate = method.model(job, census, method.group_order(problem), words)
    seconds = estimate.cpu_seconds
    if seconds < _BRIEF_SECONDS or seconds / estimate.rows > _SLOW_ROW_SECONDS:
        return estimate._replace(doubt=BY_MODEL)
    estimate = method.trial(job, census, problem, 2 * GLANCE_SECONDS)
    if estimate.cpu_seconds < _LASTING_SECONDS:
        return estimate
    seconds = min(_SHARE_OF_A_RUN * estimate.cpu_seconds / job.ranks, CARE_SECONDS) + GLANCE_SECONDS
    return method.trial(job, take_census(zonotope, seconds), problem, seconds)
