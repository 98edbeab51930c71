"""What the commands say of their input, and that they never overwrite it."""

import gzip
import io
import os

import pytest

import mpiwhale
from mpiwhale.errors import InputError
from mpiwhale.inputs.sources import reduce_source
from tests.support.running import run

SAMPLES = "nm,x,y\n400,1,0\n450,0,1\n500,1,1\n"


@pytest.fixture
def stdin(monkeypatch):
    return lambda data: monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.mark.parametrize("words", [["count"], ["generate", "-o", "z.h5"], ["query", "--point=0,0"]])
def test_every_command_says_what_it_read(command, save, said, words):
    command(*words, "--generators", save(SAMPLES).name, "--use-columns", "x,y")
    assert said("INFO").splitlines()[0] == (
        "read input.txt as a table: 3 generators of dimension 2; "
        "left out line 1 (header) and column 1 (not picked)"
    )


@pytest.mark.parametrize("words", [["count"], ["query", "--point=0,0,0"]])
def test_it_is_said_once_under_mpirun(save, words):
    stderr = run(*words, "--generators", save(SAMPLES), ranks=2).stderr
    assert stderr.count("3 generators of dimension 3") == stderr.count("only counts up") == 1


def test_quiet_hides_the_line_and_no_warning(save):
    stderr = run("query", "--point=0,0,0", "--quiet", "--generators", save(SAMPLES)).stderr
    assert "only counts up" in stderr and "3 generators" not in stderr


def test_standard_input(command, stdin, said):
    stdin(gzip.compress(b"1 0\n0 1\n1 1\n"))
    assert '"vertices": 6' in command("count", "--generators", "-", "--json")
    assert "read standard input as a table" in said("INFO")
    stdin(b"u,v\na,b\nb,c\n")
    assert '"vertices": 4' in command("count", "--family", "graph:-", "--header", "--json")
    stdin(b"1 0\n")
    assert "only once" in command("count", "--generators", "-", "--group", "-", fails=True)


def test_a_colon_in_a_name(save):
    assert reduce_source(str(save("1 2\n", "a:b"))).given.generators == ((1, 2),)
    with pytest.raises(InputError, match="a table has no named parts"):
        reduce_source(f"{save('1 2')}:G")
    with pytest.raises(InputError, match="missing.npz:G: cannot read it"):
        reduce_source("missing.npz:G")


@pytest.mark.parametrize("name", ["generate", "count"])
@pytest.mark.parametrize("victim", ["matrix", "centre", "group", "edges", "link", "alias"])
def test_force_never_overwrites_an_input(command, save, name, victim):
    texts = {"matrix": '{"G": [[1,0],[0,1]]}', "centre": "0 0", "group": "(1,2)", "edges": "a b"}
    paths = {file: save(text, file) for file, text in texts.items()}
    os.symlink("matrix", "link")
    os.link("group", "alias")
    source = ["--family", "graph:edges"] if victim == "edges" else ["--generators", "matrix:G"]
    source += ["--centre", "centre", "--group", "group"] * (victim != "edges")
    assert "is an input" in command(name, *source, "-o", f"./{victim}", "--force", fails=True)
    assert {file: path.read_text() for file, path in paths.items()} == texts


def test_a_zonotope_remembers_its_files(save):
    path = save("1 0\n")
    for source in (path, mpiwhale.read_zonotope(path, centre=0)):
        with pytest.raises(InputError, match="is an input"):
            reduce_source(source, output=path)
        assert reduce_source(source, output=path.with_name("new.h5")).dimension == 2
    assert mpiwhale.read_zonotope(path) == mpiwhale.Zonotope.of([[1, 0]], name=path.name)


@pytest.mark.parametrize("job", [mpiwhale.generate, mpiwhale.count])
def test_no_call_overwrites_an_input(save, job):
    path = save("1 0\n")
    with pytest.raises(InputError, match="is an input"):
        job(path, path, force=True)
    assert path.read_text() == "1 0\n"


def test_a_result_that_is_read_is_an_input(tmp_path):
    path, output = tmp_path / "whale.h5", tmp_path / "alias.h5"
    mpiwhale.generate(2, path, symmetry="full")
    os.link(path, output)
    before = path.read_bytes()
    with pytest.raises(InputError, match="is an input"):
        mpiwhale.generate(3, output, warm_start=path, force=True)
    with pytest.raises(InputError, match="is an input"):
        mpiwhale.unfold(path, output, force=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize(("name", "suffix"), [("export", ".csv"), ("plot", ".png")])
def test_no_report_replaces_its_result(command, tmp_path, name, suffix):
    path = tmp_path / f"whale{suffix}"
    mpiwhale.generate(2, path)
    os.symlink(path, "link.h5")
    before = path.read_bytes()
    command(name, "link.h5", "-o", path.name, "--force", fails=True)
    assert path.read_bytes() == before
