"""Options that several commands share."""

import argparse
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from mpiwhale.engine.settings import CHECKPOINT_SECONDS
from mpiwhale.native.loader import KERNELS
from mpiwhale.parallel import launcher
from mpiwhale.parallel.team import Team

logger = logging.getLogger(__name__)

T = TypeVar("T")

_OTHER_FORMATS = """
    csv tsv txt text dat json jsonl yaml yml toml xml html md tex xls xlsx ods npy npz mat mtx pkl
    pickle parquet feather arrow sqlite db rds rdata ext ine poly edges gml graphml dot sage m2
    off obj ply stl vtk png jpg jpeg svg pdf gz bz2 xz zip tar
"""


def add_json(parser: argparse._ActionsContainer) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_decimals(parser: argparse.ArgumentParser) -> None:
    """Add --decimals."""
    parser.add_argument(
        "--decimals",
        action="store_true",
        help="write each fraction as its nearest float64, for numpy.loadtxt (default: exactly, "
        "like -7/2)",
    )


def add_kernel(parser: argparse.ArgumentParser) -> None:
    """Add --kernel."""
    parser.add_argument(
        "--kernel",
        default="auto",
        choices=KERNELS,
        help="which code does the arithmetic: auto (the default) picks avx512, avx2 or "
        "portable; plain is slow Python, for checking",
    )


def add_dry_run(parser: argparse.ArgumentParser) -> None:
    """Add --dry-run."""
    parser.add_argument(
        "--dry-run",
        action="store_true",
        help="only estimate the vertices, time, memory and disk, in two seconds, and write nothing",
    )


def warn_of_suffix(output: str | None) -> None:
    """Warn of an output whose name promises another format than HDF5."""
    suffix = Path(output or "").suffix
    if suffix.lower()[1:] in _OTHER_FORMATS.split() and is_root():
        logger.warning(
            "warning: %s will be an HDF5 file, and not %s: `mpiwhale export` converts a listing, "
            "and --json prints the totals",
            output,
            suffix,
        )


def add_run_arguments(parser: argparse.ArgumentParser, *, broadcast: bool = True) -> None:
    """Add the options of a long run."""
    group = parser.add_argument_group("long runs")
    group.add_argument(
        "--memory", metavar="SIZE", help="the most memory that each process may use, like 2G"
    )
    group.add_argument(
        "--time-limit",
        metavar="TIME",
        help="save and stop after this long, like 90s or 2h, with exit code 75; "
        "the same command resumes",
    )
    group.add_argument(
        "--checkpoint-every",
        metavar="TIME",
        default=CHECKPOINT_SECONDS,
        help="save the progress at most this often (default: %(default).0f seconds)",
    )
    if broadcast:
        group.add_argument(
            "--no-broadcast",
            action="store_true",
            help="send no copy of each layer to every process: the same result, and less "
            "traffic on dozens of processes",
        )
    group.add_argument("--force", action="store_true", help="replace an output that exists")
    group.add_argument("-q", "--quiet", action="store_true", help="print only results and warnings")


def run_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments of a job, from the options above."""
    keywords = {
        name: getattr(args, name) for name in ("memory", "time_limit", "checkpoint_every", "force")
    }
    if hasattr(args, "no_broadcast"):
        keywords["broadcast"] = not args.no_broadcast
    return keywords | {"progress": not args.quiet}


def on_root(action: Callable[[], T]) -> T:
    """Do something on rank 0 and give all ranks its value, since a pipe reaches no other."""
    return Team.of(None).from_root(action)


def is_root() -> bool:
    """Tell whether this is the process that prints."""
    return launcher.is_first()
