"""Define the command `mpiwhale facets`."""

import argparse

from mpiwhale.cli import geometry

HELP = "print a zonotope's inequalities: the row 'a1 .. ad b' means a.x <= b"
EXAMPLE = """
mpiwhale facets -d 3
mpiwhale facets --family roots:B3 -o b3.ine
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    geometry.add_arguments(parser, ".npy, .ine (cdd, lrs) or .poly (polymake)")
    parser.description = f"{HELP}\nEach a is in coprime integers, or with --decimals a unit vector."


def run(args: argparse.Namespace) -> None:
    """Write the inequalities."""
    from mpiwhale.inputs.sources import reduce_source
    from mpiwhale.jobs.geometry import with_checked_group
    from mpiwhale.jobs.writing import write_facets
    from mpiwhale.report.formats import TABLE_SUFFIXES

    with geometry.job(args, (*TABLE_SUFFIXES, ".ine", ".poly")) as (source, output):
        write_facets(with_checked_group(reduce_source(source)), output)
