"""Share arguments and checks among the commands vertices, facets, volume and regions."""

import argparse
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from mpiwhale.cli import options
from mpiwhale.cli.source import add_source_arguments, read_source

if TYPE_CHECKING:
    from mpiwhale.inputs.sources import Source
    from mpiwhale.report.output import Output

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser, formats: str) -> None:
    """Add the arguments for the zonotope and the output, whose help names the `formats`."""
    add_source_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help=f".txt, .csv, .json, {formats} (default: text on standard output)",
    )
    options.add_json(parser)
    options.add_decimals(parser)
    parser.add_argument("--force", action="store_true", help="replace an output that exists")
    parser.add_argument(
        "-q", "--quiet", action="store_true", help="print only results and warnings"
    )


@contextmanager
def job(args: argparse.Namespace, suffixes: Sequence[str]) -> Iterator[tuple["Source", "Output"]]:
    """Give the input and the checked output. Meanwhile each warning of Python's is one line."""
    from mpiwhale.report.output import Output

    source, suffixes = read_source(args), (*suffixes, ".json")
    output = Output(args.output, suffixes, force=args.force, decimals=args.decimals, json=args.json)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: logger.warning("warning: %s", message)
        yield source, output
