"""Says what a large run will cost before it starts, and refuses a whale that cannot fit."""

import logging
import shutil
import tempfile

from mpiwhale.engine.memory import node_bytes, ranks_on_node
from mpiwhale.engine.problem import Problem
from mpiwhale.engine.progress import Workload
from mpiwhale.engine.settings import Settings
from mpiwhale.errors import InputError, one_line
from mpiwhale.estimates.advice import LARGE_BYTES, Forecast, figures
from mpiwhale.estimates.estimate import Estimate, Job
from mpiwhale.estimates.whale import whale_estimates, whale_model
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.store.file_store import FileStore
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.units import format_size
from mpiwhale.whale.problem import Whale
from mpiwhale.whale.size import efficiency

logger = logging.getLogger(__name__)

#: The network is only assumed, so a smaller gain is not worth the advice.
_GAIN_WORTH_ADVICE = 1.5


def forecast(
    job: Job, zonotope: ReducedZonotope, problem: Problem, store: LayerStore, settings: Settings
) -> Workload | None:
    """Tell the user of a large cost, and return the work to expect. Collective."""
    team = store.team
    memory = team.size * (settings.memory or node_bytes() / ranks_on_node(team))

    def of_whale(whale: Whale) -> Workload | None:
        disk, estimate = _free_bytes(store), whale_model(job, whale.dimension)
        check_whale(job, whale, disk)
        if Forecast(job, estimate, memory, disk).is_large:
            *_, estimate = whale_estimates(job, whale.dimension)
            _announce(Forecast(job, estimate, memory, disk), _with_full_group(job, whale))
        _advise_on_broadcast(whale, team.size, settings)
        return estimate.workload

    def of_any() -> Workload | None:
        from mpiwhale.estimates.stages import estimate_before_run

        try:
            estimate = estimate_before_run(job, zonotope, problem)
        except Exception as error:  # a run needs no estimate, and meets any real fault itself
            logger.info("no estimate of the cost: %s", one_line(error))
            return None
        _announce(Forecast(job, estimate, memory, _free_bytes(store)))
        return estimate.workload

    return team.from_root(lambda: of_whale(problem) if isinstance(problem, Whale) else of_any())


def _free_bytes(store: LayerStore) -> int:
    """Return the free bytes of the disk, with those that a resumed run holds already."""
    if not isinstance(store, FileStore):
        return shutil.disk_usage(tempfile.gettempdir()).free
    work = store.work
    held = (path.stat().st_size for path in (work.file, *work.state.glob("*.h5")))
    return work.free_bytes() + sum(held)


def _announce(forecast: Forecast, more: str = "") -> None:
    if forecast.is_large:
        line = "estimate: about %s vertices, %s rows, %s of CPU time, %s of memory and %s of disk%s"
        logger.warning(line, *figures(forecast.estimate).values(), more)
        for note in forecast.notes():
            logger.warning(note)


def _needs(estimate: Estimate) -> str:
    text = "about {rows} rows, {disk} of disk and {CPU time} of CPU time"
    return text.format(**figures(estimate))


def _with_full_group(job: Job, whale: Whale) -> str:
    """Return the cost with --symmetry full as the end of a sentence, if that halves the rows."""
    folded = whale_model(job._replace(symmetry="full"), whale.dimension)
    if folded.rows < whale_model(job, whale.dimension).rows / 2:
        return f", or with --symmetry full {_needs(folded)}"
    return ""


def check_whale(job: Job, whale: Whale, free_bytes: float) -> None:
    """Refuse rows that cannot fit, or layers that the keys do not reach.

    Totals that will not fit are let through: only the widest layers need that much space.
    """
    d, deepest = whale.dimension, whale.deepest_layer()
    estimate = whale_model(job, d)
    needs = f"d = {d} needs {_needs(estimate)} (an estimate){_with_full_group(job, whale)}"
    if job.keep == "rows" and estimate.disk_bytes > max(free_bytes, LARGE_BYTES):
        totals = whale_model(job._replace(symmetry="full", keep="totals"), d).disk_bytes
        raise InputError(
            f"this job is hopeless here, since it cannot fit in the {format_size(free_bytes)} that "
            f"are free: {needs}; --symmetry full --keep totals needs {format_size(totals)}, "
            "--last-layer K lists the first layers, and `mpiwhale count` counts without listing"
        )
    if deepest is not None and (job.last_layer is None or job.last_layer > deepest):
        raise InputError(f"{needs}, and its 64-bit keys reach only --last-layer {deepest}")


def _advise_on_broadcast(whale: Whale, ranks: int, settings: Settings) -> None:
    without = efficiency(whale.dimension, ranks, broadcast=False)
    gain = without / efficiency(whale.dimension, ranks, broadcast=True)
    if settings.broadcast and gain > _GAIN_WORTH_ADVICE:
        logger.warning(
            "on %d ranks, --no-broadcast gives the same result and may be %.1f times as fast "
            "(by a model of a cluster's network)",
            ranks,
            gain,
        )
