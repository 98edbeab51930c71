"""Measures speed and scaling: python -m tests.bench.scaling [PART ...]."""

import argparse
import json
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import h5py

from tests.bench.timing import fastest, measure
from tests.bench.whale import listing
from tests.hosts.network import Unavailable, hosts


def ten(output, repeats):
    job = partial(measure, listing(output, 10, "full", "--last-layer", 80), ranks=2)
    (cost,) = fastest(repeats, job)
    print(f"d = 10 to layer 80, {cost.summary['stored']:,} rows: {cost.wall:.1f} s")


def _bytes_a_row(path):
    with h5py.File(path, "r") as file:
        layers = json.loads(file.attrs["statistics"])
        rows = sum(len(group["points"]) for group in file["layers"].values())
    kinds = ("exchange_bytes", "broadcast_bytes")
    return [sum(layer[kind] for layer in layers) / rows for kind in kinds]


def two_ranks(output, repeats, label, job):
    """Compare two ranks with two jobs side by side. `job` gives the arguments for an output."""
    pair = [output.with_name(name) for name in ("first.h5", "second.h5")]
    apart, together = fastest(
        repeats, partial(measure, *map(job, pair), ranks=1), partial(measure, job(output), ranks=2)
    )
    for path in pair:
        path.unlink()
    exchanged, broadcast = _bytes_a_row(output)
    print(
        f"{label}: 2 ranks {together.wall:.2f} s, two one-rank jobs {apart.wall:.2f} s: "
        f"{apart.wall / 2 / together.wall:.1%}; for each row {exchanged:.1f} bytes are exchanged, "
        f"and {broadcast:.1f} broadcast",
        flush=True,
    )
    return together


def two_ranks_nine(output, repeats):
    label = "d = 9 to layer 90"
    two_ranks(output, repeats, label, lambda path: listing(path, 9, "full", "--last-layer", 90))


def two_ranks_eight(output, repeats):
    two_ranks(output, repeats, "d = 8", lambda path: listing(path, 8))


def slow_link(output, repeats):
    with ExitStack() as stack:
        try:
            networks = [stack.enter_context(hosts(2, rate)) for rate in (None, "1gbit")]
        except Unavailable as reason:
            print(f"two hosts: skipped, as {reason}")
            return
        jobs = (partial(measure, listing(output, 8), ranks=None, launch=n.mpirun) for n in networks)
        fast, slow = fastest(repeats, *jobs)
    print(
        f"d = 8 on two hosts: open link {fast.wall:.2f} s, 1 Gbit/s {slow.wall:.2f} s: "
        f"{fast.wall / slow.wall:.0%}"
    )


def many_ranks(output, repeats):
    def own_time(ranks):
        cost = measure(listing(output, 8), ranks=ranks)
        return cost._replace(wall=cost.summary["runs"][-1]["wall_seconds"])

    few, many = fastest(repeats, partial(own_time, 2), partial(own_time, 32))
    print(
        f"d = 8 by the run's own clock: 2 ranks {few.wall:.2f} s, 32 ranks {many.wall:.2f} s: "
        f"{many.wall / few.wall:.2f} times as long"
    )


PARTS = {
    part.__name__: part for part in (ten, two_ranks_nine, two_ranks_eight, slow_link, many_ranks)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part '{unknown.pop()}'")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.parts or PARTS:
            PARTS[name](Path(folder, "whale.h5"), args.repeats)
