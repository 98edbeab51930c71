"""Define the commands that read a result: info, table, export and plot."""

import argparse
import json
import logging
import math
from pathlib import Path

from mpiwhale.cli import options
from mpiwhale.cli.options import DECIMALS, FORCE, JSON, RESULT, command, example, flag, option
from mpiwhale.errors import InputError
from mpiwhale.report.plots import KINDS


def _print_digests(args: argparse.Namespace) -> None:
    from mpiwhale.results.opening import open_listing

    with open_listing(args.file) as listing:
        layers = [
            {"layer": layer, "rows": listing.file.rows[layer], "digest": digest}
            for layer, digest in listing.digests().items()
        ]
    if args.json:
        print(json.dumps({"layers": layers}))
    else:
        for layer in layers:
            print(*layer.values())


@command(
    "print the summary of a result, or of an unfinished run",
    example("mpiwhale info whale7.h5 --json"),
    option("file FILE", "a result of generate, unfold or count"),
    flag("--digests", "print each layer's number, rows and digest instead, to compare two runs"),
    JSON,
)
def info(args: argparse.Namespace) -> None:
    """Print the totals or the digests of a file."""
    from mpiwhale.counting.result import holds_count, read_count
    from mpiwhale.listing.summary import summarise
    from mpiwhale.report.summaries import count_text, summary_text
    from mpiwhale.store.reader import LayerFile

    if args.digests:
        _print_digests(args)
    elif not holds_count(args.file):
        with LayerFile(args.file, "vertices") as file:
            options.print_answer(summarise(file.metadata), summary_text, args)
    elif count := read_count(args.file):
        options.print_answer(count, count_text, args)
    elif args.json:
        print(json.dumps({"complete": False}))
    else:
        print("an unfinished count: give its command again to resume")


@command(
    "print a result's vertices up to symmetry, or the totals of a count or of several results",
    example("mpiwhale table whale7.h5 --last-layer 4"),
    example("mpiwhale generate -d 4 -o whale4.h5"),
    example("mpiwhale table whale4.h5 whale7.h5 --format latex"),
    option("files FILE", "one result, or several", nargs="+", type=Path),
    options.one_of(
        option("--format", "(default: text)", choices=("text", "markdown", "csv", "latex")),
        JSON,
        required=False,
    ),
    flag("--sizes", "print the totals, even for a single file"),
    option("--last-layer K", "print only layers 0 to K", type=int),
    DECIMALS,
)
def table(args: argparse.Namespace) -> None:
    """Print the table."""
    from mpiwhale.counting.result import holds_count
    from mpiwhale.report.tables.sizes import size_table
    from mpiwhale.report.tables.styles import Style, render
    from mpiwhale.report.tables.vertices import vertex_table
    from mpiwhale.results.opening import open_listing

    style = Style("json" if args.json else args.format or "text", decimals=args.decimals)
    if args.sizes or len(args.files) > 1 or holds_count(args.files[0]):
        if args.last_layer is not None:
            raise InputError("--last-layer is for the vertices of one file, not for sizes")
        print("\n".join(render(size_table(args.files, style), style)))
        return
    with open_listing(args.files[0]) as listing:
        listing.file.require_rows()
        for line in render(vertex_table(listing, style, args.last_layer), style):
            print(line)
        if listing.caveat:
            logging.getLogger("mpiwhale").warning("%s", listing.caveat)


@command(
    "write a result's vertices, graph or faces for other programs",
    example("mpiwhale export whale7.h5 -o canonical7.npy"),
    example("mpiwhale export whale4.h5 --all -o vertices4.csv"),
    RESULT,
    option(
        "-o --output OUT",
        "vertices: .txt, .csv, .npy, .ext (cdd, lrs) or .poly (polymake); the whole graph: "
        ".edges; all faces in dimension 3: .off or .obj",
        required=True,
        type=Path,
    ),
    flag("--all", "write every vertex (default: one of each set of symmetric vertices)"),
    DECIMALS,
    FORCE,
)
def export(args: argparse.Namespace) -> None:
    """Write the file."""
    from mpiwhale.report.export import export
    from mpiwhale.report.output import VERTEX_SUFFIXES, Output
    from mpiwhale.results.opening import open_listing

    with open_listing(args.file) as listing:
        source = listing.file.path
        output = Output(
            args.output, VERTEX_SUFFIXES, force=args.force, decimals=args.decimals, source=source
        )
        export(listing, output, "all" if args.all else "stored")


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


@command(
    "draw a zonotope of 2 or 3 dimensions, its layer sizes, its degrees, or a run's time",
    example("mpiwhale generate -d 3 -o whale3.h5"),
    example("mpiwhale plot whale3.h5"),
    example("mpiwhale plot whale3.h5 --view -60,30 -o turned.png"),
    example("mpiwhale plot whale7.h5 --kind degrees -o degrees.pdf"),
    RESULT,
    option(
        "--kind",
        "shape: the zonotope; layers: the same, with its layers marked; sizes: the vertices "
        "in each layer; degrees: the vertices by their number of edges; time: where the run's "
        "time went (default: all that apply, or with -o the first of them)",
        choices=KINDS,
    ),
    option(
        "-o --output OUT",
        "a .png, .pdf or .svg (default: NAME-KIND.png in this folder, for NAME.h5)",
        type=Path,
    ),
    option(
        "--view AZIMUTH,ELEVATION",
        "from where a drawing in space is seen, in degrees: -90,0 has x1 to the right and x3 "
        "up, and -90,90 looks down (default: a view in which no edges coincide)",
        type=_view,
    ),
    FORCE,
)
def plot(args: argparse.Namespace) -> None:
    """Save the pictures, and print their names."""
    from mpiwhale.report.plots.saving import plot
    from mpiwhale.results.opening import open_listing

    with open_listing(args.file) as listing:
        for path in plot(listing, args.kind, args.output, args.view, force=args.force):
            print(path)
