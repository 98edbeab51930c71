"""Lists all of threshold:9 and primitive:inf,7,1: python -m tests.bench.threshold [PART ...].

It takes about half an hour, and 32 GB of disk.
"""

import argparse
import tempfile
from pathlib import Path

from tests.bench.scaling import two_ranks
from tests.bench.timing import measure


def _listing(family, *more):
    return lambda path: ["generate", "--family", family, "--symmetry", "full", "-o", path, *more]


def _report(label, cost):
    rows, run = cost.summary["orbits"], cost.summary["runs"][-1]
    print(
        f"{label}: {rows:,} rows in {cost.wall:.0f} s, {1e6 * cost.cpu / rows:.2f} CPU us a row, "
        f"{run['peak_rank_bytes'] / 1e6:.0f} MB a rank"
    )
    print("  seconds a rank:", {name: round(s, 1) for name, s in cost.summary["seconds"].items()})


def _verify(path):
    cost = measure(["verify", path, "--count"], ranks=2)
    print(f"  verify --count of {path.stat().st_size / 1e9:.1f} GB: {cost.wall:.0f} s", flush=True)


def threshold(path):
    _report("threshold:9", two_ranks(path, 1, "threshold:9", _listing("threshold:9")))
    _verify(path)


def primitive(path):
    job = _listing("primitive:inf,7,1", "--keep", "totals")
    _report("primitive:inf,7,1 with --keep totals", measure(job(path), ranks=2))
    _verify(path)


PARTS = {part.__name__: part for part in (threshold, primitive)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or PARTS
    if unknown := set(names) - set(PARTS):
        parser.error(f"no part '{unknown.pop()}'")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder, "out.h5"))
