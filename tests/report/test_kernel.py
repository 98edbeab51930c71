"""The text that the C writes, against Python's."""

import random
from fractions import Fraction

import numpy as np
import pytest

from mpiwhale.exact.limbs import from_limbs, limbs_for, to_limbs
from mpiwhale.exact.quotients import Quotients
from mpiwhale.exact.text import doubles_text, quotients_text
from mpiwhale.numbers.printing import decimal_text, format_number, json_text
from mpiwhale.report.formats import framed, lines, plain_lines

RANDOM = np.random.default_rng(0)
POWERS = np.ldexp(1.0, np.arange(-126, 53))
TENS = np.array([float(f"1e{k}") for k in range(-37, 16)])
DOUBLES = {
    "any bits": np.ldexp(RANDOM.uniform(1, 2, 20000), RANDOM.integers(-127, 53, 20000)),
    "ends of ranges": [np.nextafter(x, way * x) for x in (POWERS, TENS) for way in (0, 1, 2)],
    "few digits": RANDOM.integers(0, 1000, 5000) / 10.0 ** RANDOM.integers(0, 23, 5000),
    "few bits, with ties": np.ldexp(
        RANDOM.integers(1, 2 ** RANDOM.integers(1, 53, 20000)), -RANDOM.integers(0, 30, 20000)
    ),
}


@pytest.mark.parametrize("kind", DOUBLES)
def test_doubles_get_their_shortest_text(kind):
    values = np.hstack(DOUBLES[kind])
    rows, around = np.column_stack([values, -values]), framed(2, "", " ", "\n")
    assert doubles_text(rows, around).decode().split() == list(map(repr, rows.ravel().tolist()))


@pytest.mark.parametrize("value", [5e-324, 2.0**-128, 2.0**53, 1e16, -1e300])
def test_other_doubles_are_left_to_python(value):
    text = lines(np.array([[0.5, value]]), 1, framed(2, "[", ", ", "]"), format_number)
    assert text.decode() == repr([0.5, value])


@pytest.mark.parametrize("denominator", [3**50 << 70, 2, 1, 360, 2**63, 2**200, 10**19 + 1])
@pytest.mark.parametrize("size", [3, 1, 2, 9])
def test_quotients_come_in_lowest_terms(denominator, size):
    rng, end = random.Random(size), 2 ** (64 * size - 1)
    factors = [1, 2**64, 3**20, 3**45 << 9, 10**18, denominator]
    values = [0, 1, -1, end - 1, -end, 1 - end]
    for factor in filter(end.__gt__, factors):
        values += [rng.randrange(-end, end) // factor >> rng.randrange(64) for _ in range(30)]
        values[-30:] = [max(value * factor, -end) for value in values[-30:]]
    rows = Quotients(to_limbs(values, size).reshape(-1, 3, size), denominator, slice(1, None))
    around = framed(3, '{"a long opening": [', ", ", "]}\n")
    for printer in (format_number, json_text):
        text = quotients_text(rows, around, quotes_fractions=printer is json_text)
        assert text == plain_lines(rows, 1, around, printer)
    assert str(Fraction(values[7], denominator)).encode() in text
    assert lines(rows, 1, around, decimal_text) == plain_lines(rows, 1, around, decimal_text)
    negatives = from_limbs(rows[2:].negated().limbs).ravel().tolist()
    assert [x for x in negatives if x != -end] == [-x for x in values[6:] if x != -end]


def test_long_common_factors_are_cancelled():
    rng = random.Random(0)
    for _ in range(300):
        common, bottom = (rng.getrandbits(rng.randrange(1, 400)) + 1 for _ in range(2))
        tops = [rng.getrandbits(rng.randrange(1, 400)) for _ in range(6)]
        tops += [bottom, bottom - 1, 2 ** rng.randrange(400) - 1, 2 ** rng.randrange(400)]
        limbs = to_limbs([[top * common for top in tops]], limbs_for(max(tops) * common))
        rows, around = Quotients(limbs, bottom * common, slice(None)), framed(10, "", " ", "")
        text = quotients_text(rows, around, quotes_fractions=False)
        assert text.decode().split() == [str(Fraction(top, bottom)) for top in tops]
