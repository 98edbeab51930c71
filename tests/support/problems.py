"""The problems behind the jobs, for any source that the public calls take."""

from mpiwhale.counting import choice
from mpiwhale.inputs.sources import reduce_source
from mpiwhale.listing import problem


def reduced(source):
    return reduce_source(source, quiet=True)


def general_problem(source, *options):
    return problem.general_problem(reduced(source), *options)


def plan_count(source, *options):
    return choice.plan_count(reduced(source), *options)


def flats_problem(source, *options):
    return plan_count(source, *options).problem()
