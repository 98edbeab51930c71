"""Warns of generators that are dependent up to their rounding, and not exactly.

It only warns, and runs in every call, so it looks at a bounded number of subsets.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from math import comb, log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.limits import MAX_RANK
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import independent_rows, whole_row

logger = logging.getLogger(__name__)

Floats = NDArray[np.float64]

DOUBLE_ERROR = 2.0**-47  # what a few operations lose
_SINGLE_ERROR = 2.0**-21
_LONG_DECIMAL = 10**5  # six digits
_BY_CHANCE = 1e-3  # the share of random inputs that may be warned of
_MOST_MINORS, _MOST_IMAGES, _MOST_FLATS = 500, 2**14, 128
_MOST_SUSPECTS, _MOST_PROOFS = 256, 16
_MOST_NAMED = 6


def _binary_error(bits: int) -> float | None:
    """Return the error of a mantissa. One that fills no double or single was not rounded."""
    return DOUBLE_ERROR if bits >= 48 else _SINGLE_ERROR if 22 <= bits <= 24 else None


def _error_of_floats(rows: Floats) -> float | None:
    union = int(np.bitwise_or.reduce(rows.view(np.int64), axis=None)) | 2**52
    return _binary_error(54 - (union & -union).bit_length())


def _error_of_fractions(rows: Sequence[Sequence[Any]]) -> float | None:
    """Judge the error by the longest entry that is a binary or a decimal fraction."""
    least = None
    for entry in (entry for row in rows for entry in row):
        top, bottom = entry.numerator, entry.denominator
        if bottom == 1 or -_LONG_DECIMAL < 10 * top < _LONG_DECIMAL:
            continue
        twos = (bottom & -bottom).bit_length() - 1
        fives = round(log(bottom >> twos, 5))
        if not fives and bottom == 1 << twos:
            error = _binary_error(top.bit_length())
        elif bottom == 5**fives << twos:
            digits = abs(top) * 10 ** max(twos, fives) // bottom
            error = 8 / digits if digits >= _LONG_DECIMAL else None
        else:
            continue
        if error is not None and error <= DOUBLE_ERROR:
            return DOUBLE_ERROR
        least = min(filter(None, (least, error)), default=None)
    return least


def _units(rows: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Return the rows that are not zero, as columns of largest entry 1, and their numbers."""
    columns = np.ascontiguousarray(rows.T)
    sizes = np.abs(columns).max(axis=0)
    (numbers,) = sizes.nonzero()
    if len(numbers) < len(sizes):
        columns, sizes = columns[:, numbers], sizes[numbers]
    units = columns / sizes
    tops = np.abs(units).max(axis=1, initial=0)
    if len(numbers) and tops.min() < 0.01:  # units of measurement, unless it is just noise
        units /= np.where((tops > DOUBLE_ERROR) | (tops < 1e-20) & (tops > 0), tops, 1)[:, None]
        units /= np.abs(units).max(axis=0)
    return units, numbers


@lru_cache(maxsize=64)
def _all_subsets(count: int, rank: int) -> NDArray[np.intp]:
    return np.array(list(combinations(range(count), rank)), np.intp)


