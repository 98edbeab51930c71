import io
import re
from fractions import Fraction

import numpy as np
import pytest

from mpiwhale.errors import InputError
from mpiwhale.inputs.files import read_zonotope
from mpiwhale.numbers.printing import format_number

MATRIX = ((1, 0, -2), (Fraction(1, 10), 3, 4))
SPELLINGS = [
    "1 0 -2\n0.1 3 4\n",
    "  1   0\t-2  \n\n\n 1/10 +3 4.",
    "1,0,-2\n.1,3,4\n",
    "1, 0, -2,\n1e-1, 3, 4,\n",
    "1;0;-2\n0,1;3;4\n;;\n",
    "1 0 -2\n0,1 3 4\n",
    "1\t0\t-2\t\n0,1\t3\t4\t\n",
    "1\t\t0\t-2\n0.1\t3\t4\n",
    '"1","0","-2"\n"0,1","3","4"\n',
    "sep=;\nx;y;z\n1;0;-2\n1.0D-1;3;4\n",
    "# made today; really\n1 0 \u22122 # first\n% more\n1//10 3 4 // second\n",
    "Generators of example 7\n\nx,y,z\n1,0,-2\n0.1,3,4\n",
    "Example 7,,\nx (m),y (m),z (m)\n1,0,-2\n0.1,3,4\n",
    ",0,1,2\n0,1,0,-2\n1,0.1,3,4\n",
    '"","V1","V2","V3"\n"1",1,0,-2\n"2",0.1,3,4\n',
    "id,x,y,z\n7,1,0,-2\n9,0.1,3,4\n",
    "g1 1 0 -2\ng2 0.1 3 4\n",
    "| x | y | z |\n|---|---|---|\n| 1 | 0 | -2 |\n| 0.1 | 3 | 4 |\n",
    "1 & 0 & -2 \\\\\n0.1 & 3 & 4\n",
    "```\n1\u00a00\u00a0-2\n0.1\u00a03\u00a04\n```\n",
    "1 0 -2;\n0.1 3 4;\n",
    "2 3\n1 0 -2\n0.1 3 4\n",
    "2 3\n1 0\n-2 0.1 3\n4\n",
    "[[1,0,-2],[0.1,3,4]]",
    "[\n [1,0,-2,],\n [1/10,3,4],\n]\n",
    "[[ 1.   0.  -2. ]\n [ 0.1  3.   4. ]]",
    "array([[1, 0, -2], [0.1, 3, 4]])",
    "G = [1 0 -2; 0.1 3 4];",
    "[1 0 -2\n 0.1 3 4]",
    "{{1, 0, -2}, {1*^-1, 3, 4}}",
    "(1, 0, -2)\n(0.1, 3, 4)\n",
    "HYPERPLANES=>[[1,0,-2],[1/10,3,4]]",
    '// note\n{"generators": [[1, 0, -2], [0.1, "3", "8/2"]]}',
    "example\n* note\nH-representation\nbegin\n2 4 rational\n0 1 0 -2 0\n1/10 3 4\nend\nmaxdepth 2",
    "begin 2 4 real 0 1 0 -2 0 0.1 3 4 end",
    "V-representation\nbegin\n***** 4 rational\n1 1 0 -2\n1 1/10 3 4\nend\n*Totals: 2\n",
    "V-representation\nlinearity 0\nbegin\n2 4 rational\n0 1 0 -2\n0 1/10 3 4\nend\n",
]
REFUSED = [
    ("1 0\n0 1\n1 2 3\n", "line 3: this row has 3 entries, but the first, in line 1, has 2"),
    ("1 0 0\nnan 1 0\n", "line 2: 'nan' is not a finite number"),
    ("inf,inf\n1,2\n", "line 1: 'inf' is not a finite number"),
    ("1 O 0\n0 1 0\n", "line 1: 'O' is not a number"),
    ("l 0 0\n0 1 0\n", "line 1: 'l' is not a number"),
    ("cbrt(2) cbrt(3)\n1 0\n", "line 1: 'cbrt(2)' is not a number"),
    ("g1 1\ng2 1 2\ng3 3 4\n", "line 2: this row has 2 entries"),
    ("1 2²\n3 5\n", "line 1: '2²' is not a number"),
    ("1 50%\n3 5\n", "'50%' is not a number"),
    ("1 1/0\n", "divides by zero"),
    ("1,,2\n3,4,5\n", "line 1: entry 2 is empty"),
    ("1\t\t\n\t1\t\n\t\t1\n", "line 1: entry 2 is empty"),
    ("x,y,z\n1,2,\n3,4,\n", "line 2: entry 3 is empty"),
    ("1,2\n#N/A,4\n", "line 2: '#N/A' is a spreadsheet's error"),
    ("1;2\n1,500;3\n", "line 2: the comma in '1,500' may group thousands"),
    ("1,5;2\n1.5;3\n", "line 2: '1.5' has a point"),
    ("1,0;0,1\n", "line 1: the comma in '1,0' may separate entries"),
    ("1\u00a0500 2\n3\u00a0000 4\n", "line 1: a no-break space"),
    ("# size?\n2 2\n1 0\n0 1\n", "line 2: '2 2' may be the size of a 4ti2 matrix"),
    ("0,1,2\n1,5,0\n", "line 1: this row may number the columns"),
    ("V1 V2\n1 5 0\n2 7 1\n", "line 2: '1' may number the row"),
    ("3 3\n1 0 0\n0 1 0\n", "line 1: the size is 3 x 3, but 6 entries follow"),
    ("[[1,0],\n[0,1]", "line 1: this '[' is never closed"),
    ("[[1,0],\n[0,,1]]", "line 2: an entry is missing"),
    ("[[1,0],\n[0,1,1]]", "line 2: this row has 3 entries"),
    ("[1, 2, 3]", "a flat list"),
    ("[[1,0],[0,1]]\n[[0,0]]", "element 1 of the group is not a permutation"),
    ("POINTS=>[[1,0],[1,1]]", "line 1"),
    ('{"generators": [[1, NaN]]}', "'NaN' is not a finite number"),
    ('{"generators": [[1]], "center_": [0]}', "unknown key 'center_'"),
    ('{"generators": [[1]],\n "affine": "no"}', "'affine' must be of type bool"),
    ('{"generators":\n [[1]', "line 2: bad JSON"),
    ("begin\n2 3 integer\n0 1 0\n5 0 1\nend\n", "line 4: the first entry of an H row"),
    ("begin\n2 3 integer\n0 1 0\nend\n", "line 2: the size is 2 x 3, but 3 entries follow"),
    ("begin\n1 3 integer\n0 1 0\n", "line 1: 'begin' needs"),
    ("linearity 1 1\nbegin\n1 3 integer\n0 1 0\nend\n", "line 1: the option 'linearity'"),
    ("V-representation\nbegin\n2 2 integer\n0 1\n1 1\nend\n", "line 5: a point among rays"),
    ("1 1e999999999\n", "past the limit"),
    ("1 " + "9" * 100_001, "more than 100,000 digits"),
    ("1 0\n" * 65_536, "more than 65,535 rows"),
    ("1 " * 1025, "dimension is above 1,024"),
    ("[" * 100_000, "nested too deeply"),
    ("PK\x03\x04", "workbook"),
    ("1 2\n\x01\x02", "line 2: this is binary data"),
]


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_spelling_gives_the_same_matrix(read, text):
    assert read(text).generators == MATRIX


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings_and_line_ends(read, encoding, line_end):
    text = "# Öl\nlänge;höhe;größe\n1;0;-2\n0,1;3;4\n".replace("\n", line_end)
    assert read(text.encode(encoding)).generators == MATRIX


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals_name_the_file_and_the_cause(read, text, cause):
    with pytest.raises(InputError, match=r"input\.txt: .*" + re.escape(cause)):
        read(text)


