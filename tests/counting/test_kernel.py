"""The kernels for flats against their plain twin and against each other."""

from collections import Counter, defaultdict
from itertools import islice, product, starmap

import numpy as np
import pytest
from flint import fmpz

from mpiwhale.counting import choice, flats
from mpiwhale.counting.prime_fields import PrimeFields, wide_fields
from mpiwhale.counting.problem import FlatSizes, Totals
from mpiwhale.errors import Error
from mpiwhale.model.families import family
from mpiwhale.model.zonotope import Zonotope
from mpiwhale.native.loader import resolve_kernel
from tests.counting import cases
from tests.support.problems import flats_problem, plan_count

COMPILED = sorted({resolve_kernel("auto", "avx512"), resolve_kernel("auto"), "portable"})


def whale_flats(dimension, kernel, variant):
    return flats_problem(dimension, "full", kernel, variant)


@pytest.mark.parametrize("kernel", COMPILED)
@pytest.mark.parametrize("variant", [0, 1])
@pytest.mark.parametrize("dimension", [5, 6, 7, 8])
def test_whale_kernel_gives_the_published_values(dimension, variant, kernel):
    totals = cases.totals_of(whale_flats(dimension, kernel, variant))
    assert totals == Totals(cases.WHALE_BETTI[dimension], cases.WHALE_EDGES[dimension])


def test_plain_twin_gives_the_published_values():
    totals = cases.totals_of(flats_problem(4, "none", "plain", 0))
    assert totals == Totals(cases.WHALE_BETTI[4], cases.WHALE_EDGES[4])


@pytest.mark.parametrize("seed", range(60))
def test_the_kernel_matches_the_plain_twin(seed):
    rows = cases.random_matrix(seed, most_rows=12)
    expected = cases.totals_of(flats_problem(Zonotope.of(rows), "none", "plain", 0))
    for variant, symmetry in enumerate(["none", "coordinates", "full"]):
        assert (
            cases.totals_of(flats_problem(Zonotope.of(rows), symmetry, "auto", variant)) == expected
        )


@pytest.mark.parametrize("source", [8, family("threshold:7")])
def test_all_instruction_sets_store_the_same_bytes(source):
    layers = (cases.layers_of(flats_problem(source, "full", kernel, 0)) for kernel in COMPILED)
    assert len({b"".join(map(np.ndarray.tobytes, each)) for each in layers}) == 1


def test_first_ranks_of_dimension_ten_follow_their_formulas():
    problem = whale_flats(10, COMPILED[0], 0)
    layers = islice(cases.layers_of(problem), 4)
    sums = [rows["weights"][:, flats.MOBIUS].sum(axis=0, dtype=np.uint64) for rows in layers]
    betti = tuple(problem.steps.moduli.combine(residues.tolist()) for residues in sums)
    assert betti == cases.first_betti_numbers(10)


