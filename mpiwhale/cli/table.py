"""Define the command `mpiwhale table`."""

import argparse
import logging
from pathlib import Path

from mpiwhale.cli import options
from mpiwhale.errors import InputError
from mpiwhale.report.tables.styles import STYLES, Style, render

HELP = "print a result's vertices up to symmetry, or the totals of a count or of several results"
EXAMPLE = """
mpiwhale table whale7.h5 --last-layer 4
mpiwhale generate -d 4 -o whale4.h5
mpiwhale table whale4.h5 whale7.h5 --format latex
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument(
        "files", metavar="FILE", nargs="+", type=Path, help="one result, or several"
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--format", choices=STYLES, help="(default: text)")
    options.add_json(choice)
    parser.add_argument(
        "--sizes", action="store_true", help="print the totals, even for a single file"
    )
    parser.add_argument("--last-layer", type=int, metavar="K", help="print only layers 0 to K")
    options.add_decimals(parser)


def run(args: argparse.Namespace) -> None:
    """Print the table."""
    from mpiwhale.counting.result import holds_count
    from mpiwhale.report.tables.sizes import size_table
    from mpiwhale.report.tables.vertices import vertex_table
    from mpiwhale.results.opening import open_listing

    style = Style("json" if args.json else args.format or "text", decimals=args.decimals)
    if args.sizes or len(args.files) > 1 or holds_count(args.files[0]):
        if args.last_layer is not None:
            raise InputError("--last-layer is for the vertices of one file, not for sizes")
        print("\n".join(render(size_table(args.files, style), style)))
        return
    with open_listing(args.files[0]) as listing:
        listing.file.require_rows()
        for line in render(vertex_table(listing, style, args.last_layer), style):
            print(line)
        if listing.caveat:
            logging.getLogger("mpiwhale").warning("%s", listing.caveat)
