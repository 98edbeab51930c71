"""Estimates the first layers of a listing, by climbing them with a few rows of each."""

import time
from math import exp, log
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.estimates.census import Census, systematic
from mpiwhale.estimates.estimate import CEILING, as_floats
from mpiwhale.exact import sets
from mpiwhale.exact.columns import decode
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.store.rows import column
from mpiwhale.whale.problem import FastWhale

_LEAST_ROWS, _MOST_ROWS = 8, 4000


class Children(NamedTuple):
    """One for each edge up from some rows. Those of one orbit are equal."""

    vertices: NDArray[Any]
    parents: NDArray[Any]
    orbit_sizes: NDArray[np.float64]


class Stairs(Protocol):
    """Rows have "orbit_sizes" and "degrees_below"."""

    first: Rows

    def up(self, rows: Rows) -> Children: ...

    def rows(self, vertices: NDArray[Any]) -> Rows: ...


class GeneralStairs:
    """The problem's group must be graded."""

    def __init__(self, problem: GeneralProblem) -> None:
        self._problem, self.first = problem, problem.first_layer()

    def up(self, rows: Rows) -> Children:
        members = self._problem.neighbours(rows["members"], rows["walls"] & ~rows["members"])
        members, sizes = self._problem.canonical(members)
        return Children(
            members, np.arange(len(rows)).repeat(rows["degrees_above"]), as_floats(sizes)
        )

    def rows(self, vertices: NDArray[Any]) -> Rows:
        return self._problem.rows(vertices)


class WhaleStairs:
    """A vertex is its certificate, and the group is that of the coordinates."""

    def __init__(self, whale: FastWhale) -> None:
        self._whale, self.first = whale, whale.first_layer()

    def up(self, rows: Rows) -> Children:
        parents = column(rows, "certificates")
        candidates = self._whale.expand(0, parents)
        verdicts, certificates = self._whale.compiled.decide_each(parents, candidates)
        candidates, certificates = candidates[verdicts > 0], certificates[verdicts > 0]
        # A candidate stands for all the generators that the parent's stabiliser makes of its own.
        each = rows[candidates["parent"]]
        alone = candidates.copy()
        alone["parent"] = np.arange(len(alone))
        edges = self._whale.compiled.edges_up(each, alone, np.ones(len(alone), np.uint8))[0]
        sizes = as_floats(self._whale.rows_of(certificates)["orbit_sizes"])
        copies = np.arange(len(edges)).repeat(edges)
        return Children(certificates[copies], candidates["parent"][copies], sizes[copies])

    def rows(self, vertices: NDArray[Any]) -> Rows:
        opposites = self._whale.rows_for(0, -vertices[:, ::-1])
        return self._whale.rows_of(vertices, opposites["degrees_above"])


class Ball(NamedTuple):
    vertices: float
    orbits: float
    #: The last layer's share of them, and some of its rows.
    last_share: float
    last_rows: Rows


class _Climb:
    """A row's weight is how many rows of its layer it stands for."""

    def __init__(self, stairs: Stairs) -> None:
        self._stairs, self._random = stairs, np.random.default_rng(0)
        #: Of each layer so far.
        self.vertices: list[float] = []
        self.orbits: list[float] = []
        #: So many came before the first sample.
        self.exact_layers = 1
        self._arrive(stairs.first, np.ones(1))

    def _arrive(self, rows: Rows, weights: NDArray[Any]) -> None:
        self.rows, self._vertices = rows, weights * as_floats(decode(rows["orbit_sizes"]))
        self.vertices.append(float(self._vertices.sum()))
        self.orbits.append(float(weights.sum()))

    def step(self, count: int) -> None:
        """Each edge up carries its vertex's weight, and a vertex has the mean of its edges down."""
        children = self._stairs.up(self.rows)
        hashes = sets.hash_sets(np.ascontiguousarray(children.vertices).view(np.uint8))
        _, kept, same = np.unique(hashes, return_index=True, return_inverse=True)
        flows = np.bincount(same, self._vertices[children.parents] / children.orbit_sizes)
        if len(flows) > count:
            drawn, times = np.unique(systematic(flows, count, self._random), return_counts=True)
            kept, flows = kept[drawn], times * flows.sum() / count
        elif self.exact_layers == len(self.vertices):
            self.exact_layers += 1
        rows = self._stairs.rows(children.vertices[kept])
        self._arrive(rows, np.minimum(flows / rows["degrees_below"], CEILING**0.5))

    def up_to(self, layer: int, seconds: float) -> None:
        """With as many rows of each layer as there is time for, or not all the way."""
        deadline, count = time.monotonic() + seconds, _LEAST_ROWS
        for layers_left in range(layer + 1 - len(self.vertices), 0, -1):
            started = time.monotonic()
            self.step(count)
            if (now := time.monotonic()) > deadline:
                break
            affordable = (deadline - now) / layers_left / max(now - started, 1e-4) * len(self.rows)
            count = int(np.clip(0.9 * affordable, _LEAST_ROWS, _MOST_ROWS))


def _drift(climb: _Climb, whole: Census) -> NDArray[np.float64]:
    """Factors that make the layers below the middle add up to the whole.

    The errors of the steps add up, so each step with a sample is given an equal part.
    """
    vertices = np.array(climb.vertices)
    lacking = 0 if whole.hyperplanes % 2 else vertices[-1] / 2  # the middle layer itself
    error = whole.vertices / (vertices.sum() + lacking)
    steps = np.maximum(np.arange(len(vertices)) + 1 - climb.exact_layers, 0)
    factors: NDArray[np.float64] = error ** (steps / max(np.average(steps, weights=vertices), 1))
    return factors


def first_layers(stairs: Stairs, last_layer: int, whole: Census, seconds: float) -> Ball:
    """The layer must be below the middle. What there is no time to climb follows a power law."""
    climb, middle = _Climb(stairs), (whole.hyperplanes - 1) // 2
    goal = middle if 2 * last_layer > middle else last_layer
    climb.up_to(last_layer, seconds * (last_layer + 1) / (goal + 1))
    rows, drift = climb.rows, np.ones(1)
    if climb.exact_layers <= last_layer and goal == middle:
        climb.up_to(middle, seconds * (1.2 - last_layer / (middle + 1)))
        drift = _drift(climb, whole) if len(climb.vertices) > middle else drift
    vertices, orbits = ((drift * each)[: last_layer + 1] for each in (climb.vertices, climb.orbits))
    total, reached, half = float(vertices.sum()), len(vertices), len(vertices) // 2
    power = log(total / vertices[:half].sum()) / log(reached / half) if half else 1
    beyond = min(exp(min(power * log((last_layer + 1) / reached), 200)), whole.vertices / total)
    last_share = vertices[-1] / total * reached / (last_layer + 1)
    return Ball(total * beyond, float(orbits.sum()) * beyond, last_share, rows)
