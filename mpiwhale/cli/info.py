"""The command `mpiwhale info`."""

import argparse
import json
from typing import TYPE_CHECKING

from mpiwhale.cli import options

if TYPE_CHECKING:
    from mpiwhale.listing.summary import Summary

HELP = "print the summary of a result, or of an unfinished run"
EXAMPLE = "mpiwhale info whale7.h5 --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument("file", metavar="FILE", help="a result of generate, unfold or count")
    parser.add_argument(
        "--digests",
        action="store_true",
        help="print each layer's number, rows and digest instead, to compare two runs",
    )
    options.add_json(parser)


def print_summary(summary: "Summary", *, as_json: bool) -> None:
    """Print the totals of a listing."""
    from mpiwhale.report.summary_text import summary_text

    print(json.dumps(summary.as_dict()) if as_json else summary_text(summary))


def _print_digests(path: str, *, as_json: bool) -> None:
    from mpiwhale.results.opening import open_listing

    with open_listing(path) as listing:
        layers = [
            {"layer": layer, "rows": listing.file.rows[layer], "digest": digest}
            for layer, digest in listing.digests().items()
        ]
    if as_json:
        print(json.dumps({"layers": layers}))
    for layer in () if as_json else layers:
        print(*layer.values())


def run(args: argparse.Namespace) -> None:
    """Print the totals or the digests of a file."""
    from mpiwhale.cli.count import print_count
    from mpiwhale.counting.result import holds_count, read_count
    from mpiwhale.listing.summary import summarise
    from mpiwhale.store.reader import LayerFile

    if args.digests:
        if options.is_root():
            _print_digests(args.file, as_json=args.json)
        return
    if holds_count(args.file):
        count = read_count(args.file)
        if options.is_root():
            print_count(count, as_json=args.json)
        return
    with LayerFile(args.file, "vertices") as file:
        summary = summarise(file.metadata)
    if options.is_root():
        print_summary(summary, as_json=args.json)
