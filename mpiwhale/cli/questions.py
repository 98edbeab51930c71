"""Define the commands that need no result file: vertices, facets, volume, regions and query."""

import argparse
import json
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import mpiwhale
from mpiwhale.cli import options
from mpiwhale.cli.options import DECIMALS, FORCE, JSON, QUIET, command, example, flag, option
from mpiwhale.cli.source import SOURCE, read_source, split_numbers
from mpiwhale.numbers.printing import decimal_text, format_number, vector_text
from mpiwhale.parallel import launcher
from mpiwhale.report.output import TABLE_SUFFIXES, VERTEX_SUFFIXES, Output

logger = logging.getLogger(__name__)

_MOST_WEIGHTS = 100
_THREADS = option(
    "--threads N",
    "threads in each process (default: the cores that it is allowed). "
    "Under mpirun, the processes share the work too",
    type=int,
)
_QUESTION = options.one_of(
    option("--point X,Y,..", "is this point a vertex, on the boundary, inside or outside?"),
    option("--direction X,Y,..", "what is the maximum in this direction, and where?"),
    option(
        "--vertex NAME",
        "a named vertex of the whale, like U:3. U:K is the sum of the 0/1 vectors that end in "
        "1 and have at most K ones; W:K is the sum of those that are 0 outside the last K places",
    ),
)


def _options(formats: str) -> list[options.Option]:
    """Return the options for the zonotope and the output, whose help names the `formats`."""
    text = f".txt, .csv, .json, {formats} (default: text on standard output)"
    output = option("-o --output OUT", text, type=Path)
    return [SOURCE, output, JSON, DECIMALS, FORCE, QUIET]


@contextmanager
def _job(args: argparse.Namespace, *suffixes: str) -> Iterator[tuple[Any, Output]]:
    """Give the input and the checked output. Meanwhile each warning of Python's is one line."""
    source, suffixes = read_source(args), (*suffixes, ".json")
    output = Output(args.output, suffixes, force=args.force, decimals=args.decimals, json=args.json)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: logger.warning("warning: %s", message)
        yield source, output


def _share(args: argparse.Namespace, suffixes: Sequence[str], write: Callable[..., None]) -> None:
    """Let the first rank read the input and write the answer, with the help of all threads."""
    from mpiwhale.parallel.crew import Crew, checked_threads
    from mpiwhale.parallel.team import Team

    with Crew(checked_threads(args.threads), Team(launcher.helping_world())) as crew:
        if crew.leads:
            with _job(args, *suffixes) as (source, output):
                write(source, output, crew=crew)


@command(
    "print all vertices of a zonotope, one a row; needs no result file",
    example("mpiwhale vertices --family roots:B2 --order boundary"),
    example("mpiwhale vertices --family roots:H3 --decimals -o h3.csv"),
    *_options(
        ".npy, .ext (cdd, lrs) or .poly (polymake); the whole graph: .edges; "
        "all faces in dimension 3: .off or .obj"
    ),
    option(
        "--order",
        "boundary goes anticlockwise round a polygon (default: lexicographic, or none where "
        "the vertices are too many to hold)",
        choices=("lexicographic", "boundary"),
    ),
    _THREADS,
)
def vertices(args: argparse.Namespace) -> None:
    """Write the vertices."""
    from mpiwhale.jobs.writing import write_vertices

    _share(args, VERTEX_SUFFIXES, partial(write_vertices, order=args.order))


@command(
    "print a zonotope's inequalities: the row 'a1 .. ad b' means a.x <= b\n"
    "Each a is in coprime integers, or with --decimals a unit vector.",
    example("mpiwhale facets -d 3"),
    example("mpiwhale facets --family roots:B3 -o b3.ine"),
    *_options(".npy, .ine (cdd, lrs) or .poly (polymake)"),
    _THREADS,
)
def facets(args: argparse.Namespace) -> None:
    """Write the inequalities."""
    from mpiwhale.jobs.writing import write_facets

    _share(args, (*TABLE_SUFFIXES, ".ine", ".poly"), write_facets)


@command(
    "print the volume of a zonotope, which is 0 if it is flat",
    example("mpiwhale volume -d 5"),
    example("mpiwhale volume --family roots:H3 --decimals"),
    *_options("or .npy"),
    _THREADS,
)
def volume(args: argparse.Namespace) -> None:
    """Write the volume."""
    from mpiwhale.jobs.writing import write_volume

    _share(args, TABLE_SUFFIXES, write_volume)


