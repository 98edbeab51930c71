"""Define the command `mpiwhale volume`."""

import argparse

import mpiwhale
from mpiwhale.cli import geometry

HELP = "print the volume of a zonotope, which is 0 if it is flat"
EXAMPLE = """
mpiwhale volume -d 5
mpiwhale volume --family roots:H3 --decimals
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of the command."""
    geometry.add_arguments(parser, "or .npy")


def run(args: argparse.Namespace) -> None:
    """Write the volume."""
    from mpiwhale.jobs.writing import write_volume
    from mpiwhale.report.formats import TABLE_SUFFIXES

    with geometry.job(args, TABLE_SUFFIXES) as (source, output):
        write_volume(mpiwhale.volume(source), output)