def test_options_settle_what_is_ambiguous(read):
    sized = "2 2\n1 0\n0 1\n"
    assert read(sized, header=True).generators == ((1, 0), (0, 1))
    assert read(sized, "square.mat").generators == ((1, 0), (0, 1))
    assert read(sized, header=False).generators == ((2, 2), (1, 0), (0, 1))
    assert read("0,1,2\n1,5,0\n", header=True).generators == ((1, 5, 0),)
    assert len(read("0,1,2\n1,5,0\n", header=False).generators) == 2
    assert read("1,500;3\n", decimal_comma=True).generators == ((Fraction(3, 2), 3),)
    assert read("1,5\n2\n", decimal_comma=True).generators == ((Fraction(3, 2),), (2,))


def test_long_integers_are_exact(read):
    digits = "123456789" * 1000
    [[value, tiny]] = read(f"{digits} -1e-400").generators
    assert format_number(value) == digits
    assert tiny == Fraction(-1, 10**400)


@pytest.mark.parametrize(
    ("text", "dimension"),
    [("", 0), ("# none\n", 0), ("[]", 0), ("begin 0 4 integer end", 3)],
)
def test_no_generators(read, text, dimension):
    zonotope = read(text)
    assert (zonotope.generators, zonotope.dimension) == ((), dimension)


