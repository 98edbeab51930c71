"""Define the command `mpiwhale export`."""

import argparse
from pathlib import Path

from mpiwhale.cli import options

HELP = "write a result's vertices, graph or faces for other programs"
EXAMPLE = """
mpiwhale export whale7.h5 -o canonical7.npy
mpiwhale export whale4.h5 --all -o vertices4.csv
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument("file", metavar="FILE", help="a result of generate or unfold")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="OUT",
        help="vertices: .txt, .csv, .npy, .ext (cdd, lrs) or .poly (polymake); the whole graph: "
        ".edges; all faces in dimension 3: .off or .obj",
    )
    parser.add_argument(
        "--all",
        action="store_true",
        help="write every vertex (default: one of each set of symmetric vertices)",
    )
    options.add_decimals(parser)
    parser.add_argument("--force", action="store_true", help="replace an output that exists")


def run(args: argparse.Namespace) -> None:
    """Write the file."""
    from mpiwhale.report.export import export
    from mpiwhale.report.formats import VERTEX_SUFFIXES
    from mpiwhale.report.output import Output
    from mpiwhale.results.opening import open_listing

    with open_listing(args.file) as listing:
        source = listing.file.path
        output = Output(
            args.output, VERTEX_SUFFIXES, force=args.force, decimals=args.decimals, source=source
        )
        export(listing, output, "all" if args.all else "stored")
