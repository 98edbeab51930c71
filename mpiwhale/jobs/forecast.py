"""Says what a large run will cost before it starts, and refuses one that cannot fit."""

import logging
import shutil
import tempfile

from mpiwhale.engine.node import node_bytes, ranks_on_node
from mpiwhale.engine.problem import Problem
from mpiwhale.engine.settings import Settings
from mpiwhale.engine.workload import Workload
from mpiwhale.errors import InputError, one_line
from mpiwhale.estimates.estimate import Estimate, Job
from mpiwhale.estimates.outlook import Outlook, Room, figures, in_one_line
from mpiwhale.estimates.whales import whale_listing
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.store.file_store import FileStore
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.units import format_size
from mpiwhale.whale.problem import Whale
from mpiwhale.whale.size import efficiency

logger = logging.getLogger(__name__)

_LARGE_BYTES = 1e9


def forecast(
    job: Job, source: ReducedZonotope, problem: Problem, store: LayerStore, settings: Settings
) -> Workload | None:
    """Tell the user of a large cost, and return the work to expect. Collective."""
    team = store.team
    memory = team.size * (settings.memory or node_bytes() / ranks_on_node(team))

    def tell() -> Workload | None:
        room = Room(memory, _free_bytes(store))
        if isinstance(problem, Whale):
            workload = _forecast_whale(job, problem, room)
            _advise_on_broadcast(problem, team.size, settings)
            return workload
        from mpiwhale.estimates.stages import estimate_before_run

        try:
            estimate = estimate_before_run(job, source, problem)
        except Exception as error:  # a run needs no estimate, and meets any real fault itself
            logger.info("no estimate of the cost: %s", one_line(error))
            return None
        _announce(Outlook(job, estimate, room))
        return estimate.workload

    return team.from_root(tell)


def _free_bytes(store: LayerStore) -> int:
    """With those that a resumed run holds already."""
    if not isinstance(store, FileStore):
        return shutil.disk_usage(tempfile.gettempdir()).free
    work = store.work
    held = (path.stat().st_size for path in (work.file, *work.state.glob("*.h5")))
    return work.free_bytes() + sum(held)


def _announce(outlook: Outlook, more: str = "") -> None:
    if outlook.is_large:
        for line in (f"estimate: {in_one_line(outlook.estimate)}{more}", *outlook.notes()):
            logger.warning(line)


def _needs(estimate: Estimate) -> str:
    return "about {rows} rows, {disk} of disk and {CPU time} of CPU time".format(
        **figures(estimate)
    )


def _with_full_group(job: Job, whale: Whale) -> str:
    asked, folded = (
        whale_listing(each, whale.dimension) for each in (job, job._replace(symmetry="full"))
    )
    return f", or with --symmetry full {_needs(folded)}" * (folded.rows < asked.rows / 2)


def check_whale(job: Job, whale: Whale, free_bytes: float) -> None:
    """Totals that will not fit are let through: only the widest layers need that much room."""
    d, deepest = whale.dimension, whale.deepest_layer()
    estimate = whale_listing(job, d)
    needs = f"d = {d} needs {_needs(estimate)} (an estimate){_with_full_group(job, whale)}"
    if job.keep == "rows" and estimate.disk_bytes > max(free_bytes, _LARGE_BYTES):
        totals = whale_listing(job._replace(symmetry="full", keep="totals"), d).disk_bytes
        raise InputError(
            f"this job is hopeless here, since it cannot fit in the {format_size(free_bytes)} that "
            f"are free: {needs}; --symmetry full --keep totals needs {format_size(totals)}, "
            "--last-layer K lists the first layers, and `mpiwhale count` counts without listing"
        )
    if deepest is not None and (job.last_layer is None or job.last_layer > deepest):
        raise InputError(f"{needs}, and its 64-bit keys reach only --last-layer {deepest}")


def _forecast_whale(job: Job, whale: Whale, room: Room) -> Workload | None:
    check_whale(job, whale, room.disk)
    estimate = whale_listing(job, whale.dimension)
    if Outlook(job, estimate, room).is_large:
        from mpiwhale.estimates.stages import whale_estimates

        *_, estimate = whale_estimates(job, whale.dimension)
        _announce(Outlook(job, estimate, room), _with_full_group(job, whale))
    return estimate.workload


def _advise_on_broadcast(whale: Whale, ranks: int, settings: Settings) -> None:
    with_it, without = (efficiency(whale.dimension, ranks, way) for way in (True, False))
    if settings.broadcast and without > 1.5 * with_it:
        logger.warning(
            "on %d ranks, --no-broadcast gives the same result and may be %.1f times as fast "
            "(by a model of a cluster's network)",
            ranks,
            without / with_it,
        )
