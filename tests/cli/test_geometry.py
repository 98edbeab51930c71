"""The commands vertices, facets, volume and regions, read back by NumPy, lrs and cddlib."""

import io
import json
import re
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mpiwhale
from mpiwhale.jobs import writing
from mpiwhale.numbers.parsing import exact_number
from tests.report.test_export import output_of

INPUTS = {
    "solid": "3 0 0\n0 1 0\n1 1 1\n1 -1 2\n2 1 -1\n",
    "fractions": "1/2 0 0\n0 0.1 0\n1 1 -1/3\n-1 0 0\n0 0 2\n",
    "flat": "1 -1 0\n0 1 -1\n1/2 0 -1/2\n",
    "segment": "1 2 3\n",
    "point": "0 0 0\n",
    "long": f"{10**30} 1 0\n0 1 {10**25}\n1 1 1\n",
}
each_input = pytest.mark.parametrize("name", INPUTS)


@pytest.fixture
def given(command):
    def run(name, *words, **options):
        Path("g.txt").write_text(INPUTS.get(name, name))
        return command(words[0], "--generators", "g.txt", *words[1:], **options)

    return run


def rows_of(text, separator=None):
    return [list(map(exact_number, line.split(separator))) for line in text.splitlines()]


def body_of(text):
    return rows_of(re.findall(r"^begin\n.*?\n(.*?)^end", text, re.M | re.S)[-1])


@each_input
def test_the_commands_say_what_the_calls_do(given, name):
    assert rows_of(given(name, "vertices")) == mpiwhale.vertices("g.txt").tolist()
    assert rows_of(given(name, "facets")) == np.column_stack(mpiwhale.facets("g.txt")).tolist()
    assert rows_of(given(name, "volume")) == [[mpiwhale.volume("g.txt")]]
    for what, call in (("vertices", mpiwhale.vertices), ("facets", mpiwhale.facets)):
        expected = call("g.txt", dtype=float)
        expected = np.column_stack(expected) if what == "facets" else expected
        assert (np.loadtxt(io.StringIO(given(name, what, "--decimals")), ndmin=2) == expected).all()
        given(name, what, "--decimals", "-o", f"{what}.npy")
        assert (np.load(f"{what}.npy") == expected).all()
        given(name, what, "-o", f"{what}.csv")
        assert rows_of(Path(f"{what}.csv").read_text(), ",") == rows_of(given(name, what))


@each_input
@pytest.mark.parametrize("tool", ["lrs", "scdd_gmp"])
def test_lrs_and_cddlib_turn_our_facets_into_our_vertices(given, name, tool):
    given(name, "facets", "--centre", "1,2,1/3", "-o", "solid.ine")
    text = output_of(tool, "solid.ine")
    found = body_of(text if tool == "lrs" else Path("solid.ext").read_text())
    assert sorted(found) == [
        [1, *row] for row in rows_of(given(name, "vertices", "--centre", "1,2,1/3"))
    ]


def test_polymake_reads_our_facets(given):
    given("fractions", "facets", "-o", "z.poly")
    rows = json.loads(Path("z.poly").read_text())["INEQUALITIES"]
    assert [[-Fraction(x) for x in row[1:]] + [Fraction(row[0])] for row in rows] == rows_of(
        given("fractions", "facets")
    )


def faces_of(text):
    lines = text.splitlines()
    count = int(lines[1].split()[0])
    faces = [[lines[2 + int(k)] for k in line.split()[1:]] for line in lines[2 + count :]]
    corners = {(face[k - 1], face[k]) for face in faces for k in range(len(face))}
    return lines[1], sorted(lines[2 : 2 + count]), len(faces) > 1 and corners


@each_input
def test_the_other_formats_are_those_of_export(given, command, name):
    given(name, "generate", "-o", "z.h5")
    for suffix in (".ext", ".edges", ".off"):
        command("export", "z.h5", "--all", "-o", f"exported{suffix}")
        given(name, "vertices", "-o", f"direct{suffix}")
        texts = [Path(stem + suffix).read_text() for stem in ("exported", "direct")]
        if suffix == ".off":
            assert faces_of(texts[0]) == faces_of(texts[1])
        else:
            first, second = (sorted(sorted(line.split()) for line in t.splitlines()) for t in texts)
            assert first == second


