"""What stands around the numbers of a table is left out and named, warned of, or refused."""

import random
import re
from fractions import Fraction

import pytest

import mpiwhale
from mpiwhale.errors import InputError

MATRIX = ((5, 0), (Fraction(1, 2), -3), (2, 7))
ROWS = "5 0\n0.5 -3\n2 7\n"
LABELS = "column 1 (row labels)"
READ = [
    ("5 0\n½ -3\n2 7\n", "nothing"),
    ("$5$ & $0$ \\\\ \\hline $\\tfrac12$ & $-3$ \\\\\n2 & \\frac{14}{2}", "nothing"),
    ("Rotations by pi/2\n\n# made on a Monday\n" + ROWS, "line 1 (title) and line 3 (comment)"),
    ("e1 e2\n" + ROWS, "line 1 (header)"),
    ("r phi\n" + ROWS, "line 1 (header)"),
    ("t sin(t)\n" + ROWS, "line 1 (header)"),
    ("sin cos\n" + ROWS, "line 1 (header)"),
    ("log(x) log(y)\n" + ROWS, "line 1 (header)"),
    ("# E8 roots\n5\t0\t\n0.5\t-3\t\n2\t7\t\n", "line 1 (comment)"),
    (",5,,0\n,0.5,,-3\n,2,,7\n", "columns 1, 3 (empty)"),
    ("one two\n" + ROWS, "line 1 (header)"),
    ("m/s m/s^2\n" + ROWS, "line 1 (header)"),
    ("Row vectors\n" + ROWS, "line 1 (title)"),
    ("Exported:,2024-01-05\nx,y\n,m\n5,0\n0.5,-3\n2,7\n", "line 1 (title) and lines 2-3 (header)"),
    # pandas
    ("   position  speed\n0       5.0      0\n1       0.5     -3\n2       2.0      7", LABELS),
    ("   x pos  y pos\n7    5.0      0\n2    0.5     -3\n4    2.0      7", LABELS),
    ("     0  1\n0  5.0  0\n1  0.5 -3\n2  2.0  7\n\n[3 rows x 2 columns]", LABELS),
    ("      x  y\nid        \n0   5.0  0\n1   0.5 -3\n2   2.0  7", LABELS),
    (" x y\n0 5 0\n1 0.5 -3\n2 2 7\n", LABELS),
    (",index,x,y\n0,8,5,0\n1,3,0.5,-3\n2,4,2,7\n", "columns 1-2 (row labels)"),
    (",2020,2021\na,5,0\nb,0.5,-3\ne,2,7\n", LABELS),
    # R
    ('"position" "speed"\n"4" 5 0\n"9" 0.5 -3\n"2" 2 7\n', LABELS),
    ("x,y\n1,5,0\n2,0.5,-3\n3,2,7\n", LABELS),
    ("      x     y\n  <dbl> <dbl>\n1   5       0\n2   0.5    -3\n3   2       7", LABELS),
    ("#,x,y\n1,5,0\n2,0.5,-3\n3,2,7\n", f"line 1 (header) and {LABELS}"),
    ("| # | x | y |\n|---|---|---|\n| 1 | 5 | 0 |\n| 2 | 0.5 | -3 |\n| 3 | 2 | 7 |", LABELS),
    ("# id x y\n0 5 0\n1 0.5 -3\n2 2 7\n", LABELS),
    ("<b>R&D</b>,5,0\nsales,0.5,-3\nlegal,2,7\n", LABELS),
    ("left 5 0\nright 0.5 -3\nup 2 7\n", LABELS),
]
TOTALS = [
    ("name,x,y\na,5,0\nb,0.5,-3\nc,2,7\nTotal,7.5,4\n", "line 5 (totals)"),
    ("x y\n" + ROWS + "Grand total 7.5 4\n", "line 5 (totals)"),
    ("id;x;y\n1;5;0\n2;0,5;-3\n3;2;7\nGesamt:;7,5;\n", "line 5 (totals)"),
    ("name,x,y\nTOTAL,7.5,4\na,5,0\nb,0.5,-3\nc,2,7\n", "line 2 (totals)"),
    ("a,5,0\nb,0.5,-3\nc,2,7\n合计,7.5,4\n", "line 4 (totals)"),
    ("Äpfel,5,0\nBirnen,0.5,-3\nNüsse,2,7\nSumme,7.5,4\nMittel,2.5,1.33\n", "lines 4-5 (totals)"),
]
DOUBTED = [
    ("nm,x\n400,1\n450,7\n500,2\n", 3, 2, "the first column, 'nm', only counts up"),
    ("0.1 1\n0.25 7\n0.3 2\n0.9 2\n", 4, 2, "the first column only counts up"),
    ("time,x\n0,1\n5,7\n", 2, 2, "the first column, 'time', only counts up"),
    ("wavelength,x\n700,1\n600,7\n450,2\n", 3, 2, "only counts down"),
    ("t,x\n0,1\n0,7\n5,2\n", 3, 2, "only counts up"),
    ("sample,x\n1,1\n2,7\n", 2, 2, "only counts up"),
    ("source,target\n3,1\n1,2\n", 2, 2, "give --family graph:FILE"),
    ("first vector: 1 0\n" + ROWS, 3, 2, "line 1: it is left out as a title"),
    ("2020 2021\n" + ROWS, 4, 2, "line 1: it is read as data, but may be a header"),
    ("400,450,500\n0.1,0,1\n1,0.2,0\n", 3, 3, "line 1: it is read as data, but may be a header"),
    ("0,1\n29,23\n-4,11\n", 3, 2, "line 1: it is read as data, but may be a header"),
    ("0,58.5,2\n1,3,0.25\n", 2, 3, "the first column only counts up"),
    ("3,2\n5,0\n1,1\n0,7\n", 4, 2, "line 1: it is read as data, but may be a header or a size"),
    ("no,yes\n0,1\n1,0\n0,2\n", 3, 1, "column 1 looks like data"),
    ("a,5,0\nall,6,1\nb,1,1\n", 3, 2, "line 2: 'all' is read as a generator"),
    ("My generators\n1 0 0\n2 1 5\n", 2, 3, "may number the rows"),
    ("x,y,id\n5,0,1\n1,1,2\n", 2, 3, "the column 'id' is read as data"),
    ("x,y,Total\n5,0,5\n1,1,2\n", 2, 3, "the column 'Total' is read as data"),
    ("x,y\n5,5,0,5\n1,5,1,5\n", 2, 4, "line 1: it has 2 names, but 4 columns"),
    (ROWS + "7.5 4\n", 4, 2, "line 4: it is the sum of the rows above"),
    ("a,5,0\nb,1,1\nsum,6,1\n", 2, 2, "line 3: it is left out as totals"),
    ("a,5,0\nb,1,1\nMean,3,0.5\n", 2, 2, "line 3: it is left out as totals"),
    ("id,x,y\n1,5,0\n2,1,1\n,6,1\n", 2, 2, "line 4: it is left out as totals"),
    ("a,5,0\nb,1,1\nmax,5,1\n", 3, 2, "line 3: 'max' is read as a generator"),
    ("name,x,y\nc,,\na,5,0\nb,1,1\n", 2, 2, "line 2: 'c' has no numbers"),
    ("index,x\n1.5,2\n1.3,4\n", 2, 1, "column 1 looks like data"),
    ("1.500;2\n1;4\n", 2, 2, "line 1: the point in '1.500' is read as a decimal mark"),
    ("Forces\n0,1,2\n0,5,0\n", 2, 3, "line 2: it is read as data, but may number the columns"),
    ("position speed\n1 5 0\n2 7 1\n", 2, 3, "may number the rows"),
    ("half half\n" + ROWS, 3, 2, "line 1: it is left out as a title or a header, but resembles"),
    ("New York City 5 1\nRome 0 1\nOslo 1 0\n", 2, 2, "line 1: it is left out as a title"),
    ("name,x,y\nsalt,5,0\n% fat,2,7\nsugar,0,1\n", 2, 2, "line 3: it is left out as a comment"),
    ("Joint,1,2,3\nknee,4,0,2\nhip,0,1,1\n", 3, 3, "line 1: it is read as data, but may be a head"),
    ("x,y,kaikki\n5,0,5\n1,1,2\n", 2, 3, "the column 'kaikki' is read as data"),
    ("index left right\n1.0 5 0\n2.0 1 1\n", 2, 2, "left out as row numbers"),
    ("Row vectors\n1 0\n0 1\n", 2, 2, "may number the rows"),
    ("east,1,0\nnorth,0,1\ndiagonal,1,1\n", 3, 2, "line 3: 'diagonal' is read as a generator"),
    ("Äpfel,5,0\nBirnen,1,1\nErgebnis,9,1\n", 3, 2, "line 3: 'Ergebnis' is read as a generator"),
    ("# forces on joints\nx y\n57 6 75\n69 -8 4\n", 2, 3, "line 2: it has 2 names, but 3 columns"),
    ("# nothing yet\n", 0, 0, "a single point"),
]
NO_NUMBERS = [
    *("pi/2", "π/2", "\\pi", "2pi", "M_PI", "np.pi", "e^2", "exp(1)", "cos(30)", "Sin[1]", "%pi/2"),
    *("sqrtx", "∛2", "\\sqrt{x}", "(1+sqrt(a))/2", "Sqrt[x]", "tau", "a/2", "x+1", "cos(t)", "n/a"),
    *("Rational(1)", "np.float64(1.0)", "\\frac{a}{b}", "²", "٣", "?", "1½½", "TRUE"),
]
REFUSED = [
    ("hello world\nthis is no matrix\n", "line 1: it holds no generator"),
    ("x,y\n", "line 1: it holds no generator"),
    ("1+pi 1\n0 1\n", "only integers, fractions, decimals and a square root"),
    ("[[1, sqrt(pi)], [0, 1]]", "only integers, fractions, decimals and a square root"),
    ("sqrtx,1\nsqrty,0\n", "line 1: 'sqrtx' is not a number"),
    ("pi / 2 pi / 3\n1 0\n", "line 1: 'pi' is not a number"),
    ("cos 30 sin 30\n1 0\n", "line 1: 'cos' is not a number"),
    ("name,x,y\na,pi/2,pi/3\nb,1,0\nc,0,1\n", "line 2: 'pi/2' is not a number"),
    ("x y\n1 5 0\n2 7 1\n", "line 2: '1' may number the row"),
    ("a,5,0\nb,2,7\nGesamt,9,7\n", "line 3: 'gesamt' is not the sum of the other rows"),
    (ROWS + "Source: notebook\n", "if that line is a note, put '# ' before it"),
    ("name,2020,2021\na,5,0\nb,1,1\n", "line 1: this row may be a header"),
    ("a,5,0\nb,1,1\nTotal,9,9\n", "line 3: 'total' is not the sum"),
    ("day,x\n2024-01-05,1\n2024-01-06,3\n", "--use-columns"),
    ("x,y,note\n5,0,good\n1,1,bad\n", "--use-columns"),
    ("     x\n0    1\n..  ..\n99   4\n\n[100 rows x 1 columns]", "left out"),
    ("# A tibble: 9 × 1\n  x\n1 5\n2 1\n# ℹ 7 more rows\n", "only a part"),
    ("1 1/2\t2\n3 1/4\t1\n", "'1 1/2' is not a number"),
    ("[1 0\n0 1;\n1 1\n2 2]", "a line break may end a row"),
]