def deep_flats(problem, count, seed):
    """Flats of the last stored rank, large and small, from random walks."""
    rng, rows = np.random.default_rng(seed), problem.first_layer()
    for layer in range(problem.last_rank):
        covers = problem.expand(layer, rows)["flat"]
        largest = np.argsort(flats.flat_sizes(covers))[-count // 10 :]
        rows = covers[np.concatenate([largest, rng.integers(len(covers), size=count)])]
    rows["weights"] = rng.integers(2**30, size=rows["weights"].shape)
    return rows


def in_fields(plan, fields):
    """With the same tiers and names, so that it takes the plan's own flats."""
    return plan._replace(fields=fields).problem()


@pytest.mark.parametrize(
    ("source", "variant"),
    [
        *product([9, 10], [0, 1]),
        (family("threshold:9"), 1),
        pytest.param(family("threshold:10"), 0, id="slowest"),
    ],
)
def test_the_largest_closing_steps_match_those_in_wide_fields(source, variant):
    """Wide fields sort each point's slopes, and need no bound on the minors but Hadamard's."""
    plan = plan_count(source, "full", COMPILED[0], variant)
    problem = plan.problem()
    rows, rank = deep_flats(problem, 150, seed=variant), problem.last_rank
    wide = in_fields(plan, wide_fields(plan.fields.normals, "")).steps
    expected = wide.close(rank, rows)
    assert (problem.steps.bits, wide.bits) == (16, 64)
    assert expected[: flats.INCIDENCES].all()
    for kernel in COMPILED:
        steps = plan._replace(kernel=kernel).problem().steps
        assert np.array_equal(steps.close(rank, rows), expected)


def crowded_rows(seed):
    """Of rank 3 to 5, with many in each line and plane, and some near the limit of a mark."""
    rng = np.random.default_rng(seed)
    rank, reach = rng.integers(3, 6), rng.integers(1, 5)
    rows = rng.integers(-reach, reach + 1, size=(rng.integers(15, 60), rank))
    if seed % 3 == 0:
        rank, pencil = 4, range(-rng.integers(2, 140), 130)
        rows = [*rng.integers(-1, 2, size=(40, 4)), *([1, k, 0, 0] for k in pencil)]
    return [*np.array(rows).tolist(), *np.eye(rank, dtype=int).tolist()]


@pytest.mark.parametrize("seed", range(24))
def test_every_width_of_lanes_gives_the_same(seed):
    """Up to the largest prime that each width takes, with one tier and with many."""
    plan = plan_count(Zonotope.of(crowded_rows(seed)), "none", COMPILED[0], 0)
    normals, least = plan.fields.normals, plan.fields.primes[0]
    size, rank = len(normals), len(normals[0])
    limits = [2**11, 2**11 + 99, 2**15 // rank, 2**15, 2**31 // rank, 2**31, 2**58]
    primes = [p for limit in limits if (p := next(flats.primes_below(limit))) > least]
    found = {cases.totals_of(plan.problem())}
    for prime in [least, *primes]:
        for tiers in ([0] * size, [4 * h // size for h in range(size)]):
            other = plan._replace(tiers=tiers, kernel=COMPILED[seed % 4 // 3 * -1])
            found.add(cases.totals_of(in_fields(other, PrimeFields(normals, [prime]))))
    assert len(found) == 1


def faces_of(plan, unused=()):
    sizes = FlatSizes(plan.problem())
    tallies = starmap(sizes.tally, enumerate(cases.layers_of(sizes)))
    return cases.totals_of(plan.problem([*sizes.origins(sum(tallies, Counter())), *unused]))


@pytest.mark.parametrize("source", [6, family("threshold:5"), family("roots:B6")])
def test_faces_are_the_same_in_all_lanes_and_in_rows_of_any_length(source):
    plan = plan_count(source, "full", COMPILED[0], 0)
    expected = faces_of(plan)
    assert faces_of(plan, unused=[(1, 9)]) == expected
    assert faces_of(plan._replace(kernel="portable")) == expected
    for prime in () if source == 6 else (65537, 2**31 - 1):
        assert faces_of(plan._replace(fields=PrimeFields(plan.fields.normals, [prime]))) == expected


def test_fields_lie_above_the_largest_determinants():
    largest = {5: 5, 6: 9, 7: 32, 8: 56, 9: 144, 10: 320}  # OEIS A003432
    for dimension, variant in product(choice.LARGEST_MINORS, (0, 1)):
        (prime,) = plan_count(dimension, "full", "auto", variant).fields.primes
        assert flats.is_prime(prime)
        assert prime > largest[dimension]


def test_primes():
    expected = [n for n in range(2, 3000) if all(n % k for k in range(2, n))]
    assert list(flats.primes_below(3000))[::-1] == expected
    assert flats.is_prime(2**61 - 1)
    assert not flats.is_prime(3825123056546413051)  # fools every base up to 23


@pytest.mark.parametrize("start", [2**31, 2**57, 2**58])
def test_primes_are_those_of_flint(start):
    numbers = range(start - 2000, start)
    assert list(filter(flats.is_prime, numbers)) == [n for n in numbers if fmpz(n).is_prime()]


@pytest.mark.parametrize("parts", [1, 6])
def test_table_adds_weights_whatever_the_order(parts):
    problem, rng = whale_flats(7, COMPILED[0], 0), np.random.default_rng(parts)
    candidates = problem.expand(3, list(cases.layers_of(problem))[3])
    candidates = candidates[candidates["hash"] <= (2**64 - 1) // parts]
    twins = candidates[:5].copy()  # equal hashes alone must not merge
    twins["key"] += np.uint64(1)
    candidates = np.concatenate([candidates, twins])
    sums = defaultdict(int)
    for candidate in candidates:
        sums[candidate["hash"], candidate["key"]] += candidate["flat"]["weights"].astype(np.int64)
    expected = [sums[key] % problem.steps.moduli.primes for key in sorted(sums)]
    drained = set()
    for pieces in (1, 7, 100):
        table = problem.table(4, 0, parts)
        for piece in np.array_split(rng.permutation(candidates), pieces):
            table.admit(piece)
        assert len(table) == len(sums)
        rows = np.concatenate(list(table.drain(pieces)))
        assert np.array_equal(rows["weights"], expected)
        drained.add(rows.tobytes())
    assert len(drained) == 1


def test_a_prime_that_divides_a_minor_never_changes_a_number():
    outcomes = Counter()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        rank = rng.integers(3, 7)
        rows = [*rng.integers(-3, 4, (3, rank)).tolist(), *np.eye(rank, dtype=int).tolist()]
        plan = plan_count(Zonotope.of(rows), "none", "portable", 0)
        primes = [int(rng.choice([5, 7, 11, 13])), 2**31 - 1][:: 1 if seed % 2 else -1]
        try:
            found = cases.totals_of(in_fields(plan, PrimeFields(plan.fields.normals, primes)))
            outcomes[found == cases.totals_of(plan.problem())] += 1
        except Error as error:
            outcomes[str(error).split(":")[0]] += 1
    assert set(outcomes) == {True, "one of the count's primes divides a minor"}


@pytest.mark.parametrize("damage", ["lost", "doubled", "residue", "basis"])
def test_a_damaged_rank_gives_no_number(damage):
    problem = whale_flats(8, COMPILED[0], 0)
    *lower, rows = cases.layers_of(problem)
    if damage == "lost":
        rows = rows[1:]
    elif damage == "doubled":
        rows = np.concatenate([rows, rows[:1]])
    elif damage == "residue":
        rows["weights"][5, flats.EDGES_OTHER, 0] ^= 1
    else:  # two flats merged that are not alike
        sizes = flats.flat_sizes(rows)
        rows["basis"][sizes.argmin()] = rows["basis"][sizes.argmax()]
    with pytest.raises(Error, match="failed its own check"):
        cases.totals_of(problem, [*lower, rows])
