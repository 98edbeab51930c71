"""Each sampler against exact numbers. They are timed by benchmarks alone."""

from fractions import Fraction
from itertools import count as ticks
from itertools import product
from math import comb, factorial

import numpy as np
import pytest

import mpiwhale
from mpiwhale.estimates import counting, layers, listing
from mpiwhale.estimates.census import PRIME, inverses, take_census
from mpiwhale.estimates.estimate import Job
from mpiwhale.estimates.group_order import likely_order
from mpiwhale.estimates.whale_layers import WhaleEdgesUp
from mpiwhale.whale import size
from mpiwhale.whale.choice import whale_problem
from tests.support.problems import flats_problem, general_problem, reduced
from tests.support.published import TOTALS

AMPLE_SECONDS = 60  # the samplers stop by themselves long before


def census_of(zonotope, seconds=0.02):
    return take_census(reduced(zonotope), seconds)


def within(factor, estimate, truth):
    return truth / factor <= estimate <= truth * factor


def test_inverses():
    values = np.random.default_rng(0).integers(1, PRIME, 1001)
    assert (values * inverses(values, PRIME) % PRIME == 1).all()


@pytest.mark.parametrize(
    ("name", "vertices"),
    [
        ("whale:8", TOTALS[8][0]),
        ("roots:E8", 696_729_600),
        ("roots:A19", factorial(20)),
        ("roots:B12", 2**12 * factorial(12)),
        ("moment:9,60", 2 * sum(comb(59, k) for k in range(9))),
    ],
)
def test_vertices_of_families(name, vertices):
    assert within(1.3, census_of(mpiwhale.family(name), 0.05).vertices, vertices)


@pytest.mark.parametrize("seed", range(12))
def test_census_of_degenerate_matrices(seed):
    """With zero, parallel and fractional rows, and more coordinates than the rank."""
    random = np.random.default_rng(seed)
    rank = seed % 6
    rows = random.integers(-1, 2, (14, rank)) @ random.integers(-2, 3, (rank, 9))
    scaled = [[Fraction(x, 1 + i) for x in row] for i, row in enumerate(rows.tolist() * 2)]
    census, count = census_of(mpiwhale.Zonotope.of(scaled)), mpiwhale.count(rows, symmetry="none")
    assert census.rank == len(count.betti) - 1
    assert within(1.15, census.vertices, count.vertices)


def test_flats_of_the_complete_graph_are_partitions():
    stirling = [1, 36, 462, 2646, 6951, 7770, 3025, 255, 1]
    flats = census_of(mpiwhale.family("roots:A8"), 0.05).flats
    assert all(within(1.2, *pair) for pair in zip(flats, stirling, strict=True))


@pytest.mark.parametrize(("name", "vertices"), [("roots:H3", 120), ("roots:H4", 14_400)])
def test_census_with_a_square_root(name, vertices):
    assert within(1.1, census_of(mpiwhale.family(name)).vertices, vertices)


def test_a_prime_that_lowers_the_rank_gives_general_position():
    rows = [[1, 0, 0], [0, 1, 0], [1, 1, PRIME], [1, 2, 3 * PRIME]]
    assert census_of(mpiwhale.Zonotope.of(rows)).vertices == 14


@pytest.mark.parametrize(
    ("name", "symmetry", "order"),
    [
        ("whale:6", "full", 2 * factorial(7)),
        ("threshold:6", "full", 2**7 * factorial(7)),
        ("roots:E7", "full", 2_903_040),
        ("moment:3,9", "full", 4),  # the curve can be run backwards
        ("primitive+:1,5,2", "coordinates", 2 * factorial(5)),
        ("roots:A5", "full", 2 * factorial(6)),  # of a lower rank than its dimension
        ("roots:E7", "none", 2),
    ],
)
def test_guessed_group(name, symmetry, order):
    zonotope = mpiwhale.family(name)
    if name.startswith("threshold"):  # as vectors of ±1, which have the larger group
        zonotope = mpiwhale.Zonotope.of([(1, *signs) for signs in product((1, -1), repeat=6)])
    assert likely_order(reduced(zonotope), symmetry) == order


