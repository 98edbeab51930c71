"""Numbers with a square root, against SymPy and long decimals, and the formulas that give them."""

import math
import operator
import pickle
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
import sympy

from mpiwhale.errors import InputError
from mpiwhale.numbers.parsing import exact_number
from mpiwhale.numbers.surds import Surd, parts_of, square_root

ROOT = square_root(Fraction(5))
PHI = (1 + ROOT) / 2


def decimal(value, radicand):
    whole, times, bottom = parts_of(value)
    return (whole + times * Decimal(radicand).sqrt()) / bottom


@pytest.mark.parametrize("radicand", [2, 5, 30, 10**9 + 7])
def test_arithmetic_and_order(radicand):
    rng, root = random.Random(radicand), square_root(Fraction(radicand))

    def draw():
        largest = 10 ** rng.choice([0, 1, 25])
        a, b = (Fraction(rng.randint(-largest, largest), rng.randint(1, 6)) for _ in range(2))
        return rng.choice([a, int(a), a + b * root, a + b * root, b * root - int(b * float(root))])

    with localcontext() as context:
        context.prec = 200
        for _ in range(150):
            x, y = draw() + root / 7, draw()
            near_x, near_y = decimal(x, radicand), decimal(y, radicand)
            assert (float(x), math.floor(x), round(x)) == (
                float(near_x), math.floor(near_x), round(near_x)
            )  # fmt: skip
            assert exact_number(str(x)) == x == pickle.loads(pickle.dumps(x))
            for name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq"):
                for way in (1, -1) if y else (-1,):
                    found = getattr(operator, name)(*(x, y)[::way])
                    expected = getattr(operator, name)(*(near_x, near_y)[::way])
                    assert abs(decimal(found, radicand) - expected) < Decimal("1e-100")
                    assert not isinstance(found, Surd) or found.times and found.bottom > 0


def test_cancellation_loses_nothing():
    assert float(PHI**-200) == float(sympy.N(((1 + sympy.sqrt(5)) / 2) ** -200, 150))
    assert 0 < PHI**-2000 < 5e-324 and PHI**2 - PHI == 1 and type(PHI * (1 - PHI)) is Fraction


def test_what_users_do_with_one():
    assert [str(x) for x in (PHI, -ROOT, ROOT * 3 / 4, 2 - ROOT)] == [
        "(1+sqrt(5))/2", "-sqrt(5)", "3*sqrt(5)/4", "2-sqrt(5)"
    ]  # fmt: skip
    assert f"{PHI:.3f} {ROOT:>8}" == "1.618  sqrt(5)" and 1 - math.sqrt(5) == 1.0 - ROOT
    assert -math.inf < 1.6 < PHI < 1.7 and not math.nan > PHI and abs(-PHI) == PHI
    assert sympy.sympify(PHI) == sympy.sympify(str(PHI)) == (1 + sympy.sqrt(5)) / 2
    assert len({PHI, 1 / PHI + 1, ROOT, square_root(Fraction(2))}) == 3
    with pytest.raises(ZeroDivisionError):
        PHI / 0


@pytest.mark.parametrize(
    "given",
    [
        *("(1+sqrt(5))/2", "1/2 + sqrt(5)/2", "(1 + Sqrt[5])/2", "0.5+0.5*√5", "(2+√20)/4"),
        *("\\frac{1 + \\sqrt{5}}{2}", "\\frac{1}{2}\\left(1+\\sqrt5\\right)", "2/(sqrt5-1)"),
        *("1/2+sqrt(5/4)", "0.5+sqrt(1.25)", "(3+3sqrt(5))/6", "-(-1-SQRT(5))/2"),
        *(sympy.GoldenRatio, (1 + sympy.sqrt(5)) / 2, 2 / (sympy.sqrt(5) - 1)),
        (1 + sympy.sqrt(5)) ** 2 / 4 - 1,
    ],
)
def test_ways_to_write_the_golden_ratio(given):
    assert exact_number(given) == PHI


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        *((text, "are exact") for text in ("1/2sqrt(5)", "2 sqrt(5)", "1 -sqrt(5)", "sqrt(5")),
        *((text, "are exact") for text in ("sqrt(x)", "sqrt(2)^3", "\\sqrt[3]{2}", "\\sqrt25")),
        *((text, "are exact") for text in ("sqrt", "√" * 50 + "1", "sqrt(2)3", "sqrt(2)+")),
        *((value, "are exact") for value in (sympy.cbrt(2), sympy.sqrt(2) * sympy.pi)),
        ("sqrt(-1)", "not real"),
        ("sqrt(2+sqrt(2))", "inside a square root"),
        ("sqrt(2)+sqrt(3)", "only one square root"),
        ("1/(sqrt(2)-sqrt(2))", "divides by zero"),
        ("sqrt(2e31)", "30 digits"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(InputError, match=cause):
        exact_number(given)