@pytest.mark.parametrize(("text", "left_out"), READ)
def test_what_is_left_out_is_named(read, said, text, left_out):
    assert read(text).generators == MATRIX
    [line] = said("INFO").splitlines()
    assert "as a table: 3 generators of dimension 2; left out " in line and left_out in line
    assert not said("WARNING")


@pytest.mark.parametrize(("text", "left_out"), TOTALS)
def test_totals_are_left_out_with_a_warning(read, said, text, left_out):
    assert read(text).generators == MATRIX
    assert left_out in said("INFO") and "left out as totals" in said("WARNING")


def test_among_words_only_a_reserved_label_makes_totals(read, said):
    assert len(read("first,2,1\nsecond,1,3\nSumme,3,4\n").generators) == 2
    assert len(read("first,2,1\nsecond,1,3\nthird,3,4\n").generators) == 3
    assert "'third' is read as a generator" in said("WARNING")


def test_the_ways_out_of_doubtful_totals(read, said):
    assert len(read("first,2,1\nsecond,1,3\n# third,3,4\n").generators) == 2
    assert not said("WARNING")
    assert len(read("first,2,1\nsecond,1,3\ng3,3,4\n").generators) == 3


@pytest.mark.parametrize(("text", "count", "dimension", "doubt"), DOUBTED)
def test_doubts_are_warned_of(read, said, text, count, dimension, doubt):
    zonotope = read(text)
    assert (len(zonotope.generators), zonotope.dimension) == (count, dimension)
    assert doubt in said("WARNING")


