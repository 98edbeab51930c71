"""Runs --dry-run for generate and count. One process does it all, without MPI."""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

from mpiwhale.cli import options
from mpiwhale.cli.source import read_source
from mpiwhale.engine.memory import Budget, node_bytes
from mpiwhale.engine.settings import CHECKPOINT_SECONDS, Settings
from mpiwhale.errors import InputError
from mpiwhale.estimates.advice import Forecast, figures
from mpiwhale.estimates.deadline import best_within
from mpiwhale.estimates.estimate import Job
from mpiwhale.estimates.stages import estimates
from mpiwhale.estimates.whale import whale_estimates
from mpiwhale.inputs.sources import reduce_source, refuse_overwriting
from mpiwhale.jobs.forecast import check_whale
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.parallel.launcher import announced
from mpiwhale.parallel.team import Team
from mpiwhale.whale.choice import whale_problem
from mpiwhale.whale.warm_start import check_warm_start

#: Of the two seconds, start-up leaves so many by the clock for reading and sampling. Sampling
#: gets the second figure however long the reading took.
SECONDS, _LEAST_SECONDS = 1.5, 0.5


def _free_disk(job: Job, output: str | None) -> int:
    folder = Path(output or "out").parent if job.has_output else Path(tempfile.gettempdir())
    existing = next(place for place in (folder, *folder.absolute().parents) if place.is_dir())
    return shutil.disk_usage(existing).free


def _refusal(
    job: Job, zonotope: ReducedZonotope, args: argparse.Namespace, settings: Settings
) -> str:
    """Return what a run would be refused with, by the checks that need no sample, if anything."""
    try:
        if job.command == "generate" and zonotope.follows_paper:
            whale = whale_problem(zonotope.dimension, job.symmetry, job.kernel)
            check_whale(job, whale, _free_disk(job, args.output))
        if (warm_start := getattr(args, "warm_start", None)) is not None:
            refuse_overwriting([warm_start], args.output)
            if not zonotope.follows_paper:
                raise InputError("a warm start is for the White Whale alone")
            check_warm_start(warm_start, zonotope.dimension)
        Budget.agree(Team(), settings.memory)
    except InputError as refusal:
        return str(refusal)
    return ""


def _notes_on_options(
    forecast: Forecast, args: argparse.Namespace, settings: Settings
) -> list[str]:
    """Return a line for each option that matters to a run, but not to the figures."""
    not_counted = {
        "--warm-start": getattr(args, "warm_start", None) is not None,
        "--checkpoint-every": settings.checkpoint_every != CHECKPOINT_SECONDS,
        "--no-broadcast": args.no_broadcast,
    }
    notes = [f"the estimate does not count {flag}" for flag, given in not_counted.items() if given]
    if settings.time_limit is not None and settings.time_limit < forecast.wall_seconds:
        notes.append(
            "the estimate is of the whole job, which --time-limit would stop before its end"
        )
    if args.output is not None and not (folder := Path(args.output).parent).is_dir():
        notes.append(f"a run needs the folder {folder}, which does not exist")
    elif args.output is not None and Path(args.output).exists() and not args.force:
        notes.append(f"{args.output} exists: a run needs --force, unless it adds layers to it")
    return notes


def run(job: Job, args: argparse.Namespace) -> None:
    """Print the estimate of a job, for as many processes as the launcher started."""
    started, launch = time.monotonic(), announced()
    if launch and launch.rank:
        return
    job = job._replace(ranks=launch.size if launch else 1)
    settings = Settings(
        last_layer=job.last_layer,
        memory=args.memory,
        time_limit=args.time_limit,
        checkpoint_every=args.checkpoint_every,
    )
    zonotope = reduce_source(read_source(args), quiet=True)
    options.warn_of_suffix(args.output)
    if zonotope.follows_paper and zonotope.dimension < 1:
        raise InputError(f"the dimension must be at least 1, not {zonotope.dimension}")
    if not zonotope.follows_paper and (job.command == "generate" or job.orbits):
        from mpiwhale.symmetry.given import warn_of_unused_group

        warn_of_unused_group(zonotope, job.symmetry)
    refusal = _refusal(job, zonotope, args, settings)
    if job.command == "generate" and zonotope.follows_paper:
        stages = whale_estimates(job, zonotope.dimension)
    else:
        stages = estimates(job, zonotope)
    estimate = best_within(stages, max(started + SECONDS - time.monotonic(), _LEAST_SECONDS))
    starting_up = time.process_time() * job.ranks  # the samples were a child's work
    estimate = estimate._replace(cpu_seconds=estimate.cpu_seconds + starting_up)
    memory = settings.memory * job.ranks if settings.memory else node_bytes()
    forecast = Forecast(job, estimate, memory, _free_disk(job, args.output))
    notes = forecast.notes() + _notes_on_options(forecast, args, settings)
    refusal = estimate.refusal or refusal
    if args.json:
        verdicts = {"hopeless": forecast.is_hopeless, "refusal": refusal or None}
        print(json.dumps({"estimate": estimate.as_dict(), **verdicts, "notes": notes}))
        return
    print("an estimate, and no result:")
    for name, figure in figures(estimate).items():
        print(f"  {name:<8}  about {figure}")
    for note in notes:
        print(note)
    if refusal:
        print(f"a run is refused: {refusal}")
