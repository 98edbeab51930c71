"""Arrays, families and the command line's arguments."""

import argparse
import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import scipy.sparse
import sympy

import mpiwhale
from mpiwhale.cli.source import SOURCE, read_source
from mpiwhale.errors import InputError
from mpiwhale.inputs.files import as_zonotope, family


def test_entries_of_every_type_are_exact():
    row = [2**80, np.int8(-3), True, "1/3", Decimal("0.1"), Fraction(2, 7), 0.1, np.float32(0.1)]
    expected = (2**80, -3, 1, Fraction(1, 3), Fraction(1, 10), Fraction(2, 7))
    floats = (Fraction(3602879701896397, 2**55), Fraction(13421773, 2**27))
    assert as_zonotope([row]).generators == (expected + floats,)


def test_containers():
    matrix = np.array([[1, 0], [2, 3], [0, 0]])
    for source in (matrix, map(tuple, matrix), scipy.sparse.csr_matrix(matrix)):
        assert as_zonotope(source).generators == ((1, 0), (2, 3), (0, 0))
    assert as_zonotope(matrix, columns=True).generators == ((1, 2, 0), (0, 3, 0))
    assert as_zonotope(np.zeros((0, 4))).dimension == 4
    assert as_zonotope([], centre=[1, 2]).dimension == 2


def test_floats_of_sympy_keep_their_precision():
    row = [sympy.Float(0.1), sympy.Float(-(2**70) - 1, 30), sympy.Float(0), sympy.Rational(1, 3)]
    expected = (Fraction(0.1), -(2**70) - 1, 0, Fraction(1, 3))
    assert as_zonotope(sympy.Matrix([row])).generators == (expected,)
    for entry in (sympy.cbrt(2), sympy.pi, sympy.oo, sympy.nan, sympy.Symbol("x")):
        with pytest.raises(InputError, match="is not a"):
            as_zonotope([[entry]])


@pytest.mark.parametrize("spelling", ["centre", "center"])
def test_every_form_of_a_centre(save, spelling):
    column = [[1], [2]]
    for given in ([1, 2], [[1, 2]], column, np.array(column), sympy.Matrix(column)):
        assert mpiwhale.Zonotope.of([[1, 0]], **{spelling: given}).centre == (1, 2)
    for zero in (0, 0.0, np.int64(0), np.array(0), sympy.Integer(0)):
        assert mpiwhale.vertices([[1, 0]], **{spelling: zero}).tolist() == [[-1, 0], [1, 0]]
    assert mpiwhale.read_zonotope(save("1 0"), **{spelling: save("[3, 4]", "c")}).centre == (3, 4)


def test_centres_that_are_refused():
    for options, cause in [
        ({"centre": 0, "center": 0}, "not both"),
        ({"centre": 5}, "the centre has 1 coordinates"),
        ({"centre": np.eye(2)}, "one row or one column"),
    ]:
        with pytest.raises(InputError, match=cause):
            mpiwhale.vertices([[1, 0]], **options)


def test_a_permutation_of_coordinates_becomes_its_matrix():
    [matrix] = as_zonotope("whale:3", group=[[1, 2, 0]]).matrices
    assert list(np.array(matrix) @ [10, 20, 30]) == [30, 10, 20]


def test_a_group_of_an_affine_arrangement_fixes_infinity():
    zonotope = as_zonotope([[1, 0, 1], [0, 1, 1]], affine=True, group=[[1, 0], [[0, 1], [1, 0]]])
    assert zonotope.permutations == ((1, 0, 2),)
    assert zonotope.matrices == (((0, 1, 0), (1, 0, 0), (0, 0, 1)),)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ([[1, 2], [3]], {}, "row 2 of the matrix has 1 entries"),
        ([[1, math.nan]], {}, "row 1 of the matrix: nan is not a finite"),
        ([[1j]], {}, "not a real number"),
        ([1, 2], {}, "row 1 of the matrix must be a list"),
        (None, {}, "must be a list"),
        (np.broadcast_to(0, (10**6, 10**6)), {}, "limit"),
        ([[1, 2]], {"centre": [1]}, "the centre has 1 coordinates"),
        ([[1, 2]], {"centre": [1, 2], "affine": True}, "no centre"),
        ("cube:3", {}, "is no family"),
        ("roots:E9", {}, "the root systems are"),
        ("roots:A100000", {}, "limit"),
        ("moment:3", {}, "write it as moment:d,m"),
        ("whale:0", {}, "must be from 1"),
        ("threshold:100", {}, "limit"),
        ("primitive:inf,1000,1000000", {}, "limit"),
        ("graph:1-1", {}, "loop"),
    ],
)
def test_refusals(source, options, cause):
    with pytest.raises(InputError, match=cause):
        as_zonotope(source, **options)


