"""Define the commands that run on many processes: generate, count, unfold and verify."""

import argparse
import re
from itertools import chain
from typing import Any

import mpiwhale
from mpiwhale.cli import options
from mpiwhale.cli.options import FORCE, JSON, QUIET, command, example, flag, option, print_answer
from mpiwhale.cli.source import SOURCE, read_source
from mpiwhale.engine.settings import CHECKPOINT_SECONDS
from mpiwhale.errors import InputError
from mpiwhale.native.loader import KERNELS
from mpiwhale.parallel.team import Team
from mpiwhale.report.summaries import count_text, summary_text
from mpiwhale.symmetry.names import SYMMETRIES

_KERNEL = option(
    "--kernel",
    "which code does the arithmetic: auto (the default) picks avx512, avx2 or "
    "portable; plain is slow Python, for checking",
    default="auto",
    choices=KERNELS,
)
_DRY_RUN = flag(
    "--dry-run",
    "only estimate the vertices, time, memory and disk, in two seconds, and write nothing",
)
_NO_BROADCAST = flag(
    "--no-broadcast",
    "send no copy of each layer to every process: the same result, and less "
    "traffic on a hundred processes or more",
)
_LIMITS = (
    option("--memory SIZE", "the most memory that each process may use, like 2G"),
    option(
        "--time-limit TIME",
        "save and stop after this long, like 90s or 2h, with exit code 75; "
        "the same command resumes",
    ),
    option(
        "--checkpoint-every TIME",
        "save the progress at most this often (default: %(default).0f seconds)",
        default=CHECKPOINT_SECONDS,
    ),
)
_LONG_RUNS = options.section("long runs", *_LIMITS, _NO_BROADCAST, FORCE, QUIET)


