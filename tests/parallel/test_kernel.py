"""The compiled grouping by owner against its plain twin."""

import numpy as np
import pytest

from mpiwhale.parallel.exchange import HashRange, group_by_owner, group_by_owner_plain


@pytest.mark.parametrize("width", [0, 3, 6, 24, 33])
@pytest.mark.parametrize(("ranks", "passes"), [(1, 1), (1, 3), (2, 1), (3, 4), (7, 2)])
def test_grouping_matches_the_plain_twin(width, ranks, passes):
    random = np.random.default_rng(width)
    dtype = np.dtype([("hash", "u8"), ("rest", "u1", (width,))])
    records = random.integers(0, 256, 2500 * dtype.itemsize, np.uint8).view(dtype)
    records["hash"][:2] = 0, 2**64 - 1
    in_order = []
    for hashes in (HashRange(number, passes) for number in range(passes)):
        fast, plain = (f(records, ranks, hashes) for f in (group_by_owner, group_by_owner_plain))
        assert all(np.array_equal(ours, theirs) for ours, theirs in zip(fast, plain, strict=True))
        grouped, counts = fast
        for owned in np.split(grouped["hash"], counts.cumsum()[:-1]):
            in_order += sorted(owned.tolist())
    assert in_order == sorted(records["hash"].tolist())
