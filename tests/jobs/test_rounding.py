"""The warning of dependence up to rounding, and the tolerance."""

import json
import logging
from fractions import Fraction

import numpy as np
import pytest

import mpiwhale
from mpiwhale.model.rounding import near_dependence
from mpiwhale.model.tolerance import within_tolerance
from tests.geometry.cases import dot, rank

ANGLES = np.arange(8) * np.pi / 4
OCTAGON = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def rounded_h3():
    return np.array(mpiwhale.family("roots:H3").generators, float) @ normal(3, 3)


PARALLEL = np.vstack([normal(4, 3), 0.3 * normal(4, 3)])
FLAT = normal(5, 2) @ normal(2, 3, seed=1)


def as_text(rows, digits):
    return [[f"{x:.{digits}g}" for x in row] for row in rows]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (OCTAGON, "are parallel"),
        (PARALLEL, "are parallel"),
        (PARALLEL * 1e-200, "are parallel"),
        (PARALLEL * [1e6, 1, 1e-6], "are parallel"),
        (PARALLEL.astype(np.float32), "are parallel"),
        (as_text(PARALLEL, 17), "are parallel"),
        (as_text(PARALLEL, 8), "are parallel"),
        (FLAT, "the generators are flat"),
        (normal(6, 3) * [1, 1, 1e-16], "the generators are flat"),
        (normal(3, 2) @ normal(2, 5), "the generators are flat"),
        (np.column_stack([PARALLEL, np.zeros(8)]), "are parallel"),
        (rounded_h3(), "are dependent"),
        (rounded_h3().tolist(), "are dependent"),
        (np.vstack([normal(2000, 2), normal(1, 2) / 3]), "generators 1 and 2001 are parallel"),
        (np.vstack([normal(99, 3), normal(2, 3).sum(axis=0) / 3]), "1, 2 and 100 are dependent"),
        (np.vstack([normal(19, 5), normal(3, 5).sum(axis=0) / 3]), "1, 2, 3 and 20 are dependent"),
    ],
)
def test_the_warning(rows, words, caplog):
    mpiwhale.volume(rows)
    (record,) = caplog.records
    assert words in record.getMessage() and "the numbers as given" in record.getMessage()


@pytest.mark.parametrize("shape", [(10, 3), (470, 3), (90, 4), (28, 6), (20000, 2), (3, 9), (5, 1)])
def test_random_numbers_are_not_warned_of(shape):
    for seed in range(10):
        rows = normal(*shape, seed=seed)
        assert near_dependence(rows) is near_dependence(rows.astype("f").astype("d")) is None
        assert near_dependence(rows * np.logspace(-12, 0, shape[1])) is None
    assert near_dependence(mpiwhale.Zonotope.of(as_text(rows[:200], 6)).generators) is None


def test_exact_dependence_and_smooth_curves_are_not_warned_of(caplog):
    rows, places = normal(6, 3), np.linspace(0, 1, 200)[:, None]
    bells = np.exp(-(((places - [0.25, 0.55, 0.7]) / [0.11, 0.17, 0.18]) ** 2))
    for quiet in (
        np.vstack([rows, -2 * rows, np.zeros(3)]),
        np.column_stack([rows, rows[:, 0]]),
        normal(30, 3) * (normal(30, 3, seed=1) > 0),
        np.array([[2.0**50 + 1, 2**50], [2**50, 2**50 - 1]]),
        [[10**30, 10**30 + 1], [1, 1]],
        [["0.1", "0.3"], [1, 3], ["1e-10", 0]],
        bells,
    ):
        mpiwhale.volume(quiet)
    assert not caplog.records


def test_every_call_warns_once_and_takes_a_tolerance(caplog, tmp_path):
    calls = {
        lambda **given: len(mpiwhale.vertices(OCTAGON, **given)): (16, 8),
        lambda **given: len(mpiwhale.facets(OCTAGON, **given)[0]): (16, 8),
        lambda **given: round(mpiwhale.volume(OCTAGON, **given) * 1000): (19314, 19314),
        lambda **given: mpiwhale.contains(OCTAGON, [0, 0], **given): (True, True),
        lambda **given: len(mpiwhale.regions(np.c_[OCTAGON, ANGLES * 0], **given)): (16, 8),
        lambda **given: mpiwhale.count(OCTAGON, **given).vertices: (16, 8),
        lambda **given: mpiwhale.query(OCTAGON, direction=[3, 1], **given).degree: (2, 2),
        lambda **given: mpiwhale.generate(OCTAGON, tmp_path / f"{len(given)}", **given).vertices: (
            16,
            8,
        ),
    }
    for call, expected in calls.items():
        caplog.clear()
        assert (call(), call(tolerance=1e-9)) == expected
        first, second = (record.getMessage() for record in caplog.records)
        assert "as given" in first and "5, 6, 7 and 8 with earlier parallel ones" in second