def test_the_graph_with_more_directions_than_a_byte_has_bits(command, whale_file):
    command("vertices", "-d", 4, "-o", "direct.edges")
    command("export", whale_file(4), "-o", "exported.edges")
    direct, exported = (Path(f"{stem}.edges").read_text() for stem in ("direct", "exported"))
    assert sorted(direct.splitlines()) == sorted(exported.splitlines())


@pytest.mark.parametrize("name", ["solid", "fractions", "flat"])
def test_many_rows_are_streamed(given, name, monkeypatch, caplog):
    held = {what: given(name, what) for what in ("vertices", "facets")}
    monkeypatch.setattr(writing, "HELD_BYTES", 1)
    for what, suffix in (("vertices", ".ext"), ("facets", ".ine")):
        assert sorted(given(name, what).splitlines()) == sorted(held[what].splitlines())
        assert len(json.loads(given(name, what, "--json"))[what]) == held[what].count("\n")
        given(name, what, "-o", f"z{suffix}")
        text = Path(f"z{suffix}").read_text()
        assert len(body_of(text)) == held[what].count("\n") == int(text.split()[3])
    assert "mpiwhale generate" in caplog.text


def test_what_cannot_fit_is_refused_with_its_size(given, command, monkeypatch):
    np.save("cube.npy", np.eye(60, dtype=int))
    for more in (["-o", "z.npy"], ["--order", "lexicographic"]):
        refusal = command("vertices", "--generators", "cube.npy", *more, fails=True)
        assert re.search(r"more than [\d,]+.*generate", refusal)
    monkeypatch.setattr(writing, "HELD_BYTES", 1)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(50, 0, 50))
    assert "that are free" in given("solid", "facets", "-o", "z.csv", fails=True)
    assert not list(Path().glob("z.*"))


def test_a_polygon_and_the_whale(given, command):
    text = given("2 0\n1 1\n0 3\n", "vertices", "--order", "boundary")
    assert text == "0 0\n2 0\n3 1\n3 4\n1 4\n0 3\n"
    assert command("volume", "-d", 5) == "131760\n"
    command("facets", "-d", 4, "-o", "z.npy")
    assert np.load("z.npy").shape == (90, 5) and np.load("z.npy").dtype == np.int64


def test_regions(given, caplog):
    lines = "1 0 0\n0 1 0\n1 1 1\n"
    rows = rows_of(given(lines, "regions", "--affine"))
    assert len(rows) == 7 and [Fraction(1, 3), Fraction(1, 3), 1, 1, 1, -1] in rows
    assert "--affine" not in caplog.text
    given(lines, "regions", "--affine", "-o", "z.npy")
    assert np.load("z.npy").tolist() == np.array(rows, float).tolist()
    text = given(lines, "regions", "--affine", "--within", "-inf,0", "1", "--decimals")
    assert np.loadtxt(io.StringIO(text))[:, 2].tolist() == [0, 1, 1]
    assert len(rows_of(given(lines, "regions"))) == 8 and "--affine" in caplog.text


def as_text(value):
    """Return a value of JSON as the words of the text output."""
    if isinstance(value, list | dict):
        return [
            x for item in (value.values() if type(value) is dict else value) for x in as_text(item)
        ]
    assert type(value) is not str or not re.fullmatch(r"[-+.e\d]{1,600}", value)
    return [str(int(value) if type(value) is bool else value)]


@pytest.mark.parametrize("more", [[], ["--decimals"]], ids=["exact", "decimals"])
@pytest.mark.parametrize("name", [*INPUTS, "1 0\nsqrt(2) 1\n"])
def test_json_says_what_the_text_does(given, name, more):
    for what in ("vertices", "facets", "volume", "regions"):
        text = given(name, what, "--json", *more)
        answer = json.loads(text)
        if what == "regions":
            assert list(answer) == ["points", "bounded", "signs"]
            rows = list(map(list, zip(*answer.values(), strict=True)))
        else:
            assert list(answer) == [what]
            rows = [answer[what]] if what == "volume" else answer[what]
        lines = given(name, what, *more).splitlines()
        assert list(map(as_text, rows)) == list(map(str.split, lines))
        given(name, what, "-o", f"{what}.json", *more)
        assert Path(f"{what}.json").read_text() == text


