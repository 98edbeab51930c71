"""Lists and reads all of d = 9: python -m tests.bench.nine. It needs 15 GB of disk."""

import argparse
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import mpiwhale
from tests.bench.timing import fastest, measure
from tests.bench.whale import baseline_seconds, listing, report

LAYER = 160


def whole(output, repeats):
    baseline = baseline_seconds()
    (cost,) = fastest(repeats, partial(measure, listing(output, 9, "full"), ranks=2))
    report("d = 9, full group, on 2 ranks", cost, baseline)


def reading(output):
    subprocess.run(["cat", output], stdout=subprocess.DEVNULL)  # into the page cache
    started = time.perf_counter()
    with mpiwhale.open(output) as result:
        rows = len(result.layer(LAYER))
    seconds = time.perf_counter() - started
    print(f"layer {LAYER} of the paper, {rows:,} rows: {seconds:.1f} s", flush=True)


def totals(folder):
    """The folder must be empty."""
    done, sizes = threading.Event(), [0]

    def watch():
        while not done.wait(0.05):
            with suppress(FileNotFoundError):
                sizes.append(sum(512 * path.stat().st_blocks for path in folder.rglob("*")))

    threading.Thread(target=watch, daemon=True).start()
    cost = measure(listing(folder / "totals.h5", 9, "full", "--keep", "totals"), ranks=2)
    done.set()
    print(f"--keep totals: {cost.wall:.0f} s, at most {max(sizes) / 1e6:.0f} MB on disk")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1, help="the fastest listing counts")
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "whale9.h5")
        whole(path, parser.parse_args().repeats)
        reading(path)
        path.unlink()
        totals(Path(name))
