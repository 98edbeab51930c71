"""Declare commands and their options, and hold the options that several commands share."""

import argparse
import json
import logging
from collections.abc import Callable, Sequence
from operator import methodcaller
from pathlib import Path
from typing import Any, NamedTuple

from mpiwhale.parallel import launcher

logger = logging.getLogger(__name__)

#: Adds one option or several to a parser, or to a group of its options.
Option = Callable[[Any], object]
Action = Callable[[argparse.Namespace], None]

_OTHER_FORMATS = """
    csv tsv txt text dat json jsonl yaml yml toml xml html md tex xls xlsx ods npy npz mat mtx pkl
    pickle parquet feather arrow sqlite db rds rdata ext ine poly edges gml graphml dot sage m2
    off obj ply stl vtk png jpg jpeg svg pdf gz bz2 xz zip tar
"""


class Command(NamedTuple):
    """A command: what its --help says, and what it does."""

    help: str
    examples: Sequence[str]
    options: Sequence[Option]
    run: Action


def command(help: str, examples: Sequence[str], *options: Option) -> Callable[[Action], Command]:
    """Make a command of a function. The first line of `help` also stands in the overview."""
    return lambda run: Command(help, examples, options, run)


def option(*names: str, **settings: Any) -> Option:
    """Return the option that `add_argument` would add."""
    return methodcaller("add_argument", *names, **settings)


def flag(*names: str, help: str) -> Option:
    """Return an option that takes no value."""
    return option(*names, action="store_true", help=help)


def section(title: str, *options: Option) -> Option:
    """Put options under a title in --help."""
    return lambda parser: add_options(parser.add_argument_group(title), options)


def one_of(*options: Option, required: bool = True) -> Option:
    """Make options exclude each other."""
    return lambda to: add_options(to.add_mutually_exclusive_group(required=required), options)


def add_options(parser: Any, options: Sequence[Option]) -> None:
    """Add options to a parser, or to a group."""
    for add in options:
        add(parser)


RESULT = option("file", metavar="FILE", help="a result of generate or unfold")
JSON = flag("--json", help="print one JSON object")
FORCE = flag("--force", help="replace an output that exists")
QUIET = flag("-q", "--quiet", help="print only results and warnings")
DECIMALS = flag(
    "--decimals",
    help="write each fraction as its nearest float64, for numpy.loadtxt (default: exactly, "
    "like -7/2)",
)


def print_answer(answer: Any, as_text: Callable[[Any], str], args: argparse.Namespace) -> None:
    """Print an answer once for the whole job, as text or as JSON."""
    if launcher.is_first():
        print(json.dumps(answer.as_dict()) if args.json else as_text(answer))


def warn_of_suffix(output: str | None) -> None:
    """Warn of an output whose name promises another format than HDF5."""
    suffix = Path(output or "").suffix
    if suffix.lower()[1:] in _OTHER_FORMATS.split() and launcher.is_first():
        logger.warning(
            "warning: %s will be an HDF5 file, and not %s: `mpiwhale export` converts a listing, "
            "and --json prints the totals",
            output,
            suffix,
        )