@pytest.mark.parametrize("text", ["1 0\n0 1\n1 1\n", "1 0 0\n0 1 0\n0 0 1\n1 1 1\n", "1\n2\n3\n"])
def test_ordinary_generators_raise_no_doubt(read, said, text):
    read(text)
    assert not said("WARNING")


@pytest.mark.parametrize("separator", [" ", ",", "\t", " & "])
@pytest.mark.parametrize("entry", NO_NUMBERS)
def test_a_first_row_that_may_be_data_is_never_skipped(read, entry, separator):
    with pytest.raises(InputError, match="line 1"):
        read("\n".join(map(separator.join, [(entry, entry), "10", "01"])))


def test_typeset_fractions_in_the_first_row(read):
    first = read("-1¾ \\frac{-1}{3} -\\dfrac{2}{5}\n1 0 0\n").generators[0]
    assert first == (Fraction(-7, 4), Fraction(-1, 3), Fraction(-2, 5))


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text)


@pytest.mark.parametrize("header", ["pi/2 pi/3\n", "Forces\npi/2 pi/3\n", "Forces\n0 1\n", "7 9\n"])
def test_header_skips_any_row(read, header):
    assert read((header + ROWS).replace(" ", ","), header=True).generators == MATRIX


@pytest.mark.parametrize("choice", ["x,y", "X, y", "3-4", "3,y", [3, 4], ("x", "y"), range(3, 5)])
def test_use_columns(read, said, choice):
    text = "nm,colour,x,y,note\n400,blue,5,0,\n450,blue,0.5,-3,odd\n500,green,2,7,\n"
    assert read(text, use_columns=choice).generators == MATRIX
    assert "columns 1-2, 5 (not picked)" in said("INFO") and not said("WARNING")