def test_the_model_of_the_whale_has_the_published_sizes():
    for dimension, (vertices, _, orbits) in TOTALS.items():
        assert size.whole_whale(dimension)[:2] == pytest.approx((vertices, orbits), rel=1e-3)
    assert within(1.5, size.whole_whale(11).vertices, census_of(11, 0.1).vertices)


@pytest.mark.parametrize("last_layer", [0, 1, 9, 14])
def test_first_layers_that_need_no_sample_are_exact(last_layer, tmp_path):
    found = mpiwhale.generate(6, tmp_path / "o.h5", last_layer=last_layer)
    general, whale = general_problem(mpiwhale.family("whale:6")), whale_problem(6)
    for graph, problem in ((listing.EdgesUp(general), general), (WhaleEdgesUp(whale), whale)):
        told, _ = layers.first_layers(graph, problem.first_layer(), last_layer, AMPLE_SECONDS)
        assert (told.vertices, told.rows) == pytest.approx((found.vertices, found.stored))


@pytest.mark.parametrize("last_layer", [20, 45])
def test_first_layers_by_samples(last_layer, monkeypatch, tmp_path):
    monkeypatch.setattr(layers, "MOST_SAMPLES", 300)
    found, whale = mpiwhale.generate(7, tmp_path / "o.h5", last_layer=last_layer), whale_problem(7)
    told, _ = layers.first_layers(
        WhaleEdgesUp(whale), whale.first_layer(), last_layer, AMPLE_SECONDS
    )
    assert within(2, told.vertices, found.vertices) and within(2, told.rows, found.stored)


@pytest.mark.parametrize(
    ("name", "symmetry", "last_layer"),
    [
        ("whale:5", "coordinates", None),
        ("whale:5", "full", None),
        ("whale:6", "full", 7),
        ("roots:D5", "full", None),
        ("roots:D5", "full", 2),
        ("moment:4,20", "none", 3),
    ],
)
def test_rows_and_disk_of_a_listing(name, symmetry, last_layer, steady_clock, tmp_path):
    zonotope, path = mpiwhale.family(name), tmp_path / "o.h5"
    found = mpiwhale.generate(zonotope, path, symmetry=symmetry, last_layer=last_layer)
    job, problem = (
        Job("generate", symmetry, "auto", last_layer),
        general_problem(zonotope, symmetry),
    )
    estimate = listing.trial(job, census_of(zonotope), problem, AMPLE_SECONDS)
    assert within(2, estimate.vertices, found.vertices) and within(2, estimate.rows, found.stored)
    assert within(3, estimate.disk_bytes, path.stat().st_size)


@pytest.mark.parametrize("seconds", [0, AMPLE_SECONDS])
@pytest.mark.parametrize(("name", "symmetry"), [("whale:7", "full"), ("roots:E6", "none")])
def test_flats_that_a_count_stores(name, symmetry, seconds):
    zonotope = mpiwhale.family(name)
    stored = sum(mpiwhale.count(zonotope, symmetry=symmetry).flats)
    problem = flats_problem(zonotope, symmetry, "auto", 0)
    estimate = counting.trial(Job("count", symmetry), census_of(zonotope), problem, seconds)
    assert estimate.rows == stored if seconds else within(3, estimate.rows, stored)


def test_the_last_rank_is_tried_even_when_the_time_is_used_up(monkeypatch):
    problem, closed = flats_problem(8, "full", "auto", 0), []
    census, close = census_of(mpiwhale.family("whale:8")), problem.steps.close
    monkeypatch.setattr(problem.steps, "close", lambda *rows: closed.append(1) or close(*rows))
    monkeypatch.setattr("time.process_time", ticks(0, 1000).__next__)
    counting.trial(Job("count", "full"), census, problem, 1)
    assert closed
