"""python -m tests.paper OUTDIR: the paper's tables and figures, and a line for each claim."""

import argparse
import sys
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import mpiwhale
from mpiwhale.report.plots.saving import plot
from mpiwhale.report.tables.sizes import size_table
from mpiwhale.report.tables.styles import Style, render
from mpiwhale.report.tables.vertices import vertex_table
from mpiwhale.results.opening import open_listing
from tests.paper import families, structure, totals

SUFFIXES = {"text": "txt", "markdown": "md", "csv": "csv", "latex": "tex"}
LAST_FAMILY_DIMENSION = 12

# They are reported like any other. Only a difference beyond these fails the run.
KNOWN_DIFFERENCES = {
    "the orbit fill in percent": lambda text: text == "at d = 5, computed 42, printed 43",
    "the proof's vector for W_d^k": lambda text: "zeros" in text,
    "the proof's vector for the edges down from U_d^k": lambda text: "length" in text,
}


def _generate(folder, dimension, last_layer=None):
    path = folder / f"whale{dimension}{'' if last_layer is None else '-first-layers'}.h5"
    print(f"generating {path}", file=sys.stderr, flush=True)
    mpiwhale.generate(dimension, path, last_layer=last_layer, force=True)
    return path


def _write_tables(folder, paths):
    for style, suffix in zip(map(Style, SUFFIXES), SUFFIXES.values(), strict=True):
        sizes = size_table([path for d, path in paths.items() if d > 1], style)
        tables = {"sizes": list(render(sizes, style))}
        for d in (3, 4):
            with open_listing(paths[d]) as listing:
                tables[f"vertices{d}"] = list(render(vertex_table(listing, style), style))
        for name, lines in tables.items():
            (folder / f"{name}.{suffix}").write_text("\n".join(lines) + "\n")
    print((folder / "sizes.txt").read_text())


def _draw_figures(folder, paths):
    largest = max(paths)
    for d, kind in ((3, "shape"), (3, "layers"), (largest, "sizes"), (largest, "degrees")):
        with open_listing(paths[d]) as listing:
            for suffix in ("pdf", "png"):
                list(plot(listing, kind, folder / f"whale{d}-{kind}.{suffix}", force=True))


def _is_known(verdict):
    return all(map(KNOWN_DIFFERENCES.get(verdict.claim, lambda _: False), verdict.differences))


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m tests.paper", description=__doc__)
    parser.add_argument("folder", metavar="OUTDIR", type=Path, help="its own files are replaced")
    parser.add_argument("--last-dimension", type=int, default=8, choices=range(4, 9))
    parser.add_argument("--whale9", type=Path, metavar="FILE", help="also compare this d = 9")
    args = parser.parse_args(arguments)
    args.folder.mkdir(parents=True, exist_ok=True)
    paths = {d: _generate(args.folder, d) for d in range(1, args.last_dimension + 1)}
    later = range(args.last_dimension + 1, LAST_FAMILY_DIMENSION + 1)
    first_layers = {d: _generate(args.folder, d, last_layer=12) for d in later}
    scanned = list(paths)
    if args.whale9:
        paths[9] = args.whale9
    _write_tables(args.folder, paths)
    _draw_figures(args.folder, paths)
    verdicts = []
    with ExitStack() as files:
        results, beginnings = (
            {d: files.enter_context(mpiwhale.open(path)) for d, path in group.items()}
            for group in (paths, first_layers)
        )
        for verdict in chain(
            totals.tables(results, paths),
            totals.arithmetic(results),
            structure.layers({d: results[d] for d in scanned}, beginnings),
            structure.lemmas(results),
            families.families(LAST_FAMILY_DIMENSION),
        ):
            print(verdict, flush=True)
            verdicts.append(verdict)
    (args.folder / "claims.txt").write_text("".join(f"{v}\n" for v in verdicts), encoding="utf-8")
    differing = [verdict for verdict in verdicts if verdict.differences]
    new = [verdict for verdict in differing if not _is_known(verdict)]
    print(
        f"\n{len(verdicts) - len(differing)} checks hold and {len(differing)} differ, "
        f"{len(new)} of them in a way that docs/method/paper.md does not describe. "
        f"Tables and figures are in {args.folder}."
    )
    return 1 if new else 0


if __name__ == "__main__":
    sys.exit(main())