@command(
    "print the regions of an arrangement of hyperplanes: a point, 1 if bounded, and the signs",
    example(r"printf '1 0 0\n0 1 0\n1 1 1\n' | mpiwhale regions --generators - --affine"),
    example("mpiwhale regions --family roots:A2 --within -1,-1 1,2 --decimals"),
    *_options("or .npy"),
    option(
        "--within",
        "keep to the box with these corners, like 0,0 1,2. One number stands for all "
        "coordinates, and -inf or inf leaves a side open",
        nargs=2,
        metavar=("LOWER", "UPPER"),
    ),
)
def regions(args: argparse.Namespace) -> None:
    """Write the regions."""
    from mpiwhale.jobs.writing import write_regions

    corners = [split_numbers(corner) for corner in args.within or ()]
    within = [words[0] if len(words) == 1 else words for words in corners] or None
    with _job(args, *TABLE_SUFFIXES) as (source, output):
        if args.generators is not None and not getattr(source, "affine", False):
            logger.warning(
                "warning: each row g is read as the hyperplane g.x = 0: "
                "give --affine if the rows are 'a b', for a.x = b"
            )
        write_regions(source, output, within)


def _rounded(value: Any) -> Any:
    """Round the fractions and roots of an answer, which are text."""
    from mpiwhale.numbers.parsing import parse_number

    if isinstance(value, dict):
        return {key: item if key == "position" else _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(decimal_text(parse_number(value))) if isinstance(value, str) else value


def _of_vertex(answer: dict[str, Any]) -> dict[str, str]:
    return {
        "certificate": f"{vector_text(answer['certificate'])}, a direction that it alone maximises",
        "layer": f"{answer['layer']:,}",
        "canonical form": vector_text(answer["canonical"]),
        "orbit size": f"{answer['orbit_size']:,}",
        "degree": f"{answer['degree']:,}: "
        f"{answer['degree_below']:,} below, {answer['degree_above']:,} above",
    }


def _of_witness(witness: dict[str, Any]) -> dict[str, str]:
    lines, weights = {}, witness.get("weights")
    if "normal" in witness:
        verb = "breaks" if weights is None else "meets"
        lines["inequality"] = (
            f"{vector_text(witness['normal'])}.x <= {witness['offset']}, which it {verb}"
        )
    if weights is not None and len(weights) > _MOST_WEIGHTS:
        lines["weights"] = f"--json prints the {len(weights):,} with which the generators give it"
    elif weights is not None:
        lines["weights"] = f"{vector_text(weights)}, with which the generators give it"
    return lines


def _as_text(answer: dict[str, Any], point: list[str] | None) -> str:
    from mpiwhale.numbers.parsing import parse_number

    lines = {"maximum": str(answer["maximum"])} if "maximum" in answer else {}
    if answer["is_vertex"]:
        title = f"{vector_text(answer['point'])} is a vertex"
    elif point is None:
        title = f"a face of dimension {answer['face_dimension']} attains the maximum"
        lines["least vertex"] = vector_text(answer["point"])
    else:
        words = [format_number(parse_number(word)) if "√" in word else word for word in point]
        title = f"{vector_text(words)} is not a vertex"
        lines["position"] = answer["position"].replace("boundary", "on the boundary")
    lines |= _of_vertex(answer) if "layer" in answer else _of_witness(answer.get("witness", {}))
    return "\n".join([title, *(f"  {name:<14}  {text}" for name, text in lines.items())])


@command(
    "say where a point lies, or how far a direction reaches; needs no result file",
    example("mpiwhale query -d 4 --point 0,1,3,3"),
    example("mpiwhale query -d 3 --point 2,2,1/2"),
    example("mpiwhale query -d 16 --vertex U:8 --json"),
    example("mpiwhale query --family roots:B3 --direction -1,3,7"),
    SOURCE,
    options.section("the question", _QUESTION),
    option(
        "--symmetry",
        "the symmetries behind the canonical form and the orbit size; -d always uses the "
        "default, coordinates",
        default="coordinates",
        choices=("none", "coordinates", "full"),
    ),
    JSON,
    DECIMALS,
    flag("-q --quiet", "do not say what was read"),
)
def query(args: argparse.Namespace) -> None:
    """Answer the one question that was asked."""
    source, point = read_source(args), None
    if args.point is not None:
        point = split_numbers(args.point)
        found = mpiwhale.locate(source, point, symmetry=args.symmetry).as_dict()
    elif args.direction is not None:
        direction = split_numbers(args.direction)
        found = mpiwhale.maximum(source, direction, symmetry=args.symmetry).as_dict()
    else:
        vertex = mpiwhale.query(source, vertex=args.vertex, symmetry=args.symmetry)
        assert vertex is not None
        found = vertex.as_dict()
    found = _rounded(found) if args.decimals else found
    print(json.dumps(found) if args.json else _as_text(found, point))
