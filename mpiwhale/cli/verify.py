"""The command `mpiwhale verify`."""

import argparse
import json
from typing import TYPE_CHECKING

from mpiwhale.cli import options

if TYPE_CHECKING:
    from mpiwhale.jobs.verify import Verification

HELP = "check every vertex of a result, independently of the code that found it"
EXAMPLE = """
mpirun -n 2 mpiwhale verify whale7.h5 --count
mpiwhale verify whale7.h5 --sample 1000
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument("file", metavar="FILE", help="a result of generate or unfold")
    parser.add_argument(
        "--sample", type=int, metavar="N", help="check only N vertices, chosen at random"
    )
    parser.add_argument("--seed", type=int, help="repeat the sample that had this seed")
    parser.add_argument(
        "--count",
        action="store_true",
        help="compare with an independent count, which proves that no vertex is missing",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    options.add_json(parser)


def _report(path: str, result: "Verification") -> str:
    edges = "" if result.edges is None else f" and {result.edges:,} edges"
    totals = f"{result.vertices:,} vertices{edges}"
    if result.seed is None and result.checked < result.stored:
        lines = [
            f"{path} passed: its totals, and the {result.checked:,} of its {result.stored:,} rows "
            "that it keeps",
            f"It has {totals}.",
        ]
    elif result.seed is None:
        lines = [
            f"{path} passed: all {result.stored:,} rows, checksums, edge balance and totals",
            f"They stand for {totals}.",
        ]
    else:
        lines = [
            f"{path} passed on a sample: {result.checked:,} of {result.stored:,} rows "
            f"(--seed {result.seed})",
            f"It claims {totals}. A sample checks no checksums and no edge balance.",
        ]
    if not result.complete:
        lines.append("The file is partial: these totals are of its layers only.")
    if result.counted:
        lines.append("An independent count gives the same totals.")
    return "\n".join(lines)


def run(args: argparse.Namespace) -> None:
    """Check the file, and print what was checked."""
    from mpiwhale.jobs.verify import verify

    result = verify(
        args.file, sample=args.sample, seed=args.seed, count=args.count, progress=not args.quiet
    )
    if options.is_root():
        print(json.dumps(result.as_dict()) if args.json else _report(args.file, result))
