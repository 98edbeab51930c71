"""The compiled whale kernel against its plain twin, and its paths against each other."""

import numpy as np
import pytest

from mpiwhale.errors import Error
from mpiwhale.model.reduced import whale_rows
from mpiwhale.native.loader import Library, resolve_kernel
from mpiwhale.store.rows import copy_fields
from mpiwhale.whale.kernel import CANDIDATE, GENERATOR_BITS, QUESTION, PointSet, point_hashes
from mpiwhale.whale.plain import certificate_of, passes_oracle
from mpiwhale.whale.problem import FastWhale
from tests.support.published import TOTALS

PATHS = sorted({resolve_kernel("auto", widest) for widest in ("portable", "avx2", "avx512")})


def random_certificates(dimension, count, seed, largest=200):
    """Of canonical vertices below the middle. Small weights give ties."""
    random = np.random.default_rng(seed)
    scales = random.choice([3, 10, largest], size=(40 * count, 1))
    weights = np.sort(random.integers(-scales, scales + 1, size=(40 * count, dimension)))
    weights = np.sort((2 * dimension + 1) * weights - 1)  # off every hyperplane
    usable = (weights.sum(axis=1) < 0) & (abs(weights).sum(axis=1) < 2**15)
    return weights[usable][:count].astype(np.int16)


def added_generator(child, dimension):
    """The kernel's bit i is coordinate i."""
    return (int(child["generator"]) & GENERATOR_BITS) >> np.arange(dimension) & 1


@pytest.mark.parametrize("kernel", PATHS)
@pytest.mark.parametrize("dimension", range(1, 13))
def test_verdicts_agree_with_highs(dimension, kernel):
    whale, generators = FastWhale(dimension, "coordinates", kernel), whale_rows(dimension)
    parents = random_certificates(dimension, 6, dimension)
    children = whale.expand(0, parents)
    children = children[
        np.random.default_rng(0).permutation(len(children))[: 4 if dimension > 9 else 15]
    ]
    sets = [
        (generators @ parents[child["parent"]] > 0)
        | (generators == added_generator(child, dimension)).all(axis=1)
        for child in children
    ]
    answers = whale.compiled.decide_each(parents, children)
    for child, members, verdict, certificate in zip(children, sets, *answers, strict=True):
        assert bool(verdict) == (certificate_of(generators, members) is not None)
        assert child["hash"] == point_hashes(generators[members].sum(axis=0)[None])[0]
        if verdict:
            assert (np.where(members, 1, -1) * (generators @ certificate) >= 1).all()


@pytest.mark.parametrize("dimension", [5, 7, 8, 9])
def test_the_oracle_keeps_every_edge_up(dimension):
    whale, generators = FastWhale(dimension, "coordinates", PATHS[0]), whale_rows(dimension)
    for certificate in random_certificates(dimension, 2, 100 + dimension):
        members = generators @ certificate > 0
        edges = sum(
            certificate_of(generators, members | (np.arange(len(members)) == index)) is not None
            for index in np.flatnonzero(~members)
            if passes_oracle(members, int(index) + 1)
        )
        assert whale.rows_for(int(members.sum()), certificate[None])["degrees_above"][0] == edges


def decide_in_64_bits(struct, questions, count, certificates, verdicts, most_pivots):
    Library("whale").decide_wide(struct, questions, count, certificates, verdicts)
    return count


@pytest.mark.parametrize("dimension", range(1, 13))
def test_all_paths_give_the_same_answers(dimension):
    certificates = random_certificates(dimension, 400 if dimension < 11 else 40, dimension)
    results = []
    for kernel in PATHS:
        compiled = FastWhale(dimension, "coordinates", kernel).compiled
        children = np.sort(compiled.expand(certificates), order=["parent", "generator"])
        verdicts, fast = compiled.decide_each(certificates, children)
        compiled._decide = decide_in_64_bits
        wide_verdicts, wide = compiled.decide_each(certificates, children)
        assert (wide_verdicts == verdicts).all()
        found = verdicts > 0
        signs = [np.sign(each[found] @ whale_rows(dimension).T) for each in (wide, fast)]
        assert np.array_equal(*signs)
        results.append((children.tobytes(), fast.tobytes()))
    assert len(set(results)) == 1
    assert dimension < 8 or 0 < found.sum() < len(found)


@pytest.mark.parametrize("kernel", PATHS)
def test_an_lp_that_the_lanes_give_up_takes_the_wide_path(kernel, monkeypatch):
    monkeypatch.setattr("mpiwhale.whale.kernel.MOST_PIVOTS", 12)
    compiled, random = FastWhale(12, "coordinates", kernel).compiled, random_certificates(12, 99, 0)
    certificates, verdicts = random.copy(), np.empty(len(random), np.uint8)
    questions = np.zeros(len(random), QUESTION)
    assert 0 < compiled.decide(questions, certificates, verdicts) < len(random)
    signs = [np.sign(each @ whale_rows(12).T) for each in (random, certificates)]
    assert np.array_equal(*signs) and verdicts.all()


