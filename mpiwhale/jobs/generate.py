"""Lists the vertices of a zonotope into a file."""

from __future__ import annotations  # so that help() shows the types by their names

import logging

from mpiwhale.engine.settings import CHECKPOINT_SECONDS, Settings
from mpiwhale.engine.sweep import new_metadata, sweep
from mpiwhale.errors import InputError
from mpiwhale.estimates.estimate import Job
from mpiwhale.hints import Communicator, FilePath, Number
from mpiwhale.inputs.sources import Centre, Source, reduce_source, refuse_overwriting
from mpiwhale.jobs.forecast import forecast
from mpiwhale.listing.summary import Summary, summarise, total_attributes
from mpiwhale.listing.totals import VertexProblem
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import KEEPS
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.store.resume import Request, open_store
from mpiwhale.whale.choice import whale_problem
from mpiwhale.whale.warm_start import load_first_layers

logger = logging.getLogger(__name__)


def _problem_of(
    zonotope: ReducedZonotope, symmetry: str, kernel: str, *, quiet: bool
) -> VertexProblem:
    if zonotope.follows_paper:
        return whale_problem(zonotope.dimension, symmetry, kernel)
    from mpiwhale.listing.problem import general_problem
    from mpiwhale.symmetry.given import warn_of_unused_group

    problem = general_problem(zonotope, symmetry, kernel)
    if not quiet:
        warn_of_unused_group(zonotope, symmetry)
    return problem


def _as_begun(problem: VertexProblem, store: LayerStore) -> VertexProblem:
    """Return the problem of a run that an earlier release began, with its canonical vertices."""
    if store.metadata.problem == problem.spec:
        return problem
    from mpiwhale.listing.problem import problem_from_spec

    if store.team.is_root:
        logger.info("this file was begun without a cone: a new one may be many times as fast")
    with store.team.together():
        return problem_from_spec(store.metadata.problem, problem.kernel)


def generate(
    source: Source,
    output: FilePath,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    comm: Communicator | None = None,
    symmetry: str = "coordinates",
    last_layer: int | None = None,
    keep: str = "rows",
    kernel: str = "auto",
    warm_start: FilePath | None = None,
    memory: int | str | None = None,
    time_limit: float | str | None = None,
    checkpoint_every: float | str = CHECKPOINT_SECONDS,
    broadcast: bool = True,
    force: bool = False,
    progress: bool = False,
    tolerance: Number | None = None,
) -> Summary:
    """List one vertex of each orbit into the HDF5 file `output`, and return the totals.

    `source` is the White Whale's dimension, or any other zonotope as `vertices` takes it, with the
    same options. All ranks of `comm` make the same call; by default those are all that
    mpirun started. The other arguments are the options of `mpiwhale generate`:
    with `keep="totals"` the file gets the same totals, and no rows.

    Raises Stopped after a signal or at the time limit. The same call then resumes the run.
    """
    team = Team.of(comm)
    with team.together():
        settings = Settings(
            last_layer=last_layer,
            memory=memory,
            time_limit=time_limit,
            checkpoint_every=checkpoint_every,
            broadcast=broadcast,
            progress=progress,
        )
        if keep not in KEEPS:
            raise InputError(f"a run keeps 'rows' or 'totals', not {keep!r}")
        refuse_overwriting([warm_start], output)
        quiet = not team.is_root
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
        problem = _problem_of(zonotope, symmetry, kernel, quiet=quiet)
        if warm_start is not None and not zonotope.follows_paper:
            raise InputError("a warm start is for the White Whale alone")

    request = Request(
        "vertices", new_metadata(problem, keep), force=force, last_layer=settings.last_layer
    )
    with open_store(team, output, request) as store:
        problem = _as_begun(problem, store)
        job = Job("generate", symmetry, kernel, settings.last_layer, keep, ranks=team.size)
        workload = forecast(job, zonotope, problem, store, settings)
        if warm_start is not None and not store.metadata.manifest:
            load_first_layers(warm_start, store, settings.last_layer)
        metadata = sweep(problem, store, settings, workload=workload)
        store.publish(total_attributes(metadata) | problem.attributes(), problem.datasets(metadata))
    return summarise(metadata)
