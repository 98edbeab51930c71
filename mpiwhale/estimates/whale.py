"""Estimates a listing of the White Whale, by its own model and a sample of its first layers."""

from collections.abc import Iterator

from mpiwhale.estimates.estimate import BY_MODEL, CEILING, Estimate, Job
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.whale import size
from mpiwhale.whale.kernel import MAX_DIMENSION

#: A sample's error grows with each layer. Measured at d = 7 to 9, it passes the model's beyond
#: both this many layers and this share of all.
_SAMPLED_LAYERS, _SAMPLED_SHARE = 50, 0.4


def _cost(job: Job, dimension: int, vertices: float, orbits: float) -> Estimate:
    kernel = resolve_kernel(job.kernel, widest="avx512")
    figures = size.listing_cost(dimension, orbits, job.symmetry, job.last_layer, job.keep, kernel)
    return Estimate.of(job, vertices, *figures)


def whale_model(job: Job, dimension: int) -> Estimate:
    """Estimate by the model alone, at once."""
    if dimension > size.LAST_DIMENSION:
        return Estimate.of(job, *[CEILING] * 5)._replace(doubt=BY_MODEL)
    whole, share = size.whole_whale(dimension), size.share_up_to(dimension, job.last_layer)
    estimate = _cost(job, dimension, whole.vertices * share, whole.orbits * share)
    return estimate._replace(doubt=BY_MODEL) if dimension > MAX_DIMENSION else estimate


def _layer_to_sample(job: Job, dimension: int) -> int | None:
    """Return the job's last layer, if a sample up to it does better than the model."""
    if dimension > MAX_DIMENSION or (last_layer := job.early_end(2**dimension - 1)) is None:
        return None
    is_deep = last_layer > max(_SAMPLED_LAYERS, _SAMPLED_SHARE * 2 ** (dimension - 1))
    return None if is_deep else last_layer


def whale_estimates(job: Job, dimension: int) -> Iterator[Estimate]:
    """Yield the model's estimate, and then a sample's if the job ends in an early layer."""
    estimate = whale_model(job, dimension)
    if (last_layer := _layer_to_sample(job, dimension)) is None:
        yield estimate
        return
    yield estimate._replace(doubt=BY_MODEL)
    from mpiwhale.estimates.whale_layers import whale_layers  # a small run need not load it

    found = whale_layers(dimension, last_layer)
    yield _cost(job, dimension, found.vertices, found.rows)
