"""The paper's tables, and its claims about a(d), e(d) and o(d)."""

from fractions import Fraction
from math import comb, factorial, isqrt, log, log2

from mpiwhale.report.tables.styles import Style
from mpiwhale.report.tables.vertices import vertex_table
from mpiwhale.results.opening import open_listing
from tests.paper import published
from tests.paper.verdict import check, unequal, unless


def _fill(result):
    return Fraction(100 * result.vertices, 2 * factorial(result.dimension) * result.orbits)


def _table_difference(path, dimension):
    with open_listing(path) as listing:
        rows = [list(row) for row in vertex_table(listing, Style("csv")).rows if row]
    printed = published.vertex_rows(dimension)
    wrong = (unequal(*pair) for pair in zip(rows, printed, strict=False))
    return unequal(len(rows), len(printed)) or next(filter(None, wrong), None)


def _edges_by_formula(result):
    layers = list(result.chunks())
    last = result.layer(len(result.layers) - 1)
    down = sum(int(layer.orbit_sizes @ layer.degrees_below) for layer in layers)
    return down + int(last.orbit_sizes.sum()) // 2


def _is_within_bounds(d, vertices):
    lower = log2(d + 1) - (d + 1) + d * d * (1 - 10 / log(d))
    return lower <= log2(vertices) and vertices * 2 ** (3 * (d - 1)) <= (d + 4) * 2 ** (d * d)


def _prime_difference(quotient, printed):
    is_prime = all(printed % factor for factor in range(2, isqrt(printed) + 1))
    return unequal(quotient, printed) or unless(is_prime, f"{printed} is no prime")


def tables(results, paths):
    printed = {d: published.SIZES[d] for d in results if d > 1}
    columns = {
        "the numbers of vertices a(d)": lambda r: r.vertices,
        "the numbers of edges e(d)": lambda r: r.edges,
        "the numbers of orbits o(d)": lambda r: r.orbits,
        "the average degrees": lambda r: f"{2 * r.edges / r.vertices:.1f}",
        "the orbit fill in percent": lambda r: round(_fill(r)),
    }
    for place, (name, value) in enumerate(columns.items()):
        yield from check(
            name, printed, lambda d, i=place, f=value: unequal(f(results[d]), printed[d][i])
        )
    yield from check(
        "the canonical vertices, parents, orbit sizes and degrees, row for row",
        results.keys() & published.PARENTS,
        lambda d: _table_difference(paths[d], d),
    )
    yield from check(
        "the formula for e(d) from the degrees from below",
        [d for d in results if d <= 7],
        lambda d: unequal(_edges_by_formula(results[d]), results[d].edges),
    )


def arithmetic(results):
    above_one = [d for d in results if d > 1]
    yield from check(
        "a(d) is an even multiple of d + 1",
        above_one,
        lambda d: unless(results[d].vertices % (2 * d + 2) == 0),
    )
    yield from check(
        "a(d) lies between its two bounds",
        above_one,
        lambda d: unless(_is_within_bounds(d, results[d].vertices)),
    )
    yield from check(
        "e(d) is a multiple of d(d + 1)",
        above_one,
        lambda d: unless(results[d].edges % (d * d + d) == 0),
    )
    yield from check(
        "a(5)/12 is the prime 941",
        results.keys() & {5},
        lambda d: _prime_difference(Fraction(results[d].vertices, 12), published.PRIMES[0]),
    )
    yield from check(
        "e(7)/224 is the prime 6,531,461",
        results.keys() & {7},
        lambda d: _prime_difference(Fraction(results[d].edges, 224), published.PRIMES[1]),
    )
    yield from check(
        "the widest layer, with its opposite, has about 4%, 2% and 1% of a(7), a(8) and a(9)",
        results.keys() & published.WIDEST_LAYERS,
        lambda d: unequal(
            round(100 * max(size.vertices for size in results[d].layers) / results[d].vertices),
            published.WIDEST_LAYERS[d],
        ),
    )
    yield from check(
        "the 3-dimensional whale is simple",
        results.keys() & {3},
        lambda d: unequal(list(results[d].degrees), [3]),
    )
    yield from check(
        "no degree exceeds C(d, floor(d/2)), that of U_d^k at k = floor(d/2)",
        above_one,
        lambda d: unequal(max(results[d].degrees), comb(d, d // 2)),
    )
