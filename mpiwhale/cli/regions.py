"""Define the command `mpiwhale regions`."""

import argparse
import logging

import mpiwhale
from mpiwhale.cli import geometry
from mpiwhale.cli.source import split_numbers

logger = logging.getLogger(__name__)

HELP = "print the regions of an arrangement of hyperplanes: a point, 1 if bounded, and the signs"
EXAMPLE = r"""
printf '1 0 0\n0 1 0\n1 1 1\n' | mpiwhale regions --generators - --affine
mpiwhale regions --family roots:A2 --within -1,-1 1,2 --decimals
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    geometry.add_arguments(parser, "or .npy")
    parser.add_argument(
        "--within",
        nargs=2,
        metavar=("LOWER", "UPPER"),
        help="keep to the box with these corners, like 0,0 1,2. One number stands for all "
        "coordinates, and -inf or inf leaves a side open",
    )


def run(args: argparse.Namespace) -> None:
    """Write the regions, and tell what the columns mean."""
    from mpiwhale.jobs.writing import write_regions
    from mpiwhale.report.formats import TABLE_SUFFIXES, choose_dtype

    corners = [split_numbers(corner) for corner in args.within or ()]
    within = [words[0] if len(words) == 1 else words for words in corners] or None
    with geometry.job(args, TABLE_SUFFIXES) as (zonotope, output):
        if args.generators is not None and not getattr(zonotope, "affine", False):
            logger.warning(
                "warning: each row g is read as the hyperplane g.x = 0: "
                "give --affine if the rows are 'a b', for a.x = b"
            )
        dtype = choose_dtype(output, None)
        found = mpiwhale.regions(zonotope, within, dtype=dtype)
        write_regions(found, output, dtype)
    totals = f"regions: {len(found):,}, bounded: {found.bounded.sum():,}"
    dimension, signs = found.points.shape[1], found.signs.shape[1]
    columns = f"columns: {dimension} for a point, 1 for bounded, {signs} for the signs"
    logger.info(totals if output.suffix == ".json" else f"{totals}; {columns}")
