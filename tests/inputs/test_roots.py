"""Square roots in files: each stays one entry, in every kind of text."""

import pytest

import mpiwhale
from tests.numbers.test_surds import PHI, ROOT

MATRIX = ((PHI, ROOT), (-ROOT, 2), (0, 1 / PHI))
ROWS = [["(1 + sqrt(5))/2", "sqrt(5)"], ["-sqrt(5)", "2"], ["0", "-1/2 + sqrt(5)/2"]]


@pytest.mark.parametrize("above", [None, ["x", "y"], ["My roots"]])
@pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\t", " | "])
def test_tables(read, said, separator, above):
    for rows in (ROWS, [["sqrt(5)", "sqrt(5)"], *ROWS]):
        text = "\n".join(map(separator.join, [above, *rows] if above else rows))
        assert read(text).generators == ((ROOT, ROOT), *MATRIX)[-len(rows) :]
    assert not said("WARNING")


@pytest.mark.parametrize(
    "text",
    [
        "Matrix([[1/2 + sqrt(5)/2, sqrt(5)], [-sqrt(5), 2], [0, -1/2 + sqrt(5)/2]])",
        "[((1+sqrt(5))/2, sqrt(5)), (-sqrt(5), sqrt(4)), (0, (sqrt(5)-1)/2)]",
        "{{(1 + Sqrt[5])/2, Sqrt[5]}, {-Sqrt[5], 2}, {0, 2/(1 + Sqrt[5])}}",
        "[(1 + sqrt(5))/2 sqrt(5); -sqrt(5) 2; 0 (√5 - 1)/2]",
        "[[(1+√5)/2,√5],[-√5,2],[0,(√5-1)/2]] [[0,1,2]]",
        '[["(1+sqrt(5))/2", "sqrt(5)"], ["-sqrt(5)", 2], [0, "(sqrt(5) - 1)/2"]]',
        '{"generators": [["(1+sqrt(5))/2", "sqrt(5)"], ["-sqrt(5)", 2], [0, "(sqrt(5)-1)/2"]]}',
        "\\begin{pmatrix}\\frac{1}{2} + \\frac{\\sqrt{5}}{2} & \\sqrt{5}\\\\- \\sqrt{5} & 2\\\\"
        "0 & \\frac{2 \\sqrt{5} - 2}{4}\\end{pmatrix}",
    ],
)
def test_other_formats(read, text):
    assert read(text).generators == MATRIX


def test_a_sign_after_a_space_starts_an_entry(read):
    assert read("1 -sqrt(5)\n1 2\n").generators[0] == (1, -ROOT)
    assert read("1 - sqrt(5)\n1\n").generators[0] == (1 - ROOT,)


def test_a_centre(read, save):
    for text in ("(1 + sqrt(5))/2 1", "[(1+sqrt(5))/2, 1]", "(1+sqrt(5))/2\n1"):
        assert read("1 0\n", centre=save(text, "centre.txt")).centre == (PHI, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{{2 Sqrt[5], 1}, {3 Sqrt[5], 0}}", "line 1: .* may be a product"),
        ("[[1 -sqrt(5), 1], [1 -sqrt(5), 0]]", "may be a product"),
        ("sqrt(2) 0\n0 sqrt(3)\n", r"sqrt\(2\) and sqrt\(3\) both occur"),
        ("sqrt(x) sqrt(y)\n1 0\n", "line 1"),
        ("(1 +sqrt(5))/2 0\n1 0 0\n", "line 1"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(mpiwhale.InputError, match=cause):
        read(text)
