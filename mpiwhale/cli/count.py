"""The command `mpiwhale count`."""

import argparse
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import mpiwhale
from mpiwhale.cli import options
from mpiwhale.cli.source import add_source_arguments, read_source
from mpiwhale.estimates.estimate import Job
from mpiwhale.symmetry.names import SYMMETRIES

if TYPE_CHECKING:
    from mpiwhale.counting.result import Count

HELP = "find the Betti numbers and the numbers of vertices and edges, without listing"
EXAMPLE = """
mpirun -n 2 mpiwhale count -d 9 -o count9.h5
mpiwhale count --family threshold:7 --json
mpiwhale count -d 7 --faces --orbits
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    add_source_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="save the result, and let a stopped count resume"
    )
    parser.add_argument(
        "--symmetry",
        default="full",
        choices=SYMMETRIES,
        help="which symmetries to use: more is quicker, and only --orbits depends on it "
        "(default: full)",
    )
    parser.add_argument(
        "--faces", action="store_true", help="also count the faces and the flats of every rank"
    )
    parser.add_argument(
        "--orbits",
        action="store_true",
        help="also count the orbits and the rows that generate would give with this --symmetry",
    )
    parser.add_argument(
        "--variant",
        type=int,
        default=0,
        metavar="N",
        help="to check a count, repeat it with another N from 0 to 999: the arithmetic differs, "
        "and the numbers must not (default: 0)",
    )
    options.add_kernel(parser)
    options.add_json(parser)
    options.add_dry_run(parser)
    options.add_run_arguments(parser)


def polynomial_text(coefficients: Sequence[int]) -> str:
    """Write a monic polynomial in t, given from its highest power down."""
    terms = []
    for power, value in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        factor = str(abs(value)) if abs(value) != 1 or power == 0 else ""
        variable = f"t^{power}" if power > 1 else "t" * power
        if value:
            terms += ["-" if value < 0 else "+", f"{factor} {variable}".strip()]
    return " ".join(terms[1:])


def count_text(count: "Count") -> str:
    """Write a count as a table of two columns."""
    lines = {
        "Betti numbers": " ".join(map(str, count.betti)),
        "characteristic polynomial": polynomial_text(count.characteristic_polynomial),
    }
    of_what = ""
    if count.regions is not None:
        of_what = " of the cone's zonotope"
        bounded = "bounded" if len(count.betti) > count.dimension else "relatively bounded"
        lines |= {
            "regions": f"{count.regions:,}",
            f"{bounded} regions": f"{count.bounded_regions:,}",
        }
    lines |= {f"vertices{of_what}": f"{count.vertices:,}", f"edges{of_what}": f"{count.edges:,}"}
    if count.faces is not None and count.flats_by_rank is not None:
        lines[f"faces{of_what}, vertices first"] = " ".join(map(str, count.faces))
        lines[f"flats{of_what and ' of the cone'} by rank"] = " ".join(
            map(str, count.flats_by_rank)
        )
    if count.orbits is not None:
        lines[f"orbits{of_what}"] = f"{count.orbits:,} under a group of order {count.group_order:,}"
        lines["rows of a listing"] = f"{count.stored:,}"
    width = max(map(len, lines))
    return "\n".join(f"{name:<{width}}  {value}" for name, value in lines.items())


def print_count(count: "Count | None", *, as_json: bool) -> None:
    """Print a count. None stands for an unfinished one."""
    if count is None:
        unfinished = "an unfinished count: give its command again to resume"
        print(json.dumps({"complete": False}) if as_json else unfinished)
    else:
        print(json.dumps(count.as_dict()) if as_json else count_text(count))


def run(args: argparse.Namespace) -> None:
    """Count, or only estimate the cost, and print the numbers."""
    if args.dry_run:
        from mpiwhale.cli import dry_run

        job = Job("count", args.symmetry, args.kernel, variant=args.variant)
        job = job._replace(has_output=args.output is not None, faces=args.faces, orbits=args.orbits)
        dry_run.run(job, args)
        return
    source = options.on_root(lambda: read_source(args))
    options.warn_of_suffix(args.output)
    count = mpiwhale.count(
        source,
        args.output,
        symmetry=args.symmetry,
        variant=args.variant,
        kernel=args.kernel,
        faces=args.faces,
        orbits=args.orbits,
        **options.run_arguments(args),
    )
    if options.is_root():
        print_count(count, as_json=args.json)