def test_the_commands_tolerance(command, caplog):
    for rows, counts, words in ((PARALLEL, (58, 14), "merged"), (FLAT, (22, 10), "to rank 2")):
        np.save("rows.npy", rows)
        for count, more in zip(counts, ([], ["--tolerance", "1e-9"]), strict=True):
            found = json.loads(command("count", "--generators", "rows.npy", "--json", *more))
            assert found["vertices"] == count
            assert command("vertices", "--generators", "rows.npy", *more).count("\n") == count
        assert words in caplog.text
    assert "needs --generators" in command("count", "-d", 3, "--tolerance", "0.1", fails=True)


@pytest.mark.parametrize("seed", range(20))
def test_cleaning_restores_the_structure_and_moves_little(seed):
    rng = np.random.default_rng(seed)
    inner, tolerance = 2 + seed % 2, Fraction(1, 10 ** (6, 25)[seed % 4 // 2])
    lines = normal(4, inner, seed=seed) @ normal(inner, 4, seed=seed + 99)
    whole = np.rint(lines[:, :inner] * 1000).astype(int) @ rng.integers(-99, 99, (inner, 4))
    clean = np.vstack([whole, -3 * whole[:3], [0] * 4]).astype(object)
    noise = rng.integers(-9, 9, clean.shape) * (clean != 0).any(axis=1, keepdims=True)
    scale = Fraction(10) ** int(rng.choice([-400, 0, 400]))
    given = mpiwhale.Zonotope.of((clean + noise.astype(object) * tolerance) * scale)
    cleaned = within_tolerance(given, tolerance)
    assert rank(cleaned.generators) == inner
    assert len(mpiwhale.vertices(cleaned)) == len(mpiwhale.vertices(clean))
    longest = max(dot(row, row) for row in given.generators)
    for move in np.array(cleaned.generators) - np.array(given.generators):
        assert dot(move, move) <= 4 * tolerance**2 * longest
    assert within_tolerance(cleaned, tolerance) == cleaned


def test_what_a_tolerance_leaves_alone(caplog):
    caplog.set_level(logging.INFO)
    for rows in (normal(9, 3), [["1e-10", 0], [0, "1e-10"]], "roots:H3", [[0, 0]], []):
        assert (mpiwhale.vertices(rows, tolerance="1e-9") == mpiwhale.vertices(rows)).all()
    assert {record.getMessage() for record in caplog.records} == {"the tolerance changed nothing"}
    assert len(mpiwhale.vertices([[1, 0], [1, "0.0011"]], tolerance="0.001")) == 4
    assert len(mpiwhale.vertices([[1, 0], [1, "0.001"], [0, 1]], tolerance="0.001")) == 4
    assert not mpiwhale.vertices(normal(6, 3) * [1, 1, 1e-16], tolerance=1e-9)[:, 2].any()


def test_a_tolerance_on_hyperplanes_ignores_their_scale():
    rows = [[0.1, 0.3, 0.7], [1, 3, 7], [1, 3, 8], [1e-30, 0, 1e-18], [0, 1, 1e12]]
    assert len(mpiwhale.regions(rows[:3])) == 6
    assert len(mpiwhale.regions(rows[:3], tolerance=1e-9)) == 3
    assert len(mpiwhale.regions(rows[3:], tolerance=1e-9)) == 4


@pytest.mark.parametrize("tolerance", [-1, 1, "x", float("nan")])
def test_a_bad_tolerance(tolerance):
    with pytest.raises(mpiwhale.InputError, match="the tolerance"):
        mpiwhale.vertices(OCTAGON, tolerance=tolerance)


def test_long_decimals_that_all_underflow():
    long = 12345678901234567
    tiny = Fraction(1, 10**400)
    rows = [
        [Fraction(entry, 10**17) * tiny for entry in row] for row in [[long, 1], [3, long], [7, 9]]
    ]
    assert len(mpiwhale.vertices(rows)) == 6