def test_the_keys_and_numbers_of_json(given):
    assert json.loads(given("1/2\n", "vertices", "--json")) == {"vertices": [[0], ["1/2"]]}
    assert {"normal": [1], "offset": "1/2"} in json.loads(given("1/2\n", "facets", "--json"))[
        "facets"
    ]
    assert json.loads(given("1e700\n", "volume", "--json")) == {"volume": "1" + "0" * 700}
    assert json.loads(given("1 0\n1 2\n", "regions", "--affine", "--json"))["bounded"][1] is True
    assert "--json" in given("solid", "vertices", "--json", "-o", "z.csv", fails=True)
    given("solid", "volume", "--json", "-o", "z.json")
    assert json.loads(Path("z.json").read_text()) == {"volume": mpiwhale.volume("g.txt")}


@pytest.mark.parametrize(
    "name, words, idle",
    [
        ("solid", "vertices --force", "--force"),
        ("solid", "vertices --decimals -o z.npy", "--decimals"),
        ("solid", "vertices --decimals -o z.off", "--decimals"),
        ("solid", "volume --decimals -o z.npy", "--decimals"),
        ("solid", "facets --decimals --force -o z.npy", None),
        ("fractions", "vertices --decimals -o z.npy", None),
    ],
)
def test_an_option_that_does_nothing_gets_a_warning(given, caplog, name, words, idle):
    given(name, *words.split())
    assert re.findall(r"warning: (\S+) does nothing", caplog.text) == ([idle] if idle else [])


def test_square_roots(given, command):
    text = "1 0\nsqrt(2)/2 sqrt(2)/2\n"
    assert given(text, "volume") == "sqrt(2)/2\n"
    assert given(text, "volume", "--decimals") == "0.7071067811865476\n"
    assert given(text, "vertices", "--centre", "(1 + sqrt(2))/2,0").startswith("-1/2 -sqrt(2)/2\n")
    assert "--decimals" in given(text, "facets", "-o", "z.ine", fails=True)
    given(text, "facets", "--decimals", "-o", "z.ine")
    assert "4 3 real" in Path("z.ine").read_text()
    command("vertices", "--family", "roots:H3", "-o", "h3.off")
    assert Path("h3.off").read_text().startswith("OFF\n120 62 180\n")


@pytest.mark.parametrize("what", ["vertices", "facets", "volume", "regions"])
def test_no_file_is_replaced_unasked(given, what):
    Path("z.csv").write_text("mine")
    assert "--force" in given("solid", what, "-o", "z.csv", fails=True)
    assert Path("z.csv").read_text() == "mine"
    given("solid", what, "-o", "z.csv", "--force")
    assert Path("z.csv").read_text() != "mine"
    assert "is an input" in given("solid", what, "-o", "g.txt", "--force", fails=True)
    assert "implies no format" in given("solid", what, "-o", "z.h5", fails=True)


def test_a_tiny_volume_is_never_rounded_to_zero(command, tmp_path):
    (tmp_path / "tiny.txt").write_text("1e-200 0\n0 1e-200\n")
    for more in (["--decimals"], ["-o", "volume.npy"]):
        assert "too small" in command("volume", "--generators", "tiny.txt", *more, fails=True)
    with pytest.raises(mpiwhale.InputError, match="too small"):
        mpiwhale.volume(np.eye(40) * 1e-9, dtype=float)


def test_a_centre_may_start_with_a_minus(command):
    assert command("vertices", "--family", "whale:1", "--centre", "-1/2").split() == ["-3/2", "1/2"]
    assert command("volume", "--family", "whale:2", "--centre", "-1,2") == "12\n"
