"""What the commands vertices, facets, volume and regions share."""

import argparse
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from mpiwhale.cli import options
from mpiwhale.cli.source import add_source_arguments, read_source

if TYPE_CHECKING:
    from mpiwhale.inputs.sources import Source
    from mpiwhale.report.answers import Target

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser, formats: str) -> None:
    add_source_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help=f"{formats} (default: standard output, with spaces between the numbers)",
    )
    options.add_decimals(parser)
    parser.add_argument("--force", action="store_true", help="replace an output that exists")
    parser.add_argument(
        "-q", "--quiet", action="store_true", help="print only results and warnings"
    )


@contextmanager
def job(args: argparse.Namespace, suffixes: Iterable[str]) -> Iterator[tuple["Source", "Target"]]:
    """The input and the checked output. Meanwhile each warning of Python's is one line."""
    from mpiwhale.report.answers import Target

    source, target = read_source(args), Target(args.output, args.force, args.decimals)
    target.check(suffixes)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: logger.warning("warning: %s", message)
        yield source, target
