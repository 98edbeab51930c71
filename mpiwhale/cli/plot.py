"""Define the command `mpiwhale plot`."""

import argparse
import math
from pathlib import Path

from mpiwhale.report.plots.saving import KINDS, plot

HELP = "draw a zonotope of 2 or 3 dimensions, its layer sizes, its degrees, or a run's time"
EXAMPLE = """
mpiwhale generate -d 3 -o whale3.h5
mpiwhale plot whale3.h5
mpiwhale plot whale3.h5 --view -60,30 -o turned.png
mpiwhale plot whale7.h5 --kind degrees -o degrees.pdf
"""


def _view(text: str) -> tuple[float, float]:
    try:
        azimuth, elevation = map(float, text.split(","))
        if math.isfinite(azimuth) and abs(elevation) <= 90:
            return azimuth, elevation
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"give an azimuth, and an elevation from -90 to 90, like -60,30, not {text!r}"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    parser.add_argument("file", metavar="FILE", help="a result of generate or unfold")
    parser.add_argument(
        "--kind",
        choices=KINDS,
        help="shape: the zonotope; layers: the same, with its layers marked; sizes: the vertices "
        "in each layer; degrees: the vertices by their number of edges; time: where the run's "
        "time went (default: all that apply, or with -o the first of them)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="a .png, .pdf or .svg (default: NAME-KIND.png in this folder, for NAME.h5)",
    )
    parser.add_argument(
        "--view",
        type=_view,
        metavar="AZIMUTH,ELEVATION",
        help="from where a drawing in space is seen, in degrees: -90,0 has x1 to the right and x3 "
        "up, and -90,90 looks down (default: a view in which no edges coincide)",
    )
    parser.add_argument("--force", action="store_true", help="replace an output that exists")


def run(args: argparse.Namespace) -> None:
    """Save the pictures, and print their names."""
    from mpiwhale.results.opening import open_listing

    with open_listing(args.file) as listing:
        for path in plot(listing, args.kind, args.output, args.view, force=args.force):
            print(path)
