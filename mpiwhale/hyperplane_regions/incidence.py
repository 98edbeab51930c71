"""Which rays lie in the closure of which regions, from their signs alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Signs = NDArray[np.int8]
Numbers = NDArray[np.intp]

MOST_PAIRS = 2**18  # in one step down the tree
PIECE_ENTRIES = 2**20


def _rounded(rows: NDArray[Any]) -> NDArray[np.float64]:
    """Round each row over its largest entry, so that nothing overflows."""
    largest = np.abs(rows).max(axis=1, keepdims=True)
    return (rows / np.where(largest == 0, 1, largest)).astype(float)


class Hyperplanes:
    """Hyperplanes through the origin, given by an array of exact normals."""

    def __init__(self, rows: NDArray[Any]) -> None:
        self._rows, self._floats = rows, _rounded(rows).T

    def sides(self, rays: NDArray[Any]) -> Signs:
        """Return each ray's side of each: by doubles beyond their error, and otherwise exactly."""
        floats = _rounded(rays)
        products = floats @ self._floats
        errors = np.abs(floats) @ np.abs(self._floats) * (rays.shape[1] + 3) * 2.0**-52 + 1e-300
        signs = np.sign(products).astype(np.int8)
        ray, row = np.nonzero(np.abs(products) <= errors)
        exact = (rays[ray] * self._rows[row]).sum(axis=1)
        signs[ray, row] = (exact > 0).astype(np.int8) - (exact < 0)
        return signs


def _first_differences(signs: Signs) -> list[int]:
    """Return the first column in which each row differs from the next."""
    step, found = PIECE_ENTRIES // (signs.shape[1] + 1) + 1, []
    for start in range(0, len(signs) - 1, step):
        piece = signs[start : start + step + 1]
        found += (piece[1:] != piece[:-1]).argmax(axis=1).tolist()
    return found


class SignTree:
    """A binary tree over sorted, distinct sign vectors. Each node is cut by one hyperplane.

    Node i parts the regions up to i from those after it, and ~i stands for the region i.
    """

    def __init__(self, signs: Signs) -> None:
        columns = _first_differences(signs)
        below, above = [~i for i in range(len(columns))], [~i - 1 for i in range(len(columns))]
        path: list[int] = []
        for node, column in enumerate(columns):
            while path and columns[path[-1]] > column:
                below[node] = path.pop()
            if path:
                above[path[-1]] = node
            path.append(node)
        self._root = path[0] if path else ~0
        self._columns, self._below, self._above = (
            np.array(values, np.intp) for values in (columns, below, above)
        )

    def pairs(self, sides: Signs) -> Iterator[tuple[Numbers, Numbers]]:
        """Yield regions, each with a ray of its closure. Every ray must lie in some closure."""
        pending = [(np.full(len(sides), self._root), np.arange(len(sides)))]
        while pending:
            nodes, rays = pending.pop()
            if (is_leaf := nodes < 0).any():
                yield ~nodes[is_leaf], rays[is_leaf]
                nodes, rays = nodes[~is_leaf], rays[~is_leaf]
            side = sides[rays, self._columns[nodes]]
            down, up = side <= 0, side >= 0
            nodes = np.concatenate([self._below[nodes[down]], self._above[nodes[up]]])
            rays = np.concatenate([rays[down], rays[up]])
            for start in range(0, len(rays), MOST_PAIRS):
                pending.append(
                    (nodes[start : start + MOST_PAIRS], rays[start : start + MOST_PAIRS])
                )
