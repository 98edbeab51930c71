"""The command `mpiwhale unfold`."""

import argparse
import re
from itertools import chain

import mpiwhale
from mpiwhale.cli import options
from mpiwhale.cli.info import print_summary

HELP = "convert a whale from --symmetry full to --symmetry coordinates"
EXAMPLE = """
mpiwhale generate -d 6 --symmetry full -o full6.h5
mpirun -n 2 mpiwhale unfold full6.h5 --layers 0-9,31 -o some6.h5
"""


def _layer_ranges(text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", part.strip())
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise argparse.ArgumentTypeError(f"'{text}' is no list of layers like 3,10-12")
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return ranges


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument("file", metavar="FILE", help="a result of generate --symmetry full")
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the HDF5 file to write"
    )
    parser.add_argument(
        "--layers",
        type=_layer_ranges,
        metavar="LIST",
        help="write only these layers, like 3,10-12; layer K has the sums of K generators",
    )
    options.add_json(parser)
    options.add_run_arguments(parser, broadcast=False)


def run(args: argparse.Namespace) -> None:
    """Convert the file, and print the totals of the new one."""
    layers = chain(*args.layers) if args.layers else None
    summary = mpiwhale.unfold(args.file, args.output, layers=layers, **options.run_arguments(args))
    if options.is_root():
        print_summary(summary, as_json=args.json)
