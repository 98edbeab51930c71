"""mpiwhale facets"""

import argparse

from mpiwhale.cli import geometry

HELP = "print a zonotope's inequalities: the row 'a1 .. ad b' means a.x <= b"
EXAMPLE = """
mpiwhale facets -d 3
mpiwhale facets --family roots:B3 -o b3.ine
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    geometry.add_arguments(parser, ".txt, .csv, .npy, .ine (cdd, lrs) or .poly (polymake)")
    parser.description = f"{HELP}\nEach a is in coprime integers, or with --decimals a unit vector."


def run(args: argparse.Namespace) -> None:
    from mpiwhale.inputs.sources import reduce_source
    from mpiwhale.jobs.geometry import with_checked_group
    from mpiwhale.jobs.writing import write_facets
    from mpiwhale.report.layouts import INEQUALITIES

    with geometry.job(args, INEQUALITIES) as (source, target):
        write_facets(with_checked_group(reduce_source(source)), target)
