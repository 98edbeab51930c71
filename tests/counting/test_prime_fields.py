"""The bound on the minors, and the lanes that it earns."""

from itertools import combinations, product

import numpy as np
import pytest
from flint import fmpz_mat

from mpiwhale.counting.prime_fields import PrimeFields, in_own_lattice, minor_bound
from mpiwhale.model.zonotope import Zonotope
from tests.counting import cases
from tests.support.problems import plan_count


def minors(rows):
    return [abs(int(fmpz_mat(list(some)).det())) for some in combinations(rows, len(rows[0]))]


@pytest.mark.parametrize("seed", range(40))
def test_no_minor_exceeds_the_bound(seed):
    rows = cases.random_matrix(seed)
    rows += (6 * np.eye(len(rows[0]), dtype=int)).tolist()
    assert max(minors(rows)) <= minor_bound(rows)
    reduced = in_own_lattice(rows)
    divisor = np.gcd.reduce(np.array(minors(rows), object))
    assert minors(reduced) == [minor // divisor for minor in minors(rows)]


def test_hadamard_matrices_meet_the_bound():
    assert minor_bound([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]) == 16


@pytest.mark.parametrize("variables", [6, 9])
def test_a_skew_basis_keeps_the_narrowest_lanes(variables):
    rows = [(1, *x) for x in product((0, 1), repeat=variables)]
    plain, skew = (
        plan_count(Zonotope.of(each), "none", "auto", 0).fields
        for each in (rows, cases.disguised(rows))
    )
    assert plain.primes == skew.primes
    assert skew.lane_bits("portable") == 16


@pytest.mark.parametrize(
    ("primes", "kernel", "bits"),
    [
        ([8191], "avx2", 16),
        ([8209], "avx2", 32),
        ([8209], "portable", 64),
        ([2**29 - 3], "avx512", 32),
        ([2**29 + 11], "avx2", 64),
        ([5, 7], "avx2", 64),
    ],
)
def test_lanes_hold_a_sum_of_residues(primes, kernel, bits):
    assert PrimeFields(np.eye(4, dtype=int).tolist(), primes).lane_bits(kernel) == bits
