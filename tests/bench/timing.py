"""Times whole commands, start-up and launcher included."""

import compileall
import json
import resource
import subprocess
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tests.support.running import ROOT, command, environment


class Cost(NamedTuple):
    wall: float
    cpu: float
    summary: dict


def _children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@cache
def as_installed(code):
    """The environment that runs the package in that folder, with bytecode as pip leaves it."""
    compileall.compile_dir(code / "mpiwhale", quiet=1)
    return environment(PYTHONPATH=str(code))


def measure(*argument_lists, ranks, launch=list):
    """Run mpiwhale commands side by side. The summary is the first one's."""
    for arguments in argument_lists:  # deleting an earlier result is no part of the job
        if "-o" in arguments:
            Path(arguments[arguments.index("-o") + 1]).unlink(missing_ok=True)
    settings = as_installed(ROOT)
    wall, cpu = time.perf_counter(), _children_cpu()
    jobs = [
        subprocess.Popen(
            launch(command(*arguments, "--json", "--quiet", ranks=ranks)),
            cwd=ROOT,
            env=settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
        )
        for arguments in argument_lists
    ]
    outputs = [job.communicate()[0] for job in jobs]
    if any(job.returncode for job in jobs):
        raise SystemExit("a benchmarked command failed")
    return Cost(time.perf_counter() - wall, _children_cpu() - cpu, json.loads(outputs[0]))


def fastest(repeats, *jobs):
    """Each job's best. They take turns, so that a slow spell of the machine meets them all."""
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [min(costs, key=lambda cost: cost.wall) for costs in zip(*rounds, strict=True)]