@lru_cache(maxsize=16)
def _some_flats(count: int, rank: int) -> tuple[NDArray[np.intp], Floats]:
    """Choose sets of rank - 2 rows, and two vectors in general position."""
    random = np.random.default_rng(0)
    wanted, size = min(_MOST_IMAGES // count + 1, _MOST_FLATS, 2**16 // rank**3 + 1), rank - 2
    if comb(count, size) <= wanted:
        flats = _all_subsets(count, size)
    else:  # every row has its turn before any has another
        turns = -(-wanted // (count // size))
        rounds = [random.permutation(count)[: count // size * size] for _ in range(turns)]
        flats = np.concatenate(rounds).reshape(-1, size)[:wanted]
    return flats, random.normal(size=(2, rank))


def _neighbours(units: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Divide out some flats, sort the rest by slope, and give the area of each two neighbours."""
    rank, count = units.shape
    flats, probes = _some_flats(count, rank)
    spans = np.concatenate([units.T[flats], np.broadcast_to(probes, (len(flats), 2, rank))], axis=1)
    planes = np.linalg.qr(spans.transpose(0, 2, 1))[0][:, :, -2:]
    x, y = (planes[:, :, k] @ units for k in range(2))
    x[np.arange(len(flats))[:, None], flats] = np.nan  # which sorts last
    order = np.argsort(y / x, axis=1)
    x, y = (np.take_along_axis(values, order, axis=1) for values in (x, y))
    return order, np.abs(x[:, 1:] * y[:, :-1] - x[:, :-1] * y[:, 1:])


def _suspects(units: Floats, error: float) -> NDArray[np.intp]:
    """List sets of `rank` rows with a tiny determinant, and last those where it is 0."""
    rank, count = units.shape
    if comb(count, rank) <= _MOST_MINORS:
        subsets = _all_subsets(count, rank)
        sizes = np.abs(np.linalg.det(units.T.take(subsets, axis=0)))
        (tiny,) = (sizes <= error * rank ** (rank / 2)).nonzero()
        return subsets[tiny[np.argsort(-sizes[tiny])[:_MOST_SUSPECTS]] if len(tiny) else tiny]
    order, areas = _neighbours(units)
    flat, place = (areas <= error * rank).nonzero()
    first = np.argsort(-areas[flat, place])[:_MOST_SUSPECTS]
    flat, place = flat[first], place[first]
    flats = _some_flats(count, rank)[0]
    return np.column_stack([flats[flat], order[flat, place], order[flat, place + 1]])


class _Search:
    """Looks for a few rows that doubles call dependent and exact numbers do not."""

    def __init__(self, rows: Any, floats: Floats, error: float) -> None:
        self._rows, (self._units, self._numbers) = rows, _units(floats)
        rank, count = self._units.shape
        tried = min(comb(count, min(rank, count)), count * max(count, _MOST_IMAGES))
        self._error = max(min(error, _BY_CHANCE / max(tried * rank, 1)), DOUBLE_ERROR)

    def _exact_rank(self, subset: Sequence[int]) -> int:
        return len(independent_rows([whole_row(self._rows[self._numbers[j]]) for j in subset]))

    def _rough_ranks(self, subsets: Any, *, is_graded: bool) -> Any:
        spans = self._units.T[subsets]
        if is_graded:
            spans = spans / np.maximum(np.abs(spans).max(axis=-2, keepdims=True), 1e-300)
        return (np.linalg.svd(spans, compute_uv=False) > self._error).sum(axis=-1)

    def _is_wider(self, rank: int) -> bool:
        """Tell whether the exact span is wider than this. Of many rows, a few are taken."""
        count = len(self._numbers)
        if count * rank**2 <= 2**16:
            return self._exact_rank(range(count)) > rank
        some = np.linspace(0, count - 1, min(count, 2 * rank + 2)).astype(int)
        return self._exact_rank(some.tolist()) > rank

    def _circuits(self, suspects: NDArray[np.intp]) -> Iterator[list[int]]:
        sizes = np.abs(self._units)
        # Entries of every size are tails of curves. Noise stands apart.
        is_graded = bool(((sizes > 1e-14) & (sizes < 1e-10)).any())
        ranks = self._rough_ranks(suspects, is_graded=is_graded)
        dependent = ranks < suspects.shape[1]
        for subset, rank in zip(suspects[dependent][:_MOST_PROOFS], ranks[dependent], strict=False):
            rows = subset.tolist()
            if self._exact_rank(rows) > rank:
                for row in subset.tolist():
                    rest = [other for other in rows if other != row]
                    if self._rough_ranks(rest, is_graded=is_graded) < self._exact_rank(rest):
                        rows = rest
                yield sorted(self._numbers[rows].tolist())

    def find(self) -> list[int] | None:
        dimension, count = self._units.shape
        if not 2 <= min(dimension, count) <= MAX_RANK:
            return None
        if count >= dimension and not len(_suspects(self._units, self._error)):
            return None
        left, values, _ = np.linalg.svd(self._units, full_matrices=False)
        basis = left.T[values > self._error * values[0]]
        if len(basis) < min(dimension, count) and self._is_wider(len(basis)):
            return []
        if len(basis) < 2:
            return None
        within = self._units if len(basis) == dimension else basis @ self._units
        return next(self._circuits(_suspects(within, self._error)), None)


def near_dependence(rows: Floats | Sequence[Sequence[Any]]) -> list[int] | None:
    """Return the numbers of a few such rows, or [] if the whole is flat up to its rounding.

    The rows are finite doubles, or Fractions. None says that nothing was found.
    """
    error = _error_of_floats(rows) if isinstance(rows, np.ndarray) else _error_of_fractions(rows)
    if error is None:
        return None
    with suppress(OverflowError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        floats = np.asarray(rows, float)
        found = _Search(rows, floats, error).find()
        is_whole = found is not None and (np.abs(floats) < 2**53).all() and not (floats % 1).any()
        return None if is_whole and floats is rows else found
    return None


def named_rows(numbers: Sequence[int]) -> str:
    """Name some rows, counted from 1."""
    *words, last = (str(number + 1) for number in numbers[:_MOST_NAMED])
    if len(numbers) > _MOST_NAMED:
        words, last = [*words, last], f"{len(numbers) - _MOST_NAMED:,} more"
    return f"{', '.join(words)} and {last}" if words else last


def warn_of_rounding(zonotope: ReducedZonotope) -> None:
    """Warn if rows are dependent up to their rounding, but not exactly."""
    rows, noun = zonotope.matrix, "hyperplanes" if zonotope.given.affine else "generators"
    if rows.dtype == np.int64 or not zonotope.field.is_rational:
        return
    found = near_dependence(zonotope.given.generators if rows.dtype == object else rows)
    if found is None:
        return
    if len(found) > 2:
        what = f"{noun} {named_rows(found)} are dependent"
        advice = "write them with fractions or sqrt(n)"
    else:
        what = f"{noun} {named_rows(found)} are parallel" if found else f"the {noun} are flat"
        advice = "give a tolerance, such as 1e-9"
    logger.warning(
        "warning: %s up to their rounding, but not exactly, and the answer is for the numbers as "
        "given; if they are meant to be, %s",
        what,
        advice,
    )
