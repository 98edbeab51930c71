"""Shows whether any job is slower than in the last release, and fails if one is.

The two versions take turns, and the best time of each counts.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from tests.bench import release_jobs as jobs
from tests.bench.timing import as_installed
from tests.support.running import ROOT, command

RELEASE = "7b92940"
NOISE = 1.05  # a ratio up to this is no slower
MORE_ROUNDS = 10  # a job that seems slower gets up to this many times the rounds

# The first call pays for late imports, so there are at least two.
TIME_A_CALL = """
import sys, timeit
from functools import cache
import mpiwhale, release_jobs
names = {name: cache(getattr(release_jobs, name))
         for name in ("normal", "integers", "long_integers", "square_roots")}
timer = timeit.Timer(sys.argv[1], "import gc; gc.enable()", globals={"mpiwhale": mpiwhale, **names})
seconds = timer.repeat(2, 1)
while sum(seconds[1:]) < 0.15:
    seconds.append(timer.timeit(1))
print(min(seconds))
"""


def build_release():
    """Build the release from the history, once, and return the folder that holds its package."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "built").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"this benchmark needs a clone whose history has {RELEASE}")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "x"], cwd=folder, input=archive.stdout, check=True)
        build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        (folder / "built").touch()
    return folder


def _run(words, code, folder):
    """Return the output and the wall time of a process that imports mpiwhale from `code`."""
    settings = {**as_installed(code), "OMP_NUM_THREADS": "1"}  # one core for each process
    started = time.perf_counter()
    result = subprocess.run(
        words, cwd=folder, env=settings, stdin=subprocess.DEVNULL, capture_output=True
    )
    seconds = time.perf_counter() - started
    if result.returncode:
        raise SystemExit(f"this job fails in {code}: {words}\n{result.stderr.decode()}")
    return result.stdout, seconds


def time_command(text, code, folder, ranks=None):
    """Return the wall time of a command of the version in `code`."""
    for output in folder.glob("out.*"):
        output.unlink()
    return _run(command(*text.split(), ranks=ranks), code, folder)[1]


def _time_call(statement, code, folder):
    return float(_run([sys.executable, "-c", TIME_A_CALL, statement], code, folder)[0])


def _timers():
    """Return, by the job's name, a function that times it for a version in a folder."""
    timers = {}
    for name, text in jobs.COMMANDS.items():
        timers[name] = partial(time_command, text)
        if name in jobs.ON_TWO_RANKS:
            timers[f"{name}, 2 ranks"] = partial(time_command, text, ranks=2)
    return timers | {name: partial(_time_call, text) for name, text in jobs.CALLS.items()}


def _prepare(folder, release):
    jobs.write_inputs(folder)
    (folder / "release_jobs.py").symlink_to(jobs.__file__)  # the release has its own `tests`
    for name, arguments in jobs.RESULTS.items():
        _run(command("generate", *arguments.split(), "-o", name), release, folder)


def _best_times(timer, release, folder, rounds):
    before = now = float("inf")
    for done in range(1, MORE_ROUNDS * rounds + 1):
        before = min(before, timer(release, folder))
        now = min(now, timer(ROOT, folder))
        if done >= rounds and now <= NOISE * before:
            break
    return before, now


def main():
    """Print the table of ratios, and exit with the names of the jobs that are slower."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run the jobs whose names have one of these")
    parser.add_argument("--rounds", type=int, default=3, help="the least number of turns")
    args = parser.parse_args()
    timers = _timers()
    for word in args.words:
        if not any(word in name for name in timers):
            parser.error(f"no job has '{word}' in its name: {'; '.join(timers)}")
    chosen = [name for name in timers if not args.words or any(w in name for w in args.words)]
    release, slower = build_release(), []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _prepare(folder, release)
        print(f"{'wall time, ms':32}{RELEASE:>10}{'now':>10}{'ratio':>8}")
        for name in chosen:
            before, now = _best_times(timers[name], release, folder, args.rounds)
            row = f"{name:32}{1e3 * before:10.1f}{1e3 * now:10.1f}{now / before:8.2f}"
            if now > NOISE * before:
                slower.append(name)
                row += "  SLOWER"
            print(row, flush=True)
    if slower:
        raise SystemExit(f"over {NOISE} times the release's time: {'; '.join(slower)}")
    print(f"No job takes over {NOISE} times the release's time.")


if __name__ == "__main__":
    main()
