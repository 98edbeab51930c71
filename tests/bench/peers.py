"""Any zonotope, on one rank with symmetry none, beside other tools and at ten times the size.

All times are CPU seconds after start-up. Sage joins in if SAGE_PYTHON names a Python that has
it, or if this one does.
"""

import argparse
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import mpiwhale

TARGET = 50
CAP_FACTOR, LEAST_CAP = 100, 3.0  # a peer stops at this many times our time, or these seconds
REPEATS = 3

WORKLOADS = {
    **{
        name: name
        for name in (
            "whale:4", "whale:5", "threshold:4", "threshold:5", "roots:F4", "roots:D5",
            "roots:E6", "moment:3,100", "moment:4,40", "moment:6,20",
        )
    },
    "random:5,30": np.random.default_rng(0).integers(-50, 51, (30, 5)),
}  # fmt: skip
# Where the lead is smallest: long integers, and very many narrow layers. These have no target.
HARD_CASES = {
    "floats:3,100": np.random.default_rng(0).normal(size=(100, 3)),
    "random:2,2000": np.random.default_rng(0).integers(-999, 1000, (2000, 2)),
}
TENFOLD = ("roots:A8", "roots:A9", "moment:3,150", "moment:3,474")


def _integer_rows(name):
    source = WORKLOADS[name]
    rows = mpiwhale.family(source).generators if isinstance(source, str) else source
    return [[int(entry) for entry in row] for row in rows]


def _best_of(job):
    seconds = []
    for _ in range(REPEATS):
        started = time.process_time()
        result = job()
        seconds.append(time.process_time() - started)
    return result, min(seconds)


def _to_file(source):
    with tempfile.TemporaryDirectory() as folder:
        return mpiwhale.generate(source, Path(folder) / "out.h5", symmetry="none")


def _installed_peers():
    python = os.environ.get("SAGE_PYTHON") or (find_spec("sage") and sys.executable)
    return {"qhull": sys.executable} | ({"sage": python, "sage-count": python} if python else {})


def _child_seconds():
    times = os.times()
    return times.children_user + times.children_system


def _run_peer(peer, python, rows, cap):
    """Its count and seconds. The count is None at the cap, and the seconds None on failure."""
    before = _child_seconds()
    result = subprocess.run(
        [python, str(Path(__file__).with_name("peer_programs.py"))],
        input=json.dumps({"peer": peer, "rows": rows, "cap": cap}),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    if result.returncode == -signal.SIGKILL and _child_seconds() - before > cap:
        return None, cap
    return json.loads(result.stdout.splitlines()[-1]) if result.returncode == 0 else (None, None)


def _cell(count, seconds, expected):
    if seconds is None:
        return "fails"
    if count is None:
        return f">{seconds:.1f}"
    return f"{seconds:.2f}" + ("" if count == expected else " wrong")


def _compare(name, rows, peers, cap):
    """Prints a row, and returns whether it meets the target."""
    points, ours = _best_of(lambda: mpiwhale.vertices(rows, threads=1))
    _, with_file = _best_of(lambda: _to_file(rows))
    cap = cap or max(LEAST_CAP, CAP_FACTOR * ours)
    runs = [_run_peer(peer, python, rows, cap) for peer, python in peers.items()]
    timed = [run for run in runs if run[1] is not None]
    count, fastest = min(timed, key=lambda run: run[1], default=(None, 0.0))
    ratio = f"{'>' * (count is None)}{fastest / ours:.0f}" if timed else "-"
    cells = [f"{len(points):,}", f"{ours:.4f}", f"{with_file:.4f}"]
    _print_row(name, *cells, *(_cell(*run, len(points)) for run in runs), ratio)
    return (count is not None and fastest <= 1) or fastest >= TARGET * ours


def _peak_bytes(summary):
    return summary.as_dict()["runs"][-1]["peak_rank_bytes"]


def _cost_in_this_process(family):
    held = _peak_bytes(_to_file("roots:A3"))
    started = time.process_time()
    summary = _to_file(family)
    seconds, grown = time.process_time() - started, _peak_bytes(summary) - held
    widest = max(layer.orbits for layer in summary.layers)
    return summary.vertices, widest, seconds, grown


def _scaling():
    _print_row("workload", "vertices", "widest layer", "seconds", "µs a vertex", "MB added")
    for family in TENFOLD:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            vertices, widest, seconds, grown = pool.apply(_cost_in_this_process, (family,))
        figures = (f"{seconds:.2f}", f"{1e6 * seconds / vertices:.2f}", f"{grown / 1e6:.0f}")
        _print_row(family, f"{vertices:,}", f"{widest:,}", *figures)


def _print_row(name, *cells):
    print(f"{name:<14}" + "".join(f"{cell:>14}" for cell in cells), flush=True)


def main(arguments=()):
    """Returns whether every workload that takes the fastest peer over a second meets the target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="workloads, 'hard' or 'tenfold'; all by default")
    parser.add_argument("--cap", type=float, help="CPU seconds for each run of a peer")
    options = parser.parse_args(arguments)
    chosen, peers = options.only or [*WORKLOADS, "hard", "tenfold"], _installed_peers()
    if unknown := set(chosen) - {*WORKLOADS, "hard", "tenfold"}:
        parser.error(f"unknown workloads: {', '.join(sorted(unknown))}")
    mpiwhale.vertices([[1, 0], [0, 1], [1, 1]])
    _to_file("roots:A3")
    met = []
    if names := [name for name in chosen if name in WORKLOADS]:
        _print_row("workload", "vertices", "in memory", "with a file", *peers, "ratio")
        met = [_compare(name, _integer_rows(name), peers, options.cap) for name in names]
        print(f"{sum(met)} of {len(met)} are {TARGET} times faster, or take the peer under 1 s")
    if "hard" in chosen:
        _print_row("hard case", "vertices", "in memory", "with a file", "qhull", "ratio")
        for name, matrix in HARD_CASES.items():
            _compare(name, matrix.tolist(), {"qhull": sys.executable}, options.cap)
    if "tenfold" in chosen:
        _scaling()
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
