"""mpiwhale regions"""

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
    geometry.add_arguments(parser, ".txt, .csv or .npy")
    parser.add_argument(
        "--within",
        nargs=2,
        metavar=("LOWER", "UPPER"),
        help="keep to the box with these corners, like 0,0 1,2. One number stands for all "
        "coordinates, and -inf or inf leaves a side open",
    )


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from mpiwhale.report.answers import PIECE_ENTRIES, write_rows
    from mpiwhale.report.layouts import TABLES, Stream

    corners = [split_numbers(corner) for corner in args.within or ()]
    within = [words[0] if len(words) == 1 else words for words in corners] or None
    with geometry.job(args, TABLES) as (zonotope, target):
        if args.generators is not None and not getattr(zonotope, "affine", False):
            logger.warning(
                "warning: each row g is read as the hyperplane g.x = 0: "
                "give --affine if the rows are 'a b', for a.x = b"
            )
        floats = target.rounds(True, False)
        found = mpiwhale.regions(zonotope, within, dtype=float if floats else None)
        dimension, count = found.points.shape[1], found.signs.shape[1]
        step = PIECE_ENTRIES // (dimension + 1 + count) + 1
        parts = (found.points, found.bounded.view(np.int8), found.signs)
        pieces = (
            np.column_stack([part[start : start + step].astype(object) for part in parts])
            for start in range(0, len(found), step)
        )
        stream = Stream(len(found), dimension + 1 + count, 1, False, target.decimals, floats)
        write_rows(target, TABLES, stream, pieces)
    logger.info(
        "regions: %s, bounded: %s; columns: %d for a point, 1 for bounded, %d for the signs",
        *(f"{len(found):,}", f"{found.bounded.sum():,}", dimension, count),
    )