def test_columns(read):
    assert read("1 0.1\n0 3\n-2 4\n", columns=True).generators == MATRIX


def test_affine_rows_mean_the_same_in_cdd_and_in_a_table(read):
    coned = ((1, 2, -3), (0, 0, 1))  # x + 2y = 3
    assert read("1 2 3\n", affine=True).generators == coned
    assert read("begin\n1 3 integer\n-3 1 2\nend", affine=True).generators == coned
    assert read('{"generators": [[1, 2, 3]], "affine": true}').generators == coned


def test_topcom_permutations_and_json_fields(read):
    assert read("[[1,0],[0,1],[1,1]]\n[[1,0,2],]").permutations == ((1, 0, 2),)
    zonotope = read('{"generators": [[1,0],[0,1]], "center": [0.5, 2], "group": [[[0,1],[1,0]]]}')
    assert zonotope.centre == (Fraction(1, 2), 2)
    assert zonotope.matrices == (((0, 1), (1, 0)),)


def test_npy(read):
    array = np.asfortranarray([[1, 2**63 + 1], [3, 4]], ">u8")
    assert read(npy(array)).generators == ((1, 2**63 + 1), (3, 4))
    assert read(npy(np.array([[0.1]]))).generators == ((Fraction(0.1),),)
    for data, cause in [
        (npy(array)[:-1], "cut-off"),
        (npy(np.array([[1]], object)), "pickled"),
        (npy(np.array([[1j]])), "not real"),
        (npy(np.array([1, 2])), "row 1 of the matrix must be a list"),
        (npy(np.array([[np.inf]])), "not a finite number"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(data)


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0 3\n0 1 3 2\n",
        "# from 1\n2,3,1,4\n1,2,4,3\n",
        "2 4\n2 3 1 4\n1 2 4 3\n",
        "[[1,2,0,3],[0,1,3,2]]",
        "[1,2,0,3]\n[0,1,3,2]\n",
        "(1,2,3)\n(3 4)\n",
        "Group([ (1,2,3)(4), (3,4) ]);",
        '{"group": [[1,2,0,3],[0,1,3,2]]}',
        npy(np.array([[1, 2, 0, 3], [0, 1, 3, 2]])),
    ],
)
def test_group_files(read, tmp_path, content):
    path = tmp_path / "group"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read("1\n2\n3\n4\n", group=path).permutations == ((1, 2, 0, 3), (0, 1, 3, 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("(1, 0, 2)", "line 1: a cycle counts the generators from 1 to 3"),
        ("(1,2)(2,3)", "disjoint"),
        ("0 1 2 3\n", "there are 3 generators and 2 coordinates"),
        ("[[[1,0,0]]]", "1 x 3 matrix, not 2 x 2"),
    ],
)
def test_bad_group_files(read, tmp_path, content, cause):
    (tmp_path / "group").write_text(content)
    with pytest.raises(InputError, match="group: .*" + cause):
        read("1 0\n0 1\n1 1\n", group=tmp_path / "group")


def test_files_that_cannot_be_read(tmp_path):
    for path, cause in [(tmp_path / "no", "No such file"), (tmp_path, "directory")]:
        with pytest.raises(InputError, match=cause):
            read_zonotope(path)
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(2**25 + 1)
    with pytest.raises(InputError, match="larger than 32 MiB"):
        read_zonotope(tmp_path / "huge")


@pytest.mark.parametrize(
    ("content", "options", "doubt"),
    [
        ("[[1,0],[0,1]]", {"header": True}, "--header has no effect on a bracket list"),
        (npy(np.eye(2)), {"header": False}, "--no-header has no effect on a NumPy array"),
        ("begin 2 3 real 0 1 0 0 0 1 end", {"decimal_comma": True}, "--decimal-comma has no"),
    ],
)
def test_an_option_without_effect_is_warned_of(read, said, content, options, doubt):
    assert read(content, **options).generators == ((1, 0), (0, 1))
    assert doubt in said("WARNING")


def test_an_option_with_effect_is_not_warned_of(read, said):
    read("x;y\n1,5;0\n", header=True, decimal_comma=True, use_columns="y,x")
    read("2 2\n1 0\n0 1\n", header=True)
    read("[[1,0],[0,1]]", use_columns="2")
    read(r"\begin{matrix} 1,5 & 0 \end{matrix}", decimal_comma=True)
    assert not said("WARNING")
