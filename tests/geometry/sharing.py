"""Lets small input take the paths of large input on many threads and ranks."""

from contextlib import suppress

from mpiwhale.errors import InputError
from mpiwhale.geometry import kernel, parts
from mpiwhale.geometry.facets import exact_volume, facet_batches, pack_facets
from mpiwhale.geometry.vertices import ordered_vertices, vertex_batches


def make_parts_tiny(monkeypatch):
    """Share every walk, and end each part at its first chance."""
    monkeypatch.setattr(parts, "LEAST_STEPS", 0)
    monkeypatch.setattr(parts, "MOST_SECONDS", 1e-4)
    monkeypatch.setattr("mpiwhale.parallel.crew.LONE_SECONDS", 0)
    monkeypatch.setattr(kernel, "BATCH_LIMBS", 100)
    monkeypatch.setattr(kernel, "SORTED_ROWS", 16)


def all_answers(zonotope, crew):
    """Return what each kind of walk gives, in its order."""
    answers = [exact_volume(zonotope, crew)]
    if packed := pack_facets(zonotope, zonotope.centre):
        answers += [kernel.count_up_to(packed, mode, 10**9, crew) for mode in range(2)]
    for dtype in (None, float):
        with suppress(InputError):  # a number is too large for a float
            for normals, offsets in facet_batches(zonotope, dtype, crew):
                answers += zip(normals.tolist(), offsets.tolist(), strict=True)
            for batch in vertex_batches(zonotope, dtype, crew):
                answers += batch.tolist()
            answers += ordered_vertices(zonotope, "lexicographic", dtype, crew).tolist()
    return answers
