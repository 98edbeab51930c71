"""Reading needs no MPI library, and is done once under mpirun."""

import subprocess
import sys

import mpiwhale
from tests.support.running import ROOT, environment, run

READ_EVERYTHING = """
import sys
import mpiwhale
from mpiwhale.cli import main

for number, path in enumerate(sys.argv[1:]):
    with mpiwhale.open(path) as result:
        assert sum(map(len, result.iter_vertices())) == 32
        assert result.find((0, 2, 2)).degree == 3
    assert main(["table", path]) == 0
    assert main(["export", path, "-o", f"{number}.off"]) == 0
    assert main(["plot", path, "-o", f"{number}.png"]) == 0
assert main(["query", "-d", "13", "--vertex", "U:3"]) == 0
try:
    from mpi4py import MPI
except ImportError:
    print("there was no MPI")
"""


def test_with_no_mpi_library(listed, tmp_path):
    (tmp_path / "mpi4py").mkdir()
    (tmp_path / "mpi4py/__init__.py").write_text("")
    (tmp_path / "mpi4py/MPI.py").write_text("raise ImportError('libmpi.so: no such file')")
    result = subprocess.run(
        [sys.executable, "-c", READ_EVERYTHING, listed(3, "full"), listed("whale:3", "full")],
        cwd=tmp_path,
        env=environment(PYTHONPATH=f"{tmp_path}:{ROOT}"),
        capture_output=True,
        text=True,
    )
    assert result.stdout.endswith("there was no MPI\n"), result.stderr


def test_under_mpirun_one_rank_answers(whale_file, tmp_path):
    assert run("table", whale_file(3), ranks=3).stdout.count("Totals") == 1
    run("export", whale_file(3), "--all", "-o", tmp_path / "out.csv", ranks=3)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 32


def test_the_manual_names_the_whole_interface():
    manual = (ROOT / "docs/reference/api.md").read_text()
    for name in mpiwhale.__all__:
        assert callable(getattr(mpiwhale, name)) and f"`{name}" in manual
    for holder in (mpiwhale.Result, mpiwhale.Vertex):
        assert [name for name in vars(holder) if name[0] != "_" and f"`{name}" not in manual] == []