def test_use_columns_elsewhere(read):
    assert read("0 5\n-3 0.5\n7 2\n", use_columns="2,1").generators == MATRIX
    assert read("# x q y\n5 9 0\n0.5 9 -3\n2 9 7\n", use_columns="x,y").generators == MATRIX
    assert read("[[9,5,0.5,2],[9,0,-3,7]]", use_columns="2-4", columns=True).generators == MATRIX
    assert read("400,2\n1,5\n", header=True, use_columns="400,2").generators == ((1, 5),)
    unnamed = "x y\n1 5 0\n2 0.5 -3\n3 2 7\n"
    assert read(unnamed, use_columns="2-3") == read(unnamed, use_columns="x,y")
    assert read(unnamed, use_columns="1-3").dimension == 3


@pytest.mark.parametrize(
    ("text", "choice", "cause"),
    [
        ("x,y\n1,2\n", "z", "no column 'z': the columns count from 1 to 2, and are named 'x', 'y'"),
        ("1,2\n", "0", "count from 1 to 2"),
        ("1,2\n", "1-3", "count from 1 to 2"),
        ("1,2\n", "1,1", "twice"),
        ("1,2\n", "", "takes names or numbers"),
        ("x,x\n1,2\n", "x", "several columns"),
        ("1 2 3\n4 6\n", "1,2", "line 2: this row has 2 entries"),
        ('{"generators": [[1, 2]], "centre": [0, 1]}', "2,1", "drop --use-columns"),
    ],
)
def test_bad_choices_of_columns(read, text, choice, cause):
    with pytest.raises(InputError, match=cause):
        read(text, use_columns=choice)


def test_a_table_saved_in_any_ordinary_way_is_the_same(read):
    rng = random.Random(0)
    for _ in range(400):
        count, width = rng.randint(2, 5), rng.randint(2, 4)
        matrix = [[rng.randint(-400, 400) / 4 for _ in range(width)] for _ in range(count)]
        separator = rng.choice([" ", "\t", ",", ";", " | ", " & "])
        rows = [list(map(str, row)) for row in matrix]
        if rng.random() < 0.3:
            rows.append([str(sum(column)) for column in zip(*matrix, strict=True)])
        header = rng.choice([list("xyzw"), ["Länge", "Höhe", "Maß", "Öl"]])[:width]
        name, label = rng.choice([("id", "{}"), ("No.", "{}"), ("name", "g{}"), ("force", "F{}")])
        labels = [label.format(i + 1) for i in range(count)] + ["Total"]
        rows = [[name, *header]] + [[a, *row] for a, row in zip(labels, rows, strict=False)]
        text = "\n".join(map(separator.join, rows))
        if separator in "\t;" and rng.random() < 0.5:
            text = re.sub(r"(?<=\d)\.", ",", text)
        text = rng.choice(["", "Forces\n", "Generators of example 7\n\n", "# note\n"]) + text
        text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        assert read(data).generators == tuple(map(tuple, matrix)), text


def test_numbers_beyond_a_float_do_not_pass_for_totals(read, said):
    huge = "0" * 400
    assert len(read(f"5{huge} 1{huge}\n1{huge} 3{huge}\n7{huge} 2{huge}\n").generators) == 3
    assert "sum of the rows" not in said("WARNING")


def test_matlabs_common_factor_is_not_called_a_header(read):
    with pytest.raises(mpiwhale.InputError, match="factor of the whole matrix"):
        read("   1.0e+03 *\n\n    1.0000    0.5000\n         0    2.0000\n")