def _keywords(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return a job's keyword arguments: these options, and those of every long run."""
    names += ("memory", "time_limit", "checkpoint_every", "force")
    return {name: getattr(args, name) for name in names} | {"progress": not args.quiet}


def _run(job: Any, args: argparse.Namespace, *names: str) -> Any:
    """Call `generate` or `count`. Rank 0 reads the source, since a pipe reaches no other."""
    source = Team.of(None).from_root(lambda: read_source(args))
    options.warn_of_suffix(args.output)
    keywords = _keywords(args, "symmetry", "kernel", *names)
    return job(source, args.output, broadcast=not args.no_broadcast, **keywords)


def _estimate(args: argparse.Namespace, **details: Any) -> None:
    from mpiwhale.cli import dry_run
    from mpiwhale.estimates.estimate import Job

    dry_run.run(Job(args.command, args.symmetry, args.kernel, **details), args)


@command(
    "list the vertices of the White Whale or any zonotope into an HDF5 file",
    example("mpirun -n 2 mpiwhale generate -d 7 -o whale7.h5"),
    example("mpiwhale generate --family roots:E7 --symmetry full -o e7.h5"),
    SOURCE,
    option("-o --output FILE", "the HDF5 file to write (required, but for --dry-run)"),
    option(
        "--symmetry",
        "vertices that a symmetry maps to each other are stored only once. coordinates (the "
        "default) uses permutations of the coordinates; full uses every symmetry, for a smaller "
        "file; none (not with -d) pairs only opposites. The totals are the same",
        default="coordinates",
        choices=SYMMETRIES,
    ),
    option("--last-layer K", "list only the vertices up to K edges from the first one", type=int),
    option(
        "--keep",
        "totals does the same work and checks, but stores no vertices, for a job too large "
        "for the disk (default: rows)",
        default="rows",
        choices=("rows", "totals"),
    ),
    option(
        "--warm-start FILE", "copy the first layers from the result for a whale of lower dimension"
    ),
    _KERNEL,
    JSON,
    _DRY_RUN,
    _LONG_RUNS,
)
def generate(args: argparse.Namespace) -> None:
    """List the vertices, or only estimate the cost, and print the totals."""
    if args.dry_run:
        _estimate(args, last_layer=args.last_layer, keep=args.keep)
    elif args.output is None:
        raise InputError(
            "the following arguments are required: -o/--output (see `mpiwhale generate --help`)"
        )
    else:
        summary = _run(mpiwhale.generate, args, "last_layer", "keep", "warm_start")
        print_answer(summary, summary_text, args)


@command(
    "find the Betti numbers and the numbers of vertices and edges, without listing",
    example("mpirun -n 2 mpiwhale count -d 9 -o count9.h5"),
    example("mpiwhale count --family threshold:7 --json"),
    example("mpiwhale count -d 7 --faces --orbits"),
    SOURCE,
    option("-o --output FILE", "save the result, and let a stopped count resume"),
    option(
        "--symmetry",
        "which symmetries to use: more is quicker, and only --orbits depends on it (default: full)",
        default="full",
        choices=SYMMETRIES,
    ),
    flag("--faces", "also count the faces and the flats of every rank"),
    flag(
        "--orbits",
        "also count the orbits and the rows that generate would give with this --symmetry",
    ),
    option(
        "--variant N",
        "to check a count, repeat it with another N from 0 to 999: the arithmetic differs, "
        "and the numbers must not (default: 0)",
        type=int,
        default=0,
    ),
    _KERNEL,
    JSON,
    _DRY_RUN,
    _LONG_RUNS,
)
def count(args: argparse.Namespace) -> None:
    """Count, or only estimate the cost, and print the numbers."""
    if args.dry_run:
        asked = {"variant": args.variant, "faces": args.faces, "orbits": args.orbits}
        _estimate(args, has_output=args.output is not None, **asked)
    else:
        print_answer(_run(mpiwhale.count, args, "variant", "faces", "orbits"), count_text, args)


def _layer_ranges(text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", part.strip())
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise argparse.ArgumentTypeError(f"'{text}' is no list of layers like 3,10-12")
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return ranges


@command(
    "convert a whale from --symmetry full to --symmetry coordinates",
    example("mpiwhale generate -d 6 --symmetry full -o full6.h5"),
    example("mpirun -n 2 mpiwhale unfold full6.h5 --layers 0-9,31 -o some6.h5"),
    option("file FILE", "a result of generate --symmetry full"),
    option("-o --output FILE", "the HDF5 file to write", required=True),
    option(
        "--layers LIST",
        "write only these layers, like 3,10-12; layer K has the sums of K generators",
        type=_layer_ranges,
    ),
    JSON,
    options.section("long runs", *_LIMITS, FORCE, QUIET),
)
def unfold(args: argparse.Namespace) -> None:
    """Convert the file, and print the totals of the new one."""
    layers = chain(*args.layers) if args.layers else None
    summary = mpiwhale.unfold(args.file, args.output, layers=layers, **_keywords(args))
    print_answer(summary, summary_text, args)


def _verification_text(path: str, result: "mpiwhale.Verification") -> str:
    totals, checked, stored = f"{result.vertices:,} vertices", result.checked, result.stored
    if result.edges is not None:
        totals += f" and {result.edges:,} edges"
    if result.seed is not None:
        lines = [
            f"{path} passed on a sample: {checked:,} of {stored:,} rows (--seed {result.seed})",
            f"It claims {totals}. A sample checks no checksums and no edge balance.",
        ]
    elif checked < stored:
        lines = [
            f"{path} passed: its totals, and the {checked:,} of its {stored:,} rows that it keeps",
            f"It has {totals}.",
        ]
    else:
        lines = [
            f"{path} passed: all {stored:,} rows, checksums, edge balance and totals",
            f"They stand for {totals}.",
        ]
    if not result.complete:
        lines.append("The file is partial: these totals are of its layers only.")
    if result.counted:
        lines.append("An independent count gives the same totals.")
    return "\n".join(lines)


@command(
    "check every vertex of a result, independently of the code that found it",
    example("mpirun -n 2 mpiwhale verify whale7.h5 --count"),
    example("mpiwhale verify whale7.h5 --sample 1000"),
    options.RESULT,
    option("--sample N", "check only N vertices, chosen at random", type=int),
    option("--seed", "repeat the sample that had this seed", type=int),
    flag("--count", "compare with an independent count, which proves that no vertex is missing"),
    flag("-q --quiet", "show no progress"),
    JSON,
)
def verify(args: argparse.Namespace) -> None:
    """Check the file, and print what was checked."""
    result = mpiwhale.verify(
        args.file, sample=args.sample, seed=args.seed, count=args.count, progress=not args.quiet
    )
    print_answer(result, lambda found: _verification_text(args.file, found), args)
