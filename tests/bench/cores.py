"""Measures volume, facets and vertices on two cores against one, by threads and by ranks.

Commands are timed whole, and calls without start-up. The ways take turns, and the best time of each
counts. "two jobs" is what the machine itself gives: two one-core jobs side by side, against one.
It needs 4 GB of disk, and about five minutes a round.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.bench.release_jobs import integers, normal, square_roots
from tests.bench.timing import as_installed
from tests.support.running import ROOT, command, mpirun

TARGET = 1.8

TIME_A_CALL = """
import sys, time, mpiwhale, numpy
name, path, threads, ranks = sys.argv[1:]
options = {"threads": int(threads), "dtype": float}
if ranks != "None":
    from mpi4py.MPI import COMM_WORLD
    options["comm"] = COMM_WORLD
call, rows = getattr(mpiwhale, name), numpy.load(path)
call(rows[:10], **options)
started = time.perf_counter()
answer = call(rows, **options)
if ranks == "None" or COMM_WORLD.rank == 0:
    print(time.perf_counter() - started)
"""


class Job(NamedTuple):
    """Holds a command's words, or a call's name and input. `out.*` is a command's output."""

    words: str
    is_call: bool = False
    #: The ways that must reach the target.
    targets: tuple[str, ...] = ("threads", "ranks")


JOBS = {
    "volume, 640 x 4 doubles": Job("volume --generators floats-640x4.npy"),
    "volume, 112 x 6 integers": Job("volume --generators integers-112x6.npy"),
    "volume, square roots": Job("volume --generators roots.txt", targets=()),
    "facets, 220 x 4 doubles, exact": Job("facets --generators floats-220x4.npy -o out.csv"),
    "facets, 340 x 4 doubles, decimals": Job(
        "facets --generators floats-340x4.npy --decimals -o out.csv"
    ),
    "facets, 66 x 6 integers": Job("facets --generators integers-66x6.npy -o out.csv"),
    "facets, roots:D9": Job("facets --family roots:D9 -o out.csv"),
    "vertices, 220 x 4 doubles, exact": Job(
        "vertices --generators floats-220x4.npy --order lexicographic -o out.csv", targets=()
    ),
    "vertices, 66 x 6 integers, sorted": Job(
        "vertices --generators integers-66x6.npy --order lexicographic -o out.csv", targets=()
    ),
    "vertices, 66 x 6 integers, streamed": Job(
        "vertices --generators integers-66x6.npy -o out.csv", targets=()
    ),
    "volume(), 640 x 4 doubles": Job("volume floats-640x4.npy", is_call=True),
    "facets(), 66 x 6 doubles": Job("facets floats-66x6.npy", is_call=True, targets=("threads",)),
    "vertices(), 66 x 6 doubles": Job("vertices floats-66x6.npy", is_call=True, targets=()),
}
#: Each way's threads, ranks, and jobs side by side.
WAYS = {"one": (1, None, 1), "threads": (2, None, 1), "ranks": (1, 2, 1), "two jobs": (1, None, 2)}


def _write_inputs(folder):
    for shape in ((640, 4), (340, 4), (220, 4), (66, 6)):
        np.save(folder / "floats-{}x{}.npy".format(*shape), normal(*shape))
    for shape in ((112, 6), (66, 6)):
        np.save(folder / "integers-{}x{}.npy".format(*shape), integers(*shape))
    np.savetxt(folder / "roots.txt", square_roots(100, 4), "%s")


def _seconds(job, folder, threads, ranks, copies):
    def words(copy):
        if job.is_call:
            arguments = [*job.words.split(), str(threads), str(ranks)]
            return [*mpirun(ranks), sys.executable, "-c", TIME_A_CALL, *arguments]
        arguments = job.words.replace("out.", f"out.{copy}.").split()
        return command(*arguments, "--threads", threads, "--quiet", ranks=ranks)

    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    settings, started = as_installed(ROOT), time.perf_counter()
    runs = [subprocess.Popen(words(k), cwd=folder, env=settings, **pipes) for k in range(copies)]
    outputs = [run.communicate() for run in runs]
    seconds = time.perf_counter() - started
    if any(run.returncode for run in runs):
        raise SystemExit(f"this job fails: {job.words}\n{outputs[0][1].decode()}")
    for output in folder.glob("out.*"):
        output.unlink()
    return (max(float(text) for text, _ in outputs) if job.is_call else seconds) / copies


def main():
    """Print the table of ratios, and exit with the jobs that miss the target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run the jobs whose names have one of these")
    parser.add_argument("--rounds", type=int, default=3, help="the number of turns")
    args, missed = parser.parse_args(), []
    chosen = [name for name in JOBS if not args.words or any(w in name for w in args.words)]
    if not chosen:
        parser.error(f"no job has such a name: {'; '.join(JOBS)}")
    print(f"{'times as fast':38}{'one core':>10}" + "".join(f"{way:>10}" for way in [*WAYS][1:]))
    with tempfile.TemporaryDirectory() as scratch:
        _write_inputs(folder := Path(scratch))
        for name in chosen:
            job = JOBS[name]
            turns = [[_seconds(job, folder, *w) for w in WAYS.values()] for _ in range(args.rounds)]
            one, *others = np.min(turns, axis=0)
            ratios = dict(zip([*WAYS][1:], one / np.array(others), strict=True))
            row = f"{name:38}{one:8.2f} s" + "".join(f"{ratio:10.2f}" for ratio in ratios.values())
            if short := [f"{name}, by {way}" for way in job.targets if ratios[way] < TARGET]:
                missed += short
                row += "  MISSED"
            print(row, flush=True)
    if missed:
        raise SystemExit(f"under {TARGET} times as fast: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
