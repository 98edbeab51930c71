"""Declare and read the options that say which zonotope a command works on."""

import argparse
import os
import re
from typing import TYPE_CHECKING

from mpiwhale.cli.options import flag, one_of, option, section
from mpiwhale.errors import InputError

if TYPE_CHECKING:
    from mpiwhale.model.zonotope import Zonotope

_FILE_OPTIONS = ("columns", "decimal_comma")
_TABLE_OPTIONS = ("header", "use_columns")  # these serve the file of a graph too
_ZONOTOPE_OPTIONS = ("centre", "affine", "group", "tolerance")

SOURCE = section(
    "the zonotope",
    one_of(
        option("-d --dimension D", "the White Whale of dimension D", type=int),
        option(
            "--generators FILE",
            "your own generators, one a row: a table or CSV, .xlsx, .npy, .npz, .mat, Matrix "
            "Market, JSON, LaTeX, a printed matrix, or a file of TOPCOM, cdd, lrs, 4ti2, polymake "
            "or Normaliz. FILE:NAME picks one of several arrays or sheets, and - is standard input",
        ),
        option(
            "--family NAME",
            "a named zonotope: roots:E7, threshold:n, moment:d,m, primitive:q,d,p, "
            "primitive+:q,d,p, whale:d, or graph:FILE with two nodes on each line of the file",
        ),
    ),
    flag("--columns", "each column of the file is a generator"),
    option(
        "--use-columns LIST",
        "read only these columns of the file, by name or by number from 1, like x,y,z or 2-4",
    ),
    option(
        "--centre --center X,Y,..",
        "use the segments [-g, g] around this point, and not [0, g]: coordinates, 0 for the "
        "origin, or a file",
    ),
    flag(
        "--affine", "the rows are hyperplanes that may miss the origin: 'a1 .. ad b' means a.x = b"
    ),
    option(
        "--group FILE", "symmetries that you know of: permutations of the generators, or matrices"
    ),
    option(
        "--tolerance T",
        "merge generators that are parallel within this angle, like 1e-9, and flatten a "
        "zonotope that is flat within this share of its longest generator (default: 0)",
    ),
    option(
        "--header",
        "whether the first row of the file names its columns; needed only if a message asks",
        action=argparse.BooleanOptionalAction,
    ),
    flag("--decimal-comma", "read 1,234 as 1.234; needed only if a message asks"),
)


def _refuse(args: argparse.Namespace, names: tuple[str, ...], needs: str) -> None:
    for name in names:
        value = getattr(args, name)
        if value is not None and (value is not False or name == "header"):
            raise InputError(f"--{name.replace('_', '-')} needs {needs}")


def split_numbers(text: str) -> list[str]:
    """Split an argument such as 1,2 or [1 sqrt(2)] into its entries."""
    from mpiwhale.inputs.text import without_brackets

    inner = without_brackets(text, by_commas="," in text).strip("[]() ")
    return re.split(r"\s*[,;]\s*|\s+", inner) if inner else []


def _centre(text: str) -> int | list[str] | str:
    """Read --centre as coordinates, as 0, or else as the name of a file."""
    from mpiwhale.inputs.text import is_root_formula
    from mpiwhale.numbers.parsing import looks_numeric

    is_file = os.path.exists(text) or os.path.isfile(text.rpartition(":")[0])
    if is_file and "sqrt" in text.lower():
        return text
    words = split_numbers(text) or [""]
    if words == ["0"]:
        return 0
    are_numbers = all(looks_numeric(word) or is_root_formula(word) for word in words)
    return text if (is_file or len(words) == 1) and not are_numbers else words


def read_source(args: argparse.Namespace) -> "int | Zonotope":
    """Return the whale's dimension, or any other zonotope. No file read may be the output."""
    from mpiwhale.inputs.sources import refuse_overwriting

    source = _source(args)
    refuse_overwriting(getattr(source, "files", ()), getattr(args, "output", None))
    return source


def _source(args: argparse.Namespace) -> "int | Zonotope":
    if args.generators is None:
        _refuse(args, _FILE_OPTIONS, "--generators")
    if args.dimension is not None:
        _refuse(args, _TABLE_OPTIONS, "--generators, or --family graph:FILE")
        _refuse(args, _ZONOTOPE_OPTIONS, f"--generators, or --family whale:{args.dimension}")
        return int(args.dimension)

    from mpiwhale.inputs.files import as_zonotope, family, read_zonotope
    from mpiwhale.model.tolerance import within_tolerance

    if args.generators is not None:
        options = {name: getattr(args, name) for name in _FILE_OPTIONS + _TABLE_OPTIONS}
        zonotope = read_zonotope(args.generators, affine=args.affine, **options)
    else:
        zonotope = family(args.family, header=args.header, use_columns=args.use_columns)
    centre = None if args.centre is None else _centre(args.centre)
    zonotope = as_zonotope(zonotope, centre=centre, affine=args.affine, group=args.group)
    return within_tolerance(zonotope, args.tolerance)