@pytest.mark.parametrize(("q", "d", "p"), list(product([1, 2, 3, "inf"], [1, 2, 4], [1, 2, 3])))
def test_primitive_zonotopes_follow_their_definition(q, d, p):
    inside = [
        v
        for v in product(range(-p, p + 1), repeat=d)
        if math.gcd(*v) == 1
        and v > (0,) * d
        and (q == "inf" or sum(abs(x) ** q for x in v) <= p**q)
    ]
    assert sorted(family(f"primitive:{q},{d},{p}").generators) == inside
    positive = [v for v in inside if min(v) >= 0]
    assert list(family(f"primitive+:d={d},p={p},q={q}").generators) == positive


@pytest.mark.parametrize(
    ("name", "weyl_order", "highest"),
    [
        ("A1", 2, "1"),
        ("A5", 720, "11111"),
        ("B4", 384, "1222"),
        ("C4", 384, "2221"),
        ("D5", 1920, "12211"),
        ("G2", 12, "32"),
        ("F4", 1152, "2342"),
        ("E6", 51840, "122321"),
        ("E7", 2903040, "2234321"),
        ("E8", 696729600, "23465432"),
    ],
)
def test_root_systems(name, weyl_order, highest):
    roots = family(f"roots:{name}").generators
    assert "".join(map(str, roots[-1])) == highest
    # Macdonald's product over the heights of the positive roots.
    assert math.prod((sum(root) + 1) / sum(root) for root in roots) == weyl_order


def test_small_families():
    assert family("whale:2").generators == ((0, 1), (1, 0), (1, 1))
    assert family("threshold:1").generators == ((1, 0), (1, 1))
    assert family("moment:3,3").generators == ((1, 1, 1), (1, 2, 4), (1, 3, 9))
    assert family("graph:10-2,2-1").generators == ((0, -1, 1), (-1, 1, 0))


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 2\n",
        "# a path\nSource,Target\nleft,mid\nmid,right\n",
        "u;v\r\n1;2\r\n2;3\r\n",
        "a -- b\nb -- c\n",
        "1-2\n2-3\n",
        "0 1 {}\n1 2 {}\n",
        "c a path\np edge 3 2\ne 1 2\ne 2 3\n",
        "[(0, 1), (1, 2)]",
    ],
)
def test_edge_lists(tmp_path, text):
    (tmp_path / "edges").write_text(text)
    assert family(f"graph:{tmp_path}/edges").generators == ((1, -1, 0), (0, 1, -1))


def test_a_weighted_edge_is_refused(tmp_path):
    (tmp_path / "edges").write_text("1 2\n2 3 0.5\n")
    with pytest.raises(InputError, match="line 2: an edge has 2 nodes"):
        family(f"graph:{tmp_path}/edges")


def source(*words):
    parser = argparse.ArgumentParser()
    SOURCE(parser)
    return read_source(parser.parse_args(map(str, words)))


def test_command_line(tmp_path):
    matrix, centre, group = (tmp_path / name for name in ("matrix", "centre", "group"))
    matrix.write_text("1 0 1\n0 1 1\n")
    centre.write_text("-0.5\n2\n")
    group.write_text("(1,2)\n")
    assert source("-d", 5) == 5
    assert source("--family", "roots:A2", "--centre", "0").centre == (0, 0)
    assert source("--family", "roots:A2", "--centre=-1/2, 2").centre == (Fraction(-1, 2), 2)
    zonotope = source("--generators", matrix, "--columns", "--centre", centre, "--group", group)
    assert zonotope.generators == ((1, 0), (0, 1), (1, 1))
    assert (zonotope.centre, zonotope.permutations) == ((Fraction(-1, 2), 2), ((1, 0, 2),))
    assert source("--generators", matrix, "--affine").generators[-2:] == ((0, 1, -1), (0, 0, 1))
    for words in (("-d", 3, "--affine"), ("--family", "whale:3", "--no-header")):
        with pytest.raises(InputError, match="needs --generators"):
            source(*words)
