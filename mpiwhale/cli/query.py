"""The command `mpiwhale query`."""

import argparse
import json
from typing import Any

import mpiwhale
from mpiwhale.cli import options
from mpiwhale.cli.source import add_source_arguments, read_source, split_numbers
from mpiwhale.numbers.printing import decimal_text, format_number, vector_text

HELP = "say where a point lies, or how far a direction reaches; needs no result file"
EXAMPLE = """
mpiwhale query -d 4 --point 0,1,3,3
mpiwhale query -d 3 --point 2,2,1/2
mpiwhale query -d 16 --vertex U:8 --json
mpiwhale query --family roots:B3 --direction -1,3,7
"""

_MOST_WEIGHTS = 100
_PLACES = {"boundary": "on the boundary", "inside": "inside", "outside": "outside"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    add_source_arguments(parser)
    choice = parser.add_argument_group("the question").add_mutually_exclusive_group(required=True)
    choice.add_argument(
        "--point",
        metavar="X,Y,..",
        help="is this point a vertex, on the boundary, inside or outside?",
    )
    choice.add_argument(
        "--direction", metavar="X,Y,..", help="what is the maximum in this direction, and where?"
    )
    choice.add_argument(
        "--vertex",
        metavar="NAME",
        help="a named vertex of the whale, like U:3. U:K is the sum of the 0/1 vectors that end in "
        "1 and have at most K ones; W:K is the sum of those that are 0 outside the last K places",
    )
    parser.add_argument(
        "--symmetry",
        default="coordinates",
        choices=("none", "coordinates", "full"),
        help="the symmetries behind the canonical form and the orbit size; -d always uses the "
        "default, coordinates",
    )
    options.add_json(parser)
    options.add_decimals(parser)
    parser.add_argument("-q", "--quiet", action="store_true", help="do not say what was read")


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
        lines["position"] = _PLACES[answer["position"]]
    lines |= _of_vertex(answer) if "layer" in answer else _of_witness(answer.get("witness", {}))
    return "\n".join([title, *(f"  {name:<14}  {text}" for name, text in lines.items())])


def run(args: argparse.Namespace) -> None:
    """Answer the one question that was asked."""
    if not options.is_root():
        return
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
