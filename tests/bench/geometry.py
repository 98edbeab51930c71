"""vertices, facets, volume and contains, beside NumPy, zonoopt and HiGHS.

Times are CPU seconds on one core, the best of a few runs. zonoopt joins in if it is installed.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # before NumPy is loaded

import logging  # noqa: E402
import sys  # noqa: E402
import time  # noqa: E402
import timeit  # noqa: E402
import tracemalloc  # noqa: E402
from functools import partial  # noqa: E402
from importlib.util import find_spec  # noqa: E402
from itertools import product  # noqa: E402

import numpy as np  # noqa: E402

import mpiwhale  # noqa: E402
from tests.bench import geometry_peers as peers  # noqa: E402
from tests.bench.release_jobs import integers, normal  # noqa: E402

SIZES = ((470, 3), (90, 4), (28, 6))
LP_SAMPLE = 2000
vertices = partial(mpiwhale.vertices, dtype=float)
missed = []


def family(name):
    return np.array(mpiwhale.family(name).generators, float)


def bells():
    """Three bell curves at 200 places, as colour science has them."""
    places = np.linspace(0, 1, 200)[:, None]
    return np.exp(-(((places - [0.62, 0.5, 0.2]) / [0.15, 0.17, 0.12]) ** 2))


def best(job, *arguments, number=1):
    """The result, and the seconds of one call."""
    started = time.process_time()
    result = job(*arguments)
    first = time.process_time() - started
    timer = timeit.Timer(partial(job, *arguments), timer=time.process_time)
    repeats = 0 if first > 2 else 2 if first > 0.1 else 7
    return result, min([first, *(total / number for total in timer.repeat(repeats, number))])


def report(work, ours, peer, theirs, least):
    """`least` is how many times as fast as the peer we must be."""
    goal = f"at most {1 / least:.0f} slower" if 0 < least < 1 else f"at least {least}"
    ratio = f"{theirs / ours:.1f}" if theirs >= ours else f"{ours / theirs:.1f} slower"
    verdict = f"({goal if least else 'no target'})"
    if theirs < least * ours:
        missed.append(work)
        verdict += " MISSED"
    print(
        f"{work:<40}{1e3 * ours:>10.3f} ms  {peer:<14}{1e3 * theirs:>10.3f} ms{ratio:>12}  "
        f"{verdict}",
        flush=True,
    )


def bench_vertices():
    each = {}
    for shape in SIZES:
        name = "{} x {}".format(*shape)
        found, ours = best(vertices, normal(*shape))
        expected, theirs = best(peers.numpy_vertices, normal(*shape))
        assert np.allclose(np.sort(found, axis=0), np.sort(expected, axis=0))
        report(f"vertices, {name} doubles", ours, "NumPy", theirs, 3)
        each[shape[1]] = ours / len(found)
        ours = best(mpiwhale.vertices, integers(*shape))[1]
        theirs = best(peers.numpy_vertices, integers(*shape))[1]
        report(f"vertices, {name} integers, exact", ours, "NumPy", theirs, 3)
    grid = np.array(list(product(range(-4, 5), repeat=3)), float)
    dependent = {
        "bells": bells(),
        "the grid [-4, 4]^3": grid,
        "that grid times 0.1": 0.1 * grid,
        "90 x 4 from [-2, 2]": integers(90, 4, largest=2).astype(float),
        "the same times 0.1": 0.1 * integers(90, 4, largest=2),
        "28 x 6 doubles, half zero": normal(28, 6) * (integers(28, 6) > 0),
        **{name: family(name) for name in ("roots:E6", "threshold:5", "whale:6")},
    }
    for name, rows in dependent.items():
        found, ours = best(vertices, rows)
        report(f"vertices, {name}", ours, "as many normal", len(found) * each[rows.shape[1]], 1 / 5)
    for others in (20, 2):  # the worst case, which has no target
        rows = normal(300 + others, 3)
        rows[others:, 2] = 0
        found, ours = best(vertices, rows)
        work = f"vertices, 300 in a plane and {others} more"
        report(work, ours, "as many normal", len(found) * each[3], 0)
    theirs = best(peers.numpy_polygon, normal(20000, 2))[1]
    for order in ("lexicographic", "boundary"):
        ours = best(partial(vertices, order=order), normal(20000, 2))[1]
        report(f"polygon of 20,000, {order}", ours, "NumPy", theirs, 1 / 5)
    ours, theirs = (best(f, normal(10, 3), number=200)[1] for f in (vertices, peers.numpy_vertices))
    report("vertices, 10 x 3 in a loop", ours, "NumPy", theirs, 1 / 5)


def bench_facets():
    for shape in SIZES:
        found, ours = best(partial(mpiwhale.facets, dtype=float), normal(*shape))
        expected, theirs = best(peers.numpy_facets, normal(*shape))
        assert np.allclose(np.sort(found[1]), np.sort(expected[1]))
        report("facets, {} x {}".format(*shape), ours, "NumPy", theirs, 3)


def bench_volume():
    others = {"NumPy": peers.numpy_volume}
    if find_spec("zonoopt"):
        others["zonoopt"] = peers.zonoopt_volume
    else:
        print("zonoopt is left out: `pip install zonoopt` adds it")
    for shape in SIZES:
        found, ours = best(partial(mpiwhale.volume, dtype=float), normal(*shape))
        for name, peer in others.items():
            expected, theirs = best(peer, normal(*shape))
            name += "" if np.isclose(found, expected) else " (wrong)"
            report("volume, {} x {}".format(*shape), ours, name, theirs, 3)


def bench_contains():
    rows = normal(100, 3)
    reach = np.abs(rows).sum(axis=0) / 2
    points = rows.sum(axis=0) / 2 + np.random.default_rng(1).uniform(-reach, reach, (100000, 3))
    found, ours = best(mpiwhale.contains, rows, points)
    expected, theirs = best(peers.highs_contains, rows, points[:LP_SAMPLE])
    assert (found[:LP_SAMPLE] == expected).all()
    report("100,000 points in 100 x 3", ours, "HiGHS", theirs * len(points) / LP_SAMPLE, 100)


def bench_memory():
    """NumPy's arrays. The kernel's own tableau does not grow with the answer."""
    for job, count in product((mpiwhale.vertices, mpiwhale.facets), (470, 1490)):
        tracemalloc.start()
        answer = job(normal(count, 3), dtype=float)
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        del answer
        print(f"{job.__name__}, {count} x 3: {held / 1e6:.1f} MB, at the peak {peak / 1e6:.1f} MB")


PARTS = {name[6:]: job for name, job in globals().items() if name.startswith("bench_")}

if __name__ == "__main__":
    logging.disable(logging.WARNING)  # some inputs are nearly dependent on purpose
    for part in sys.argv[1:] or PARTS:
        if part not in PARTS:
            raise SystemExit(f"no part '{part}': choose from {', '.join(PARTS)}")
        PARTS[part]()
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
