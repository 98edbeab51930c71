"""Counts the vertices and edges of a zonotope without listing them."""

from __future__ import annotations  # so that help() shows the types by their names

import logging
from typing import Any

from mpiwhale.counting.choice import plan_count
from mpiwhale.counting.problem import FIRST_ORIGINS
from mpiwhale.counting.result import Count, count_attributes, count_of
from mpiwhale.engine.settings import CHECKPOINT_SECONDS, Settings, whole_number
from mpiwhale.engine.sweep import listening, new_metadata, sweep
from mpiwhale.errors import Stopped
from mpiwhale.estimates.estimate import Job
from mpiwhale.hints import Communicator, FilePath, Number
from mpiwhale.inputs.sources import Centre, Source, reduce_source
from mpiwhale.jobs.forecast import forecast
from mpiwhale.jobs.side_counts import SideCounts
from mpiwhale.parallel.team import Team
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.store.resume import Request, open_store

logger = logging.getLogger(__name__)


def count(
    source: Source,
    output: FilePath | None = None,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    comm: Communicator | None = None,
    symmetry: str = "full",
    variant: int = 0,
    kernel: str = "auto",
    memory: int | str | None = None,
    time_limit: float | str | None = None,
    checkpoint_every: float | str = CHECKPOINT_SECONDS,
    broadcast: bool = True,
    force: bool = False,
    progress: bool = False,
    tolerance: Number | None = None,
    faces: bool = False,
    orbits: bool = False,
) -> Count:
    """Find the Betti numbers and the numbers of vertices and edges, exactly.

    `source` is the White Whale's dimension, or any other zonotope as `vertices` takes it, with the
    same options. All ranks of `comm` make the same call; by default those are all that
    mpirun started. The other arguments are the options of `mpiwhale count`:
    `faces` adds `faces` and `flats_by_rank`, and `orbits` adds `orbits` and `stored`.

    Raises Stopped after a signal or at the time limit. With an `output`, the same call then
    resumes the run. Raises Error, and gives no number, if the count fails its own checks.
    """
    team = Team.of(comm)
    with team.together():
        settings = Settings(
            memory=memory,
            time_limit=time_limit,
            checkpoint_every=checkpoint_every,
            broadcast=broadcast,
            progress=progress,
        )
        quiet = not team.is_root
        if output is None and checkpoint_every != CHECKPOINT_SECONDS and not quiet:
            logger.warning("warning: a count saves its progress only if it has an output file")
        zonotope = reduce_source(
            source,
            centre,
            center,
            tolerance,
            columns=columns,
            affine=affine,
            output=output,
            quiet=quiet,
        )
        plan = plan_count(zonotope, symmetry, kernel, whole_number(variant, "the variant"))
        problem = plan.problem(FIRST_ORIGINS if faces else ())
        if orbits:
            from mpiwhale.counting.burnside import burnside_sums
            from mpiwhale.symmetry.given import warn_of_unused_group

            sums = burnside_sums(zonotope, symmetry)
            if not quiet and not zonotope.follows_paper:
                warn_of_unused_group(zonotope, symmetry)

    def count_into(store: LayerStore) -> Count:
        job = Job("count", symmetry, kernel, has_output=output is not None, ranks=team.size)
        job = job._replace(faces=faces, orbits=orbits)
        workload = forecast(job, zonotope, problem, store, settings)
        with listening(store, settings) as stopper:
            side, main = SideCounts(plan, store, settings, stopper), problem
            if orbits:
                chambers = side.chambers({rows for each in sums for rows in each.elements})
            if faces:
                origins = side.origins()
                with team.together():
                    main = plan.problem(origins)
            metadata = sweep(main, store, settings, stopper, workload)
        with team.together():
            totals = main.result(metadata.tally)
            more: dict[str, Any] = {"faces": totals.faces, "flats_by_rank": totals.flats_by_rank}
            if orbits:
                found = (each.orbits(sum(totals.betti), chambers) for each in sums)
                more |= dict(zip(("orbits", "stored"), found, strict=True))
                more["group_order"] = sums[0].group_order
            metadata.runs[:0] = side.runs
            return count_of(metadata, totals.betti, totals.edges, **more)

    if output is None:
        try:
            return count_into(LayerStore(team, new_metadata(problem)))
        except Stopped as stop:
            raise Stopped(f"{stop}; only a count with an output file can be resumed") from None
    with open_store(team, output, Request("count", new_metadata(problem), force=force)) as store:
        result = count_into(store)
        store.publish_attributes(count_attributes(result, store.metadata))
    return result
