"""Bit sets, limbs and the exact LPs."""

import random

import numpy as np
import pytest

from mpiwhale.exact import sets
from mpiwhale.exact.columns import column_type, encode, encode_limbs
from mpiwhale.exact.limbs import from_limbs, to_limbs
from mpiwhale.exact.simplex import Ray, lie_in_half_space, separate
from tests.listing.test_kernel import random_rows


@pytest.mark.parametrize("width", [1, 7, 8, 9, 33])
def test_sets_match_their_plain_twins(width):
    rng = np.random.default_rng(width)
    members, flips = rng.integers(0, 256, (2, 300, width), np.uint8)
    assert np.array_equal(sets.hash_sets(members), sets.hash_sets_plain(members))
    assert np.array_equal(sets.flip_each(members, flips), sets.flip_each_plain(members, flips))
    fast, plain = sets.SeenSets(width), sets.SeenSetsPlain(width)
    for count in (0, 1, 5, 200, 0, 900):
        batch = members[rng.integers(0, 300, count)]
        assert np.array_equal(fast.add(batch), plain.add(batch))
        assert len(fast) == len(plain)


@pytest.mark.parametrize("values", [[0, -1, 2**63 - 1, -(2**63)], [2**63, -(2**127), 5]])
def test_limbs_round_trip(values):
    assert from_limbs(to_limbs(values, 2)).tolist() == values


@pytest.mark.parametrize(("value", "limbs"), [(2**63, 1), (-(2**63) - 1, 1), (2**127, 2)])
def test_an_integer_that_is_too_long_for_its_limbs_is_refused(value, limbs):
    with pytest.raises(OverflowError):
        to_limbs([value], limbs)


@pytest.mark.parametrize("limbs", [1, 3, 2, 7, 40])
def test_limbs_are_written_as_python_writes_integers(limbs):
    rng, end = random.Random(limbs), 2 ** (64 * limbs - 1)
    round_ones = [*(10**k for k in range(19 * limbs)), *(2 ** (64 * k) for k in range(limbs))]
    sizes = [x + step for x in round_ones for step in (-1, 0, 1)]
    sizes += [rng.getrandbits(rng.randrange(64 * limbs)) for _ in range(300)]
    values = [-end, end - 1, *sizes, *(-x for x in sizes)]
    dtype, texts = column_type(end), [str(x).encode() for x in values]
    assert encode_limbs(to_limbs(values, limbs), dtype).tolist() == texts
    assert encode(from_limbs(to_limbs(values, limbs)), dtype).tolist() == texts


def test_a_number_that_is_too_long_for_its_text_is_refused():
    with pytest.raises(OverflowError):
        encode(np.array([-100]), np.dtype("S3"))


@pytest.mark.parametrize("seed", range(5))
def test_a_half_space_is_decided_by_the_last_row_too(seed):
    rows = np.array(random_rows(random.Random(seed), 200, 3, 20), dtype=object)
    rows *= np.sign(rows.dot([3, -5, 7]))[:, None]
    assert lie_in_half_space(rows)
    assert not lie_in_half_space([*rows, -rows[50] - rows[150]])


@pytest.mark.parametrize("steep_pivots", [0, 20])
def test_the_exact_lps_find_what_was_planted(steep_pivots, monkeypatch):
    monkeypatch.setattr("mpiwhale.exact.simplex.STEEP_PIVOTS_PER_ROW", steep_pivots)
    for seed in range(30):
        rng = random.Random(seed)
        rows = np.array(random_rows(rng, 12, 4, 1), dtype=object)
        products = rows.dot(random_rows(rng, 1, 4, 30)[0])
        rows = (rows * np.sign(products)[:, None])[products != 0]
        assert rows.dot(separate(rows)).min() > 0
        assert separate([*rows, -rows[:3].sum(axis=0)]) is None
        target = rows[::2].sum(axis=0) - rows[1::2].sum(axis=0)
        ray = Ray(rows, target)
        assert ray.stretch >= 1 and all(abs(weight) <= 1 for weight in ray.weights)
        assert (np.dot(ray.weights, rows) == target).all()
        assert Ray(rows, rows.sum(axis=0) + rows[0]).stretch < 1
