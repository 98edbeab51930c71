"""--dry-run of generate and count. One process does it all, without MPI."""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

from mpiwhale.cli import options
from mpiwhale.cli.source import read_source
from mpiwhale.engine.node import node_bytes
from mpiwhale.engine.settings import Settings
from mpiwhale.errors import InputError
from mpiwhale.estimates.deadline import best_within
from mpiwhale.estimates.estimate import Job
from mpiwhale.estimates.outlook import Outlook, Room, figures
from mpiwhale.estimates.stages import estimates
from mpiwhale.inputs.sources import reduce_source
from mpiwhale.jobs.forecast import check_whale
from mpiwhale.parallel.announcement import announced
from mpiwhale.whale.choice import whale_problem

#: For reading and sampling, and for sampling alone however long the reading took.
SECONDS, _LEAST_SECONDS = 1.5, 0.5


def _room(job: Job, output: str | None, memory: int | None) -> Room:
    folder = Path(output or "out").parent if job.has_output else Path(tempfile.gettempdir())
    existing = next(place for place in (folder, *folder.absolute().parents) if place.is_dir())
    return Room(memory * job.ranks if memory else node_bytes(), shutil.disk_usage(existing).free)


def _whale_refusal(job: Job, dimension: int, room: Room) -> str:
    try:
        check_whale(job, whale_problem(dimension, job.symmetry, job.kernel), room.disk)
    except InputError as refusal:
        return str(refusal)
    return ""


def _outlook(job: Job, args: argparse.Namespace) -> Outlook:
    started = time.monotonic()
    settings = Settings.checked(
        last_layer=job.last_layer,
        memory=args.memory,
        time_limit=args.time_limit,
        checkpoint_every=args.checkpoint_every,
    )
    source, room = (
        reduce_source(read_source(args), quiet=True),
        _room(job, args.output, settings.memory),
    )
    options.warn_of_suffix(args.output)
    if source.follows_paper and source.dimension < 1:
        raise InputError(f"the dimension must be at least 1, not {source.dimension}")
    starting_up = time.process_time() * job.ranks
    seconds = max(started + SECONDS - time.monotonic(), _LEAST_SECONDS)
    estimate = best_within(estimates(job, source), seconds)
    if job.command == "generate" and source.follows_paper:
        estimate = estimate._replace(refusal=_whale_refusal(job, source.dimension, room))
    return Outlook(job, estimate._replace(cpu_seconds=estimate.cpu_seconds + starting_up), room)


def run(job: Job, args: argparse.Namespace) -> None:
    launch = announced()
    if launch and launch.rank:
        return
    outlook = _outlook(job._replace(ranks=launch.size if launch else 1), args)
    estimate, notes = outlook.estimate, outlook.notes()
    if args.json:
        verdicts = {"hopeless": outlook.is_hopeless, "refusal": estimate.refusal or None}
        print(json.dumps({"estimate": estimate.as_dict(), **verdicts, "notes": notes}))
        return
    print("an estimate, and no result:")
    for name, figure in figures(estimate).items():
        print(f"  {name:<8}  about {figure}")
    for note in notes + [f"a run is refused: {estimate.refusal}"] * bool(estimate.refusal):
        print(note)
