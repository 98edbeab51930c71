"""Finds the canonical vertex of an orbit, the orbit's size and its other vertices.

Reflections, if a cone is given, first make the vertex dominant. The rest of the group keeps the
cone, and the least image under that is canonical.
"""

from collections.abc import Iterator
from functools import cached_property
from math import inf

import numpy as np

from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import SeenSets, SeenSetsPlain, Sets, pack, set_sizes, set_width, unpack
from mpiwhale.symmetry.cone import Cone, Fixing
from mpiwhale.symmetry.group import Symmetry
from mpiwhale.symmetry.least import (
    cosets_of,
    least_images,
    least_images_plain,
    permutes_coordinates,
)
from mpiwhale.symmetry.origins import find_origins

FLAGS_PER_PIECE = 2**22


class Orbits:
    """Answers for the orbits of one group. Its methods take `members` with one vertex a row."""

    def __init__(self, symmetry: Symmetry, kernel: str, cone: Cone | None = None) -> None:
        self._symmetry, self._kernel, self.cone = symmetry, kernel, cone
        self.size = symmetry.zonotope.size
        rest = cone.rest if cone else symmetry.all_generators
        base = self._dominant(np.zeros((1, set_width(self.size)), np.uint8))[0][0]
        #: If they are known, a dominant vertex's layer is its distance from the nearest.
        self.origins = find_origins(base, rest) if cone or symmetry.graded else None
        # Only the images nearest the base compete, unless the least point of all is promised.
        starts = self.origins
        if starts and not symmetry.graded and permutes_coordinates(symmetry):
            starts = None
        self.cosets = cosets_of(symmetry, rest, starts)
        #: Of the whole group, the central symmetry included.
        self.order = self.cosets.order * (cone.order if cone else 1)
        self._least = least_images_plain if kernel == "plain" else least_images
        self._seen = SeenSetsPlain if kernel == "plain" else SeenSets

    def _dominant(self, members: Sets) -> tuple[Sets, Fixing | None]:
        return self.cone.dominant(members) if self.cone else (members, None)

    @cached_property
    def settled_layers(self) -> float:
        """Below this layer, a step up from a canonical vertex needs no `least`.

        No other origin is as near as the first there, so no symmetry keeps both vertex and cone.
        """
        origins = self.cosets.origins
        if self.cosets.levels:
            return 0
        return min(set_sizes(origins[1:] ^ origins[:1]).tolist(), default=inf) / 2

    def least(self, dominant: Sets) -> tuple[Sets, Exact]:
        """Return the canonical vertices, and how many symmetries keep each one and the cone."""
        return self._least(self.cosets, dominant, 0, from_origins=True)

    def canonical(self, members: Sets) -> tuple[Sets, Exact, Fixing | None]:
        """Do as `least` for any vertices, and add the mirrors that fix their dominant images."""
        dominant, fixing = self._dominant(members)
        return *self.least(dominant), fixing

    def sizes(self, stabilisers: Exact, fixing: Fixing | None) -> Exact:
        """Return the sizes of the orbits that have these two parts of a stabiliser."""
        stabilisers = stabilisers.astype(np.int64 if self.order < 2**63 else object)
        if self.cone and fixing is not None:
            stabilisers *= self.cone.stabilisers(fixing)
        return self.order // stabilisers

    @cached_property
    def _without_cone(self) -> "Orbits":
        return Orbits(self._symmetry, self._kernel)

    def stream(self, members: Sets) -> Iterator[Sets]:
        """Yield every vertex of the orbits of these once, in pieces. No two may share an orbit."""
        if self.cone:
            return self._without_cone.stream(members)
        if self._symmetry.graded:
            members = np.concatenate([members, pack(unpack(members, self.size) ^ 1)])
        return self._split(members, 0)

    def _split(self, members: Sets, level: int) -> Iterator[Sets]:
        """Yield the union of the orbits of these under the levels from `level` on."""
        members, stabilisers = self._least(self.cosets, members, level, from_origins=False)
        distinct = self._seen(members.shape[1]).add(members)
        members, free = members[distinct], stabilisers[distinct] == 1
        yield from self._images_of_free(members[free], level)
        for images in self._images(members[~free], level):
            yield from self._split(images, level + 1)

    def _images_of_free(self, members: Sets, level: int) -> Iterator[Sets]:
        """Yield the images of vertices with no stabiliser, which all differ."""
        if level < self.cosets.levels:
            for images in self._images(members, level):
                yield from self._images_of_free(images, level + 1)
        elif len(members):
            yield members

    def _images(self, members: Sets, level: int) -> Iterator[Sets]:
        if not len(members):
            return
        span = self.cosets.of_level(level)
        sources = self.cosets.edge_images[span.start : span.stop]
        flips, step = pack(sources & 1), max(1, FLAGS_PER_PIECE // sources.size)
        for start in range(0, len(members), step):
            flags = unpack(members[start : start + step], self.size)
            yield (pack(flags.take(sources >> 1, axis=1)) ^ flips).reshape(-1, members.shape[1])
