"""Declare commands and their options, and hold the options that several commands share."""

import argparse
import json
import logging
from collections.abc import Callable, Sequence
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any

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


def command(help: str, *options: Option) -> Callable[[Action], Callable[[Any], None]]:
    """Turn a function into one that adds its command to the parser of all commands.

    The command has the function's name. The first line of `help` also stands in the overview.
    """

    def add(run: Action, commands: Any) -> None:
        texts = {"help": help.splitlines()[0], "description": help, "epilog": "example:"}
        parser = commands.add_parser(run.__name__, **texts)
        parser.set_defaults(run=run)
        _add_all(parser, options)

    return lambda run: partial(add, run)


def example(line: str) -> Option:
    """Add a line to the example that ends a command's --help."""

    def add(parser: Any) -> None:
        parser.epilog += f"\n  {line}"

    return add


def option(usage: str, help: str, **settings: Any) -> Option:
    """Return an option from its names and the name of its value, as in "-o --output FILE"."""
    names = usage.split()
    if not names[-1].startswith("-"):
        settings["metavar"] = names.pop()
    return methodcaller("add_argument", *names, help=help, **settings)


def flag(usage: str, help: str) -> Option:
    """Return an option that takes no value."""
    return option(usage, help, action="store_true")


def section(title: str, *options: Option) -> Option:
    """Put options under a title in --help."""
    return lambda parser: _add_all(parser.add_argument_group(title), options)


def one_of(*options: Option, required: bool = True) -> Option:
    """Make options exclude each other."""
    return lambda to: _add_all(to.add_mutually_exclusive_group(required=required), options)


def _add_all(parser: Any, options: Sequence[Option]) -> None:
    for add in options:
        add(parser)


RESULT = option("file FILE", "a result of generate or unfold")
JSON = flag("--json", "print one JSON object")
FORCE = flag("--force", "replace an output that exists")
QUIET = flag("-q --quiet", "print only results and warnings")
DECIMALS = flag(
    "--decimals",
    "write each fraction as its nearest float64, for numpy.loadtxt (default: exactly, like -7/2)",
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
