"""mpiwhale volume"""

import argparse

import mpiwhale
from mpiwhale.cli import geometry

HELP = "print the volume of a zonotope, which is 0 if it is flat"
EXAMPLE = """
mpiwhale volume -d 5
mpiwhale volume --family roots:H3 --decimals
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    geometry.add_arguments(parser, ".txt, .csv or .npy")


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from mpiwhale.numbers.arrays import volume_as_float
    from mpiwhale.report.answers import write_rows
    from mpiwhale.report.layouts import TABLES, Stream

    with geometry.job(args, TABLES) as (zonotope, target):
        volume = mpiwhale.volume(zonotope)
        if not isinstance(volume, int) and (target.decimals or target.suffix == ".npy"):
            volume_as_float(volume)  # refuses what the output would round to 0
        stream = Stream(1, 1, 1, isinstance(volume, int) and volume < 2**63, target.decimals)
        write_rows(target, TABLES, stream, [np.array([[volume]], object)])
