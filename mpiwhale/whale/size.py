"""Models what listing the whale costs, to plan a run. No result is ever taken from it.

Its constants are measured on this program's runs. docs/method/loop.md lists them.
"""

from math import factorial
from typing import NamedTuple


class Size(NamedTuple):
    """Holds the size of a whole whale."""

    vertices: float
    #: The rows of a listing with --symmetry coordinates, and with --symmetry full.
    orbits: float
    full_orbits: float


_COUNTED = {
    1: Size(2, 1, 1),
    2: Size(6, 2, 1),
    3: Size(32, 5, 2),
    4: Size(370, 18, 6),
    5: Size(11_292, 112, 28),
    6: Size(1.066e6, 1512, 288),
    7: Size(3.473e8, 56_220, 8320),
    8: Size(4.192e11, 6.942e6, 8.406e5),
    9: Size(1.955e15, 3.141e9, 3.267e8),
    10: Size(3.606e19, 5.359e12, 4.955e11),
}
#: Here the vertices pass 1e300, and beyond it they are no float.
LAST_DIMENSION = 34
#: The widest layer over the mean one, at d = 8 and 9, for each symmetry.
_WIDEST = {"coordinates": 3, "full": 5.4}
#: Fitted to the layers of d = 7 to 10: at first the rows grow as the power 0.95 d - 2.4 of the
#: layer, and by the middle that power has lost 55%.
_POWER_PER_DIMENSION, _POWER_OFFSET, _POWER_LOSS = 0.95, 2.4, 0.55

#: For each row, as a mean over all layers: the seconds on one core with AVX2, the candidates,
#: and the distinct points among them.
_SECONDS = {8: 0.8e-6, 9: 1.6e-6, 10: 2.9e-6}
_CANDIDATES = {8: 4.7, 9: 6.8, 10: 9.6}
_POINTS = {8: 1.22, 9: 1.69, 10: 2.44}
#: The time of each kernel, as a multiple of that with AVX2.
_SLOWNESS = {"avx512": 0.8, "avx2": 1.0, "portable": 2.8, "plain": 1e5}

_CANDIDATE_BYTES = 14 + 1  # with its answer
#: The efficiency of two ranks in wide layers, and the share of a run that commits may take.
_TWO_RANKS, _CHECKPOINTS = 0.86, 0.1
#: How fast a rank takes in the broadcast, through shared memory.
_COPIED_BYTES_PER_SECOND = 2e9
#: Assumed, and not measured: 128 ranks share a link of 200 Gbit/s, and a message takes 1 µs.
_SENT_BYTES_PER_SECOND, _MESSAGE_SECONDS = 25e9 / 128, 1e-6


def _at(values: dict[int, float], dimension: int) -> float:
    """Return a measured value. Below them take the first, and above go on with the last ratio."""
    return values[min(max(dimension, 8), 10)] * (values[10] / values[9]) ** max(dimension - 10, 0)


def whole_whale(dimension: int) -> Size:
    """Return the counted size. Beyond d = 10 the logarithm goes on as a parabola, as it began."""
    if dimension in _COUNTED:
        return _COUNTED[dimension]
    eight, nine, ten = (_COUNTED[d].vertices for d in (8, 9, 10))
    steps, speed_up = dimension - 10, (ten / nine) / (nine / eight)
    vertices = ten * (ten / nine) ** steps * speed_up ** (steps * (steps + 1) // 2)
    orbits = vertices / (2 * factorial(dimension))  # short orbits are rare by then
    return Size(vertices, orbits, orbits / (dimension + 1))


def _power(dimension: int) -> float:
    return max(_POWER_PER_DIMENSION * dimension - _POWER_OFFSET, 1)


def share_up_to(dimension: int, last_layer: int | None) -> float:
    """Return about what share of the whale lies in the layers up to `last_layer`."""
    layers = 2 ** (dimension - 1)
    if last_layer is None or last_layer >= layers:
        return 1
    depth = (last_layer + 1) / layers
    return float(depth ** (_power(dimension) * (1 - _POWER_LOSS * depth)))


def listing_cost(
    dimension: int, orbits: float, symmetry: str, last_layer: int | None, keep: str, kernel: str
) -> tuple[float, float, float, float]:
    """Return the rows, CPU seconds, memory and disk for layers that hold so many `orbits`."""
    whole, is_full = whole_whale(dimension), symmetry == "full"
    all_rows = whole.full_orbits if is_full else whole.orbits
    rows = min(orbits, all_rows)  # the full group keeps the first layers, and drops later ones
    widest = all_rows * min(1, _WIDEST["full" if is_full else "coordinates"] / 2 ** (dimension - 1))
    if last_layer is not None and last_layer < 2**dimension:
        widest = min(widest, rows * min(1, _power(dimension) / (last_layer + 1)))
    # The sizes of a row, of what a checkpoint keeps of it, and of a point in the table.
    degree_bytes = 1 if dimension <= 9 else 2
    row_bytes = 4 * dimension + (7 if is_full else 6) * degree_bytes
    saved_bytes, table_bytes = 2 * dimension + 3 * degree_bytes, 2 * dimension + 33
    return (
        rows,
        rows * _at(_SECONDS, dimension) * _SLOWNESS[kernel],
        widest * (2 * row_bytes + _at(_POINTS, dimension) * table_bytes),
        rows * row_bytes if keep == "rows" else 2 * widest * saved_bytes,
    )


def efficiency(dimension: int, ranks: int, *, broadcast: bool) -> float:
    """Return the share of their time that so many ranks spend on the work, in the wide layers."""
    if ranks == 1:
        return 1.0
    work, parent_bytes = _at(_SECONDS, dimension), 2 * dimension
    sent = _at(_CANDIDATES, dimension) * _CANDIDATE_BYTES
    # A round has the rows of `FastWhale.round_size`, and 6 exchanges, or 3 and 8 MB of broadcast.
    busy, round_rows, calls = work / _TWO_RANKS, min(max(16384, 256 * ranks), 2**16), 6
    if broadcast:  # for each row of its own, a rank receives one of every other rank
        busy += parent_bytes * (ranks - 2) / _COPIED_BYTES_PER_SECOND
        round_rows, calls = min(round_rows, (8 << 20) // (parent_bytes * ranks) + 1), 3
    else:
        sent += _at(_POINTS, dimension) * (2 + parent_bytes)
    busy += calls * ranks * _MESSAGE_SECONDS / round_rows
    # Rounds overlap, so the slower of the processor and the network sets the pace.
    return work / max(busy, sent / _SENT_BYTES_PER_SECOND) * (1 - _CHECKPOINTS)
