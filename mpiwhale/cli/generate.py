"""The command `mpiwhale generate`."""

import argparse

import mpiwhale
from mpiwhale.cli import options
from mpiwhale.cli.info import print_summary
from mpiwhale.cli.source import add_source_arguments, read_source
from mpiwhale.errors import InputError
from mpiwhale.estimates.estimate import Job
from mpiwhale.symmetry.names import SYMMETRIES

HELP = "list the vertices of the White Whale or any zonotope into an HDF5 file"
EXAMPLE = """
mpirun -n 2 mpiwhale generate -d 7 -o whale7.h5
mpiwhale generate --family roots:E7 --symmetry full -o e7.h5
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    add_source_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the HDF5 file to write (required, but for --dry-run)",
    )
    parser.add_argument(
        "--symmetry",
        default="coordinates",
        choices=SYMMETRIES,
        help="vertices that a symmetry maps to each other are stored only once. coordinates (the "
        "default) uses permutations of the coordinates; full uses every symmetry, for a smaller "
        "file; none (not with -d) pairs only opposites. The totals are the same",
    )
    parser.add_argument(
        "--last-layer",
        type=int,
        metavar="K",
        help="list only the vertices up to K edges from the first one",
    )
    parser.add_argument(
        "--keep",
        default="rows",
        choices=("rows", "totals"),
        help="totals does the same work and checks, but stores no vertices, for a job too large "
        "for the disk (default: rows)",
    )
    parser.add_argument(
        "--warm-start",
        metavar="FILE",
        help="copy the first layers from the result for a whale of lower dimension",
    )
    options.add_kernel(parser)
    options.add_json(parser)
    options.add_dry_run(parser)
    options.add_run_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """List the vertices, or only estimate the cost, and print the totals."""
    if args.dry_run:
        from mpiwhale.cli import dry_run

        dry_run.run(Job("generate", args.symmetry, args.kernel, args.last_layer, args.keep), args)
        return
    if args.output is None:
        raise InputError(
            "the following arguments are required: -o/--output (see `mpiwhale generate --help`)"
        )
    source = options.on_root(lambda: read_source(args))
    options.warn_of_suffix(args.output)
    summary = mpiwhale.generate(
        source,
        args.output,
        symmetry=args.symmetry,
        last_layer=args.last_layer,
        keep=args.keep,
        kernel=args.kernel,
        warm_start=args.warm_start,
        **options.run_arguments(args),
    )
    if options.is_root():
        print_summary(summary, as_json=args.json)