@pytest.mark.parametrize("kernel", PATHS)
@pytest.mark.parametrize("dimension", [3, 6, 9])
def test_the_oracle_is_the_plain_one_and_its_mirror_image(dimension, kernel):
    """More parents than a block holds, so that whole and ragged blocks both occur."""
    parents = random_certificates(dimension, 600, dimension)
    children = FastWhale(dimension, "coordinates", kernel).expand(0, parents)
    numbers = np.arange(2**dimension)
    for parent in (0, 31, 32, 511, 512, len(parents) - 1):
        member = (numbers[:, None] >> np.arange(dimension) & 1) @ parents[parent] > 0
        expected = [
            g
            for g in np.flatnonzero(~member)[1:].tolist()
            if all(member[g + (1 << i)] for i in range(dimension - 1) if g >> i & 3 == 1)
            and passes_oracle(member[1:], g)
            and (member[numbers | g] >= member)[numbers & g == 0].all()
        ]
        found = children["generator"][children["parent"] == parent] & GENERATOR_BITS
        assert sorted(found) == expected


def test_certificates_that_could_overflow_are_refused():
    with pytest.raises(Error, match="16-bit"):
        FastWhale(3, "coordinates", PATHS[0]).compiled.certify(np.array([[-20000, -20000, 1]]))


@pytest.mark.parametrize("kernel", PATHS)
@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
@pytest.mark.parametrize("dimension", range(1, 8))
def test_layers_through_a_table_that_must_grow(dimension, symmetry, kernel):
    whale = FastWhale(dimension, symmetry, kernel)
    rows, layer, vertices, edge_ends = whale.first_layer(), 0, 0, 0
    while len(rows):
        table = whale.table(layer + 1, 0, 1)
        parents = whale.broadcast_part(rows)
        children = whale.expand(layer, parents)
        undecided = table.admit(children)
        degrees = whale.deferred_values(
            layer, rows, children, undecided.decide(parents[undecided.parents])
        )
        copy_fields(degrees, rows, whale.layout.deferred)
        hashes = point_hashes(rows["points"])
        assert (hashes[1:] > hashes[:-1]).all()
        for (what, _, *degree), count in whale.tally(layer, rows).items():
            vertices += count * (what == "vertices")
            edge_ends += count * sum(degree)
        rows, layer = np.concatenate([rows[:0], *table.drain(1000)]), layer + 1
    assert (vertices, edge_ends // 2) == TOTALS[dimension][:2]


def views_plain(whale, points, certificates, value, sign):
    """The twin of `WhaleKernel.views`."""
    matches = points == value
    seen = np.flatnonzero(matches.any(axis=1))
    weights = certificates[seen].astype(np.int64)
    weights[np.arange(len(seen)), matches[seen].argmax(axis=1)] = -weights.sum(axis=1)
    views = np.sort(sign * weights, axis=1).astype(np.int16)
    return views, point_hashes(whale.rows_of(views)["points"]), seen


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("dimension", [2, 5, 8, 9, 12])
def test_views_match_the_plain_twin(dimension, sign):
    whale = FastWhale(dimension, "full", "portable")
    certificates = random_certificates(dimension, 200, dimension, largest=40)
    points = np.ascontiguousarray(whale.rows_of(certificates)["points"])
    for value in {0, *points[:5].ravel().tolist(), 5000}:
        fast = whale.compiled.views(points, certificates, value, sign)
        plain = views_plain(whale, points, certificates, value, sign)
        assert all(np.array_equal(*pair) for pair in zip(fast, plain, strict=True))


def test_a_view_never_wraps_round():
    points, certificates = np.zeros((1, 3), np.int16), np.full((1, 3), -20000, np.int16)
    with pytest.raises(Error, match="out of range"):
        FastWhale(3, "full", "portable").compiled.views(points, certificates, 0, 1)


@pytest.mark.parametrize("size", [0, 1, 5, 3000])
def test_a_point_set_agrees_with_numpy(size):
    children = np.zeros(2 * size + 2, CANDIDATE)
    children["hash"] = np.random.default_rng(size).integers(0, 2**64, len(children), np.uint64)
    children["hash"][:2] = 0, 2**64 - 1
    for held in (children["hash"][:size], children["hash"][2::2]):
        assert np.array_equal(PointSet(held).verdicts(children), np.isin(children["hash"], held))
