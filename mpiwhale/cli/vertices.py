"""Define the command `mpiwhale vertices`."""

import argparse

from mpiwhale.cli import geometry

HELP = "print all vertices of a zonotope, one a row; needs no result file"
EXAMPLE = """
mpiwhale vertices --family roots:B2 --order boundary
mpiwhale vertices --family roots:H3 --decimals -o h3.csv
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    geometry.add_arguments(
        parser,
        ".npy, .ext (cdd, lrs) or .poly (polymake); the whole graph: "
        ".edges; all faces in dimension 3: .off or .obj",
    )
    parser.add_argument(
        "--order",
        choices=("lexicographic", "boundary"),
        help="boundary goes anticlockwise round a polygon (default: lexicographic, or none where "
        "the vertices are too many to hold)",
    )


def run(args: argparse.Namespace) -> None:
    """Write the vertices."""
    from mpiwhale.inputs.sources import reduce_source
    from mpiwhale.jobs.geometry import with_checked_group
    from mpiwhale.jobs.writing import write_vertices
    from mpiwhale.report.formats import VERTEX_SUFFIXES

    with geometry.job(args, VERTEX_SUFFIXES) as (source, output):
        write_vertices(with_checked_group(reduce_source(source)), output, args.order)
