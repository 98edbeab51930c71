"""Lists other zonotopes on one core, beside the last release and beside the whale's own listing.

python -m tests.bench.zonotopes [WORD of a job...]. The commands take turns, and the best counts.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import mpiwhale
from tests.bench.release import RELEASE, build_release, time_command
from tests.support.running import ROOT

WHALE_FROM_A_FILE = "--generators whale-8.txt --symmetry full"
JOBS = (
    "--family threshold:8 --symmetry full",
    "--generators threshold-8-disguised.txt --symmetry full",
    "--family primitive:inf,6,1 --symmetry full",
    "--generators primitive-6-disguised.txt --symmetry full",
    "--generators doubles-90x4.npy",
    "--family roots:A9 --symmetry none",
    "--generators integers-30x7.txt --symmetry none",
    WHALE_FROM_A_FILE,
)


def _rows(family):
    return np.array(mpiwhale.family(family).generators, np.int64)


def _disguised(rows, random):
    """Shuffle the rows, and write them in a skew basis."""
    size = rows.shape[1]
    lower, upper = (np.tril(random.integers(-2, 3, (size, size)), -1) for _ in range(2))
    unit = np.eye(size, dtype=np.int64)
    return random.permutation(rows) @ (lower + unit) @ (upper + unit).T


def write_inputs(folder):
    random = np.random.default_rng(1)
    np.save(folder / "doubles-90x4.npy", random.normal(size=(90, 4)))
    for name, rows in {
        "integers-30x7": random.integers(-9, 10, (30, 7)),
        "threshold-8-disguised": _disguised(_rows("threshold:8"), random),
        "primitive-6-disguised": _disguised(_rows("primitive:inf,6,1"), random),
        "whale-8": _rows("whale:8"),
    }.items():
        np.savetxt(folder / f"{name}.txt", rows, "%d")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run the jobs that have one of these")
    parser.add_argument("--rounds", type=int, default=3, help="the number of turns")
    args = parser.parse_args()
    release = build_release()
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(folder := Path(scratch))
        print(f"{'generate':56}{'now':>8}{'other':>9}{'ratio':>7}")
        for job in JOBS:
            if args.words and not any(word in job for word in args.words):
                continue
            other = ("-d 8 --symmetry full", ROOT) if job == WHALE_FROM_A_FILE else (job, release)
            turns = [
                [time_command(f"generate {text} -o out.h5", code, folder) for text, code in pair]
                for pair in [((job, ROOT), other)] * args.rounds
            ]
            now, theirs = np.min(turns, axis=0)
            if other[1] == ROOT:
                ratio = f"{now / theirs:7.1f} times the time of {other[0]}"
            else:
                ratio = f"{theirs / now:7.1f} times as fast as {RELEASE}"
            print(f"{job:56}{now:6.2f} s{theirs:7.2f} s{ratio}", flush=True)


if __name__ == "__main__":
    main()
